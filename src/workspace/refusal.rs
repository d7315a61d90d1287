//! How the work on a program ends when it cannot go on.

use std::io;
use std::path::Path;

use super::files;
use crate::diagnostic::Diagnostic;
use crate::source::Sources;

/// The exit code. The worst of several results is the largest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Done = 0,
    Finding = 1,
    Error = 2,
}

impl Status {
    pub fn finding_if(found: bool) -> Self {
        if found { Status::Finding } else { Status::Done }
    }
}

/// Diagnostics that end the work on a program, with the text that they point into.
#[derive(Clone, Debug)]
pub struct Refusal {
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
    pub status: Status,
    /// Standard output is broken, or is one of the inputs, so nothing at all may be printed.
    pub bars_output: bool,
}

impl Refusal {
    pub fn new(sources: &Sources, diagnostics: Vec<Diagnostic>) -> Self {
        Self { sources: sources.clone(), diagnostics, status: Status::Error, bars_output: false }
    }

    /// An error in a file as a whole.
    pub fn about(path: &Path, error: Diagnostic) -> Self {
        Self::new(&Sources::single(&files::name(path), ""), vec![error])
    }

    pub fn plain(message: impl Into<String>) -> Self {
        Diagnostic::error(message).into()
    }

    /// The reader of standard output has gone, which is no error.
    pub fn closed_pipe() -> Self {
        Self {
            status: Status::Done,
            bars_output: true,
            ..Self::new(&Sources::new(Vec::new()), Vec::new())
        }
    }

    pub fn of_output(cause: &io::Error) -> Self {
        match cause.kind() {
            io::ErrorKind::BrokenPipe => Self::closed_pipe(),
            _ => Self {
                bars_output: true,
                ..Self::plain(format!("cannot write to standard output: {cause}"))
            },
        }
    }
}

impl From<Diagnostic> for Refusal {
    fn from(unplaced: Diagnostic) -> Self {
        Self::new(&Sources::new(Vec::new()), vec![unplaced])
    }
}
