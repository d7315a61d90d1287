//! The `compare` command.

use std::path::{Path, PathBuf};

use serde::Serialize;
use serde_json::{Value, json};

use super::args::Compare;
use super::job::Job;
use super::patch::Root;
use super::table::table;
use super::terminal::{Progress, Terminal};
use crate::base::stats::Monitor;
use crate::check::Document;
use crate::diagnostic::{Diagnostic, printable, quote};
use crate::judge::compare::{Difference, Likeness, compare};
use crate::source::Place;
use crate::syntax::ast::SlotKind;
use crate::workspace::files::{self, File};
use crate::workspace::{Extent, Project, Refusal, Selection, Status, Workspace};

const VERDICTS: [(Likeness, &str); 4] = [
    (Likeness::MorePrecise, "more precise"),
    (Likeness::LessPrecise, "less precise"),
    (Likeness::Different, "different"),
    (Likeness::Unaligned, "not aligned"),
];

pub fn run(args: &Compare, workspace: &Workspace, terminal: &Terminal) -> Result<Status, Refusal> {
    let job = Job::new(args.options.emit_smt.as_deref(), workspace, terminal)?;
    let results = job.each(pairs(args, workspace, terminal)?, |pair, progress| {
        hold(pair?, workspace, &job, progress)
    })?;
    let (mut status, mut programs) = (Status::Done, Vec::new());
    for result in results {
        match result {
            Ok(program) => {
                terminal.report(&program.messages);
                programs.push(program);
            }
            Err(refusal) if refusal.bars_output => return Err(refusal),
            Err(refusal) => status = terminal.refuse(&refusal),
        }
    }
    let differences: Vec<&Entry> =
        programs.iter().flat_map(|program| &program.differences).collect();
    if terminal.is_json {
        terminal.print_json(&json(&programs))?;
    } else if programs.is_empty() {
    } else if args.diff {
        let changes = || programs.iter().flat_map(|program| &program.changes);
        let root = Root::of(changes().map(|(file, _)| file));
        root.warn(changes().map(|(file, _)| file), terminal);
        changes().try_for_each(|(file, ours)| terminal.print_diff(&root.diff(file, ours)))?;
        differences
            .iter()
            .filter(|entry| entry.verdict == Likeness::Unaligned)
            .for_each(|entry| terminal.say(&entry.line));
    } else {
        let lines: String = differences.iter().map(|entry| printable(&entry.line) + "\n").collect();
        terminal.print(format!(
            "{lines}{}{}",
            if lines.is_empty() { "" } else { "\n" },
            summary(&programs)
        ))?;
    }
    Ok(status.max(Status::finding_if(!differences.is_empty())))
}

pub fn json(programs: &[Program]) -> Value {
    let differences: Vec<&Entry> =
        programs.iter().flat_map(|program| &program.differences).collect();
    let total: usize = programs.iter().map(|program| program.total).sum();
    json!({
        "matching": total - differences.len(),
        "total": total,
        "differences": differences,
        "programs": programs,
    })
}

struct Pair {
    name: String,
    untyped: Project,
    typed: PathBuf,
}

fn pairs(
    Compare { untyped, typed, .. }: &Compare,
    workspace: &Workspace,
    terminal: &Terminal,
) -> Result<Vec<Result<Pair, Refusal>>, Refusal> {
    if !untyped.is_dir() {
        let project = workspace.load(untyped, Extent::Connected)?;
        let name = untyped.file_name().map(Path::new).unwrap_or(untyped);
        let typed = if typed.is_dir() {
            counterpart(typed, name).unwrap_or_else(|| typed.join(name))
        } else {
            typed.clone()
        };
        return Ok(vec![Ok(Pair { name: files::name(name), untyped: project, typed })]);
    }
    if !typed.is_dir() {
        return Err(Refusal::plain(format!(
            "`{}` is a folder, but `{}` is not",
            untyped.display(),
            typed.display()
        )));
    }
    let pair = |project: Project| {
        let main = project
            .files
            .iter()
            .find(|file| file.path.ends_with("main.grift"))
            .unwrap_or(&project.files[project.entry]);
        let name = main.path.strip_prefix(untyped).unwrap_or(&main.path);
        let Some(typed) = counterpart(typed, name) else {
            terminal.say(&format!(
                "warning: `{}` has no typed version, and is left out",
                main.source.name
            ));
            return None;
        };
        Some(Pair { name: files::name(name), typed, untyped: project })
    };
    let pairs: Vec<_> = workspace
        .load_all(std::slice::from_ref(untyped), Selection::default(), &|it| terminal.warn(it))?
        .into_iter()
        .filter_map(|project| project.map(pair).transpose())
        .collect();
    if pairs.is_empty() {
        let error = Diagnostic::error(format!(
            "no program in `{}` has a typed version in `{}`",
            untyped.display(),
            typed.display()
        ));
        let name = format!("X.{}", workspace.settings(untyped)?.options.language.extension());
        let hint = format!("`{name}` is held against `{name}` or `X/single/{name}`");
        return Err(error.hint(hint).into());
    }
    Ok(pairs)
}

/// `X.grift` in the same place, or where Gradual-Typing/benchmarks keeps it.
fn counterpart(folder: &Path, relative: &Path) -> Option<PathBuf> {
    let nested =
        folder.join(relative.with_extension("")).join("single").join(relative.file_name()?);
    [folder.join(relative), nested].into_iter().find(|path| path.is_file())
}

#[derive(Serialize)]
pub struct Program {
    name: String,
    matching: usize,
    total: usize,
    #[serde(skip)]
    differences: Vec<Entry>,
    /// Files of the typed version, with the migration's types put in.
    #[serde(skip)]
    changes: Vec<(File, String)>,
    #[serde(skip)]
    messages: String,
}

/// A difference, placed in the typed version.
#[derive(Serialize)]
struct Entry {
    path: String,
    name: String,
    kind: SlotKind,
    #[serde(flatten)]
    place: Place,
    verdict: Likeness,
    typed: String,
    migrated: Option<String>,
    unused: bool,
    guessed: bool,
    #[serde(skip)]
    line: String,
}

fn hold(
    Pair { name, untyped, typed }: Pair,
    workspace: &Workspace,
    job: &Job,
    progress: &Progress,
) -> Result<Program, Refusal> {
    let project = workspace.load(&typed, Extent::Connected)?;
    // The typed version may lie outside the project, and must still be read as the other is.
    let monotonic = untyped.sources.monotonic_references;
    let sources = project.sources.clone().with_monotonic_references(monotonic);
    let typed = Document::read(&sources, &mut Monitor::default())
        .map_err(|failure| project.refusal(failure))?;
    let done = job.migrate(&untyped, progress)?;
    let comparison = compare(&done.migrated, &typed);
    let entry = |&Difference { slot, verdict, theirs, ours, is_unused, is_guess }: &Difference| {
        let (slot, sources) = (&typed.program.slots[slot], &typed.sources);
        let (offset, theirs, ours) = (
            slot.span().start(),
            comparison.types.show(theirs),
            ours.map(|ours| comparison.types.show(ours)),
        );
        let detail = ours.as_ref().map_or("the untyped version has no such slot".into(), |ours| {
            format!("migrated {}, typed {}", quote(ours), quote(&theirs))
        });
        let words =
            VERDICTS.iter().find(|(other, _)| *other == verdict).map_or("", |(_, words)| words);
        let marks = [(is_unused, " (unused code)"), (is_guess, " (a guess)")]
            .map(|(is_so, mark)| if is_so { mark } else { "" })
            .concat();
        Entry {
            line: format!(
                "{}: {}: {words}: {detail}{marks}",
                sources.address(offset),
                slot.describe(sources)
            ),
            path: sources.file_at(offset).name.clone(),
            name: slot.name(sources).into(),
            kind: slot.kind,
            place: sources.place(offset),
            verdict,
            typed: theirs,
            migrated: ours,
            unused: is_unused,
            guessed: is_guess,
        }
    };
    let differences: Vec<Entry> = comparison.differences.iter().map(entry).collect();
    let ours = comparison.with_our_types(&typed);
    let changes = project
        .files
        .iter()
        .zip(ours.files())
        .filter(|(file, ours)| file.source.text != ours.text)
        .map(|(file, ours)| (file.clone(), ours.text.clone()))
        .collect();
    Ok(Program {
        name,
        matching: comparison.total - differences.len(),
        total: comparison.total,
        differences,
        changes,
        messages: done.messages,
    })
}

fn summary(programs: &[Program]) -> String {
    let row = |name: &str, programs: &[Program]| {
        let entries = || programs.iter().flat_map(|program| &program.differences);
        let total: usize = programs.iter().map(|program| program.total).sum();
        let by_verdict =
            VERDICTS.map(|(verdict, _)| entries().filter(|entry| entry.verdict == verdict).count());
        let counts = [total, total - entries().count()]
            .into_iter()
            .chain(by_verdict)
            .chain([entries().filter(|entry| entry.unused).count()]);
        std::iter::once(name.to_owned())
            .chain(counts.map(|count| count.to_string()))
            .collect::<Vec<_>>()
    };
    let header = ["program", "slots", "matching"]
        .into_iter()
        .chain(VERDICTS.map(|(_, words)| words))
        .chain(["in unused code"]);
    let mut rows = vec![header.map(String::from).collect()];
    rows.extend(programs.chunks(1).map(|one| row(&one[0].name, one)));
    rows.extend((programs.len() > 1).then(|| row("total", programs)));
    let exact = programs.iter().filter(|program| program.differences.is_empty()).count();
    format!("{}{exact} of {} programs match in every slot\n", table(&rows), programs.len())
}
