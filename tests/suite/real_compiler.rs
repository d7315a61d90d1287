//! The promise under the real compiler. These run when `GRIFT` names one.

use std::process::Command;

use grift_migrate::{Ending, Options};
use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::TestRunner;

use crate::support::generate::{self, INPUT};
use crate::support::sandbox::{Sandbox, execute};
use crate::support::{
    corpus, entries, mask_times, number_from_environment, promise, read, root, say_skipped, seeded,
    variants,
};

fn compiler() -> Option<String> {
    std::env::var("GRIFT").inspect_err(|_| say_skipped("GRIFT names no compiler")).ok()
}

/// What a program prints and whether it finishes, or how the compiler let it down.
fn observe(compiler: &str, source: &str, input: &[u8]) -> Result<(String, bool), String> {
    let sandbox = Sandbox::with(&[("program.grift", source)]);
    let flags = ["--backend", "C", "--specialize-casts", "#f", "--no-crcps", "-o"];
    let built = execute(
        Command::new(compiler)
            .args(flags)
            .arg(sandbox.path("program"))
            .arg(sandbox.path("program.grift")),
        b"",
    );
    if built.code != 0 {
        return Err(built.err);
    }
    let run = execute(Command::new("timeout").arg("20").arg(sandbox.path("program")), input);
    if !(0..124).contains(&run.code) && run.code != 255 {
        return Err(format!("the compiled program crashed or hung ({})", run.code));
    }
    Ok((without_echo_or_blame(&mask_times(&run.out)), run.code == 0))
}

/// Grift prints both on standard output, and a migration may change both.
fn without_echo_or_blame(output: &str) -> String {
    let blames = [
        "Implicit cast",
        "Monotonic",
        "inconsistent types",
        "index out of bound",
        "reference to unin",
        "label",
        "Pass",
        "Correct",
    ];
    let echoes = [
        "Int",
        "Float",
        "Bool",
        "Char",
        "Unit",
        "Dynamic",
        "Function",
        "Tuple",
        "GReference",
        "GVector",
        "MReference",
        "MVector",
    ];
    let output = &output
        [..blames.iter().filter_map(|blame| output.find(blame)).min().unwrap_or(output.len())];
    let strip = |line: &'_ str| {
        line[..echoes
            .iter()
            .filter_map(|echo| line.find(&format!("{echo} : ")))
            .min()
            .unwrap_or(line.len())]
            .to_owned()
    };
    output.split_inclusive('\n').map(strip).collect()
}

/// `None` if the compiler crashes on the input; otherwise any way in which the output differs.
fn compare(
    compiler: &str,
    source: &str,
    options: &Options,
    input: &[u8],
) -> Option<Result<(), String>> {
    let output = promise::migrate(source, options, input).output;
    let before = observe(compiler, source, input).ok()?;
    let after =
        if output == source { Ok(before.clone()) } else { observe(compiler, &output, input) };
    Some(if after.as_ref() == Ok(&before) {
        Ok(())
    } else {
        Err(format!("--- {before:?}\n{source}\n+++ {after:?}\n{output}"))
    })
}

fn assert_no_difference(results: impl Iterator<Item = Result<(), String>>) {
    let (mut compared, mut differing) = (0, 0);
    for result in results {
        compared += 1;
        if let Err(difference) = result {
            differing += 1;
            println!("{difference}");
        }
    }
    println!("{compared} programs compared, {differing} differ");
    assert!(compared > 0 && differing == 0);
}

#[test]
fn the_corpus_behaves_the_same() {
    let (Some(compiler), Some(corpus)) = (compiler(), corpus()) else { return };
    let must_build = |program: crate::corpus::Program| {
        compare(&compiler, &program.source, &Options::default(), &program.input)
            .expect("the input builds")
    };
    assert_no_difference(crate::corpus::accepted(&corpus).map(must_build));
}

#[test]
fn our_own_programs_behave_the_same() {
    let Some(compiler) = compiler() else { return };
    let folder = root().join("grift-benchmarks");
    let benchmarks = entries(folder.join("untyped"))
        .into_iter()
        .zip(entries(folder.join("inputs")).into_iter().map(read));
    let benchmarks = benchmarks.map(|(path, input)| (path, input, Options::default()));
    let under_each_option = |path: std::path::PathBuf| {
        variants().into_iter().map(move |options| (path.clone(), String::new(), options))
    };
    let programs =
        benchmarks.chain(crate::cases::programs().into_iter().flat_map(under_each_option));
    assert_no_difference(programs.filter_map(|(path, input, options)| {
        compare(&compiler, &read(path), &options, input.as_bytes())
    }));
}

#[test]
fn generated_programs_behave_the_same() {
    let Some(compiler) = compiler() else { return };
    let mut runner = TestRunner::new(seeded(1));
    let sources = std::iter::repeat_with(|| {
        generate::programs(false).new_tree(&mut runner).unwrap().current().whole()
    });
    // A call through Dyn with the wrong number of arguments is undefined in the compiler.
    let is_defined = |source: &String| match grift_migrate::run(source, INPUT, promise::STEPS)
        .map(|run| run.ending)
    {
        Ok(Ending::Failed(failure)) => failure.message.matches("a function of").count() < 2,
        ending => ending.is_ok(),
    };
    let options = [Options::default()].into_iter().chain(variants()).cycle();
    let results = sources
        .filter(is_defined)
        .zip(options)
        .filter_map(|(source, options)| compare(&compiler, &source, &options, INPUT));
    assert_no_difference(results.take(number_from_environment("PROPTEST_CASES", 20) as usize));
}
