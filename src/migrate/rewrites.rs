//! The options that rewrite: runs the passes, prints the tree, and migrates that text.
//!
//! The passes decide for each family. Here the result is only held against the plain migration, as a
//! whole. A migration must leave nothing for a second one, so that repeats until nothing pays.
//!
//! Reshaped data leaves Dyn at the very type at which it went in. The solver cannot see that pairing,
//! and would break it. So a text that relies on it keeps the types that the passes gave it.

use super::passes::{Attempt, MAX_PASSES};
use super::preference::preferred;
use super::{Pricing, warnings};
use crate::base::limits::{GROWTH, GROWTH_IN_SHAPE, SCRATCH_FACTOR};
use crate::base::options::{Mode, Options, Powers, Prefer};
use crate::base::stats::{Monitor, Stage};
use crate::check::{Document, Failure};
use crate::cost::Bill;
use crate::diagnostic::Diagnostic;
use crate::passes::{self, Note, NoteKind, Outcome, Plan};
use crate::quirks;
use crate::syntax::ast::{Expr, ExprId, ExprKind};
use crate::tree::print;
use crate::types::Ty;
use crate::values::Analysis;

/// More text is more to read, so it has to save this share of the estimated cost.
const LEAST_SAVING: f64 = 0.01;

/// One round of rewrites, and the migration of their output.
#[derive(Default)]
pub struct Rewritten {
    /// `None` if the passes changed nothing that was asked for.
    pub version: Option<Version>,
    /// The text was already as the passes leave one, with types that the solver must not touch.
    is_finished: bool,
    /// What was changed, and what was not. Their places are in the input.
    pub changes: Vec<Note>,
    pub refusals: Vec<Diagnostic>,
}

/// A migrated text, with what it is estimated to cost.
pub struct Version {
    pub attempt: Attempt,
    pub bill: Bill,
}

/// What became of one round's rewrites.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Verdict {
    Kept,
    NoSaving,
    NoChange,
}

impl Attempt {
    /// The whole migration of a text, with the rewrites that the options ask for.
    pub fn finished(self, options: &Options, monitor: &mut Monitor) -> Result<Self, Failure> {
        if options.prefer != Prefer::Speed {
            return preferred(self, options, monitor);
        }
        if options.powers().is_empty() {
            return self.annotated(options, monitor);
        }
        let (mut text, mut is_rewritten) = (self, false);
        for round in 0..MAX_PASSES {
            let (mut next, verdict) = text.clone().after_a_round(round == 0, options, monitor)?;
            is_rewritten |= verdict == Verdict::Kept;
            if std::ptr::eq(next.revision.current(), text.revision.current()) {
                if verdict == Verdict::NoSaving && !is_rewritten {
                    next.warnings
                        .push(warnings::no_rewrite("they would not lower the estimated cost"));
                }
                return Ok(next);
            }
            text = next.adopted();
        }
        text.warnings.push(warnings::unsettled(MAX_PASSES));
        Ok(text)
    }

    /// Only the first round says what it left alone: a later one would speak of our own text.
    fn after_a_round(
        self,
        is_first: bool,
        options: &Options,
        monitor: &mut Monitor,
    ) -> Result<(Self, Verdict), Failure> {
        let (mut aside, pricing) = (monitor.aside(), &self.revision.own_pricing(options.mode));
        let (plain, rewritten) = rayon::join(
            || self.clone().annotated(options, monitor),
            || Rewritten::new(&self, pricing, options.powers(), options, &mut aside),
        );
        monitor.add_times(aside);
        let (plain, Rewritten { version, refusals, is_finished, .. }) = (plain?, rewritten?);
        let pays =
            |version: &Version| saving(&plain.revision.bill(pricing), &version.bill).is_some();
        let (mut next, verdict) = match version {
            _ if is_finished => (self, Verdict::NoChange),
            Some(version) if pays(&version) => (version.attempt, Verdict::Kept),
            Some(_) => (plain, Verdict::NoSaving),
            None => (plain, Verdict::NoChange),
        };
        if is_first {
            next.warnings.extend(refusals);
        }
        Ok((next, verdict))
    }
}

impl Rewritten {
    pub fn new(
        base: &Attempt,
        pricing: &Pricing,
        powers: Powers,
        options: &Options,
        monitor: &mut Monitor,
    ) -> Result<Self, Failure> {
        let (revision, source) = (&base.revision, base.revision.current());
        let mut rewritten = Self::default();
        if let Some(why) = obstacle(source, powers, options) {
            rewritten.refusals.push(warnings::no_rewrite(why));
            return Ok(rewritten);
        }
        let in_input = |report| revision.placed_in_input(report);
        let analysis = Analysis::new(source, options.mode);
        let Some((trees, notes)) = monitor
            .time(Stage::Rewrite, |_| within_bounds(&analysis, powers, options))
            .map_err(|failure| failure.into_iter().map(in_input).collect::<Failure>())?
        else {
            rewritten
                .refusals
                .push(warnings::no_rewrite("they would make the program too many times larger"));
            return Ok(rewritten);
        };
        for Note { kind, report } in notes {
            match kind {
                NoteKind::LeftAlone => rewritten.refusals.push(in_input(report)),
                _ => rewritten.changes.push(Note { kind, report: in_input(report) }),
            }
        }
        let is_reshaping = powers.contains(Powers::RESHAPE);
        let may_be_finished = is_reshaping && relies_on_its_types(source);
        let has_changes = rewritten.changes.iter().any(|it| powers.intersects(it.kind.power()));
        if !has_changes && !may_be_finished {
            return Ok(rewritten);
        }
        let (sources, map) = print::separate(&trees, source);
        drop(trees);
        let printed = revision.printed(sources, map, monitor)?;
        rewritten.is_finished =
            may_be_finished && saving(&revision.bill(pricing), &printed.bill(pricing)).is_none();
        if !has_changes || rewritten.is_finished {
            return Ok(rewritten);
        }

        let mut attempt = base.with_rewrites(printed, &rewritten.changes);
        if is_reshaping && relies_on_its_types(attempt.revision.current()) {
            attempt.warnings.extend(quirks::warnings(&analysis).into_iter().map(in_input));
        } else {
            attempt = attempt.annotated(options, monitor)?;
        }
        let bill = attempt.revision.bill(pricing);
        Ok(Self { version: Some(Version { attempt, bill }), ..rewritten })
    }
}

/// Runs the passes, with fewer copies each time, until their tree is small enough to review.
fn within_bounds(
    source: &Analysis,
    powers: Powers,
    options: &Options,
) -> Result<Option<Outcome>, Failure> {
    let growth = if powers.contains(Powers::RESHAPE) { GROWTH_IN_SHAPE } else { GROWTH };
    for scratch in [SCRATCH_FACTOR, SCRATCH_FACTOR / 2, 2 * growth, growth, 0] {
        let plan = Plan { options, powers, skipped: &[], last: None, scratch };
        let (trees, notes) = passes::run(source, plan, &|_, _| {})?;
        if trees.iter().map(|tree| size(&tree.document)).sum::<usize>()
            <= growth * size(source.document)
        {
            return Ok(Some((trees, notes)));
        }
    }
    Ok(None)
}

/// The share of one bill that another saves, if that is worth a change.
pub fn saving(before: &Bill, after: &Bill) -> Option<f64> {
    Some(1.0 - after.total() / before.total()).filter(|&saving| saving >= LEAST_SAVING)
}

/// Why the printer could not write a tree of this program back into its files.
fn obstacle(
    Document { sources, program, .. }: &Document,
    powers: Powers,
    options: &Options,
) -> Option<&'static str> {
    if !program.captured.is_empty() {
        return Some("a variable named `begin` turns the bodies in its scope into calls");
    }
    if !powers.intersects(Powers::TYPING) {
        return None;
    }
    let name = |variable| program.variables[variable];
    let has_fixed_names = options.mode != Mode::Precise || !program.kept.is_empty();
    let mut definitions = program.definitions();
    if has_fixed_names && definitions.any(|it| print::is_reserved(sources.slice(name(it.variable))))
    {
        return Some("a definition that cannot be renamed hides one of Grift's own words");
    }
    // A new constant at the top of `main` would part the two functions.
    let order: Vec<usize> = program.definitions().map(|it| it.value.index()).collect();
    let calls_ahead = program.exprs.iter_enumerated().any(|(id, expr)| {
        let ExprKind::Variable(variable) = expr.kind else { return false };
        let is_abroad =
            sources.file_index(name(variable).start()) != sources.file_index(expr.span.start());
        is_abroad && order.get(variable.index()).is_some_and(|&value| value > id.index())
    });
    calls_ahead.then_some("a module calls back into the main module")
}

/// Whether a function, tuple or cell is taken out of Dyn at a written type.
fn relies_on_its_types(Document { program, typing, .. }: &Document) -> bool {
    let has_parts = |ty| !typing.types.children(ty).is_empty();
    let takes_back = |(id, expr): (ExprId, &Expr)| match expr.kind {
        ExprKind::Ascribe { operand, .. } => {
            typing.exprs[operand] == Ty::DYN && has_parts(typing.exprs[id])
        }
        _ => false,
    };
    program.exprs.iter_enumerated().any(takes_back)
}

/// A measure that annotating a program does not change.
fn size(document: &Document) -> usize {
    document.program.exprs.iter().filter(|it| !matches!(it.kind, ExprKind::Ascribe { .. })).count()
}
