//! The evaluator, tried on migrators that are bad in known ways.

use crate::support::root;
use crate::support::sandbox::{Sandbox, shell};

const STAGES: [&str; 6] =
    ["rejected", "new_errors", "unusable", "restricted", "not_improved", "annotations"];

fn evaluate(files: &[(&str, &str)], tool: &str) -> [u64; 6] {
    let report = Sandbox::with(files)
        .run_args(&["evaluate", ".", "--tool", tool, "--format", "json"], b"")
        .exits(0)
        .json();
    STAGES.map(|stage| report[stage].as_u64().unwrap())
}

#[test]
fn each_bad_migrator_lands_in_its_column() {
    let (closed, open) =
        ("((lambda (f) (f 1)) (lambda (x) x))", "(lambda (f) (lambda (x) (f x x)))");
    for (program, tool, expected) in [
        (open, "cat", [0, 0, 0, 0, 2, 2]),
        (open, "cat {}", [0, 0, 0, 0, 2, 2]),
        (open, "false", [1, 0, 0, 0, 0, 0]),
        (open, "true", [1, 0, 0, 0, 0, 0]),
        (open, "sed 's/(f)/([f : Int])/'", [1, 0, 0, 0, 0, 0]),
        (closed, "sed 's/(x)/([x : Bool])/'", [0, 1, 0, 0, 0, 0]),
        (open, "sed 's/(f)/([f : (Int Bool -> Dyn)])/'", [0, 0, 1, 0, 0, 0]),
        (open, "sed 's/(x)/([x : Int])/'", [0, 0, 0, 1, 1, 2]),
        ("(lambda (x) (box x))", "sed 's/(box x)/(ann (box x) (Ref Int))/'", [0, 0, 0, 1, 1, 1]),
        ("(define (one) 1)", "sed 's/(one)/(one) : Int/'", [0, 0, 0, 1, 0, 0]),
    ] {
        assert_eq!(evaluate(&[("a.grift", program)], tool), expected, "{tool}");
    }
}

#[test]
fn a_supplied_context_finds_what_the_search_cannot() {
    let program = ("a.grift", "(lambda (n) (if (= n 4711) (lambda (x) x) (lambda (y) y)))");
    let tool = "sed 's/(lambda (x) x)/(ann (lambda ([x : Int]) x) Dyn)/'";
    assert_eq!(evaluate(&[program], tool)[3], 0);
    assert_eq!(
        evaluate(&[program, ("a.contexts", "; the rare branch\n((HOLE 4711) #t)")], tool)[3],
        1
    );
    Sandbox::with(&[program, ("a.contexts", "\n(HOLE")])
        .run("evaluate .")
        .refuses("a.contexts:2: bad context");
}

#[test]
fn a_tool_that_does_not_exist_is_an_error() {
    Sandbox::with(&[("a.grift", "1")])
        .run("evaluate . --tool no-such-migrator")
        .refuses("command not found");
}

#[test]
fn on_our_suite_only_compatible_restricts_nothing() {
    for (mode, restricts) in [("precise", true), ("keep-shapes", true), ("compatible", false)] {
        let report = shell(
            root(),
            &format!("grift-migrate evaluate grift-benchmarks/suite --mode {mode} --format json"),
            b"",
        )
        .exits(0)
        .json();
        assert_eq!([&report["rejected"], &report["new_errors"], &report["unusable"]], [0, 0, 0]);
        assert_eq!(report["restricted"] != 0, restricts, "{mode}");
    }
}

#[test]
fn a_caller_with_state_is_tried() {
    let program = ("a.grift", "(lambda (x) (x (+ (x #t) 1)))");
    assert_eq!(evaluate(&[program], "sed 's/(x)/([x : (Dyn -> Int)])/'")[3], 1);
}

#[test]
fn contexts_are_read_with_monotonic_references_too() {
    let sandbox = Sandbox::with(&[("a.grift", "(lambda (x) (munbox (box x)))")]);
    let tool = "sed 's/(x)/([x : Int])/'";
    let args = ["evaluate", ".", "--monotonic-references", "--tool", tool, "--format", "json"];
    assert_eq!(sandbox.run_args(&args, b"").exits(0).json()["restricted"], 1);
}

#[test]
fn each_tool_and_each_recording_gets_a_row() {
    let sandbox = Sandbox::with(&[
        ("a.gtlc", "fun x. x"),
        ("b.gtlc", "(fun x. x) 1"),
        ("recorded/bold/a.gtlc", "fun x:int. (x : any)"),
    ]);
    let command = "evaluate . --peer idle=cat --recorded recorded --outputs";
    let report = sandbox.run(&format!("{command} --format json")).exits(0).json();
    let keys = ["tool", "programs", "rejected", "restricted", "not_improved", "ascriptions"];
    let row = |row: &serde_json::Value| keys.map(|key| row[key].to_string()).join(" ");
    assert_eq!(
        report["tools"].as_array().unwrap().iter().map(row).collect::<Vec<_>>(),
        [r#""grift-migrate precise" 2 0 0 1 0"#, r#""idle" 2 0 0 2 0"#, r#""bold" 2 1 1 0 1"#]
    );
    assert!(sandbox.run(command).exits(0).out.contains("HOLE true  fun x:int. (x : any)"));
    sandbox.run("evaluate . --recorded nowhere").refuses("cannot list");
}

#[test]
fn nothing_that_a_tool_starts_outlives_it() {
    let sandbox = Sandbox::with(&[("a.grift", "1")]);
    // The straggler holds descriptor 9, so the pipe ends only when it does.
    let script =
        "grift-migrate evaluate . --peer 'slow=(sleep 20; echo late >&9) & cat' 9>&1 | cat";
    let outcome = sandbox.shell(script, b"").exits(0);
    assert!(outcome.out.contains("slow") && !outcome.out.contains("late"));
}
