//! `--alternatives`: the best migrations in order, each of which keeps the promise on behaviour.

use std::collections::HashSet;

use proptest::prelude::*;
use serde_json::Value;

use crate::support::behaviour::Trial;
use crate::support::sandbox::Sandbox;
use crate::support::{generate, read, root, seeded};

const RIVALS: &str = "(define (f a) (+ a 1))\n(define (g b) (not b))\n(define (h x) (f x) (or #t (g x)))\n(f 1) (g #t)\n";

fn alternatives(source: &str, flags: &str) -> Vec<Value> {
    let sandbox = Sandbox::with(&[("a.grift", source)]);
    let file = &sandbox.run(&format!("--format json {flags} a.grift")).exits(0).json()["files"][0];
    assert_eq!(file["alternatives"][0]["output"], file["output"]);
    file["alternatives"].as_array().unwrap().clone()
}

#[test]
fn the_best_is_whole_and_each_other_is_a_diff_against_it() {
    let sandbox = Sandbox::with(&[("a.grift", RIVALS)]);
    let best = sandbox.run("a.grift").out;
    let text = sandbox.run("--alternatives 3 a.grift").exits(0).out;
    let others: Vec<&str> =
        text.strip_prefix(&best).unwrap().split("\nalternative ").skip(1).collect();
    assert_eq!(others.len(), 2);
    for (other, json) in others.iter().zip(&alternatives(RIVALS, "--alternatives 3")[1..]) {
        sandbox.write("a.grift", &best);
        sandbox.shell("patch -p1", other.as_bytes()).exits(0);
        assert_eq!(sandbox.read("a.grift"), json["output"]);
    }
}

#[test]
fn what_is_preferred_never_gets_better_down_the_list() {
    let relay = read(root().join("docs/examples/relay.grift"));
    for (prefer, figure) in [("speed", "instructions"), ("types", "dyn_slots"), ("casts", "casts")]
    {
        let all = alternatives(&relay, &format!("--alternatives 99 --prefer {prefer}"));
        let figures: Vec<i64> = all.iter().map(|it| it[figure].as_i64().unwrap()).collect();
        assert!(figures.is_sorted() && figures.first() < figures.last(), "{prefer}: {figures:?}");
    }
}

#[test]
fn it_says_why_there_are_fewer_than_were_asked_for() {
    let sandbox = Sandbox::with(&[("one.grift", "(+ 1 2)\n"), ("a.grift", RIVALS)]);
    let outcome = sandbox.run("--alternatives 5 one.grift").exits(0).says("has only 1 migration");
    assert_eq!(outcome.out, "(+ 1 2)\n");
    sandbox.run("--alternatives 5 --budget 1 a.grift").exits(0).says("raise `--budget`");
}

#[test]
fn it_only_prints() {
    let sandbox = Sandbox::with(&[("a.grift", RIVALS)]);
    sandbox.run("--alternatives 2 --write a.grift").refuses("cannot be used with");
    sandbox.run("--alternatives 0 a.grift").refuses("--alternatives");
    sandbox.run("--alternatives 2 --verify a.grift").exits(0).says("alternative 2: verified");
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn each_alternative_is_new_and_behaves_as_the_input(program in generate::programs(true)) {
        let (source, options) = (program.whole(), Default::default());
        if grift_migrate::typecheck(&source).is_ok() {
            let (trial, mut seen) = (Trial::generated(&options), HashSet::new());
            for alternative in alternatives(&source, "--alternatives 4") {
                let output = alternative["output"].as_str().unwrap();
                prop_assert_eq!(trial.compare(&source, output), Ok(()), "{}", output);
                prop_assert_eq!(trial.keeps_the_cast_rule(&source, output), Ok(()), "{}", output);
                prop_assert!(seen.insert(alternative["differences"].to_string()));
            }
        }
    }
}
