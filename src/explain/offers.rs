//! The rewrites that would pay, a region at a time, for an editor to offer.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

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
    /// What each candidate changes. Their places are in the input.
    pub notes: Vec<Diagnostic>,
}

#[derive(Default)]
pub struct Offers {
    pub all: Vec<Arc<Offer>>,
    by_use: FxHashMap<(RegionId, Powers), Arc<Offer>>,
    by_option: FxHashMap<(RegionId, Powers), Arc<Offer>>,
}

impl Offers {
    /// The options come mildest first. One that uses the same powers as a milder one gets its offer.
    pub fn add(
        &mut self,
        (flags, powers): (&'static str, Powers),
        verdict: &Verdict,
        in_input: &dyn Fn(Diagnostic) -> Diagnostic,
    ) {
        let mut regions = BTreeMap::<RegionId, Vec<&Change>>::new();
        for change in &verdict.changes {
            regions.entry(change.region).or_default().push(change);
        }
        for (region, changes) in regions {
            let used: Powers = changes.iter().map(|change| change.power).collect();
            let offer = self.by_use.entry((region, used)).or_insert_with(|| {
                let keeps_failures = changes.iter().all(|it| it.guarantee.keeps_failures);
                let notes = changes.iter().filter_map(|it| it.note.clone()).map(in_input).collect();
                let offer = Arc::new(Offer { flags, powers, keeps_failures, notes });
                self.all.push(offer.clone());
                offer
            });
            self.by_option.insert((region, powers), offer.clone());
        }
    }

    pub fn get(&self, region: RegionId, option: Powers) -> Option<Arc<Offer>> {
        self.by_option.get(&(region, option)).cloned()
    }
}
