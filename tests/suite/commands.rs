//! The commands and their output formats.

use serde_json::json;

use crate::support::sandbox::Sandbox;

const UNTYPED: &str = "(define (inc x) (+ x 1))\n(print-int (inc 2))\n";
const TYPED: &str = "(define (inc [x : Int]) : Int (+ x 1))\n(print-int (inc 2))\n";
/// `x` can serve `f` or `g` but not both, which only a search can decide.
const CONTESTED: &str = "(define (f a) (+ a 1))\n(define (g b) (not b))\n(define (h x) (f x) (or #t (g x)))\n(f 1) (g #t)\n";

fn sandbox() -> Sandbox {
    Sandbox::with(&[
        ("untyped.grift", UNTYPED),
        ("typed.grift", TYPED),
        ("contested.grift", CONTESTED),
    ])
}

#[test]
fn migrates_a_file_or_standard_input() {
    assert_eq!(sandbox().run("untyped.grift").exits(0).out, TYPED);
    for args in [&[][..], &["-"]] {
        assert_eq!(sandbox().run_args(args, UNTYPED.as_bytes()).exits(0).out, TYPED);
    }
}

#[test]
fn annotate_all_fills_what_grift_would_infer() {
    let run = sandbox().run_args(&["--annotate", "all"], b"(let ([n 1]) (lambda (x) n))");
    assert_eq!(run.out, "(let ([n : Int 1]) (lambda ([x : Dyn]) : Int n))");
}

#[test]
fn annotate_all_keeps_the_spelling_of_a_recursive_type_bound_for_a_cell() {
    let source = crate::support::read(
        crate::support::root().join("tests/cases/authors-stream-in-box.grift"),
    );
    let output = sandbox().run_args(&["--annotate", "all"], source.as_bytes()).out;
    assert!(output.contains("[ones : (-> (Rec r (Tuple Int (-> r))))"), "{output}");
    assert_eq!(grift_migrate::typecheck(&output).unwrap(), []);
}

#[test]
fn json_describes_each_slot() {
    let file = &sandbox().run("--format json untyped.grift").exits(0).json()["files"][0];
    assert_eq!(
        [&file["path"], &file["output"], &file["optimal"], &file["warnings"]],
        [&json!("untyped.grift"), &json!(TYPED), &json!(true), &json!([])]
    );
    let parameter = json!({"name": "x", "kind": "parameter", "line": 1, "column": 14, "before": "Dyn", "after": "Int", "guessed": false});
    assert_eq!(file["slots"][1], parameter);
}

#[test]
fn check_names_what_would_change() {
    assert_eq!(sandbox().run("--check typed.grift untyped.grift").exits(1).out, "untyped.grift\n");
    sandbox().run("--check typed.grift").exits(0);
    sandbox().run_args(&["--check"], UNTYPED.as_bytes()).exits(1);
}

#[test]
fn erase_keeps_comments_and_what_a_dyn_said() {
    assert_eq!(sandbox().run("erase typed.grift").exits(0).out, UNTYPED);
    let erased = grift_migrate::erase(
        "(let ([x : Dyn 1] [y : #| why |# Int 2] [z : (Ref Int)(box 3)]) (ann x Int))",
    )
    .unwrap();
    assert_eq!(erased, "(let ([x : Dyn 1] [y : #| why |# Dyn 2] [z(box 3)]) (ann x Dyn))");
}

#[test]
fn typecheck_lists_the_casts() {
    let casts =
        sandbox().run("typecheck untyped.grift --format json").exits(0).json()["casts"].clone();
    assert_eq!(casts.as_array().unwrap().len(), 4);
    assert_eq!(
        casts[0],
        json!({"path": "untyped.grift", "line": 1, "column": 17, "from": "Int", "to": "Dyn", "kind": "check"})
    );
    assert_eq!(sandbox().run("typecheck typed.grift").out, "well typed, 0 casts\n");
    sandbox().run_args(&["typecheck"], b"(+ 1 #t)").refuses("static type error");
}

#[test]
fn typecheck_gives_the_kind_of_each_cast() {
    for (source, kind, words) in [
        ("(ann 1 Dyn)", "check", "(check)"),
        ("(ann 0.5 Dyn)", "boxing", "(boxing)"),
        ("(lambda (p) (tuple-proj p 0))", "hidden", "(hidden cast)"),
        ("(ann (tuple 1) (Tuple Dyn))", "copy", "(copy)"),
        ("(ann (box 1) (Ref Dyn))", "proxy", "(proxy)"),
    ] {
        let run =
            |format| Sandbox::new().run_args(&["typecheck", "--format", format], source.as_bytes());
        assert_eq!(run("json").json()["casts"][0]["kind"], kind);
        assert!(run("text").out.ends_with(&format!("{words}\nwell typed, 1 cast\n")), "{source}");
    }
}

#[test]
fn run_counts_on_request_even_if_it_fails() {
    let sandbox = sandbox();
    let counted = sandbox.run("run --stats --no-echo untyped.grift").exits(0);
    assert_eq!(
        [counted.out, counted.err],
        ["3", "checks 4, boxings 0, hidden casts 0, copies 0, proxies 0, allocations 0\n"]
    );
    assert_eq!(sandbox.run("run untyped.grift").err, "");
    sandbox.run_args(&["run", "--stats"], b"(not (ann 0.5 Dyn))").exits(1).says("boxings 1,");
}

#[test]
fn verify_counts_before_and_after() {
    let run = sandbox().run("--verify untyped.grift").exits(0).says(
        "checks 4 -> 0, boxings 0 -> 0, hidden casts 0 -> 0, copies 0 -> 0, proxies 0 -> 0\n",
    );
    assert!(!run.err.contains("warning"), "{}", run.err);
}

#[test]
fn compare_says_how_each_slot_differs() {
    let sandbox = Sandbox::with(&[
        ("a.grift", "(define (f a b c)\n  (+ a c))\n(define (s) (tuple 1 s))\n(s)"),
        (
            "b.grift",
            "(define (s) : (Tuple Int (Rec r (-> (Tuple Int r)))) (tuple 1 s))\n(define (f [a : Dyn] [b : Int] [c : Bool])\n (let ([d : Int 1]) d))",
        ),
    ]);
    let report = sandbox.run("compare a.grift b.grift --format json").exits(1).json();
    let verdicts: Vec<_> = report["differences"]
        .as_array()
        .unwrap()
        .iter()
        .map(|entry| format!("{} {}", entry["name"], entry["verdict"]))
        .collect();
    assert_eq!(
        verdicts,
        [
            r#""a" "more-precise""#,
            r#""b" "less-precise""#,
            r#""c" "different""#,
            r#""d" "unaligned""#
        ]
    );
    assert_eq!([&report["matching"], &report["total"]], [1, 5]);
    let diff = sandbox.run("compare --diff a.grift b.grift").exits(1).says("not aligned").out;
    assert!(diff.contains("\n+(define (f [a : Int] [b : Dyn] [c : Int])\n"), "{diff}");
}

#[test]
fn compare_knows_the_published_layout() {
    let sandbox = Sandbox::with(&[
        ("src/dyn/inc.grift", UNTYPED),
        ("src/dyn/lone.grift", "1"),
        ("src/static/inc/single/inc.grift", TYPED),
    ]);
    assert!(
        sandbox
            .run("compare src/dyn src/static")
            .exits(0)
            .says("lone.grift` has no typed version")
            .out
            .contains("1 of 1 programs match")
    );
    sandbox.run("compare src/static src/dyn/inc.grift").refuses("is a folder");
}

#[test]
fn stats_describe_the_search() {
    let sandbox = sandbox();
    sandbox
        .run("--stats untyped.grift")
        .says("contested parts: 0")
        .says("casts: 4 before, 0 after");
    sandbox.run("--stats contested.grift").exits(0).says("parts left for Z3: 1");
}

#[test]
fn past_the_budget_the_result_is_safe_and_says_so() {
    for budget in [0, 1] {
        let migration = crate::support::promise::migrate(
            CONTESTED,
            &crate::support::options(|options| options.budget = budget),
            b"",
        );
        assert!(
            !migration.optimal
                && migration.warnings[1].message.contains("parameter `a` is not proved optimal"),
            "{migration:?}"
        );
    }
}

#[test]
fn verify_passes_only_a_finished_comparison() {
    let sandbox = Sandbox::with(&[
        ("echo.grift", "(define (f x) (print-int x)) (f (read-int))"),
        ("loop.grift", "(define (f x) (f x)) (f 1)"),
        ("input", "7"),
    ]);
    assert!(
        sandbox
            .run("--verify --input input echo.grift")
            .exits(0)
            .says("verified")
            .out
            .contains("[x : Int]")
    );
    sandbox.run("--verify echo.grift").refuses("--input FILE");
    sandbox.run("--verify --max-steps 1000 --write loop.grift").refuses("inconclusive");
    assert!(!sandbox.read("loop.grift").contains("Int"));
}

#[test]
fn a_keep_comment_covers_a_form_or_a_line() {
    let source = "; grift-migrate: keep\n(define (f x)\n  (+ x 1))\n(define (g a ; grift-migrate: keep\n           b) (f (+ a b)))\n(g 1 2)";
    let migration = crate::support::promise::migrate(
        source,
        &crate::support::options(|options| options.annotate = grift_migrate::Annotate::All),
        b"",
    );
    assert_eq!(migration.output, source.replace(" b) (f", " [b : Int]) : Dyn (f"));
}

#[test]
fn the_output_does_not_depend_on_the_thread_count() {
    let part = |n: usize| {
        let uses = |operator: &str, times: usize| format!("({operator} a a)").repeat(times);
        format!(
            "(define (f{n} a) {}) (define (g{n} a) {}) (lambda (x) (f{n} x) (or #t (g{n} x))) (f{n} 1) (g{n} #t)\n",
            uses("+", 1 + n % 20),
            uses("or", 1 + n / 20)
        )
    };
    let parts: String = (0..400).map(part).collect();
    let sandbox = Sandbox::with(&[("a.grift", &parts)]);
    let [one, many] = [1, 7].map(|jobs| {
        sandbox
            .run(&format!("--stats --jobs {jobs} a.grift"))
            .exits(0)
            .says("contested parts: 1200")
            .out
    });
    assert_eq!(one, many);
}

#[test]
fn colour_is_only_for_terminals_or_on_request() {
    assert!(!sandbox().run("--diff untyped.grift").out.contains('\x1b'));
    assert!(sandbox().run("--color always --diff untyped.grift").out.contains("\x1b[32m+"));
    assert!(sandbox().run("typecheck --color always missing").err.contains('\x1b'));
}

#[test]
#[cfg(target_os = "linux")]
fn a_dumb_terminal_gets_no_colour() {
    let is_coloured = |term: &str| {
        let script = format!(
            "NO_COLOR= TERM={term} script -qc 'grift-migrate --diff untyped.grift missing' /dev/null"
        );
        sandbox().shell(&script, b"").out.contains('\x1b')
    };
    assert_eq!(["xterm", "dumb"].map(is_coloured), [true, false]);
}

#[test]
fn the_summary_counts_types_with_a_dyn_inside_apart() {
    let source = "(define (first p) (tuple-proj p 0)) (first (tuple 1 2)) (first (tuple 3 #t))";
    sandbox()
        .run_args(&["--check"], source.as_bytes())
        .says("0 before, 2 after, of 2 (1 fully, 1 with a Dyn inside)");
}

#[test]
fn every_command_can_take_plain_cells_for_monotonic_ones() {
    let untyped = "(define (get [b : (MRef Int)] n) (+ n (munbox b)))\n(print-int (get (box 1) 2))";
    let typed = untyped.replace("] n)", "] [n : Int]) : Int");
    let sandbox = Sandbox::with(&[("u/a.grift", untyped), ("t/a.grift", &typed)]);
    for words in [
        "--strict --verify u/a.grift",
        "--strict --diff u",
        "typecheck u/a.grift",
        "run u/a.grift",
        "explain --strict u/a.grift",
        "compare --strict u t",
    ] {
        sandbox.run(words).refuses("static type error");
        sandbox.run(&format!("{words} --monotonic-references")).exits(0);
    }
    assert_eq!(sandbox.run("--monotonic-references u/a.grift").out, typed);
    assert_eq!(
        sandbox.run("erase --monotonic-references t/a.grift").exits(0).out.find("Int"),
        None
    );
    let rejected = |flag| {
        sandbox.run(&format!("evaluate u --strict --format json {flag}")).json()["rejected"].clone()
    };
    assert_eq!(["", "--monotonic-references"].map(rejected), [1, 0]);
}

#[test]
fn it_describes_itself() {
    for (words, expected) in [
        ("--help", "Examples:"),
        ("--version", "(Z3 "),
        ("completions bash", "--guess-unused"),
        ("man", ".TH grift-migrate"),
    ] {
        assert!(sandbox().run(words).exits(0).out.contains(expected), "{words}");
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let sandbox = Sandbox::with(&[
        ("long.grift", &"(lambda (x) (+ x 1))\n".repeat(20_000)),
        ("loud.grift", "(define (f) (print-int 1) (f)) (f)"),
    ]);
    for words in ["long.grift", "--diff long.grift", "run loud.grift"] {
        let run = sandbox
            .shell(&format!("set -o pipefail; grift-migrate {words} | head -c 1"), b"")
            .exits(0);
        assert_eq!(run.err, "", "{words}");
    }
}

#[test]
fn a_profile_puts_the_dearest_function_first_and_names_what_it_pays_for() {
    let source = "(define (cheap [n : Int]) : Int (+ n 1))\n(define (pair [n : Int]) : (Tuple Int Int) (tuple n n))\n\
                  (print-int (repeat (i 0 99) (n 0) (tuple-proj (pair (cheap n)) 0)))";
    let run = Sandbox::with(&[("a.grift", source)]).run("run --no-echo --profile a.grift").exits(0);
    let first: Vec<&str> = run.err.lines().nth(1).unwrap().split_whitespace().collect();
    assert_eq!(
        (&*run.out, &first[1..]),
        ("99", &["0.0%", first[0], "0.0%", "pair", "at", "a.grift:2:1"][..])
    );
}
