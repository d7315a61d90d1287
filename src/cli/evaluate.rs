//! The `evaluate` command.

use std::io::{Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use serde::Serialize;
use wait_timeout::ChildExt;

use super::args::Evaluate;
use super::files::{self, File, read_bytes};
use super::job::Job;
use super::project::{Extent, Project};
use super::table::table;
use super::terminal::{Progress, Refusal, Terminal};
use super::{Status, walk};
use crate::document::Document;
use crate::evaluate::{Case, DEPTH, Evaluation, HOLE, Verdict, WIDTH};
use crate::limits::FILE_BYTES;
use crate::migrate::Revision;
use crate::options::Options;
use crate::source::encoding;
use crate::stats::Monitor;

/// A tool that takes longer on one program has rejected it.
const TOOL_TIME: Duration = Duration::from_secs(60);

/// What `sh` returns when it cannot find a command.
const NOT_FOUND: i32 = 127;

pub fn run(args: &Evaluate, terminal: &Terminal) -> Result<Status, Refusal> {
    let paths = walk::expand(
        std::slice::from_ref(&args.folder),
        args.options.dialect.of_folders(),
        terminal,
    );
    if paths.is_empty() {
        return Err(Refusal::plain(format!("`{}` holds no .grift files", args.folder.display())));
    }
    let job = Job::new(&args.options, terminal)?;
    let (mut status, mut results) = (Status::Done, Vec::new());
    for result in job.each(paths, |path, progress| evaluate(&path?, args, &job, progress))? {
        match result {
            Ok(entry) => results.push(entry),
            Err(refusal) if refusal.bars_output => return Err(refusal),
            Err(refusal) => status = terminal.refuse(&refusal),
        }
    }
    let report = Report::new(results);
    match terminal.is_json {
        true => terminal.print_json(&report)?,
        false if report.programs == 0 => {}
        false => terminal.print(report.text())?,
    }
    Ok(status)
}

#[derive(Serialize)]
pub struct Entry {
    name: String,
    #[serde(flatten)]
    evaluation: Evaluation,
}

fn evaluate(
    path: &Path,
    args: &Evaluate,
    job: &Job,
    progress: &Progress,
) -> Result<Entry, Refusal> {
    let project = Project::load(path, Extent::Imports, args.options.dialect)?;
    let (original, _) =
        Revision::well_typed(&project.sources, &Options::default(), &mut Monitor::default())
            .map_err(|failure| project.refusal(failure))?;
    if original.current().program.is_modular {
        return Err(Refusal::plain(format!(
            "`{}` is a module, and `evaluate` takes single-file programs",
            project.name()
        )));
    }
    let text = match &args.tool {
        Some(command) => run_tool(command, &project.files[0])?,
        None => job
            .migrate(&project, progress)
            .ok()
            .map(|done| done.migrated.output().sources.files()[0].text.clone()),
    };
    let migrated =
        text.and_then(|text| Document::well_typed(&project.sources.with_texts([text])).ok());

    let beside =
        |extension: &str| Some(path.with_extension(extension)).filter(|path| path.is_file());
    let input = beside("in").map(|path| read_bytes(&path)).transpose()?.unwrap_or_default();
    let contexts = beside("contexts")
        .map(|path| supplied_contexts(&path, original.current()))
        .transpose()?
        .unwrap_or_default();
    let evaluation = Case { original: original.current(), input: &input, contexts: &contexts }
        .evaluate(migrated.as_ref());
    let name: PathBuf = path
        .strip_prefix(&args.folder)
        .ok()
        .filter(|name| name.file_name().is_some())
        .unwrap_or(path)
        .with_extension("");
    Ok(Entry { name: files::name(&name), evaluation })
}

/// One context a line. One that Grift would reject is an error, since it could never be a witness.
fn supplied_contexts(path: &Path, original: &Document) -> Result<Vec<String>, Refusal> {
    let text = File::read(path)?.source.text;
    let lines = text
        .lines()
        .map(str::trim)
        .zip(1..)
        .filter(|(line, _)| !line.is_empty() && !line.starts_with(';'));
    let check = |(context, line): (&str, usize)| match Case::problem_with(original, context) {
        Some(problem) => {
            Err(Refusal::plain(format!("{}:{line}: bad context: {problem}", path.display())))
        }
        None => Ok(context.to_owned()),
    };
    lines.map(check).collect()
}

/// The tool's output, if it succeeds in time. Files stand in for pipes, which could fill and block.
fn run_tool(command: &str, file: &File) -> Result<Option<String>, Refusal> {
    let attempt = || -> std::io::Result<Option<Vec<u8>>> {
        let (mut input, mut output) = (tempfile::tempfile()?, tempfile::tempfile()?);
        input.write_all(file.source.text.as_bytes())?;
        input.rewind()?;
        let mut shell = Command::new("sh");
        shell.args(["-c", &command.replace("{}", "\"$1\""), "sh"]).arg(&file.path);
        let mut child =
            shell.stdin(input).stdout(output.try_clone()?).stderr(Stdio::null()).spawn()?;
        let Some(status) = child.wait_timeout(TOOL_TIME)? else {
            return child.kill().and_then(|()| child.wait()).map(|_| None);
        };
        if status.code() == Some(NOT_FOUND) {
            return Err(std::io::Error::other("command not found"));
        }
        let mut bytes = Vec::new();
        output.rewind()?;
        output.take(FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
        Ok(status.success().then_some(bytes))
    };
    let bytes =
        attempt().map_err(|cause| Refusal::plain(format!("cannot run `{command}`: {cause}")))?;
    let text = bytes.and_then(|bytes| encoding::decode(&bytes).ok()).map(|(text, _)| text);
    Ok(text.filter(|text| !text.trim().is_empty() || file.source.text.trim().is_empty()))
}

/// Each stage counts only the programs that survived the one before.
#[derive(Serialize)]
pub struct Report {
    programs: usize,
    rejected: usize,
    new_errors: usize,
    unusable: usize,
    restricted: usize,
    not_improved: usize,
    annotations: usize,
    results: Vec<Entry>,
}

impl Report {
    pub fn new(results: Vec<Entry>) -> Self {
        let evaluations = || results.iter().map(|entry| &entry.evaluation);
        let count =
            |verdict| evaluations().filter(|evaluation| evaluation.verdict == verdict).count();
        let survivors = || {
            evaluations().filter(|evaluation| {
                !matches!(
                    evaluation.verdict,
                    Verdict::Rejected | Verdict::NewError | Verdict::Unusable
                )
            })
        };
        Self {
            programs: results.len(),
            rejected: count(Verdict::Rejected),
            new_errors: count(Verdict::NewError),
            unusable: count(Verdict::Unusable),
            restricted: count(Verdict::Restricted),
            not_improved: survivors().map(|evaluation| evaluation.not_improved).sum(),
            annotations: survivors().map(|evaluation| evaluation.annotations).sum(),
            results,
        }
    }

    fn text(&self) -> String {
        let words = |words: &[&str]| words.iter().map(|&word| word.to_owned()).collect::<Vec<_>>();
        let row = |Entry {
                       name,
                       evaluation: Evaluation { verdict, witness, annotations, not_improved },
                   }: &Entry| {
            let verdict = match verdict {
                Verdict::Rejected => "rejected",
                Verdict::NewError => "new dynamic error",
                Verdict::Unusable => "unusable",
                Verdict::Restricted => "restricted",
                Verdict::NoneFound => "none found",
                Verdict::Inconclusive => "inconclusive",
            };
            words(&[
                name,
                verdict,
                &format!("{not_improved} / {annotations}"),
                witness.as_deref().unwrap_or(""),
            ])
        };
        let programs: Vec<_> =
            std::iter::once(words(&["program", "fault", "not improved", "witness"]))
                .chain(self.results.iter().map(row))
                .collect();

        let (mut stages, mut remaining) = (Vec::new(), self.programs);
        for failed in [self.rejected, self.new_errors, self.unusable, self.restricted] {
            stages.push(format!("{failed} / {remaining}"));
            remaining -= failed;
        }
        stages.push(format!("{} / {}", self.not_improved, self.annotations));
        let totals = [
            words(&["rejected", "new dynamic errors", "unusable", "restricted", "not improved"]),
            stages,
        ];
        format!(
            "{}\n{}\nIn a witness, {HOLE} is the program's value at type Dyn. \
             \"None found\" is bounded, not a proof:\n\
             the search chains up to {DEPTH} uses and tries up to {WIDTH} contexts at each depth.\n",
            table(&programs),
            table(&totals),
        )
    }
}
