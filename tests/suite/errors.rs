//! Bad programs get an error with a place and a hint.

use crate::support::sandbox::Sandbox;

#[test]
fn each_kind_of_error() {
    let programs = [
        "(define (f x)\n  (+ x 1)",
        "(+ 1 2))",
        "(let ([x 1)) x)",
        "#| open",
        "(ann 1 Int \"open)",
        "(f #;)",
        "'(1 2)",
        "#\\bell",
        "#:key",
        "1/0",
        "(if #t 1)",
        "(let ([x 1]) : Int x)",
        "(repeat (i 0 9) (print-int i))",
        "(lambda ([x Int]) x)",
        "(cond [#t 1])",
        "(tuple)",
        "(+ 1 2 3)",
        "(print-int \"text\")",
        "(lambda () (define x 1) x)",
        "(lambda (f) (f +))",
        "(ann 1 (-> Int Int))",
        "(ann 1 (Ref))",
        "(lambda (Int) : Int 1)",
        "(ann 1 (Rec x (Rec y x)))",
        "(define (square x) x)\n(sqaure 2)",
        "(make-vector 1 0)",
        "(define (f) y)\n(define y 1)",
        "(define x 1)\n(define x 2)",
        "(+ 1 #t)",
        "(if #t 1 #f)",
        "((lambda (x) x) 1 2)",
        "(tuple-proj (tuple 1) 1)",
        "(lambda ([b : (Rec x (Ref x))]) (unbox b))",
    ];
    let sandbox = Sandbox::new();
    let report =
        |program: &str| sandbox.run_args(&["--strict"], program.as_bytes()).refuses("<stdin>:").err;
    insta::assert_snapshot!(programs.map(report).concat());
}

#[test]
fn a_static_error_is_deferred_with_a_warning() {
    let run = Sandbox::new()
        .run_args(&["--rigid"], b"(+ 1 #t)")
        .exits(0)
        .says("warning: static type error");
    assert_eq!(run.out, "(+ 1 (ann #t Dyn))");
}

#[test]
fn an_error_that_cannot_be_deferred_is_refused() {
    Sandbox::new().run_args(&[], b"(lambda (Dyn) (+ 1 #t))").refuses("cannot be deferred");
}

#[test]
fn a_missing_file_suggests_its_neighbour() {
    Sandbox::with(&[("bench.grift", "1")])
        .run("bnech.grift")
        .refuses("did you mean `bench.grift`?");
}

#[test]
fn misuse_of_the_command_line_is_refused() {
    let sandbox = Sandbox::with(&[("a.grift", "1"), ("b.grift", "1")]);
    sandbox.run("a.grift b.grift").refuses("only one file can be printed");
    sandbox.run("--write").refuses("standard input");
    sandbox.run("--write --check a.grift").refuses("cannot be used with");
    sandbox.run("--rigid explain a.grift").refuses("cannot come before");
    sandbox.run("--input a.grift a.grift").refuses("--verify");
    sandbox.run("--emit-smt a.grift a.grift").refuses("would overwrite");
}

#[test]
fn control_characters_never_reach_the_terminal() {
    let sandbox =
        Sandbox::with(&[("a\x1b[2J.grift", "(f\x1bc\x07\u{9b}\u{202e} 1) ; \x1b]0;title\x07")]);
    let run = sandbox.run("--check .").refuses("U+001B");
    assert!(!run.err.contains(['\x1b', '\x07', '\u{9b}', '\u{202e}']), "{:?}", run.err);
}

/// The line and column of each error that `typecheck` reports.
fn places(program: &str) -> Vec<String> {
    let report = Sandbox::new().run_args(&["typecheck"], program.as_bytes()).exits(2).err;
    report.lines().filter_map(|line| Some(line.split_once("<stdin>:")?.1.to_owned())).collect()
}

#[test]
fn every_unbound_name_and_malformed_form_is_reported() {
    for (program, expected) in [
        ("(f a)\n(if b 1)\n(+ c)", &["1:2", "1:4", "2:1", "2:5", "3:1", "3:4"][..]),
        ("(lambda ([x : Itn] [y : (Ref Bol)]) z)", &["1:15", "1:30", "1:37"]),
        ("(lambda ([x Int] [y Int]) (+ x y))", &["1:10", "1:18"]),
        ("(let ([x] [y 1 2]) (+ x z))", &["1:7", "1:11", "1:25"]),
        ("(define x 1) (define x 2) (define x y)", &["1:22", "1:35", "1:37"]),
        ("(define (f x)) (f x)", &["1:1", "1:19"]),
        ("#\\bell 1/0 a", &["1:1", "1:8", "1:12"]),
    ] {
        assert_eq!(places(program), expected, "{program}");
    }
}

#[test]
fn a_strange_character_is_named() {
    for (program, words) in [
        ("(+ 1 \u{200B}2)", "U+200B, a zero-width space"),
        ("(+ 1 \u{200B} 2)", "U+200B, a zero-width space"),
        ("(let ([x 1]\u{200B}) x)", "U+200B, a zero-width space"),
        ("(define (f x\u{200B}) x)", "U+200B, a zero-width space"),
        ("(\u{2212} 2 1)", "U+2212, a Unicode minus sign"),
        ("(+ \u{2212}2 1)", "write `-`"),
        ("(+ 1 2)\n\x1A", "U+001A, a Ctrl-Z"),
        ("(\x1B[1;31mprint-int\x1B[0m 1)", "U+001B, an escape character"),
        ("\x1B[32m(+ 1 2)\x1B[0m", "U+001B, an escape character"),
        ("(+ 1 2\u{FF09}", "write `)`"),
        ("(ann 1 Int \u{201C}a\u{201D})", "U+201C"),
        ("(define a 1) \u{430}", "U+0430"),
    ] {
        let run = Sandbox::new().run_args(&[], program.as_bytes()).refuses(words);
        assert!(!run.err.contains('μ') && !run.err.contains("never closed"), "{}", run.err);
    }
    // Where Grift has no objection, neither have we.
    Sandbox::new().run_args(&[], "(define a\u{2212}b 1) a\u{2212}b".as_bytes()).exits(0);
}

#[test]
fn a_variable_that_hides_an_implied_name_is_refused_with_the_cause() {
    for (program, cause) in [
        ("(lambda (Dyn) (lambda (x) x))", "`[x : Dyn]`"),
        ("(define (f x) x) (define Dyn 1)", "`[x : Dyn]`"),
        ("(define lambda 1) (define (f) 1)", "`(define f (lambda ...))`"),
        ("(define (define) 1)", "nothing is defined"),
        ("(let ([begin 1]) 2)", "round each body"),
        ("(define (f) 1) (define begin 2)", "round each body"),
    ] {
        Sandbox::new().run_args(&["typecheck"], program.as_bytes()).says(cause);
    }
}

#[test]
fn erasing_does_not_change_how_a_program_is_read() {
    for (program, erased) in [
        ("(lambda (Dyn) (lambda ([x : Int]) x))", "(lambda (Dyn) (lambda ([x : Int]) x))"),
        ("(lambda (: x) : Int : x x)", "(lambda (: x) : Dyn : x x)"),
    ] {
        assert_eq!(Sandbox::new().run_args(&["erase"], program.as_bytes()).exits(0).out, erased);
    }
}
