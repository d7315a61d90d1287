//! The commands that take one program and infer nothing: `typecheck` and `run`.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;

use serde::Serialize;
use serde_json::json;

use super::args::{Run, Typecheck};
use super::job::idle_flags;
use super::terminal::Terminal;
use super::{counts, profile};
use crate::api::Message;
use crate::check::{Cast, Document, Event, uncompilable};
use crate::diagnostic::{count, printable, quote};
use crate::rewrite::coercions::with_coercions;
use crate::run::{HaltKind, Profile, Settings, Trial, run_counting};
use crate::source::Place;
use crate::workspace::{Extent, Project, Refusal, Status, Workspace};

pub fn typecheck(
    args: &Typecheck,
    workspace: &Workspace,
    terminal: &Terminal,
) -> Result<Status, Refusal> {
    let project = load(&args.input.file, Extent::Connected, workspace, terminal)?;
    let document =
        Document::well_typed(&project.sources).map_err(|failure| project.refusal(failure))?;
    let Document { sources, typing, .. } = &document;
    let entry = |(offset, cast): (usize, Cast)| CastEntry {
        path: &sources.file_at(offset).name,
        place: sources.place(offset),
        from: typing.types.show_as_spelled(cast.source),
        to: cast.target.map(|ty| typing.types.show_as_spelled(ty)),
        kind: cast.kind(typing),
    };
    let warnings = uncompilable(&document);
    terminal.report(&terminal.render(sources, &warnings));
    let casts = document.casts().into_iter().map(entry);
    let shown =
        args.coercions.then(|| with_coercions(&document).files()[project.entry].text.clone());
    if terminal.is_json {
        let warnings: Vec<_> = warnings.iter().map(|it| Message::new(it, sources)).collect();
        let mut object = json!({ "casts": casts.collect::<Vec<_>>(), "warnings": warnings });
        shown.into_iter().for_each(|text| object["coercions"] = text.into());
        terminal.print_json(&object)?;
    } else if let Some(text) = shown {
        terminal.print(project.files[project.entry].encoding.encode(&text))?;
    } else {
        let lines: String = casts.map(CastEntry::line).collect();
        terminal.print(format!("{lines}well typed, {}\n", count(typing.casts.len(), "cast")))?;
    }
    Ok(Status::Done)
}

#[derive(Serialize)]
struct CastEntry<'a> {
    path: &'a str,
    #[serde(flatten)]
    place: Place,
    from: String,
    to: Option<String>,
    kind: Event,
}

impl CastEntry<'_> {
    fn line(self) -> String {
        let Self { path, place: Place { line, column }, from, to, kind } = self;
        let what = to.map_or("checked operation on `Dyn`".into(), |to| {
            format!("cast from {} to {}", quote(&from), quote(&to))
        });
        printable(&format!("{path}:{line}:{column}: {what} ({})", kind.noun())) + "\n"
    }
}

pub fn run(args: &Run, workspace: &Workspace, terminal: &Terminal) -> Result<Status, Refusal> {
    if terminal.is_json {
        return Err(Refusal::plain("`run` prints the program's own output, and has no JSON form"));
    }
    let project = load(&args.input.file, Extent::Imports, workspace, terminal)?;
    let document =
        Document::well_typed(&project.sources).map_err(|failure| project.refusal(failure))?;
    let settings =
        Settings { echo: !args.no_echo, clock: true, max_steps: project.settings.max_steps() };
    let stdout = io::stdout().lock();
    let mut output =
        BufWriter::with_capacity(if stdout.is_terminal() { 0 } else { 1 << 16 }, stdout);
    let input = &mut io::stdin().lock();
    let (ending, paid, table) = if args.profile {
        let profile = Profile::new(&document, settings, u64::MAX, input, &mut output);
        let table = profile::table(&document, &profile);
        (profile.ending, profile.counts, Some(table))
    } else {
        let (ending, paid) =
            run_counting(&document, settings, Trial::default(), input, &mut output);
        (ending.map(|_| ()), paid, None)
    };
    let flushed = output.flush().map_err(|cause| Refusal::of_output(&cause));
    if args.stats {
        terminal.say(&counts::of_run(paid));
    }
    table.iter().flat_map(|table| table.lines()).for_each(|line| terminal.say(line));
    let Err(stop) = ending else { return flushed.map(|()| Status::Done) };
    Err(match &*stop.cause {
        HaltKind::Io(cause) if cause.kind() == io::ErrorKind::BrokenPipe => Refusal::closed_pipe(),
        _ if stop.is_limit() => project.refusal(vec![stop.with_backtrace(&document)]),
        _ => Refusal {
            status: Status::Finding,
            ..project.refusal(vec![stop.with_backtrace(&document)])
        },
    })
}

pub fn load(
    path: &Path,
    extent: Extent,
    workspace: &Workspace,
    terminal: &Terminal,
) -> Result<Project, Refusal> {
    let project = workspace.load(path, extent)?;
    idle_flags(&workspace.flags().options, project.sources.language)
        .into_iter()
        .for_each(|warning| terminal.warn(warning));
    Ok(project)
}
