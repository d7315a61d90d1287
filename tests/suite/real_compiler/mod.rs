//! The promise under the real compiler, which `GRIFT` names. Run these with `--ignored`.
//!
//! | Variable | Effect |
//! |---|---|
//! | `GRIFT_FLAGS` | Chooses among `reference`, `default` and `monotonic` |
//! | `PROPTEST_CASES` | How many generated programs to compare under each set of flags |
//! | `KIND` | Keeps the generated programs to `cells`, `records` or `narrowings` |
//! | `PARTS` | If set, half of each plain migration's groups of edits stand in for it |
//! | `BATCH` | How many generated programs share a build |
//! | `COUNT_CASTS` | If set, `typecheck` must also list as many casts as `grift --static` does |

mod compare;
mod compiler;
mod join;
mod static_casts;
mod tally;

use std::path::{Path, PathBuf};

use grift_migrate::Options;
use proptest::strategy::{BoxedStrategy, Strategy};

use self::compare::{Case, Work, compare_all, compare_generated};
use crate::support::generate::{self, Generated};
use crate::support::{
    corpus, programs_in, rarer_variants, read, refactoring_variants, root, stem, variants,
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
fn realistic_programs_behave_the_same() {
    let folder = corpus().expect("this test needs the corpus").join("realistic");
    let cases = [folder.clone(), folder.join("uniform")]
        .map(|programs| with_inputs(programs, folder.clone(), "in"));
    compare_all(&cases.concat());
}

#[test]
#[ignore = "needs the compiler"]
fn the_hazards_behave_the_same() {
    let corpus = corpus().expect("this test needs the corpus");
    let mut cases = Vec::new();
    for path in programs_in(corpus.join("hazards")) {
        // Only a large program names an input, and it is too slow to try under each option.
        match named_input(&read(&path)) {
            Some(input) => cases.push(Case::at(&path, &read(corpus.join(input)))),
            None => cases.extend(under_each_option(&[path], "10 3")),
        }
    }
    compare_all(&cases);
}

#[test]
#[ignore = "needs the compiler"]
fn our_own_programs_behave_the_same() {
    let folder = root().join("grift-benchmarks");
    let cases = [
        with_inputs(folder.join("untyped"), folder.join("inputs"), "txt"),
        with_inputs(folder.join("dynamic"), folder.join("dynamic"), "in"),
        with_inputs(folder.join("realistic"), folder.join("realistic"), "in"),
        under_each_option(&crate::cases::programs(), ""),
    ];
    compare_all(&cases.concat());
}

#[test]
#[ignore = "needs the compiler"]
fn generated_programs_behave_the_same() {
    let mut options = variants();
    options.extend(rarer_variants().into_iter().chain([Options::default(), Options::default()]));
    compare_generated(&chosen_programs(), &options, Work::Migrate);
}

#[test]
#[ignore = "needs the compiler"]
fn rewrites_keep_their_guarantees() {
    compare_generated(
        &generate::refactorable_programs(false),
        &refactoring_variants(),
        Work::Migrate,
    );
}

#[test]
#[ignore = "needs the compiler"]
fn builds_do_what_their_sources_do() {
    compare_generated(&generate::buildable_programs(false), &[Options::default()], Work::Build);
}

fn chosen_programs() -> BoxedStrategy<Generated> {
    match std::env::var("KIND").as_deref() {
        Err(_) => generate::programs(false).boxed(),
        Ok("cells") => generate::nested_cells().boxed(),
        Ok("records") => generate::linked_records().boxed(),
        Ok("narrowings") => generate::narrowings().boxed(),
        Ok(kind) => panic!("KIND takes cells, records or narrowings, not {kind:?}"),
    }
}

/// The `.in` file that a program's first line mentions.
fn named_input(source: &str) -> Option<&str> {
    let mut words = source.lines().next()?.split(' ').map(|word| word.trim_end_matches('.'));
    words.find(|word| word.ends_with(".in"))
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
