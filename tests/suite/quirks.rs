//! What a migration does about the compiler's quirks, as far as it shows with no compiler.

use grift_migrate::{Annotate, Migration, Mode, Options, probe};

use crate::support::sandbox::Sandbox;
use crate::support::{corpus, options, programs_in, promise, read, root};

fn migrate(source: &str) -> Migration {
    promise::migrate(source, &Options::default(), b"10 3 5")
}

fn casts(migration: &Migration) -> usize {
    grift_migrate::typecheck(&migration.output).unwrap().len()
}

#[test]
fn a_tail_call_whose_order_can_show_gains_no_cast() {
    for (prelude, first, second) in [
        ("", "(read-int)", "(read-int)"),
        ("(define (say n) (print-int n) n)", "(say 1)", "(say 2)"),
        ("(define b (box 1)) (define (bump) (box-set! b 2) 0)", "(unbox b)", "(bump)"),
    ] {
        let source = format!(
            "{prelude} (define end : Dyn ()) (define (pair a b) (tuple a b))
             (define (f c) (if c end (pair {first} {second}))) (f #t) (print-int (tuple-proj (f #f) 0))"
        );
        let migration = migrate(&source);
        assert!(
            migration.output.contains("(pair [a : Int] [b : Int]) (tuple"),
            "{}",
            migration.output
        );
        assert!(migration.warnings.is_empty());
    }
}

#[test]
fn operands_whose_order_cannot_show_lose_no_type() {
    for operands in [
        "(f (- n 1)) (f (- n 2))",
        "(begin (box-set! one n) 1) (unbox other)",
        "(read-int) (begin (print-int 1) 2)",
    ] {
        let migration = migrate(&format!(
            "(define one (box 0)) (define other (box 0)) (define (add a b) (+ a b))
             (define (f n) (if (< n 2) 1 (add {operands}))) (box-set! other 1) (print-int (f 5))"
        ));
        assert_eq!((casts(&migration), migration.warnings.len()), (0, 0), "{}", migration.output);
    }
}

#[test]
fn an_order_that_rests_on_a_cast_is_kept_and_reported() {
    let source = "(define (sub a b) (- a b))\n(define (f) : Int (sub (read-int) (read-int)))\n(print-int (f))";
    assert_eq!(casts(&migrate(source)), 2);
    let sandbox = Sandbox::with(&[("a.grift", source)]);
    sandbox
        .run("a.grift")
        .exits(0)
        .says("depends on Grift's flags")
        .says("a.grift:2:19")
        .says("with `let`");
}

#[test]
fn a_cell_is_spelled_as_it_was_made() {
    let source = "(define (both a b) (+ (gunbox (tuple-proj a 0)) (vector-ref b 0)))
                  (define (plain c) (unbox c)) (define (unused d) (+ 1 (gunbox d)))
                  (print-int (+ (plain (box 1)) (both (tuple (gbox 1)) (vector 1 1))))";
    for monotonic in [false, true] {
        let options = options(|options| options.monotonic_references = monotonic);
        let output = promise::migrate(source, &options, b"").output;
        for typed in
            ["[a : (Tuple (GRef Int))]", "[b : (Vect Int)]", "[c : (Ref Int)]", "[d : (GRef Int)]"]
        {
            assert!(output.contains(typed), "no {typed} in\n{output}");
        }
    }
}

#[test]
fn a_cell_that_is_never_made_is_spelled_as_it_is_used() {
    let output = migrate("(lambda (p) (+ 1 (gunbox p))) (lambda (q) (+ 1 (unbox q)))").output;
    assert!(output.contains("[p : (GRef Int)]") && output.contains("[q : (Ref Int)]"), "{output}");
}

#[test]
fn guarded_cells_of_different_monotonic_types_never_meet() {
    let kept = "(define (g [c : (Ref (MRef Dyn))]) 0) ; grift-migrate: keep";
    for formal in ["b", "[b : (Ref Dyn)]"] {
        let source = format!("{kept}\n(define (f {formal}) (g b)) (f (box (mbox 1)))");
        assert_eq!(migrate(&source).output, source);
    }
    let free = migrate("(define (f b) (ann b (Ref (MRef Dyn)))) (f (box (mbox 1)))");
    assert_eq!(casts(&free), 0);
}

#[test]
fn what_a_recursive_monotonic_cell_holds_gains_no_cast() {
    let source = "(define (build n) (tuple n (lambda () (build n))))
        (define (show x n) (if (< 0 n) (show ((tuple-proj x 1)) (- n 1)) (tuple-proj x 0)))
        (define v : (MVect (Tuple Int (-> (Rec r (Tuple Int (-> (Tuple Int (-> r))))))))
          (ann (mvector 1 (build 3)) Dyn))
        (print-int (show (mvector-ref v 0) 3))";
    let output = promise::migrate(source, &options(|it| it.recursive_types = false), b"").output;
    assert!(output.contains("(define (show x [n : Int])"), "{output}");
}

/// The cell works out a shorter spelling than its author's, and casts the thunks to that.
#[test]
fn a_monotonic_cell_may_respell_the_recursive_values_in_it() {
    let source = "(define (either c a b) (if c a b))
        (define (first t) (tuple-proj t 0))
        (define (never) (never))
        (define (build0 n) (tuple #t n (lambda () (build1 (- n 1)))))
        (define (build1 n) (tuple #t n (lambda () (build2 (- n 1)))))
        (define (end n) (tuple #f 0 never))
        (define (more n) (tuple #t n (lambda () (build0 (- n 1)))))
        (define (build2 n) (if (< n 1) (end n) (more n)))
        SHOW0 SHOW1 SHOW2
        (let ([x (first (tuple (either #t CELL CELL) 0))]) (show0 (tuple-proj (munbox x) 1) 3))
        (let ([x : (MRef (Tuple Int (Rec r (Tuple Bool Int
                     (-> (Tuple Bool Int (-> (Tuple Bool Int (-> r)))))))))
               CELL])
          (show0 (tuple-proj (munbox x) 1) 3))
        (either #t #\\a #\\b)";
    let mut source = source.replace("CELL", "(mbox (tuple 1 (build0 2)))");
    for (own, next) in [(0, 1), (1, 2), (2, 0)] {
        let show = format!(
            "(define (show{own} x n)
               (if (and (< 0 n) (tuple-proj x 0))
                   (begin (print-int (tuple-proj x 1)) (show{next} ((tuple-proj x 2)) (- n 1)))
                   ()))"
        );
        source = source.replace(&format!("SHOW{own}"), &show);
    }
    promise::migrate(&source, &options(|it| it.rigid = true), b"");
}

#[test]
fn a_captured_name_gets_no_type() {
    assert!(
        migrate("(define (size begin end) (- end 1)) 7")
            .output
            .contains("(size begin [end : Int])")
    );
}

#[test]
fn a_recursive_type_in_a_cell_that_meets_no_other_needs_no_cast() {
    let source = "(define (ones) (let ([next (box ones)]) (tuple 1 (lambda () ((unbox next))))))
                  (print-int (tuple-proj ((tuple-proj (ones) 1)) 0))";
    assert_eq!(casts(&migrate(source)), 0);
}

#[test]
fn no_cast_meets_two_spellings_of_one_recursive_type() {
    let spellings = |output: &str| ["(Rec s (Tuple", "(Rec s (->"].map(|it| output.contains(it));
    let inferred = read(root().join("tests/cases/stream-of-two-spellings.grift"));
    let all = options(|options| options.annotate = Annotate::All);
    assert_eq!(spellings(&promise::migrate(&inferred, &all, b"").output), [true, false]);

    let written =
        "(define (from n) : (Tuple Int Dyn) (tuple n (lambda () (ann (from (+ n 1)) Dyn))))
                   (define (keep [s : (Rec r (Tuple Dyn (-> r)))]) s) ; grift-migrate: keep
                   (print-int (tuple-proj ((tuple-proj (keep (from 0)) 1)) 0))";
    assert_eq!(spellings(&migrate(written).output), [false, false]);
}

#[test]
fn a_use_that_fails_because_of_another_branch_shows_it() {
    let sandbox = Sandbox::with(&[(
        "a.grift",
        "(define (f c x) (not x) (not x) (not x) (if c 0 x))\n(f #f #t)",
    )]);
    sandbox.run("a.grift").exits(0).says("fails whenever").says("casts every branch");
}

#[test]
fn what_the_c_back_end_cannot_compile_is_reported() {
    Sandbox::with(&[("a.grift", "(flexpt 1.5 2.5)")])
        .run("a.grift")
        .exits(0)
        .says("C back end cannot compile");
}

#[test]
fn the_programs_that_once_went_wrong_keep_the_promise() {
    let Some(corpus) = corpus() else { return };
    for path in programs_in(corpus.join("faults")) {
        let options =
            options(|options| options.monotonic_references = read(&path).contains("--monotonic"));
        promise::migrate(&read(&path), &options, b"10 3 5");
    }
    assert_eq!(casts(&migrate(&read(corpus.join("faults/boxed-stream.grift")))), 0);
}

/// The lambda in `relay` returns a stream, though the values that reach it have another shape.
const RELAYED_STREAM: &str = "(define (same x) x)
    (define (from n) : (Tuple Int Dyn) (tuple n (lambda () (from (+ n 1)))))
    (define (show [x : (Tuple Int (-> Dyn))] n)
      (if (< 0 n) (show ((tuple-proj x 1)) (- n 1)) (print-int (tuple-proj x 0))))
    (define (hide [f : ((Rec s (Tuple Int (-> s))) -> (Rec s (Tuple Int (-> s))))]) f)
    (define (relay x)
      ((hide (lambda ([x : (Rec s (Tuple Int (-> (Tuple Int (-> s)))))]) x))
       ((hide (same (lambda ([x : (Rec s (Tuple Int (-> s)))]) x))) x)))
    (show (relay (same (from 2))) 3)";

#[test]
fn a_lambda_keeps_a_recursive_result_that_the_search_cannot_offer() {
    let compatible = options(|it| it.mode = Mode::Compatible);
    let output = promise::migrate(RELAYED_STREAM, &compatible, b"").output;
    assert!(output.contains("(lambda ([x : (Rec s (Tuple Int (-> s)))]) x)"), "{output}");
}

#[test]
fn the_audit_forgets_a_spelling_where_the_compiler_does() {
    let audit = probe::audit(RELAYED_STREAM, b"", promise::STEPS, &Options::default()).unwrap();
    assert!(!audit.casts.is_empty() && audit.untried.is_empty(), "{:?}", audit.untried);
}

#[test]
fn a_cast_that_fails_at_the_tag_is_not_structural() {
    let audit = |ty: &str| {
        let source = format!("(ann (ann (mbox (ann 1 Dyn)) Dyn) {ty})");
        probe::audit(&source, b"", promise::STEPS, &Options::default()).unwrap().casts.len()
    };
    assert_eq!(["(Ref Int)", "(MRef Int)"].map(audit), [0, 1]);
}
