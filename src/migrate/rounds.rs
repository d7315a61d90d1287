//! Rewrites and migrates, in rounds, until a second migration would find nothing.

use super::driver::{Driver, Stop, Verdict};
use super::passes::{Attempt, MAX_PASSES};
use super::preference::preferred;
use super::{pieces, warnings};
use crate::base::options::{Options, Prefer};
use crate::base::stats::Monitor;
use crate::check::Failure;
use crate::values::Analysis;

impl Attempt {
    /// The whole migration of a text, with the rewrites that the options ask for.
    pub fn finished(self, options: &Options, monitor: &mut Monitor) -> Result<Self, Failure> {
        if options.prefer != Prefer::Speed {
            return preferred(self, options, monitor);
        }
        if options.powers().is_empty() {
            return self.annotated(options, monitor);
        }
        if let Some(pieces) = pieces::cut(self.revision.current(), options)
            && let Some(joined) = pieces::migrate_each(&self, &pieces, options, monitor)?
        {
            return Ok(joined);
        }
        until_settled(self, options, monitor)
    }
}

/// Each round does just what a migration of its text would, so the last, which changes nothing,
/// shows that a second migration will not either.
fn until_settled(
    mut text: Attempt,
    options: &Options,
    monitor: &mut Monitor,
) -> Result<Attempt, Failure> {
    for _ in 0..MAX_PASSES {
        let (mut next, stop) = round(&text, options, monitor)?;
        if std::ptr::eq(next.revision.current(), text.revision.current()) {
            next.warnings.extend((stop == Stop::Budget).then(warnings::too_large_for_trials));
            return Ok(next);
        }
        text = next.adopted();
    }
    text.warnings.push(warnings::unsettled(MAX_PASSES));
    Ok(text)
}

/// The trials start from the text as it is, and so need not wait for its plain migration.
fn round(
    text: &Attempt,
    options: &Options,
    monitor: &mut Monitor,
) -> Result<(Attempt, Stop), Failure> {
    let analysis = Analysis::new(text.revision.current(), options.mode);
    let (driver, mut aside) = (Driver::new(text, &analysis, options), monitor.aside());
    let (plain, first) = rayon::join(
        || text.clone().annotated(options, monitor),
        || driver.first_trial(options.powers(), None, &mut aside),
    );
    monitor.add_times(aside);
    let plain = plain?;
    let Verdict { chosen, stop, .. } = driver.choose(first?, &plain.revision, monitor)?;
    Ok((chosen.unwrap_or(plain), stop))
}
