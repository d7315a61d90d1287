//! What each option of the rewrites would do: for the program, and for one cause.

use std::sync::Arc;

use index_vec::IndexVec;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Root;
use crate::base::options::{Options, Powers};
use crate::base::stats::Monitor;
use crate::check::Failure;
use crate::cost::Bill;
use crate::migrate::{Attempt, Migrated, Pricing, Rewritten, saving};
use crate::passes::{Note, NoteKind};
use crate::syntax::ast::SlotId;
use crate::types::Ty;

/// The mildest first.
const OPTIONS: [(&str, Powers); 4] = [
    ("--fill-placeholders", Powers::FILL),
    ("--specialize", Powers::SPECIALIZE),
    ("--specialize --fill-placeholders", Powers::SPECIALIZE.union(Powers::FILL)),
    ("--optimize", Powers::OPTIMIZE),
];

/// The most expressions in a program on which each of the options is tried, and not just the last.
const SMALL_PROGRAM: usize = 3_000;

/// A bolder option is advised only if a milder one does less than this share of what it does.
const NEARLY: f64 = 0.9;

/// An option that pays.
pub struct Offer {
    pub flags: &'static str,
    pub powers: Powers,
    /// The share of the program's estimated cost that it saves.
    pub saving: f64,
    /// Their places are in the input.
    pub changes: Vec<Note>,
    /// For each slot of the input, whether it is left with no Dyn.
    is_typed: IndexVec<SlotId, bool>,
    /// What it saves at each offset of the input where it saves anything.
    gains: Vec<(usize, f64)>,
}

/// What an option does for one cause.
pub struct Fix {
    pub offer: Arc<Offer>,
    /// The slots of the cause that are left with no Dyn.
    pub frees: Vec<SlotId>,
    /// The cause's own part of the option's saving.
    pub saving: f64,
}

impl Offer {
    pub fn keeps_failures(&self) -> bool {
        self.changes.iter().all(|change| change.kind != NoteKind::Filled)
    }

    /// What becomes of each family that it reshapes.
    pub fn families(&self) -> Vec<String> {
        let reshaped = self.changes.iter().filter(|change| change.kind == NoteKind::Reshaped);
        reshaped.map(|change| change.report.message.clone()).collect()
    }

    /// Shares the saving out among the causes of the places that gain.
    fn savings(&self, root_at: &mut impl FnMut(usize) -> Option<Root>) -> FxHashMap<Root, f64> {
        let (mut savings, mut total) = (FxHashMap::default(), 0.0);
        for &(offset, gain) in &self.gains {
            if let Some(root) = root_at(offset) {
                *savings.entry(root).or_default() += gain;
                total += gain;
            }
        }
        savings.values_mut().for_each(|gain: &mut f64| *gain *= self.saving / total);
        savings
    }
}

/// The options that would pay on top of those that are set, the mildest first.
pub fn offers(
    migrated: &Migrated,
    options: &Options,
    pricing: &Pricing,
    before: &Bill,
) -> Result<Vec<Arc<Offer>>, Failure> {
    let program = &migrated.start.current().program;
    if program.forms.is_empty() || !program.language.has_quirks() {
        return Ok(Vec::new());
    }
    let first = if program.exprs.len() <= SMALL_PROGRAM { 0 } else { OPTIONS.len() - 1 };
    let base = Attempt::new(migrated.start.clone(), Vec::new());
    let try_out = |&(flags, powers): &(&'static str, Powers)| {
        if options.powers().contains(powers) {
            return Ok(None);
        }
        let (all, monitor) = (powers | options.powers(), &mut Monitor::default());
        let rewritten = Rewritten::new(&base, pricing, all, options, monitor)?;
        let Some(version) = rewritten.version else { return Ok(None) };
        let Some(saving) = saving(before, &version.bill) else { return Ok(None) };
        let (revision, after) = (version.attempt.revision, version.bill);
        let typing = &revision.current().typing;
        let has_dyn = typing.types.containing(|ty| ty == Ty::DYN);
        let is_typed = revision.types_of_input_slots().into_iter().map(|ty| !has_dyn[ty]).collect();
        let (changes, gains) = (rewritten.changes, gains(before, &after));
        Ok(Some(Arc::new(Offer { flags, powers, saving, changes, is_typed, gains })))
    };
    let offers: Result<Vec<_>, Failure> = OPTIONS[first..].par_iter().map(try_out).collect();
    Ok(offers?.into_iter().flatten().collect())
}

fn gains(before: &Bill, after: &Bill) -> Vec<(usize, f64)> {
    let mut gains = Vec::new();
    for (&offset, cost) in &before.0 {
        let gain = cost.total() - after.0.get(&offset).map_or(0.0, |cost| cost.total());
        if gain > 0.0 {
            gains.push((offset, gain));
        }
    }
    gains
}

pub struct Fixes<'a> {
    migrated: &'a Migrated,
    offers: Vec<(Arc<Offer>, FxHashMap<Root, f64>)>,
}

impl<'a> Fixes<'a> {
    /// `root_at` gives the cause of what is paid at an offset of the input.
    pub fn new(
        migrated: &'a Migrated,
        offers: &[Arc<Offer>],
        mut root_at: impl FnMut(usize) -> Option<Root>,
    ) -> Self {
        let offers = offers.iter().map(|offer| (offer.clone(), offer.savings(&mut root_at)));
        Self { migrated, offers: offers.collect() }
    }

    /// The mildest option that does nearly the most for a cause. One that is not in the data has a
    /// fix only if that frees a slot.
    pub fn of_cause(&self, root: Root, slots: &[SlotId]) -> Option<Fix> {
        let types = &self.migrated.output().typing.types;
        let is_blocked = |slot| types.parts(self.migrated.after(slot)).contains(&Ty::DYN);
        let is_in_data =
            !matches!(root, Root::Pin(_) | Root::Mode | Root::Unused(_) | Root::Budget);
        let mut fixes = Vec::new();
        for (offer, savings) in &self.offers {
            let mut frees = slots.to_vec();
            frees.retain(|&slot| offer.is_typed[slot] && is_blocked(slot));
            let saving = savings.get(&root).copied().unwrap_or(0.0);
            if !frees.is_empty() || is_in_data && saving > 0.0 {
                fixes.push(Fix { offer: offer.clone(), frees, saving });
            }
        }
        let most_freed = fixes.iter().map(|fix| fix.frees.len()).max()? as f64;
        let most_saved = fixes.iter().map(|fix| fix.saving).fold(0.0, f64::max);
        let frees_enough = |fix: &Fix| fix.frees.len() as f64 >= NEARLY * most_freed;
        let best =
            fixes.iter().position(|fix| frees_enough(fix) && fix.saving >= NEARLY * most_saved);
        let position = best.or_else(|| fixes.iter().rposition(frees_enough))?;
        Some(fixes.swap_remove(position))
    }
}
