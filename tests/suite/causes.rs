//! Root causes in `explain`.

use serde_json::Value;

use crate::support::sandbox::Sandbox;
use crate::support::{corpus, programs_in, read, root};

const EACH_KIND: &str = "\
(define (twice f x) (f (f x)))
(define end : Dyn ())
(define (build n) (if (= n 0) end (ann (tuple n (build (- n 1))) Dyn)))
(define (note c) (if c (ann #f Dyn) (ann (print-int 1) Dyn)))
(define (make n x) (vector n x))
(define row (make 99 #f))
(define either : Dyn (if (read-bool) (ann 1 Dyn) (ann #\\a Dyn)))
(repeat (i 0 (read-int)) (sum 0)
  (begin
    (note #t)
    (vector-set! row i (twice (lambda (x) (fl* x x)) 1.5))
    (+ (twice (lambda (n) (+ n 1)) (float->int (vector-ref row i))) (tuple-proj (build i) 0))))
(print-int either)
(define (unused x) 0)
";

#[test]
fn each_kind_of_root_cause() {
    let sandbox = Sandbox::with(&[("a.grift", EACH_KIND)]);
    let report = sandbox.run("explain a.grift --format json").json();
    for kind in ["helper", "placeholder", "unread-branch", "sentinel", "mixed", "unused"] {
        assert!(list(&report["causes"]).iter().any(|cause| cause["kind"] == kind), "no {kind}");
    }
    insta::assert_snapshot!("root_causes", sandbox.run("explain a.grift").exits(0).out);
}

#[test]
fn one_slot_ends_at_its_root_cause() {
    let out = Sandbox::with(&[("a.grift", EACH_KIND)]).run("explain a.grift:1:18").exits(0).out;
    let last = out.rsplit("note: ").next().unwrap();
    assert!(last.starts_with("root cause: `twice` is used at several types"), "{out}");
}

#[test]
fn a_cause_that_a_flag_has_removed_is_not_named_again() {
    let sandbox = Sandbox::with(&[("a.grift", EACH_KIND)]);
    let kinds = |flag: &str| -> Vec<String> {
        let report = sandbox.run(&format!("explain {flag} a.grift --format json")).json();
        list(&report["causes"]).iter().map(|cause| cause["kind"].as_str().unwrap().into()).collect()
    };
    for (flag, removed, left) in [
        ("--specialize", "helper", "placeholder"),
        ("--specialize --fill-placeholders", "placeholder", "sentinel"),
    ] {
        let kinds = kinds(flag);
        assert!(!kinds.contains(&removed.into()) && kinds.contains(&left.into()), "{kinds:?}");
    }
}

#[test]
fn a_sentinel_with_typed_fields_is_still_the_one_cause() {
    let source = "(define none (tuple #t (tuple 0 (box 0)) ()))
        (define (add k rest) (tuple #f (tuple k (box k)) rest))
        (define (size l) (if (tuple-proj l 0) 0 (+ 1 (size (tuple-proj l 2)))))
        (size (repeat (i 0 (read-int)) (l none) (add i l)))";
    let report = Sandbox::with(&[("a.grift", source)]).run("explain a.grift --format json").json();
    let [cause] = list(&report["causes"]) else { panic!("{}", report["causes"]) };
    assert_eq!(cause["kind"], "sentinel");
    assert!(cause["share"].as_f64().unwrap() > 0.99);
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// Returns how many slots were claimed.
fn assert_each_fix_frees_what_it_claims(source: &str) -> usize {
    let sandbox = Sandbox::with(&[("a.grift", source)]);
    assert!(sandbox.run("explain a.grift").exits(0).out.lines().count() <= 150);
    let report = sandbox.run("explain a.grift --format json").json();
    let shares: Vec<f64> =
        list(&report["causes"]).iter().map(|cause| cause["share"].as_f64().unwrap()).collect();
    assert!(shares.is_sorted_by(|one, other| one >= other) && shares.iter().sum::<f64>() < 1.001);
    let claims = list(&report["causes"])
        .iter()
        .filter_map(|cause| Some((cause["flags"].as_str()?, list(&cause["frees"]))));
    let check = |(flags, claimed): (&str, &[Value])| {
        let fixed = sandbox.run(&format!("{flags} --format json a.grift")).json();
        for place in claimed {
            let is_there = |slot: &&Value| {
                (&slot["line"], &slot["column"]) == (&place["line"], &place["column"])
            };
            let mut there = list(&fixed["files"][0]["slots"]).iter().filter(is_there);
            assert!(
                there.any(|slot| !slot["after"].as_str().unwrap().contains("Dyn")),
                "{flags} leaves {place}"
            );
        }
        claimed.len()
    };
    claims.map(check).sum()
}

#[test]
fn each_fix_types_the_slots_that_its_cause_claims() {
    let folders = corpus()
        .map(|corpus| corpus.join("dynamic"))
        .into_iter()
        .chain([root().join("grift-benchmarks/dynamic")]);
    let sources: Vec<String> = folders.flat_map(programs_in).map(read).collect();
    sources.iter().for_each(|source| crate::explain::assert_every_dyn_is_explained(source));
    assert!(
        sources.iter().map(|source| assert_each_fix_frees_what_it_claims(source)).sum::<usize>()
            > 10
    );
}

#[test]
fn a_slot_with_values_is_not_called_unconstrained() {
    let Some(corpus) = corpus() else { return };
    let source = read(corpus.join("faults/live-but-unconstrained.grift"));
    let out = Sandbox::with(&[("a.grift", &source)]).run("explain a.grift:2").exits(0).out;
    assert!(
        out.contains("both an Int and a Bool") || out.contains("both a Bool and an Int"),
        "{out}"
    );
    assert!(!out.contains("unconstrained"), "{out}");
}
