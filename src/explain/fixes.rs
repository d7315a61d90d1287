//! The option that frees a cause, from what the driver of the rewrites finds with each.

use std::collections::BTreeSet;
use std::sync::Arc;

use index_vec::{IndexVec, index_vec};
use rayon::prelude::*;

use super::Root;
use super::offers::{Offer, Offers};
use crate::base::options::{Options, Powers};
use crate::base::stats::Monitor;
use crate::check::Failure;
use crate::diagnostic::Diagnostic;
use crate::migrate::{self, Attempt, Driver, Migrated, Revision, Verdict};
use crate::refactor::RegionId;
use crate::syntax::ast::SlotId;
use crate::types::Ty;
use crate::values::Analysis;

/// The boldest first.
const OPTIONS: [(&str, Powers); 4] = [
    ("--optimize", Powers::all()),
    ("--specialize --fill-placeholders", Powers::SPECIALIZE.union(Powers::FILL)),
    ("--specialize", Powers::SPECIALIZE),
    ("--fill-placeholders", Powers::FILL),
];

/// The most expressions in a program on which each of the options is tried, and not just the first.
const SMALL_PROGRAM: usize = 3_000;

/// A bolder option is advised only if a milder one saves less than this share of what it does.
const NEARLY: f64 = 0.9;

pub struct Fix {
    pub flags: &'static str,
    /// The slots of the cause that are left with no Dyn.
    pub frees: Vec<SlotId>,
    /// The share of the program's estimated cost that the option saves, in the cause's region.
    pub saving: f64,
    /// What becomes of each family that it reshapes there.
    pub families: Families,
    pub offer: Option<Arc<Offer>>,
}

type Families = Arc<[String]>;

pub struct Fixes<'a> {
    migrated: &'a Migrated,
    /// For each slot of the input, what each option does for it.
    outcomes: IndexVec<SlotId, [Option<Outcome>; OPTIONS.len()]>,
    total: f64,
    pub offers: Vec<Arc<Offer>>,
}

#[derive(Clone)]
struct Outcome {
    /// The instructions that are saved in the slot's region.
    saving: f64,
    is_typed: bool,
    families: Families,
    offer: Option<Arc<Offer>>,
}

/// What the options do for one text.
struct Outcomes {
    of_slots: Vec<[Option<Outcome>; OPTIONS.len()]>,
    /// What the text costs without them.
    total: f64,
    offers: Vec<Arc<Offer>>,
}

impl<'a> Fixes<'a> {
    pub fn new(migrated: &'a Migrated, options: &Options) -> Result<Self, Failure> {
        let (start, slots) = (&migrated.start, migrated.start.input_slots());
        let none = index_vec![Default::default(); slots.len()];
        let mut fixes = Self { migrated, outcomes: none, total: 0.0, offers: Vec::new() };
        if start.current().program.forms.is_empty() || options.optimize {
            return Ok(fixes);
        }
        let tried =
            if start.current().program.exprs.len() <= SMALL_PROGRAM { OPTIONS.len() } else { 1 };
        let in_input = |note| start.placed_in_input(note);
        let found: Vec<Outcomes> = match migrate::cut(start.current(), options) {
            None => vec![outcomes(start, migrated.revision(), options, tried, &in_input)?],
            Some(pieces) => (pieces.par_iter().with_max_len(1).enumerate())
                .filter(|(_, piece)| piece.is_within_budget)
                .map(|(index, piece)| {
                    let (own, options) = piece.read(start, options, index)?;
                    let rival = own.clone().finished(&options, &mut Monitor::default())?;
                    let in_input = |note| in_input(piece.placed(note));
                    outcomes(&own.revision, &rival.revision, &options, tried, &in_input)
                })
                .collect::<Result<_, Failure>>()?,
        };
        let mut of_start = Vec::new();
        for Outcomes { of_slots, total, offers } in found {
            of_start.extend(of_slots);
            fixes.total += total;
            fixes.offers.extend(offers);
        }
        for (outcomes, slot) in fixes.outcomes.iter_mut().zip(slots) {
            *outcomes = slot.and_then(|it| of_start.get(it.index())).cloned().unwrap_or_default();
        }
        Ok(fixes)
    }

    /// The mildest option that does nearly the most for some slots' region. A cause that is not in
    /// the data has one only if it frees a slot.
    pub fn of_cause(&self, root: Root, slots: &[SlotId]) -> Option<Fix> {
        let types = &self.migrated.output().typing.types;
        let is_blocked = |slot| types.parts(self.migrated.after(slot)).contains(&Ty::DYN);
        let fix = |option: usize| {
            let outcomes = slots
                .iter()
                .filter_map(|&slot| Some((slot, self.outcomes[slot][option].as_ref()?)));
            let freed = outcomes.clone().filter(|&(slot, it)| it.is_typed && is_blocked(slot));
            let (_, best) =
                outcomes.max_by(|(_, one), (_, other)| one.saving.total_cmp(&other.saving))?;
            Some(Fix {
                flags: OPTIONS[option].0,
                frees: freed.map(|(slot, _)| slot).collect(),
                saving: best.saving / self.total,
                families: best.families.clone(),
                offer: best.offer.clone(),
            })
        };
        let is_in_data =
            !matches!(root, Root::Pin(_) | Root::Mode | Root::Unused(_) | Root::Budget);
        let mut fixes: Vec<Fix> = (0..OPTIONS.len()).rev().filter_map(fix).collect();
        fixes.retain(|fix| fix.saving > 0.0 && (is_in_data || !fix.frees.is_empty()));
        let most_freed = fixes.iter().map(|fix| fix.frees.len()).max()?;
        let most_saved = fixes.iter().map(|fix| fix.saving).fold(0.0, f64::max);
        fixes.into_iter().find(|fix| match most_freed {
            0 => fix.saving >= NEARLY * most_saved,
            _ => fix.frees.len() as f64 >= NEARLY * most_freed as f64,
        })
    }
}

fn outcomes(
    start: &Revision,
    rival: &Revision,
    options: &Options,
    tried: usize,
    in_input: &dyn Fn(Diagnostic) -> Diagnostic,
) -> Result<Outcomes, Failure> {
    let (base, analysis) =
        (Attempt::new(start.clone(), Vec::new()), Analysis::new(start.current(), options.mode));
    let (driver, slots) = (Driver::new(&base, &analysis, options), &start.current().program.slots);
    let verdict = |option: usize| {
        let (powers, monitor) = (OPTIONS[option].1, &mut Monitor::default());
        let is_new = option < tried && !options.powers().contains(powers);
        let first = if is_new {
            driver.first_trial(powers | options.powers(), None, monitor)?
        } else {
            None
        };
        driver.choose(first, rival, monitor)
    };
    let verdicts: Result<Vec<Verdict>, Failure> =
        (0..OPTIONS.len()).into_par_iter().map(verdict).collect();

    let (mut outcomes, mut total) = (vec![<[_; OPTIONS.len()]>::default(); slots.len()], 0.0);
    let mut offers = Offers::default();
    for (option, verdict) in verdicts?.into_iter().enumerate().rev() {
        offers.add(OPTIONS[option], &verdict, in_input);
        total = verdict.total.max(total);
        let Some(Attempt { revision, .. }) = verdict.chosen else { continue };
        let mut families = driver.regions().table(BTreeSet::new());
        for change in verdict.changes.into_iter().filter(|it| it.power == Powers::RESHAPE) {
            families[change.region].extend(change.note.map(|note| note.message));
        }
        let families: IndexVec<RegionId, Families> =
            families.into_iter().map(Families::from_iter).collect();
        let typing = &revision.current().typing;
        let has_dyn = typing.types.containing(|ty| ty == Ty::DYN);
        let of_input = start.input_slots().into_iter().zip(revision.input_slots());
        for (old, new) in of_input.filter_map(|(old, new)| Some((old?, new))) {
            let region = driver.regions().at(slots[old].site);
            let (saving, families) = (verdict.savings[region], families[region].clone());
            let is_typed = new.is_some_and(|slot| !has_dyn[typing.slots[slot]]);
            let offer = offers.get(region, OPTIONS[option].1);
            outcomes[old.index()][option] = Some(Outcome { saving, is_typed, families, offer });
        }
    }
    Ok(Outcomes { of_slots: outcomes, total, offers: offers.all })
}
