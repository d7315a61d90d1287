//! The migrators that `evaluate` holds side by side.

use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use clap::ValueEnum;
use wait_timeout::ChildExt;

use crate::base::limits::FILE_BYTES;
use crate::cli::args::Evaluate;
use crate::cli::job::Job;
use crate::cli::terminal::{Progress, Terminal};
use crate::source::encoding;
use crate::workspace::files::{self, File, quoted};
use crate::workspace::{Project, Refusal, Workspace};

/// A tool that takes longer on one program has rejected it.
const TOOL_TIME: Duration = Duration::from_secs(60);

/// What `sh` returns when it cannot find a command.
const NOT_FOUND: i32 = 127;

pub struct Tool<'a> {
    pub name: String,
    source: Source<'a>,
}

enum Source<'a> {
    Ours(Box<Job<'a>>),
    Command(&'a str),
    /// Holds each output under its program's name. A program with none was rejected.
    Recorded(PathBuf),
}

impl<'a> Tool<'a> {
    /// In the order of the table: ours, then commands, then recordings.
    pub fn all(
        args: &'a Evaluate,
        suite: &[PathBuf],
        workspace: &Workspace,
        terminal: &'a Terminal,
    ) -> Result<Vec<Self>, Refusal> {
        let mut tools = Vec::new();
        let usual = [workspace.settings(&args.folder)?.options.mode];
        for &mode in
            if args.modes.is_empty() && args.tool.is_empty() { &usual[..] } else { &args.modes }
        {
            let mut job = Job::new(args.options.emit_smt.as_deref(), workspace, terminal)?;
            job.mode = Some(mode).filter(|_| !args.modes.is_empty());
            let word = mode.to_possible_value().unwrap_or_else(|| "".into());
            let name = format!("grift-migrate {}", word.get_name());
            tools.push(Self { name, source: Source::Ours(job.into()) });
        }
        let unnamed = args.tool.iter().map(|command| (command, command));
        for (name, command) in
            unnamed.chain(args.peer.iter().map(|(name, command)| (name, command)))
        {
            tools.push(Self { name: name.clone(), source: Source::Command(command) });
        }
        for folder in &args.recorded {
            tools.extend(recordings(folder, suite)?.into_iter().map(|folder| Self {
                name: files::name(files::identity(&folder).file_name().map_or(&folder, Path::new)),
                source: Source::Recorded(folder),
            }));
        }
        Ok(tools)
    }

    /// The tool's output, unless it rejects the program. `name` is the path within the suite.
    pub fn migrate(
        &self,
        project: &Project,
        name: &Path,
        progress: &Progress,
    ) -> Result<Option<String>, Refusal> {
        match &self.source {
            Source::Ours(job) => {
                job.check_flags(project)?;
                let done = job.migrate(project, progress).ok();
                Ok(done.map(|done| done.migrated.output().sources.files()[0].text.clone()))
            }
            Source::Command(command) => run_tool(command, &project.files[0]),
            Source::Recorded(folder) => {
                let path = Some(folder.join(name)).filter(|path| path.is_file());
                path.map(|path| Ok(File::read(&path)?.source.text)).transpose()
            }
        }
    }

    /// Writes what `--emit-smt` asks for.
    pub fn finish(&self) -> Result<(), Refusal> {
        if let Source::Ours(job) = &self.source { job.write_scripts() } else { Ok(()) }
    }
}

/// The folder, if it holds an output for some program; otherwise each folder in it that does.
fn recordings(folder: &Path, suite: &[PathBuf]) -> Result<Vec<PathBuf>, Refusal> {
    let has_outputs = |folder: &Path| suite.iter().any(|name| folder.join(name).is_file());
    if has_outputs(folder) {
        return Ok(vec![folder.into()]);
    }
    let entries = std::fs::read_dir(folder)
        .map_err(|cause| Refusal::plain(format!("cannot list {}: {cause}", quoted(folder))))?;
    let mut inner: Vec<PathBuf> =
        entries.flatten().map(|entry| entry.path()).filter(|path| has_outputs(path)).collect();
    inner.sort();
    if inner.is_empty() {
        return Err(Refusal::plain(format!(
            "{} holds no output for any program of the suite",
            quoted(folder)
        )));
    }
    Ok(inner)
}

/// The tool's output, if it succeeds in time. Files stand in for pipes, which could fill and block.
fn run_tool(command: &str, file: &File) -> Result<Option<String>, Refusal> {
    let attempt = || -> io::Result<Option<Vec<u8>>> {
        let (mut input, mut output) = (tempfile::tempfile()?, tempfile::tempfile()?);
        input.write_all(file.source.text.as_bytes())?;
        input.rewind()?;
        let (mut shell, _lifeline) = shell(&command.replace("{}", "\"$1\""))?;
        let mut child = shell.arg(&file.path).stdin(input).stdout(output.try_clone()?).spawn()?;
        let Some(status) = child.wait_timeout(TOOL_TIME)? else {
            return child.kill().and_then(|()| child.wait()).map(|_| None);
        };
        if status.code() == Some(NOT_FOUND) {
            return Err(io::Error::other("command not found"));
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

/// A shell for a script. Everything that it starts is stopped once the lifeline is dropped, or
/// this process ends: a tool that loops would otherwise outlive its shell.
#[cfg(unix)]
fn shell(script: &str) -> io::Result<(Command, io::PipeWriter)> {
    use std::os::unix::process::CommandExt;

    // The lifeline stands in for standard error. The group is the shell's own.
    const WATCHED: &str = r#"(read _ <&2; kill -KILL 0) & exec sh -c "$0" sh "$1" 2>/dev/null"#;
    let (watched, lifeline) = io::pipe()?;
    let mut shell = Command::new("sh");
    shell.args(["-c", WATCHED, script]).stderr(watched).process_group(0);
    Ok((shell, lifeline))
}

#[cfg(not(unix))]
fn shell(script: &str) -> io::Result<(Command, ())> {
    let mut shell = Command::new("sh");
    shell.args(["-c", script, "sh"]).stderr(std::process::Stdio::null());
    Ok((shell, ()))
}
