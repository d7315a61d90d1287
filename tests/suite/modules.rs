//! Programs of several modules.

use crate::support::sandbox::Sandbox;

const LIB: &str =
    "(module lib (exports wrap)\n  (define (helper x) x)\n  (define (wrap x) (helper x)))\n";
const MAIN: &str = "(module main (imports lib)\n  (define (helper b) (not b))\n  (print-bool (helper (< (wrap 1) 2))))\n";

fn project(lib: &str, main: &str) -> Sandbox {
    Sandbox::with(&[("lib.grift", lib), ("main.grift", main)])
}

#[test]
fn modules_are_solved_together_and_written_apart() {
    let sandbox = project(LIB, MAIN);
    sandbox.run("--write --verify .").exits(0).says("2 files changed");
    assert_eq!(
        sandbox.read("lib.grift"),
        LIB.replace(" x) x", " [x : Int]) : Int x").replace("(wrap x)", "(wrap [x : Int]) : Int")
    );
    assert_eq!(
        sandbox.read("main.grift"),
        MAIN.replace("(helper b)", "(helper [b : Bool]) : Bool")
    );
    assert_eq!(sandbox.run("run --no-echo main.grift").exits(0).out, "#f\n");
    assert_eq!(sandbox.run("typecheck lib.grift").exits(0).out, "well typed, 0 casts\n");
}

#[test]
fn a_warning_keeps_its_place_when_earlier_modules_have_grown() {
    let lib = "(module lib (exports inc) (define (inc x) (+ x #t)))";
    let main =
        "(module main (imports lib)\n(not 1)\n(define (f b) (if b 0 (+ b 1)))\n(f #f) (inc 1))";
    project(lib, main).run("--diff .").exits(0).says("main.grift:2:6").says("main.grift:3:26");
}

#[test]
fn a_module_that_is_not_named_stays_and_still_counts_as_a_caller() {
    let main =
        "(module main (imports lib) (print-bool (if #f (one) (ann #t Dyn))) (inc (ann #t Dyn)))";
    let lib = "(module lib (exports one inc) (define (one) 1) (define (inc x) (if #f (+ x 1) 0)))";
    let sandbox = project(lib, main);
    sandbox.run("--write --verify lib.grift").exits(0).says("`main.grift` is part of this program");
    assert_eq!(
        (sandbox.read("lib.grift"), sandbox.read("main.grift")),
        (lib.replace("(inc x)", "(inc x) : Int"), main.into())
    );
}

#[test]
#[cfg(unix)]
fn output_is_not_added_to_another_module_of_the_program() {
    let sandbox = project(LIB, MAIN);
    for words in ["lib.grift", "typecheck lib.grift"] {
        let script = format!("grift-migrate {words} >> main.grift");
        sandbox.shell(&script, b"").refuses("both an input and the output");
    }
    assert_eq!(sandbox.read("main.grift"), MAIN);
    sandbox.shell("grift-migrate lib.grift > new.grift", b"").exits(0);
}

#[test]
fn a_library_mode_keeps_the_exports_only() {
    let sandbox =
        project("(module lib (exports f) (define (g y) y) (define (f x) (g (+ x 1))))", "1");
    assert_eq!(
        sandbox.run("--mode compatible lib.grift").out,
        "(module lib (exports f) (define (g [y : Int]) : Int y) (define (f x) (g (+ x 1))))"
    );
}

#[test]
fn each_linking_error_is_clear() {
    let private = "(module main (imports lib) (helper 1))";
    project(LIB, private)
        .run("typecheck main.grift")
        .refuses("`helper` is private to module `lib`");
    project(LIB, "(module main (imports lob))")
        .run("run main.grift")
        .refuses("cannot find module `lob`");
    project("(module lib (exports wrap))", MAIN)
        .run("--check .")
        .refuses("exports `wrap` but does not define it");
    project(&LIB.replace("exports wrap", "exports wrap more"), MAIN)
        .run("--check .")
        .refuses("exports `more` but");
    project(&LIB.replace("(exports", "(imports main) (exports"), MAIN)
        .run("--diff .")
        .refuses("import cycle: lib -> main -> lib");
}

#[test]
fn a_broken_caller_stops_its_whole_project() {
    let sandbox = project(LIB, MAIN.trim_end().strip_suffix(')').unwrap());
    sandbox.run("--write .").refuses("never closed").says("2 failed");
    assert_eq!(sandbox.read("lib.grift"), LIB);
}

#[test]
fn an_export_list_that_is_wholly_out_of_date_is_a_warning() {
    project("(module lib (exports old) (define (wrap x) x))", MAIN)
        .run("--diff .")
        .exits(0)
        .says("warning: this module exports `old`");
}

#[test]
fn a_module_can_be_erased_without_its_imports() {
    let run =
        Sandbox::new().run_args(&["erase"], b"(module m (imports n) (define (f [x : Int]) (g x)))");
    assert_eq!(run.exits(0).out, "(module m (imports n) (define (f x) (g x)))");
}

#[test]
fn the_trail_of_an_explanation_names_the_file_of_each_step() {
    let lib = "(module lib (exports id)\n(define (hold v) 0)\n(define (id x) (hold x)))";
    let main = "(module main (imports lib)\n(define (a y) (id y))\n(a 1)\n(id #t))";
    let explained = project(lib, main).run("explain lib.grift:2:15").exits(0).out;
    assert!(explained.contains("passes main.grift:2:19, then lib.grift:3:22"), "{explained}");
}
