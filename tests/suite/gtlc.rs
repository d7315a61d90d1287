//! The paper's language: its meaning, its migrations, and the promise on generated programs.

use grift_migrate::{
    Annotate, Ending, Language, Mode, Options, Prefer, erase_with, migrate, run_with,
};
use proptest::prelude::*;

use crate::support::generate::gtlc::programs;
use crate::support::sandbox::{Sandbox, shell};
use crate::support::{assert_current, corpus, options, read, root, samples, seeded};

const COMPARISON: &str =
    "grift-migrate evaluate gtlc --modes precise,compatible --recorded gtlc/recorded";

fn gtlc(change: impl FnOnce(&mut Options)) -> Options {
    options(|options| {
        options.language = Language::Gtlc;
        change(options)
    })
}

/// The value, or "fails". `None` if the run meets a limit.
fn outcome(source: &str) -> Option<String> {
    let run =
        run_with(source, b"", 50_000, &gtlc(|_| {})).unwrap_or_else(|error| panic!("{error}"));
    match run.ending {
        Ending::Finished => Some(String::from_utf8(run.output).unwrap().trim_end().into()),
        Ending::Failed(_) => Some("fails".into()),
        _ => None,
    }
}

/// Migrates a program, and checks the whole promise.
fn migrated(source: &str, options: &Options) -> String {
    let output = migrate(source, options).unwrap_or_else(|error| panic!("{error}")).output;
    assert_eq!(outcome(source), outcome(&output), "\n{source}\n{output}");
    assert_eq!(migrate(&output, options).unwrap().output, output, "\n{source}");
    assert_eq!(erase_with(source, options).unwrap(), erase_with(&output, options).unwrap());
    output
}

fn assert_callers_agree(programs: [&str; 2], ty: &str, callers: &[String]) {
    for caller in callers {
        let [before, after] =
            programs.map(|text| format!("let HOLE = ({text}) : {ty} in {caller}"));
        assert_eq!(outcome(&before), outcome(&after), "\n{before}\n{after}");
    }
}

#[test]
fn each_form_means_what_the_paper_says() {
    for (source, expected) in [
        ("1 + 2 * 3 = 7, not false", "(true, true)"),
        ("(fun funny. funny) -1 // no subtraction", "-1"),
        (r#"(fun x. x +? x) "a\", (fun x. x +? x) 2"#, r#"("a\a\", 4)"#),
        ("1 +? \"a\"", "fails"),
        ("true +? true", "fails"),
        ("if true then () else 1 + true", "()"),
        ("if true then true else (1 : int)", "true"),
        ("(fix f. fun n. if n = 0 then 1 else n * f (n + -1)) 5", "120"),
        ("let rec f = fun x. g x and g = fun x. x and y = f 2 in y", "2"),
        ("let rec x = y and y = 1 in x", "fails"),
        ("let x = 1 in let x = x + 1 in x", "2"),
        ("(fun x : beta@1 -> ⦉7⦊. x) (fun $y. $y)", "<function>"),
        ("(fun x:int. x) : bool -> bool", "<function>"),
        ("((fun x:int. x) : bool -> bool) true", "fails"),
        ("(1, 2) : (int, bool)", "fails"),
        ("5 ((fun x. x x) (fun x. x x))", "fails"),
    ] {
        assert_eq!(outcome(source).as_deref(), Some(expected), "{source}");
    }
}

#[test]
fn a_migration_keeps_layout_comments_and_written_types() {
    for (source, expected) in [
        ("(fun x . // one\n  x + 1) 2", "(fun x : int . // one\n  x + 1) 2"),
        ("fun f:any -> bool. f (fun x. x + 1)", "fun f:(int -> int) -> bool. f (fun x:int. x + 1)"),
        (
            "let rec f = fun s. s +? \"!\" in f",
            "let rec f : str -> str = fun s:str. s +? \"!\" in f",
        ),
        ("(fun p. p) (1, ())", "(fun p:(int, unit). p) (1, ())"),
        ("fix f. fun n. f (n + 1) * 2", "fix f:int -> int. fun n:int. f (n + 1) * 2"),
        ("(fun x. x 5 + x) 5", "(fun x:int. x 5 + x) 5"),
        ("fun x. x x", "fun x:any -> any. x x"),
        (
            "fun x. // grift-migrate: keep\nfun y. x + y",
            "fun x. // grift-migrate: keep\nfun y:int. x + y",
        ),
    ] {
        assert_eq!(migrated(source, &gtlc(|_| {})), expected);
    }
}

#[test]
fn a_parameter_is_typed_if_every_call_fails_anyway() {
    assert_eq!(migrated("fun x. x (x + 1)", &gtlc(|_| {})), "fun x:int -> any. x (x + 1)");
    let either = "fun x. if true then x 1 else x + 1";
    assert_eq!(migrated(either, &gtlc(|_| {})), either);
    let grift = migrate("(lambda (x) (x (+ x 1)))", &Options::default()).unwrap().output;
    assert_eq!(grift, "(lambda ([x : (Int -> Dyn)]) (x (+ (ann x Dyn) 1)))");
}

#[test]
fn a_type_keeps_its_first_layer_where_callers_break_its_recursion() {
    let output = migrated("(fun d. d d) (fun x. x)", &gtlc(|it| it.mode = Mode::Compatible));
    assert_eq!(output, "(fun d:any -> any. d d) (fun x. x)");
    let compatible = options(|options| options.mode = Mode::Compatible);
    let grift = migrate("((lambda (d) (d d)) (lambda (x) x))", &compatible).unwrap().output;
    assert_eq!(grift, "((lambda ([d : (Dyn -> Dyn)]) (d d)) (lambda (x) x))");
}

#[test]
fn a_type_that_no_value_has_stops_growing() {
    let source = "(let x = (let rec y = y and z = (fun a. z) (z y) in z) in
        (fun id. fun used. id id used) (fun v. v) (fun b. fun c. fun d. x)) (0 0)";
    migrated(source, &gtlc(|_| {}));
}

#[test]
fn a_context_type_says_what_callers_pass() {
    let files = [("a.gtlc", "fun x. fun y. x + y"), ("b.grift", "(define (id x) x) id")];
    let at = |ty, file| Sandbox::with(&files).run_args(&["--at", ty, file], b"");
    assert_eq!(at("int -> any", "a.gtlc").exits(0).out, "fun x:int. fun y. x + y");
    assert_eq!(at("any", "a.gtlc").exits(0).out, files[0].1);
    assert_eq!(at("(Bool -> Dyn)", "b.grift").exits(0).out, "(define (id [x : Bool]) : Bool x) id");
    at("int", "a.gtlc").refuses("cannot be used at `int`");
    at("int ->", "a.gtlc").refuses("`--at` needs a type");
    at("int. fun y", "a.gtlc").refuses("there is more after it");
}

#[test]
fn coercions_are_the_papers() {
    for (name, source, expected) in [
        ("a.gtlc", "fun f. f : int -> int", "fun f. ([fun?; wrap(int!, int?)]f) : int -> int"),
        ("a.gtlc", "1 + true", "1 + ([bool!; int?]true)"),
        ("a.gtlc", "fun f. f (1 + 2)", "fun f. ([fun?]f) (([int!](1 + 2)))"),
        ("a.grift", "(lambda (f) (+ (f 1) 2))", "(lambda (f) (+ [Int?]([fun?]f [Int!]1) 2))"),
        ("a.grift", "(ann (box 1) Dyn)", "(ann [cell(Int?, Int!); ref!](box 1) Dyn)"),
        ("a.grift", "(lambda (b) (box-set! b 1))", "(lambda (b) (box-set! [ref?]b [Int!]1))"),
        ("a.grift", "(lambda (x) (unbox (box x)))", "(lambda (x) (unbox (box x)))"),
        ("a.grift", "(lambda (p) (tuple-proj p 1))", "(lambda (p) (tuple-proj [tuple?]p 1))"),
    ] {
        let shown = Sandbox::with(&[(name, source)]).run(&format!("typecheck --coercions {name}"));
        assert_eq!(shown.exits(0).out, expected);
    }
}

#[test]
fn bad_text_is_refused_with_its_place() {
    let deep = "(".repeat(30_000);
    for (source, words) in [
        ("", "expected an expression, found the end"),
        ("fun x. is_int x", "`is_int` is not in the paper's language"),
        ("1 :: 2", "`::` is not in the paper's language"),
        ("fun total. totl", "did you mean `total`?"),
        ("1 + fun x. x", "needs brackets"),
        ("let x : int = 1 in x", "no place for a type"),
        ("let rec f = 1 and f = 2 in f", "defined twice"),
        ("(1", "never closed"),
        ("\"1", "never closed"),
        ("1 - 2", "unexpected character"),
        ("99999999999999999999", "64 bits"),
        (&deep, "nest too deeply"),
    ] {
        Sandbox::with(&[("a.gtlc", source)]).run("a.gtlc").refuses(words).says("a.gtlc:1:");
    }
}

#[test]
fn every_command_takes_the_language() {
    let (untyped, typed) = ("(fun x. x + 1) 2", "(fun x:int. x + 1) 2");
    let sandbox =
        Sandbox::with(&[("u/a.gtlc", untyped), ("t/a.gtlc", typed), ("id.gtlc", "fun x. x")]);
    assert_eq!(sandbox.run_args(&["--language", "gtlc"], untyped.as_bytes()).exits(0).out, typed);
    assert_eq!(sandbox.run("erase t/a.gtlc").exits(0).out, untyped);
    assert_eq!(sandbox.run("run u/a.gtlc").exits(0).out, "3\n");
    assert!(sandbox.run("typecheck u/a.gtlc").exits(0).out.contains("from `any` to `int`"));
    let explained = sandbox.run("explain --format json id.gtlc").exits(0).json();
    assert_eq!(explained["explanations"].as_array().unwrap().len(), 1);
    sandbox.run("compare --language gtlc u t").exits(0);
    sandbox.run("--rigid u/a.gtlc").exits(0).says("`--rigid` means nothing");
    sandbox.run("--check u").exits(0).says("no .grift file");
    sandbox.run("--check --language gtlc u").exits(1);
    sandbox.run("--write --verify --language gtlc u").exits(0);
    assert_eq!(sandbox.read("u/a.gtlc"), typed);
}

#[test]
fn the_papers_comparison_is_reproduced_and_bettered() {
    let Some(corpus) = corpus() else { return };
    let report = shell(&corpus, &format!("{COMPARISON} --format json"), b"").exits(0).json();
    let figure = |tool: &str, key: &str| {
        let mut rows = report["tools"].as_array().unwrap().iter();
        rows.find(|row| row["tool"] == tool).unwrap()[key].as_u64().unwrap()
    };
    let left = |tool| figure(tool, "not_improved") + figure(tool, "ascriptions");
    let (precise, compatible) = ("grift-migrate precise", "grift-migrate compatible");
    for (tool, expected) in [
        ("gtubi", [14, 0]),
        ("ins-and-outs", [2, 0]),
        ("mgt", [0, 0]),
        ("max-migrate", [5, 3]),
        ("typewhich-compatible", [0, 0]),
        ("typewhich-precise", [0, 0]),
        (precise, [0, 0]),
        (compatible, [0, 0]),
    ] {
        assert_eq!(["rejected", "new_errors"].map(|key| figure(tool, key)), expected, "{tool}");
    }
    assert_eq!(["typewhich-precise", "typewhich-compatible"].map(left), [25, 40]);
    assert!(left(precise) <= 21 && left(compatible) <= 36);
    assert_eq!([precise, compatible].map(|tool| figure(tool, "unusable")), [0, 0]);
    assert!(figure(precise, "restricted") <= figure("typewhich-precise", "restricted"));
    assert_eq!(figure(compatible, "restricted"), 0);
}

#[test]
fn the_manual_has_the_measured_table() {
    let Some(corpus) = corpus() else { return };
    let path = root().join("docs/precision.md");
    let under_casts = "grift-migrate evaluate gtlc --modes precise,compatible --prefer casts";
    for command in [format!("{COMPARISON} | head -n 9"), format!("{under_casts} | head -n 3")] {
        let (table, opening) = (shell(&corpus, &command, b"").out, format!("$ {command}\n"));
        let page = read(&path);
        let (before, rest) = page.split_once(&opening).unwrap();
        let after = &rest[rest.find("```").unwrap()..];
        assert_current(&path, &format!("{before}{opening}{table}{after}"));
    }
}

#[test]
fn generated_programs_both_finish_and_fail() {
    let fails = |text: &str| outcome(text).as_deref() == Some("fails");
    let failing = samples(programs()).take(500).filter(|program| fails(&program.text)).count();
    assert!((50..250).contains(&failing), "{failing} of 500 fail");
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn generated_programs_keep_the_promise(program in programs(), variant in 0..7) {
        migrated(&program.text, &gtlc(|options| match variant {
            0 => options.annotate = Annotate::All,
            1 => options.mode = Mode::KeepShapes,
            2 => options.prefer = Prefer::Types,
            3 => options.prefer = Prefer::Casts,
            _ => {}
        }));
    }

    #[test]
    fn compatible_mode_keeps_it_for_generated_callers(program in programs()) {
        let output = migrated(&program.text, &gtlc(|options| options.mode = Mode::Compatible));
        assert_callers_agree([&program.text, &output], "any", &program.callers);
    }

    #[test]
    fn a_context_type_keeps_it_for_callers_at_that_type(program in programs()) {
        match migrate(&program.text, &gtlc(|options| options.at = Some(program.ty.clone()))) {
            Ok(done) => assert_callers_agree([&program.text, &done.output], &program.ty, &program.callers),
            Err(error) => assert!(error.to_string().contains("cannot be used at"), "{error}"),
        }
    }
}
