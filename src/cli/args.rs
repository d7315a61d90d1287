//! The command line. Scripts depend on these names: add to them, and change none.

use std::num::{NonZeroU8, NonZeroUsize};
use std::path::PathBuf;

use clap::{Args, ColorChoice, Parser, Subcommand, ValueEnum};

use super::flags::{BUILDING, Flags, LINTING, MIGRATING, READING, RUNNING};
use crate::base::options::Mode;
use crate::passes;
use crate::workspace::settings::Layer;
use crate::workspace::{Search, Selection};

const AFTER_HELP: &str = "\
Examples:
  grift-migrate bench.grift > typed.grift      Print the migrated program
  grift-migrate --diff src                     Review what would change in a folder
  grift-migrate --write --verify src           Rewrite it, if each program runs as before
  grift-migrate --mode compatible lib.grift    Migrate code that untyped code will call
  grift-migrate --retype --write src           Mend the types that an edit has left stale
  grift-migrate lint src                       Find the operations that must fail
  grift-migrate build src -o build/app.grift   Make one fast file for Grift to compile
  grift-migrate explain bench.grift:12         Ask why a slot has its type
  grift-migrate compare untyped typed          Hold the result against hand-written types

Settings file:
  The nearest grift-migrate.toml holds a project's options. A flag beats it, and each switch has an
  opposite: --no-strict for --strict, --rec for --no-rec.

Exit codes:
  0  done
  1  a finding: a bug, something would change, types differ, or a run failed
  2  an error: usage, unreadable or malformed input, or a limit";

/// Adds types to Grift programs without changing what they do
#[derive(Parser)]
#[command(name = "grift-migrate", after_help = AFTER_HELP, disable_version_flag = true, max_term_width = 100)]
#[command(
    args_override_self = true,
    override_usage = "grift-migrate [OPTIONS] [PATH]...\n       grift-migrate <COMMAND> [OPTIONS]"
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub migrate: Migrate,
    /// How to print results
    #[arg(long, global = true, default_value = "text", help_heading = "Output")]
    pub format: Format,
    /// When to use colour
    #[arg(
        long,
        global = true,
        default_value = "auto",
        value_name = "WHEN",
        help_heading = "Output"
    )]
    pub color: ColorChoice,
    /// How many threads to use [default: one for each core]
    #[arg(long, short, global = true, value_name = "N", help_heading = "Output")]
    pub jobs: Option<NonZeroU8>,
    /// Take the settings from this file, instead of the nearest grift-migrate.toml
    #[arg(long, global = true, value_name = "FILE", help_heading = "Settings")]
    config: Option<PathBuf>,
    /// Read no settings file
    #[arg(long, global = true, conflicts_with = "config", help_heading = "Settings")]
    no_config: bool,
    /// Print the version, and Z3's
    #[arg(long, short = 'V')]
    pub version: bool,
}

impl Cli {
    pub fn flags(&self) -> Layer {
        match &self.command {
            None => self.migrate.options.flags.0.clone(),
            Some(
                Command::Compare(Compare { options, .. })
                | Command::Explain(Explain { options, .. })
                | Command::Evaluate(Evaluate { options, .. }),
            ) => options.flags.0.clone(),
            Some(Command::Erase(erase)) => erase.flags.0.clone(),
            Some(Command::Typecheck(typecheck)) => typecheck.input.flags.0.clone(),
            Some(Command::Lint(lint)) => lint.flags.0.clone(),
            Some(Command::Build(build)) => build.flags.0.clone(),
            Some(Command::Run(run)) => run.input.flags.0.clone(),
            Some(Command::Lsp { .. } | Command::Completions { .. } | Command::Man) => {
                Layer::default()
            }
        }
    }

    pub fn search(&self) -> Search {
        match &self.config {
            _ if self.no_config => Search::Nowhere,
            Some(file) => Search::File(file.clone()),
            None => Search::Nearest,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
}

// Most runs name no command, and building their options is a tenth of a small migration.
#[derive(Subcommand)]
#[command(defer = true)]
pub enum Command {
    /// Find the operations that are certain to fail, without running anything
    Lint(Lint),
    /// Compile a whole program into one fast file for Grift, which fails where its source does
    Build(Build),
    /// Migrate a program and hold it against a typed version, slot by slot
    Compare(Compare),
    /// Take the types out of a program
    Erase(Erase),
    /// Check a program as Grift does, and list the casts that it needs
    Typecheck(Typecheck),
    /// Interpret a program, which reads standard input
    Run(Run),
    /// Say what keeps a program untyped, or why a slot has its type
    Explain(Explain),
    /// Evaluate a migrator on a suite, in the paper's five stages
    Evaluate(Evaluate),
    /// Serve an editor over standard input and output, with the Language Server Protocol
    Lsp {
        /// Many editors pass this, and it is all that there is
        #[arg(long, hide = true)]
        stdio: bool,
        /// Exit when this process does
        #[arg(long = "clientProcessId", value_name = "ID")]
        client_process: Option<u32>,
    },
    /// Print a completion script for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the manual page, as roff
    Man,
}

#[derive(Args)]
pub struct Migrate {
    #[command(flatten)]
    pub batch: Batch,
    /// Print the N best migrations: the best whole, and each other as a diff against it
    #[arg(long, value_name = "N", conflicts_with_all = ["diff", "write", "check"])]
    pub alternatives: Option<NonZeroUsize>,
    #[command(flatten)]
    pub options: Migration,
}

#[derive(Args)]
pub struct Erase {
    #[command(flatten)]
    pub batch: Batch,
    /// Add no `: Dyn` and keep no wrap that the program can do without, and so undo a migration
    #[arg(long)]
    pub bare: bool,
    #[command(flatten)]
    flags: Flags<LINTING>,
}

#[derive(Args)]
pub struct Batch {
    /// Files, or folders of .grift files; `-` or none is standard input
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Print a unified diff
    #[arg(long, conflicts_with = "write")]
    pub diff: bool,
    /// Rewrite the files in place
    #[arg(long, conflicts_with = "check")]
    pub write: bool,
    /// Name the files that would change, and exit 1 if there are any
    #[arg(long)]
    pub check: bool,
    #[command(flatten)]
    pub reach: Reach,
}

impl Batch {
    pub fn is_asked_for(&self) -> bool {
        self.diff || self.write || self.check
    }
}

#[derive(Args)]
pub struct Reach {
    /// Leave out what the settings exclude, even if it is named
    #[arg(long, overrides_with = "no_force_exclude")]
    force_exclude: bool,
    #[arg(long, hide = true)]
    no_force_exclude: bool,
    /// Let a module stand for all the modules of its program
    #[arg(long, overrides_with = "no_whole_program")]
    whole_program: bool,
    #[arg(long, hide = true)]
    no_whole_program: bool,
    /// Let a folder stand for its .gtlc files too
    #[arg(long)]
    all_languages: bool,
}

impl Reach {
    pub fn selection(&self) -> Selection {
        let Self { force_exclude, whole_program, all_languages, .. } = *self;
        Selection { force_exclude, whole_program, all_languages }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Migration")]
pub struct Migration {
    #[command(flatten)]
    flags: Flags<MIGRATING>,
    /// Write the solver's problem to a file, as a script that `z3` replays
    #[arg(long, value_name = "FILE")]
    pub emit_smt: Option<PathBuf>,
}

#[derive(Args)]
pub struct Input<const LEVEL: u8 = READING> {
    /// A program, a module, or a folder with a main.grift; `-` is standard input
    #[arg(default_value = "-")]
    pub file: PathBuf,
    #[command(flatten)]
    flags: Flags<LEVEL>,
}

#[derive(Args)]
pub struct Build {
    /// A program, its main module, or a folder with a main.grift; `-` is standard input
    #[arg(default_value = "-")]
    pub path: PathBuf,
    /// Write to this file, instead of standard output
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Print a note for each change
    #[arg(long, short, conflicts_with = "quiet")]
    pub verbose: bool,
    /// Print nothing but errors
    #[arg(long, short)]
    pub quiet: bool,
    /// Give the program as it is after this pass
    #[arg(long, value_name = "PASS", value_parser = passes::names())]
    pub dump_after: Option<String>,
    /// Leave this pass out
    #[arg(long, value_name = "PASS", value_delimiter = ',', value_parser = passes::names())]
    pub skip_pass: Vec<String>,
    #[command(flatten)]
    flags: Flags<BUILDING>,
}

#[derive(Args)]
pub struct Lint {
    /// Files, or folders of .grift files; `-` or none is standard input
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    #[command(flatten)]
    pub reach: Reach,
    #[command(flatten)]
    flags: Flags<LINTING>,
}

#[derive(Args)]
pub struct Typecheck {
    #[command(flatten)]
    pub input: Input,
    /// Print the program with the paper's explicit coercions instead
    #[arg(long)]
    pub coercions: bool,
}

#[derive(Args)]
pub struct Compare {
    /// The program or folder to migrate
    pub untyped: PathBuf,
    /// The version typed by hand
    pub typed: PathBuf,
    /// Print a unified diff of the annotations that differ
    #[arg(long)]
    pub diff: bool,
    #[command(flatten)]
    pub options: Migration,
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub input: Input<RUNNING>,
    /// Do not echo the value of each top-level expression
    #[arg(long)]
    pub no_echo: bool,
    /// Count the run's checks, boxings, hidden casts, copies, proxies and allocations, on standard error
    #[arg(long)]
    pub stats: bool,
    /// Show each function's estimated share of the run, on standard error
    #[arg(long)]
    pub profile: bool,
}

#[derive(Args)]
pub struct Explain {
    /// The program, and perhaps a place in it
    #[arg(value_name = "FILE[:LINE[:COLUMN]]", default_value = "-")]
    pub target: PathBuf,
    /// Give the reason for every Dyn, instead of the root causes
    #[arg(long)]
    pub all: bool,
    #[command(flatten)]
    pub options: Migration,
}

#[derive(Args)]
pub struct Evaluate {
    /// The suite: X.grift or X.gtlc files, each perhaps with an X.contexts and an X.in
    pub folder: PathBuf,
    /// Evaluate this shell command instead. It reads a program on standard input, or from the path
    /// that replaces {}, and prints the migration
    #[arg(long, value_name = "COMMAND")]
    pub tool: Vec<String>,
    /// Add a row for such a command, under a name
    #[arg(long, value_name = "NAME=COMMAND", value_parser = named)]
    pub peer: Vec<(String, String)>,
    /// Add a row for a folder of a tool's outputs, or for each such folder inside it
    #[arg(long, value_name = "FOLDER")]
    pub recorded: Vec<PathBuf>,
    /// Give our own migration a row in each of these modes
    #[arg(long, value_name = "MODE,...", value_delimiter = ',')]
    #[arg(conflicts_with_all = ["mode", "at", "emit_smt"])]
    pub modes: Vec<Mode>,
    /// Print each program's outputs side by side
    #[arg(long)]
    pub outputs: bool,
    #[command(flatten)]
    pub options: Migration,
}

fn named(text: &str) -> Result<(String, String), &'static str> {
    let parts =
        text.split_once('=').filter(|(name, command)| !name.is_empty() && !command.is_empty());
    parts.map(|(name, command)| (name.into(), command.into())).ok_or("write NAME=COMMAND")
}
