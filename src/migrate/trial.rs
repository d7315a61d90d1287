//! One trial: drafts a plan, migrates the draft, and prices each region of the result.

use index_vec::IndexVec;

use super::Revision;
use super::passes::Attempt;
use crate::base::limits::{GROWTH, GROWTH_IN_SHAPE, TRIAL_BUDGET, TYPE_BYTES_PER_EXPR};
use crate::base::options::{Options, Powers};
use crate::base::stats::Monitor;
use crate::check::{Document, Failure};
use crate::cost::{self, Calls, Price};
use crate::quirks;
use crate::refactor::{self, Change, Draft, Plan, RegionId, Regions, Size, form_sizes};
use crate::source::{Span, ink};
use crate::values::Analysis;

pub struct Trial {
    pub plan: Plan,
    /// What the user allows. The bound on growth follows that, however far the plan has retreated.
    pub asked: Powers,
    pub attempt: Attempt,
    pub changes: Vec<Change>,
    /// `None` for a region that is as it was.
    pub used: IndexVec<RegionId, Option<Powers>>,
    /// Infinite for a region where the trial cannot be kept.
    pub costs: IndexVec<RegionId, Price>,
}

/// What the trials of one text share.
pub struct Bench<'a> {
    base: &'a Attempt,
    analysis: &'a Analysis<'a>,
    /// Prices come from sharp analyses: a coarse one sees proxies wherever records meet arrays.
    sharp: Analysis<'a>,
    options: &'a Options,
    calls: Calls,
    pub regions: Regions<'a>,
    pub size: Size,
}

impl<'a> Bench<'a> {
    pub fn new(base: &'a Attempt, analysis: &'a Analysis<'a>, options: &'a Options) -> Self {
        let sharp = Analysis::sharp(analysis.document, options.mode);
        let (regions, calls) = (Regions::new(analysis), Calls::new(&sharp, |span| span));
        let size = form_sizes(analysis.document).into_iter().sum();
        Self { base, analysis, sharp, options, calls, regions, size }
    }

    /// `None` if the plan leads to no rewrite that was asked for.
    pub fn trial(
        &self,
        plan: Plan,
        asked: Powers,
        monitor: &mut Monitor,
    ) -> Result<Option<Trial>, Failure> {
        let draft = refactor::draft(&self.regions, &plan, self.options);
        let draft = draft.map_err(|cause| self.base.revision.bug(cause))?;
        let is_asked_for = |draft: &Draft| draft.changes.iter().any(|it| !it.power.is_empty());
        let Some(draft) = draft.filter(is_asked_for) else { return Ok(None) };
        let (mut used, mut has_new_casts) = (self.regions.table(None), self.regions.table(false));
        for change in &draft.changes {
            *used[change.region].get_or_insert(Powers::empty()) |= change.power;
            has_new_casts[change.region] |= !change.guarantee.keeps_casts;
        }
        let changes = draft.changes.clone();
        let is_bold = has_new_casts.iter().any(|&it| it);
        let mut doubts = Vec::new();
        if is_bold {
            let drafted = Analysis::new(&draft.document, self.options.mode);
            let origin = |span| refactor::origin(&draft.steps, span);
            doubts = quirks::disturbed(self.analysis, &drafted, origin);
        }

        let (attempt, mut refused) =
            self.migrate(draft, |region| used[region].is_some(), monitor)?;
        let analysis = Analysis::new(attempt.revision.current(), self.options.mode);
        if is_bold {
            let unproven = quirks::unproven_casts(&analysis).into_iter();
            doubts.extend(unproven.map(|span| self.origin(&attempt.revision, span)));
        }
        refused.extend(
            doubts.into_iter().map(|it| self.regions.at(it)).filter(|&it| has_new_casts[it]),
        );
        if !self.is_within_bounds(analysis.document, asked) {
            refused.extend(used.indices());
        }
        let mut costs = self.costs_of(&attempt.revision);
        refused.into_iter().for_each(|region| costs[region].casts = f64::INFINITY);
        drop(analysis);
        Ok(Some(Trial { plan, asked, attempt, changes, used, costs }))
    }

    pub fn own_costs(&self) -> IndexVec<RegionId, Price> {
        self.costs(&self.base.revision, &self.sharp)
    }

    /// The version must have gone on from the base.
    pub fn costs_of(&self, version: &Revision) -> IndexVec<RegionId, Price> {
        self.costs(version, &Analysis::sharp(version.current(), self.options.mode))
    }

    /// Also gives the changed regions whose types take more work to find than a trial has.
    fn migrate(
        &self,
        draft: Draft,
        is_changed: impl Fn(RegionId) -> bool,
        monitor: &mut Monitor,
    ) -> Result<(Attempt, Vec<RegionId>), Failure> {
        let drafted = self.base.with_draft(draft);
        if self.options.presolve && self.options.budget > TRIAL_BUDGET {
            let hasty = Options { budget: TRIAL_BUDGET, is_trial: true, ..self.options.clone() };
            let attempt = drafted.clone().annotated(&hasty, monitor)?;
            let region = |&span: &Span| self.regions.at(self.origin(&drafted.basis, span));
            let too_hard: Vec<_> =
                attempt.unproved.iter().map(region).filter(|&it| is_changed(it)).collect();
            if attempt.is_optimal || !too_hard.is_empty() {
                return Ok((attempt, too_hard));
            }
        }
        Ok((drafted.annotated(self.options, monitor)?, Vec::new()))
    }

    fn costs(&self, version: &Revision, analysis: &Analysis) -> IndexVec<RegionId, Price> {
        let mut costs = self.regions.table(Price::default());
        for (place, paid) in cost::price(analysis, &self.calls, |it| self.origin(version, it)) {
            costs[self.regions.at(place)] += paid;
        }
        costs
    }

    fn origin(&self, version: &Revision, span: Span) -> Span {
        version.span_in(&self.base.revision, span)
    }

    fn is_within_bounds(&self, output: &Document, asked: Powers) -> bool {
        let growth = if asked.contains(Powers::RESHAPE) { GROWTH_IN_SHAPE } else { GROWTH };
        let written = output.program.slots.iter().filter_map(|slot| slot.written());
        let type_bytes: usize =
            written.map(|ty| ink(output.sources.slice(output.program.types[ty].span))).sum();
        form_sizes(output).into_iter().sum::<Size>().all <= growth * self.size.own
            && type_bytes <= TYPE_BYTES_PER_EXPR * self.size.own
    }
}
