//! The count of cases and failures in each class, with the smallest failures.

use std::collections::{BTreeMap, BTreeSet};

use super::cases::Case;
use super::trial::Behaviour;

#[derive(Default)]
pub struct Table {
    /// By whether the class is not known, and its name.
    rows: BTreeMap<(bool, &'static str), Row>,
}

#[derive(Default)]
struct Row {
    /// By the name of the flags.
    counts: BTreeMap<&'static str, Count>,
    /// Each after the length of its case.
    failures: BTreeSet<(usize, String)>,
}

#[derive(Default)]
struct Count {
    cases: usize,
    failures: usize,
}

impl Table {
    pub fn add(
        &mut self,
        case: &Case,
        flags: &'static str,
        expected: &Behaviour,
        found: &Behaviour,
    ) {
        let key = (case.fault.is_some(), case.fault.unwrap_or(case.family.group));
        let row = self.rows.entry(key).or_default();
        let count = row.counts.entry(flags).or_default();
        count.cases += 1;
        if found != expected {
            count.failures += 1;
            let case = case.describe();
            let report = format!("{case}: {flags} flags: {found:?} for {expected:?}");
            row.failures.insert((case.len(), report));
        }
    }

    pub fn print(&self, examples: usize) {
        println!("{:<50} {:<10} {:>8} {:>8}", "class", "flags", "cases", "failures");
        for (&(is_unknown, name), row) in &self.rows {
            let class = format!("{}: {name}", if is_unknown { "not known" } else { "known" });
            for (flags, Count { cases, failures }) in &row.counts {
                println!("{class:<50} {flags:<10} {cases:>8} {failures:>8}");
            }
        }
        for (&(_, name), row) in &self.rows {
            for (_, report) in row.failures.iter().take(examples) {
                println!("{name}: {report}");
            }
        }
    }

    /// The known classes that have a failure, and the others that have none.
    pub fn misjudged(&self) -> Vec<&'static str> {
        let mut names = Vec::new();
        for (&(is_unknown, name), row) in &self.rows {
            if is_unknown == row.failures.is_empty() {
                names.push(name);
            }
        }
        names
    }
}
