//! `cargo bench`: the migration's time and memory, as Markdown tables.
//!
//! `TYPEWHICH` names the paper's tool, to time it in the same run. `GRIFT` names the compiler, to
//! measure the programs themselves. `KEEP` names a folder in which to leave the generated ones.
//! Arguments choose sections: `realistic`, `benchmarks`, `scaling`, `extras`, `editor`, `dynamic`,
//! `payoff`.
//! `realistic` and `dynamic` need valgrind and GNU `time`.
//! `BASELINE` names another build of this tool, to time it on the large programs in the same run.

mod compiled;
#[path = "../../tests/suite/support/compiler.rs"]
mod compiler;
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/suite/support/editor.rs"]
mod editor;
mod gains;
mod joined;
mod latency;
mod measure;
mod payoff;
mod scaling;
#[path = "../../tests/suite/support/sexp.rs"]
mod sexp;
mod shapes;
mod untyped;

use std::ffi::OsStr;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

use measure::{Cost, measure_in_turn};

const BINARY: &str = env!("CARGO_BIN_EXE_grift-migrate");

fn main() -> io::Result<()> {
    let sections: Vec<String> = env::args().skip(1).filter(|arg| !arg.starts_with('-')).collect();
    let is_wanted =
        |name: &str| sections.is_empty() || sections.iter().any(|section| section == name);
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let corpus = Some(root.join("../shared/corpus")).filter(|corpus| corpus.is_dir());
    let scratch = tempfile::tempdir()?;
    let folder = env::var_os("KEEP").map_or_else(|| scratch.path().into(), PathBuf::from);
    fs::create_dir_all(&folder)?;
    let compiler = env::var_os("GRIFT");

    if is_wanted("realistic") {
        count_instructions(&untyped::realistic(root, corpus.as_deref()), compiler.as_deref())?;
    }
    if is_wanted("benchmarks") {
        benchmarks(&corpus.as_ref().map_or_else(
            || root.join("grift-benchmarks/untyped"),
            |corpus| corpus.join("benchmarks/dyn"),
        ))?;
    }
    if is_wanted("scaling") {
        scaling::run(&folder, corpus.as_deref())?;
    }
    if is_wanted("extras") {
        scaling::extras(&folder, corpus.as_deref())?;
    }
    if is_wanted("editor") {
        let own = root.join("grift-benchmarks");
        latency::run(&folder, &programs_in(&corpus.as_ref().unwrap_or(&own).join("realistic"))?)?;
    }
    if is_wanted("dynamic") {
        count_instructions(&untyped::dynamic(root, corpus.as_deref()), compiler.as_deref())?;
    }
    match (compiler, corpus) {
        _ if !is_wanted("payoff") => Ok(()),
        (Some(compiler), Some(corpus)) => {
            payoff::run(&compiler, &corpus.join("benchmarks"), &folder)
        }
        _ => {
            writeln!(io::stdout(), "Run times are left out: they need GRIFT and ../shared/corpus.")
        }
    }
}

fn count_instructions(section: &gains::Section, compiler: Option<&OsStr>) -> io::Result<()> {
    match compiler {
        Some(compiler) => section.run(compiler),
        None => writeln!(io::stdout(), "Instruction counts are left out: they need GRIFT.\n"),
    }
}

fn command(program: impl AsRef<OsStr>, args: &[&str], path: &Path) -> Command {
    let mut command = Command::new(program);
    command.args(args).arg(path);
    command
}

fn programs_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths =
        fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "grift"));
    paths.sort();
    Ok(paths)
}

fn name(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into()
}

fn benchmarks(folder: &Path) -> io::Result<()> {
    let peer = env::var_os("TYPEWHICH");
    let row = |name: &str, ours: f64, theirs: Option<f64>| {
        let theirs = theirs
            .map_or("| ".into(), |theirs| format!("{:.0} | {:.0}", theirs * 1e3, theirs / ours));
        println!("| {name} | {:.1} | {theirs} |", ours * 1e3);
    };
    println!("| Program | Ours, ms | TypeWhich, ms | Ratio |\n|---|--:|--:|--:|");
    let paths = programs_in(folder)?;
    let ours = measure_in_turn(101, &paths, |path| command(BINARY, &[], path))?;
    let theirs = peer
        .map(|peer| {
            measure_in_turn(5, &paths, |path| {
                command(&peer, &["migrate", "--precise", "-p", "grift"], path)
            })
        })
        .transpose()?;
    for (index, path) in paths.iter().enumerate() {
        row(&name(path), ours[index].seconds, theirs.as_ref().map(|costs| costs[index].seconds));
    }
    let total = |costs: &[Cost]| costs.iter().map(|cost| cost.seconds).sum();
    row("all", total(&ours), theirs.as_deref().map(total));
    writeln!(io::stdout())
}
