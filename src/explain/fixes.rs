//! The option that frees a cause, from what the driver of the rewrites finds with each.

use index_vec::IndexVec;
use rayon::prelude::*;

use super::Root;
use crate::base::limits::TRIAL_WORK;
use crate::base::options::{Options, Powers};
use crate::base::stats::Monitor;
use crate::check::Failure;
use crate::migrate::{Attempt, Driver, Migrated, Verdict};
use crate::refactor::RegionId;
use crate::syntax::ast::SlotId;
use crate::types::Ty;
use crate::values::Analysis;

/// The mildest first.
const OPTIONS: [(&str, Powers); 4] = [
    ("--fill-placeholders", Powers::FILL),
    ("--specialize", Powers::SPECIALIZE),
    ("--specialize --fill-placeholders", Powers::SPECIALIZE.union(Powers::FILL)),
    ("--optimize", Powers::all()),
];

/// A bolder option is advised only if a milder one saves less than this share of what it does.
const NEARLY: f64 = 0.9;

pub struct Fix {
    pub flags: &'static str,
    /// The slots of the cause that are left with no Dyn.
    pub frees: Vec<SlotId>,
    /// The share of the program's estimated cost that the option saves, in the cause's region.
    pub saving: f64,
}

pub struct Fixes<'a> {
    migrated: &'a Migrated,
    regions: IndexVec<SlotId, RegionId>,
    outcomes: Vec<Outcome>,
}

struct Outcome {
    flags: &'static str,
    savings: IndexVec<RegionId, f64>,
    /// For each slot of the input, whether its type has no Dyn.
    is_typed: IndexVec<SlotId, bool>,
}

impl<'a> Fixes<'a> {
    pub fn new(migrated: &'a Migrated, options: &Options) -> Result<Self, Failure> {
        if migrated.input().program.forms.is_empty() {
            return Ok(Self { migrated, regions: IndexVec::new(), outcomes: Vec::new() });
        }
        let base = Attempt::new(migrated.start.clone(), Vec::new());
        let analysis = Analysis::new(base.revision.current(), options.mode);
        let driver = Driver::new(&base, &analysis, options);
        let outcome = |&(flags, powers): &(&'static str, Powers)| {
            let monitor = &mut Monitor::default();
            let first = driver.first_trial(powers | options.powers(), monitor)?;
            let Verdict { chosen, savings, .. } = driver.choose(first, migrated.revision(), monitor)?;
            Ok(chosen.map(|attempt| Outcome { flags, savings, is_typed: typed_slots(&attempt) }))
        };
        let program = &analysis.document.program;
        let affordable = (TRIAL_WORK / (2 * program.exprs.len() + 1)).clamp(1, OPTIONS.len());
        let outcomes: Result<Vec<_>, Failure> = OPTIONS[OPTIONS.len() - affordable..]
            .par_iter()
            .filter(|(_, powers)| !options.powers().contains(*powers))
            .map(outcome)
            .collect();
        let slots = base.revision.input_slots();
        let region = |slot: &Option<SlotId>| {
            slot.map_or(RegionId::new(0), |slot| driver.regions.at(program.slots[slot].site))
        };
        let outcomes = outcomes?.into_iter().flatten().collect();
        Ok(Self { migrated, regions: slots.iter().map(region).collect(), outcomes })
    }

    /// The mildest option that does nearly the most for some slots' region. A cause that is not in
    /// the data has one only if it frees a slot.
    pub fn of_cause(&self, root: Root, slots: &[SlotId]) -> Option<Fix> {
        self.outcomes.first()?;
        let mut regions: Vec<RegionId> = slots.iter().map(|&slot| self.regions[slot]).collect();
        regions.sort_unstable();
        regions.dedup();
        let types = &self.migrated.output().typing.types;
        let is_blocked = |slot| types.parts(self.migrated.after(slot)).contains(&Ty::DYN);
        let fix = |Outcome { flags, savings, is_typed }: &Outcome| Fix {
            flags,
            frees: slots.iter().copied().filter(|&slot| is_typed[slot] && is_blocked(slot)).collect(),
            saving: regions.iter().map(|&region| savings[region]).sum(),
        };
        let is_in_data = !matches!(root, Root::Pin(_) | Root::Mode | Root::Unused(_) | Root::Budget);
        let mut fixes: Vec<Fix> = self.outcomes.iter().map(fix).collect();
        fixes.retain(|fix| fix.saving > 0.0 && (is_in_data || !fix.frees.is_empty()));
        let most_saved = fixes.iter().map(|fix| fix.saving).fold(0.0, f64::max);
        let frees_any = fixes.iter().any(|fix| !fix.frees.is_empty());
        let enough = fixes.iter().position(|fix| {
            fix.saving >= NEARLY * most_saved && fix.frees.is_empty() != frees_any
        });
        let best = enough.or(fixes.iter().position(|fix| fix.saving == most_saved))?;
        Some(fixes.swap_remove(best))
    }
}

fn typed_slots(Attempt { revision, .. }: &Attempt) -> IndexVec<SlotId, bool> {
    let typing = &revision.current().typing;
    let has_dyn = typing.types.containing(|ty| ty == Ty::DYN);
    let is_typed = |slot: &Option<SlotId>| slot.is_some_and(|slot| !has_dyn[typing.slots[slot]]);
    revision.input_slots().iter().map(is_typed).collect()
}
