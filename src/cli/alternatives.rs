//! `--alternatives`: the best migrations of a program, as text and as JSON.

use serde::{Serialize, Serializer};

use super::job::Job;
use super::terminal::Terminal;
use crate::api::Slot;
use crate::cost::Aim;
use crate::diagnostic::{Diagnostic, Severity, count, printable, quote};
use crate::migrate::{Alternative, Migrated, Score, Shortfall, alternatives};
use crate::rewrite::diff;
use crate::source::Place;
use crate::workspace::files::File;
use crate::workspace::{Project, Refusal};

/// The most slots that the heading of one alternative names.
const SLOTS_NAMED: usize = 5;

/// One migration, as one file of the program sees it. The figures are those of the whole program.
#[derive(Serialize)]
pub struct Ranked {
    output: String,
    #[serde(flatten)]
    score: Score,
    /// How many more a run is estimated to take than with the best.
    instructions: i64,
    /// The most important aim of which it has less than the best.
    #[serde(serialize_with = "name_of_aim")]
    gives_up: Option<Aim>,
    /// The file's slots whose types are not those of the best.
    differences: Vec<Difference>,
}

#[derive(Serialize)]
struct Difference {
    #[serde(flatten)]
    slot: Slot,
    best: String,
}

impl Difference {
    fn describe(&self) -> String {
        let Slot { name, kind, place: Place { line, column }, after, .. } = &self.slot;
        let [name, own, best] = [name, after, &self.best].map(|text| quote(text));
        format!("{} {name} at {line}:{column} is {own}, not {best}", kind.noun())
    }
}

pub struct Ranking {
    /// For each file of the program, its migrations, the best first.
    pub files: Vec<Vec<Ranked>>,
    /// Ready for standard error.
    pub messages: String,
}

impl Ranking {
    pub fn new(
        best: &Migrated,
        wanted: usize,
        project: &Project,
        job: &Job,
        terminal: &Terminal,
    ) -> Result<Self, Refusal> {
        let (others, shortfall) = alternatives(best, wanted - 1, &job.options(project))
            .map_err(|failure| project.refusal(failure))?;
        let mut files: Vec<_> = of_files(best, None, best).into_iter().map(|it| vec![it]).collect();
        let mut messages = String::new();
        for (rank, other) in (2..).zip(&others) {
            for (file, ranked) in files.iter_mut().zip(of_files(&other.migrated, Some(other), best))
            {
                file.push(ranked);
            }
            if project.settings.verify {
                messages += &format!(
                    "alternative {rank}: {}",
                    job.verify_migration(project, &other.migrated)?
                );
            }
        }
        let excuse = shortfall.map(|why| excuse(why, project.name(), 1 + others.len()));
        messages += &terminal.render(&project.sources, excuse.as_slice());
        Ok(Self { files, messages })
    }
}

fn of_files(
    migrated: &Migrated,
    alternative: Option<&Alternative>,
    best: &Migrated,
) -> Vec<Ranked> {
    let (input, score) = (migrated.input(), Score::of(migrated));
    let instructions = alternative.map_or(0, |it| it.instructions);
    let (gives_up, mut files) = (alternative.and_then(|it| it.loses), Vec::new());
    for file in migrated.output().sources.files() {
        files.push(Ranked {
            output: file.text.clone(),
            score,
            instructions,
            gives_up,
            differences: Vec::new(),
        });
    }
    for &slot in alternative.iter().flat_map(|it| &it.differences) {
        let file = input.sources.file_index(input.program.slots[slot].site.start());
        let best = Slot::new(best, slot).after;
        files[file].differences.push(Difference { slot: Slot::new(migrated, slot), best });
    }
    files
}

fn name_of_aim<S: Serializer>(aim: &Option<Aim>, out: S) -> Result<S::Ok, S::Error> {
    aim.map(Aim::name).serialize(out)
}

fn excuse(shortfall: Shortfall, program: &str, found: usize) -> Diagnostic {
    let found = count(found, "migration");
    let stopped =
        || Diagnostic::warning(format!("the search of `{program}` stopped after {found}"));
    match shortfall {
        Shortfall::NoOther => {
            Diagnostic::new(Severity::Note, format!("`{program}` has only {found}")).note(
                "no other choice of types for its slots is both safe and backed by the program",
            )
        }
        Shortfall::NoOtherAfterDefault => stopped()
            .note(
                "the best goes on from that of `--prefer speed`, whose types each other must keep",
            )
            .hint("for the alternatives to those types, leave out `--prefer`"),
        Shortfall::Budget => stopped().note("Z3 ran out of budget").hint("raise `--budget`"),
        Shortfall::TooManyPassedOver => stopped()
            .note("too many of the next solutions cannot be written, or give the same types again"),
    }
}

/// Prints each migration but the best, which stands before them.
pub fn print_others(file: &File, ranking: &[Ranked], terminal: &Terminal) -> Result<(), Refusal> {
    let Some((best, others)) = ranking.split_first() else { return Ok(()) };
    for (rank, other) in (2..).zip(others) {
        let aim = other
            .gives_up
            .map_or("a tie".into(), |it| format!("the aim `{}`: {}", it.name(), it.meaning()));
        terminal.print(format!("\nalternative {rank} loses on {aim}\n{}", trade(best, other)))?;
        for difference in other.differences.iter().take(SLOTS_NAMED) {
            terminal.print(format!("  {}\n", printable(&difference.describe())))?;
        }
        if let Some(more @ 1..) = other.differences.len().checked_sub(SLOTS_NAMED) {
            terminal.print(format!("  and {}\n", count(more, "more slot")))?;
        }
        let [old, new] = [best, other].map(|it| file.encoding.for_diff().encode(&it.output));
        terminal.print_diff(&diff::unified(file.source.name.as_bytes(), &old, &new))?;
    }
    Ok(())
}

/// A line for what a migration has more of than the best, and one for what it has less of.
fn trade(best: &Ranked, other: &Ranked) -> String {
    let change = |of: fn(&Score) -> usize| of(&other.score) as i64 - of(&best.score) as i64;
    let changes = [
        (other.instructions, "estimated instruction"),
        (change(|it| it.casts), "cast"),
        (change(|it| it.dyn_slots), "untyped slot"),
        (change(|it| it.partly_typed_slots), "partly typed slot"),
        (change(|it| it.wraps), "wrap"),
    ];
    let mut lines = String::new();
    for (verb, sign) in [("adds", 1), ("saves", -1)] {
        let own = changes.iter().filter(|(change, _)| change.signum() == sign);
        let own: Vec<String> =
            own.map(|&(change, noun)| count(change.unsigned_abs() as usize, noun)).collect();
        if !own.is_empty() {
            lines += &format!("  it {verb} {}\n", own.join(", "));
        }
    }
    lines
}
