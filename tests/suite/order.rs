//! The interpreter's imitation of the compiler's orders. Each expected text is the compiler's.

use grift_migrate::probe::{self, Flags};

fn printed(program: &str, flags: Flags) -> String {
    String::from_utf8(probe::run(program, b"", 10_000, flags).unwrap().0.output).unwrap()
}

/// The callee's result type, its result, the caller's body, and whether `CALL` runs backwards.
const TAIL_CALLS: &[(&str, &str, &str, bool)] = &[
    ("Int", "0", "CALL", false),
    ("Int", "0", "(ann CALL Dyn)", true),
    ("Dyn", "0", "(ann CALL Int)", true),
    ("Dyn", "0", "(if #f 0 CALL)", true),
    ("Dyn", "0", "(switch 1 [(1) CALL] [else 0])", true),
    ("Int", "0", "(ann (let ([x 1]) (letrec ([y 1]) (begin 1 CALL))) Dyn)", true),
    ("Int", "0", "(ann (cond [else CALL]) Dyn)", true),
    ("Int", "0", "(let ([x (ann CALL Dyn)]) x)", false),
    ("Int", "0", "(repeat (i 0 1) (x : Dyn 0) CALL)", false),
    ("Dyn", "#t", "(and CALL)", false),
    ("Int", "0", "(ann (ann CALL Dyn) Int)", false),
    ("Float", "0.5", "(ann (ann CALL Dyn) Float)", false),
    ("Dyn", "0", "(ann (ann CALL Int) Dyn)", true),
    ("(Tuple Int)", "(tuple 0)", "(ann (ann CALL Dyn) (Tuple Int))", false),
    ("(Tuple Int)", "(tuple 0)", "(ann (ann CALL (Tuple Dyn)) (Tuple Int))", false),
    ("(Tuple Dyn)", "(tuple 0)", "(ann (ann CALL (Tuple Int)) (Tuple Dyn))", true),
    ("(Tuple Int)", "(tuple 0)", "(ann (ann CALL Dyn) (Tuple Dyn))", true),
    ("(Int -> Int)", "(lambda (x) 0)", "(ann (ann CALL (Dyn -> Dyn)) (Int -> Int))", false),
    ("(Dyn -> Int)", "(lambda (x) 0)", "(ann (ann CALL (Int -> Int)) (Dyn -> Int))", true),
    ("(Ref Int)", "(box 0)", "(ann (ann CALL (Ref Dyn)) (Ref Int))", false),
    ("(Ref Dyn)", "(box 0)", "(ann (ann CALL (Ref Int)) (Ref Dyn))", true),
    ("(MRef Int)", "(mbox 0)", "(ann CALL (MRef Dyn))", false),
    ("(MRef Int)", "(mbox 0)", "(ann (ann CALL Dyn) (MRef Int))", false),
    ("(MRef Int)", "(mbox 0)", "(ann (ann CALL (MRef Dyn)) (MRef Int))", true),
    ("(MVect Dyn)", "(mvector 1 0)", "(ann CALL (MVect Int))", true),
    ("(Tuple (MRef Int))", "(tuple (mbox 0))", "(ann CALL (Tuple (MRef Dyn)))", true),
];

#[test]
fn a_tail_call_with_a_cast_runs_backwards_under_the_default_flags() {
    for &(ty, value, body, is_backwards) in TAIL_CALLS {
        let body = body.replace("CALL", "((begin (print-int 1) g) (print-int 2) (print-int 3))");
        let program = format!("(define (g a b) : {ty} {value}) (define r ((lambda () {body})))");
        assert_eq!(
            printed(&program, Flags::Default),
            if is_backwards { "321" } else { "123" },
            "{program}"
        );
        assert_eq!(printed(&program, Flags::Reference), "123", "{program}");
    }
}

#[test]
fn a_call_through_dyn_or_at_the_top_level_keeps_its_order() {
    let define = "(define (g a b) 0) (define d : Dyn g)";
    for rest in [
        "((lambda () : Int (d (print-int 1) (print-int 2))))",
        "(ann (g (print-int 1) (print-int 2)) Int)",
    ] {
        assert_eq!(printed(&format!("{define} {rest}"), Flags::Default), "12", "{rest}");
    }
}

/// The cell's type, the cell, the operation, and what it prints.
const CELL_OPERATIONS: &[(&str, &str, &str, &str)] = &[
    ("(MVect Int)", "(mvector 1 0)", "(mvector-ref CELL INDEX)", "21"),
    ("(MVect Dyn)", "(mvector 1 0)", "(mvector-ref CELL INDEX)", "121"),
    ("(MVect (Tuple Dyn))", "(mvector 1 (tuple 0))", "(mvector-ref CELL INDEX)", "121"),
    ("Dyn", "(mvector 1 0)", "(mvector-ref CELL INDEX)", "12"),
    ("(MVect Int)", "(mvector 1 0)", "(mvector-set! CELL INDEX VALUE)", "213"),
    ("(MVect Int)", "(mvector 0 0)", "(mvector-set! CELL INDEX VALUE)", "21"),
    ("(MVect Dyn)", "(mvector 1 0)", "(mvector-set! CELL INDEX VALUE)", "123"),
    ("Dyn", "(mvector 1 0)", "(mvector-set! CELL INDEX VALUE)", "123"),
    ("(MVect Dyn)", "(mvector 1 0)", "(mvector-length CELL)", "1"),
    ("Dyn", "(mvector 1 0)", "(mvector-length CELL)", "1"),
    ("(MRef Int)", "(mbox 0)", "(mbox-set! CELL VALUE)", "13"),
    ("(MRef Dyn)", "(mbox 0)", "(mbox-set! CELL VALUE)", "13"),
    ("Dyn", "(mbox 0)", "(mbox-set! CELL VALUE)", "13"),
    ("(MRef Dyn)", "(mbox 0)", "(munbox CELL)", "1"),
    ("Dyn", "(mbox 0)", "(munbox CELL)", "1"),
    ("(Vect Int)", "(vector 1 0)", "(vector-set! CELL INDEX VALUE)", "123"),
];

#[test]
fn a_monotonic_vectors_type_orders_its_operands() {
    for &(ty, cell, operation, expected) in CELL_OPERATIONS {
        let operation = operation
            .replace("CELL", "(begin (print-int 1) c)")
            .replace("INDEX", "(begin (print-int 2) 0)")
            .replace("VALUE", "(begin (print-int 3) 0)");
        let program = format!("(define c : {ty} {cell}) (define r {operation})");
        for flags in [Flags::Reference, Flags::Default] {
            assert_eq!(printed(&program, flags), expected, "{program}");
        }
        assert!(printed(&program, Flags::Language).as_bytes().is_sorted(), "{program}");
    }
}
