//! Counts what a run compared, and prints each difference.

use std::collections::BTreeMap;

/// Anything but agreement.
pub enum Verdict {
    Skipped(&'static str),
    Differs(String),
}

#[derive(Default)]
pub struct Tally {
    pub compared: usize,
    differing: usize,
    skipped: BTreeMap<&'static str, usize>,
}

impl Tally {
    pub fn add(&mut self, result: Result<(), Verdict>) {
        match result {
            Ok(()) => self.compared += 1,
            Err(Verdict::Skipped(reason)) => *self.skipped.entry(reason).or_default() += 1,
            Err(Verdict::Differs(difference)) => {
                self.compared += 1;
                self.differing += 1;
                println!("=== {difference}");
            }
        }
    }

    pub fn skipped_as(&self, reason: &str) -> usize {
        self.skipped.get(reason).copied().unwrap_or(0)
    }

    pub fn passes(&self, flags: &str, least: usize) -> bool {
        let Self { compared, differing, skipped } = self;
        println!(
            "{flags} flags: {compared} compared (at least {least} needed), {differing} differ, {} skipped {skipped:?}",
            skipped.values().sum::<usize>()
        );
        *compared >= least.max(1) && *differing == 0
    }
}
