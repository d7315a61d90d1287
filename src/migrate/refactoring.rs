//! Migrates the drafts of `--specialize` and `--fill-placeholders`, and keeps the cheapest.

use super::passes::{Attempt, MAX_PASSES, Passes};
use super::warnings;
use super::yardstick::Yardstick;
use crate::base::limits::TRIAL_WORK;
use crate::base::options::Options;
use crate::base::stats::Monitor;
use crate::check::Failure;
use crate::refactor::{Boldest, Change, Draft, Migrate};

/// The first round drafts from the author's text, where no annotation of ours is in the way, and so
/// need not wait for the plain migration. The others draft from the output, just as a second
/// migration would, until that finds nothing.
pub fn refactored(
    start: &Attempt,
    options: &Options,
    monitor: &mut Monitor,
) -> Result<Attempt, Failure> {
    let mut aside = monitor.aside();
    let yardstick = Yardstick::new(&start.revision, options.mode);
    let (plain, boldest) = rayon::join(
        || start.clone().annotated(options, monitor),
        || start.boldest(&yardstick, options, &mut aside),
    );
    monitor.add_times(aside);
    let plain = plain?;
    let mut best = match start.cheaper_than(&plain, boldest?, &yardstick, options, monitor)? {
        Some(better) => better,
        None if std::ptr::eq(plain.revision.input(), plain.revision.current()) => {
            return Ok(plain);
        }
        None => plain,
    };
    for _ in 1..MAX_PASSES {
        best.revision.adopt();
        let yardstick = Yardstick::new(&best.revision, options.mode);
        let boldest = best.boldest(&yardstick, options, monitor)?;
        match best.cheaper_than(&best, boldest, &yardstick, options, monitor)? {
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
        yardstick: &Yardstick,
        options: &'a Options,
        monitor: &mut Monitor,
    ) -> Result<Option<Boldest<'a, Self>>, Failure> {
        Boldest::new(self.revision.current(), options, self.migrator(yardstick, monitor))
    }

    fn cheaper_than(
        &self,
        rival: &Self,
        boldest: Option<Boldest<Self>>,
        yardstick: &Yardstick,
        options: &Options,
        monitor: &mut Monitor,
    ) -> Result<Option<Self>, Failure> {
        let Some(boldest) = boldest else { return Ok(None) };
        let better = boldest
            .cheapest(yardstick.score(&rival.revision), self.migrator(yardstick, monitor))?;
        better.map(|better| better.annotated(options, monitor)).transpose()
    }

    fn migrator(&self, yardstick: &Yardstick, monitor: &mut Monitor) -> impl Migrate<Self> {
        move |draft: Draft, options: &Options| {
            // A draft too large for trials gets its later passes only if its first one pays.
            let is_large = draft.document.program.exprs.len() > TRIAL_WORK;
            let migrate = if is_large { Self::after_a_pass } else { Self::annotated };
            let outcome = migrate(self.with_draft(draft), options, monitor)?;
            let score = yardstick.score(&outcome.revision);
            Ok((outcome, score))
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
        let passes = Passes::default();
        Self { basis: revision.clone(), revision, warnings, has_fills, passes, ..self.clone() }
    }
}
