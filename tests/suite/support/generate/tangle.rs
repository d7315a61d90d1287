//! Untyped functions that use each other with no plan. These make the odd recursive types: self-
//! application, cycles through cells, and cycles that a conflict cuts part-way.

use super::{Generated, Generator};

const FUNCTIONS: [&str; 3] = ["f", "g", "h"];

/// `@` is an expression. All functions take one argument, since a wrong arity is undefined.
const FORMS: &[&str] = &[
    "(@ @)",
    "(? @)",
    "(? @)",
    "(tuple @ @)",
    "(tuple 1 (lambda (y) (tick) @))",
    "(lambda (x) (tick) @)",
    "(tuple-proj @ 1)",
    "(tuple-proj x 0)",
    "(if (< 1 2) (same @) @)",
    "(if (< 2 1) (? @) x)",
    "(let ([x @]) @)",
    "(begin (print-int 1) @ @)",
    "(box @)",
    "(unbox x)",
    "(mbox @)",
    "(munbox x)",
    "(begin (box-set! x @) x)",
    "(+ 1 @)",
];

impl Generator<'_> {
    pub fn tangle(mut self) -> Generated {
        let library =
            FUNCTIONS.map(|name| format!("(define ({name} x) (tick) {})\n", self.knot(3))).concat();
        let client = (0..self.dice.below(3))
            .map(|_| format!("(let ([x f]) {} (print-int 2))\n", self.knot(2)))
            .collect();
        self.finish(library, client)
    }

    fn knot(&mut self, depth: usize) -> String {
        if depth == 0 || self.dice.below(4) == 0 {
            return self.dice.pick(&["x", "x", "x", "f", "g", "h"]).into();
        }
        let form = self.dice.pick(FORMS);
        let fill = |part: char| match part {
            '@' => self.knot(depth - 1),
            '?' => self.dice.pick(&FUNCTIONS).into(),
            other => other.into(),
        };
        form.chars().map(fill).collect()
    }
}
