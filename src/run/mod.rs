//! An interpreter with Grift's cast semantics. It shares no logic with inference.
//!
//! The tree is compiled to stack code, so a Grift call takes no native stack, and a tail call takes
//! none at all, even with a cast waiting on its result. Every run ends: it finishes, fails, or
//! meets a limit.

mod backtrace;
mod cast;
mod code;
mod compile;
mod console;
mod counts;
mod gtlc;
mod halt;
mod machine;
mod order;
mod places;
mod profile;
mod value;

use std::io::{self, BufRead, Write};

pub use cast::Ledger;
pub use counts::Counts;
pub use halt::{Halt, HaltKind};
pub use order::{Flags, reversed_calls};
pub use profile::{Profile, Work};

use crate::base::limits;
use crate::check::Document;
use crate::syntax::ast::ExprId;
use crate::types::{Head, Ty, Types};

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// Print each top-level expression's value, as Grift does.
    pub echo: bool,
    /// Print real times. Otherwise `_` stands for each, so that runs can be compared.
    pub clock: bool,
    pub max_steps: u64,
}

impl Settings {
    /// For runs whose outputs will be compared.
    pub fn repeatable(max_steps: u64) -> Self {
        Self { echo: false, clock: false, max_steps }
    }
}

/// A run that finished. `last` is the run-time type of the last top-level value.
pub struct Finished {
    pub types: Types,
    pub last: Ty,
    pub steps: u64,
}

/// What a test may ask of a run.
#[derive(Default)]
pub struct Trial<'a> {
    pub flags: Flags,
    /// With an observer, tail calls take stack. It sees the lambdas of a `letrec` only by name.
    pub observer: Option<&'a mut dyn FnMut(Sighting)>,
    /// Is called once, when the run has ended.
    pub auditor: Option<&'a mut Auditor<'a>>,
}

pub type Auditor<'a> = dyn FnMut(&Types, Ledger) + 'a;

/// The value that an expression had, before any cast round it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Sighting {
    pub expr: ExprId,
    pub head: Head,
    /// The expression that made the function, tuple or cell. Proxies and copies keep their maker.
    pub maker: Option<ExprId>,
}

/// Runs a well-typed program, and counts what it pays until it ends or stops.
pub fn run_counting(
    document: &Document,
    settings: Settings,
    trial: Trial,
    input: &mut dyn BufRead,
    output: &mut dyn Write,
) -> (Result<Finished, Halt>, Counts) {
    let code = compile::compile(document, settings.echo, trial.flags, trial.observer.is_some());
    let console = console::Console::new(input, output, settings.clock);
    machine::Machine::new(&code, document.typing.types.clone(), console, settings.max_steps)
        .run(trial)
}

/// A run with its output kept.
pub struct Recording {
    pub output: Vec<u8>,
    pub ending: Result<Finished, Halt>,
    pub counts: Counts,
}

impl Recording {
    pub fn new(document: &Document, settings: Settings, input: &[u8]) -> Self {
        Self::of_trial(document, settings, input, Trial::default())
    }

    pub fn of_trial(
        document: &Document,
        settings: Settings,
        mut input: &[u8],
        trial: Trial,
    ) -> Self {
        let echo = settings.echo || document.program.language.shows_only_its_value();
        let settings = Settings { echo, ..settings };
        let mut output = Capped(Vec::new());
        let (ending, counts) = run_counting(document, settings, trial, &mut input, &mut output);
        Self { output: output.0, ending, counts }
    }

    pub fn limit(&self) -> Option<&Halt> {
        self.ending.as_ref().err().filter(|stop| stop.is_limit())
    }

    /// Whether both runs print the same and fail or not alike.
    pub fn agrees_with(&self, other: &Recording) -> bool {
        self.output == other.output && self.ending.is_ok() == other.ending.is_ok()
    }
}

struct Capped(Vec<u8>);

impl Write for Capped {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.len() + bytes.len() > limits::RUN_OUTPUT {
            return Err(io::Error::other(format!("the limit is {} MiB", limits::RUN_OUTPUT >> 20)));
        }
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::Sources;

    #[test]
    fn an_observer_sees_makers_through_proxies_and_copies() {
        let text = "(define (f [x : Int]) x) (define (id v) v)
                    (ann (id f) (Dyn -> Int)) (ann (id (tuple 1 2)) (Tuple Dyn)) (ann (box 1) (Ref Dyn))";
        let document = Document::well_typed(&Sources::single("test", text)).unwrap();
        let text = |expr: ExprId| document.sources.slice(document.program.exprs[expr].span);
        let mut seen = Vec::new();
        let mut observer =
            |Sighting { expr, head, maker }| seen.push((text(expr), head, maker.map(text)));
        let trial = Trial { observer: Some(&mut observer), ..Trial::default() };
        assert!(
            Recording::of_trial(&document, Settings::repeatable(1_000), b"", trial).ending.is_ok()
        );
        for expected in [
            ("(ann (id f) (Dyn -> Int))", Head::Function(1), Some("(define (f [x : Int]) x)")),
            ("v", Head::Tuple(2), Some("(tuple 1 2)")),
            ("(ann (id (tuple 1 2)) (Tuple Dyn))", Head::Tuple(1), Some("(tuple 1 2)")),
            ("(ann (box 1) (Ref Dyn))", Head::Cell(crate::types::Cell::Ref), Some("(box 1)")),
            ("2", Head::Int, None),
        ] {
            assert!(seen.contains(&expected), "{expected:?}");
        }
    }
}
