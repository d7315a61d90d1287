//! The `explain` command.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use clap_lex::OsStrExt;
use serde::Serialize;
use serde_json::json;

use super::Status;
use super::args::Explain;
use super::job::Job;
use super::project::{Extent, Project};
use super::terminal::{Refusal, Terminal};
use crate::api::Slot;
use crate::diagnostic::Diagnostic;
use crate::document::Document;
use crate::explain::{Explanation, explain};
use crate::source::Span;
use crate::syntax::ast::SlotId;

pub fn run(args: &Explain, terminal: &Terminal) -> Result<Status, Refusal> {
    let (path, place) = split_target(&args.target);
    let project = Project::load(&path, Extent::Connected, args.options.dialect)?;
    let job = Job::new(&args.options, terminal)?;
    let done =
        job.each(vec![&project], |project, progress| job.migrate(project, progress))?.remove(0)?;
    terminal.report(&done.messages);

    let input = done.migrated.input();
    let file = input.sources.files()[project.entry].span();
    let mut slots: Vec<SlotId> = input
        .program
        .slots
        .indices()
        .filter(|&slot| path.is_dir() || file.contains(input.program.slots[slot].site.start()))
        .collect();
    slots.sort_by_key(|&slot| input.program.slots[slot].span().start());
    if let Some((&line, column)) = place.split_first() {
        slots = select(input, slots, line, column.first().copied());
        if slots.is_empty() {
            let error = Diagnostic::error(format!(
                "there is no slot on line {line} of `{}`",
                project.name()
            ));
            return Err(error
                .hint("point at a parameter, a binding, a parameter list or an ascription")
                .into());
        }
    }
    let explanations = explain(&done.migrated, &job.options, &slots, !place.is_empty());

    if terminal.is_json {
        let entry = |&Explanation { slot, reason, ref report }: &Explanation| Entry {
            path: input.sources.file_at(input.program.slots[slot].site.start()).name.clone(),
            slot: Slot::new(&done.migrated, slot),
            reason,
            message: report.message.clone(),
        };
        terminal.print_json(
            &json!({ "explanations": explanations.iter().map(entry).collect::<Vec<_>>() }),
        )?;
    } else if explanations.is_empty() {
        terminal.print("no slot stays Dyn\n")?;
    } else {
        terminal.print(
            explanations
                .iter()
                .map(|explanation| {
                    explanation.report.render(&input.sources, terminal.colours_output)
                })
                .collect::<String>(),
        )?;
    }
    Ok(Status::Done)
}

#[derive(Serialize)]
struct Entry {
    path: String,
    #[serde(flatten)]
    slot: Slot,
    reason: &'static str,
    message: String,
}

/// Takes up to two numbers off `FILE:LINE:COLUMN`, unless they are part of the file's name.
fn split_target(target: &Path) -> (PathBuf, Vec<usize>) {
    let (mut path, mut place) = (target.to_owned(), Vec::new());
    while place.len() < 2
        && !path.exists()
        && let Some((before, number)) = split_last(path.as_os_str())
        && let Some(Ok(number)) = number.to_str().map(str::parse)
    {
        place.insert(0, number);
        path = before.into();
    }
    (path, place)
}

/// Splits at the last colon. A file's name need not be UTF-8.
fn split_last(text: &OsStr) -> Option<(OsString, &OsStr)> {
    let parts: Vec<&OsStr> = text.split(":").collect();
    let (last, before) = parts.split_last().filter(|(_, before)| !before.is_empty())?;
    Some((before.join(OsStr::new(":")), last))
}

/// The slots on a line, or the one there that is nearest a column.
fn select(
    Document { sources, program, .. }: &Document,
    slots: Vec<SlotId>,
    line: usize,
    column: Option<usize>,
) -> Vec<SlotId> {
    // A return's parameter list holds the parameters, so its narrower neighbours win there.
    let distance = |slot: SlotId| {
        let slot = &program.slots[slot];
        let spans = [Some(slot.site), slot.written().map(|ty| program.types[ty].span)];
        let measure = |span: Span| {
            let (start, end) = (sources.place(span.start()), sources.place(span.end()));
            let (first, last) = (
                if start.line == line { start.column } else { 1 },
                if end.line == line { end.column - 1 } else { usize::MAX },
            );
            let gap = column
                .map_or(0, |column| first.saturating_sub(column).max(column.saturating_sub(last)));
            (start.line == line || end.line == line).then_some((gap, span.end() - span.start()))
        };
        spans.into_iter().flatten().filter_map(measure).min()
    };
    let on_line = slots.into_iter().filter(|&slot| distance(slot).is_some());
    match column {
        Some(_) => on_line.min_by_key(|&slot| distance(slot)).into_iter().collect(),
        None => on_line.collect(),
    }
}
