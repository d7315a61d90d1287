//! Migrates the drafts of `--specialize` and `--fill-placeholders`, and keeps the cheapest.

use super::passes::{MAX_PASSES, Progress};
use super::{Migrated, warnings};
use crate::cost;
use crate::document::Failure;
use crate::options::Options;
use crate::refactor::{Change, Draft, cheapest};
use crate::run::{Recording, Settings};
use crate::stats::Monitor;
use crate::values::Analysis;
use crate::verify::{Verdict, Verification, verify};

/// `best` is the plain migration of `start`.
///
/// The first round drafts from the author's text, where no annotation of ours is in the way. The
/// others draft from the output, just as a second migration would, until that finds nothing.
pub fn improve(
    start: Progress,
    mut best: Progress,
    options: &Options,
    monitor: &mut Monitor,
) -> Result<Progress, Failure> {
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

impl Progress {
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

impl Migrated {
    /// Compares the output with the author's program. A run that goes on past a failure is no bug
    /// once a placeholder is filled, but neither is it the same.
    pub fn verify(&self, input: Option<&[u8]>, max_steps: u64) -> Verification {
        let (before, after) = (self.start.current(), self.output());
        let verification = verify(before, after, input, max_steps);
        if !self.has_fills || !matches!(verification.verdict, Verdict::Different(_)) {
            return verification;
        }
        let [original, migrated] = [before, after].map(|document| {
            Recording::new(document, Settings::repeatable(max_steps), input.unwrap_or_default())
        });
        match &original.ending {
            Err(stop) if migrated.output.starts_with(&original.output) => {
                let mut report = stop.diagnostic(before);
                report.message = format!("verification is inconclusive: {}", report.message);
                let report = report
                    .note("the original stops here; with its placeholders filled, it goes on")
                    .hint("verify with an input on which the original finishes");
                Verification { verdict: Verdict::Inconclusive(report), counts: None }
            }
            _ => verification,
        }
    }
}
