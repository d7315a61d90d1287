pub mod behaviour;
pub mod built;
pub mod compiler;
pub mod editor;
pub mod generate;
pub mod promise;
pub mod sandbox;
pub mod sexp;
pub mod stale;

use std::io::Write;
use std::path::{Path, PathBuf};

use grift_migrate::{Annotate, Mode, Options, Prefer};
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::{RngSeed, TestRunner};

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// Goes round the harness's capture, so that a skip is always seen.
pub fn say_skipped(reason: &str) {
    let line = format!("skipped {}: {reason}\n", std::thread::current().name().unwrap());
    std::io::stderr().write_all(line.as_bytes()).unwrap();
}

pub fn corpus() -> Option<PathBuf> {
    let corpus = root().join("../shared/corpus");
    if !corpus.is_dir() {
        assert!(std::env::var_os("REQUIRE_CORPUS").is_none(), "../shared/corpus is missing");
        say_skipped("../shared/corpus is not there");
    }
    corpus.canonicalize().ok()
}

pub fn read(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(&path)
        .unwrap_or_else(|error| panic!("{}: {error}", path.as_ref().display()))
}

/// A folder's entries, in order. An empty folder would make a test pass for nothing.
pub fn entries(folder: impl AsRef<Path>) -> Vec<PathBuf> {
    let mut paths: Vec<_> =
        std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    assert!(!paths.is_empty());
    paths
}

pub fn programs_in(folder: impl AsRef<Path>) -> Vec<PathBuf> {
    let mut paths = entries(folder);
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "grift"));
    assert!(!paths.is_empty());
    paths
}

pub fn stem(path: &Path) -> &str {
    path.file_stem().unwrap().to_str().unwrap()
}

pub fn options(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    change(&mut options);
    options
}

/// The defaults, and each option under which the promise must hold too.
pub fn variants() -> Vec<Options> {
    vec![
        Options::default(),
        options(|options| options.rigid = true),
        options(|options| options.recursive_types = false),
        options(|options| options.annotate = Annotate::All),
        options(|options| options.presolve = false),
    ]
}

/// The other options that change a migration, but for the meaning of plain cells.
pub fn rarer_variants() -> Vec<Options> {
    vec![
        options(|options| options.mode = Mode::KeepShapes),
        options(|options| options.mode = Mode::Compatible),
        options(|options| options.guess_unused = true),
        options(|options| options.budget = 1),
        options(|options| options.prefer = Prefer::Types),
        options(|options| options.prefer = Prefer::Casts),
    ]
}

/// Each rewrite alone, the two milder ones together, and `--optimize`, which counts twice.
pub fn refactoring_variants() -> Vec<Options> {
    vec![
        options(|options| options.specialize = true),
        options(|options| options.fill_placeholders = true),
        options(|options| (options.specialize, options.fill_placeholders) = (true, true)),
        options(|options| options.reshape = true),
        options(|options| options.optimize = true),
        options(|options| options.optimize = true),
    ]
}

pub fn number_from_environment(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

/// `PROPTEST_CASES` makes a run long, and `SEED` makes it another.
pub fn seeded(quick_cases: u64) -> ProptestConfig {
    ProptestConfig {
        cases: number_from_environment("PROPTEST_CASES", quick_cases) as u32,
        rng_seed: RngSeed::Fixed(number_from_environment("SEED", 1)),
        max_shrink_iters: 20_000,
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// Endless values, which `SEED` decides.
pub fn samples<S: Strategy>(strategy: S) -> impl Iterator<Item = S::Value> {
    let mut runner = TestRunner::new(seeded(1));
    std::iter::repeat_with(move || strategy.new_tree(&mut runner).unwrap().current())
}

pub fn mask_times(output: &str) -> String {
    let mask = |line: &str| {
        line.split_once("time (sec): ")
            .map_or(line.into(), |(before, _)| format!("{before}time (sec): _\n"))
    };
    output.split_inclusive('\n').map(mask).collect()
}

/// Checks that a committed file is current, or under `UPDATE=1` makes it so.
pub fn assert_current(path: &Path, expected: &str) {
    if std::env::var_os("UPDATE").is_some() {
        std::fs::write(path, expected).unwrap();
    }
    assert_eq!(read(path), expected, "{} is stale; run scripts/update", path.display());
}

/// The casts of a rewritten program, but for those in the dummies at its top, which run once.
pub fn casts_in_code(source: &str) -> usize {
    let is_dummy = |line: usize| source.lines().nth(line - 1).unwrap().starts_with("(define no-");
    grift_migrate::typecheck(source).unwrap().iter().filter(|cast| !is_dummy(cast.line)).count()
}
