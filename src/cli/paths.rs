//! Checks the paths that a command is given, and says what to type instead.

use std::ffi::OsString;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use clap::CommandFactory;

use super::args::{Batch, Cli};
use super::terminal::Terminal;
use crate::base::language::Language;
use crate::diagnostic::Diagnostic;
use crate::syntax::nearest_name;
use crate::workspace::Refusal;
use crate::workspace::files::{is_stdin, name, quoted};

/// The command line. A hook hands over the names of files as they are, so a source file whose name
/// starts with a dash gets a `./`, and is not taken for a flag.
pub fn arguments() -> Vec<OsString> {
    let mut arguments: Vec<OsString> = std::env::args_os().collect();
    for argument in arguments.iter_mut().take_while(|argument| *argument != "--") {
        let path = Path::new(argument);
        let is_source = Language::of_path(path).is_some() && path.symlink_metadata().is_ok();
        if argument.as_encoded_bytes().starts_with(b"-") && is_source {
            *argument = Path::new(".").join(path).into();
        }
    }
    arguments
}

pub fn paths(args: &Batch, prints_one: bool, terminal: &Terminal) -> Result<Vec<PathBuf>, Refusal> {
    let paths = or_stdin(&args.paths, terminal);
    if let Some(error) = mistaken_command(&paths) {
        return Err(error.into());
    }
    if args.write && paths.iter().any(|path| is_stdin(path)) {
        return Err(Diagnostic::error("`--write` cannot rewrite standard input")
            .hint("name files or folders, such as `.`")
            .into());
    }
    let is_special = |path: &&PathBuf| path.exists() && !path.is_file() && !path.is_dir();
    if let Some(special) = paths.iter().find(is_special).filter(|_| args.write) {
        let message = format!("cannot write {}: it is not a regular file", quoted(special));
        return Err(Refusal::about(special, Diagnostic::error(message)));
    }
    if prints_one && (paths.len() > 1 || paths[0].is_dir() || args.reach.selection().whole_program)
    {
        return Err(Diagnostic::error("only one file can be printed")
            .hint("for a folder or several files, use `--diff`, `--write` or `--check`")
            .into());
    }
    Ok(paths)
}

pub fn or_stdin(paths: &[PathBuf], terminal: &Terminal) -> Vec<PathBuf> {
    if !paths.is_empty() {
        return paths.into();
    }
    if std::io::stdin().is_terminal() {
        terminal.say("reading a program from standard input; see `grift-migrate --help`");
    }
    vec![PathBuf::from("-")]
}

/// A first word that is no file, and that other tools have as a command.
fn mistaken_command(paths: &[PathBuf]) -> Option<Diagnostic> {
    let (first, rest) = paths.split_first().filter(|(first, _)| !first.exists())?;
    let word = first.to_str()?;
    let command = Cli::command();
    let commands: Vec<&str> = command.get_subcommands().map(|it| it.get_name()).collect();
    let right = match word {
        "migrate" | "infer" => String::new(),
        "verify" | "check" | "diff" | "write" | "optimize" | "retype" | "version" => {
            format!(" --{word}")
        }
        "fix" => " --write".into(),
        _ if rest.is_empty() || word.len() < 3 => return None,
        _ => format!(" {}", nearest_name(commands.into_iter(), word)?),
    };
    let files: String = rest.iter().map(|path| format!(" {}", name(path))).collect();
    let error = Diagnostic::error(format!("`{word}` is neither a command nor a file"));
    Some(error.hint(format!("type `grift-migrate{right}{files}`")))
}
