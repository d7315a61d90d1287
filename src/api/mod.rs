//! The public interface: text in, plain data out.

mod lint;
pub mod probe;

use std::fmt;

use serde::Serialize;

pub use lint::{Finding, Label, lint};

use crate::base::options::Options;
use crate::base::stats::Monitor;
use crate::build::{Built, Detour};
use crate::check::{Document, Failure};
use crate::diagnostic::Diagnostic;
use crate::migrate::Migrated;
use crate::run::{Counts, Flags, Halt, Recording, Settings, Trial};
use crate::source::{Place, SourceFile, Sources};
use crate::syntax::ast::{SlotId, SlotKind};

/// Adds types to a program, or with [`Options::retype`] mends those that it has. A static error
/// that no type is to blame for then stays in the output, and is among the warnings.
///
/// # Errors
/// If the text is not Grift, is past a limit, or has a static type error that is not deferred.
pub fn migrate(source: &str, options: &Options) -> Result<Migration, Error> {
    with_sources(source, options, |sources| {
        let work = if options.retype { crate::migrate::retype } else { crate::migrate::migrate };
        Ok(Migration::of_files(&work(sources, options, &mut Monitor::default())?).remove(0))
    })
}

/// Compiles a whole program into a faster one that does the same, failures included. A cast that
/// fails names its place as `<input>:line:column`.
///
/// Of the options it heeds `fill_placeholders`, `recursive_types`, `monotonic_references` and
/// `line_width`.
///
/// ```
/// let built = grift_migrate::build("(define (inc x) (+ x 1)) (inc 2)", &Default::default())?;
/// assert!(grift_migrate::typecheck(&built.output)?.is_empty());
/// # Ok::<(), grift_migrate::Error>(())
/// ```
///
/// # Errors
/// If Grift would reject the program.
pub fn build(source: &str, options: &Options) -> Result<Build, Error> {
    with_sources(source, options, |sources| {
        let Built { text, notes, warnings, .. } =
            crate::build::build(sources, options, Detour::default())?;
        Ok(Build {
            output: text,
            notes: notes.iter().map(|note| Message::new(&note.report, sources)).collect(),
            warnings: warnings.iter().map(|warning| Message::new(warning, sources)).collect(),
        })
    })
}

/// Checks a program as Grift does, and returns the place of each cast that Grift would insert.
///
/// # Errors
/// If Grift would reject the program.
pub fn typecheck(source: &str) -> Result<Vec<Place>, Error> {
    typecheck_with(source, &Options::default())
}

/// [`typecheck`] under [`Options::language`] and [`Options::monotonic_references`] alone.
///
/// # Errors
/// If Grift would reject the program.
pub fn typecheck_with(source: &str, options: &Options) -> Result<Vec<Place>, Error> {
    with_sources(source, options, |sources| {
        Ok(Document::well_typed(sources)?
            .casts()
            .into_iter()
            .map(|(offset, _)| sources.place(offset))
            .collect())
    })
}

/// Makes an untyped version of a program.
///
/// # Errors
/// If the text is not Grift.
pub fn erase(source: &str) -> Result<String, Error> {
    erase_with(source, &Options::default())
}

/// [`erase`] under [`Options::language`] and [`Options::monotonic_references`] alone.
///
/// # Errors
/// If the text is not Grift.
pub fn erase_with(source: &str, options: &Options) -> Result<String, Error> {
    with_sources(source, options, |sources| {
        Ok(crate::rewrite::erase::erase(sources)?.files()[0].text.clone())
    })
}

/// Removes every type and every wrap that the program can do without, and so undoes a migration.
///
/// Of the options it heeds `mode`, `language` and `monotonic_references`.
///
/// # Errors
/// If the text is not Grift.
pub fn erase_bare(source: &str, options: &Options) -> Result<String, Error> {
    with_sources(source, options, |sources| {
        let mode = options.in_effect(sources.language).mode;
        Ok(crate::rewrite::bare::erase_bare(sources, mode)?.files()[0].text.clone())
    })
}

/// Interprets a program for at most `max_steps` steps, so that two runs can be compared: there is
/// no top-level echo, and times print as `_`.
///
/// # Errors
/// If Grift would reject the program. A failure at run time is an [`Ending`].
pub fn run(source: &str, input: &[u8], max_steps: u64) -> Result<Run, Error> {
    run_with(source, input, max_steps, &Options::default())
}

/// [`run`] under [`Options::language`] and [`Options::monotonic_references`] alone.
///
/// # Errors
/// If Grift would reject the program.
pub fn run_with(
    source: &str,
    input: &[u8],
    max_steps: u64,
    options: &Options,
) -> Result<Run, Error> {
    let settings = Settings::repeatable(max_steps);
    record(source, input, settings, Flags::Language, options).map(|(run, _)| run)
}

pub(crate) fn record(
    source: &str,
    input: &[u8],
    settings: Settings,
    flags: Flags,
    options: &Options,
) -> Result<(Run, Counts), Error> {
    with_sources(source, options, |sources| {
        Ok(record_document(&Document::well_typed(sources)?, input, settings, flags))
    })
}

pub(crate) fn record_document(
    document: &Document,
    input: &[u8],
    settings: Settings,
    flags: Flags,
) -> (Run, Counts) {
    let Recording { output, ending, counts } =
        Recording::of_trial(document, settings, input, Trial { flags, ..Trial::default() });
    let message = |stop: Halt| Message::new(&stop.diagnostic(document), &document.sources);
    let ending = match ending {
        Ok(_) => Ending::Finished,
        Err(stop) if stop.is_limit() => Ending::Limit(message(stop)),
        Err(stop) => Ending::Failed(message(stop)),
    };
    (Run { output, ending }, counts)
}

/// A migrated program, and what changed in it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Migration {
    /// The migrated text.
    pub output: String,
    /// Whether the solver proved its answer optimal within the budget. It is safe either way.
    pub optimal: bool,
    /// Every slot of the input, in order.
    pub slots: Vec<Slot>,
    /// Deferred errors, uses that must fail, guesses and the like.
    pub warnings: Vec<Message>,
}

/// A built program.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Build {
    /// The text for Grift to compile.
    pub output: String,
    /// Each change, and each hot family that was left alone.
    pub notes: Vec<Message>,
    /// What Grift cannot compile, or runs in an order that depends on its flags.
    pub warnings: Vec<Message>,
}

/// A place where a type is, or could be, written.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Slot {
    /// The variable, or for a return the function; otherwise `lambda` or `ann`.
    pub name: String,
    /// What the type belongs to.
    pub kind: SlotKind,
    /// Its place in the input.
    #[serde(flatten)]
    pub place: Place,
    /// Its type in the input, written, implied or inferred.
    pub before: String,
    /// Its type in the output.
    pub after: String,
    /// Whether that type rests on [`Options::guess_unused`].
    pub guessed: bool,
}

/// A message about a program.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Message {
    /// One line, without the place.
    pub message: String,
    /// Its place in the input, if it has one.
    #[serde(flatten)]
    pub place: Option<Place>,
}

/// What a program did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Run {
    /// What it printed.
    pub output: Vec<u8>,
    /// How it stopped.
    pub ending: Ending,
}

/// How a run stopped.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Ending {
    /// It reached its end.
    Finished,
    /// A cast or an operation failed.
    Failed(Message),
    /// The interpreter gave up.
    Limit(Message),
}

/// Why a program was refused. It displays as a report that quotes the source.
#[derive(Clone, Debug)]
pub struct Error {
    messages: Vec<Message>,
    report: String,
}

impl Error {
    /// Each thing that is wrong. There is at least one.
    pub fn messages(&self) -> &[Message] {
        &self.messages
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.report.trim_end())
    }
}

impl std::error::Error for Error {}

impl Message {
    pub(crate) fn new(diagnostic: &Diagnostic, sources: &Sources) -> Self {
        Self {
            message: diagnostic.message.clone(),
            place: diagnostic.span().map(|span| sources.place(span.start())),
        }
    }
}

impl Migration {
    /// One for each file of the program.
    pub(crate) fn of_files(migrated: &Migrated) -> Vec<Self> {
        let Document { sources, program, .. } = migrated.input();
        let of_file = |file: &SourceFile| Self {
            output: file.text.clone(),
            optimal: migrated.is_optimal,
            slots: Vec::new(),
            warnings: Vec::new(),
        };
        let mut files: Vec<Self> = migrated.output().sources.files().iter().map(of_file).collect();
        for (id, slot) in program.places() {
            files[sources.file_index(slot.site.start())].slots.push(Slot::new(migrated, id));
        }
        files.iter_mut().for_each(|file| file.slots.sort_by_key(|slot| slot.place));
        for warning in &migrated.warnings {
            let file = warning.span().map_or(0, |span| sources.file_index(span.start()));
            files[file].warnings.push(Message::new(warning, sources));
        }
        files
    }
}

impl Slot {
    pub(crate) fn new(migrated: &Migrated, id: SlotId) -> Self {
        let Document { sources, program, typing } = migrated.input();
        let slot = &program.slots[id];
        Self {
            name: slot.name(sources).into(),
            kind: slot.kind,
            place: sources.place(slot.span().start()),
            before: typing.types.show(typing.slots[id]),
            after: migrated.output().typing.types.show(migrated.after(id)),
            guessed: migrated.guessed.contains(&id),
        }
    }
}

pub(crate) fn with_sources<T>(
    source: &str,
    options: &Options,
    work: impl FnOnce(&Sources) -> Result<T, Failure>,
) -> Result<T, Error> {
    let sources = Sources::single("<input>", source)
        .with_language(options.language)
        .with_monotonic_references(options.monotonic_references);
    let hinted = |mut failure: Failure| {
        crate::migrate::add_hints(&mut failure, &sources, options);
        failure
    };
    work(&sources).map_err(hinted).map_err(|failure| Error {
        messages: failure.iter().map(|diagnostic| Message::new(diagnostic, &sources)).collect(),
        report: failure.iter().map(|diagnostic| diagnostic.render(&sources, false)).collect(),
    })
}
