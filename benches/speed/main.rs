//! `cargo bench`: the migration's time and memory, as Markdown tables.
//!
//! `TYPEWHICH` names the paper's tool, to time it in the same run. `GRIFT` names the compiler, to
//! measure the programs themselves. `KEEP` names a folder in which to leave the generated ones.
//! Arguments choose sections: `benchmarks`, `scaling`, `payoff`, `dynamic` (which needs valgrind).

mod compiled;
#[path = "../../tests/suite/support/compiler.rs"]
mod compiler;
mod dynamic;
mod measure;
mod payoff;
mod shapes;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

use measure::{Cost, measure_in_turn};

const BINARY: &str = env!("CARGO_BIN_EXE_grift-migrate");
const SIZES: [usize; 3] = [1_000, 10_000, 100_000];
const STAGES: [&str; 11] = [
    "parse", "check", "rules", "unify", "values", "spread", "encode", "presolve", "z3", "types",
    "rewrite",
];

fn main() -> io::Result<()> {
    let sections: Vec<String> = env::args().skip(1).filter(|arg| !arg.starts_with('-')).collect();
    let is_wanted =
        |name: &str| sections.is_empty() || sections.iter().any(|section| section == name);
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let corpus = Some(root.join("../shared/corpus")).filter(|corpus| corpus.is_dir());
    let scratch = tempfile::tempdir()?;
    let folder = env::var_os("KEEP").map_or_else(|| scratch.path().into(), PathBuf::from);
    fs::create_dir_all(&folder)?;

    if is_wanted("benchmarks") {
        benchmarks(&corpus.as_ref().map_or_else(
            || root.join("grift-benchmarks/untyped"),
            |corpus| corpus.join("benchmarks/dyn"),
        ))?;
    }
    if is_wanted("scaling") {
        scaling(&folder, corpus.as_deref())?;
    }
    let compiler = env::var_os("GRIFT");
    match &compiler {
        _ if !is_wanted("dynamic") => {}
        Some(compiler) => {
            dynamic::run(compiler, &root.join("grift-benchmarks/dynamic"), corpus.as_deref())?;
        }
        None => println!("Instruction counts are left out: they need GRIFT."),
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

fn command(program: impl AsRef<std::ffi::OsStr>, args: &[&str], path: &Path) -> Command {
    let mut command = Command::new(program);
    command.args(args).arg(path);
    command
}

fn files(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths =
        fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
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
    let paths = files(folder)?;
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

fn scaling(folder: &Path, corpus: Option<&Path>) -> io::Result<()> {
    println!(
        "| Shape | Lines | Seconds | MB | Time growth | Memory growth | Optimal | {} |",
        STAGES.join(" | ")
    );
    println!("|---|--:|--:|--:|--:|--:|---|{}", "--:|".repeat(STAGES.len()));
    let costs = |paths: &[PathBuf]| measure_in_turn(5, paths, |path| command(BINARY, &[], path));
    for (shape, generate) in shapes::SHAPES {
        let paths = SIZES
            .map(|lines| folder.join(format!("{}-{lines}.grift", shape.replace([' ', ','], "-"))));
        paths.iter().zip(SIZES).try_for_each(|(path, lines)| fs::write(path, generate(lines)))?;
        let mut smaller = None;
        for (path, cost) in paths.iter().zip(costs(&paths)?) {
            scaling_row(shape, path, cost, smaller.replace(cost))?;
        }
    }
    let paths = corpus.map_or(Ok(Vec::new()), |corpus| files(&corpus.join("large")))?;
    for (path, cost) in paths.iter().zip(costs(&paths)?) {
        scaling_row(&name(path), path, cost, None)?;
    }
    writeln!(io::stdout(), "\nStage times are in milliseconds, from one more run.\n")
}

fn scaling_row(shape: &str, path: &Path, cost: Cost, smaller: Option<Cost>) -> io::Result<()> {
    /// Only what is needed: a child's peak of memory starts from that of this process.
    #[derive(serde::Deserialize)]
    struct Report {
        files: [File; 1],
    }
    #[derive(serde::Deserialize)]
    struct File {
        optimal: bool,
        stats: serde_json::Value,
    }

    let json = tempfile::NamedTempFile::new()?;
    command(BINARY, &["--stats", "--format", "json"], path).stdout(json.reopen()?).output()?;
    let Report { files: [File { optimal, stats }] } =
        serde_json::from_reader(io::BufReader::new(json))?;
    let stages = STAGES
        .map(|stage| format!("{:.0}", stats["seconds"][stage].as_f64().unwrap_or(0.0) * 1e3))
        .join(" | ");
    let growth = smaller.map_or("| ".into(), |smaller| {
        format!("{:.1} | {:.1}", cost.seconds / smaller.seconds, cost.megabytes / smaller.megabytes)
    });
    let lines = fs::read_to_string(path)?.lines().count();
    println!(
        "| {shape} | {lines} | {:.3} | {:.0} | {growth} | {optimal} | {stages} |",
        cost.seconds, cost.megabytes
    );
    Ok(())
}
