//! The command layer: the only code that touches files or the terminal.

mod alternatives;
mod args;
mod batch;
mod build;
mod compare;
mod counts;
mod erase;
mod evaluate;
mod explain;
mod flags;
mod inspect;
mod job;
mod json;
mod lint;
mod migrate;
mod patch;
mod paths;
mod profile;
mod summary;
mod table;
mod terminal;
mod write;

use std::io;
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::parser::ValueSource;
use clap::{ArgMatches, CommandFactory, FromArgMatches};

use crate::lsp;
use crate::workspace::{Buffers, Refusal, Status, Workspace};
use args::{Cli, Command};
use terminal::Terminal;

/// Runs the `grift-migrate` command. This is for the binary, and is no part of the stable interface.
pub fn main() -> ExitCode {
    let cli = match parse() {
        Ok(cli) => cli,
        Err(usage) => {
            _ = usage.print();
            return ExitCode::from(usage.exit_code() as u8);
        }
    };
    if let Some(jobs) = cli.jobs {
        _ = rayon::ThreadPoolBuilder::new().num_threads(jobs.get().into()).build_global();
    }
    let terminal = Terminal::new(cli.color, cli.format);
    let status = dispatch(&cli, &terminal).unwrap_or_else(|refusal| {
        let status = terminal.refuse(&refusal);
        if terminal.is_json && !refusal.bars_output {
            _ = terminal.print_json(&json::no_results(cli.command.as_ref()));
        }
        status
    });
    ExitCode::from(status as u8)
}

fn parse() -> Result<Cli, clap::Error> {
    let mut command = Cli::command();
    let matches = command.try_get_matches_from_mut(paths::arguments())?;
    if let Some((name, stray)) = matches.subcommand_name().zip(stray_option(&command, &matches)) {
        return Err(command.error(
            ErrorKind::ArgumentConflict,
            format!("`--{stray}` cannot come before `{name}`"),
        ));
    }
    Cli::from_arg_matches(&matches)
}

/// An option of the plain migration, which a command would otherwise ignore.
fn stray_option(command: &clap::Command, matches: &ArgMatches) -> Option<String> {
    let mut local =
        command.get_arguments().filter(|arg| !arg.is_global_set() && arg.get_id() != "help");
    local
        .find(|arg| matches.value_source(arg.get_id().as_str()) == Some(ValueSource::CommandLine))?
        .get_long()
        .map(String::from)
}

fn dispatch(cli: &Cli, terminal: &Terminal) -> Result<Status, Refusal> {
    let workspace = &Workspace::new(cli.flags(), cli.search(), Buffers::default())?;
    let mut text = Vec::new();
    match &cli.command {
        None if cli.version => text.extend(
            format!("grift-migrate {} ({})\n", env!("CARGO_PKG_VERSION"), z3_version()).bytes(),
        ),
        None => return migrate::run(&cli.migrate, workspace, terminal),
        Some(Command::Lint(args)) => return lint::run(args, workspace, terminal),
        Some(Command::Build(args)) => return build::run(args, workspace, terminal),
        Some(Command::Compare(args)) => return compare::run(args, workspace, terminal),
        Some(Command::Erase(args)) => return erase::run(args, workspace, terminal),
        Some(Command::Typecheck(args)) => return inspect::typecheck(args, workspace, terminal),
        Some(Command::Run(args)) => return inspect::run(args, workspace, terminal),
        Some(Command::Explain(args)) => return explain::run(args, workspace, terminal),
        Some(Command::Evaluate(args)) => return evaluate::run(args, workspace, terminal),
        Some(Command::Lsp { client_process, .. }) => {
            return lsp::serve(cli.search(), *client_process, io::stdin(), io::stdout());
        }
        Some(Command::Completions { shell }) => {
            clap_complete::generate(*shell, &mut Cli::command(), "grift-migrate", &mut text)
        }
        Some(Command::Man) => {
            let manual = clap_mangen::Man::new(Cli::command().version(env!("CARGO_PKG_VERSION")));
            manual
                .render(&mut text)
                .map_err(|cause| Refusal::plain(format!("cannot make the manual page: {cause}")))?;
        }
    }
    terminal.print(&text).map(|()| Status::Done)
}

fn z3_version() -> String {
    format!("Z3 {}", crate::maxsat::z3_version().trim_start_matches("Z3 "))
}
