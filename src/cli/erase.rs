//! The `erase` command.

use std::path::Path;

use rayon::prelude::*;
use serde_json::json;

use super::args::Erase;
use super::batch::{Entry, Report, deliver, report_on};
use super::inspect::load;
use super::paths::paths;
use super::terminal::Terminal;
use crate::rewrite::bare::erase_bare;
use crate::rewrite::erase::erase;
use crate::source::Sources;
use crate::workspace::{Extent, Project, Refusal, Status, Workspace, sharing};

pub fn run(args: &Erase, workspace: &Workspace, terminal: &Terminal) -> Result<Status, Refusal> {
    let batch = &args.batch;
    if !batch.is_asked_for() && batch.paths.len() < 2 {
        let path = batch.paths.first().map_or(Path::new("-"), |path| path);
        return print_one(path, args.bare, workspace, terminal).map(|()| Status::Done);
    }
    let paths = paths(batch, !batch.is_asked_for(), terminal)?;
    let projects = workspace.load_all(&paths, batch.reach.selection(), &|it| terminal.warn(it))?;
    let work = |project: &Project, report: &mut Report<()>| {
        let erased = erased(project, &project.sources, args.bare)?;
        for (file, erased) in project.files.iter().zip(erased.files()) {
            report.entries.push(Entry {
                file: file.clone(),
                text: erased.text.clone(),
                details: (),
            });
        }
        Ok(())
    };
    let reports = sharing::groups(projects).into_par_iter().map(|group| report_on(group, work));

    let mut files = Vec::new();
    let tally = deliver(reports.collect(), batch, terminal, |entry, diff| {
        let mut file = json!({ "path": entry.file.source.name, "changed": entry.is_changed(), "output": entry.text });
        diff.into_iter().for_each(|diff| file["diff"] = diff.into());
        files.push(file);
        Ok(())
    })?;
    if terminal.is_json {
        terminal.print_json(&json!({ "files": files }))?;
    }
    terminal.say(&tally.line());
    Ok(tally.status)
}

fn print_one(
    path: &Path,
    is_bare: bool,
    workspace: &Workspace,
    terminal: &Terminal,
) -> Result<(), Refusal> {
    // What a module can do without depends on its callers, which keep their types.
    let project =
        load(path, if is_bare { Extent::Connected } else { Extent::Imports }, workspace, terminal)?;
    let sources =
        if is_bare { &project.sources.with_only_writable(project.entry) } else { &project.sources };
    let erased = erased(&project, sources, is_bare)?;
    let text = &erased.files()[project.entry].text;
    match terminal.is_json {
        true => terminal.print_json(&json!({ "path": project.name(), "output": text })),
        false => terminal.print(project.files[project.entry].encoding.encode(text)),
    }
}

fn erased(project: &Project, sources: &Sources, is_bare: bool) -> Result<Sources, Refusal> {
    let mode = project.settings.options.in_effect(sources.language).mode;
    let erased = if is_bare { erase_bare(sources, mode) } else { erase(sources) };
    erased.map_err(|failure| project.refusal(failure))
}
