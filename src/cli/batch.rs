//! `--diff`, `--write` and `--check`: what becomes of the new texts that a command has made.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::args::Batch;
use super::patch::Root;
use super::terminal::Terminal;
use super::write::{replace_all, uninterrupted};
use crate::diagnostic::count;
use crate::source::encoding::decode_stray;
use crate::workspace::files::{File, listed};
use crate::workspace::sharing::{self, Claim};
use crate::workspace::{Project, Refusal, Status};

/// How many programs are written at once, and so how many an interrupt may wait for.
const WRITE_BATCH: usize = 32;

/// What a group of programs has to say, kept until those before it have said theirs.
pub struct Report<T> {
    pub messages: String,
    pub status: Status,
    pub entries: Vec<Entry<T>>,
}

/// One file's new text, and what else the command knows of it.
pub struct Entry<T> {
    pub file: File,
    pub text: String,
    pub details: T,
}

pub struct Failed {
    refusal: Refusal,
    files: usize,
}

pub struct Tally {
    pub status: Status,
    changed: usize,
    unchanged: usize,
    failed: usize,
    is_written: bool,
}

/// Programs that share a file are given to `work` one by one, and must agree on its text.
pub fn report_on<T>(
    group: Result<Vec<Project>, Refusal>,
    work: impl Fn(&Project, &mut Report<T>) -> Result<(), Refusal>,
) -> Result<Report<T>, Failed> {
    let group = group.map_err(|refusal| Failed { refusal, files: 1 })?;
    let failed = |refusal| {
        let files = group.iter().flat_map(Project::writable_files).map(|file| &file.identity);
        Failed { refusal, files: files.collect::<FxHashSet<_>>().len().max(1) }
    };
    let mut report = Report { messages: String::new(), status: Status::Done, entries: Vec::new() };
    group.iter().try_for_each(|project| work(project, &mut report)).map_err(failed)?;
    report.entries.retain(|entry| !entry.file.source.read_only);
    let entries =
        sharing::once_each(report.entries, |entry| Claim { file: &entry.file, text: &entry.text });
    Ok(Report { entries: entries.map_err(failed)?, ..report })
}

/// Writes the files, or prints their diffs or names. Each entry then goes to `finish`, with its diff
/// if that is for JSON.
pub fn deliver<T: Send>(
    mut reports: Vec<Result<Report<T>, Failed>>,
    args: &Batch,
    terminal: &Terminal,
    mut finish: impl FnMut(Entry<T>, Option<String>) -> Result<(), Refusal>,
) -> Result<Tally, Refusal> {
    if args.write {
        for batch in reports.chunks_mut(WRITE_BATCH) {
            uninterrupted(|| batch.par_iter_mut().for_each(write));
        }
    }
    let changed = || reports.iter().flatten().flat_map(Report::changes).map(|(file, _)| file);
    let root = args.diff.then(|| Root::of(changed()));
    root.iter().for_each(|root| root.warn(changed(), terminal));

    let mut tally =
        Tally { status: Status::Done, changed: 0, unchanged: 0, failed: 0, is_written: args.write };
    for report in reports {
        let report = match report {
            Ok(report) => report,
            Err(Failed { refusal, files }) => {
                tally.status = tally.status.max(terminal.refuse(&refusal));
                tally.failed += files;
                continue;
            }
        };
        terminal.report(&report.messages);
        tally.status = tally.status.max(report.status);
        for entry in report.entries {
            tally.changed += usize::from(entry.is_changed());
            tally.unchanged += usize::from(!entry.is_changed());
            let diff = root.as_ref().map(|root| root.diff(&entry.file, &entry.text));
            match &diff {
                _ if terminal.is_json => {}
                Some(diff) => terminal.print_diff(diff)?,
                None if args.check && entry.is_changed() => {
                    terminal.print(listed(&entry.file.path))?
                }
                None => {}
            }
            finish(entry, diff.filter(|_| terminal.is_json).as_deref().map(decode_stray))?;
        }
    }
    tally.status = tally.status.max(Status::finding_if(args.check && tally.changed > 0));
    Ok(tally)
}

fn write<T>(outcome: &mut Result<Report<T>, Failed>) {
    if let Ok(report) = outcome
        && let Err(refusal) = replace_all(&report.changes().collect::<Vec<_>>())
    {
        *outcome = Err(Failed { refusal, files: report.entries.len() });
    }
}

impl<T> Report<T> {
    fn changes(&self) -> impl Iterator<Item = (&File, &str)> {
        let changed = self.entries.iter().filter(|entry| entry.is_changed());
        changed.map(|entry| (&entry.file, entry.text.as_str()))
    }
}

impl<T> Entry<T> {
    pub fn is_changed(&self) -> bool {
        self.text != self.file.source.text
    }
}

impl Tally {
    pub fn line(&self) -> String {
        let Self { changed, unchanged, failed, is_written, .. } = *self;
        let verb = if is_written { "changed" } else { "would change" };
        let failed = if failed > 0 { format!(", {failed} failed") } else { String::new() };
        format!("{} {verb}, {unchanged} unchanged{failed}", count(changed, "file"))
    }
}
