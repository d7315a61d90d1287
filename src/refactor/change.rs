//! What a rewrite did, as the user is told.

use crate::diagnostic::{Diagnostic, Severity, quote};
use crate::source::{Sources, Span};

#[derive(Clone, Debug)]
pub enum Change {
    /// The definition with this name gets copies with these names.
    Copy {
        name: Span,
        copies: Vec<String>,
    },
    Fill {
        literal: Span,
        value: String,
    },
}

impl Change {
    pub fn note(&self, sources: &Sources) -> Diagnostic {
        let note = |span: Span, verb: &str, outcome: String| {
            let message = format!("{} {verb} {outcome}", quote(sources.slice(span)));
            Diagnostic::new(Severity::Note, message).label(span, "")
        };
        match self {
            Self::Copy { name, copies } => {
                let copies: Vec<String> = copies.iter().map(|copy| quote(copy)).collect();
                note(*name, "is copied as", copies.join(", "))
            }
            Self::Fill { literal, value } => {
                note(*literal, "is a placeholder, and becomes", quote(value))
                    .note("a run that failed on it may now go on")
            }
        }
    }
}
