//! Effects in the operators and operands of calls, so that the order of evaluation shows.

use super::shape::{INT, Shape};
use super::{Generated, Generator};

/// Ints that read, print, or use a cell: directly, through a call, or through an unknown call.
const EFFECTS: &[&str] = &[
    "(read-int)",
    "(next-int)",
    "(say 7)",
    "(begin (print-int 8) 1)",
    "(bump!)",
    "(bump!)",
    "(peek)",
    "(unbox counter)",
    "(begin (box-set! counter 5) 2)",
    "(swap! counter 3)",
    "(call-with say 9)",
    "((same bump!))",
];

/// Places for a call `@` that keep it in tail position. `?` is another value of its shape.
const TAILS: &[&str] = &[
    "@",
    "@",
    "(if (< 1 0) ? @)",
    "(if (< 0 1) @ (same ?))",
    "(cond [#f (same ?)] [else @])",
    "(switch 1 [(1) @] [else ?])",
    "(let ([unused 0]) @)",
    "(begin (peek) @)",
    "((lambda () @))",
    "(repeat (once 0 1) (last ?) @)",
];

impl Generator<'_> {
    /// Functions that end in such a call, which may gain or lose a cast.
    pub fn tail_calls(mut self) -> Generated {
        let (mut library, mut client) = (String::new(), String::new());
        for _ in 0..=self.dice.below(2) {
            let (callee, caller) = (self.fresh("f"), self.fresh("f"));
            let (body, shape) = self.dice.pick(&[
                ("(- a b)", INT),
                ("(tuple a b)", Shape::Tuple(vec![INT, INT])),
                ("(cons a (cons b nil))", Shape::List(Box::new(INT))),
                ("(lambda () (- a b))", Shape::Function(Vec::new(), Box::new(INT))),
            ]);
            let operator = match self.dice.below(6) {
                3 => format!("(begin {} {callee})", self.effect()),
                4 => format!("(either (< {} 9) {callee} {callee})", self.effect()),
                5 => format!("(same {callee})"),
                _ => callee.clone(),
            };
            let mut call = format!("({operator} {} {})", self.effect(), self.effect());
            for _ in 0..=self.dice.below(2) {
                let other = self.expr(&shape, 0);
                call = self.dice.pick(TAILS).replace('?', &other).replace('@', &call);
                if self.dice.one_in(6) {
                    call = self.ascribe(call, &shape);
                }
            }
            library += &format!("(define ({callee} a b){} {body})\n", self.annotation(&shape));
            library += &match self.dice.below(3) {
                0 => format!("(define {caller} (lambda (){} {call}))\n", self.annotation(&shape)),
                _ => format!("(define ({caller}){} {call})\n", self.annotation(&shape)),
            };
            client += &(self.observe(&format!("({caller})"), &shape) + "\n");
        }
        self.finish(library, client)
    }

    pub fn effect(&mut self) -> &'static str {
        self.dice.pick(EFFECTS)
    }

    /// Sometimes has an effect first.
    pub fn noisy(&mut self, value: &str) -> String {
        match self.dice.below(12) {
            9 | 10 => format!("(begin (print-int {}) {value})", self.dice.below(10)),
            11 => format!("(begin {} {value})", self.effect()),
            _ => value.into(),
        }
    }
}
