//! Time and memory on large generated programs.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

use crate::joined::joined;
use crate::measure::{Cost, measure_in_turn};
use crate::shapes::SHAPES;
use crate::{BINARY, command, name, programs_in};

const SIZES: [usize; 3] = [1_000, 10_000, 100_000];
const STAGES: [&str; 11] = [
    "parse", "check", "rules", "unify", "values", "spread", "encode", "presolve", "z3", "types",
    "rewrite",
];

/// A title, and a program of about a given number of lines.
type Shape = (&'static str, Box<dyn Fn(usize) -> String>);

pub fn run(folder: &Path, corpus: Option<&Path>) -> io::Result<()> {
    println!(
        "| Shape | Lines | Seconds | MB | Time growth | Memory growth | Optimal | {} |",
        STAGES.join(" | ")
    );
    println!("|---|--:|--:|--:|--:|--:|---|{}", "--:|".repeat(STAGES.len()));
    let costs = |paths: &[PathBuf]| measure_in_turn(5, paths, |path| command(BINARY, &[], path));
    for shape in &shapes(corpus)? {
        let paths = SIZES.into_iter().map(|lines| write(folder, shape, lines));
        let paths = paths.collect::<io::Result<Vec<_>>>()?;
        let mut smaller = None;
        for (path, cost) in paths.iter().zip(costs(&paths)?) {
            row(shape.0, path, cost, smaller.replace(cost))?;
        }
    }
    let paths = corpus.map_or(Ok(Vec::new()), |corpus| programs_in(&corpus.join("large")))?;
    for (path, cost) in paths.iter().zip(costs(&paths)?) {
        row(&name(path), path, cost, None)?;
    }
    writeln!(io::stdout(), "\nStage times are in milliseconds, from one more run.\n")
}

fn row(shape: &str, path: &Path, cost: Cost, smaller: Option<Cost>) -> io::Result<()> {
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

/// The commands that do more than a migration does, on the largest size, beside the migration.
pub fn extras(folder: &Path, corpus: Option<&Path>) -> io::Result<()> {
    let baseline = env::var("BASELINE").ok();
    let mut columns: Vec<(&str, &str, &[&str])> = vec![
        ("Migration", BINARY, &[]),
        ("`--optimize`", BINARY, &["--optimize"]),
        ("`lint`", BINARY, &["lint"]),
        ("`build`", BINARY, &["build", "--quiet"]),
        ("`--line-width 100`", BINARY, &["--line-width", "100"]),
        ("`explain`", BINARY, &["explain"]),
    ];
    columns.extend(baseline.as_deref().map(|baseline| ("Baseline", baseline, &[][..])));
    let titles: String = columns.iter().map(|(title, ..)| format!("{title}, s | MB | ")).collect();
    println!("| Shape | {titles}\n|---|{}", "--:|--:|".repeat(columns.len()));
    for shape in &shapes(corpus)? {
        let path = write(folder, shape, SIZES[2])?;
        let costs = measure_in_turn(1, &columns, |(_, tool, args)| command(tool, args, &path))?;
        let cell = |cost: &Cost| format!("{:.1} | {:.0} | ", cost.seconds, cost.megabytes);
        println!("| {} | {}", shape.0, costs.iter().map(cell).collect::<String>());
    }
    writeln!(io::stdout())
}

fn shapes(corpus: Option<&Path>) -> io::Result<Vec<Shape>> {
    let mut shapes: Vec<Shape> = Vec::new();
    if let Some(corpus) = corpus {
        let paths = programs_in(&corpus.join("realistic"))?;
        let sources = paths.iter().map(fs::read_to_string).collect::<io::Result<Vec<_>>>()?;
        shapes.push(("realistic programs joined", Box::new(move |lines| joined(&sources, lines))));
    }
    for &(title, generate) in SHAPES {
        shapes.push((title, Box::new(generate)));
    }
    Ok(shapes)
}

fn write(folder: &Path, (shape, generate): &Shape, lines: usize) -> io::Result<PathBuf> {
    let path = folder.join(format!("{}-{lines}.grift", shape.replace([' ', ','], "-")));
    fs::write(&path, generate(lines)).map(|()| path)
}
