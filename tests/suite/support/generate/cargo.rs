//! Values of a shape that hold distinct numbers, and code that prints all of one, so that a cast
//! which spoils a value shows.

use super::Generator;
use super::route::Cargo;
use super::shape::{BOOL, Shape};

impl Cargo for Shape {
    fn spell(&self, generator: &mut Generator) -> String {
        let odds = generator.dice.pick(&[255, 4, 6]);
        generator.dice.write(self, odds)
    }

    fn make(&self, generator: &mut Generator) -> String {
        match self {
            Shape::Tuple(fields) => {
                let fields: Vec<String> =
                    fields.iter().map(|field| generator.part(field)).collect();
                format!("(tuple {})", fields.join(" "))
            }
            Shape::Cell { content, .. } => {
                let content = generator.part(content);
                generator.cell_holding(self, &content)
            }
            Shape::Function(parameters, result) => {
                let (mut formals, mut body) = (Vec::new(), String::new());
                for parameter in parameters {
                    let name = generator.fresh("p");
                    formals.push(generator.formal_for(&name, parameter));
                    body += &(generator.print_all(&name, parameter) + " ");
                }
                format!("(lambda ({}) {body}{})", formals.join(" "), generator.part(result))
            }
            _ if *self == BOOL => generator.dice.pick(&["#t", "#f"]).into(),
            _ => generator.fresh(""),
        }
    }
}

impl Generator<'_> {
    /// A part of a value. If it comes through Dyn, so does that part of the value's type.
    fn part(&mut self, shape: &Shape) -> String {
        let value = shape.make(self);
        if self.dice.one_in(5) { format!("(same {value})") } else { value }
    }

    pub(super) fn cell_holding(&mut self, cell: &Shape, content: &str) -> String {
        let (maker, prefix) = (self.dice.pick(&["", "make-"]), self.dice.prefix(cell));
        match cell {
            Shape::Cell { vector: true, .. } => format!("({maker}{prefix}vector 2 {content})"),
            _ => format!("({maker}{prefix}box {content})"),
        }
    }

    pub(super) fn content_of(&mut self, value: &str, cell: &Shape) -> String {
        let prefix = self.dice.prefix(cell);
        match cell {
            Shape::Cell { vector: true, .. } => format!("({prefix}vector-ref {value} 0)"),
            _ => format!("({prefix}unbox {value})"),
        }
    }

    pub(super) fn store(&mut self, value: &str, cell: &Shape, content: &str) -> String {
        let prefix = self.dice.prefix(cell);
        match cell {
            Shape::Cell { vector: true, .. } => {
                format!("({prefix}vector-set! {value} 0 {content})")
            }
            _ => format!("({prefix}box-set! {value} {content})"),
        }
    }

    pub(super) fn print_all(&mut self, value: &str, shape: &Shape) -> String {
        if let Shape::Base(name) = shape {
            return format!("(print-{} {value})", name.to_lowercase());
        }
        self.using(value, shape, |this, value| this.print_parts(value, shape))
    }

    fn print_parts(&mut self, value: &str, shape: &Shape) -> String {
        match shape {
            Shape::Tuple(fields) => {
                let mut prints = Vec::new();
                for (index, field) in fields.iter().enumerate() {
                    prints.push(self.print_all(&format!("(tuple-proj {value} {index})"), field));
                }
                prints.join(" ")
            }
            Shape::Cell { content, .. } => {
                let read = self.content_of(value, shape);
                self.print_all(&read, content)
            }
            Shape::Function(parameters, result) => {
                let operands: String =
                    parameters.iter().map(|shape| format!(" {}", shape.make(self))).collect();
                self.print_all(&format!("({value}{operands})"), result)
            }
            _ => unreachable!("a route carries no {shape:?}"),
        }
    }
}
