//! The rewrites that would pay, a region at a time, for an editor to offer.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use crate::base::options::Powers;
use crate::diagnostic::Diagnostic;
use crate::migrate::Verdict;
use crate::refactor::{Change, RegionId};

/// What one option does in one region. Its candidates pay together, and so are offered together.
pub struct Offer {
    pub flags: &'static str,
    pub powers: Powers,
    /// A run that failed still does.
    pub keeps_failures: bool,
    /// What each candidate changes.
    pub notes: Vec<Diagnostic>,
}

/// The options come mildest first. One that uses the same powers as a milder one is left out.
pub fn gather<'a>(
    verdicts: impl Iterator<Item = ((&'static str, Powers), &'a Verdict)>,
) -> Vec<Offer> {
    let (mut offers, mut seen) = (Vec::new(), FxHashSet::default());
    for ((flags, powers), verdict) in verdicts {
        let mut regions = BTreeMap::<RegionId, Vec<&Change>>::new();
        for change in &verdict.changes {
            regions.entry(change.region).or_default().push(change);
        }
        for (region, changes) in regions {
            let used: Powers = changes.iter().map(|change| change.power).collect();
            if seen.insert((region, used)) {
                let keeps_failures = changes.iter().all(|it| it.guarantee.keeps_failures);
                let notes = changes.iter().filter_map(|change| change.note.clone()).collect();
                offers.push(Offer { flags, powers, keeps_failures, notes });
            }
        }
    }
    offers
}

pub fn place(offers: &mut [Offer], placed: impl Fn(Diagnostic) -> Diagnostic) {
    for offer in offers {
        offer.notes = offer.notes.drain(..).map(&placed).collect();
    }
}
