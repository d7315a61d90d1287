//! What a run counts.

use grift_migrate::probe::{self, Flags};

#[test]
fn each_cast_counts_what_the_compiled_program_would_do() {
    // Checks, boxings, hidden casts, copies and proxies.
    for (program, expected) in [
        ("(define (f [x : Int]) : Int (+ x 1)) (f 1)", [0, 0, 0, 0, 0]),
        ("(define (f x) (+ x 1)) (f 1)", [3, 0, 0, 0, 0]),
        ("(repeat (i 0 5) (x : Dyn 0.5) (fl+ x 0.5))", [5, 6, 0, 0, 0]),
        ("(tuple-proj (ann (tuple 0.5 1) Dyn) 0)", [1, 2, 1, 0, 0]),
        ("(tuple-proj (ann (tuple (ann 0.5 Dyn) 1) Dyn) 0)", [1, 2, 0, 0, 0]),
        ("(ann (ann (tuple 1 2) Dyn) (Tuple Int Int))", [1, 1, 0, 0, 0]),
        ("(ann (ann (tuple 1 2) Dyn) (Tuple Int Dyn))", [2, 1, 0, 1, 0]),
        ("((ann (lambda ([x : Int]) 0.5) Dyn) 1)", [1, 2, 1, 0, 0]),
        ("(let ([f : (Dyn -> Int) (lambda ([x : Int]) x)]) (f 1) (f 2))", [4, 0, 0, 0, 3]),
        ("(let ([b : (Ref Dyn) (box 1)]) (unbox b) (unbox (ann b (Ref Int))))", [1, 0, 0, 0, 2]),
        ("(box-set! (ann (box (ann 1 Dyn)) Dyn) 0.5)", [2, 2, 1, 0, 0]),
        (
            "(define (s) : (Rec s (Tuple (-> s))) (tuple s)) (ann (ann (s) Dyn) (Rec t (Tuple (-> t))))",
            [1, 1, 0, 0, 0],
        ),
    ] {
        let (_, paid) = probe::run(program, b"", 1_000, Flags::Language).unwrap();
        let found = [paid.checks, paid.boxings, paid.hidden_casts, paid.copies, paid.proxies];
        assert_eq!(found, expected, "{program}");
        assert_eq!(paid.weighted() == 0, found == [0; 5]);
    }
}
