//! The main command: print, diff, check or write migrations.

use rayon::prelude::*;
use rustc_hash::FxHashSet;
use serde::Serialize;

use super::alternatives::{Ranked, Ranking, print_others};
use super::args::Migrate;
use super::job::{Done, Job};
use super::patch::Root;
use super::paths::paths;
use super::summary::{Slots, Summary, long_line};
use super::terminal::{Progress, Terminal};
use super::write::{replace_all, uninterrupted};
use crate::api::Migration;
use crate::base::stats::Stats;
use crate::diagnostic::Diagnostic;
use crate::source::encoding::decode_stray;
use crate::workspace::files::{File, listed, read_bytes};
use crate::workspace::sharing::{self, Claim};
use crate::workspace::{Project, Refusal, Status, Workspace};

/// How many programs are written at once, and so how many an interrupt may wait for.
const WRITE_BATCH: usize = 32;

pub fn run(args: &Migrate, workspace: &Workspace, terminal: &Terminal) -> Result<Status, Refusal> {
    let prints_one = !args.is_batch() && !terminal.is_json;
    let (paths, selection) = (paths(args, prints_one, terminal)?, args.reach.selection());
    // The output may be on its way to replace the file.
    if prints_one && selection.force_exclude && workspace.excludes(&paths[0])? {
        return terminal.print(read_bytes(&paths[0])?).map(|()| Status::Done);
    }
    let job = Job::new(args.options.emit_smt.as_deref(), workspace, terminal)?;
    let groups = sharing::groups(workspace.load_all(&paths, selection, &|it| terminal.warn(it))?);
    let mut reports = job.each(groups, |group, progress| {
        let group = group.map_err(|refusal| Failed { refusal, files: 1 })?;
        migrate(&group, args, &job, terminal, progress)
            .map_err(|refusal| Failed::new(refusal, &group))
    })?;
    if args.write {
        for batch in reports.chunks_mut(WRITE_BATCH) {
            uninterrupted(|| batch.par_iter_mut().for_each(write));
        }
    }

    let changed = || reports.iter().flatten().flat_map(Report::changes).map(|(file, _)| file);
    let root = args.diff.then(|| Root::of(changed()));
    root.iter().for_each(|root| root.warn(changed(), terminal));
    let (mut status, mut summary, mut files) = (Status::Done, Summary::default(), Vec::new());
    for report in reports {
        let report = match report {
            Ok(report) => report,
            Err(Failed { refusal, files }) => {
                status = status.max(terminal.refuse(&refusal));
                summary.failed += files;
                continue;
            }
        };
        terminal.report(&report.messages);
        for entry in report.entries {
            summary.changed += usize::from(entry.is_changed());
            summary.unchanged += usize::from(!entry.is_changed());
            summary.slots += entry.slots;
            summary.longest_line = summary.longest_line.max(entry.long_line);
            files.extend(entry.show(args, root.as_ref(), terminal)?);
        }
    }
    if terminal.is_json {
        terminal.print_json(&Json { files })?;
    }
    if let Some(advice) = summary.advice() {
        terminal.say(&advice);
    }
    if args.is_batch() {
        terminal.say(&summary.line(args.write));
    }
    Ok(status.max(Status::finding_if(args.check && summary.changed > 0)))
}

/// What a group of programs has to say, kept until those before it have said theirs.
struct Report {
    messages: String,
    entries: Vec<Entry>,
}

/// One migrated file.
struct Entry {
    file: File,
    text: String,
    slots: Slots,
    /// The width of the longest line that grew too long, if no width was asked for.
    long_line: Option<usize>,
    /// For JSON only.
    details: Option<(Migration, Option<Stats>)>,
    alternatives: Option<Vec<Ranked>>,
}

struct Failed {
    refusal: Refusal,
    files: usize,
}

impl Failed {
    fn new(refusal: Refusal, group: &[Project]) -> Self {
        let files = group.iter().flat_map(Project::writable_files).map(|file| &file.identity);
        Self { refusal, files: files.collect::<FxHashSet<_>>().len().max(1) }
    }
}

fn migrate(
    group: &[Project],
    args: &Migrate,
    job: &Job,
    terminal: &Terminal,
    progress: &Progress,
) -> Result<Report, Refusal> {
    let (mut messages, mut entries) = (String::new(), Vec::new());
    for project in group {
        let Done { migrated, stats, messages: more } = job.migrate(project, progress)?;
        messages += &more;
        let mut rankings = Vec::new().into_iter();
        if let Some(wanted) = args.alternatives {
            let ranking = Ranking::new(&migrated, wanted.get(), project, job, terminal)?;
            messages += &ranking.messages;
            rankings = ranking.files.into_iter();
        }
        let stats = project.settings.stats.then_some(stats);
        let has_no_width = project.settings.options.line_width.is_none();
        let mut details =
            terminal.is_json.then(|| Migration::of_files(&migrated)).into_iter().flatten();
        let outputs = migrated.output().sources.files().iter().zip(Slots::of_files(&migrated));
        for (file, (output, slots)) in project.files.iter().zip(outputs) {
            let details = details.next().map(|migration| (migration, stats.clone()));
            let alternatives = rankings.next();
            if !file.source.read_only {
                entries.push(Entry {
                    file: file.clone(),
                    text: output.text.clone(),
                    slots,
                    long_line: has_no_width
                        .then(|| long_line(&file.source.text, &output.text))
                        .flatten(),
                    details,
                    alternatives,
                });
            }
        }
    }
    let entries =
        sharing::once_each(entries, |entry| Claim { file: &entry.file, text: &entry.text })?;
    Ok(Report { messages, entries })
}

fn write(report: &mut Result<Report, Failed>) {
    if let Ok(migrated) = report
        && let Err(refusal) = replace_all(&migrated.changes().collect::<Vec<_>>())
    {
        *report = Err(Failed { refusal, files: migrated.entries.len() });
    }
}

impl Report {
    fn changes(&self) -> impl Iterator<Item = (&File, &str)> {
        let changed = self.entries.iter().filter(|entry| entry.is_changed());
        changed.map(|entry| (&entry.file, entry.text.as_str()))
    }
}

impl Entry {
    fn is_changed(&self) -> bool {
        self.text != self.file.source.text
    }

    /// Prints what the options ask for, or returns it if that is JSON.
    fn show(
        self,
        args: &Migrate,
        root: Option<&Root>,
        terminal: &Terminal,
    ) -> Result<Option<JsonFile>, Refusal> {
        let changed = self.is_changed();
        let Self { file, text, details, alternatives, .. } = self;
        let diff = root.map(|root| root.diff(&file, &text));
        if let Some((migration, stats)) = details {
            return Ok(Some(JsonFile {
                path: file.source.name,
                changed,
                migration,
                diff: diff.as_deref().map(decode_stray),
                stats,
                alternatives,
            }));
        }
        if let Some(diff) = diff {
            terminal.print_diff(&diff)?;
        } else if args.check && changed {
            terminal.print(listed(&file.path))?;
        } else if !args.check && !args.write {
            if text.is_empty() {
                terminal.warn(emptiness(&file));
            }
            terminal.print(file.encoding.encode(&text))?;
            print_others(&file, &alternatives.unwrap_or_default(), terminal)?;
        }
        Ok(None)
    }
}

/// A pipeline that ends in its own input, as `cat f | grift-migrate > f` does, shows only as this.
fn emptiness(file: &File) -> Diagnostic {
    Diagnostic::warning(format!("`{}` is empty", file.source.name)).hint(
        "sending the output to the input's file empties it; `--write` rewrites a file in place",
    )
}

#[derive(Serialize)]
struct Json {
    files: Vec<JsonFile>,
}

#[derive(Serialize)]
struct JsonFile {
    path: String,
    changed: bool,
    #[serde(flatten)]
    migration: Migration,
    #[serde(skip_serializing_if = "Option::is_none")]
    diff: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stats: Option<Stats>,
    #[serde(skip_serializing_if = "Option::is_none")]
    alternatives: Option<Vec<Ranked>>,
}
