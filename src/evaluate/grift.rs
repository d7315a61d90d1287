//! Contexts in Grift.

use super::HOLE;
use super::phrases::Phrases;
use crate::check::Document;
use crate::source::Span;
use crate::types::{Cell, Head};

pub struct Grift;

impl Phrases for Grift {
    fn with_hole(&self, Document { sources, program, .. }: &Document) -> String {
        let whole = sources.files()[0].span();
        let Some(last) = program.last_expression() else { return sources.files()[0].text.clone() };
        let last = program.exprs[last].span;
        let [before, value, after] =
            [Span::new(whole.start(), last.start()), last, Span::new(last.end(), whole.end() - 1)]
                .map(|span| sources.slice(span));
        format!("{before}(define {HOLE} : Dyn {value}){after}")
    }

    fn assorted(&self) -> &'static [&'static str] {
        &[
            "0",
            "#t",
            "(lambda (a) a)",
            "(lambda (a) 0)",
            "(lambda (a) #t)",
            "(lambda (a) (lambda (b) 0))",
            "(lambda (a) (a 0))",
            "(lambda (a) (a #t))",
            "#f",
            "1",
            "1.5",
            "(lambda () 0)",
            "(lambda (a b) 0)",
            "(tuple 0 0 0)",
            "(box (ann 0 Dyn))",
            "(vector 2 (ann 0 Dyn))",
        ]
    }

    fn literal(&self, head: Head) -> &'static str {
        match head {
            Head::Float => "1.5",
            Head::Bool => "#t",
            Head::Char => "#\\a",
            Head::Unit => "()",
            _ => "0",
        }
    }

    fn at_dyn(&self, value: &str) -> String {
        format!("(ann {value} Dyn)")
    }

    fn lambda(&self, parameters: &[String], body: &str) -> String {
        format!("(lambda ({}) {body})", parameters.join(" "))
    }

    fn recursive(&self, name: &str, function: &str) -> String {
        format!("(letrec ([{name} {function}]) {name})")
    }

    fn fickle(&self, parameters: &[String], first: &str, later: &str) -> Option<String> {
        let body = format!("(let ([now (unbox next)]) (box-set! next {later}) now)");
        let next = self.cell(Cell::Ref, first)?;
        Some(format!("(let ([next {next}]) {})", self.lambda(parameters, &body)))
    }

    fn call(&self, function: &str, arguments: &[String]) -> String {
        format!("({function}{})", arguments.iter().flat_map(|item| [" ", item]).collect::<String>())
    }

    fn then(&self, effect: &str, result: &str) -> String {
        format!("{effect} {result}")
    }

    fn tuple(&self, fields: &[String]) -> Option<String> {
        Some(self.call("tuple", fields))
    }

    fn project(&self, tuple: &str, index: u32) -> Option<String> {
        Some(format!("(tuple-proj {tuple} {index})"))
    }

    fn cell(&self, cell: Cell, content: &str) -> Option<String> {
        Some(self.call(CellWords::of(cell).make, &[self.at_dyn(content)]))
    }

    fn cell_uses(&self, cell: Cell, subject: &str, values: Vec<String>) -> Vec<String> {
        let CellWords { read, write, index, .. } = CellWords::of(cell);
        let writes = values.into_iter().map(|value| format!("({write} {subject}{index} {value})"));
        std::iter::once(format!("({read} {subject}{index})")).chain(writes).collect()
    }

    /// A join and a store.
    fn carriers(&self, subject: &str) -> Vec<String> {
        let carriers = ["0", "#t"].map(|other| self.at_dyn(other)).map(|other| {
            [format!("(if #f {subject} {other})"), format!("(box-set! (box {subject}) {other})")]
        });
        carriers.concat()
    }
}

/// How to make, read and write a cell, and the index that those take.
struct CellWords {
    make: &'static str,
    read: &'static str,
    write: &'static str,
    index: &'static str,
}

impl CellWords {
    fn of(cell: Cell) -> Self {
        let (make, read, write) = match cell {
            Cell::Ref => ("box", "unbox", "box-set!"),
            Cell::MRef => ("mbox", "munbox", "mbox-set!"),
            Cell::Vect => ("vector 2", "vector-ref", "vector-set!"),
            Cell::MVect => ("mvector 2", "mvector-ref", "mvector-set!"),
        };
        let index = if matches!(cell, Cell::Vect | Cell::MVect) { " 0" } else { "" };
        Self { make, read, write, index }
    }
}
