//! What a migration buys for code that was born untyped: instructions and peak memory under the
//! real compiler, beside versions that were tuned without the tool.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::compiled::{Profile, profile};
use crate::compiler::{DEFAULT, REFERENCE, without_echo_or_blame};
use crate::measure::output;
use crate::{BINARY, command, files, name};

/// A column for each: its title, and our options. The first gets the bar.
const MIGRATIONS: &[(&str, &[&str])] =
    &[("Migrated", &[]), ("Both flags", &["--specialize", "--fill-placeholders"])];

const FLAGS: [(&str, &[&str]); 2] = [("reference", REFERENCE), ("default", DEFAULT)];

/// The programs of one table.
struct Set {
    title: &'static str,
    programs: PathBuf,
    /// Has each program's `.in` and `.out`.
    data: PathBuf,
    /// Subfolders with other versions of each program.
    beside: &'static [&'static str],
}

/// How many times fewer instructions a version takes than the input, and how many times the memory.
#[derive(Clone, Copy)]
struct Gain {
    speed: f64,
    memory: f64,
}

/// Measures each text once, though several tables may show it.
struct Profiler<'a> {
    compiler: &'a OsStr,
    flags: &'a [&'a str],
    known: HashMap<String, Profile>,
}

pub fn run(compiler: &OsStr, own: &Path, corpus: Option<&Path>) -> io::Result<()> {
    let mut sets = corpus.map_or(Vec::new(), corpus_sets);
    let title = "grift-benchmarks/dynamic";
    sets.push(Set { title, programs: own.into(), data: own.into(), beside: &[] });
    for (title, flags) in FLAGS {
        let mut profiler = Profiler { compiler, flags, known: HashMap::new() };
        for set in &sets {
            println!("`{}`, {title} flags:\n", set.title);
            table(set, &mut profiler)?;
        }
    }
    Ok(())
}

fn corpus_sets(corpus: &Path) -> Vec<Set> {
    let set = |title, data, beside| Set {
        title,
        programs: corpus.join(title),
        data: corpus.join(data),
        beside,
    };
    vec![
        set("dynamic", "dynamic", &["annotated", "refactored"]),
        set("dynamic/annotated", "dynamic", &[]),
        set("dynamic/refactored", "dynamic", &[]),
        set("slower", "slower", &[]),
    ]
}

fn table(set: &Set, profiler: &mut Profiler) -> io::Result<()> {
    let ours = MIGRATIONS.iter().map(|(title, _)| format!("{title} | Memory | "));
    let titles: String =
        ours.chain(set.beside.iter().map(|title| format!("`{title}` | "))).collect();
    println!("| Program | Input, millions | Input, MB | {titles}Speed-up |");
    println!("|---|--:|--:|{}---|", "--:|".repeat(titles.matches('|').count()));

    let mut rows = Vec::new();
    for path in files(&set.programs)? {
        if path.extension().is_none_or(|extension| extension != "grift") {
            continue;
        }
        let data = set.data.join(name(&path));
        let (instructions, megabytes) = profiler.cost(fs::read_to_string(&path)?, &data)?;
        let gain = |text: io::Result<String>| {
            let after = profiler.cost(text?, &data)?;
            Ok(Gain { speed: instructions / after.0, memory: after.1 / megabytes })
        };
        let gains = versions(set, &path).map(gain).collect::<io::Result<Vec<_>>>()?;
        row(&format!("{} | {:.0} | {megabytes:.0}", name(&path), instructions / 1e6), &gains);
        rows.push(gains);
    }
    let mean = |column: usize| Gain {
        speed: geometric_mean(rows.iter().map(|gains| gains[column].speed)),
        memory: geometric_mean(rows.iter().map(|gains| gains[column].memory)),
    };
    let columns = 0..MIGRATIONS.len() + set.beside.len();
    row("geometric mean | |", &columns.map(mean).collect::<Vec<_>>());
    println!();
    Ok(())
}

/// The text for each column.
fn versions(set: &Set, path: &Path) -> impl Iterator<Item = io::Result<String>> {
    let migrated = |(_, options): &(_, &[&str])| output(&mut command(BINARY, options, path));
    let tuned =
        |folder| fs::read_to_string(set.programs.join(format!("{folder}/{}.grift", name(path))));
    MIGRATIONS.iter().map(migrated).chain(set.beside.iter().map(tuned))
}

fn row(first_cells: &str, gains: &[Gain]) {
    let (ours, tuned) = gains.split_at(MIGRATIONS.len());
    let cells: String = (ours.iter().flat_map(|gain| [gain.speed, gain.memory]))
        .chain(tuned.iter().map(|gain| gain.speed))
        .map(|ratio| format!("{ratio:.2} | "))
        .collect();
    let bar = "█".repeat((ours[0].speed * 4.0).round() as usize);
    println!("| {first_cells} | {cells}{bar} |");
}

fn geometric_mean(ratios: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = ratios.len() as f64;
    (ratios.map(f64::ln).sum::<f64>() / count).exp()
}

impl Profiler<'_> {
    /// Instructions and megabytes on `data.in`, provided that the program prints `data.out`.
    fn cost(&mut self, text: String, data: &Path) -> io::Result<(f64, f64)> {
        let failure = |why: String| io::Error::other(format!("{}: {why}", data.display()));
        if !self.known.contains_key(&text) {
            let profile = profile(self.compiler, self.flags, &text, &data.with_extension("in"))
                .map_err(|error| failure(error.to_string()))?;
            self.known.insert(text.clone(), profile);
        }
        let Profile { instructions, megabytes, printed } = &self.known[&text];
        let expected = without_echo_or_blame(&fs::read_to_string(data.with_extension("out"))?);
        if printed.trim_end() != expected.trim_end() {
            return Err(failure(format!("a version printed {printed:?}, not {expected:?}")));
        }
        Ok((*instructions, *megabytes))
    }
}
