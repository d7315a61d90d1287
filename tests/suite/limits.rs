//! The stated limits, through the binary.

use crate::support::sandbox::{Outcome, Sandbox};

fn on(words: &str, program: &str) -> Outcome {
    Sandbox::new().run_args(&words.split_whitespace().collect::<Vec<_>>(), program.as_bytes())
}

fn nested(open: &str, core: &str, close: &str, depth: usize) -> String {
    format!("{}{core}{}", open.repeat(depth), close.repeat(depth))
}

#[test]
fn five_thousand_levels_of_every_form_work() {
    for (open, close) in [
        ("(+ 1 ", ")"),
        ("(let ([x : Dyn x]) ", ")"),
        ("(let ([y ", "]) y)"),
        ("(if #t ", " x)"),
        ("((lambda (x) ", ") x)"),
        ("(lambda (y) ", ")"),
        ("(tuple ", ")"),
        ("(unbox (box ", "))"),
        ("(ann ", " Dyn)"),
    ] {
        let program = format!("(define (f x) {}) (f 1)", nested(open, "x", close, 5_000));
        assert!(
            on("--verify", &program).exits(0).out.starts_with("(define (f [x : Int])"),
            "{open}"
        );
        for words in ["--annotate all", "explain", "erase", "--diff"] {
            on(words, &program).exits(0);
        }
    }
    on("", &format!("(lambda ([x : {}]) x)", nested("(Ref ", "Dyn", ")", 5_000))).exits(0);
}

#[test]
fn deeper_nesting_is_refused() {
    on("", &nested("(+ 1 ", "1", ")", 20_000)).exits(0);
    on("", &nested("(+ 1 ", "1", ")", 20_001)).refuses("the limit is 20000 levels");
    on("", &"(".repeat(5_000_000)).refuses("nest too deeply");
}

#[test]
fn a_huge_file_is_refused() {
    on("", &" ".repeat(32 << 20)).exits(0);
    on("", &" ".repeat((32 << 20) + 1)).refuses("the limit is 32 MiB");
}

#[test]
fn a_huge_number_is_refused() {
    on("", "1e4096").exits(0);
    for number in
        ["1e999999999", "1e-999999999", "#i1e99999999999999999999", &"9".repeat(1_000_000)]
    {
        on("", number).refuses("too large");
    }
}

#[test]
fn a_huge_type_stays_less_precise_with_a_warning() {
    let doubling = |annotation: &str| {
        (0..60)
            .map(|n| format!("(define a{}{annotation} (tuple a{n} a{n}))", n + 1))
            .collect::<String>()
    };
    let run = on("", &format!("(define a0 : Dyn 1) {}", doubling(" : Dyn")))
        .exits(0)
        .says("too large to write");
    assert!(run.out.contains("(define a1 : (Tuple Int Int)") && run.out.len() < 100_000);
    // Here Grift infers the huge types, so they are only ever compared and shown.
    let inferred = format!("(define a0 : Dyn 1) {} (define (f x) x) (f a60) (f #t)", doubling(""));
    for words in ["--annotate all --format json", "explain", "typecheck"] {
        assert!(on(words, &inferred).exits(0).out.len() < 200_000, "{words}");
    }
}

#[test]
fn a_huge_tuple_index_is_harmless() {
    assert_eq!(
        on("", "(lambda (t) (tuple-proj t 4294967295))").exits(0).out,
        "(lambda (t) (tuple-proj t 4294967295))"
    );
}
