//! The `build` command.

use std::path::Path;

use serde::Serialize;

use super::args::Build;
use super::job::Job;
use super::json::Placed;
use super::terminal::Terminal;
use super::write::{create, uninterrupted};
use crate::build::{Built, Detour, build, reread};
use crate::diagnostic::{Diagnostic, count};
use crate::judge::verify::Versions;
use crate::passes::{Note, NoteKind};
use crate::syntax::module;
use crate::workspace::files::{File, identity, is_stdin, quoted};
use crate::workspace::{Extent, Project, Refusal, Status, Workspace};

/// The most families that the summary names as left alone.
const NAMED_IN_SUMMARY: usize = 3;

pub fn run(args: &Build, workspace: &Workspace, terminal: &Terminal) -> Result<Status, Refusal> {
    let project = workspace.load(&args.path, Extent::Imports)?;
    let job = Job::new(None, workspace, terminal)?;
    job.check_flags(&project)?;
    let target = args.output.as_deref().filter(|path| !is_stdin(path));
    target.into_iter().try_for_each(|target| refuse_a_source(target, &project))?;

    let detour = Detour { skipped: &args.skip_pass, dump_after: args.dump_after.as_deref() };
    let built = build(&project.sources, &project.settings.options, detour)
        .map_err(|failure| project.refusal(failure))?;
    let verdict =
        if project.settings.verify { verify(&job, &project, &built)? } else { String::new() };
    let bytes = project.files[project.entry].encoding.encode(&built.text);
    match target {
        Some(target) => uninterrupted(|| create(target, &bytes))?,
        None if terminal.is_json => {}
        None => terminal.print(bytes)?,
    }

    if terminal.is_json {
        terminal.print_json(&Json::new(&project, &built))?;
    } else if !args.quiet {
        terminal.report(&terminal.render(&project.sources, &built.warnings));
        for Note { report, .. } in built.notes.iter().filter(|_| args.verbose) {
            terminal.report(&terminal.render(&project.sources, std::slice::from_ref(report)));
        }
        summary(&project, &built).iter().for_each(|line| terminal.say(line));
    }
    terminal.report(if args.quiet { "" } else { &verdict });
    Ok(Status::Done)
}

/// A module that this program does not import is a source too.
fn refuse_a_source(target: &Path, project: &Project) -> Result<(), Refusal> {
    let existing = target.is_file().then(|| File::peek(target).ok()).flatten();
    let is_ours = |file: &File| {
        file.identity == identity(target)
            || existing.as_ref().is_some_and(|it| it.storage == file.storage)
    };
    let is_module = |file: &File| matches!(module::header(&file.source), Ok(Some(_)));
    if !project.files.iter().any(is_ours) && !existing.as_ref().is_some_and(is_module) {
        return Ok(());
    }
    let error = Diagnostic::error(format!("`build` would overwrite the source {}", quoted(target)));
    Err(Refusal::about(
        target,
        error.hint("give `-o` another file, such as one in a folder `build`"),
    ))
}

fn verify(job: &Job, project: &Project, built: &Built) -> Result<String, Refusal> {
    let after =
        &reread(&project.sources, &built.text).map_err(|failure| project.refusal(failure))?;
    let may_go_on = built.notes.iter().any(|note| note.kind == NoteKind::Filled);
    job.verify(project, Versions { before: &built.source, after, may_go_on }, |report| report)
}

fn summary(project: &Project, built: &Built) -> Vec<String> {
    let of_kind = |kind| built.notes.iter().filter(move |note| note.kind == kind);
    let mut reshaped: Vec<_> = of_kind(NoteKind::Reshaped).map(|note| note.report.span()).collect();
    reshaped.sort_unstable();
    reshaped.dedup();
    let mut lines = vec![format!(
        "built {} from {}: {} copied, {} reshaped",
        project.name(),
        count(project.files.len(), "file"),
        count(of_kind(NoteKind::Copied).count(), "definition"),
        count(reshaped.len(), "constructor"),
    )];
    let address =
        |note: &Note| project.sources.address(note.report.span().unwrap_or_default().start());
    for note in of_kind(NoteKind::LeftAlone).take(NAMED_IN_SUMMARY) {
        lines.push(format!("  {}: {}", address(note), note.report.message));
    }
    let others = of_kind(NoteKind::LeftAlone).skip(NAMED_IN_SUMMARY).count();
    let rest = [
        (others, "other hot constructor", "left alone"),
        (
            of_kind(NoteKind::Filled).count(),
            "placeholder",
            "filled, so a run that failed may go on",
        ),
        (
            of_kind(NoteKind::Unlabelled).count(),
            "operation",
            "on Dyn would fail with no place in the source",
        ),
    ];
    for (number, noun, what) in rest.into_iter().filter(|&(number, ..)| number > 0) {
        lines.push(format!("  {} {what}; `--verbose` shows where", count(number, noun)));
    }
    lines
}

#[derive(Default, Serialize)]
pub struct Json {
    path: Option<String>,
    output: Option<String>,
    files: Vec<String>,
    casts_before: Option<usize>,
    casts_after: Option<usize>,
    notes: Vec<JsonNote>,
    warnings: Vec<Placed>,
}

#[derive(Serialize)]
struct JsonNote {
    kind: NoteKind,
    #[serde(flatten)]
    message: Placed,
}

impl Json {
    fn new(project: &Project, built: &Built) -> Self {
        let sources = &project.sources;
        let note = |Note { kind, report }: &Note| JsonNote {
            kind: *kind,
            message: Placed::new(report, sources),
        };
        Self {
            path: Some(project.name().into()),
            output: Some(built.text.clone()),
            files: sources.files().iter().map(|file| file.name.clone()).collect(),
            casts_before: Some(built.source.typing.casts.len()),
            casts_after: Some(built.casts),
            notes: built.notes.iter().map(note).collect(),
            warnings: built.warnings.iter().map(|warning| Placed::new(warning, sources)).collect(),
        }
    }
}
