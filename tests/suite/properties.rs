//! The promise on generated programs.

use grift_migrate::probe::{self, Flags};
use grift_migrate::{Ending, Options};
use proptest::prelude::*;

use crate::support::behaviour::FEW_STEPS;
use crate::support::generate::{self, Generated, INPUT};
use crate::support::sexp::{self, Sexp};
use crate::support::{
    corpus, entries, options, promise, rarer_variants, read, root, samples, seeded, stem, variants,
};

pub fn any_options() -> impl Strategy<Value = Options> {
    let others = prop_oneof![
        4 => Just(Options::default()),
        4 => prop::sample::select(variants()),
        2 => prop::sample::select(rarer_variants()),
    ];
    (others, prop::bool::weighted(0.25)).prop_map(|(mut options, monotonic)| {
        options.monotonic_references = monotonic;
        options
    })
}

/// Where a variable hides a name that a wrap needs, a static error may be refused.
pub fn can_migrate(program: &Generated, options: &Options) -> bool {
    !program.shadows
        || grift_migrate::typecheck_with(&program.whole(), options).is_ok()
        || grift_migrate::migrate(&program.whole(), options).is_ok()
}

fn weighted_count(source: &str) -> u64 {
    let (run, counts) = probe::run(source, b"", promise::STEPS, Flags::Reference).unwrap();
    assert!(matches!(run.ending, Ending::Finished), "{:?}\n{source}", run.ending);
    counts.weighted()
}

/// Turns some of the types in annotations, or parts of them, into `Dyn`.
fn erase_some(node: &mut Sexp, in_type: bool, coins: &mut impl Iterator<Item = bool>) {
    let is_type = !node.items.is_empty()
        || ["Int", "Float", "Bool", "Char", "Unit"].contains(&node.text.as_str());
    if in_type && is_type && coins.next().unwrap_or(false) {
        (node.text, node.items) = ("Dyn".into(), Vec::new());
    }
    for index in 0..node.items.len() {
        let follows_colon = index > 1 && node.items[index - 1].text == ":";
        erase_some(&mut node.items[index], in_type || follows_colon, coins);
    }
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn generated_programs_keep_the_promise(program in generate::programs(true), options in any_options()) {
        if can_migrate(&program, &options) {
            promise::migrate_generated(&program.whole(), &options);
        }
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn the_presolve_changes_no_type(program in generate::programs(true)) {
        if can_migrate(&program, &Options::default()) {
            let [fast, plain] = [true, false].map(|presolve| promise::migrate_generated(&program.whole(), &options(|options| options.presolve = presolve)));
            prop_assert_eq!(fast.output, plain.output);
        }
    }

    #[test]
    fn erasing_keeps_a_program_well_typed(program in generate::programs(true)) {
        if grift_migrate::typecheck(&program.whole()).is_ok() {
            promise::migrate_generated(&grift_migrate::erase(&program.whole()).unwrap(), &options(|options| options.strict = true));
        }
    }

    #[test]
    fn a_migration_does_not_raise_what_a_looping_program_pays(program in generate::looping_programs()) {
        let source = program.whole();
        let output = promise::migrate(&source, &Options::default(), b"").output;
        let [before, after] = [&source, &output].map(|version| weighted_count(version));
        prop_assert!(after <= before, "the weighted count rose from {before} to {after}\n{output}");
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn partly_erased_benchmarks_keep_the_promise(which: prop::sample::Index, coins in prop::collection::vec(any::<bool>(), 400), options in any_options()) {
        let mut programs = entries(root().join("grift-benchmarks/typed"));
        programs.extend(corpus().into_iter().flat_map(|corpus| entries(corpus.join("benchmarks/typed"))));
        let path = which.get(&programs);
        let input = read(path.parent().unwrap().with_file_name("inputs").join(format!("{}.txt", stem(path))));
        let mut program = sexp::read(&read(path));
        erase_some(&mut program, false, &mut coins.into_iter());
        promise::migrate(&program.write(), &options, input.as_bytes());
    }
}

/// The properties mean little unless the programs are hard in the ways that matter.
#[test]
fn generated_programs_are_varied() {
    let sources: Vec<String> =
        samples(generate::programs(true)).take(600).map(|program| program.whole()).collect();
    let count = |test: &dyn Fn(&str) -> bool| sources.iter().filter(|source| test(source)).count();
    let ending = |source: &str| grift_migrate::run(source, INPUT, FEW_STEPS).map(|run| run.ending);
    let output = |source: &str| {
        grift_migrate::migrate(source, &Options::default())
            .map(|migration| migration.output)
            .unwrap_or_default()
    };

    assert!(count(&|source| matches!(ending(source), Ok(Ending::Finished))) > 300);
    assert!(count(&|source| matches!(ending(source), Ok(Ending::Failed(_)))) > 30);
    assert!(count(&|source| matches!(ending(source), Ok(Ending::Limit(_)))) > 3);
    assert!(count(&|source| ending(source).is_err()) > 10);
    let monotonic = options(|options| options.monotonic_references = true);
    let has_both_spellings = |source: &str| source.contains("(gbox ") && source.contains("(box ");
    let is_well_typed = |source: &str| grift_migrate::typecheck_with(source, &monotonic).is_ok();
    assert!(count(&is_well_typed) > 450);
    assert!(count(&|source| has_both_spellings(source) && is_well_typed(source)) > 20);
    assert!(
        count(&|source| grift_migrate::typecheck(&output(source))
            .is_ok_and(|casts| !casts.is_empty()))
            > 200
    );
    assert!(count(&|source| output(source).contains("(Rec s")) > 20);
    for form in "lambda let letrec fix if cond switch repeat time ann : and or not tuple tuple-proj mbox gunbox box-set! mvector-ref vector-set! vector-length cons node say".split(' ') {
        assert!(count(&|source| source.contains(&format!("({form} "))) > 0, "no program has {form}");
    }
}

/// A fault in a cast shows only in a run that gets past the cast and prints what came through it.
/// Some of the programs that do so must have all the parts of each trait.
#[track_caller]
fn assert_most_finish_and_print(programs: impl Strategy<Value = Generated>, traits: &[&[&str]]) {
    let prints = |source: &String| {
        grift_migrate::run(source, INPUT, FEW_STEPS)
            .is_ok_and(|run| matches!(run.ending, Ending::Finished) && !run.output.is_empty())
    };
    let sources = samples(programs).take(500).map(|program| program.whole());
    let printing: Vec<String> = sources.filter(prints).collect();
    assert!(printing.len() > 400, "only {} of 500 finish and print", printing.len());
    for parts in traits {
        let has_all = |source: &&String| parts.iter().all(|part| source.contains(part));
        assert!(printing.iter().filter(has_all).count() > 2, "few have {parts:?}");
    }
}

#[test]
fn generated_cells_nest_in_one_another() {
    assert_most_finish_and_print(
        generate::nested_cells(),
        &[
            &["(MVect (MRef "],
            &["(MRef (MVect "],
            &["(munbox ", "(gvector-ref "],
            &["(gunbox ", "(mvector-ref "],
            &["(make-mbox ", "(make-mvector "],
        ],
    );
}

#[test]
fn generated_records_refer_to_each_other() {
    assert_most_finish_and_print(
        generate::linked_records(),
        &[
            &["(define (build1 ", "(Rec r0"],
            &["(Rec r0", "(Rec r1"],
            &["(Rec r", "Ref "],
            &["(Rec r", "Vect "],
            &["vector 0 "],
            &[" never"],
        ],
    );
}

#[test]
fn generated_tuples_are_narrowed() {
    assert_most_finish_and_print(
        generate::narrowings(),
        &[&["[x : (Tuple Int)]"], &["(-> (Tuple Int))"], &["Ref (Tuple Int))"]],
    );
}
