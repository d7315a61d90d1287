//! Which structural casts work under the real compiler, which `GRIFT` names.

mod cases;
mod classes;
mod direct;
mod families;
mod program;
mod table;
mod trial;
mod ty;
mod values;

use std::collections::{BTreeMap, HashSet};

use self::cases::Case;
use self::classes::Classifier;
use self::table::Table;
use self::trial::Behaviour;
use crate::support::compiler::{DEFAULT, REFERENCE};
use crate::support::number_from_environment;

/// The compiler has a fixed cost, but its time grows faster than the program.
const STEPS_IN_A_PROGRAM: usize = 150;

#[test]
#[ignore = "needs the compiler"]
fn casts_work_in_the_known_classes_and_in_no_other() {
    let command = std::env::var("GRIFT").expect("GRIFT must name the Grift compiler");
    let families = families::all();
    let mut classifier = Classifier::default();
    let mut table = Table::default();
    let mut batch = Vec::new();
    let mut unknown: BTreeMap<&str, Vec<Case>> = BTreeMap::new();
    for family in &families {
        for case in cases::of(family, &mut classifier) {
            match case.fault {
                None => batch.push(case),
                Some(class) => unknown.entry(class).or_default().push(case),
            }
        }
        if count_steps(&batch) >= STEPS_IN_A_PROGRAM {
            try_cases(&command, &std::mem::take(&mut batch), &mut table);
        }
    }
    try_cases(&command, &batch, &mut table);
    let sample_size = number_from_environment("CAST_SAMPLE", 200) as usize;
    for cases in unknown.values() {
        let stride = cases.len().div_ceil(sample_size);
        let sample: Vec<Case> = cases.iter().step_by(stride).cloned().collect();
        for batch in sample.chunks(50) {
            try_cases(&command, batch, &mut table);
        }
    }
    table.print(number_from_environment("CAST_EXAMPLES", 3) as usize);
    let misjudged = table.misjudged();
    assert!(misjudged.is_empty(), "the predicate is wrong about {misjudged:?}");
}

fn count_steps(cases: &[Case]) -> usize {
    let mut steps = HashSet::new();
    for case in cases {
        steps.extend(case.steps.iter().map(|step| (std::ptr::from_ref(case.family), step)));
    }
    steps.len()
}

fn try_cases(command: &str, cases: &[Case], table: &mut Table) {
    let expected = trial::interpret(cases);
    let found = trial::compile_and_run(command, REFERENCE, cases);
    let mut finishing = Vec::new();
    let mut outputs = Vec::new();
    for ((case, expected), found) in cases.iter().zip(&expected).zip(&found) {
        table.add(case, "reference", expected, found);
        // The default flags miss some failing casts, so they speak only for correct programs.
        if matches!(expected, Behaviour::Finishes(_)) {
            finishing.push(case.clone());
            outputs.push(expected);
        }
    }
    let found = trial::compile_and_run(command, DEFAULT, &finishing);
    for ((case, expected), found) in finishing.iter().zip(outputs).zip(&found) {
        table.add(case, "default", expected, found);
    }
}
