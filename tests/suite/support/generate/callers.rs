//! Code that uses a value: faithfully, so that its behaviour shows, or as a hostile caller would.

use super::shape::{INT, Shape};
use super::{Generated, Generator};

impl Generator<'_> {
    /// A Unit expression that prints something of every part of the value.
    pub fn observe(&mut self, value: &str, shape: &Shape) -> String {
        let name = self.fresh("o");
        let parts = match shape {
            Shape::Base("Int") => return format!("(print-int {value})"),
            Shape::Base("Bool") => return format!("(print-bool {value})"),
            Shape::Base("Float") => return format!("(print-float {value} 2)"),
            Shape::Base("Char") => return format!("(print-char {value})"),
            Shape::Base(_) | Shape::Any => return format!("(begin {value} ())"),
            Shape::List(element) | Shape::Tree(element) => {
                return self.observe_each(value, shape, element);
            }
            Shape::Function(parameters, result) => {
                vec![(self.call(&name, parameters, 2), (**result).clone())]
            }
            Shape::Tuple(fields) => fields
                .iter()
                .enumerate()
                .map(|(index, field)| (format!("(tuple-proj {name} {index})"), field.clone()))
                .collect(),
            Shape::Stream(element) => {
                vec![(format!("(tuple-proj ((tuple-proj {name} 1)) 0)"), (**element).clone())]
            }
            Shape::Cell { content, .. } => {
                let write = self.dice.one_in(2).then(|| (self.write(&name, shape, 1), Shape::Any));
                write
                    .into_iter()
                    .chain([(self.read(&name, shape, 0), (**content).clone())])
                    .collect()
            }
        };
        let uses: Vec<String> =
            parts.iter().map(|(part, shape)| self.observe(part, shape)).collect();
        format!("(let ([{name} {value}]) {})", uses.join(" "))
    }

    pub fn library_and_caller(mut self) -> Generated {
        let definitions = self.definitions();
        let client = self.caller();
        self.finish(definitions, client)
    }

    pub fn value_and_caller(mut self) -> Generated {
        let shape = Shape::Function(self.dice.shapes(1, 2), Box::new(self.dice.shape(2)));
        let value = self.construct(&shape, 3);
        self.scope.push(("it".into(), shape));
        let client = self.caller();
        self.finish(value, client)
    }

    /// Passes wrong types, writes wrong types into cells, and joins and stores results.
    fn caller(&mut self) -> String {
        (self.is_bare, self.odds_of_a_lie) = (true, 4);
        let statement = |_| {
            let (mut value, mut shape) = self.dice.pick(&self.scope);
            while let Shape::Function(parameters, result) = shape.clone()
                && !self.dice.one_in(3)
            {
                (value, shape) = (self.call(&value, &parameters, 1), *result);
            }
            let other = self.dice.pick(&["(same 0)", "(same #t)", "(same (box 1))"]);
            match self.dice.below(4) {
                0 => format!("(begin (if #f {value} {other}) {})\n", self.observe("1", &INT)),
                1 => format!("(box-set! (box {value}) {other})\n"),
                _ => self.observe(&value, &shape) + "\n",
            }
        };
        (0..3).map(statement).collect()
    }
}
