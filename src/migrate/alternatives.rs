//! `--alternatives`: the migrations that come after the best, each with other types in its slots.

use index_vec::IndexVec;

use super::{Attempt, Migrated, Revision, warnings};
use crate::base::options::Options;
use crate::base::stats::Monitor;
use crate::check::Failure;
use crate::cost::Aim;
use crate::infer::{Exhausted, Inference, RunnerUp, RunnersUp, Task, infer};
use crate::rewrite::annotate::annotate;
use crate::syntax::ast::SlotId;
use crate::types::{Relation, Ty};
use crate::values::Analysis;

/// The solutions that may be passed over, as unsafe to write or as repeats, before the search ends.
const MOST_PASSED_OVER: usize = 64;

pub struct Alternative {
    pub migrated: Migrated,
    /// The input's slots whose types are not those of the best migration.
    pub differences: Vec<SlotId>,
    /// How many more a run is estimated to take.
    pub instructions: i64,
    /// The most important aim of which it has less. `None` if it only loses a tie.
    pub loses: Option<Aim>,
}

/// Why there are fewer alternatives than were asked for.
#[derive(Clone, Copy)]
pub enum Shortfall {
    NoOther,
    /// The best went on from the default's output, and there is no other way to do that.
    NoOtherAfterDefault,
    Budget,
    TooManyPassedOver,
}

/// Up to `count` migrations besides `best`, the better first.
pub fn alternatives(
    best: &Migrated,
    count: usize,
    options: &Options,
) -> Result<(Vec<Alternative>, Option<Shortfall>), Failure> {
    let mut found: Vec<Alternative> = Vec::new();
    if count == 0 {
        return Ok((found, None));
    }
    let options = &options.in_effect(best.input().sources.language);
    let analysis = Analysis::new(best.basis.current(), options.mode);
    let is_our_wrap = |slot| best.basis.is_our_wrap(slot);
    let task = Task { is_our_wrap: &is_our_wrap, ..Task::new(&analysis, options) };
    let first = infer(&task, &mut Monitor::default());
    let first_pass = written(best, &task, &first)?;
    let has_later_passes = !differences(&first_pass, best.revision()).is_empty();
    let writer = Writer { best, first_pass, has_later_passes, task: &task };

    let (mut runners_up, mut passed_over) = (RunnersUp::new(&task, &first), 0);
    while found.len() < count {
        let next = match runners_up.try_next(count - found.len()) {
            Ok(next) => next.map(|runner_up| writer.alternative(runner_up)).transpose()?,
            Err(Exhausted::Solutions) if best.earlier_bases.is_empty() => {
                return Ok((found, Some(Shortfall::NoOther)));
            }
            Err(Exhausted::Solutions) => return Ok((found, Some(Shortfall::NoOtherAfterDefault))),
            Err(Exhausted::Budget) => return Ok((found, Some(Shortfall::Budget))),
        };
        match next.filter(|next| next.is_new(&found)) {
            Some(next) => found.push(next),
            None if passed_over < MOST_PASSED_OVER => passed_over += 1,
            None => return Ok((found, Some(Shortfall::TooManyPassedOver))),
        }
    }
    Ok((found, None))
}

impl Alternative {
    fn is_new(&self, earlier: &[Self]) -> bool {
        let is_same = |other: &Self| {
            self.differences == other.differences
                && differences(self.migrated.revision(), other.migrated.revision()).is_empty()
        };
        !self.differences.is_empty() && !earlier.iter().any(is_same)
    }
}

struct Writer<'a> {
    best: &'a Migrated,
    /// The best migration, before any later pass.
    first_pass: Revision,
    /// Whether such a pass changed a type.
    has_later_passes: bool,
    task: &'a Task<'a>,
}

impl Writer<'_> {
    /// Later passes may find more, as they did for the best, but may not undo the difference.
    fn alternative(&self, runner_up: RunnerUp) -> Result<Alternative, Failure> {
        let (Self { best, task, .. }, monitor) = (self, &mut Monitor::default());
        let RunnerUp { inference, instructions, loses } = runner_up;
        let found = warnings::of_pass(task.analysis.document, &inference);
        let found = found.into_iter().map(|warning| best.basis.placed_in_input(warning));
        let mut attempt = Attempt::new(best.basis.clone(), found.collect());
        attempt.revision = written(best, task, &inference)?;
        attempt.may_go_on = best.may_go_on;
        if self.has_later_passes {
            attempt.held = differences(&attempt.revision, &self.first_pass);
            attempt = attempt.annotated(task.options, monitor)?;
        }
        let migrated = Migrated::new(best.start.clone(), attempt, task.options, monitor)?;
        let differences = differences(migrated.revision(), best.revision());
        Ok(Alternative { migrated, differences, instructions, loses })
    }
}

fn written(best: &Migrated, task: &Task, inference: &Inference) -> Result<Revision, Failure> {
    let mut revision = best.basis.clone();
    revision.apply(annotate(task, inference), &mut Monitor::default())?;
    Ok(revision)
}

/// The input's slots that have different types in two texts, in the order of the text.
fn differences(one: &Revision, other: &Revision) -> Vec<SlotId> {
    let mut types = one.current().typing.types.clone();
    let theirs = types.import(&other.current().typing.types, other.types_of_input_slots());
    let (ours, theirs): (_, IndexVec<SlotId, Ty>) = (one.types_of_input_slots(), theirs.into());
    let mut slots = one.input().program.places_in_order();
    slots.retain(|&slot| !types.holds(ours[slot], Relation::Equal, theirs[slot]));
    slots
}
