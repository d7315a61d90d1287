//! Enumerates untyped uses of a value, directed by the value's type.
//!
//! The first use offered for a type respects it, so that a usable function is found usable. The
//! others miss it in one place each, so that a restriction is found with few tries.

use crate::types::{Cell, Head, Ty, Types};

/// How deep a near miss may be buried in an argument.
const ARGUMENT_DEPTH: usize = 3;

/// The most arguments tried for one parameter.
const ARGUMENTS: usize = 40;

const ASSORTED: &[&str] = &[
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
];

pub struct Enumerator<'a> {
    pub types: &'a Types,
    /// Ascribe Dyn to every argument, because the value is used at its static type.
    pub hides_arguments: bool,
}

impl Enumerator<'_> {
    /// Expressions that take `subject` apart by one step.
    pub fn uses(&self, subject: &str, ty: Ty) -> Vec<String> {
        let arguments = |ty: Ty| {
            let mut values = self.values(ty, ARGUMENT_DEPTH);
            values.extend(
                ASSORTED
                    .iter()
                    .map(|&value| value.to_owned())
                    .filter(|value| !values.contains(value))
                    .collect::<Vec<_>>(),
            );
            values
                .into_iter()
                .map(|value| if self.hides_arguments { hidden(&value) } else { value })
                .collect()
        };
        self.eliminations(subject, ty, arguments)
    }

    /// Uses that carry a static type into the caller: a join and a store.
    pub fn carriers(subject: &str) -> impl Iterator<Item = String> {
        ["0", "#t"].map(hidden).into_iter().flat_map(move |other| {
            [format!("(if #f {subject} {other})"), format!("(box-set! (box {subject}) {other})")]
        })
    }

    fn eliminations(
        &self,
        subject: &str,
        ty: Ty,
        arguments: impl Fn(Ty) -> Vec<String>,
    ) -> Vec<String> {
        let children = self.types.children(ty);
        match self.types.head(ty) {
            Some(Head::Function(count)) => {
                let pools: Vec<Vec<String>> =
                    children[..count as usize].iter().map(|&ty| arguments(ty)).collect();
                combinations(&pools)
                    .into_iter()
                    .map(|arguments| list(subject, &arguments))
                    .collect()
            }
            Some(Head::Tuple(width)) => {
                (0..width).map(|index| format!("(tuple-proj {subject} {index})")).collect()
            }
            Some(Head::Cell(cell)) => {
                let [_, read, write, index] = cell_words(cell);
                let writes = arguments(children[0])
                    .into_iter()
                    .map(|value| format!("({write} {subject}{index} {value})"));
                std::iter::once(format!("({read} {subject}{index})")).chain(writes).collect()
            }
            _ => Vec::new(),
        }
    }

    /// A value of the type, then values that are wrong in one place.
    fn values(&self, ty: Ty, depth: usize) -> Vec<String> {
        let mut values = vec![self.inhabitant(ty, &mut Vec::new())];
        let children = self.types.children(ty);
        let below = |ty: Ty| self.values(ty, depth - 1);
        match self.types.head(ty) {
            _ if depth == 0 => {}
            Some(Head::Function(count)) => {
                let (parameters, results) = (names(count, depth), below(children[count as usize]));
                let misuses = parameters
                    .iter()
                    .zip(children)
                    .flat_map(|(name, &ty)| self.eliminations(name, ty, below));
                let bodies = misuses.map(|misuse| format!("{misuse} {}", results[0]));
                values.extend(
                    results[1..]
                        .iter()
                        .cloned()
                        .chain(bodies)
                        .map(|body| lambda(&parameters, &body)),
                );
            }
            Some(Head::Tuple(_)) => {
                let mut pools: Vec<Vec<String>> = children.iter().copied().map(below).collect();
                values.extend(
                    combinations(&pools).iter().skip(1).map(|fields| list("tuple", fields)),
                );
                pools.push(vec!["0".into()]);
                values.push(list("tuple", &combinations(&pools)[0]));
            }
            Some(Head::Cell(cell)) => values
                .extend(below(children[0]).iter().skip(1).map(|content| make_cell(cell, content))),
            _ => {}
        }
        values.truncate(ARGUMENTS);
        values.push(if values[0] == "0" { "#t" } else { "0" }.into());
        values
    }

    /// `open` holds the types being built; a function among them can be named again.
    fn inhabitant(&self, ty: Ty, open: &mut Vec<Ty>) -> String {
        let head = self.types.head(ty).unwrap_or(Head::Int);
        match open.iter().position(|&outer| outer == ty) {
            Some(level) if matches!(head, Head::Function(_)) => return format!("self{level}"),
            _ if open.len() > 2 * ARGUMENT_DEPTH => return "0".into(),
            _ => open.push(ty),
        }
        let (children, level) = (self.types.children(ty), open.len() - 1);
        let value = match head {
            Head::Int => "0".into(),
            Head::Float => "1.5".into(),
            Head::Bool => "#t".into(),
            Head::Char => "#\\a".into(),
            Head::Unit | Head::Str => "()".into(),
            Head::Tuple(_) => list(
                "tuple",
                &children.iter().map(|&child| self.inhabitant(child, open)).collect::<Vec<_>>(),
            ),
            Head::Cell(cell) => make_cell(cell, &self.inhabitant(children[0], open)),
            Head::Function(count) => {
                let (name, function) = (
                    format!("self{level}"),
                    lambda(&names(count, 0), &self.inhabitant(children[count as usize], open)),
                );
                if function.contains(&name) {
                    format!("(letrec ([{name} {function}]) {name})")
                } else {
                    function
                }
            }
        };
        open.pop();
        value
    }
}

/// The first of every pool together; then each pool varied alone, then all in step.
fn combinations(pools: &[Vec<String>]) -> Vec<Vec<String>> {
    let firsts: Vec<String> = pools.iter().map(|pool| pool[0].clone()).collect();
    let mut combinations = vec![firsts.clone()];
    for (position, pool) in pools.iter().enumerate() {
        combinations.extend(pool[1..].iter().map(|value| {
            [&firsts[..position], std::slice::from_ref(value), &firsts[position + 1..]].concat()
        }));
    }
    let shortest = pools.iter().map(Vec::len).min().filter(|_| pools.len() > 1).unwrap_or(0);
    combinations
        .extend((1..shortest).map(|index| pools.iter().map(|pool| pool[index].clone()).collect()));
    combinations
}

/// How to make, read and write a cell, and the index that those take.
fn cell_words(cell: Cell) -> [&'static str; 4] {
    match cell {
        Cell::Ref => ["box", "unbox", "box-set!", ""],
        Cell::MRef => ["mbox", "munbox", "mbox-set!", ""],
        Cell::Vect => ["vector 2", "vector-ref", "vector-set!", " 0"],
        Cell::MVect => ["mvector 2", "mvector-ref", "mvector-set!", " 0"],
    }
}

fn make_cell(cell: Cell, content: &str) -> String {
    list(cell_words(cell)[0], &[hidden(content)])
}

fn hidden(value: &str) -> String {
    format!("(ann {value} Dyn)")
}

fn names(count: u32, depth: usize) -> Vec<String> {
    (0..count).map(|index| format!("{}{index}", char::from(b'a' + depth as u8))).collect()
}

fn lambda(parameters: &[String], body: &str) -> String {
    format!("(lambda ({}) {body})", parameters.join(" "))
}

fn list(head: &str, items: &[String]) -> String {
    format!("({head}{})", items.iter().flat_map(|item| [" ", item]).collect::<String>())
}
