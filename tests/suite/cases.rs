//! Small programs in `tests/cases`, each beside its migration. A new case is a new file.

use std::path::PathBuf;

use grift_migrate::Options;

use crate::support::{assert_current, entries, options, promise, read, root, variants};

pub fn programs() -> Vec<PathBuf> {
    entries(root().join("tests/cases"))
        .into_iter()
        .filter(|path| path.extension().unwrap() == "grift")
        .collect()
}

#[test]
fn each_case_migrates_as_recorded() {
    for path in programs() {
        assert_current(
            &path.with_extension("migrated"),
            &promise::migrate(&read(&path), &Options::default(), b"").output,
        );
    }
}

#[test]
fn each_case_keeps_the_promise_under_every_option() {
    for path in programs() {
        variants().iter().for_each(|options| _ = promise::migrate(&read(&path), options, b""));
    }
}

/// Only the real compiler shows this crash, so the shape of the output has to stand for it.
#[test]
fn a_stream_that_meets_the_authors_recursive_cast_gets_no_type_without_rec() {
    let source = read(root().join("tests/cases/authors-recursive-cast.grift"));
    let no_rec = options(|options| options.recursive_types = false);
    let output = promise::migrate(&source, &no_rec, b"").output;
    assert!(output.contains("(define (skip s) "), "{output}");
    assert!(output.contains("(unrelated [pair : (Tuple Bool Int)])"), "{output}");
}
