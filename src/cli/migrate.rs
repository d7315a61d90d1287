//! The main command: print, diff, check or write migrations.

use std::io::IsTerminal;
use std::path::PathBuf;

use serde::Serialize;

use super::Status;
use super::args::Migrate;
use super::files::is_stdin;
use super::job::{Done, Job};
use super::project::Project;
use super::terminal::{Progress, Refusal, Terminal};
use super::write::replace_all;
use crate::api::{Message, Migration};
use crate::diagnostic::{Diagnostic, count, printable};
use crate::document::Document;
use crate::migrate::Migrated;
use crate::stats::Stats;
use crate::types::Ty;

pub fn run(args: &Migrate, terminal: &Terminal) -> Result<Status, Refusal> {
    let is_batch = args.diff || args.write || args.check;
    let paths = paths(args, is_batch || terminal.is_json, terminal)?;
    let job = Job::new(&args.options, terminal)?;
    let reports = job.each(Project::load_all(&paths), |project, progress| {
        process(&project?, args, &job, terminal, progress)
    })?;

    let (mut status, mut totals, mut json) = (Status::Done, Totals::default(), Json::default());
    for report in reports {
        match report {
            Ok(Report { messages, text, files, totals: more }) => {
                terminal.report(&messages);
                if args.diff {
                    terminal.print_diff(&text)?
                } else {
                    terminal.print(&text)?
                }
                totals.add(more);
                json.files.extend(files);
            }
            Err(refusal) => {
                status = status.max(terminal.refuse(&refusal));
                totals.failed +=
                    refusal.sources.files().iter().filter(|file| !file.read_only).count().max(1);
                json.errors.extend(
                    refusal
                        .diagnostics
                        .iter()
                        .map(|diagnostic| JsonError::new(diagnostic, &refusal)),
                );
            }
        }
    }
    if terminal.is_json && (json.errors.is_empty() || !json.files.is_empty()) {
        terminal.print_json(&json)?;
    }
    if is_batch {
        terminal.say(&totals.summary(args.write));
    }
    Ok(status.max(Status::finding_if(args.check && totals.changed > 0)))
}

fn paths(args: &Migrate, takes_many: bool, terminal: &Terminal) -> Result<Vec<PathBuf>, Refusal> {
    let paths = if args.paths.is_empty() { vec![PathBuf::from("-")] } else { args.paths.clone() };
    if args.write && paths.iter().any(|path| is_stdin(path)) {
        return Err(Diagnostic::error("`--write` cannot rewrite standard input")
            .hint("name files or folders, such as `.`")
            .into());
    }
    if !takes_many && (paths.len() > 1 || paths[0].is_dir()) {
        return Err(Diagnostic::error("only one file can be printed")
            .hint("for a folder or several files, use `--diff`, `--write` or `--check`")
            .into());
    }
    if args.paths.is_empty() && std::io::stdin().is_terminal() {
        terminal.say("reading a program from standard input; see `grift-migrate --help`");
    }
    Ok(paths)
}

/// What one project has to say, kept until those before it have said theirs.
struct Report {
    messages: String,
    text: Vec<u8>,
    files: Vec<JsonFile>,
    totals: Totals,
}

fn process(
    project: &Project,
    args: &Migrate,
    job: &Job,
    terminal: &Terminal,
    progress: &Progress,
) -> Result<Report, Refusal> {
    let Done { migrated, stats, messages } = job.migrate(project, progress)?;
    let mut report = Report {
        messages,
        text: Vec::new(),
        files: Vec::new(),
        totals: Totals::of_slots(&migrated),
    };
    let mut changes = Vec::new();
    let mut details =
        terminal.is_json.then(|| Migration::of_files(&migrated)).into_iter().flatten();
    for (file, output) in project.files.iter().zip(migrated.output().sources.files()) {
        let (output, details) = (output.text.as_str(), details.next());
        if file.source.read_only {
            continue;
        }
        let changed = output != file.source.text;
        changes.extend(changed.then_some((file, output)));
        report.totals.changed += usize::from(changed);
        report.totals.unchanged += usize::from(!changed);
        if let Some(migration) = details {
            let diff = args.diff.then(|| String::from_utf8_lossy(&file.diff(output)).into_owned());
            let stats = args.options.stats.then(|| stats.clone());
            report.files.push(JsonFile {
                path: file.source.name.clone(),
                changed,
                migration,
                diff,
                stats,
            });
        } else if args.diff {
            report.text.extend(file.diff(output));
        } else if args.check && changed {
            report.text.extend(format!("{}\n", printable(&file.source.name)).bytes());
        } else if !args.check && !args.write {
            report.text = file.encoding.encode(output);
        }
    }
    if args.write {
        replace_all(&changes)?;
    }
    Ok(report)
}

#[derive(Clone, Copy, Default)]
struct Totals {
    changed: usize,
    unchanged: usize,
    failed: usize,
    slots: usize,
    typed_before: usize,
    typed_after: usize,
}

impl Totals {
    fn of_slots(migrated: &Migrated) -> Self {
        let Document { sources, program, typing } = migrated.input();
        let mut totals = Self::default();
        for (id, _) in program
            .slots
            .iter_enumerated()
            .filter(|(_, slot)| !sources.file_at(slot.site.start()).read_only)
        {
            totals.slots += 1;
            totals.typed_before += usize::from(typing.slots[id] != Ty::DYN);
            totals.typed_after += usize::from(migrated.after(id) != Ty::DYN);
        }
        totals
    }

    fn add(&mut self, more: Self) {
        self.changed += more.changed;
        self.unchanged += more.unchanged;
        self.slots += more.slots;
        self.typed_before += more.typed_before;
        self.typed_after += more.typed_after;
    }

    fn summary(self, is_written: bool) -> String {
        let Self { changed, unchanged, failed, slots, typed_before, typed_after } = self;
        let verb = if is_written { "changed" } else { "would change" };
        let failed = if failed > 0 { format!(", {failed} failed") } else { String::new() };
        format!(
            "{} {verb}, {unchanged} unchanged{failed}; \
             slots typed: {typed_before} before, {typed_after} after, of {slots}",
            count(changed, "file")
        )
    }
}

#[derive(Default, Serialize)]
struct Json {
    files: Vec<JsonFile>,
    errors: Vec<JsonError>,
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
}

#[derive(Serialize)]
struct JsonError {
    path: Option<String>,
    #[serde(flatten)]
    message: Message,
}

impl JsonError {
    fn new(diagnostic: &Diagnostic, Refusal { sources, .. }: &Refusal) -> Self {
        Self {
            path: diagnostic.span().map(|span| sources.file_at(span.start()).name.clone()),
            message: Message::new(diagnostic, sources),
        }
    }
}
