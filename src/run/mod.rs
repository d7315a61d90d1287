//! An interpreter with Grift's cast semantics. It shares no logic with inference.
//!
//! The tree is compiled to stack code, so a Grift call takes no native stack, and a tail call takes
//! none at all, even with a cast waiting on its result. Every run ends: it finishes, fails, or
//! meets a limit.

mod cast;
mod code;
mod compile;
mod console;
mod machine;
mod stop;
mod value;

use std::io::{self, BufRead, Write};

pub use stop::{Cause, Stop};

use crate::document::Document;
use crate::limits;
use crate::types::{Ty, Types};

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

/// Runs a well-typed program.
pub fn run(
    document: &Document,
    settings: Settings,
    input: &mut dyn BufRead,
    output: &mut dyn Write,
) -> Result<Finished, Stop> {
    let code = compile::compile(document, settings.echo);
    let console = console::Console::new(input, output, settings.clock);
    machine::Machine::new(&code, document.typing.types.clone(), console, settings.max_steps).run()
}

/// A run with its output kept.
pub struct Recording {
    pub output: Vec<u8>,
    pub ending: Result<Finished, Stop>,
}

impl Recording {
    pub fn new(document: &Document, settings: Settings, mut input: &[u8]) -> Self {
        let mut output = Capped(Vec::new());
        let ending = run(document, settings, &mut input, &mut output);
        Self { output: output.0, ending }
    }

    pub fn limit(&self) -> Option<&Stop> {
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
