//! Chooses the rewrites that pay.
//!
//! Rewrites pay together: a copy gains nothing until its sentinel has a shape. So a trial starts with
//! all of them, in every region at once. A region that does not gain gives up the boldest power that
//! it used, and the trial is made again. So the number of trials does not grow with the program.

use index_vec::IndexVec;

use super::passes::{Attempt, MAX_PASSES};
use super::{Revision, warnings};
use crate::base::limits::{GROWTH, GROWTH_IN_SHAPE, TRIAL_BUDGET, TRIAL_WORK, TYPE_BYTES_PER_EXPR};
use crate::base::options::{Options, Powers};
use crate::base::stats::Monitor;
use crate::check::{Document, Failure};
use crate::cost::{self, Calls, Price};
use crate::quirks;
use crate::refactor::{self, Draft, Plan, RegionId, Regions, own_size};
use crate::source::Span;
use crate::values::Analysis;

/// Changed text is more to read, so it has to save this share of what its region pays for casts.
const LEAST_SAVING: f64 = 0.01;

/// The estimate cannot tell how often typed data is boxed again, so the casts that a reshaping
/// leaves count for this much more.
const DOUBT: f64 = 1.5;

const NOISE: f64 = 0.05;

/// The boldest first.
const RETREAT: [Powers; 3] = [Powers::RESHAPE, Powers::SPECIALIZE, Powers::FILL];

/// The first round starts from the author's text, where no annotation of ours is in the way. The
/// others start from the output, just as a second migration would, until that finds nothing.
pub fn rewritten(
    start: &Attempt,
    options: &Options,
    monitor: &mut Monitor,
) -> Result<Attempt, Failure> {
    let (analysis, mut aside) = (Analysis::new(start.revision.current(), options.mode), monitor.aside());
    let driver = Driver::new(start, &analysis, options);
    let (plain, first) = rayon::join(
        || start.clone().annotated(options, monitor),
        || driver.first_trial(options.powers(), &mut aside),
    );
    monitor.add_times(aside);
    let plain = plain?;
    if std::env::var("FORCE").is_ok() { return Ok(first?.map_or(plain, |it| it.attempt)); } // DBG
    let mut best = match driver.choose(first?, &plain.revision, monitor)? {
        Verdict { chosen: Some(better), .. } => better,
        verdict if plain.revision.is_unchanged() || verdict.stop == Stop::Budget => {
            return Ok(verdict.stop.noted_in(plain));
        }
        _ => plain,
    };
    for _ in 1..MAX_PASSES {
        best.revision.adopt();
        let analysis = Analysis::new(best.revision.current(), options.mode);
        let driver = Driver::new(&best, &analysis, options);
        let first = driver.first_trial(options.powers(), monitor)?;
        match driver.choose(first, &best.revision, monitor)? {
            Verdict { chosen: Some(better), .. } => best = better,
            Verdict { stop, .. } => return Ok(stop.noted_in(best)),
        }
    }
    best.warnings.push(warnings::unsettled(MAX_PASSES));
    Ok(best)
}

pub struct Verdict {
    /// `None` if no rewrite pays.
    pub chosen: Option<Attempt>,
    /// The powers that it uses in each region.
    pub used: Plan,
    /// The share of the whole estimated cost that it saves in each region.
    pub savings: IndexVec<RegionId, f64>,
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

impl Stop {
    fn noted_in(self, mut attempt: Attempt) -> Attempt {
        attempt.warnings.extend((self == Stop::Budget).then(warnings::too_large_for_trials));
        attempt
    }
}

/// One round of trials on one text.
pub struct Driver<'a> {
    base: &'a Attempt,
    analysis: &'a Analysis<'a>,
    options: &'a Options,
    pub regions: Regions<'a>,
    calls: Calls,
    /// The base's expressions without its copies, and with them.
    size: [usize; 2],
}

/// A draft that has been migrated.
pub struct Trial {
    plan: Plan,
    attempt: Attempt,
    /// `None` for a region that is as it was.
    used: IndexVec<RegionId, Option<Powers>>,
    /// Infinite for a region where the trial cannot be kept.
    costs: IndexVec<RegionId, Price>,
}

impl<'a> Driver<'a> {
    pub fn new(base: &'a Attempt, analysis: &'a Analysis<'a>, options: &'a Options) -> Self {
        let (regions, calls) = (Regions::new(analysis), Calls::new(analysis, |span| span));
        Self { base, analysis, options, regions, calls, size: own_size(analysis.document) }
    }

    /// Uses all of `powers`, everywhere. It need not wait for the plain migration.
    pub fn first_trial(&self, powers: Powers, monitor: &mut Monitor) -> Result<Option<Trial>, Failure> {
        match self.has_had_its_trial() {
            true => Ok(None),
            false => {
                // Rewrites remove casts, so they can do nothing where those cost next to nothing.
                let costs = self.costs(&self.base.revision, self.analysis);
                let has_casts = |it: &Price| it.casts > LEAST_SAVING * it.allocations;
                let powers = |it| if has_casts(it) { powers } else { Powers::empty() };
                self.trial(costs.iter().map(powers).collect(), monitor)
            }
        }
    }

    /// Goes on from the first trial until each region beats `rival`, or is left alone.
    pub fn choose(
        &self,
        mut trial: Option<Trial>,
        rival: &Revision,
        monitor: &mut Monitor,
    ) -> Result<Verdict, Failure> {
        let stop = if self.has_had_its_trial() { Stop::Budget } else { Stop::Settled };
        let (used, savings) = (self.regions.table(Powers::empty()), self.regions.table(0.0));
        let mut verdict = Verdict { chosen: None, used, savings, stop };
        let Some(before) = trial.as_ref().map(|_| self.costs(rival, &Analysis::new(rival.current(), self.options.mode))) else {
            return Ok(verdict);
        };
        if std::env::var("V").is_ok() { eprintln!("trial rival {:?}", before.iter().fold((0.,0.),|a,b|(a.0+b.casts.round(),a.1+b.allocations.round()))); } // DBG
        let (total, mut work): (f64, _) = (before.iter().map(|it| it.total()).sum(), self.size[1]);
        while let Some(Trial { mut plan, attempt, used, costs }) = trial {
            let mut is_settled = true;
            for (region, used) in used.iter_enumerated() {
                let boldest = RETREAT.into_iter().find(|&it| used.is_some_and(|used| used.contains(it)));
                let Price { casts, allocations } = costs[region];
                let doubt = if boldest == Some(Powers::RESHAPE) { DOUBT } else { 1.0 };
                let is_cheaper = doubt * casts + allocations < before[region].total() - LEAST_SAVING * before[region].casts;
                // Where all the powers change nothing much, fewer will not either.
                let has_an_effect = (casts - before[region].casts).abs() > NOISE * before[region].casts;
                match boldest {
                    Some(_) if is_cheaper => continue,
                    Some(boldest) if has_an_effect => plan[region].remove(boldest),
                    _ => plan[region] = Powers::empty(),
                }
                is_settled &= used.is_none();
            }
            work += self.size[1];
            if !is_settled && work <= TRIAL_WORK {
                trial = self.trial(plan, monitor)?;
                continue;
            }
            verdict.stop = if is_settled { Stop::Settled } else { Stop::Budget };
            if costs.iter().map(|it| it.total()).sum::<f64>() < total {
                verdict.chosen = Some(attempt);
                verdict.used = used.iter().map(|used| used.unwrap_or(Powers::empty())).collect();
                verdict.savings = before.iter().zip(&costs).map(|(old, new)| (old.total() - new.total()) / total).collect();
            }
            break;
        }
        Ok(verdict)
    }

    /// A program too large for a second trial gets no second round either. Its copies show the first.
    fn has_had_its_trial(&self) -> bool {
        let [own, all] = self.size;
        own < all && 2 * all > TRIAL_WORK
    }

    /// `None` if the plan leads to no rewrite that was asked for.
    fn trial(&self, plan: Plan, monitor: &mut Monitor) -> Result<Option<Trial>, Failure> {
        let draft = refactor::draft(&self.regions, &plan, self.options);
        let draft = draft.map_err(|cause| self.base.revision.bug(cause))?;
        let Some(draft) = draft.filter(|it| it.changes.iter().any(|it| !it.power.is_empty())) else {
            return Ok(None);
        };
        let mut used = self.regions.table(None);
        let mut has_new_casts = self.regions.table(false);
        for change in &draft.changes {
            *used[change.region].get_or_insert(Powers::empty()) |= change.power;
            has_new_casts[change.region] |= !change.guarantee.keeps_casts;
        }
        let is_bold = has_new_casts.iter().any(|&it| it);
        let mut doubts = if is_bold { self.disturbed_quirks(&draft) } else { Vec::new() };
        if let Ok(p) = std::env::var("DUMP") { std::fs::write(format!("{p}.{}", draft.document.sources.files()[0].text.len()), &draft.document.sources.files()[0].text).unwrap(); } // DBG
        let drafted = self.base.with_draft(draft);
        let is_trial = self.options.presolve && self.options.budget > TRIAL_BUDGET;
        let hasty = Options { budget: self.options.budget.min(TRIAL_BUDGET), is_trial, ..self.options.clone() };
        let mut attempt = drafted.clone().annotated(&hasty, monitor)?;
        let in_base = |&span: &Span| self.regions.at(drafted.basis.span_in(&self.base.revision, span));
        let too_hard: Vec<RegionId> = attempt.unproved.iter().map(in_base).filter(|&it| is_trial && used[it].is_some()).collect();
        if is_trial && !attempt.is_optimal && too_hard.is_empty() {
            attempt = drafted.annotated(self.options, monitor)?;
        }

        let analysis = Analysis::new(attempt.revision.current(), self.options.mode);
        let mut costs = self.costs(&attempt.revision, &analysis);
        if is_bold {
            let unproven = quirks::unproven_casts(&analysis).into_iter();
            doubts.extend(unproven.map(|span| attempt.revision.span_in(&self.base.revision, span)));
        }
        if std::env::var("V").is_ok() { eprintln!("trial {:?} doubts {:?} size {:?} {:?} costs {:?} base {:?}", used.iter().flatten().collect::<Vec<_>>(), doubts.iter().take(3).map(|s| self.analysis.document.sources.address(s.start())).collect::<Vec<_>>(), self.size, own_size(analysis.document), costs.iter().fold((0.,0.),|a,b|(a.0+b.casts.round(),a.1+b.allocations.round())), 0); } // DBG
        for region in doubts.into_iter().map(|span| self.regions.at(span)) {
            if has_new_casts[region] {
                costs[region].casts = f64::INFINITY;
            }
        }
        too_hard.into_iter().for_each(|region| costs[region].casts = f64::INFINITY);
        if !self.is_within_bounds(analysis.document) {
            costs.iter_mut().for_each(|cost| cost.casts = f64::INFINITY);
        }
        drop(analysis);
        Ok(Some(Trial { plan, attempt, used, costs }))
    }

    fn costs(&self, version: &Revision, analysis: &Analysis) -> IndexVec<RegionId, Price> {
        let mut costs = self.regions.table(Price::default());
        let origin = |span| version.span_in(&self.base.revision, span);
        for (place, paid) in cost::price(analysis, &self.calls, origin) {
            costs[self.regions.at(place)] += paid;
        }
        costs
    }

    /// The places where a draft has changed a cast on which the order of effects depends.
    fn disturbed_quirks(&self, draft: &Draft) -> Vec<Span> {
        let origin = |span| refactor::origin(&draft.steps, span);
        quirks::disturbed(self.analysis, &Analysis::new(&draft.document, self.options.mode), origin)
    }

    fn is_within_bounds(&self, output: &Document) -> bool {
        let (program, own) = (&output.program, self.size[0]);
        let types = program.slots.iter().filter_map(|slot| Some(program.types[slot.written()?].span));
        let bytes: usize = types.map(|span| span.end() - span.start()).sum();
        let growth = if self.options.powers().contains(Powers::RESHAPE) { GROWTH_IN_SHAPE } else { GROWTH };
        own_size(output)[1] <= own * growth && bytes <= own * TYPE_BYTES_PER_EXPR
    }
}
