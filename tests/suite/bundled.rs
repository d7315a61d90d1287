//! The programs in `grift-benchmarks`, and their diffs in `patches`.

use std::path::PathBuf;

use grift_migrate::{Ending, Options};

use crate::support::compiler::without_echo_or_blame;
use crate::support::sandbox::shell;
use crate::support::{
    assert_current, entries, options, programs_in, promise, read, root, stem, variants,
};

fn names() -> Vec<String> {
    entries(root().join("grift-benchmarks/untyped")).iter().map(|path| stem(path).into()).collect()
}

fn file(folder: &str, name: &str, extension: &str) -> String {
    read(root().join(format!("grift-benchmarks/{folder}/{name}.{extension}")))
}

/// The folders whose programs have no typed version.
const BORN_UNTYPED: [&str; 2] = ["dynamic", "realistic"];

fn programs_of(folder: &str) -> Vec<PathBuf> {
    programs_in(root().join("grift-benchmarks").join(folder))
}

#[test]
fn each_version_prints_what_is_expected() {
    for name in names() {
        for version in ["untyped", "typed"] {
            let run = grift_migrate::run(
                &file(version, &name, "grift"),
                file("inputs", &name, "txt").as_bytes(),
                promise::STEPS,
            )
            .unwrap();
            assert_eq!(
                String::from_utf8(run.output).unwrap(),
                file("expected", &name, "txt"),
                "{version} {name}"
            );
        }
    }
}

#[test]
fn each_keeps_the_promise_under_variants() {
    for name in names() {
        for options in variants() {
            promise::migrate(
                &file("untyped", &name, "grift"),
                &options,
                file("inputs", &name, "txt").as_bytes(),
            );
        }
    }
}

#[test]
fn each_keeps_the_promise_with_monotonic_references() {
    let monotonic = options(|options| options.monotonic_references = true);
    for name in names() {
        let input = file("inputs", &name, "txt");
        promise::migrate(&file("untyped", &name, "grift"), &monotonic, input.as_bytes());
    }
}

#[test]
fn each_realistic_program_prints_what_the_compiler_printed() {
    let monotonic = options(|options| options.monotonic_references = true);
    for path in programs_of("realistic") {
        let [input, printed] = ["in", "out"].map(|extension| read(path.with_extension(extension)));
        let run = grift_migrate::run(&read(&path), input.as_bytes(), promise::STEPS).unwrap();
        assert_eq!(String::from_utf8(run.output).unwrap(), without_echo_or_blame(&printed));
        for options in [&Options::default(), &monotonic] {
            promise::migrate(&read(&path), options, input.as_bytes());
        }
    }
}

/// The full inputs are too long to interpret under every variant.
#[test]
fn each_program_that_was_born_untyped_keeps_the_promise() {
    for path in BORN_UNTYPED.into_iter().flat_map(programs_of) {
        let (source, input) = (read(&path), b"3");
        let run = grift_migrate::run(&source, input, promise::STEPS).unwrap();
        assert!(matches!(run.ending, Ending::Finished), "{path:?}: {:?}", run.ending);
        for options in variants() {
            assert_ne!(promise::migrate(&source, &options, input).output, source);
        }
    }
}

#[test]
fn a_stream_gets_its_recursive_type() {
    let migration = promise::migrate(
        &file("untyped", "hamming", "grift"),
        &Options::default(),
        file("inputs", "hamming", "txt").as_bytes(),
    );
    assert!(migration.output.contains("(Rec s (Tuple Int (-> s)))"));
}

fn assert_migration_is_current(folder: &str, name: &str) {
    let command =
        format!("grift-migrate --diff --line-width 100 grift-benchmarks/{folder}/{name}.grift");
    let migration = shell(root(), &command, b"").exits(0);
    assert_current(&root().join(format!("patches/{name}.migration.diff")), &migration.out);
}

/// These are the programs whose types the prices decide.
#[test]
fn the_patches_of_code_that_was_born_untyped_are_current() {
    for folder in BORN_UNTYPED {
        for path in programs_of(folder) {
            assert_migration_is_current(folder, stem(&path));
        }
    }
}

#[test]
fn the_patches_are_current() {
    for name in names() {
        let (untyped, typed) = (
            format!("grift-benchmarks/untyped/{name}.grift"),
            format!("grift-benchmarks/typed/{name}.grift"),
        );
        assert_migration_is_current("untyped", &name);
        let comparison =
            shell(root(), &format!("grift-migrate compare --diff {untyped} {typed}"), b"");
        assert_current(&root().join(format!("patches/{name}.typed.diff")), &comparison.out);
        assert_eq!(comparison.code, i32::from(!comparison.out.is_empty()));
    }
}
