//! The main command: print, diff, check or write migrations.

use serde::Serialize;

use super::alternatives::{Ranked, Ranking, print_others};
use super::args::Migrate;
use super::batch::{Entry, Report, deliver, report_on};
use super::job::{Done, Job};
use super::paths::paths;
use super::summary::{Slots, Summary, long_line};
use super::terminal::{Progress, Terminal};
use crate::api::Migration;
use crate::base::stats::Stats;
use crate::diagnostic::Diagnostic;
use crate::workspace::files::{File, read_bytes};
use crate::workspace::{Project, Refusal, Status, Workspace, sharing};

pub fn run(args: &Migrate, workspace: &Workspace, terminal: &Terminal) -> Result<Status, Refusal> {
    let prints_one = !args.batch.is_asked_for() && !terminal.is_json;
    let (paths, selection) =
        (paths(&args.batch, prints_one, terminal)?, args.batch.reach.selection());
    // The output may be on its way to replace the file.
    if prints_one && selection.force_exclude && workspace.excludes(&paths[0])? {
        return terminal.print(read_bytes(&paths[0])?).map(|()| Status::Done);
    }
    let mut job = Job::new(args.options.emit_smt.as_deref(), workspace, terminal)?;
    job.may_retype = args.alternatives.is_none() && args.options.emit_smt.is_none();
    let groups = sharing::groups(workspace.load_all(&paths, selection, &|it| terminal.warn(it))?);
    let reports = job.each(groups, |group, progress| {
        report_on(group, |project, report| migrate(project, report, args, &job, terminal, progress))
    })?;

    let (mut summary, mut files) = (Summary::default(), Vec::new());
    let tally = deliver(reports, &args.batch, terminal, |entry, diff| {
        let changed = entry.is_changed();
        let Entry { file, text, details: Details { slots, long_line, json, alternatives } } = entry;
        summary.slots += slots;
        summary.longest_line = summary.longest_line.max(long_line);
        if let Some((migration, stats)) = json {
            files.push(JsonFile {
                path: file.source.name,
                changed,
                migration,
                diff,
                stats,
                alternatives,
            });
        } else if prints_one {
            if text.is_empty() {
                terminal.warn(emptiness(&file));
            }
            terminal.print(file.encoding.encode(&text))?;
            print_others(&file, &alternatives.unwrap_or_default(), terminal)?;
        }
        Ok(())
    })?;
    if terminal.is_json {
        terminal.print_json(&Json { files })?;
    }
    if let Some(advice) = summary.advice() {
        terminal.say(&advice);
    }
    if args.batch.is_asked_for() {
        terminal.say(&format!("{}; {}", tally.line(), summary.line()));
    }
    Ok(tally.status)
}

/// Of one migrated file.
struct Details {
    slots: Slots,
    /// The width of the longest line that grew too long, if no width was asked for.
    long_line: Option<usize>,
    json: Option<(Migration, Option<Stats>)>,
    alternatives: Option<Vec<Ranked>>,
}

fn migrate(
    project: &Project,
    report: &mut Report<Details>,
    args: &Migrate,
    job: &Job,
    terminal: &Terminal,
    progress: &Progress,
) -> Result<(), Refusal> {
    let Done { migrated, stats, messages } = job.migrate(project, progress)?;
    report.messages += &messages;
    report.status =
        report.status.max(Status::finding_if(!migrated.output().typing.errors.is_empty()));
    let mut rankings = Vec::new().into_iter();
    if let Some(wanted) = args.alternatives {
        let ranking = Ranking::new(&migrated, wanted.get(), project, job, terminal)?;
        report.messages += &ranking.messages;
        rankings = ranking.files.into_iter();
    }
    let stats = project.settings.stats.then_some(stats);
    let has_no_width = project.settings.options.line_width.is_none();
    let mut migrations =
        terminal.is_json.then(|| Migration::of_files(&migrated)).into_iter().flatten();
    let outputs = migrated.output().sources.files().iter().zip(Slots::of_files(&migrated));
    for (file, (output, slots)) in project.files.iter().zip(outputs) {
        let details = Details {
            slots,
            long_line: long_line(&file.source.text, &output.text).filter(|_| has_no_width),
            json: migrations.next().map(|migration| (migration, stats.clone())),
            alternatives: rankings.next(),
        };
        report.entries.push(Entry { file: file.clone(), text: output.text.clone(), details });
    }
    Ok(())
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
