//! Cells and branches that start with a literal of another type. Mostly it is a placeholder, but
//! sometimes it is read: by a use that accepts it, or by one that fails on it.

use super::{Generated, Generator};

/// A value, and a use of `@` as that type which prints.
const KINDS: &[(&str, &str)] = &[
    ("0", "(print-int @)"),
    ("#f", "(print-bool @)"),
    ("()", "(ann @ Unit)"),
    ("#\\a", "(print-int (char->int @))"),
    ("1.5", "(print-int (float->int @))"),
    ("(tuple 7 2.5)", "(print-int (first @))"),
    ("(make-vector 2 3)", "(print-int (vector-ref @ 1))"),
    ("(box 4)", "(print-int (unbox @))"),
    ("(lambda (n) (say n))", "(@ 5)"),
];

/// The first kinds are the literals.
const LITERALS: usize = 5;

/// How to make a store of `?`, how to put `?` in the store `@`, and how to read it.
const STORES: &[(&str, &str, &str)] = &[
    ("(make-vector 2 ?)", "(vector-set! @ 1 ?)", "(vector-ref @ 1)"),
    ("(vector 2 (same ?))", "(vector-set! @ 1 ?)", "(vector-ref @ 1)"),
    ("(make-box ?)", "(swap! @ ?)", "(unbox @)"),
    ("(box (ann ? Dyn))", "(box-set! @ ?)", "(unbox @)"),
    ("(mbox (ann ? Dyn))", "(mbox-set! @ ?)", "(munbox @)"),
    ("(tuple (make-box ?) 1)", "(box-set! (first @) ?)", "(unbox (first @))"),
];

impl Generator<'_> {
    pub fn placeholders(mut self) -> Generated {
        let (mut library, mut client) = (String::new(), String::new());
        for _ in 0..=self.dice.below(3) {
            let [store, update, show] = ["store", "update", "show"].map(|it| self.fresh(it));
            let (literal, use_literal) = self.dice.pick(&KINDS[..LITERALS]);
            let (value, use_value) = self.dice.pick(KINDS);
            let (make, put, get) = self.dice.pick(STORES);
            let (put, get) = (put.replace('@', "s").replace('?', value), get.replace('@', &store));
            library += &format!(
                "(define ({update} s c) (if c (same {put}) {literal}))\n(define ({show} x) {})\n(define {store} {})\n",
                use_value.replace('@', "x"),
                make.replace('?', literal)
            );
            client += &match self.dice.below(10) {
                0 => use_literal.replace('@', &get),
                1 => use_literal.replace('@', &format!("({update} {store} #f)")),
                2 => format!("({show} {get})"),
                _ => String::new(),
            };
            client += &format!(
                "\n(repeat (i 0 3) (u ()) (begin ({update} {store} (< i 2)) ({show} {get}) ()))\n"
            );
        }
        self.finish(library, client)
    }
}
