//! A program and a script written against version 0.1.0. They must keep working, so add to this
//! file and change nothing in it.

use grift_migrate::{
    Annotate, Ending, Error, Message, Migration, Mode, Options, Place, Run, Slot, SlotKind,
};

use crate::support::sandbox::Sandbox;

const UNTYPED: &str = "(define (inc x) (+ x 1))\n(print-int (inc (read-int)))\n";
const TYPED: &str = "(define (inc [x : Int]) : Int (+ x 1))\n(print-int (inc (read-int)))\n";

#[test]
fn a_program_that_uses_the_library() {
    fn is_plain_data<T: Clone + std::fmt::Debug + Send + Sync + 'static>(value: T) -> T {
        value
    }
    let migrate: fn(&str, &Options) -> Result<Migration, Error> = grift_migrate::migrate;
    let typecheck: fn(&str) -> Result<Vec<Place>, Error> = grift_migrate::typecheck;
    let erase: fn(&str) -> Result<String, Error> = grift_migrate::erase;
    let run: fn(&str, &[u8], u64) -> Result<Run, Error> = grift_migrate::run;

    let mut options = is_plain_data(Options::default());
    assert_eq!((options.mode, options.annotate), (Mode::Precise, Annotate::Needed));
    assert!(options.recursive_types && options.presolve);
    assert!(!options.rigid && !options.guess_unused && !options.strict);
    let migration = is_plain_data(migrate(UNTYPED, &options).unwrap());
    let Migration { output, optimal, slots, warnings, .. } = &migration;
    assert_eq!((output.as_str(), *optimal, warnings.len()), (TYPED, true, 0));
    let Slot { name, kind, place: Place { line, column, .. }, before, after, guessed, .. } =
        &slots[1];
    assert_eq!([name, before, after], ["x", "Dyn", "Int"]);
    assert_eq!((*kind, *line, *column, *guessed), (SlotKind::Parameter, 1_usize, 14_usize, false));
    assert_eq!(serde_json::to_value(&migration).unwrap()["slots"][0]["kind"], "return");

    (options.annotate, options.budget) = (Annotate::All, 1_000_u32);
    for (mode, after) in [(Mode::KeepShapes, "Dyn"), (Mode::Compatible, "Dyn")] {
        options.mode = mode;
        assert_eq!(
            migrate("(lambda (x) (+ x 1))", &options)
                .unwrap()
                .slots
                .iter()
                .find(|slot| slot.name == "x")
                .unwrap()
                .after,
            after
        );
    }

    assert_eq!((typecheck(UNTYPED).unwrap().len(), typecheck(TYPED).unwrap().len()), (4, 0));
    assert_eq!(erase(TYPED).unwrap(), UNTYPED);
    let Run { output, ending, .. } = is_plain_data(run(TYPED, b"2", 1_000).unwrap());
    assert!(output == b"3" && matches!(ending, Ending::Finished));
    let ending = |source| run(source, b"", 1_000).unwrap().ending;
    assert!(matches!(ending("(+ 1 (ann #t Dyn))"), Ending::Failed(Message { place: Some(_), .. })));
    assert!(matches!(ending("(define (f) (f)) (f)"), Ending::Limit(_)));

    let error = is_plain_data(erase("(").unwrap_err());
    let [Message { message, place: Some(_), .. }] = error.messages() else { panic!("{error}") };
    assert!(Box::<dyn std::error::Error>::from(error.clone()).to_string().contains(message));
}

fn sandbox() -> Sandbox {
    Sandbox::with(&[
        ("u/a.grift", UNTYPED),
        ("u/a.in", "2"),
        ("u/a.contexts", "; none\n"),
        ("t/a.grift", TYPED),
        ("other.grift", &TYPED.replace(") : Int", ") : Dyn")),
        ("kept.grift", &format!("; grift-migrate: keep\n{UNTYPED}")),
        ("fails.grift", "(+ 1 (ann #t Dyn))"),
        ("ill.grift", "(+ 1 #t)"),
        ("bad.grift", "("),
    ])
}

#[test]
fn a_script_that_uses_the_flags_and_exit_codes() {
    const MIGRATION: &str = "--mode precise --annotate needed --rigid --no-rec --guess-unused \
        --strict --verify --input u/a.in --max-steps 1000 --no-presolve --budget 1000000 \
        --emit-smt p.smt2 --stats --color never --jobs 1 --format text";
    let sandbox = sandbox();
    for command in
        ["u/a.grift", "--diff u", "compare --diff u t", "explain u/a.grift:1:14", "evaluate u"]
    {
        sandbox.run(&format!("{command} {MIGRATION}")).exits(0);
    }
    for (code, words) in [
        (0, "--mode keep-shapes --annotate all -j 2 --color always u/a.grift"),
        (0, "--mode compatible --color auto -"),
        (0, "--check t kept.grift"),
        (0, "erase t/a.grift"),
        (0, "typecheck u/a.grift"),
        (0, "evaluate u --tool cat"),
        (0, "completions zsh"),
        (0, "man"),
        (0, "-V"),
        (0, "--version"),
        (1, "--check --diff u"),
        (1, "compare u/a.grift other.grift"),
        (1, "run --no-echo --max-steps 1000 fails.grift"),
        (2, "run --max-steps 1 t/a.grift"),
        (2, "--strict ill.grift"),
        (2, "typecheck ill.grift"),
        (2, "--check u bad.grift"),
        (2, "missing.grift"),
        (2, "--no-such-flag"),
    ] {
        assert_eq!(sandbox.run(words).code, code, "{words}");
    }
    assert_eq!(sandbox.run("--check u t").out, "u/a.grift\n");
    sandbox
        .run("--write u")
        .exits(0)
        .says("1 file changed, 0 unchanged; slots typed: 0 before, 2 after, of 2");
    assert_eq!(sandbox.read("u/a.grift"), TYPED);
}

#[test]
fn a_script_that_uses_the_json_keys() {
    const SLOT: &str = "name kind line column before after guessed";
    const STATS: &str =
        "holes flows choices parts z3_parts z3_problems passes casts_before casts_after seconds";
    const DIFFERENCE: &str = "path name kind line column verdict typed migrated unused guessed";
    const STAGES: &str =
        "programs rejected new_errors unusable restricted not_improved annotations";
    let sandbox = sandbox();
    for (words, pointer, keys) in [
        ("--diff --stats u", "/files/0", "path changed output optimal slots warnings diff"),
        ("--stats u", "/files/0/stats", STATS),
        ("u", "/files/0/slots/0", SLOT),
        ("ill.grift", "/files/0/warnings/0", "message line column"),
        ("u bad.grift", "/errors/0", "path message line column"),
        ("compare u t", "", "matching total"),
        ("compare u t", "/programs/0", "name matching total"),
        ("compare u/a.grift other.grift", "/differences/0", DIFFERENCE),
        ("erase t/a.grift", "", "path output"),
        ("typecheck u/a.grift", "/casts/0", "path line column from to"),
        ("explain kept.grift", "/explanations/0", SLOT),
        ("explain kept.grift", "/explanations/0", "path reason message"),
        ("evaluate u", "", STAGES),
        ("evaluate u", "/results/0", "name verdict witness not_improved annotations"),
    ] {
        let object = sandbox.run(&format!("{words} --format json")).json();
        for key in keys.split(' ') {
            assert!(
                object.pointer(&format!("{pointer}/{key}")).is_some(),
                "{words}: no {pointer}/{key}"
            );
        }
    }
}

/// What came with the paper's language and the first two rewrites.
#[test]
fn a_program_that_uses_the_later_library() {
    let typecheck: fn(&str, &Options) -> Result<Vec<Place>, Error> = grift_migrate::typecheck_with;
    let erase: fn(&str, &Options) -> Result<String, Error> = grift_migrate::erase_with;
    let run: fn(&str, &[u8], u64, &Options) -> Result<Run, Error> = grift_migrate::run_with;

    let mut options = Options::default();
    assert!(!options.specialize && !options.fill_placeholders && !options.monotonic_references);
    assert_eq!((options.language, &options.at), (grift_migrate::Language::Grift, &None::<String>));
    (options.specialize, options.fill_placeholders, options.monotonic_references) =
        (true, true, true);
    assert_eq!(grift_migrate::migrate(UNTYPED, &options).unwrap().output, TYPED);
    assert_eq!(typecheck("(munbox (box 1))", &options).unwrap().len(), 0);

    (options.language, options.at) = (grift_migrate::Language::Gtlc, Some("int -> int".into()));
    let output = grift_migrate::migrate("fun x . x + 1 // one", &options).unwrap().output;
    assert_eq!(output, "fun x : int . x + 1 // one");
    assert_eq!(erase(&output, &options).unwrap(), "fun x . x + 1 // one");
    assert!(matches!(run(&output, b"", 1_000, &options).unwrap().ending, Ending::Finished));
}

#[test]
fn a_script_that_uses_the_later_flags_and_keys() {
    const KEPT: &str = "// grift-migrate: keep\nfun x .\n fun y . x + y // grift-migrate: keep";
    let sandbox = sandbox();
    sandbox.write("g/a.gtlc", "fun x . x + 1");
    sandbox.write("g/a.contexts", "// one\nHOLE 1\n");
    sandbox.write("r/tool/a.gtlc", "fun x . x + 1");
    sandbox.write("kept.gtlc", KEPT);
    sandbox.write("two.grift", "(define (id x) x) (print-int (id 1)) (print-bool (id #t))");
    assert_eq!(sandbox.run("kept.gtlc").out, KEPT);
    for (code, words) in [
        (0, "--specialize --fill-placeholders --monotonic-references --language grift two.grift"),
        (0, "--at any g/a.gtlc"),
        (0, "erase --language gtlc --monotonic-references g/a.gtlc"),
        (0, "run --stats --monotonic-references two.grift"),
        (0, "explain --all two.grift"),
        (1, "--check --language gtlc g"),
        (2, "--at any --mode precise g/a.gtlc"),
        (2, "--max-steps 9 two.grift"),
        (2, "evaluate u --max-steps 9"),
        (2, "evaluate g --modes precise --emit-smt p.smt2"),
    ] {
        assert_eq!(sandbox.run(words).code, code, "{words}");
    }
    const EVALUATE: &str =
        "evaluate g --modes precise,compatible --peer same=cat --recorded r --outputs";
    for (words, pointer, keys) in [
        ("typecheck --coercions two.grift", "", "coercions casts/0/kind errors"),
        ("explain two.grift", "/explanations/0", "cause"),
        (
            "explain two.grift",
            "/causes/0",
            "kind path line column message advice share slots flags frees",
        ),
        (EVALUATE, "/tools/3", "tool ascriptions results/0/ascriptions results/0/output"),
    ] {
        let object = sandbox.run(&format!("{words} --format json")).exits(0).json();
        for key in keys.split(' ') {
            assert!(object.pointer(&format!("{pointer}/{key}")).is_some(), "{words}: no {key}");
        }
    }
}
