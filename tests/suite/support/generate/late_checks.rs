//! A value, often of the wrong kind, that is bound in one place and checked in another. Whatever
//! lies between them shows if a migration moves the check.

use super::shape::{BOOL, FLOAT, INT, Shape};
use super::{Generated, Generator};

/// Ints that may print, read, fail or never arrive. `n` is 0, 1 or 2.
const GAPS: &[&str] = &[
    "0",
    "(+ n 1)",
    "(say n)",
    "(begin (print-int 4) 0)",
    "(if (< n 1) (say 5) 0)",
    "(call-with say 6)",
    "(read-int)",
    "(bump!)",
    "(vector-ref (vector 2 0) n)",
    "(if (< n 2) 0 (spin))",
    "(if (< n 2) 0 (letrec ([again (lambda (k) (again k))]) (again n)))",
    "(if (< n 2) 0 ((lambda (f) (f f)) (lambda (f) (f f))))",
];

/// Ways to reach the Int `@`, which uses `x`, late or never. `?` is a gap.
const DETOURS: &[&str] = &[
    "@",
    "(begin ? @)",
    "(begin ? @)",
    "(begin @ ?)",
    "(+ ? @)",
    "(either #f ? @)",
    "(tuple-proj (tuple ? @) 1)",
    "(let ([gap ?] [used @]) used)",
    "(let ([x x] [gap ?]) @)",
    "((lambda (x gap) @) x ?)",
    "(if (< n 1) ? @)",
    "(if (< n 1) @ (begin ? @))",
    "(switch n [(0) 0] [else @])",
    "(if (and (< 0 n) (< @ 9)) 1 0)",
    "(if (or (< n 1) (< @ 9)) 1 0)",
    "(repeat (i 0 n) (sum 0) @)",
    "(repeat (i 0 0) (sum 0) @)",
    "(repeat (i 0 (binary-and ? 1)) (sum 0) @)",
    "(begin (lambda () @) 0)",
    "(let ([later (lambda () @)]) (if (< n 1) 0 (begin ? (later))))",
    "(letrec ([down (lambda (k) (if (< k 1) @ (begin ? (down (- k 1)))))]) (down n))",
];

/// Ways for the value `@` to arrive. `?` is a placeholder, or a value that is not chosen.
const ROUTES: &[&str] = &[
    "@",
    "(same @)",
    "(either #t @ ?)",
    "(car (cons @ nil))",
    "(first (tuple @ ?))",
    "(let ([cell (make-box ?)]) (box-set! cell @) (unbox cell))",
    "(let ([cell (box (same ?))]) (swap! cell @) (unbox cell))",
    "(let ([cells (make-vector 2 ?)]) (vector-set! cells 1 @) (vector-ref cells 1))",
    "(let ([cells (make-vector 2 @)]) (vector-set! cells 1 ?) (vector-ref cells 0))",
    "(let ([cell (mbox (same ?))]) (mbox-set! cell @) (munbox cell))",
    "(repeat (i 0 1) (last (same ?)) @)",
    "(call-with (lambda (_) @) ?)",
];

impl Generator<'_> {
    pub fn late_checks(mut self) -> Generated {
        let shape = match self.dice.below(5) {
            0 => INT,
            1 => self.dice.pick(&[BOOL, FLOAT]),
            2 => Shape::Tuple(self.dice.shapes(1, 0)),
            _ => self.dice.shape(1),
        };
        let (mut library, mut users) = (String::new(), Vec::<String>::new());
        for _ in 0..=self.dice.below(3) {
            let mut body = match users.last() {
                Some(user) if self.dice.one_in(2) => format!("({user} x n)"),
                _ => self.silent_use("x", &shape),
            };
            for _ in 0..self.dice.below(3) {
                body =
                    self.dice.pick(DETOURS).replace('?', self.dice.pick(GAPS)).replace('@', &body);
            }
            let name = self.fresh("f");
            let formal = if !self.is_bare && self.dice.one_in(4) { "[x : Dyn]" } else { "x" };
            library += &format!("(define ({name} {formal} n){} {body})\n", self.annotation(&INT));
            users.push(name);
        }
        let calls = 1 + self.dice.below(4);
        let call = |index: usize| {
            // An early failure would hide the other calls.
            let is_wrong = self.dice.one_in(if index + 1 == calls { 2 } else { 6 });
            let (user, value) = (self.dice.pick(&users), self.arrival(&shape, is_wrong));
            let n = self.dice.pick(&["1", "0", "2", "(say 1)", "(say 0)"]);
            format!("(print-int ({user} {value} {n}))\n")
        };
        let client = (0..calls).map(call).collect();
        self.finish(library, client)
    }

    /// An Int that checks the value, and perhaps a part of it, and prints nothing of its own.
    fn silent_use(&mut self, value: &str, shape: &Shape) -> String {
        let (part, shape) = match shape {
            Shape::Base("Int") => return format!("(+ {value} 1)"),
            Shape::Base("Bool") => return format!("(if {value} 1 0)"),
            Shape::Base("Float") => return format!("(float->int {value})"),
            Shape::Base("Char") => return format!("(char->int {value})"),
            Shape::Base(_) | Shape::Any => return format!("(begin {value} 0)"),
            Shape::Tuple(fields) => {
                let index = self.dice.below(fields.len());
                (format!("(tuple-proj {value} {index})"), &fields[index])
            }
            Shape::Function(_, part)
            | Shape::Cell { content: part, .. }
            | Shape::Stream(part)
            | Shape::List(part)
            | Shape::Tree(part) => (self.take_apart(value, shape, part, 0), &**part),
        };
        let shape = if self.dice.one_in(4) { &Shape::Any } else { shape };
        self.silent_use(&part, shape)
    }

    fn arrival(&mut self, shape: &Shape, is_wrong: bool) -> String {
        let actual = match shape {
            _ if is_wrong && self.dice.one_in(2) => self.dice.shape(1),
            _ if is_wrong => self.dice.near_miss(shape),
            Shape::Tuple(fields) => Shape::Tuple([fields.clone(), self.dice.shapes(0, 0)].concat()),
            _ => shape.clone(),
        };
        let mut value = self.expr(&actual, 0);
        if self.dice.one_in(4) {
            value = self.hide(value);
        }
        let placeholder = self.dice.pick(&["#f", "()", "0", "nil"]);
        self.dice.pick(ROUTES).replace('?', placeholder).replace('@', &value)
    }
}
