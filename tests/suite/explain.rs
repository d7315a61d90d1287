//! `explain`.

use grift_migrate::Options;
use proptest::prelude::*;

use crate::support::sandbox::Sandbox;
use crate::support::{generate, seeded};

fn explain(source: &str, words: &str) -> String {
    Sandbox::with(&[("a.grift", source)]).run(&format!("explain --all {words}")).exits(0).out
}

/// Functions that pass their parameter down to `c0`.
fn chain(links: usize) -> String {
    (1..=links).map(|link| format!("(define (c{link} x) (c{} x))\n", link - 1)).collect()
}

/// Also holds each reason against what can be checked from outside.
pub fn assert_every_dyn_is_explained(source: &str) {
    let report: serde_json::Value =
        serde_json::from_str(&explain(source, "a.grift --format json")).unwrap();
    let explanations = report["explanations"].as_array().unwrap();
    let places: std::collections::HashSet<_> = explanations
        .iter()
        .map(|entry| (entry["line"].as_u64(), entry["column"].as_u64()))
        .collect();
    for slot in grift_migrate::migrate(source, &Options::default()).unwrap().slots {
        let is_explained =
            places.contains(&(Some(slot.place.line as u64), Some(slot.place.column as u64)));
        assert!(is_explained || !slot.after.contains("Dyn"), "{slot:?} has no reason in\n{source}");
    }
    for entry in explanations {
        let cause = &report["causes"][entry["cause"].as_u64().unwrap() as usize];
        let is_this = |slot: &serde_json::Value| {
            (&slot["line"], &slot["column"]) == (&entry["line"], &entry["column"])
        };
        assert!(
            cause["slots"].as_array().unwrap().iter().any(is_this),
            "{entry} has no cause in\n{source}"
        );
        assert!(
            !["budget", "mode", "evidence"].contains(&entry["reason"].as_str().unwrap()),
            "{entry} in\n{source}"
        );
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn every_dyn_in_a_generated_program_has_a_reason(program in generate::programs(true)) {
        if grift_migrate::typecheck(&program.whole()).is_ok() {
            assert_every_dyn_is_explained(&program.whole());
        }
    }
}

#[test]
fn each_kind_of_reason() {
    let stream = "(define (ones) (tuple 1 ones))\n(ones)";
    let rivals = "(define (a n) (+ n 1))\n(define (b t) (not t))\n(lambda (x) (a x) (b x))\n(lambda (y) (a y) (b y) (b y))";
    let doubling = (0..10).fold("(define a0 : Dyn 1)".to_owned(), |text, n| {
        format!("{text}\n(define a{} : Dyn (tuple a{n} a{n}))", n + 1)
    });
    for (name, source, words) in [
        ("unconstrained", "(lambda (x) 1)", ""),
        ("conflict", "(define (keep y) 0)\n(define (pass x)\n  (keep x))\n(pass 1)\n(keep #t)", ""),
        ("rival_uses", "(lambda (x)\n  (if x 1 (+ x 1)))", ""),
        ("misuse", "(define (f x) (if #f (x) 0))\n(f 1)", " --rigid"),
        (
            "through_dyn",
            "(define (id x) x)\n(define (inc n) (+ n 1))\n(inc (id (lambda (a) a)))",
            ":1:13",
        ),
        (
            "rival_types",
            "(define (keep y) y)\n(keep 1)\n(define (get b) (munbox b))\n(get (keep (mbox 1)))",
            ":3:14",
        ),
        (
            "proved",
            "(define (id x) x)\n(define (first t) (tuple-proj t 0))\n(+ (first (id (tuple 1 2))) (first (id (tuple 3))))",
            ":2:9",
        ),
        ("doomed", "(define (id x) x)\n(define (inc n) (+ n n))\n(id #t)\n(inc (id 1))", ":2:14"),
        (
            "slower",
            "(define (keep y) 0)\n(keep #t)\n(define (f p) (repeat (i 0 999) (n 0) (keep p)))\n(f (tuple 1 2.5))",
            ":3:12",
        ),
        (
            "inside_a_tuple",
            "(define (pick c) (ann (if c (ann (tuple ()) Dyn) (ann (tuple 1) Dyn)) Dyn))\n(define (use x) 0)\n(use (tuple-proj (pick #t) 0))",
            ":2:14",
        ),
        (
            "tail_call",
            "(define (sub [a : Int] [b : Int]) : Int (- a b))\n(define (f) (sub (read-int) (read-int)))\n(f)",
            ":2",
        ),
        ("tied", "(define (g) g)\n(munbox (g))", ""),
        (
            "cheaper",
            "(define (keep y) 0)\n(define (f x) (keep x) (keep x))\n(keep #t)\n(f 1)",
            ":2:12",
        ),
        ("ascription", "(define (twice [n : Int]) (+ n n))\n((ann twice Dyn) #t)", ""),
        ("arity", "(define (twice [n : Int]) (+ n n))\n((ann twice Dyn) 1 2)", ""),
        ("fewer_wraps", "(box-set! (box (let () (ann 1 Dyn))) #t)", ""),
        ("followed", "(define b (box (ann 1 Dyn)))\n(box-set! b #t)", ":1:16"),
        ("letrec", "(letrec ([a (print-int 1)]) a)", ""),
        ("vector_order", "(define (f v) (mvector-set! v 0 (read-int)))\n(f (mvector 1 1))", ""),
        ("rec_in_cell", "(define (ring) (mbox (tuple 1 ring)))\n(ring)", ""),
        (
            "recursive_cast",
            "(define (ints) (tuple 1 ints))\n(define (first [s : (Rec r (Tuple Dyn (-> r)))]) 0) ; grift-migrate: keep\n(first (ints))",
            ":1",
        ),
        ("kept", "(define (f x) (+ x 1)) ; grift-migrate: keep\n(f 1)", ":1:12"),
        ("shadowed", "(lambda (Int) (lambda (x) (+ x 1)))", ":1:24"),
        ("no_rec", stream, " --no-rec"),
        ("too_large", &doubling, ":10"),
        ("keep_shapes", "(define (f x) (+ x 1))", " --mode keep-shapes"),
        ("compatible", "(define (f x) (+ x 1))", ":1:12 --mode compatible"),
        ("caller", "(lambda (x) (+ x 1))", " --mode compatible"),
        ("budget", rivals, ":4:10 --budget 0"),
        ("long_trail", &format!("(define (c0 x) 0)\n{}(c9 1)\n(c0 #t)", chain(9)), ":1:13"),
        ("evidence", "(define (f x [y : Int])\n  x)\n(f 1 2)", ":1"),
        ("evidence_of_use", "(lambda (x) (+ x 1))", ":1:10"),
        ("guess", "(define (peek b) (unbox b))\n(define one (box 1))\none", ":1:15 --guess-unused"),
        ("nothing", stream, ""),
    ] {
        insta::assert_snapshot!(
            name,
            format!(
                "{source}\n\n$ explain --all a.grift{words}\n{}",
                explain(source, &format!("a.grift{words}"))
            )
        );
    }
}

#[test]
fn every_slot_of_a_very_long_chain_gets_its_reason() {
    let source = format!(
        "(define (keep y) 0)\n(define (c0 x) (keep x) (keep x))\n{}(c3000 1)\n(keep #t)",
        chain(3_000).replace("x))", "x) (keep x))")
    );
    assert_eq!(explain(&source, "a.grift").matches("cheaper in casts").count(), 3_001);
    assert!(explain(&source, "a.grift:2:13").contains("root cause: `keep` is used at several"));
}

#[test]
fn a_place_with_no_slot_is_an_error() {
    Sandbox::with(&[("a.grift", "1\n2")]).run("explain a.grift:2:1").refuses("no slot on line 2");
}
