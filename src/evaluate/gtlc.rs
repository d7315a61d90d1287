//! Contexts in the paper's language, which has no state and cannot take a pair apart.

use super::HOLE;
use super::phrases::Phrases;
use crate::check::Document;
use crate::types::{Cell, Head};

/// Every phrase that can be an argument is an atom.
pub struct Gtlc;

impl Phrases for Gtlc {
    fn with_hole(&self, document: &Document) -> String {
        format!("let {HOLE} = ({}\n) : any in", document.sources.files()[0].text)
    }

    fn assorted(&self) -> &'static [&'static str] {
        &[
            "0",
            "true",
            "(fun a. a)",
            "(fun a. 0)",
            "(fun a. true)",
            "(fun a. fun b. 0)",
            "(fun a. a 0)",
            "(fun a. a true)",
            "false",
            "1",
            "\"a\"",
            "(0, 0)",
        ]
    }

    fn literal(&self, head: Head) -> &'static str {
        match head {
            Head::Bool => "true",
            Head::Str => "\"a\"",
            Head::Unit => "()",
            _ => "0",
        }
    }

    fn at_dyn(&self, value: &str) -> String {
        format!("({value} : any)")
    }

    fn lambda(&self, parameters: &[String], body: &str) -> String {
        format!("(fun {}. {body})", parameters[0])
    }

    fn recursive(&self, name: &str, function: &str) -> String {
        format!("(fix {name}. {function})")
    }

    fn fickle(&self, _: &[String], _: &str, _: &str) -> Option<String> {
        None
    }

    fn call(&self, function: &str, arguments: &[String]) -> String {
        format!("{function} {}", arguments[0])
    }

    fn then(&self, effect: &str, result: &str) -> String {
        format!("let _ = {effect} in {result}")
    }

    fn tuple(&self, fields: &[String]) -> Option<String> {
        let [first, second] = fields else { return None };
        Some(format!("({first}, {second})"))
    }

    fn project(&self, _: &str, _: u32) -> Option<String> {
        None
    }

    fn cell(&self, _: Cell, _: &str) -> Option<String> {
        None
    }

    fn cell_uses(&self, _: Cell, _: &str, _: Vec<String>) -> Vec<String> {
        Vec::new()
    }

    fn carriers(&self, _: &str) -> Vec<String> {
        Vec::new()
    }
}
