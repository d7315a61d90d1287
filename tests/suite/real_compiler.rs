//! The promise under the real compiler, which `GRIFT` names. Run these with `--ignored`.
//!
//! `GRIFT_FLAGS` chooses among `reference`, `default` and `monotonic`; without it all three run.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use grift_migrate::{Ending, Options};
use proptest::strategy::Strategy;

use crate::support::behaviour::FEW_STEPS;
use crate::support::compiler::{DEFAULT, REFERENCE, without_echo_or_blame};
use crate::support::generate::{self, Generated, INPUT};
use crate::support::sandbox::{Sandbox, execute};
use crate::support::{
    corpus, mask_times, number_from_environment, programs_in, rarer_variants, read,
    refactoring_variants, root, samples, stem, variants,
};

#[test]
#[ignore = "needs the compiler"]
fn the_corpus_behaves_the_same() {
    let corpus = corpus().expect("this test needs the corpus");
    let recorded = crate::corpus::accepted(&corpus)
        .map(|program| Case { input: program.input, ..Case::at(&program.path, "") });
    compare_all(&recorded.collect::<Vec<_>>());
}

#[test]
#[ignore = "needs the compiler"]
fn programs_that_were_born_untyped_behave_the_same() {
    let corpus = corpus().expect("this test needs the corpus");
    let folders = [
        ("dynamic", "dynamic"),
        ("dynamic/annotated", "dynamic"),
        ("dynamic/refactored", "dynamic"),
        ("slower", "slower"),
    ];
    let cases = folders
        .map(|(programs, inputs)| with_inputs(corpus.join(programs), corpus.join(inputs), "in"));
    compare_all(&cases.concat());
}

#[test]
#[ignore = "needs the compiler"]
fn programs_that_once_went_wrong_behave_the_same() {
    let faults = programs_in(corpus().expect("this test needs the corpus").join("faults"));
    compare_all(&under_each_option(&faults, "10 3 5"));
}

#[test]
#[ignore = "needs the compiler"]
fn our_own_programs_behave_the_same() {
    let folder = root().join("grift-benchmarks");
    let cases = [
        with_inputs(folder.join("untyped"), folder.join("inputs"), "txt"),
        with_inputs(folder.join("dynamic"), folder.join("dynamic"), "in"),
        under_each_option(&crate::cases::programs(), ""),
    ];
    compare_all(&cases.concat());
}

#[test]
#[ignore = "needs the compiler"]
fn generated_programs_behave_the_same() {
    let mut options = variants();
    options.extend(rarer_variants().into_iter().chain([Options::default(), Options::default()]));
    compare_generated(&generate::programs(false), &options);
}

#[test]
#[ignore = "needs the compiler"]
fn copies_and_fills_keep_their_guarantees() {
    compare_generated(&generate::refactorable_programs(false), &refactoring_variants());
}

fn compare_generated(programs: &impl Strategy<Value = Generated>, options: &[Options]) {
    let wanted = number_from_environment("PROPTEST_CASES", 20) as usize;
    under_each_set_of_flags(|compiler| {
        let programs = samples(programs).zip(options.iter().cycle());
        let mut tally = Tally::default();
        for (index, (program, options)) in programs.enumerate().take(20 + 5 * wanted) {
            let (name, options) = (format!("generated program {index}"), compiler.adapt(options));
            let case = Case { name, source: program.whole(), input: INPUT.into(), options };
            tally.add(is_defined(&case).and_then(|()| compiler.compare(&case)));
            if tally.compared == wanted {
                break;
            }
        }
        tally.passes(compiler, wanted)
    });
}

#[derive(Clone)]
struct Case {
    name: String,
    source: String,
    input: Vec<u8>,
    options: Options,
}

impl Case {
    fn at(path: &Path, input: &str) -> Self {
        let name = path.display().to_string();
        Self { name, source: read(path), input: input.into(), options: Options::default() }
    }
}

fn with_inputs(programs: PathBuf, inputs: PathBuf, extension: &str) -> Vec<Case> {
    let input = |path: &Path| read(inputs.join(stem(path)).with_extension(extension));
    programs_in(programs).iter().map(|path| Case::at(path, &input(path))).collect()
}

fn under_each_option(paths: &[PathBuf], input: &str) -> Vec<Case> {
    let vary =
        |case: Case| variants().into_iter().map(move |options| Case { options, ..case.clone() });
    paths.iter().flat_map(|path| vary(Case::at(path, input))).collect()
}

/// The compiler's behaviour is worth comparing only where the language defines it.
fn is_defined(case: &Case) -> Result<(), Verdict> {
    let run = grift_migrate::run_with(&case.source, &case.input, 10 * FEW_STEPS, &case.options);
    match run.map_err(|_| Verdict::Skipped("ill typed"))?.ending {
        Ending::Limit(_) => Err(Verdict::Skipped("endless")),
        Ending::Failed(failure) if failure.message.matches("a function of").count() == 2 => {
            Err(Verdict::Skipped("a call of the wrong arity"))
        }
        Ending::Failed(failure) if failure.message.contains("the input") => {
            Err(Verdict::Skipped("out of input"))
        }
        _ => Ok(()),
    }
}

/// Some programs are meant to fail, but a run that skips most has shown nothing.
fn compare_all(cases: &[Case]) {
    under_each_set_of_flags(|compiler| {
        let mut tally = Tally::default();
        for case in cases {
            let options = compiler.adapt(&case.options);
            tally.add(compiler.compare(&Case { options, ..case.clone() }));
        }
        tally.passes(compiler, cases.len().div_ceil(2))
    });
}

fn under_each_set_of_flags(passes: impl Fn(&Compiler) -> bool) {
    let command = std::env::var("GRIFT").expect("GRIFT must name the Grift compiler");
    let chosen = std::env::var("GRIFT_FLAGS").unwrap_or("reference,default,monotonic".into());
    let fails = |&name: &&str| {
        let (flags, monotonic) = match name {
            "reference" => (REFERENCE, false),
            "default" => (DEFAULT, false),
            "monotonic" => (DEFAULT, true),
            _ => panic!("GRIFT_FLAGS takes reference, default and monotonic, not {name:?}"),
        };
        let compiler = Compiler { command: &command, name, flags, monotonic };
        let simplest = compiler.observe("(print-int 1)", b"");
        assert_eq!(simplest, Behaviour::Finishes("1".into()), "{command} does not work");
        !passes(&compiler)
    };
    let failed: Vec<&str> = chosen.split(',').filter(fails).collect();
    assert!(failed.is_empty(), "failed under these flags: {failed:?}");
}

#[derive(Clone, Copy)]
struct Compiler<'a> {
    command: &'a str,
    name: &'a str,
    flags: &'a [&'a str],
    monotonic: bool,
}

#[derive(Debug, PartialEq)]
enum Behaviour {
    Finishes(String),
    Fails(String),
    CrashesOrHangs(i32),
    IsRejected(String),
}

/// Anything but agreement.
enum Verdict {
    Skipped(&'static str),
    Differs(String),
}

impl Compiler<'_> {
    fn adapt(&self, options: &Options) -> Options {
        let mut options = options.clone();
        options.monotonic_references = self.monotonic;
        options
    }

    fn compare(&self, Case { name, source, input, options }: &Case) -> Result<(), Verdict> {
        let before = self.observe(source, input);
        if matches!(before, Behaviour::IsRejected(_)) {
            return Err(Verdict::Skipped("rejected by the compiler"));
        }
        let differs = |after: &dyn std::fmt::Debug, output: &str| {
            Verdict::Differs(format!(
                "{name}, under the {} flags\n{options:?}\n--- {before:?}\n{source}\n+++ {after:?}\n{output}",
                self.name
            ))
        };
        let output = grift_migrate::migrate(source, options)
            .map_err(|error| differs(&"IsRefused", &error.to_string()))?
            .output;
        let after = self.observe(&output, input);
        // Only the reference flags catch every failure, so the others speak for correct programs.
        let is_correct = || {
            let reference = || Self { flags: REFERENCE, ..*self }.observe(source, input);
            matches!(before, Behaviour::Finishes(_))
                && matches!(reference(), Behaviour::Finishes(_))
        };
        match (&before, &after) {
            (_, Behaviour::IsRejected(_)) => Err(differs(&after, &output)),
            (Behaviour::CrashesOrHangs(_), _) => Err(Verdict::Skipped("crashes or hangs")),
            _ if self.flags != REFERENCE && !is_correct() => Err(Verdict::Skipped("fails")),
            _ if before == after => Ok(()),
            (Behaviour::Fails(_), _) if options.fill_placeholders => {
                Err(Verdict::Skipped("fails, and so may go on"))
            }
            _ => Err(differs(&after, &output)),
        }
    }

    fn observe(&self, source: &str, input: &[u8]) -> Behaviour {
        let sandbox = Sandbox::with(&[("program.grift", source)]);
        let mut build = Command::new(self.command);
        build.args(self.flags).args(self.monotonic.then_some("--monotonic-references"));
        build.arg("-o").args(["program", "program.grift"].map(|name| sandbox.path(name)));
        let built = execute(&mut build, b"");
        if built.code != 0 {
            return Behaviour::IsRejected(built.err);
        }
        let run = execute(Command::new("timeout").arg("20").arg(sandbox.path("program")), input);
        let printed = without_echo_or_blame(&mask_times(&run.out));
        match run.code {
            0 => Behaviour::Finishes(printed),
            1..124 | 255 => Behaviour::Fails(printed),
            code => Behaviour::CrashesOrHangs(code),
        }
    }
}

#[derive(Default)]
struct Tally {
    compared: usize,
    differing: usize,
    skipped: BTreeMap<&'static str, usize>,
}

impl Tally {
    fn add(&mut self, result: Result<(), Verdict>) {
        match result {
            Ok(()) => self.compared += 1,
            Err(Verdict::Skipped(reason)) => *self.skipped.entry(reason).or_default() += 1,
            Err(Verdict::Differs(difference)) => {
                self.compared += 1;
                self.differing += 1;
                println!("=== {difference}");
            }
        }
    }

    fn passes(&self, compiler: &Compiler, least: usize) -> bool {
        let Self { compared, differing, skipped } = self;
        println!(
            "{} flags: {compared} compared (at least {least} needed), {differing} differ, {} skipped {skipped:?}",
            compiler.name,
            skipped.values().sum::<usize>()
        );
        *compared >= least.max(1) && *differing == 0
    }
}
