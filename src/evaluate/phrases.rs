//! What the search needs from a language to write a context.

use super::grift::Grift;
use super::gtlc::Gtlc;
use crate::base::language::Language;
use crate::check::Document;
use crate::types::{Cell, Head};

/// A phrase that the language lacks is `None`, or an empty list.
pub trait Phrases {
    /// The program's text, after which a context can use its value, at Dyn, as [`super::HOLE`].
    fn with_hole(&self, document: &Document) -> String;
    /// Values of many types, to try as any argument.
    fn assorted(&self) -> &'static [&'static str];
    /// A value of a base type. For a type that has none, an Int.
    fn literal(&self, head: Head) -> &'static str;
    fn at_dyn(&self, value: &str) -> String;
    fn lambda(&self, parameters: &[String], body: &str) -> String;
    /// A function that calls itself by this name.
    fn recursive(&self, name: &str, function: &str) -> String;
    /// A function whose first call has one result, and whose later calls have another.
    fn fickle(&self, parameters: &[String], first: &str, later: &str) -> Option<String>;
    fn call(&self, function: &str, arguments: &[String]) -> String;
    /// A function's body that evaluates one expression and returns another.
    fn then(&self, effect: &str, result: &str) -> String;
    fn tuple(&self, fields: &[String]) -> Option<String>;
    fn project(&self, tuple: &str, index: u32) -> Option<String>;
    fn cell(&self, cell: Cell, content: &str) -> Option<String>;
    /// A read, and a write of each value.
    fn cell_uses(&self, cell: Cell, subject: &str, values: Vec<String>) -> Vec<String>;
    /// Uses that carry a static type into the caller.
    fn carriers(&self, subject: &str) -> Vec<String>;
}

pub fn phrases(language: Language) -> &'static dyn Phrases {
    match language {
        Language::Grift => &Grift,
        Language::Gtlc => &Gtlc,
    }
}
