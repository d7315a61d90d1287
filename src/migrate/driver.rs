//! Chooses the rewrites that pay.
//!
//! Rewrites pay together: a copy gains nothing until its sentinel has a shape. So a trial starts with
//! all of them, in every region at once. A region that does not gain gives up the boldest power that
//! it used, and the trial is made again. So the number of trials does not grow with the program.

use index_vec::IndexVec;

use super::Revision;
use super::passes::Attempt;
use super::trial::{Bench, Trial};
use crate::base::limits::TRIAL_WORK;
use crate::base::options::{Options, Powers};
use crate::base::stats::Monitor;
use crate::check::Failure;
use crate::cost::Price;
use crate::refactor::{Change, RegionId, Regions};
use crate::values::Analysis;

/// More text is more to read, so it has to save this share of what its region pays for casts. A fill
/// adds none.
const LEAST_SAVING: f64 = 0.01;
const ROUNDING: f64 = 1e-5;

/// The estimate cannot tell how often typed data is boxed again, so the casts that a reshaping
/// leaves count for this much more.
const DOUBT: f64 = 2.5;

/// Where some powers change the cost of casts by less than this share, fewer are not tried.
const NO_EFFECT: f64 = 0.05;

/// The boldest first.
const RETREAT: [Powers; 3] = [Powers::RESHAPE, Powers::SPECIALIZE, Powers::FILL];

/// One round of trials on one text.
pub struct Driver<'a>(Bench<'a>);

pub struct Verdict {
    /// `None` if no rewrite pays.
    pub chosen: Option<Attempt>,
    /// The candidates that it applies.
    pub changes: Vec<Change>,
    /// The instructions that it saves in each region, and those that the rival pays in all.
    pub savings: IndexVec<RegionId, f64>,
    pub total: f64,
    pub stop: Stop,
}

/// Why the driver stopped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stop {
    /// Each region has rewrites that pay, or has none.
    Settled,
    /// The program is too large for another trial.
    Budget,
}

impl<'a> Driver<'a> {
    pub fn new(base: &'a Attempt, analysis: &'a Analysis<'a>, options: &'a Options) -> Self {
        Self(Bench::new(base, analysis, options))
    }

    pub fn regions(&self) -> &Regions<'a> {
        &self.0.regions
    }

    /// Uses all of `powers`, wherever casts cost more than next to nothing, or in `only` one region.
    pub fn first_trial(
        &self,
        powers: Powers,
        only: Option<RegionId>,
        monitor: &mut Monitor,
    ) -> Result<Option<Trial>, Failure> {
        if self.has_had_its_trial() {
            return Ok(None);
        }
        let powers_in = |(region, price): (RegionId, &Price)| {
            let has_casts = price.casts > LEAST_SAVING * price.allocations;
            if has_casts && only.is_none_or(|it| it == region) { powers } else { Powers::empty() }
        };
        self.0.trial(self.0.own_costs().iter_enumerated().map(powers_in).collect(), powers, monitor)
    }

    /// Goes on from the first trial until each region beats `rival`, or is left alone.
    pub fn choose(
        &self,
        mut trial: Option<Trial>,
        rival: &Revision,
        monitor: &mut Monitor,
    ) -> Result<Verdict, Failure> {
        let stop = if self.has_had_its_trial() { Stop::Budget } else { Stop::Settled };
        let savings = self.regions().table(0.0);
        let mut verdict = Verdict { chosen: None, changes: Vec::new(), savings, total: 0.0, stop };
        if trial.is_none() {
            return Ok(verdict);
        }
        let before = self.0.costs_of(rival);
        verdict.total = before.iter().map(|price| price.total()).sum();
        let mut work = self.0.size.all;
        while let Some(Trial { mut plan, asked, attempt, changes, used, costs }) = trial {
            let mut is_settled = true;
            for (region, &used) in used.iter_enumerated() {
                if let Some(powers) = retreat(plan[region], used, before[region], costs[region]) {
                    plan[region] = powers;
                    is_settled &= used.is_none();
                }
            }
            work += self.0.size.all;
            if !is_settled && work <= TRIAL_WORK {
                trial = self.0.trial(plan, asked, monitor)?;
                continue;
            }
            verdict.stop = if is_settled { Stop::Settled } else { Stop::Budget };
            let savings = before.iter().zip(&costs).map(|(old, new)| old.total() - new.total());
            if savings.clone().sum::<f64>() > 0.0 {
                (verdict.chosen, verdict.changes) = (Some(attempt), changes);
                verdict.savings = savings.collect();
            }
            break;
        }
        Ok(verdict)
    }

    /// A program too large for a second trial gets no second round either. Its copies show the first.
    fn has_had_its_trial(&self) -> bool {
        let size = self.0.size;
        size.own < size.all && 2 * size.all > TRIAL_WORK
    }
}

/// The powers that a region goes on with. `None` if those that it used have paid.
fn retreat(powers: Powers, used: Option<Powers>, before: Price, after: Price) -> Option<Powers> {
    let Some(boldest) = RETREAT.into_iter().find(|&it| used.is_some_and(|used| used.contains(it)))
    else {
        return Some(Powers::empty());
    };
    let (doubt, least) = match boldest {
        Powers::RESHAPE => (DOUBT, LEAST_SAVING),
        Powers::SPECIALIZE => (1.0, LEAST_SAVING),
        _ => (1.0, ROUNDING),
    };
    let is_cheaper =
        doubt * after.casts + after.allocations < before.total() - least * before.casts;
    if is_cheaper && after.flat <= before.flat {
        return None;
    }
    let differs = |new: f64, old: f64| (new - old).abs() >= NO_EFFECT * old;
    let has_an_effect = after.casts.is_infinite()
        || differs(after.casts, before.casts) && differs(after.flat, before.flat);
    Some(if has_an_effect { powers - boldest } else { Powers::empty() })
}
