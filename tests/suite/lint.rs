//! `lint`: what it finds, what it must not, and what its reports say.

use grift_migrate::{Ending, Finding, Language, Mode, Options, lint, probe};
use proptest::prelude::*;
use serde_json::Value;

use crate::properties::any_options;
use crate::support::behaviour::FEW_STEPS;
use crate::support::generate::{self, INPUT};
use crate::support::sandbox::Sandbox;
use crate::support::{corpus, options, programs_in, read, root, samples, seeded};

const ID: &str = "(define (id x) x)\n";
const INC: &str = "(define (inc x) (+ x 1))\n";
const LISTS: &str = "(define nil (tuple #f))
(define (cons x rest) (tuple #t x rest))
(define (null? l) (not (tuple-proj l 0)))
(define (first l) (tuple-proj l 1))
(define (rest l) (tuple-proj l 2))
(define (sum l) (if (null? l) 0 (+ (first l) (sum (rest l)))))\n";

fn findings(source: &str) -> Vec<Finding> {
    lint(source, &Options::default()).unwrap()
}

fn kinds(source: &str) -> Vec<(&'static str, &'static str)> {
    findings(source).iter().map(|finding| (finding.severity, finding.kind)).collect()
}

#[test]
fn each_kind_of_failure_is_an_error() {
    for (code, kind) in [
        ("(+ 1 #t)", "type-error"),
        ("(+ 1 (id #t))", "doomed-use"),
        ("(unbox (id 1))", "doomed-use"),
        ("(ann (id (tuple 1 2)) (Tuple Int Bool))", "doomed-use"),
        ("((id (lambda ([n : Int]) n)) #t)", "doomed-use"),
        ("(box-set! (id (box 0)) #t)", "doomed-use"),
        ("(tuple-proj (id (tuple 1 2)) 2)", "missing-field"),
        ("((id 1) 2)", "not-a-function"),
        ("((id id) 1 2)", "wrong-arity"),
        ("(vector-ref (vector 2 0) 2)", "out-of-bounds"),
    ] {
        let source = format!("{ID}(print-bool (id #f))\n{code}");
        assert_eq!(kinds(&source), [("error", kind)], "{code}");
        let run = grift_migrate::run(&source, b"", FEW_STEPS);
        assert!(run.is_err() || matches!(run.unwrap().ending, Ending::Failed(_)), "{code}");
    }
}

#[test]
fn a_failure_along_one_path_is_a_warning_that_names_it() {
    let source = format!("{INC}(define (go) (inc #t))\n(inc 1)\n(go)");
    let [finding] = &findings(&source)[..] else { panic!("{:?}", findings(&source)) };
    assert_eq!((finding.severity, finding.place.line), ("warning", 1));
    assert!(finding.message.contains("from `go`"), "{}", finding.message);
    assert!(finding.notes[0].contains("`inc` at <input>:2:14"), "{:?}", finding.notes);
}

#[test]
fn what_is_ruled_out_or_uncertain_raises_no_alarm() {
    for code in [
        "(sum nil) (sum (cons 1 nil))",
        "(define (get k v) (if (= k 0) (+ v 1) (if v 1 0))) (get 0 1) (get 1 #t)",
        "(define (top v) (if (< 2 (vector-length v)) (vector-ref v 2) 0)) (top (vector 1 0))",
        "(define b (box (ann #f Dyn))) (box-set! b 1) (+ (unbox b) 1)",
        "(+ 1 (if (read-bool) (ann 1 Dyn) (ann #t Dyn)))",
        "(if #f (first nil) 0)",
    ] {
        assert_eq!(kinds(&format!("{LISTS}{code}")), [], "{code}");
    }
}

#[test]
fn in_a_library_unknown_callers_may_pass_anything() {
    let source = format!("{INC}(inc #t)");
    let library = options(|options| options.mode = Mode::Compatible);
    assert_eq!(findings(&source)[0].severity, "error");
    assert_eq!(lint(&source, &library).unwrap()[0].severity, "warning");
    assert!(lint(INC, &library).unwrap().is_empty());
}

#[test]
fn code_that_nothing_calls_is_still_examined() {
    assert_eq!(kinds(&format!("{ID}(define (unused) (+ 1 (id #t)))")), [("error", "doomed-use")]);
}

#[test]
fn one_slip_gives_one_report_that_leads_to_it() {
    let source = format!(
        "{LISTS}(define (both l) (if (read-bool) (first l) (sum l)))\n(sum (cons 1 nil))\n(first (cons 1 nil))\n(both 7)"
    );
    let [finding] = &findings(&source)[..] else { panic!("{:?}", findings(&source)) };
    assert!(finding.labels.len() <= 8);
    let origin = finding.labels.iter().find(|label| label.message == "it is made here").unwrap();
    assert_eq!(origin.place.line, 10);
}

#[test]
fn allow_silences_what_it_covers_and_keeps_no_type() {
    let (bad, worse) = ("(+ 1 (id #t))", "(not (id 2))");
    for (text, left) in [
        (format!("{bad} ; grift-migrate: allow\n{worse}"), 1),
        (format!("; grift-migrate: allow, for a test\n(begin\n{bad})\n{worse}"), 1),
        (format!("{bad}\n{worse}\n; grift-migrate: allow file"), 0),
        (format!("{bad}\n{worse}\n; grift-migrate: keep file"), 2),
    ] {
        assert_eq!(findings(&format!("{ID}{text}")).len(), left, "{text}");
    }
    let allowed = format!("; grift-migrate: allow\n{INC}(inc 1)");
    assert!(grift_migrate::migrate(&allowed, &Options::default()).unwrap().output.contains("Int"));
    let idle = Sandbox::new().run_args(&["lint"], b"1\n; grift-migrate: allow");
    idle.exits(0).says("this `allow` covers no code");
}

#[test]
fn the_papers_language_is_linted_too() {
    let gtlc = options(|options| options.language = Language::Gtlc);
    assert_eq!(lint("(fun x . x + 1) true", &gtlc).unwrap()[0].severity, "error");
    assert!(lint("(fun x . x + 1) true // grift-migrate: allow", &gtlc).unwrap().is_empty());
    assert!(lint("(if 1 +? 1 = 1 +? 0 then 0 else fun x . x) 0", &gtlc).unwrap().is_empty());
}

#[test]
fn the_command_goes_on_past_a_bad_file_and_changes_none() {
    let slip = format!("{INC}(inc #t)");
    let sandbox = Sandbox::with(&[
        ("good/a.grift", "1"),
        ("src/bad.grift", "("),
        ("src/slip.grift", &slip),
        ("src/vendor/slip.grift", &slip),
        ("grift-migrate.toml", "exclude = ['vendor']"),
    ]);
    sandbox.run("lint good").exits(0).says("0 errors and 0 warnings in 1 file");
    assert!(sandbox.run("lint src/slip.grift").exits(1).out.contains("src/slip.grift:1:20"));
    sandbox.run("lint --force-exclude src/vendor/slip.grift").exits(0);
    sandbox.run_args(&["lint", "-"], slip.as_bytes()).exits(1);
    let object = sandbox.run("lint --format json src").exits(2).json();
    assert_eq!(object["errors"][0]["path"], "src/bad.grift");
    assert_eq!(object["findings"].as_array().unwrap().len(), 1);
    for key in "path line column severity kind message labels/0/path labels/0/line labels/0/column labels/0/message".split(' ') {
        assert!(object.pointer(&format!("/findings/0/{key}")).is_some(), "no {key}");
    }
    assert_eq!(sandbox.read("src/slip.grift"), slip);
}

#[test]
fn each_label_has_its_module() {
    let sandbox = Sandbox::with(&[
        ("lib.grift", &format!("(module lib (exports inc) {INC})")),
        ("main.grift", "(module main (imports lib) (inc 1) (inc #t))"),
    ]);
    for words in ["lint --format json .", "lint --format json main.grift"] {
        let finding = sandbox.run(words).exits(1).json()["findings"][0].take();
        let ends_with = |path: &Value, name| path.as_str().unwrap().ends_with(name);
        assert!(ends_with(&finding["path"], "lib.grift"));
        assert!(ends_with(&finding["labels"][1]["path"], "main.grift"));
    }
}

#[test]
fn a_migration_and_a_build_warn_of_the_errors_alone() {
    for (calls, warnings) in [("(inc #t)", 1), ("(inc 1) (inc #t)", 0)] {
        let (source, options) = (format!("{INC}{calls}"), Options::default());
        assert_eq!(grift_migrate::migrate(&source, &options).unwrap().warnings.len(), warnings);
        assert_eq!(grift_migrate::build(&source, &options).unwrap().warnings.len(), warnings);
    }
}

#[test]
fn it_says_so_when_it_runs_out_of_room() {
    let level = |n: usize| format!("(define (f{} x) (f{n} (f{n} x)))\n", n + 1);
    let source = format!("(define (f0 x) x)\n{}(f40 1)", (0..40).map(level).collect::<String>());
    Sandbox::new().run_args(&["lint"], source.as_bytes()).exits(0).says("too many paths of calls");
}

#[test]
fn a_failed_run_shows_its_calls_with_recursion_folded() {
    let source = "(define (down n x) (if (= n 0) (+ x 1) (+ 1 (down (- n 1) x))))\n\
                  (define (go) (+ 1 (down 5000 #t)))\n(go)";
    let failed = Sandbox::with(&[("a.grift", source)]).run("run a.grift").exits(1);
    let failed = failed.says("called from `down` at a.grift:1:45, 5000 deep");
    assert!(failed.says("called from `go` at a.grift:2:19").err.lines().count() < 15);
}

#[test]
fn correct_programs_get_no_finding() {
    let mut folders: Vec<_> = ["untyped", "typed", "dynamic", "realistic", "representations"]
        .map(|name| root().join("grift-benchmarks").join(name))
        .into();
    for name in ["realistic", "harder", "dynamic", "benchmarks/dyn", "benchmarks/typed"] {
        folders.extend(corpus().map(|corpus| corpus.join(name)));
    }
    for path in folders.iter().flat_map(programs_in) {
        assert_eq!(kinds(&read(&path)), [], "{}", path.display());
    }
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn no_run_gets_past_an_error(program in generate::buildable_programs(true), options in any_options()) {
        if let Ok((_, passed)) = probe::errors_passed(&program.whole(), INPUT, FEW_STEPS, &options) {
            prop_assert!(passed.is_empty(), "a run gets past {passed:?}");
            lint(&program.whole(), &options).unwrap();
        }
    }

    #[test]
    fn no_run_gets_past_an_error_in_the_papers_language(program in generate::gtlc::programs()) {
        let options = options(|options| options.language = Language::Gtlc);
        let (_, passed) = probe::errors_passed(&program.text, b"", FEW_STEPS, &options).unwrap();
        prop_assert!(passed.is_empty(), "a run gets past {passed:?}");
    }
}

#[test]
fn generated_programs_have_errors_to_get_past() {
    let errors =
        |source: String| probe::errors_passed(&source, INPUT, FEW_STEPS, &Options::default());
    let programs = samples(generate::buildable_programs(true)).take(300);
    let counts = programs.filter_map(|program| errors(program.whole()).ok());
    assert!(counts.filter(|&(errors, _)| errors > 0).count() > 15);
}

#[test]
fn an_echo_does_not_hide_the_slip_that_fails_at_the_same_place() {
    let source = "(define (test x) (if x 1 0)) (define (cell x) (box x))\n(test #t)\n(test 1.5)\n\
                  (test (let ([b (cell ())]) (box-set! b #\\a) (unbox b)))";
    let findings = lint(source, &Options::default()).unwrap();
    assert!(findings.iter().any(|it| it.message.ends_with("found a Float")), "{findings:?}");
}
