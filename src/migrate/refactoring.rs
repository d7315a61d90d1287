//! Migrates the drafts of `--specialize` and `--fill-placeholders`, and keeps the cheapest.

use super::passes::{Attempt, MAX_PASSES};
use super::warnings;
use crate::base::options::Options;
use crate::base::stats::Monitor;
use crate::check::Failure;
use crate::cost;
use crate::refactor::{Boldest, Change, Draft, Migrate};
use crate::values::Analysis;

/// The first round drafts from the author's text, where no annotation of ours is in the way, and so
/// need not wait for the plain migration. The others draft from the output, just as a second
/// migration would, until that finds nothing.
pub fn refactored(
    start: &Attempt,
    options: &Options,
    monitor: &mut Monitor,
) -> Result<Attempt, Failure> {
    let mut aside = monitor.aside();
    let (plain, boldest) = rayon::join(
        || start.clone().annotated(options, monitor),
        || start.boldest(options, &mut aside),
    );
    monitor.add_times(aside);
    let plain = plain?;
    let mut best = match start.cheaper_than(&plain, boldest?, options, monitor)? {
        Some(better) => better,
        None if std::ptr::eq(start.revision.current(), plain.revision.current()) => {
            return Ok(plain);
        }
        None => plain,
    };
    for _ in 1..MAX_PASSES {
        match best.cheaper_than(&best, best.boldest(options, monitor)?, options, monitor)? {
            Some(better) => best = better,
            None => return Ok(best),
        }
    }
    best.warnings.push(warnings::unsettled(MAX_PASSES));
    Ok(best)
}

impl Attempt {
    fn boldest<'a>(
        &'a self,
        options: &'a Options,
        monitor: &mut Monitor,
    ) -> Result<Option<Boldest<'a, Self>>, Failure> {
        Boldest::new(self.revision.current(), options, self.migrator(monitor))
    }

    fn cheaper_than(
        &self,
        rival: &Self,
        boldest: Option<Boldest<Self>>,
        options: &Options,
        monitor: &mut Monitor,
    ) -> Result<Option<Self>, Failure> {
        let Some(boldest) = boldest else { return Ok(None) };
        boldest.cheapest(rival.cost(options), self.migrator(monitor))
    }

    fn migrator(&self, monitor: &mut Monitor) -> impl Migrate<Self> {
        move |draft, options: &Options| {
            let outcome = self.with_draft(draft).annotated(options, monitor)?;
            let cost = outcome.cost(options);
            Ok((outcome, cost))
        }
    }

    fn with_draft(&self, draft: Draft) -> Self {
        let note = |change: &Change| {
            self.revision.placed_in_input(change.note(&self.revision.current().sources))
        };
        let is_fill = |change: &Change| matches!(change, Change::Fill { .. });
        let warnings =
            self.warnings.iter().cloned().chain(draft.changes.iter().map(note)).collect();
        let has_fills = self.has_fills || draft.changes.iter().any(is_fill);
        let revision = self.revision.with_draft(draft);
        Self { basis: revision.clone(), revision, warnings, has_fills, ..self.clone() }
    }

    fn cost(&self, options: &Options) -> f64 {
        cost::total(&Analysis::new(self.revision.current(), options.mode))
    }
}
