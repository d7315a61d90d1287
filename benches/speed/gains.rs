//! What a migration buys, in instructions and peak memory under the real compiler, and how long it
//! takes. Beside it stand versions that were tuned without the tool.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::compiled::{Profile, profile};
use crate::compiler::{DEFAULT, REFERENCE, without_echo_or_blame};
use crate::measure::{measure_in_turn, output};
use crate::{BINARY, command, name, programs_in};

const FLAGS: [(&str, &[&str]); 2] = [("default", DEFAULT), ("reference", REFERENCE)];

/// A column's title, and our options.
pub type Migration = (&'static str, &'static [&'static str]);

/// Tables with the same columns: one for each set under each set of flags.
pub struct Section {
    pub sets: Vec<Set>,
    /// The first is timed, and gets the bar.
    pub migrations: &'static [Migration],
    pub blocks_to_a_unit: f64,
}

/// The programs of one table.
pub struct Set {
    pub title: &'static str,
    pub programs: PathBuf,
    /// Has the version of each program that the others are held against.
    pub baselines: PathBuf,
    /// Has each program's `.in` and `.out`.
    pub data: PathBuf,
    /// Subfolders with other versions of each program.
    pub beside: &'static [&'static str],
}

/// All of a row that does not depend on the compiler's flags.
struct Program {
    name: String,
    baseline: String,
    /// The text for each column.
    versions: Vec<String>,
    seconds_to_migrate: f64,
}

/// How many times fewer instructions a version takes than the baseline, and how many times the
/// memory.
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

impl Set {
    /// A folder that holds its own data, and whose programs are their own baselines.
    pub fn of(parent: &Path, title: &'static str) -> Self {
        let folder = parent.join(title);
        Self {
            title,
            programs: folder.clone(),
            baselines: folder.clone(),
            data: folder,
            beside: &[],
        }
    }
}

impl Section {
    pub fn run(&self, compiler: &OsStr) -> io::Result<()> {
        let migrated = self.sets.iter().map(|set| self.migrate(set));
        let migrated = migrated.collect::<io::Result<Vec<_>>>()?;
        for (title, flags) in FLAGS {
            let mut profiler = Profiler { compiler, flags, known: HashMap::new() };
            for (set, programs) in self.sets.iter().zip(&migrated) {
                println!("`{}`, {title} flags:\n", set.title);
                self.table(set, programs, &mut profiler)?;
            }
        }
        Ok(())
    }

    fn migrate(&self, set: &Set) -> io::Result<Vec<Program>> {
        let paths = programs_in(&set.programs)?;
        let (_, timed) = self.migrations[0];
        let costs = measure_in_turn(5, &paths, |path| command(BINARY, timed, path))?;
        let mut programs = Vec::new();
        for (path, cost) in paths.iter().zip(costs) {
            let name = name(path);
            let text_in = |folder: &Path| fs::read_to_string(folder.join(format!("{name}.grift")));
            let mut versions = Vec::new();
            for (_, options) in self.migrations {
                versions.push(output(&mut command(BINARY, options, path))?);
            }
            for folder in set.beside {
                versions.push(text_in(&set.programs.join(folder))?);
            }
            let baseline = text_in(&set.baselines)?;
            programs.push(Program { name, baseline, versions, seconds_to_migrate: cost.seconds });
        }
        Ok(programs)
    }

    fn table(&self, set: &Set, programs: &[Program], profiler: &mut Profiler) -> io::Result<()> {
        let ours = self.migrations.iter().map(|(title, _)| format!("{title} | Memory | "));
        let titles: String =
            ours.chain(set.beside.iter().map(|title| format!("`{title}` | "))).collect();
        println!(
            "| Program | Migration, ms | Baseline, millions | Baseline, MB | {titles}Speed-up |"
        );
        println!("|---|--:|--:|--:|{}---|", "--:|".repeat(titles.matches('|').count()));

        let mut rows = Vec::new();
        for Program { name, baseline, versions, seconds_to_migrate } in programs {
            let data = set.data.join(name);
            let (instructions, megabytes) = profiler.cost(baseline, &data)?;
            let mut gains = Vec::new();
            for version in versions {
                let after = profiler.cost(version, &data)?;
                gains.push(Gain { speed: instructions / after.0, memory: after.1 / megabytes });
            }
            let (milliseconds, millions) = (seconds_to_migrate * 1e3, instructions / 1e6);
            self.row(
                &format!("{name} | {milliseconds:.0} | {millions:.0} | {megabytes:.0}"),
                &gains,
            );
            rows.push(gains);
        }
        let mean = |column: usize| Gain {
            speed: geometric_mean(rows.iter().map(|gains| gains[column].speed)),
            memory: geometric_mean(rows.iter().map(|gains| gains[column].memory)),
        };
        let columns = 0..self.migrations.len() + set.beside.len();
        self.row("geometric mean | | |", &columns.map(mean).collect::<Vec<_>>());
        println!();
        Ok(())
    }

    fn row(&self, first_cells: &str, gains: &[Gain]) {
        let (ours, tuned) = gains.split_at(self.migrations.len());
        let cells: String = (ours.iter().flat_map(|gain| [gain.speed, gain.memory]))
            .chain(tuned.iter().map(|gain| gain.speed))
            .map(|ratio| format!("{ratio:.2} | "))
            .collect();
        let bar = "█".repeat((ours[0].speed * self.blocks_to_a_unit).round() as usize);
        println!("| {first_cells} | {cells}{bar} |");
    }
}

fn geometric_mean(ratios: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = ratios.len() as f64;
    (ratios.map(f64::ln).sum::<f64>() / count).exp()
}

impl Profiler<'_> {
    /// Instructions and megabytes on `data.in`, provided that the program prints `data.out`.
    fn cost(&mut self, text: &str, data: &Path) -> io::Result<(f64, f64)> {
        let failure = |why: String| io::Error::other(format!("{}: {why}", data.display()));
        if !self.known.contains_key(text) {
            let profile = profile(self.compiler, self.flags, text, &data.with_extension("in"))
                .map_err(|error| failure(error.to_string()))?;
            self.known.insert(text.into(), profile);
        }
        let Profile { instructions, megabytes, printed } = &self.known[text];
        let expected = without_echo_or_blame(&fs::read_to_string(data.with_extension("out"))?);
        if printed.trim_end() != expected.trim_end() {
            return Err(failure(format!("a version printed {printed:?}, not {expected:?}")));
        }
        Ok((*instructions, *megabytes))
    }
}
