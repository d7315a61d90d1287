//! The command line. Scripts depend on these names: add to them, and change none.

use std::path::{Path, PathBuf};

use clap::{Args, ColorChoice, Parser, Subcommand, ValueEnum};

use crate::base::language::Language;
use crate::base::limits;
use crate::base::options::{Annotate, Mode, Options};

const AFTER_HELP: &str = "\
Examples:
  grift-migrate bench.grift > typed.grift      Print the migrated program
  grift-migrate --diff src                     Review what would change in a folder
  grift-migrate --write --verify src           Rewrite it, if each program runs as before
  grift-migrate --mode compatible lib.grift    Migrate code that untyped code will call
  grift-migrate explain bench.grift:12         Ask why a slot has its type
  grift-migrate compare untyped typed          Hold the result against hand-written types

Exit codes:
  0  done
  1  a finding: something would change, types differ, or the program failed when run
  2  an error: usage, unreadable or malformed input, or a limit";

/// Adds types to Grift programs without changing what they do
#[derive(Parser)]
#[command(name = "grift-migrate", after_help = AFTER_HELP, disable_version_flag = true, max_term_width = 100)]
#[command(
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
    pub jobs: Option<std::num::NonZeroU8>,
    /// Print the version, and Z3's
    #[arg(long, short = 'V')]
    pub version: bool,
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
    /// Migrate a program and hold it against a typed version, slot by slot
    Compare(Compare),
    /// Print an untyped version of a program
    Erase(Input),
    /// Check a program as Grift does, and list the casts that it needs
    Typecheck(Typecheck),
    /// Interpret a program, which reads standard input
    Run(Run),
    /// Say what keeps a program untyped, or why a slot has its type
    Explain(Explain),
    /// Evaluate a migrator on a suite, in the paper's five stages
    Evaluate(Evaluate),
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
    pub options: Migration,
}

#[derive(Args)]
#[command(next_help_heading = "Migration")]
pub struct Migration {
    /// Who will call the code
    #[arg(long, default_value = "precise")]
    mode: Mode,
    /// Keep the last expression working for any code that uses it at this type
    #[arg(long, value_name = "TYPE", conflicts_with = "mode")]
    at: Option<String>,
    /// Which slots to annotate
    #[arg(long, default_value = "needed")]
    annotate: Annotate,
    /// Never wrap an expression in (ann e Dyn), except to defer a static error
    #[arg(long)]
    rigid: bool,
    /// Write no recursive types
    #[arg(long)]
    no_rec: bool,
    /// In unused code, guess unconstrained types from like-shaped types in live code
    #[arg(long)]
    guess_unused: bool,
    /// Copy a function or constant for each type that it is used at, where that makes the program faster
    #[arg(long)]
    specialize: bool,
    /// Replace a literal that no operation can accept by a value of its companions' type. A run
    /// that failed on such a placeholder may then go on
    #[arg(long)]
    fill_placeholders: bool,
    /// Give each family of tuples or records one shape that has a type, where that makes the
    /// program faster. A run that failed on a missing or mistyped field may then go on
    #[arg(long)]
    reshape: bool,
    /// All three rewrites, for use in a build. They may replace a written type that checks nothing
    #[arg(long)]
    optimize: bool,
    /// Refuse a program with a static type error, instead of deferring the error
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    pub dialect: Dialect,
    /// Run the program before and after, and refuse the migration unless they agree
    #[arg(long)]
    pub verify: bool,
    /// The program's standard input under --verify
    #[arg(long, value_name = "FILE", requires = "verify")]
    pub input: Option<PathBuf>,
    /// The most steps that each run under --verify may take
    #[arg(long, value_name = "N", default_value_t = limits::RUN_STEPS, requires = "verify")]
    pub max_steps: u64,
    /// Give Z3 the whole program
    #[arg(long, help_heading = "Solver")]
    no_presolve: bool,
    /// The work allowed on each contested part, in steps that do not depend on the machine
    #[arg(long, value_name = "N", help_heading = "Solver")]
    #[arg(default_value_t = Options::default().budget.into())]
    budget: u64,
    /// Write the contested parts to a file as SMT-LIB 2
    #[arg(long, value_name = "FILE", help_heading = "Solver")]
    pub emit_smt: Option<PathBuf>,
    /// Print the solver's figures and the time of each stage
    #[arg(long, help_heading = "Solver")]
    pub stats: bool,
}

impl Migration {
    pub fn to_options(&self) -> Options {
        Options {
            mode: self.mode,
            at: self.at.clone(),
            annotate: self.annotate,
            rigid: self.rigid,
            recursive_types: !self.no_rec,
            guess_unused: self.guess_unused,
            specialize: self.specialize,
            fill_placeholders: self.fill_placeholders,
            reshape: self.reshape,
            optimize: self.optimize,
            strict: self.strict,
            presolve: !self.no_presolve,
            budget: self.budget.try_into().unwrap_or(u32::MAX),
            monotonic_references: self.dialect.monotonic_references,
            language: self.dialect.of_folders(),
            ..Options::default()
        }
    }
}

// What a program's text means. Every command that reads one takes these.
#[derive(Args, Clone, Copy)]
pub struct Dialect {
    /// The language [default: a file's own; grift for folders and standard input]
    #[arg(long)]
    pub language: Option<Language>,
    /// Plain boxes and vectors are monotonic, as under Grift's flag of this name
    #[arg(long)]
    pub monotonic_references: bool,
}

impl Dialect {
    pub fn of_file(self, path: &Path) -> Language {
        self.language.or(Language::of_path(path)).unwrap_or_default()
    }

    pub fn of_folders(self) -> Language {
        self.language.unwrap_or_default()
    }

    pub fn to_options(self) -> Options {
        Options { monotonic_references: self.monotonic_references, ..Options::default() }
    }
}

#[derive(Args)]
pub struct Input {
    /// A program, a module, or a folder with a main.grift; `-` is standard input
    #[arg(default_value = "-")]
    pub file: PathBuf,
    #[command(flatten)]
    pub dialect: Dialect,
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
    pub input: Input,
    /// Do not echo the value of each top-level expression
    #[arg(long)]
    pub no_echo: bool,
    /// Count the run's checks, boxings, hidden casts, copies and proxies, on standard error
    #[arg(long)]
    pub stats: bool,
    /// The most steps that the run may take
    #[arg(long, value_name = "N", default_value_t = limits::RUN_STEPS)]
    pub max_steps: u64,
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
