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
    let run = sandbox.run("--check .").refuses("unbound name");
    assert!(!run.err.contains(['\x1b', '\x07', '\u{9b}', '\u{202e}']), "{:?}", run.err);
}
