//! The `explain` command.

mod json;

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use clap_lex::OsStrExt;
use rustc_hash::FxHashSet;

use super::args::Explain;
use super::job::Job;
use super::terminal::Terminal;
use crate::check::Document;
use crate::diagnostic::{Diagnostic, count};
use crate::explain::{Cause, Explained, Question, explain};
use crate::source::Span;
use crate::syntax::ast::SlotId;
use crate::workspace::{Extent, Refusal, Status, Workspace};

/// The most lines of root causes that are printed for a whole program.
const OVERVIEW_LINES: usize = 140;

/// The most families that are named under one cause. The next causes name the others.
const FAMILIES_SHOWN: usize = 12;

pub fn run(args: &Explain, workspace: &Workspace, terminal: &Terminal) -> Result<Status, Refusal> {
    let (path, place) = split_target(&args.target);
    let project = workspace.load(&path, Extent::Connected)?;
    let job = Job::new(args.options.emit_smt.as_deref(), workspace, terminal)?;
    let done =
        job.each(vec![&project], |project, progress| job.migrate(project, progress))?.remove(0)?;
    terminal.report(&done.messages);

    let input = done.migrated.input();
    let file = input.sources.files()[project.entry].span();
    let slots = input.program.places_in_order();
    let is_own =
        |slot: SlotId| path.is_dir() || file.contains(input.program.slots[slot].site.start());
    let own = || slots.iter().copied().filter(|&slot| is_own(slot)).collect();
    let mut chosen = None;
    if let Some((&line, column)) = place.split_first()
        && chosen.insert(select(input, own(), line, column.first().copied())).is_empty()
    {
        let error =
            Diagnostic::error(format!("there is no slot on line {line} of `{}`", project.name()));
        return Err(error
            .hint("point at a parameter, a binding, a parameter list or an ascription")
            .into());
    }
    // What a module pays may be caused in another, so the causes are those of the whole program.
    let question = Question { slots: &slots, chosen: chosen.as_deref() };
    let mut explained = explain(&done.migrated, &project.settings.options, question, |_| {})
        .map_err(|failure| project.refusal(failure))?;
    explained.explanations.retain(|explanation| is_own(explanation.slot));
    let render = |report: &Diagnostic| report.render(&input.sources, terminal.colours_output);
    if terminal.is_json {
        terminal.print_json(&json::report(&done.migrated, &explained))?;
    } else if explained.explanations.is_empty() && (args.all || explained.causes.is_empty()) {
        terminal.print(format!("no slot stays {}\n", input.program.language.dynamic()))?;
    } else if chosen.is_some() || args.all {
        let reasons = explained.explanations.iter().map(|explanation| render(&explanation.report));
        let causes = explained
            .causes
            .iter()
            .filter(|_| chosen.is_some())
            .map(|cause| render(&titled("root cause", cause)));
        terminal.print(reasons.chain(causes).collect::<String>())?;
    } else {
        terminal.print(overview(&explained, render))?;
    }
    Ok(Status::Done)
}

/// The dearest causes, as many as fit on a few screens.
fn overview(
    Explained { causes, offers, .. }: &Explained,
    render: impl Fn(&Diagnostic) -> String,
) -> String {
    let (mut text, mut lines) = (String::new(), 0);
    let mut named = FxHashSet::default();
    let numbered = (1..).zip(causes).map(|(number, cause)| {
        let mut report = titled(&format!("cause {number}"), cause);
        if let Some(fix) = &cause.fix {
            let new =
                fix.offer.families().into_iter().filter(|family| named.insert(family.clone()));
            report
                .notes
                .extend(new.take(FAMILIES_SHOWN).map(|it| format!("with that option, {it}")));
        }
        render(&report)
    });
    let fitting = numbered.take_while(|report| {
        lines += report.lines().count();
        lines <= OVERVIEW_LINES
    });
    let shown = fitting.inspect(|report| text += report).count();
    let rest = &causes[shown..];
    if !rest.is_empty() {
        let share: f64 = rest.iter().map(|cause| cause.share).sum();
        text += &format!(
            "{} with {:.0}% of the cost; `--format json` has them all\n",
            count(rest.len(), "more cause"),
            share * 100.0
        );
    }
    for offer in offers {
        let percent = offer.saving * 100.0;
        text +=
            &format!("in all, `{}` saves about {percent:.0}% of the estimated cost\n", offer.flags);
    }
    text + "`explain FILE:LINE` gives one slot's reason, and `--all` every one\n"
}

fn titled(title: &str, cause: &Cause) -> Diagnostic {
    Diagnostic { message: format!("{title}: {}", cause.report.message), ..cause.weighed() }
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
