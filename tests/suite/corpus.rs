//! The corpus beside the repository: other people's programs, with the real compiler's verdicts.

use std::path::{Path, PathBuf};

use grift_migrate::{Migration, Mode, Options};
use serde_json::Value;

use crate::support::sandbox::{Outcome, Sandbox, shell};
use crate::support::{corpus, entries, mask_times, options, promise, read, stem, variants};

pub struct Program {
    pub path: PathBuf,
    pub source: String,
    pub input: Vec<u8>,
    pub expected: Value,
}

pub fn programs(corpus: &Path) -> Vec<Program> {
    let expected: serde_json::Map<String, Value> =
        serde_json::from_str(&read(corpus.join("expected.json"))).unwrap();
    let program = |(name, expected): (String, Value)| {
        let input =
            expected["stdin"].as_str().map_or(Vec::new(), |input| read(corpus.join(input)).into());
        Program { source: read(corpus.join(&name)), path: corpus.join(name), input, expected }
    };
    expected.into_iter().map(program).collect()
}

pub fn accepted(corpus: &Path) -> impl Iterator<Item = Program> {
    programs(corpus).into_iter().filter(|program| program.expected["verdict"] != "rejected")
}

fn command(corpus: &Path, words: &str) -> Outcome {
    shell(corpus, &format!("grift-migrate {words}"), b"")
}

#[test]
fn typecheck_and_run_agree_with_the_compiler() {
    let Some(corpus) = corpus() else { return };
    for Program { path, source, input, expected } in programs(&corpus) {
        assert_eq!(
            grift_migrate::typecheck(&source).is_err(),
            expected["verdict"] == "rejected",
            "{path:?}"
        );
        let run = Sandbox::new().run_args(&["run", path.to_str().unwrap()], &input);
        assert_eq!(
            ["runs", "fails", "rejected"][run.code as usize],
            expected["verdict"],
            "{path:?}: {}",
            run.err
        );
        if expected["quirk"].is_null() {
            assert_eq!(mask_times(&run.out), expected["stdout"].as_str().unwrap_or(""), "{path:?}");
        }
        if let Some(label @ ("Pass" | "Correct")) = expected["failure"].as_str() {
            run.says(&format!("blame: `{label}`"));
        }
    }
}

#[test]
fn every_program_keeps_the_promise() {
    let Some(corpus) = corpus() else { return };
    for Program { source, input, .. } in accepted(&corpus) {
        promise::migrate(&source, &Options::default(), &input);
    }
}

#[test]
#[ignore = "takes minutes; .ci/run runs it"]
fn every_program_keeps_the_promise_under_every_option() {
    let Some(corpus) = corpus() else { return };
    for Program { path, source, input, .. } in accepted(&corpus) {
        let outputs: Vec<String> = variants()
            .iter()
            .map(|options| promise::migrate(&source, options, &input).output)
            .collect();
        assert_eq!(outputs.first(), outputs.last(), "--no-presolve changes {path:?}");
    }
}

#[test]
fn the_large_programs_keep_the_promise_and_are_proved_optimal() {
    let Some(corpus) = corpus() else { return };
    for path in entries(corpus.join("large")) {
        for options in variants().iter().filter(|options| options.presolve) {
            assert!(promise::migrate(&read(&path), options, b"").optimal);
        }
    }
}

#[test]
fn static_errors_are_deferred() {
    let Some(corpus) = corpus() else { return };
    let is_type_error = |program: &Program| {
        grift_migrate::typecheck(&program.source)
            .is_err_and(|error| error.to_string().contains("static type error"))
    };
    let ill_typed: Vec<Program> = programs(&corpus).into_iter().filter(is_type_error).collect();
    assert!(ill_typed.len() > 10);
    for program in ill_typed {
        assert!(!promise::migrate(&program.source, &Options::default(), b"").warnings.is_empty());
    }
}

#[test]
fn the_benchmarks_get_their_authors_types_and_need_no_cast() {
    let Some(corpus) = corpus() else { return };
    let report =
        command(&corpus, "compare benchmarks/dyn benchmarks/typed --format json").exits(1).json();
    assert_eq!((&report["matching"], &report["total"]), (&427.into(), &455.into()));
    for difference in report["differences"].as_array().unwrap() {
        assert!(
            difference["unused"] == true && difference["path"].as_str().unwrap().contains("n_body"),
            "{difference}"
        );
    }
    let guessed =
        command(&corpus, "compare benchmarks/dyn benchmarks/typed --guess-unused --format json")
            .exits(0)
            .json();
    assert_eq!(guessed["matching"], 455);
    for program in
        accepted(&corpus).filter(|program| program.path.starts_with(corpus.join("benchmarks/dyn")))
    {
        let output = promise::migrate(&program.source, &Options::default(), &program.input).output;
        assert_eq!(grift_migrate::typecheck(&output).unwrap(), [], "{:?}", program.path);
    }
}

#[test]
fn every_diff_applies() {
    let Some(corpus) = corpus() else { return };
    let sandbox = Sandbox::new();
    let sources: Vec<String> = accepted(&corpus).map(|program| program.source).collect();
    sources
        .iter()
        .enumerate()
        .for_each(|(index, source)| sandbox.write(&format!("{index}.grift"), source));
    sandbox.shell("set -o pipefail; grift-migrate --diff . | git apply", b"").exits(0);
    for (index, source) in sources.iter().enumerate() {
        assert_eq!(
            sandbox.read(&format!("{index}.grift")),
            grift_migrate::migrate(source, &Options::default()).unwrap().output
        );
    }
}

#[test]
fn the_challenge_set_beats_the_paper() {
    let Some(corpus) = corpus() else { return };
    let reports = ["precise", "keep-shapes", "compatible"].map(|mode| {
        command(&corpus, &format!("evaluate challenge --mode {mode} --format json")).exits(0).json()
    });
    for report in &reports {
        let counts = ["programs", "annotations", "rejected", "new_errors", "unusable"]
            .map(|key| report[key].as_u64().unwrap());
        assert_eq!(counts, [22, 58, 0, 0, 0]);
    }
    let [precise, _, compatible] = &reports;
    assert!(precise["not_improved"].as_u64().unwrap() <= 14);
    assert!(compatible["not_improved"].as_u64().unwrap() <= 38);
    assert_eq!(compatible["restricted"], 0);
    let finite = command(&corpus, "evaluate challenge --no-rec --format json").exits(0).json();
    assert!(finite["not_improved"].as_u64().unwrap() < 25 && finite["unusable"] == 0, "{finite}");
    let double = &precise["results"][6];
    assert!(double["name"] == "07-double-f" && double["witness"].is_string(), "{double}");
}

/// What the first line of each trap says about types. The promise covers what they say about runs.
#[test]
fn the_traps_say_what_is_true() {
    let Some(corpus) = corpus() else { return };
    let source = |name: &str| read(corpus.join(format!("traps/{name}.grift")));
    let migrate = |name: &str| promise::migrate(&source(name), &Options::default(), b"");
    let type_of = |migration: &Migration, name: &str| {
        migration.slots.iter().find(|slot| slot.name == name).unwrap().after.clone()
    };
    for (trap, slot, ty) in [
        ("arities", "f", "Dyn"),
        ("box-follows-parameter", "b", "(Ref Dyn)"),
        ("cycle-of-boxes", "b", "Dyn"),
        ("guarded-spelling", "b", "(Ref Int)"),
        ("identity-at-two-types", "x", "Dyn"),
        ("identity-at-two-types", "id", "(Dyn -> Dyn)"),
        ("if-joins-upward", "a", "Int"),
        ("let-follows-parameter", "acc", "Dyn"),
        ("letrec-knot-needs-cast", "ones", "Dyn"),
        ("letrec-order", "a", "Dyn"),
        ("letrec-order", "b", "Dyn"),
        ("monotonic", "m", "(MRef Int)"),
        ("mvector-index-first", "v", "Dyn"),
        ("mvector-ref-runs-twice", "g", "Dyn"),
        ("stream-in-box", "b", "(Ref (Tuple Int (-> Dyn)))"),
        ("thunks-differ", "t", "(-> Dyn)"),
        ("tuple-widths", "t", "Dyn"),
        ("whole-decimal-is-int", "a", "Int"),
        ("whole-decimal-is-int", "c", "Float"),
    ] {
        assert_eq!(type_of(&migrate(trap), slot), ty, "{slot} in {trap}");
    }
    assert!(!migrate("cycle-through-vector").output.contains("(Rec s (Vect"));
    assert!(migrate("doubling-type").warnings[0].message.contains("too large"));
    for (trap, mode) in
        [("compatible-result", Mode::Compatible), ("keep-shapes-tuple-width", Mode::KeepShapes)]
    {
        let source = source(trap);
        let library = source.lines().nth(1).unwrap();
        let migrated =
            promise::migrate(library, &options(|options| options.mode = mode), b"").output;
        promise::behaves_alike(&source, &source.replace(library, &migrated), b"").unwrap();
    }
}

#[test]
fn erased_modules_get_their_types_back_and_run_as_before() {
    let Some(corpus) = corpus() else { return };
    let sandbox = Sandbox::new();
    let projects = entries(corpus.join("benchmarks/modules"));
    for file in projects.iter().flat_map(entries) {
        let erased = sandbox.run_args(&["erase", file.to_str().unwrap()], b"").exits(0).out;
        sandbox.write(&format!("{}/{}.grift", stem(file.parent().unwrap()), stem(&file)), erased);
    }
    sandbox.run("--write --annotate all .").exits(0);
    sandbox.run("--check --annotate all .").exits(0);
    let report = sandbox
        .run_args(
            &[
                "compare",
                ".",
                corpus.join("benchmarks/modules").to_str().unwrap(),
                "--format",
                "json",
            ],
            b"",
        )
        .json();
    assert_eq!(report["total"], 457);
    assert!(report["matching"].as_u64().unwrap() >= 429, "{report}");
    for project in &projects {
        let input = read(corpus.join(format!("benchmarks/inputs/{}.txt", stem(project))));
        let run = |path: &str| {
            mask_times(
                &sandbox.run_args(&["run", "--no-echo", path], input.as_bytes()).exits(0).out,
            )
        };
        assert_eq!(run(stem(project)), run(project.to_str().unwrap()));
    }
}

#[test]
fn every_slot_that_stays_dyn_has_a_reason() {
    let Some(corpus) = corpus() else { return };
    for path in accepted(&corpus).map(|program| program.path).chain(entries(corpus.join("large"))) {
        crate::explain::assert_every_dyn_is_explained(&read(&path));
    }
}
