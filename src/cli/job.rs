//! One migration with everything that its options ask for: verification, figures and the SMT file.
//! Every command that migrates goes through here.

use std::collections::BTreeMap;
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};

use rayon::prelude::*;

use super::counts;
use super::terminal::{Progress, Terminal};
use crate::base::language::Language;
use crate::base::options::{Mode, Options};
use crate::base::stats::{Monitor, Stats};
use crate::diagnostic::{Diagnostic, Severity, printable};
use crate::judge::verify::{Verdict, Verification, Versions, reads_input, verify};
use crate::migrate::{Migrated, migrate, retype, scripts};
use crate::workspace::files::{File, identity, is_stdin, quoted, read_bytes};
use crate::workspace::settings::Settings;
use crate::workspace::{Project, Refusal, Status, Workspace};

/// From this many bytes up, a program takes long enough to show progress from the start.
const LONG_PROGRAM: usize = 500_000;

pub struct Job<'a> {
    emit_smt: Option<&'a Path>,
    terminal: &'a Terminal,
    /// What the command line alone asks for.
    flags: Settings,
    /// It takes the place of each program's own.
    pub mode: Option<Mode>,
    /// Otherwise what is asked for is about a migration, whatever the settings say.
    pub may_retype: bool,
    /// What `--input` names, or else what is piped in. Either may be readable only once.
    given_input: OnceLock<Option<Vec<u8>>>,
    has_warned_of_flags: AtomicBool,
    /// For `--emit-smt`: each program's name, and a script for each of its passes.
    scripts: Mutex<BTreeMap<String, Vec<String>>>,
}

pub struct Done {
    pub migrated: Migrated,
    pub stats: Stats,
    /// Warnings and the like, ready for standard error.
    pub messages: String,
}

impl<'a> Job<'a> {
    pub fn new(
        emit_smt: Option<&'a Path>,
        workspace: &Workspace,
        terminal: &'a Terminal,
    ) -> Result<Self, Refusal> {
        if let Some(smt) =
            emit_smt.filter(|smt| smt.is_file() && Language::of_path(&identity(smt)).is_some())
        {
            return Err(overwrites(smt));
        }
        let flags = workspace.flags();
        let given_input = flags
            .input
            .as_deref()
            .map(read_bytes)
            .transpose()?
            .map_or_else(OnceLock::new, |bytes| Some(bytes).into());
        Ok(Self {
            emit_smt,
            terminal,
            flags,
            mode: None,
            may_retype: false,
            given_input,
            scripts: Mutex::default(),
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
        self.write_scripts().map(|()| results)
    }

    pub fn migrate(&self, project: &Project, progress: &Progress) -> Result<Done, Refusal> {
        let Settings { verify, stats, .. } = project.settings;
        self.check_flags(project)?;
        if let Some(smt) = self.emit_smt
            && project.files.iter().any(|file| file.identity == identity(smt))
        {
            return Err(overwrites(smt));
        }
        if project.files.iter().map(|file| file.source.text.len()).sum::<usize>() >= LONG_PROGRAM {
            progress.wake(|| format!("migrating {}", printable(project.name())));
        }
        let idle = idle_flags(&self.flags.options, project.sources.language);
        if !idle.is_empty() && !self.has_warned_of_flags.swap(true, Ordering::Relaxed) {
            idle.into_iter().for_each(|warning| self.terminal.warn(warning));
        }
        let solving = |done, parts| {
            progress
                .wake(|| format!("solving {}: {done} of {parts} parts", printable(project.name())))
        };
        let mut monitor = Monitor { progress: &solving, ..Monitor::default() };
        let options = self.options(project);
        let work = if options.retype && self.may_retype { retype } else { migrate };
        let migrated = work(&project.sources, &options, &mut monitor)
            .map_err(|failure| project.refusal(failure))?;
        if self.emit_smt.is_some() {
            self.keep_scripts(project, &migrated)?;
        }

        let mut messages = self.terminal.render(&project.sources, &migrated.warnings);
        let left_out = project.files.iter().filter(|file| file.source.read_only);
        let note = left_out.min_by_key(|file| !file.path.is_symlink()).map(stays);
        messages += &self.terminal.render(&project.sources, note.as_slice());
        if verify {
            progress.wake(|| format!("verifying {}", printable(project.name())));
            messages += &self.verify_migration(project, &migrated)?;
        }
        if stats {
            messages += &describe(project.name(), &monitor.stats);
        }
        Ok(Done { migrated, stats: monitor.stats, messages })
    }

    /// The settings may supply what a flag needs, so only a program can tell.
    pub fn check_flags(&self, project: &Project) -> Result<(), Refusal> {
        let Settings { input, max_steps, .. } = &self.flags;
        if !project.settings.verify && (input.is_some() || max_steps.is_some()) {
            return Err(Refusal::plain("`--input` and `--max-steps` need `--verify`"));
        }
        if self.flags.options.retype && !self.may_retype {
            return Err(Refusal::plain(
                "`--retype` goes with no command, and with neither `--alternatives` nor `--emit-smt`",
            ));
        }
        Ok(())
    }

    pub fn options(&self, project: &Project) -> Options {
        let options = project.settings.options.clone();
        match self.mode {
            Some(mode) => Options { mode, at: None, ..options },
            None => options,
        }
    }

    /// A program's input, with the file that holds it if the user has not just named that.
    fn input(&self, project: &Project) -> Result<(Option<Vec<u8>>, Option<PathBuf>), Refusal> {
        let stored = project.settings.input.clone().filter(|_| self.flags.input.is_none());
        if stored.is_none()
            && let Some(given) = self.given_input.get_or_init(piped_input)
        {
            return Ok((Some(given.clone()), None));
        }
        let path = stored.or_else(|| input_beside(project));
        Ok((path.as_deref().map(read_bytes).transpose()?, path))
    }

    pub fn verify_migration(
        &self,
        project: &Project,
        migrated: &Migrated,
    ) -> Result<String, Refusal> {
        let Migrated { start, may_go_on, .. } = migrated;
        if [start.current(), migrated.output()]
            .iter()
            .any(|version| !version.typing.errors.is_empty())
        {
            return Ok(format!(
                "{} has a static type error, so it was not run\n",
                printable(project.name())
            ));
        }
        let versions =
            Versions { before: start.current(), after: migrated.output(), may_go_on: *may_go_on };
        self.verify(project, versions, |report| start.placed_in_input(report))
    }

    /// `in_input` moves a report on the version before to the project's own text.
    pub fn verify(
        &self,
        project: &Project,
        versions: Versions,
        in_input: impl Fn(Diagnostic) -> Diagnostic,
    ) -> Result<String, Refusal> {
        let (input, file) =
            if reads_input(versions.before) { self.input(project)? } else { (None, None) };
        let source = file.map(|file| format!("the input was taken from {}", quoted(&file)));
        let placed = |mut diagnostic: Diagnostic| {
            diagnostic.notes.extend(source.clone());
            vec![in_input(diagnostic)]
        };
        let Verification { verdict, counts } =
            verify(versions, input.as_deref(), project.settings.max_steps());
        match verdict {
            Verdict::Same(failure) => {
                let mut diagnostics = failure.map(placed).unwrap_or_default();
                let name = printable(project.name());
                let verdict = match diagnostics.first().map(Diagnostic::span) {
                    None => format!("verified: {name} behaves the same before and after"),
                    Some(span) => {
                        let place = span
                            .map_or(name, |span| printable(&project.sources.address(span.start())));
                        format!("the runs before and after fail alike, at {place}")
                    }
                };
                diagnostics
                    .extend(counts.and_then(|counts| counts::slowdown(project.name(), counts)));
                let change = counts.map(|counts| format!("  {}\n", counts::change(counts)));
                Ok(format!(
                    "{}{verdict}\n{}{}",
                    self.terminal.render(&project.sources, &diagnostics),
                    source.map(|source| format!("  {}\n", printable(&source))).unwrap_or_default(),
                    change.unwrap_or_default()
                ))
            }
            Verdict::Different(report) => {
                Err(Refusal { status: Status::Finding, ..project.refusal(placed(report)) })
            }
            Verdict::Inconclusive(report) => Err(project.refusal(placed(report))),
        }
    }

    fn keep_scripts(&self, project: &Project, migrated: &Migrated) -> Result<(), Refusal> {
        let passes = scripts(migrated, &self.options(project))
            .map_err(|failure| project.refusal(failure))?;
        let mut scripts = self.scripts.lock().unwrap_or_else(PoisonError::into_inner);
        scripts.insert(printable(project.name()), passes);
        Ok(())
    }

    pub fn write_scripts(&self) -> Result<(), Refusal> {
        let programs = self.scripts.lock().unwrap_or_else(PoisonError::into_inner);
        let Some(path) = self.emit_smt.filter(|_| !programs.is_empty()) else {
            return Ok(());
        };
        let mut scripts = Vec::new();
        for (name, passes) in programs.iter() {
            for (pass, script) in (1..).zip(passes) {
                scripts.push(format!("; {name}, pass {pass} of {}\n{script}", passes.len()));
            }
        }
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
        return note.hint(
            "`--diff` and `--write` take it too if you name it; the folder, or `--whole-program`, \
             takes all but the hidden, ignored and excluded modules",
        );
    }
    note.note(format!(
        "it is a link to {}, which other programs may share",
        quoted(&module.identity)
    ))
    .hint("to migrate it, name that file together with every program that uses it")
}

/// `X.in` beside `X.grift`. Of several modules, `main` is asked first.
fn input_beside(project: &Project) -> Option<PathBuf> {
    let programs = project.files.iter().map(|file| &file.path).filter(|path| !is_stdin(path));
    let inputs = programs.map(|path| path.with_extension("in")).filter(|path| path.is_file());
    inputs.min_by_key(|path| !path.ends_with("main.in"))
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
