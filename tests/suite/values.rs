//! Value flow, and the types that rest on it.

use grift_migrate::{Mode, Options, probe};
use proptest::prelude::*;

use crate::support::behaviour::FEW_STEPS;
use crate::support::generate::{self, INPUT};
use crate::support::{corpus, options, programs_in, promise, read, seeded};

fn migrated(source: &str) -> String {
    promise::migrate(source, &Options::default(), b"1 2 3").output
}

proptest! {
    #![proptest_config(seeded(1_000))]

    #[test]
    fn every_value_that_a_run_sees_was_predicted(program in generate::programs(true), is_library: bool) {
        let options = options(|options| options.mode = if is_library { Mode::Compatible } else { Mode::Precise });
        if let Ok((_, unpredicted)) = probe::unpredicted(&program.whole(), INPUT, FEW_STEPS, &options) {
            prop_assert_eq!(unpredicted, Vec::<String>::new());
        }
    }
}

#[test]
fn merged_sites_still_predict_every_value() {
    let call = |n: usize| {
        format!(
            "(apply (lambda (x) (tuple x {})) {})\n",
            ["#t", "1.5", "()"][n % 3],
            ["1", "#f"][n % 2]
        )
    };
    let wide = |n: usize| format!("(first (tuple{}))\n", " (box 1)".repeat(n + 1));
    let source = format!(
        "(define (apply f x) (tuple-proj (f x) 1)) (define (first t) (unbox (tuple-proj t 0)))\n{}",
        (0..80).map(|n| call(n) + &wide(n)).collect::<String>()
    );
    let (seen, unpredicted) =
        probe::unpredicted(&source, b"", FEW_STEPS, &Options::default()).unwrap();
    assert!(seen > 1_000 && unpredicted.is_empty(), "{unpredicted:?}");
    migrated(&source);
}

const LIST: &str = "(define nil : Dyn (tuple #t))\n(define (cons a d) (tuple #f a d))\n";

#[test]
fn accessors_get_their_types_though_the_links_stay_dyn() {
    let output = migrated(&format!(
        "{LIST}(define (null? l) (tuple-proj l 0))\n(define (car l) (tuple-proj l 1))\n(define (cdr l) (tuple-proj l 2))
         (define (sum l) (if (null? l) 0 (+ (car l) (sum (cdr l)))))\n(print-int (sum (cons 1 (cons 2 nil))))"
    ));
    for typed in [
        "(null? l) : Bool",
        "(car [l : (Tuple Bool Int Dyn)]) : Int",
        "(cdr [l : (Tuple Bool Int Dyn)]) (",
        "(sum l) : Int",
    ] {
        assert!(output.contains(typed), "no {typed} in\n{output}");
    }
}

#[test]
fn a_check_moves_up_only_past_what_cannot_be_seen() {
    let is_typed = |body: &str, later_operand: &str| {
        let source = format!(
            "(define (id x) x) (define (spin n) (if (= n 0) 0 (spin (- n 1)))) (id 1)
             (define (f x y) {body}) (f (id #t) {later_operand})"
        );
        migrated(&source).contains("[x : Int] [y")
    };
    assert!(is_typed("(+ x x)", "1"));
    assert!(is_typed("(read-int) (if (= y 0) (+ x x) (- x x))", "1"));
    for body in [
        "(print-int 1) (+ x x)",
        "(spin 3) (+ x x)",
        "(repeat (i 0 y) (a 0) (+ x x))",
        "(lambda () (+ x x))",
        "(if (= y 0) 0 (+ x x))",
        "(and (= y 1) (< x x))",
    ] {
        assert!(!is_typed(body, "0"), "{body}");
    }
    assert!(!is_typed("(+ x x)", "(begin (print-int 1) 1)"));
}

#[test]
fn a_tuple_that_may_be_cut_down_proves_no_width() {
    let output = migrated(
        "(define (id x) x) (id 1) (define (cut [t : (Tuple Int)]) t)
         (define (first t) (+ (tuple-proj t 0) (tuple-proj t 0))) (print-int (first (id (cut (id (tuple 1 2))))))",
    );
    assert!(!output.contains("(Tuple Int Int)"), "{output}");
}

#[test]
fn a_result_gives_up_its_type_only_to_spare_a_proxy_that_runs_often() {
    let source = |rounds: usize| {
        format!(
            "(define (call f x) (f x))
             (repeat (i 0 {rounds}) (s 0) (if (call (lambda (x) (< x 0)) i) s (call (lambda (x) (+ x 1)) s)))"
        )
    };
    assert_eq!(migrated(&source(1_000)).matches("(lambda ([x : Int]) : Dyn").count(), 2);
    assert!(!migrated(&source(2)).contains(": Dyn"));
}

#[test]
fn code_that_was_born_untyped_pays_less() {
    let Some(corpus) = corpus() else { return };
    let pays = |source: &str| {
        probe::run(source, b"20", promise::STEPS, probe::Flags::Reference).unwrap().1.weighted()
    };
    for path in [corpus.join("dynamic"), corpus.join("slower")].iter().flat_map(programs_in) {
        let (source, plain) = (read(&path), options(|options| options.presolve = false));
        let output = promise::migrate(&source, &Options::default(), b"20").output;
        assert!(pays(&output) < pays(&source), "{}", path.display());
        assert_eq!(grift_migrate::migrate(&source, &plain).unwrap().output, output);
    }
    assert!(migrated(&read(corpus.join("faults/hot-parameter.grift"))).contains("(f [n : Int])"));
}
