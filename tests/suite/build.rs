//! The `build` command.

use crate::support::compiler::without_echo_or_blame;
use crate::support::sandbox::Sandbox;
use crate::support::{corpus, read, root};

const MAIN: &str = "(module main (imports counter shapes)
  (define (helper x) (+ x 1)) ; clashes with both others
  (print-int (helper (next!)))
  (print-int (area (square (read-int)))))
";

const COUNTER: &str = "(module counter (exports next! unused)
  (define count (box 0))
  (define (helper) (unbox count))
  (define (unused) 0)
  ;; Each call gives one more.
  (define (next!) (box-set! count (+ (helper) 1)) (helper))
  (print-int 7))
";

const SHAPES: &str = "(module shapes (exports square area)
  (define (unbox s) (tuple-proj s 1))
  (define (helper n) (if (< n 0) (ann (tuple 0) Dyn) (ann (tuple 1 n) Dyn)))
  (define (square n) (helper n))
  (define (area s) (* (unbox s) (unbox s))))
";

fn project() -> Sandbox {
    Sandbox::with(&[
        ("src/main.grift", MAIN),
        ("src/counter.grift", COUNTER),
        ("src/shapes.grift", SHAPES),
    ])
}

#[test]
fn modules_become_one_file_that_runs_alike() {
    let folder = project();
    let run = folder.run("build src -o app.grift").exits(0).says("from 3 files");
    assert_eq!((&*run.out, run.err.lines().count()), ("", 1));
    let built = folder.read("app.grift");
    assert!(!built.contains("module") && !built.contains("unused"), "{built}");
    assert_eq!(folder.run_args(&["run", "--no-echo", "app.grift"], b"3").exits(0).out, "729");
    assert_eq!(folder.run("build --quiet src/main.grift").exits(0).out, built);
}

#[test]
fn a_failure_names_its_module() {
    let folder = project();
    folder.run("build src -o app.grift").exits(0);
    let run = folder.run_args(&["run", "--no-echo", "app.grift"], b"-1").exits(1);
    assert_eq!(run.says("Cast failed at src/shapes.grift:2:21").out, "72");
}

#[test]
fn it_says_as_much_as_it_is_asked_to() {
    let folder = project();
    assert_eq!(folder.run("build --quiet src").exits(0).err, "");
    folder.run("build --verbose src").exits(0).says("the data of `helper` is reshaped as");
    let run = folder.run("build --format json src").exits(0);
    let (json, note) = (run.json(), &run.json()["notes"][0]);
    assert_eq!(json["output"], folder.run("build src").out);
    assert_eq!((&note["kind"], &note["path"]), (&"reshaped".into(), &"src/shapes.grift".into()));
    assert_eq!((&*run.err, json["errors"].as_array().unwrap().len()), ("", 0));
}

#[test]
fn it_reads_standard_input_and_the_settings() {
    let source =
        b"(define v (vector 2 (ann 0 Dyn))) (vector-set! v 0 1.5) (flabs (vector-ref v 1))";
    let folder = Sandbox::new();
    assert!(folder.run_args(&["build", "-"], source).exits(0).out.contains("<stdin>:1:64"));
    folder.write("grift-migrate.toml", "optimize = true\nmode = \"compatible\"\nline-width = 60");
    let narrow = folder.run_args(&["build"], source).exits(0).out;
    assert!(narrow.contains("<stdin>:1:64") && narrow.lines().all(|it| it.len() <= 60), "{narrow}");
    folder.write("grift-migrate.toml", "fill-placeholders = true");
    let filled = folder.run_args(&["build"], source).exits(0).says("1 placeholder filled");
    assert!(filled.out.contains("(vector 2 #i0)"), "{}", filled.out);
}

#[test]
fn it_overwrites_no_source() {
    let folder = project();
    folder.write("src/other.grift", "(module other (exports))");
    std::fs::hard_link(folder.path("src/main.grift"), folder.path("link.grift")).unwrap();
    for target in ["src/main.grift", "src/../src/counter.grift", "src/other.grift", "link.grift"] {
        folder.run(&format!("build src -o {target}")).refuses("would overwrite the source");
    }
    assert_eq!(folder.read("src/main.grift"), MAIN);
    folder.run("build src -o missing/app.grift").refuses("cannot write `missing/app.grift`");
}

#[test]
fn an_error_leaves_the_last_build_as_it_was() {
    let folder = Sandbox::with(&[("a.grift", "(+ 1 #t)"), ("b.gtlc", "1"), ("out.grift", "old")]);
    folder.run("build a.grift -o out.grift").refuses("a.grift:1:6");
    folder.run("build b.gtlc -o out.grift").refuses("`build` is for Grift");
    assert_eq!(folder.read("out.grift"), "old");
    assert_eq!(
        folder.run("build --format json a.grift").exits(2).json()["output"],
        serde_json::Value::Null
    );
}

#[test]
fn verify_runs_both() {
    let folder = project();
    folder.write("src/main.in", "-1");
    folder
        .run("build --verify src")
        .exits(0)
        .says("fail alike")
        .says("both runs stop with an error");
    folder.run("build --input src/main.in src").refuses("need `--verify`");
}

#[test]
fn each_stage_is_grift_and_each_pass_can_be_left_out() {
    let folder = Sandbox::with(&[("a.grift", &read(root().join("docs/examples/list.grift")))]);
    let whole = folder.run("build a.grift").out;
    for pass in grift_migrate::probe::passes() {
        for flag in ["--dump-after", "--skip-pass"] {
            folder.run(&format!("build a.grift {flag} {pass} -o b.grift")).exits(0);
            assert_eq!(folder.run_args(&["run", "--no-echo", "b.grift"], b"4").exits(0).out, "10");
        }
    }
    assert_ne!(folder.run("build a.grift --skip-pass reshape").out, whole);
    assert!(!folder.run("build a.grift --dump-after reshape").out.contains("Rec"));
    folder.run("build a.grift --skip-pass nothing").refuses("possible values: prune");
}

#[test]
fn a_project_of_modules_gains_as_much_as_one_file() {
    let Some(corpus) = corpus() else { return };
    let (folder, input) = (Sandbox::new(), read(corpus.join("harder/havlak.in")));
    let counts = ["havlak-modules", "havlak.grift"].map(|name| {
        let path = corpus.join("harder").join(name);
        folder.run_args(&["build", path.to_str().unwrap(), "-o", "a.grift"], b"").exits(0);
        let run = folder.run_args(&["run", "--no-echo", "--stats", "a.grift"], input.as_bytes());
        assert_eq!(run.out, without_echo_or_blame(&read(corpus.join("harder/havlak.out"))));
        run.exits(0).err
    });
    assert_eq!(counts[0], counts[1]);
}

/// A script that wraps the interpreter stands in for the compiler.
#[test]
fn the_manuals_makefile_builds_a_project() {
    let manual = read(root().join("docs/build.md"));
    let makefile = manual.split("```make\n").nth(1).unwrap().split("```").next().unwrap();
    let folder = project();
    folder.write("Makefile", makefile);
    folder.write("grift.sh", r#"echo "exec grift-migrate run --no-echo $3" > "$2"; chmod +x "$2""#);
    let make = |flags: &str| folder.shell(&format!("make -s {flags} GRIFT='sh grift.sh'"), b"");
    make("").exits(0).says("built src/main.grift");
    assert_eq!(folder.shell("sh build/app", b"3").exits(0).out, "729");
    make("-q").exits(0);
    folder.shell("touch -t 200001010000 build/app.grift build/app", b"").exits(0);
    make("-q").exits(1);
}
