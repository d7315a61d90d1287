//! Ways to hand a value on unchanged: helpers, joins, annotations and chains of ascriptions.
//!
//! Every type on the way is the value's own with some parts left at Dyn, so the casts pile up and
//! none of them should fail.

use super::Generator;

/// A kind of value that a route can carry.
pub(super) trait Cargo {
    /// One of the ways to write its type.
    fn spell(&self, generator: &mut Generator) -> String;
    /// Another value of the kind.
    fn make(&self, generator: &mut Generator) -> String;
}

impl Generator<'_> {
    pub(super) fn route(&mut self, mut value: String, cargo: &impl Cargo, most: usize) -> String {
        for _ in 0..self.dice.below(most + 1) {
            value = self.leg(&value, cargo, most - 1);
        }
        value
    }

    fn leg(&mut self, value: &str, cargo: &impl Cargo, most: usize) -> String {
        match self.dice.below(if self.is_bare { 9 } else { 14 }) {
            0 | 1 => format!("(same {value})"),
            2 => format!("(either #t {value} {})", cargo.make(self)),
            // One branch is Dyn, since two monotonic vectors join only if their types are identical.
            3 => format!("(if #t (same {value}) {})", cargo.make(self)),
            4 => {
                let other = cargo.make(self);
                let join = self.helper(&format!("k d) (if k d {other})"));
                format!("({join} #t {value})")
            }
            5 => format!("(first (tuple {value} 0))"),
            6 => self.through_a_cast_function(value, cargo),
            7..11 => {
                let (formal, result) = (self.formal_for("x", cargo), self.maybe_type(cargo));
                let body = self.route("x".into(), cargo, most.min(2));
                format!("({} {value})", self.helper(&format!("{formal}){result} {body}")))
            }
            11 => format!("(let ([x : {} {value}]) x)", cargo.spell(self)),
            12 => format!("(ann {value} {})", cargo.spell(self)),
            _ => format!("(ann (ann {value} {}) {})", cargo.spell(self), cargo.spell(self)),
        }
    }

    /// The casts on a function are composed before the value meets any of them.
    fn through_a_cast_function(&mut self, value: &str, cargo: &impl Cargo) -> String {
        let mut function = format!("(lambda ({}) x)", self.formal_for("x", cargo));
        for _ in 0..=self.dice.below(2) {
            if self.is_bare || self.dice.one_in(2) {
                function = format!("(same {function})");
            }
            if !self.is_bare {
                let ty = format!("({} -> {})", cargo.spell(self), cargo.spell(self));
                function = format!("({} {function})", self.helper(&format!("[f : {ty}]) f")));
            }
        }
        format!("({function} {value})")
    }

    /// Names a value for `body`, which may use no other local variable.
    pub(super) fn using(
        &mut self,
        value: &str,
        cargo: &impl Cargo,
        body: impl FnOnce(&mut Self, &str) -> String,
    ) -> String {
        let body = body(self, "x");
        if self.dice.one_in(2) {
            let formal = self.formal_for("x", cargo);
            return format!("({} {value})", self.helper(&format!("{formal}) {body}")));
        }
        format!("(let ([x{} {value}]) {body})", self.maybe_type(cargo))
    }

    pub(super) fn formal_for(&mut self, name: &str, cargo: &impl Cargo) -> String {
        let annotation = self.maybe_type(cargo);
        if annotation.is_empty() { name.into() } else { format!("[{name}{annotation}]") }
    }

    /// ` : T`, or nothing.
    pub(super) fn maybe_type(&mut self, cargo: &impl Cargo) -> String {
        if self.is_bare || !self.dice.one_in(3) {
            return String::new();
        }
        format!(" : {}", cargo.spell(self))
    }

    /// Defines a function and returns its name. `rest` is all that follows the name.
    pub(super) fn helper(&mut self, rest: &str) -> String {
        let name = self.fresh("h");
        self.top_level += &format!("(define ({name} {rest})\n");
        name
    }

    /// Defines a variable and returns its name.
    pub(super) fn constant(&mut self, value: &str) -> String {
        let name = self.fresh("c");
        self.top_level += &format!("(define {name} {value})\n");
        name
    }

    /// Ends a program. A helper that gets one more use at another type has to keep its Dyn, so the
    /// types that a migration finds on either side of it meet in casts.
    pub(super) fn finish_routes(mut self, mut client: String) -> super::Generated {
        let library = std::mem::take(&mut self.top_level);
        for (name, operands) in RIVAL_USES {
            let call = format!("({name} ");
            if (library.contains(&call) || client.contains(&call)) && !self.dice.one_in(3) {
                client += &format!("{call}{operands})\n");
            }
        }
        self.shadows = false;
        self.finish(library, client)
    }
}

const RIVAL_USES: [(&str, &str); 8] = [
    ("same", "#\\a"),
    ("either", "#t #\\a #\\b"),
    ("make-box", "#\\a"),
    ("make-gbox", "#\\a"),
    ("make-mbox", "#\\a"),
    ("make-vector", "1 #\\a"),
    ("make-gvector", "1 #\\a"),
    ("make-mvector", "1 #\\a"),
];
