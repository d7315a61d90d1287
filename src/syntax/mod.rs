//! Text to a syntax tree in which every name is resolved and every slot knows its place.

pub mod ast;
pub mod brackets;
pub mod builtins;
pub mod directive;
mod error;
pub mod gtlc;
mod literal;
pub mod liveness;
pub mod module;
mod parser;
pub mod reader;
mod strange;

pub use error::{Implied, SyntaxError, nearest_name};
pub use parser::{is_built_in, keywords};

use crate::base::language::Language;
use crate::base::limits;
use crate::source::{Sources, Span};

/// The program, or all that is wrong with it, in the order of the text.
pub fn parse(sources: &Sources, strictness: Strictness) -> Result<ast::Program, Vec<SyntaxError>> {
    let max_nesting = if strictness == Strictness::Recheck { usize::MAX } else { limits::NESTING };
    if sources.files().iter().map(|file| file.text.len()).sum::<usize>() > limits::PROGRAM_BYTES {
        return Err(vec![error::Malformation::TooLong.at(Span::at(0))]);
    }
    match sources.language {
        Language::Grift => parser::parse(sources, strictness, max_nesting),
        Language::Gtlc => gtlc::parse(&sources.files()[0], max_nesting),
    }
}

/// What a text is parsed for, which decides how strictly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strictness {
    /// The user's program.
    Input,
    /// Erasing needs no types, so a module may come without its imports.
    Erase,
    /// Text that we wrote. Its types and wraps may nest deeper than the input was allowed to.
    Recheck,
    /// The user's program, for an editor. What is malformed or unbound is left out, or has type Dyn.
    Salvage,
    /// The same, and more: missing brackets are supplied, and a malformed form still has its names
    /// resolved. The parser notes what is in scope at the name that holds the cursor.
    Draft { cursor: Option<usize> },
}

impl Strictness {
    fn is_draft(self) -> bool {
        matches!(self, Self::Draft { .. })
    }
}

/// Whether some text is a single word that can name a variable.
pub fn is_name(text: &str, language: Language) -> bool {
    let program = match language {
        Language::Grift => format!("(lambda ({text}) {text})"),
        Language::Gtlc => format!("fun {text} . {text}"),
    };
    let sources = Sources::single("", &program).with_language(language);
    let names_it = |program: ast::Program| {
        program.variables.iter().map(|&name| sources.slice(name)).eq([text])
    };
    parse(&sources, Strictness::Input).is_ok_and(names_it)
}
