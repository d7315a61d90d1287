//! The promise on generated programs.

use grift_migrate::{Ending, Mode, Options};
use proptest::prelude::*;

use crate::support::generate::{self, INPUT};
use crate::support::sexp::{self, Sexp};
use crate::support::{entries, options, promise, read, root, seeded, stem, variants};

fn any_options() -> impl Strategy<Value = Options> {
    let rarer = [
        options(|options| options.mode = Mode::KeepShapes),
        options(|options| options.mode = Mode::Compatible),
        options(|options| options.guess_unused = true),
        options(|options| options.budget = 1),
    ];
    prop_oneof![4 => Just(Options::default()), 4 => prop::sample::select(variants()), 2 => prop::sample::select(rarer.to_vec())]
}

/// Where `ann` cannot be written, a static error cannot be deferred.
fn can_migrate(source: &str) -> bool {
    !source.contains("[Dyn 0]") || grift_migrate::typecheck(source).is_ok()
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
    #![proptest_config(seeded(1_500))]

    #[test]
    fn generated_programs_keep_the_promise(program in generate::programs(true), options in any_options()) {
        if can_migrate(&program.whole()) {
            promise::migrate(&program.whole(), &options, INPUT);
        }
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn the_presolve_changes_no_type(program in generate::programs(true)) {
        if can_migrate(&program.whole()) {
            let [fast, plain] = [true, false].map(|presolve| promise::migrate(&program.whole(), &options(|options| options.presolve = presolve), INPUT));
            prop_assert_eq!(fast.output, plain.output);
        }
    }

    #[test]
    fn erasing_keeps_a_program_well_typed(program in generate::programs(true)) {
        if grift_migrate::typecheck(&program.whole()).is_ok() {
            promise::migrate(&grift_migrate::erase(&program.whole()).unwrap(), &options(|options| options.strict = true), INPUT);
        }
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn partly_erased_benchmarks_keep_the_promise(which: prop::sample::Index, coins in prop::collection::vec(any::<bool>(), 400), options in any_options()) {
        let mut programs = entries(root().join("grift-benchmarks/typed"));
        programs.extend(Some(root().join("../shared/corpus/benchmarks/typed")).filter(|corpus| corpus.is_dir()).into_iter().flat_map(entries));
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
    use proptest::strategy::ValueTree;
    let mut runner = proptest::test_runner::TestRunner::deterministic();
    let sources: Vec<String> = (0..600)
        .map(|_| generate::programs(true).new_tree(&mut runner).unwrap().current().whole())
        .collect();
    let count = |test: &dyn Fn(&str) -> bool| sources.iter().filter(|source| test(source)).count();
    let ending =
        |source: &str| grift_migrate::run(source, INPUT, promise::STEPS).map(|run| run.ending);
    let output = |source: &str| {
        grift_migrate::migrate(source, &Options::default())
            .map(|migration| migration.output)
            .unwrap_or_default()
    };

    assert!(count(&|source| matches!(ending(source), Ok(Ending::Finished))) > 300);
    assert!(count(&|source| matches!(ending(source), Ok(Ending::Failed(_)))) > 30);
    assert!(count(&|source| ending(source).is_err()) > 10);
    assert!(
        count(&|source| grift_migrate::typecheck(&output(source))
            .is_ok_and(|casts| !casts.is_empty()))
            > 200
    );
    assert!(count(&|source| output(source).contains("(Rec s")) > 20);
    for form in "lambda let letrec fix if cond switch repeat time ann : and or not tuple tuple-proj mbox gunbox box-set! mvector-ref vector-set! vector-length".split(' ') {
        assert!(count(&|source| source.contains(&format!("({form} "))) > 0, "no program has {form}");
    }
}
