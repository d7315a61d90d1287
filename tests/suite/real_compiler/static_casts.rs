//! `typecheck` against `grift --static`, which lists the place of each cast that a program needs.

use std::path::{Path, PathBuf};

use grift_migrate::Options;
use rayon::prelude::*;

use super::chosen_programs;
use super::compiler::{Compiler, under_flags};
use super::tally::{Tally, Verdict};
use crate::support::sandbox::Sandbox;
use crate::support::{corpus, entries, number_from_environment, read, samples};

/// The compiler's front end is the same under the reference flags.
const FLAGS: &str = "default,monotonic";

/// Modules are not programs until they are joined, and the compiler is slow on the large ones.
const LEFT_OUT: [&str; 3] = ["benchmarks/modules", "gtlc", "large"];

struct Program {
    name: String,
    source: String,
}

#[derive(Debug, PartialEq)]
enum Finding {
    Casts(usize),
    /// The program has an error, or the compiler crashes on it.
    CannotCompile,
}

const ACCEPTED: Finding = Finding::Casts(0);

#[test]
#[ignore = "needs the compiler"]
fn the_corpus_has_the_casts_that_the_compiler_lists() {
    let corpus = corpus().expect("this test needs the corpus");
    let mut programs = Vec::new();
    for path in programs_under(&corpus) {
        let source = read(&path);
        let is_module = source.lines().any(|line| line.starts_with("(module "));
        if !is_module && !LEFT_OUT.iter().any(|folder| path.starts_with(corpus.join(folder))) {
            programs.push(Program { name: path.display().to_string(), source });
        }
    }
    under_flags(FLAGS, |compiler| all_agree(&programs, compiler));
}

#[test]
#[ignore = "needs the compiler"]
fn generated_programs_have_the_casts_that_the_compiler_lists() {
    let wanted = number_from_environment("PROPTEST_CASES", 20) as usize;
    under_flags(FLAGS, |compiler| {
        let options = compiler.adapt(&Options::default());
        let mut programs = Vec::new();
        for (index, program) in samples(chosen_programs()).enumerate().take(wanted) {
            let (name, source) = (format!("generated program {index}"), program.whole());
            if let Ok(migration) = grift_migrate::migrate(&source, &options)
                && migration.output != source
            {
                programs
                    .push(Program { name: format!("{name}, migrated"), source: migration.output });
            }
            programs.push(Program { name, source });
        }
        all_agree(&programs, compiler)
    });
}

fn programs_under(folder: &Path) -> Vec<PathBuf> {
    let mut programs = Vec::new();
    for path in entries(folder) {
        if path.is_dir() {
            programs.extend(programs_under(&path));
        } else if path.extension().is_some_and(|extension| extension == "grift") {
            programs.push(path);
        }
    }
    programs
}

/// Agreement shows little unless the compiler accepts some programs and refuses others.
fn all_agree(programs: &[Program], compiler: Compiler) -> bool {
    let examine = |program: &Program| {
        let complaint = compiler.build(&program.source, &["--static"]).err();
        (complaint.is_none(), agrees(program, complaint.as_deref(), compiler))
    };
    let results: Vec<_> = programs.par_iter().with_max_len(1).map(examine).collect();
    let (mut tally, mut accepted) = (Tally::default(), 0);
    for (is_accepted, result) in results {
        accepted += usize::from(is_accepted);
        tally.add(result);
    }
    println!("`grift --static` accepts {accepted} of {}", programs.len());
    tally.passes(compiler.name, programs.len()) && (1..programs.len()).contains(&accepted)
}

fn agrees(program: &Program, complaint: Option<&str>, compiler: Compiler) -> Result<(), Verdict> {
    let Program { name, source } = program;
    let (ours, theirs) = (our_finding(source, compiler), their_finding(complaint));
    let neither_accepts = ours != ACCEPTED && theirs != ACCEPTED;
    if ours == theirs || neither_accepts && std::env::var_os("COUNT_CASTS").is_none() {
        return Ok(());
    }
    Err(Verdict::Differs(format!(
        "{name}, under the {} flags\n--- we find {ours:?}\n{source}\n+++ the compiler finds {theirs:?}\n{}",
        compiler.name,
        complaint.unwrap_or_default()
    )))
}

fn our_finding(source: &str, compiler: Compiler) -> Finding {
    let options = compiler.adapt(&Options::default());
    let Ok(casts) = grift_migrate::typecheck_with(source, &options) else {
        return Finding::CannotCompile;
    };
    let flag = if compiler.monotonic { "--monotonic-references" } else { "" };
    let sandbox = Sandbox::with(&[("program.grift", source)]);
    let warnings = sandbox.run(&format!("typecheck {flag} program.grift")).err;
    if warnings.contains("Grift cannot compile") {
        return Finding::CannotCompile;
    }
    Finding::Casts(casts.len())
}

fn their_finding(complaint: Option<&str>) -> Finding {
    let Some(complaint) = complaint else { return ACCEPTED };
    // Each cast has an indented line. Some name a place in the compiler, and not in the program.
    match complaint.lines().filter(|line| line.starts_with("\t\t")).count() {
        0 => Finding::CannotCompile,
        count => Finding::Casts(count),
    }
}
