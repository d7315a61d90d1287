//! `--specialize` and `--fill-placeholders`.

use grift_migrate::{Mode, Options};
use proptest::prelude::*;

use crate::support::sandbox::Sandbox;
use crate::support::{
    casts_in_code, corpus, generate, options, programs_in, promise, read, refactoring_variants,
    root, samples, seeded, stem,
};

const SHARED: &str = "\
(define (twice f x) ; f must take its own result
  (f (f x)))
(print-int (repeat (i 0 99) (n 0) (twice (lambda (k) (+ k 1)) n)))
(print-float (repeat (i 0 99) (y 0.5) (twice (lambda (z) (fl+ z 1.5)) y)) 1)
";

const FILLED_LATER: &str = "\
(define (make n x) (vector n x))
(define row (make 9 0))
(repeat (i 0 (read-int)) (u ()) (vector-set! row i (int->float i)))
(print-float (repeat (i 0 9) (sum 0.5) (fl+ sum (vector-ref row i))) 1)
";

fn both() -> Options {
    options(|options| (options.specialize, options.fill_placeholders) = (true, true))
}

fn refactor(source: &str) -> String {
    promise::migrate(source, &both(), b"9").output
}

#[test]
fn a_copy_stands_beside_its_original_with_its_comments_and_layout() {
    let output = refactor(SHARED);
    assert_eq!(casts_in_code(&output), 0);
    insta::assert_snapshot!("copies", output);
}

#[test]
fn a_copy_takes_no_name_that_is_in_use() {
    let output = refactor(&format!("(define twice/float 1) (define twice/int 2)\n{SHARED}"));
    assert_eq!((casts_in_code(&output), output.matches("(define (twice").count()), (0, 2));
    assert!(!output.contains("(twice/float ") && !output.contains("(twice/int "), "{output}");
}

#[test]
fn state_and_kept_definitions_are_not_copied() {
    let stateful = "(define twice (let ([n (box 0)]) (lambda (f x) (box-set! n 1) (f (f x)))))";
    let kept = "(define (twice f x) (f (f x))) ; grift-migrate: keep";
    for definition in [stateful, kept] {
        let uses = &SHARED[SHARED.find("(print-int").unwrap()..];
        let output = refactor(&format!("{definition}\n{uses}"));
        assert!(!output.contains("twice/"), "{output}");
    }
}

#[test]
fn polymorphic_recursion_ends() {
    let source = "(define (nest n x) (if (= n 0) 0 (+ 1 (nest (- n 1) (tuple x x)))))
                  (print-int (+ (nest 9 1) (nest 9 2.5)))";
    assert!(refactor(source).matches("(define").count() <= 2);
}

#[test]
fn an_exported_definition_stays_for_its_callers() {
    let mut library = both();
    library.mode = Mode::Compatible;
    let output = promise::migrate(SHARED, &library, b"").output;
    assert!(output.starts_with("(define (twice f x) ;"), "{output}");
    // Callers could reach a copy too, so it would gain no type.
    assert!(!output.contains("twice/"), "{output}");
}

#[test]
fn a_copy_that_changes_no_type_is_not_kept() {
    let exported = options(|options| (options.mode, options.specialize) = (Mode::Compatible, true));
    for path in programs_in(root().join("grift-benchmarks/dynamic")) {
        let migration = grift_migrate::migrate(&read(&path), &exported).unwrap();
        let notes = format!("{:?}", migration.warnings);
        assert!(!notes.contains("is copied as"), "{}: {notes}", path.display());
    }
}

/// With so small a budget, a draft's types depend on whether its wraps can be taken away.
#[test]
fn the_last_round_sees_our_wraps_as_a_second_migration_does() {
    let source = "
        (define (same x) x)
        (define (call-with f x) (f x))
        (define counter 0)
        (define (say n) n)
        (define nil : Dyn (tuple #f))
        (define (blank) (tuple #f 0 0 0))
        (define (cons a d) (tuple #t a d))
        (define (car l) (tuple-proj l 1))
        (define (cdr l) (tuple-proj l 2))
        (define (fold f a l) (fold f (car l) (cdr l)))
        (define k 0)
        (call-with say 9)
        (define (unused x [v : (MVect (Tuple Int Unit Bool))]) : (Tuple Unit)
          (lambda (s t) : Dyn (let ([b (same #t)]) (cons #f (blank)))))
        (fold (lambda (_ e) (print-bool e)) ()
              (call-with (lambda ([y : Dyn]) : Dyn ((lambda (x) x) (tuple #t #f nil)))
                         ((if #f (ann unused Dyn) (lambda (n) : Dyn (cons #t nil)))
                          (if (begin (unbox counter) #f) (begin (print-int 1) k) k))))";
    let hurried = options(|options| (options.specialize, options.budget) = (true, 1));
    let output = grift_migrate::migrate(source, &hurried).unwrap().output;
    assert_eq!(grift_migrate::migrate(&output, &hurried).unwrap().output, output);
}

#[test]
fn a_large_program_is_rewritten_as_a_small_one_is() {
    let needs_two_passes = "
        (define (negate b) (not b))
        (define (next n) (+ n 1))
        (define (after m) (let ([p (tuple m 1.5)]) (next (tuple-proj p 0))))
        (negate #t) (after 1)
        (lambda (x) (negate x) (after x))\n";
    let (source, padding) = (format!("{SHARED}{needs_two_passes}"), "0 ".repeat(100_000));
    let large = grift_migrate::migrate(&format!("{source}{padding}"), &both()).unwrap().output;
    let small = grift_migrate::migrate(&source, &both()).unwrap().output;
    assert_eq!(small.matches("(define (twice").count(), 2);
    assert_eq!(large.strip_suffix(&padding), Some(&*small));
}

#[test]
fn modules_are_copied_within_and_still_run() {
    let main = "(module main (imports lib) (go))";
    let uses = SHARED.replace("(print-int", "(define (go) (print-int");
    let lib = format!("(module lib (exports go)\n{uses}))");
    let sandbox = Sandbox::with(&[("lib.grift", &lib), ("main.grift", main)]);
    let before = sandbox.run("run --no-echo main.grift").exits(0).out;
    sandbox.run("--specialize --write --verify .").exits(0).says("is copied as");
    assert_eq!(sandbox.run("run --no-echo main.grift").exits(0).out, before);
    assert_eq!(sandbox.run("typecheck main.grift").exits(0).out, "well typed, 0 casts\n");
}

#[test]
fn the_copies_of_an_export_are_named_for_how_they_differ() {
    let uses = SHARED.replace("(print-int", "(define (go) (print-int");
    let lib = format!("(module lib (exports go twice)\n{uses}))");
    let sandbox = Sandbox::with(&[("lib.grift", &lib)]);
    let run = sandbox.run("--specialize --mode compatible lib.grift").exits(0);
    let output = run.says("is copied as `twice/int`, `twice/float`").out;
    assert!(output.contains("(define (twice f x) ;"), "{output}");
}

#[test]
fn a_placeholder_is_filled_and_reported() {
    let sandbox = Sandbox::with(&[("a.grift", FILLED_LATER)]);
    let run = sandbox.run("--fill-placeholders a.grift").exits(0);
    let output = run.says("`0` is a placeholder, and becomes `#i0`").says("a.grift:2:21").out;
    assert!(output.contains("(make 9 #i0)") && casts_in_code(&output) == 0, "{output}");
    assert!(sandbox.run("a.grift").exits(0).out.contains("(make 9 0)"));
}

#[test]
fn a_literal_that_some_use_accepts_is_no_placeholder() {
    let source = FILLED_LATER.replacen("(repeat", "(print-int (vector-ref row 0)) (repeat", 1);
    assert!(refactor(&source).contains("(make 9 0)"));
}

#[test]
fn a_run_that_failed_on_a_placeholder_is_not_called_verified() {
    let sandbox = Sandbox::with(&[("a.grift", FILLED_LATER), ("all", "9"), ("some", "3")]);
    sandbox.run("--fill-placeholders --verify --input all a.grift").exits(0).says("verified");
    sandbox.run("--fill-placeholders --verify --input some a.grift").refuses("it goes on");
}

#[test]
fn diff_check_and_write_agree() {
    for (flag, source) in [("--specialize", SHARED), ("--fill-placeholders", FILLED_LATER)] {
        let sandbox = Sandbox::with(&[("a.grift", source), ("b.grift", source)]);
        sandbox.run(&format!("{flag} --check a.grift")).exits(1);
        let diff = sandbox.run(&format!("{flag} --diff a.grift")).out;
        sandbox.shell("patch -p1", diff.as_bytes()).exits(0);
        sandbox.run(&format!("{flag} --write b.grift")).exits(0);
        assert_eq!(sandbox.read("a.grift"), sandbox.read("b.grift"));
        sandbox.run(&format!("{flag} --check a.grift")).exits(0);
    }
}

#[test]
fn programs_that_were_born_untyped_at_most_double() {
    let shared = corpus().map(|corpus| corpus.join("dynamic"));
    let folders = shared.into_iter().chain([root().join("grift-benchmarks/dynamic")]);
    for path in folders.flat_map(programs_in) {
        let source = read(&path);
        let output = grift_migrate::migrate(&source, &both()).unwrap().output;
        assert!(output.lines().count() <= 2 * source.lines().count(), "{}", path.display());
        assert_eq!(grift_migrate::migrate(&output, &both()).unwrap().output, output);
        if ["pq", "heat", "memo"].contains(&stem(&path)) {
            assert_eq!(casts_in_code(&output), 0, "{}", path.display());
        }
    }
}

fn any_options() -> impl Strategy<Value = Options> {
    let flags = prop::sample::select(refactoring_variants());
    (crate::properties::any_options(), flags).prop_map(|(mut options, flags)| {
        (options.specialize, options.fill_placeholders) =
            (flags.specialize, flags.fill_placeholders);
        (options.reshape, options.optimize) = (flags.reshape, flags.optimize);
        // Each trial would ask Z3 about the whole program.
        options.presolve = true;
        options
    })
}

proptest! {
    #![proptest_config(seeded(250))]

    #[test]
    fn each_flag_keeps_its_guarantee(program in generate::refactorable_programs(true), options in any_options()) {
        if crate::properties::can_migrate(&program, &options) {
            promise::migrate_generated(&program.whole(), &options);
        }
    }
}

/// The property means little unless the flags often do something.
#[test]
fn generated_programs_get_copies_and_fills() {
    let notes: Vec<String> = (samples(generate::refactorable_programs(true)).take(200))
        .filter_map(|program| grift_migrate::migrate(&program.whole(), &both()).ok())
        .map(|migration| format!("{:?}", migration.warnings))
        .collect();
    for change in ["is copied as", "is a placeholder"] {
        let count = notes.iter().filter(|notes| notes.contains(change)).count();
        assert!(count >= 25, "only {count} programs have {change:?}");
    }
}
