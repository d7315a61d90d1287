//! What a migration reports about its own work.

use std::collections::BTreeMap;
use std::time::Instant;

use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Stage {
    Parse,
    Check,
    Rules,
    Unify,
    Values,
    Spread,
    Encode,
    Presolve,
    Z3,
    Types,
    Rewrite,
}

/// The counts are those of the first pass; the times are of all passes.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Stats {
    pub holes: usize,
    pub flows: usize,
    /// The Booleans in the problem.
    pub choices: usize,
    /// The independent contested parts.
    pub parts: usize,
    /// What the presolve left of them.
    pub z3_parts: usize,
    /// How many of those are distinct, and so were solved.
    pub z3_problems: usize,
    pub passes: usize,
    pub casts_before: usize,
    pub casts_after: usize,
    pub seconds: BTreeMap<Stage, f64>,
}

/// Watches a migration. One monitor serves one migration.
pub struct Monitor<'a> {
    pub stats: Stats,
    /// Told how many of how many parts Z3 has solved.
    pub progress: &'a (dyn Fn(usize, usize) + Sync),
}

impl Default for Monitor<'_> {
    fn default() -> Self {
        Self { stats: Stats::default(), progress: &|_, _| {} }
    }
}

impl Monitor<'_> {
    /// For work that goes on beside this monitor's own.
    pub fn aside(&self) -> Self {
        Self { progress: self.progress, ..Self::default() }
    }

    pub fn add_times(&mut self, aside: Self) {
        for (stage, seconds) in aside.stats.seconds {
            *self.stats.seconds.entry(stage).or_default() += seconds;
        }
    }

    pub fn time<T>(&mut self, stage: Stage, work: impl FnOnce(&Self) -> T) -> T {
        super::cancel::check();
        let start = Instant::now();
        let result = work(self);
        *self.stats.seconds.entry(stage).or_default() += start.elapsed().as_secs_f64();
        result
    }

    pub fn count(&mut self, update: impl FnOnce(&mut Stats)) {
        if self.stats.passes == 0 {
            update(&mut self.stats);
        }
    }
}
