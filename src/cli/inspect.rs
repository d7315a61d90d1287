//! The commands that take one program and infer nothing: `erase`, `typecheck` and `run`.

use std::io::{self, BufWriter, IsTerminal, Write};

use serde_json::json;

use super::Status;
use super::args::{Input, Run};
use super::project::{Extent, Project};
use super::terminal::{Refusal, Terminal};
use crate::check::Cast;
use crate::diagnostic::{count, printable, quote};
use crate::document::Document;
use crate::run::{Cause, Settings};
use crate::source::Place;

pub fn erase(args: &Input, terminal: &Terminal) -> Result<Status, Refusal> {
    let project = Project::load(&args.file, Extent::Imports, args.dialect)?;
    let erased = crate::rewrite::erase::erase(&project.sources)
        .map_err(|failure| project.refusal(failure))?;
    let text = &erased.files()[project.entry].text;
    match terminal.is_json {
        true => terminal.print_json(&json!({ "path": project.name(), "output": text }))?,
        false => terminal.print(project.files[project.entry].encoding.encode(text))?,
    }
    Ok(Status::Done)
}

pub fn typecheck(args: &Input, terminal: &Terminal) -> Result<Status, Refusal> {
    let project = Project::load(&args.file, Extent::Connected, args.dialect)?;
    let document =
        Document::well_typed(&project.sources).map_err(|failure| project.refusal(failure))?;
    let Document { sources, typing, .. } = &document;
    let show = |(offset, cast): (usize, Cast)| {
        (
            offset,
            typing.types.show(typing.exprs[cast.expr]),
            cast.target.map(|ty| typing.types.show(ty)),
        )
    };
    let casts = document.casts().into_iter().map(show);
    if terminal.is_json {
        let entry = |(offset, from, to): (usize, String, Option<String>)| {
            let (path, Place { line, column }) =
                (&sources.file_at(offset).name, sources.place(offset));
            json!({ "path": path, "line": line, "column": column, "from": from, "to": to })
        };
        terminal.print_json(&json!({ "casts": casts.map(entry).collect::<Vec<_>>() }))?;
    } else {
        let line = |(offset, from, to): (usize, String, Option<String>)| {
            let what = to.map_or("checked operation on `Dyn`".into(), |to| {
                format!("cast from {} to {}", quote(&from), quote(&to))
            });
            printable(&format!("{}: {what}", sources.address(offset))) + "\n"
        };
        let lines: String = casts.map(line).collect();
        terminal.print(format!("{lines}well typed, {}\n", count(typing.casts.len(), "cast")))?;
    }
    Ok(Status::Done)
}

pub fn run(args: &Run, terminal: &Terminal) -> Result<Status, Refusal> {
    if terminal.is_json {
        return Err(Refusal::plain("`run` prints the program's own output, and has no JSON form"));
    }
    let project = Project::load(&args.input.file, Extent::Imports, args.input.dialect)?;
    let document =
        Document::well_typed(&project.sources).map_err(|failure| project.refusal(failure))?;
    let settings = Settings { echo: !args.no_echo, clock: true, max_steps: args.max_steps };
    let stdout = io::stdout().lock();
    let mut output =
        BufWriter::with_capacity(if stdout.is_terminal() { 0 } else { 1 << 16 }, stdout);
    let ending = crate::run::run(&document, settings, &mut io::stdin().lock(), &mut output);
    let flushed = output.flush().map_err(|cause| Refusal::of_output(&cause));
    let Err(stop) = ending else { return flushed.map(|()| Status::Done) };
    Err(match &*stop.cause {
        Cause::Io(cause) if cause.kind() == io::ErrorKind::BrokenPipe => Refusal::closed_pipe(),
        _ if stop.is_limit() => project.refusal(vec![stop.diagnostic(&document)]),
        _ => {
            Refusal { status: Status::Finding, ..project.refusal(vec![stop.diagnostic(&document)]) }
        }
    })
}
