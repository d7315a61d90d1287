//! Any set of a migration's groups of edits keeps the promise, and all of them are the migration.

use grift_migrate::{Language, Options, migrate, probe, typecheck_with};
use proptest::prelude::*;

use crate::properties::{any_options, can_migrate};
use crate::support::behaviour::Trial;
use crate::support::promise::only_annotations_changed;
use crate::support::{corpus, generate, options, programs_in, read, root, seeded};

/// Each coin gives one group its place in the order, and says which sets it is in.
fn assert_each_part_keeps_the_promise(source: &str, trial: Trial, coins: &[u16]) {
    let choose = |count: usize| {
        let coin = |group: usize| coins[group % coins.len()];
        let mut all: Vec<usize> = (0..count).collect();
        all.sort_by_key(|&group| coin(group) >> 4);
        let those = |is_in: &dyn Fn(usize) -> bool| -> Vec<usize> {
            all.iter().copied().filter(|&group| is_in(group)).collect()
        };
        let mut sets = vec![
            those(&|group| coin(group) & 1 == 0),
            those(&|group| coin(group) & 1 == 1),
            those(&|group| group == all[0]),
            those(&|group| group != all[0]),
        ];
        sets.retain(|set| !set.is_empty() && set.len() < count);
        sets.push(all);
        sets
    };
    let options = trial.options;
    let mut texts = probe::with_groups(source, options, choose).unwrap();
    assert_eq!(texts.pop().unwrap(), migrate(source, options).unwrap().output, "{source}");
    for part in texts {
        if let Err(broken) = check(source, &part, trial) {
            panic!("{broken}\n{options:?}\n--- input\n{source}\n--- part\n{part}");
        }
    }
}

fn check(source: &str, part: &str, trial: Trial) -> Result<(), String> {
    let errors =
        |text| typecheck_with(text, trial.options).err().map_or(0, |it| it.messages().len());
    if errors(part) > errors(source) {
        return Err(format!("a new static error: {:?}", typecheck_with(part, trial.options)));
    }
    let is_bare = trial.options.language == Language::Grift && trial.options.line_width.is_none();
    if is_bare && !only_annotations_changed(source, part, true) {
        return Err("something other than annotations and wraps changed".into());
    }
    if errors(source) > 0 {
        return Ok(());
    }
    trial.compare(source, part).and_then(|()| trial.keeps_the_cast_rule(source, part))
}

fn each_alone(source: &str) -> Vec<String> {
    let singles = |count| (0..count).map(|group| vec![group]).collect();
    probe::with_groups(source, &Options::default(), singles).unwrap()
}

#[test]
fn an_annotation_brings_along_the_wrap_that_it_needs() {
    assert_eq!(
        each_alone("(lambda (x) (x (+ x 1)))"),
        ["(lambda ([x : (Int -> Dyn)]) (x (+ (ann x Dyn) 1)))"]
    );
}

#[test]
fn functions_on_numbers_are_annotated_one_by_one() {
    assert_eq!(
        each_alone("(define (f x) (+ x 1)) (define (g y) (f y)) (g 1)"),
        [
            "(define (f [x : Int]) : Int (+ x 1)) (define (g y) (f y)) (g 1)",
            "(define (f x) (+ x 1)) (define (g [y : Int]) : Int (f y)) (g 1)"
        ]
    );
}

#[test]
fn functions_that_share_a_value_are_annotated_together() {
    let source = "(define (make n) (box n)) (define (get b) (unbox b)) (+ 1 (get (make 1)))";
    assert_eq!(each_alone(source), [migrate(source, &Options::default()).unwrap().output]);
}

#[test]
fn a_wrap_inside_a_begin_moves_no_other_edit() {
    let source = "(define (f x) (+ x 1)) (+ (begin (begin (lambda () 1))) (f 2)) (+ #t 1)";
    let alone = each_alone(source);
    assert!(
        alone.contains(&source.replace("(lambda () 1)", "(ann (lambda () 1) Dyn)")),
        "{alone:?}"
    );
    assert_each_part_keeps_the_promise(source, Trial::generated(&Options::default()), &[0, 1]);
}

#[test]
fn parts_of_whole_programs_keep_the_promise() {
    let mut programs = programs_in(root().join("grift-benchmarks/dynamic"));
    programs.extend(programs_in(root().join("tests/cases")));
    programs.extend(corpus().into_iter().flat_map(|it| programs_in(it.join("hazards"))));
    for path in programs {
        let (source, options) = (read(&path), &Options::default());
        if migrate(&source, options).is_ok() {
            let input = std::fs::read(path.with_extension("in")).unwrap_or_default();
            let trial = Trial { options, input: &input, may_be_endless: true };
            assert_each_part_keeps_the_promise(&source, trial, &[64, 17, 33, 0, 48, 81, 2]);
        }
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn any_set_of_groups_keeps_the_promise(
        program in prop_oneof![3 => generate::programs(true), 1 => generate::refactorable_programs(true)],
        mut options in any_options(),
        width in prop::option::weighted(0.2, 20..100_usize),
        coins in prop::collection::vec(any::<u16>(), 32),
    ) {
        // Groups do not depend on how the types were found, and Z3 alone can take minutes.
        (options.line_width, options.presolve) = (width, true);
        if can_migrate(&program, &options) {
            assert_each_part_keeps_the_promise(&program.whole(), Trial::generated(&options), &coins);
        }
    }

    #[test]
    fn any_set_of_groups_keeps_it_in_the_papers_language(
        program in generate::gtlc::programs(),
        coins in prop::collection::vec(any::<u16>(), 16),
    ) {
        let options = options(|it| it.language = Language::Gtlc);
        assert_each_part_keeps_the_promise(&program.text, Trial::generated(&options), &coins);
    }
}
