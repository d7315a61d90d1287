//! The `evaluate` command.

mod report;
mod tools;

use std::path::{Path, PathBuf};

pub use report::Report;

use super::args::Evaluate;
use super::job::Job;
use super::terminal::{Progress, Terminal};
use crate::base::language::Language;
use crate::base::options::Options;
use crate::base::stats::Monitor;
use crate::check::Document;
use crate::evaluate::Case;
use crate::migrate::Revision;
use crate::workspace::files::{self, File, identity, read_bytes};
use crate::workspace::{Extent, Refusal, Status, Workspace};
use report::{Entry, Row};
use tools::Tool;

pub fn run(args: &Evaluate, workspace: &Workspace, terminal: &Terminal) -> Result<Status, Refusal> {
    let (language, paths) = suite(args, workspace, terminal)?;
    let names: Vec<PathBuf> = paths.iter().flatten().map(|path| name(path, args).into()).collect();
    let (job, tools) = (
        Job::new(args.options.emit_smt.as_deref(), workspace, terminal)?,
        Tool::all(args, &names, workspace, terminal)?,
    );
    let mut rows: Vec<Vec<Entry>> = vec![Vec::new(); tools.len()];
    let mut status = Status::Done;
    for result in
        job.each(paths, |path, progress| evaluate(&path?, args, workspace, &tools, progress))?
    {
        match result {
            Ok(entries) => rows.iter_mut().zip(entries).for_each(|(row, entry)| row.push(entry)),
            Err(refusal) if refusal.bars_output => return Err(refusal),
            Err(refusal) => status = terminal.refuse(&refusal),
        }
    }
    tools.iter().try_for_each(Tool::finish)?;
    let rows = tools.into_iter().zip(rows).map(|(tool, entries)| Row::new(tool.name, entries));
    let report = Report::new(rows.collect());
    match terminal.is_json {
        true => terminal.print_json(&report)?,
        false if report.is_empty() => {}
        false => terminal.print(report.text(language, args.outputs))?,
    }
    Ok(status)
}

type Paths = Vec<Result<PathBuf, Refusal>>;

/// The programs, without the recorded outputs that may lie among them. A suite with no Grift in it
/// is taken to be in the paper's language.
fn suite(
    args: &Evaluate,
    workspace: &Workspace,
    terminal: &Terminal,
) -> Result<(Language, Paths), Refusal> {
    let settings = workspace.settings(&args.folder)?;
    let mut language = settings.language_of(&args.folder);
    let found = workspace.sources_in(&args.folder)?;
    let holds = |language| found.iter().flatten().any(|it| Language::of_path(it) == Some(language));
    if !settings.is_language_set() && !holds(language) && holds(Language::Gtlc) {
        language = Language::Gtlc;
    }
    let usual = (language == Language::Gtlc).then(|| args.folder.join("recorded"));
    let mut recorded: Vec<PathBuf> =
        args.recorded.iter().chain(&usual).map(|it| identity(it)).collect();
    recorded.retain(|folder| !identity(&args.folder).starts_with(folder));
    let is_output =
        |path: &PathBuf| recorded.iter().any(|folder| identity(path).starts_with(folder));
    let mut paths = match args.folder.is_dir() {
        true => workspace.files_in(&args.folder, Some(language), &|it| terminal.warn(it))?,
        false => vec![Ok(args.folder.clone())],
    };
    paths.retain(|path| !path.as_ref().is_ok_and(is_output));
    if paths.is_empty() {
        let (folder, extension) = (args.folder.display(), language.extension());
        return Err(Refusal::plain(format!("`{folder}` holds no .{extension} files")));
    }
    Ok((language, paths))
}

/// A program's path within the suite.
fn name<'a>(path: &'a Path, args: &Evaluate) -> &'a Path {
    let within = path.strip_prefix(&args.folder).ok().filter(|name| name.file_name().is_some());
    within.or(path.file_name().map(Path::new)).unwrap_or(path)
}

/// One entry for each tool.
fn evaluate(
    path: &Path,
    args: &Evaluate,
    workspace: &Workspace,
    tools: &[Tool],
    progress: &Progress,
) -> Result<Vec<Entry>, Refusal> {
    let project = workspace.load(path, Extent::Imports)?;
    let (original, _) = Document::read(&project.sources, &mut Monitor::default())
        .and_then(|it| {
            Revision::well_typed(it.into(), &Options::default(), &mut Monitor::default())
        })
        .map_err(|failure| project.refusal(failure))?;
    if original.current().program.is_modular {
        return Err(Refusal::plain(format!(
            "`{}` is a module, and `evaluate` takes single-file programs",
            project.name()
        )));
    }
    let beside =
        |extension: &str| Some(path.with_extension(extension)).filter(|path| path.is_file());
    let input = beside("in").map(|path| read_bytes(&path)).transpose()?.unwrap_or_default();
    let contexts = beside("contexts")
        .map(|path| supplied_contexts(&path, original.current()))
        .transpose()?
        .unwrap_or_default();
    let case = Case { original: original.current(), input: &input, contexts: &contexts };
    let title = if path == args.folder { path } else { name(path, args) };
    let entry = |tool: &Tool| {
        let text = tool.migrate(&project, name(path, args), progress)?;
        let read = |text| Document::well_typed(&project.sources.with_texts([text])).ok();
        Ok(Entry {
            name: files::name(&title.with_extension("")),
            evaluation: case.evaluate(text.clone().and_then(read).as_ref()),
            output: text.filter(|_| args.outputs),
        })
    };
    tools.iter().map(entry).collect()
}

/// One context a line. One that is rejected is an error, since it could never be a witness.
fn supplied_contexts(path: &Path, original: &Document) -> Result<Vec<String>, Refusal> {
    let text = File::read(path)?.source.text;
    let lines = text.lines().map(str::trim).zip(1..).filter(|(line, _)| {
        !line.is_empty() && !line.starts_with(original.sources.language.line_comment())
    });
    let check = |(context, line): (&str, usize)| match Case::problem_with(original, context) {
        Some(problem) => {
            Err(Refusal::plain(format!("{}:{line}: bad context: {problem}", path.display())))
        }
        None => Ok(context.to_owned()),
    };
    lines.map(check).collect()
}
