//! The two sections on code that was born untyped, and the programs that each measures.

use std::path::Path;

use crate::gains::{Migration, Section, Set};

const PLAIN: Migration = ("Migrated", &[]);
const REFACTORING: Migration = ("Both flags", &["--specialize", "--fill-placeholders"]);
const OPTIMIZED: Migration = ("`--optimize`", &["--optimize"]);
const BUILT: Migration = ("`build`", &["build", "--quiet"]);

/// Programs of hundreds of lines, which are nearest to what users bring.
pub fn realistic(root: &Path, corpus: Option<&Path>) -> Section {
    let mut sets = Vec::new();
    if let Some(corpus) = corpus {
        let originals = corpus.join("realistic");
        sets.extend([Set::of(corpus, "realistic"), Set::of(corpus, "harder")]);
        sets.push(Set {
            baselines: originals.clone(),
            data: originals,
            beside: &["typed"],
            ..Set::of(corpus, "realistic/uniform")
        });
    }
    sets.push(Set::of(root, "grift-benchmarks/realistic"));
    sets.push(Set::of(root, "grift-benchmarks/representations"));
    Section { sets, migrations: &[PLAIN, OPTIMIZED, BUILT], blocks_to_a_unit: 1.0 }
}

/// Small programs, each with a few dynamic idioms.
pub fn dynamic(root: &Path, corpus: Option<&Path>) -> Section {
    let mut sets = Vec::new();
    if let Some(corpus) = corpus {
        let tuned = |title| Set { data: corpus.join("dynamic"), ..Set::of(corpus, title) };
        sets.extend([
            Set { beside: &["annotated", "refactored"], ..Set::of(corpus, "dynamic") },
            tuned("dynamic/annotated"),
            tuned("dynamic/refactored"),
            Set::of(corpus, "slower"),
        ]);
    }
    sets.push(Set::of(root, "grift-benchmarks/dynamic"));
    Section { sets, migrations: &[PLAIN, REFACTORING, OPTIMIZED, BUILT], blocks_to_a_unit: 4.0 }
}
