//! Migrates the drafts of `--specialize` and `--fill-placeholders`, and keeps the cheapest.

use super::passes::{Attempt, MAX_PASSES};
use super::warnings;
use crate::base::options::Options;
use crate::base::stats::Monitor;
use crate::check::Failure;
use crate::cost;
use crate::refactor::{Change, Draft, cheapest};
use crate::values::Analysis;

/// `best` is the plain migration of `start`.
///
/// The first round drafts from the author's text, where no annotation of ours is in the way. The
/// others draft from the output, just as a second migration would, until that finds nothing.
pub fn improve(
    start: Attempt,
    mut best: Attempt,
    options: &Options,
    monitor: &mut Monitor,
) -> Result<Attempt, Failure> {
    let mut from = start;
    for _ in 0..MAX_PASSES {
        let is_from_best = std::ptr::eq(from.revision.current(), best.revision.current());
        let migrate = |draft, options: &Options| {
            let outcome = from.with_draft(draft).annotated(options, monitor)?;
            let cost = outcome.cost(options);
            Ok((outcome, cost))
        };
        match cheapest(from.revision.current(), options, || best.cost(options), migrate)? {
            Some(better) => best = better,
            None if is_from_best => return Ok(best),
            None => {}
        }
        from = best.clone();
    }
    best.warnings.push(warnings::unsettled(MAX_PASSES));
    Ok(best)
}

impl Attempt {
    fn with_draft(&self, draft: Draft) -> Self {
        let note = |change: &Change| {
            self.revision.placed_in_input(change.note(&self.revision.current().sources))
        };
        let is_fill = |change: &Change| matches!(change, Change::Fill { .. });
        Self {
            warnings: self.warnings.iter().cloned().chain(draft.changes.iter().map(note)).collect(),
            has_fills: self.has_fills || draft.changes.iter().any(is_fill),
            revision: self.revision.with_draft(draft),
            ..self.clone()
        }
    }

    fn cost(&self, options: &Options) -> f64 {
        cost::total(&Analysis::new(self.revision.current(), options.mode))
    }
}
