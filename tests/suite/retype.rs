//! `--retype` and `erase --bare` on small programs, and the commands round them.

use grift_migrate::{Language, Mode, Options, erase_bare, migrate};

use crate::support::sandbox::Sandbox;
use crate::support::{corpus, options, read};

const HALF: &str = "(define (half [n : Int]) : Int (quotient n 2))\n(print-int (half 4))\n";
const TWICE: &str = "(define (twice [x : Int]) : Int (fl* x #i2))\n(print-float (twice #i2) 1)\n";

fn retyping() -> Options {
    options(|options| options.retype = true)
}

/// The same file has each `old` as `new` afterwards, and nothing else has changed.
fn assert_mends(source: &str, changes: &[(&str, &str)]) {
    let expected =
        changes.iter().fold(source.to_owned(), |text, (old, new)| text.replace(old, new));
    assert_eq!(migrate(source, &retyping()).unwrap().output, expected);
    assert_eq!(migrate(&expected, &retyping()).unwrap().output, expected);
}

#[test]
fn each_stale_program_of_the_corpus_does_what_it_says() {
    let Some(corpus) = corpus() else { return };
    let source = |name: &str| read(corpus.join(format!("stale/{name}.grift")));
    assert_mends(&source("added-field"), &[("Int Float)", "Int Float Bool)")]);
    let floats = [
        ("price : Int", "price : Float"),
        ("total : Int", "total : Float"),
        (") : Int", ") : Float"),
    ];
    assert_mends(&source("int-became-float"), &floats);
    assert_mends(&source("second-caller"), &[("[a : Int] [b : Int]) : Int", "a b)")]);

    let sandbox = Sandbox::with(&[
        ("a.grift", &source("added-field")),
        ("b.grift", &source("checked-on-purpose")),
    ]);
    assert_eq!(
        sandbox
            .shell(
                "grift-migrate --retype a.grift >c.grift; grift-migrate run --no-echo c.grift",
                b""
            )
            .out,
        "1.5#t\n"
    );
    let kept =
        sandbox.run("--retype b.grift").exits(1).says("b.grift:3:23").says("this type is kept");
    assert_eq!(kept.out, source("checked-on-purpose"));
}

#[test]
fn a_cast_that_is_doomed_or_cuts_off_a_field_is_stale_too() {
    const ID: &str = "(define (id x) x)\n(id ())\n";
    assert_mends(
        &format!("{ID}(define (size [x : Int]) : Int 1) (size (id #t)) (size 1)"),
        &[("[x : Int]", "x")],
    );
    let tuples = format!("{ID}(define (pass [t : (Tuple Int)]) (id t)) (pass (id (tuple 1)))\n");
    assert_mends(&format!("{tuples}(pass (id (tuple 1 2)))"), &[]);
    assert_mends(
        &format!("{tuples}(tuple-proj (pass (id (tuple 1 2))) 1)"),
        &[("[t : (Tuple Int)]", "t")],
    );
}

#[test]
fn the_type_of_a_function_is_stale_if_a_call_further_on_refutes_it() {
    let source = "(define (id x) x) (id ())\n(define (pass [f : (Int -> Int)]) (id f))\n\
                  (pass (id (lambda (n) 0)))\n";
    assert_mends(&format!("{source}((pass (id id)) 1) (id #t)"), &[]);
    assert_mends(
        &format!("{source}((pass (id id)) 1) ((pass (id (lambda (b) 1))) #t)"),
        &[("[f : (Int -> Int)]", "f")],
    );
}

#[test]
fn the_type_of_a_cell_is_stale_if_a_write_further_on_refutes_it() {
    let source = "(define (make [n : Int]) : (Ref Int) (box n))\n(define (put b x) (box-set! b x))\n\
                  (define b (make 1))\n(print-int (unbox b))\n(put b #t)";
    assert_mends(source, &[("(Ref Int) (box n)", "(Ref Dyn) (box (ann n Dyn))")]);
}

#[test]
fn a_type_that_is_only_loose_or_strict_stays() {
    assert_mends("(define (f [x : Dyn] y) : Dyn (+ x y)) (f 1 2)", &[]);
    assert_mends("(define b (box (ann #f Dyn))) (box-set! b 1) (ann (unbox b) Int)", &[]);
    assert_mends("(define (unused [x : Char]) : Char x) 1", &[]);
    let library = options(|options| (options.retype, options.mode) = (true, Mode::Compatible));
    assert_eq!(migrate(HALF, &library).unwrap().output, HALF);
}

#[test]
fn the_name_the_layout_and_the_comments_of_a_type_stay() {
    let ty = "(Rec Stream (Tuple Int ; head\n  (-> Stream)))";
    let source = format!("(define (ones) : {ty} (tuple #i1 ones #t))\n(ones)");
    assert_mends(&source, &[("Int", "Float"), ("Stream))", "Stream) Bool)")]);
}

#[test]
fn a_wrap_that_has_become_needless_goes() {
    let source = "(define (make) : (Tuple Int) (ann (tuple 1 #t) Dyn))\n(define (last t) (tuple-proj t 1))\n\
                  (print-bool (last (make)))\n(print-int (ann 1 Dyn))";
    assert_mends(
        source,
        &[("(Tuple Int) (ann (tuple 1 #t) Dyn)", "(Tuple Int Bool) (tuple 1 #t)")],
    );
}

#[test]
fn a_bug_is_reported_and_changes_no_type() {
    let loud = HALF.replace("(quotient", "(print-int 0) (quotient");
    for source in [
        format!("{HALF}(half #t)"),
        format!("{loud}(half #t)"),
        format!("{loud}(define (unused) (half #t))"),
    ] {
        let sandbox = Sandbox::with(&[("a.grift", &source)]);
        assert_eq!(
            sandbox.run("--retype a.grift").exits(1).says("would fail with no types too").out,
            source
        );
        sandbox.run("--retype --strict a.grift").refuses("static type error");
        assert!(!sandbox.run("typecheck a.grift").exits(2).err.contains("--retype"));
    }
    let both = Sandbox::with(&[("a.grift", &format!("{TWICE}{HALF}(half #t)"))]);
    both.run("--retype --write --verify a.grift").exits(1).says("was not run");
    assert_eq!(both.read("a.grift"), format!("{}{HALF}(half #t)", TWICE.replace("Int", "Float")));
}

#[test]
fn each_cause_gets_one_note() {
    let source = format!(
        "{TWICE}(define (pair) : (Tuple Int) (tuple 1 2))\n(define p : (Tuple Int) (pair))"
    );
    let notes = migrate(&source, &retyping()).unwrap().warnings;
    let notes: Vec<_> =
        notes.iter().map(|note| (note.place.unwrap().line, note.message.as_str())).collect();
    let widened = "a tuple of width 1 became a tuple of width 2, which makes 2 types stale";
    assert_eq!(notes, [(2, "an Int became a Float, which makes 2 types stale"), (3, widened)]);
}

#[test]
fn without_the_flag_an_error_says_that_it_would_help() {
    let sandbox = Sandbox::with(&[("a.grift", TWICE)]);
    for command in ["", "--strict", "typecheck", "run", "build"] {
        sandbox.run(&format!("{command} a.grift")).says("`--retype` would mend it");
    }
    assert!(sandbox.run("lint a.grift").exits(1).out.contains("`--retype` would mend it"));
    sandbox.run("explain --retype a.grift").refuses("goes with no command");
}

#[test]
fn two_runs_that_fail_are_not_called_verified() {
    let sandbox = Sandbox::with(&[("a.grift", TWICE)]);
    let failed = sandbox.run("--verify a.grift").exits(0).says("fail alike, at a.grift:2:");
    assert!(!failed.err.contains("verified"));
    sandbox.run("--verify --retype a.grift").exits(0).says("verified");
}

#[test]
fn it_works_on_modules_by_the_settings_and_before_a_rewrite() {
    let lib = "(module lib (exports twice)\n(define (twice [x : Int]) : Int (fl* x #i2)))";
    let main = "(module main (imports lib)\n(define (go y) (twice y))\n(define z : Int (go #i2)))";
    let sandbox = Sandbox::with(&[
        ("p/lib.grift", lib),
        ("p/main.grift", main),
        ("grift-migrate.toml", "retype = true"),
    ]);
    assert_eq!(sandbox.run("--check p").exits(1).out, "p/lib.grift\np/main.grift\n");
    assert!(sandbox.run("--diff --optimize p").exits(0).out.contains("(go [y : Float])"));
    sandbox.run("--write p").exits(0);
    assert_eq!(sandbox.read("p/lib.grift"), lib.replace("Int", "Float"));
    assert_eq!(sandbox.read("p/main.grift"), main.replace("Int", "Float"));
    sandbox.run("--check p").exits(0);
    sandbox.run("--check --no-retype p").exits(1);
}

#[test]
fn the_papers_language_is_retyped_and_erased() {
    let gtlc = options(|options| (options.retype, options.language) = (true, Language::Gtlc));
    assert_eq!(migrate("(fun x:bool. x + 1) 2", &gtlc).unwrap().output, "(fun x:int. x + 1) 2");
    assert_eq!(erase_bare("(fun x:int. x + 1) 2", &gtlc).unwrap(), "(fun x. x + 1) 2");
}

#[test]
fn a_bare_program_keeps_only_what_it_needs() {
    for (typed, bare) in [
        (
            "(define (f [x : Int]) : (Ref Dyn) (box (ann x Dyn))) (f 1)",
            "(define (f x) (box x)) (f 1)",
        ),
        (
            "(define b : (Ref Dyn) (box (ann 0 Dyn))) (box-set! b (ann #t Dyn))",
            "(define b (box (ann 0 Dyn))) (box-set! b #t)",
        ),
        (
            "(define (set [b : (Ref Dyn)]) (box-set! b #t)) (set (box (ann 0 Dyn)))",
            "(define (set b) (box-set! b #t)) (set (box (ann 0 Dyn)))",
        ),
        (
            "(define (f c x) (if c (ann 0 Dyn) x)) (f #f #t)",
            "(define (f c x) (if c (ann 0 Dyn) x)) (f #f #t)",
        ),
        ("(tuple (ann (lambda (x) x) Dyn))", "(tuple (lambda (x) x))"),
        ("(define f (ann (lambda (x) x) Dyn))", "(define f (ann (lambda (x) x) Dyn))"),
        ("(repeat (i 0 1) (a : Dyn 0) #t)", "(repeat (i 0 1) (a : Dyn 0) #t)"),
        (
            "(if (read-bool) (ann (ann 0 Dyn) Unit) ())",
            "(if (read-bool) (ann (ann 0 Dyn) Unit) ())",
        ),
        ("(ann ; why\n 1 Int)", "(ann ; why\n 1 Dyn)"),
        ("(define n : Int 1) ; grift-migrate: keep", "(define n : Int 1) ; grift-migrate: keep"),
    ] {
        assert_eq!(erase_bare(typed, &Options::default()).unwrap(), bare);
    }
}

#[test]
fn erase_takes_folders_and_modules() {
    let lib = "(module lib (exports cell)\n(define cell (box (ann 0 Dyn))))";
    let main = "(module main (imports lib)\n(define (set x) (box-set! cell x))\n(set #t))";
    let sandbox = Sandbox::with(&[
        ("p/lib.grift", lib),
        ("p/main.grift", main),
        ("p/one.grift", "(define (f x) x) (f 1)"),
    ]);
    sandbox.run("--write p").exits(0);
    assert_eq!(sandbox.run("erase --bare p/lib.grift").exits(0).out, lib);
    assert_eq!(sandbox.run("erase --check p/one.grift").exits(1).out, "p/one.grift\n");
    assert!(sandbox.run("erase --diff p").exits(0).out.contains("+(define (f x) x) (f 1)"));
    assert_eq!(
        sandbox.run("erase --check --format json p").exits(1).json()["files"][2]["changed"],
        true
    );
    sandbox.run("erase --bare --write p").exits(0);
    assert_eq!([sandbox.read("p/lib.grift"), sandbox.read("p/main.grift")], [lib, main]);
    sandbox.run("erase --bare --check p").exits(0).says("0 files would change, 3 unchanged");
    sandbox.run("erase p/lib.grift p/one.grift").refuses("only one file can be printed");
}
