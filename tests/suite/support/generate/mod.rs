//! Random programs over every form: partly annotated, with real conflicts, dead ill-typed code and
//! casts that fail.
//!
//! A program ends, or else runs on in silence. Loops and recursions count down, and a function that
//! calls an unknown function first spends fuel, which stops the program when it runs out.

mod callers;
mod cargo;
mod effects;
mod expr;
mod families;
pub mod gtlc;
mod late_checks;
mod lists;
mod looping;
mod names;
mod narrowing;
mod nested_cells;
mod pipeline;
mod placeholders;
mod prelude;
mod records;
mod route;
mod shape;
mod spelling;
mod tangle;

use std::fmt;

use proptest::prelude::*;

use shape::{Dice, Shape};

pub const INPUT: &[u8] = b"3 1 4 1 5 9 2 6 5 3 5 8 9 7 9 3 2 3 8 4 6 2 6 4 3 3 8 3 2 7 9 5 \
    0 2 8 8 4 1 9 7 1 6 9 3 9 9 3 7 5 1 0 5 8 2 0 9 7 4 9 4 4 5 9 2";

/// A run that fails right after printing this has to stop there, whatever is rewritten.
pub const MUST_STOP: &str = "^^";

/// A library, and code that uses it.
pub struct Generated {
    pub library: String,
    pub client: String,
    /// Whether a variable may be named like something built in.
    pub shadows: bool,
}

impl fmt::Debug for Generated {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "\n{}", self.whole())
    }
}

impl Generated {
    pub fn whole(&self) -> String {
        format!("{}{}", self.library, self.client)
    }
}

/// Programs that real Grift compiles have no `fix`.
pub fn programs(with_fix: bool) -> impl Strategy<Value = Generated> {
    prop_oneof![
        10 => bytes().prop_map(move |bytes| Generator::new(&bytes, with_fix).program()),
        2 => bytes().prop_map(|bytes| Generator::new(&bytes, false).tangle()),
        2 => bytes().prop_map(|bytes| Generator::new(&bytes, false).pipeline()),
        2 => bytes().prop_map(|bytes| Generator::new(&bytes, false).tail_calls()),
        5 => bytes().prop_map(|bytes| Generator::new(&bytes, false).late_checks()),
        1 => looping_programs(),
        4 => nested_cells(),
        4 => linked_records(),
        2 => narrowings(),
    ]
}

/// Cells of each kind inside one another, which are cast and then read and written.
pub fn nested_cells() -> impl Strategy<Value = Generated> {
    bytes().prop_map(|bytes| Generator::new(&bytes, false).nested_cells())
}

/// Records whose types are mutually recursive, untyped or in several spellings.
pub fn linked_records() -> impl Strategy<Value = Generated> {
    bytes().prop_map(|bytes| Generator::new(&bytes, false).linked_records())
}

/// Casts to narrower tuples.
pub fn narrowings() -> impl Strategy<Value = Generated> {
    bytes().prop_map(|bytes| Generator::new(&bytes, false).narrowing())
}

/// Correct untyped programs that spend their time in loops, and finish.
pub fn looping_programs() -> impl Strategy<Value = Generated> {
    bytes().prop_map(|bytes| Generator::new(&bytes, false).looping())
}

/// Lists, records and variants that share their helpers.
pub fn families() -> impl Strategy<Value = Generated> {
    bytes().prop_map(|bytes| Generator::new(&bytes, false).families())
}

/// Programs with more to copy, to fill and to reshape than most have.
pub fn refactorable_programs(with_fix: bool) -> impl Strategy<Value = Generated> {
    prop_oneof![
        6 => programs(with_fix),
        1 => looping_programs(),
        8 => families(),
        3 => bytes().prop_map(|bytes| Generator::new(&bytes, false).placeholders()),
    ]
}

/// A build takes any program, and most of its passes work on those that can be refactored.
pub fn buildable_programs(with_fix: bool) -> impl Strategy<Value = Generated> {
    prop_oneof![2 => refactorable_programs(with_fix), 1 => programs(with_fix)]
}

/// Definitions, and an untyped caller that owes them nothing.
pub fn libraries() -> impl Strategy<Value = Generated> {
    bytes().prop_map(|bytes| Generator::new(&bytes, true).library_and_caller())
}

/// One expression, and an untyped caller that knows it as `it`.
pub fn values() -> impl Strategy<Value = Generated> {
    bytes().prop_map(|bytes| Generator::new(&bytes, true).value_and_caller())
}

fn bytes() -> impl Strategy<Value = Vec<u8>> {
    prop::collection::vec(any::<u8>(), 0..900)
}

struct Generator<'a> {
    dice: Dice<'a>,
    scope: Vec<(String, Shape)>,
    names: usize,
    with_fix: bool,
    /// No annotation is written: in untyped code, or where a type's name is shadowed.
    is_bare: bool,
    /// One expression in this many has the wrong type.
    odds_of_a_lie: usize,
    calls_unknown: bool,
    shadows: bool,
    /// The definitions that the expressions so far have asked for.
    top_level: String,
}

impl<'a> Generator<'a> {
    fn new(bytes: &'a [u8], with_fix: bool) -> Self {
        let mut dice = Dice::new(bytes);
        let odds_of_a_lie = dice.pick(&[255, 255, 40, 15]);
        Self {
            is_bare: dice.one_in(4),
            shadows: dice.one_in(4),
            dice,
            scope: Vec::new(),
            names: 0,
            with_fix,
            odds_of_a_lie,
            calls_unknown: false,
            top_level: String::new(),
        }
    }

    fn program(mut self) -> Generated {
        let definitions = self.definitions();
        let mut client = String::new();
        for _ in 0..=self.dice.below(4) {
            let (value, shape) = match self.dice.below(3) {
                0 => {
                    let shape = self.dice.shape(2);
                    (self.expr(&shape, 3), shape)
                }
                _ => self.dice.pick(&self.scope),
            };
            client += &(self.observe(&value, &shape) + "\n");
        }
        self.finish(definitions, client)
    }

    fn finish(&self, library: String, client: String) -> Generated {
        let library = prelude::needed_by(&format!("{library}\n{client}")) + &library;
        Generated { library, client, shadows: self.shadows }
    }

    fn definitions(&mut self) -> String {
        (0..=self.dice.below(4)).map(|_| self.definition() + "\n").collect()
    }

    fn definition(&mut self) -> String {
        let (name, result) = (self.fresh("f"), self.dice.shape(2));
        if self.dice.one_in(4) {
            let text =
                format!("(define {name}{} {})", self.annotation(&result), self.expr(&result, 2));
            self.scope.push((name, result));
            return text;
        }
        let parameters = self.dice.shapes(0, 2);
        let text = self.with_odd_name(|this| {
            let (formals, rest) = this.function(&parameters, &result, 3);
            format!("({name} {formals}){rest}")
        });
        self.scope.push((name, Shape::Function(parameters, Box::new(result))));
        format!("(define {text})")
    }

    fn fresh(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    /// ` : T`, or nothing.
    fn annotation(&mut self, shape: &Shape) -> String {
        match self.dice.below(8) {
            _ if self.is_bare => String::new(),
            0..4 => String::new(),
            4 | 5 => " : Dyn".into(),
            6 => format!(" : {}", self.dice.write(shape, 3)),
            _ => format!(" : {}", self.dice.write(shape, 255)),
        }
    }

    fn within<T>(&mut self, bindings: &[(String, Shape)], body: impl FnOnce(&mut Self) -> T) -> T {
        let depth = self.scope.len();
        self.scope.extend_from_slice(bindings);
        let result = body(self);
        self.scope.truncate(depth);
        result
    }
}
