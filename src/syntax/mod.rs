//! Text to a syntax tree in which every name is resolved and every slot knows its place.

pub mod ast;
pub mod builtins;
mod error;
mod literal;
pub mod liveness;
pub mod module;
mod parser;
mod reader;
mod strange;

pub use error::{Implied, SyntaxError};
pub use parser::parse;

/// What a text is parsed for, which decides how strictly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// The user's program.
    Input,
    /// Erasing needs no types, so a module may come without its imports.
    Erase,
    /// Text that we wrote. Its types and wraps may nest deeper than the input was allowed to.
    Recheck,
}
