//! One migration with everything that its options ask for: verification, figures and the SMT file.
//! Every command that migrates goes through here.

use std::io::{self, IsTerminal, Read};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};

use rayon::prelude::*;

use super::args::Migration;
use super::files::{File, identity, quoted, read_bytes};
use super::project::Project;
use super::terminal::{Progress, Refusal, Terminal};
use super::{Status, counts};
use crate::base::language::Language;
use crate::base::options::Options;
use crate::base::stats::{Monitor, Stats};
use crate::diagnostic::{Diagnostic, Severity, printable};
use crate::judge::verify::{Verdict, Verification, reads_input, verify};
use crate::migrate::{Migrated, migrate};

/// From this many bytes up, a program takes long enough to show progress from the start.
const LONG_PROGRAM: usize = 500_000;

pub struct Job<'a> {
    args: &'a Migration,
    terminal: &'a Terminal,
    pub options: Options,
    input: OnceLock<Option<Vec<u8>>>,
    has_warned_of_flags: AtomicBool,
    /// Each program's name and problem.
    problems: Mutex<Vec<(String, String)>>,
}

pub struct Done {
    pub migrated: Migrated,
    pub stats: Stats,
    /// Warnings and the like, ready for standard error.
    pub messages: String,
}

impl<'a> Job<'a> {
    pub fn new(args: &'a Migration, terminal: &'a Terminal) -> Result<Self, Refusal> {
        if let Some(smt) = args
            .emit_smt
            .as_deref()
            .filter(|smt| smt.is_file() && Language::of_path(&identity(smt)).is_some())
        {
            return Err(overwrites(smt));
        }
        let input = args
            .input
            .as_deref()
            .map(read_bytes)
            .transpose()?
            .map_or_else(OnceLock::new, |bytes| Some(bytes).into());
        Ok(Self {
            args,
            terminal,
            options: args.to_options(),
            input,
            problems: Mutex::default(),
            has_warned_of_flags: false.into(),
        })
    }

    /// Works on the items in parallel, and returns the results in order.
    pub fn each<T: Send, U: Send>(
        &self,
        items: Vec<T>,
        work: impl Fn(T, &Progress) -> U + Sync,
    ) -> Result<Vec<U>, Refusal> {
        let progress = self.terminal.progress(items.len());
        let counted = |item| {
            let result = work(item, &progress);
            progress.advance();
            result
        };
        let results = if items.len() < 2 {
            items.into_iter().map(|item| work(item, &progress)).collect()
        } else {
            items.into_par_iter().map(counted).collect()
        };
        self.write_problems().map(|()| results)
    }

    pub fn migrate(&self, project: &Project, progress: &Progress) -> Result<Done, Refusal> {
        if let Some(smt) = &self.args.emit_smt
            && project.files.iter().any(|file| file.identity == identity(smt))
        {
            return Err(overwrites(smt));
        }
        if project.files.iter().map(|file| file.source.text.len()).sum::<usize>() >= LONG_PROGRAM {
            progress.wake(|| format!("migrating {}", printable(project.name())));
        }
        let idle = idle_flags(&self.options, project.sources.language);
        if !idle.is_empty() && !self.has_warned_of_flags.swap(true, Ordering::Relaxed) {
            idle.into_iter().for_each(|warning| self.terminal.warn(warning));
        }
        let solving = |done, parts| {
            progress
                .wake(|| format!("solving {}: {done} of {parts} parts", printable(project.name())))
        };
        let mut monitor = Monitor {
            problem: self.args.emit_smt.as_ref().map(|_| String::new()),
            progress: &solving,
            ..Monitor::default()
        };
        let migrated = migrate(&project.sources, &self.options, &mut monitor)
            .map_err(|failure| project.refusal(failure))?;
        self.problems
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .extend(monitor.problem.map(|problem| (project.name().into(), problem)));

        let mut messages = self.terminal.render(&project.sources, &migrated.warnings);
        let left_out = project.files.iter().filter(|file| file.source.read_only);
        let note = left_out.min_by_key(|file| !file.path.is_symlink()).map(stays);
        messages += &self.terminal.render(&project.sources, note.as_slice());
        if self.args.verify {
            progress.wake(|| format!("verifying {}", printable(project.name())));
            messages += &self.verify(project, &migrated)?;
        }
        if self.args.stats {
            messages += &describe(project.name(), &monitor.stats);
        }
        Ok(Done { migrated, stats: monitor.stats, messages })
    }

    fn verify(&self, project: &Project, migrated: &Migrated) -> Result<String, Refusal> {
        let original = &migrated.start;
        let input = reads_input(original.current())
            .then(|| self.input.get_or_init(piped_input).as_deref())
            .flatten();
        let placed = |diagnostic| vec![original.placed_in_input(diagnostic)];
        let Verification { verdict, counts } = verify(migrated, input, self.args.max_steps);
        match verdict {
            Verdict::Same(failure) => {
                let mut diagnostics = failure.map(placed).unwrap_or_default();
                diagnostics
                    .extend(counts.and_then(|counts| counts::slowdown(project.name(), counts)));
                let change = counts.map(|counts| format!("  {}\n", counts::change(counts)));
                Ok(format!(
                    "{}verified: {} behaves the same before and after\n{}",
                    self.terminal.render(&project.sources, &diagnostics),
                    printable(project.name()),
                    change.unwrap_or_default()
                ))
            }
            Verdict::Different(report) => {
                Err(Refusal { status: Status::Finding, ..project.refusal(placed(report)) })
            }
            Verdict::Inconclusive(report) => Err(project.refusal(placed(report))),
        }
    }

    pub fn write_problems(&self) -> Result<(), Refusal> {
        let mut problems = self.problems.lock().unwrap_or_else(PoisonError::into_inner);
        let Some(path) = self.args.emit_smt.as_ref().filter(|_| !problems.is_empty()) else {
            return Ok(());
        };
        problems.sort();
        let scripts: Vec<String> = problems
            .iter()
            .map(|(name, problem)| format!("; {}\n{problem}", printable(name)))
            .collect();
        std::fs::write(path, scripts.join("(reset)\n"))
            .map_err(|cause| Refusal::plain(format!("cannot write `{}`: {cause}", path.display())))
    }
}

/// A warning for each option that is set but means nothing in a language.
pub fn idle_flags(options: &Options, language: Language) -> Vec<Diagnostic> {
    let warning = |(flag, reason)| {
        Diagnostic::warning(format!("`{flag}` means nothing in the paper's language: {reason}"))
    };
    options.idle_flags(language).map(warning).collect()
}

fn overwrites(smt: &Path) -> Refusal {
    Refusal::plain(format!("`--emit-smt` would overwrite the program {}", quoted(smt)))
}

fn stays(module: &File) -> Diagnostic {
    let message =
        format!("module {} is part of this program but stays as it is", quoted(&module.path));
    let note = Diagnostic::new(Severity::Note, message);
    if !module.path.is_symlink() {
        return note
            .hint("give the folder to `--diff` or `--write` to migrate the modules together");
    }
    note.note(format!(
        "it is a link to {}, which other programs may share",
        quoted(&module.identity)
    ))
    .hint("to migrate it, name that file together with every program that uses it")
}

fn piped_input() -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    (!io::stdin().is_terminal() && io::stdin().read_to_end(&mut bytes).ok()? > 0).then_some(bytes)
}

fn describe(name: &str, stats: &Stats) -> String {
    let Stats {
        holes,
        flows,
        choices,
        parts,
        z3_parts,
        z3_problems,
        passes,
        casts_before,
        casts_after,
        seconds,
    } = stats;
    let stages: Vec<String> = seconds
        .iter()
        .map(|(stage, seconds)| format!("{stage:?} {:.1}", seconds * 1e3).to_lowercase())
        .collect();
    format!(
        "{}\n  holes: {holes}\n  flows: {flows}\n  choices: {choices}\n  contested parts: {parts}\n  \
         parts left for Z3: {z3_parts} ({z3_problems} distinct)\n  passes: {passes}\n  \
         casts: {casts_before} before, {casts_after} after\n  milliseconds: {}\n",
        printable(name),
        stages.join(", "),
    )
}
