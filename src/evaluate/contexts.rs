//! Enumerates untyped uses of a value, directed by the value's type.
//!
//! The first use offered for a type respects it, so that a usable function is found usable. The
//! others miss it in one place each, so that a restriction is found with few tries.

use super::phrases::Phrases;
use crate::types::{Head, Ty, Types};

/// How deep a near miss may be buried in an argument.
const ARGUMENT_DEPTH: usize = 3;

/// The most arguments tried for one parameter.
const ARGUMENTS: usize = 40;

pub struct Enumerator<'a> {
    pub types: &'a Types,
    pub phrases: &'a dyn Phrases,
    /// Ascribe Dyn to every argument, because the value is used at its static type.
    pub hides_arguments: bool,
}

impl Enumerator<'_> {
    /// Expressions that take `subject` apart by one step.
    pub fn uses(&self, subject: &str, ty: Ty) -> Vec<String> {
        let arguments = |ty: Ty| {
            let mut values = self.values(ty, ARGUMENT_DEPTH);
            values.extend(
                self.phrases
                    .assorted()
                    .iter()
                    .map(|&value| value.to_owned())
                    .filter(|value| !values.contains(value))
                    .collect::<Vec<_>>(),
            );
            values
                .into_iter()
                .map(|value| if self.hides_arguments { self.phrases.at_dyn(&value) } else { value })
                .collect()
        };
        self.eliminations(subject, ty, arguments)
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
                    .map(|arguments| self.phrases.call(subject, &arguments))
                    .collect()
            }
            Some(Head::Tuple(width)) => {
                (0..width).filter_map(|index| self.phrases.project(subject, index)).collect()
            }
            Some(Head::Cell(cell)) => self.phrases.cell_uses(cell, subject, arguments(children[0])),
            _ => Vec::new(),
        }
    }

    /// A value of the type, then values that are wrong in one place.
    fn values(&self, ty: Ty, depth: usize) -> Vec<String> {
        let mut values = vec![self.inhabitant(ty, &mut Vec::new())];
        let (children, phrases) = (self.types.children(ty), self.phrases);
        let below = |ty: Ty| self.values(ty, depth - 1);
        match self.types.head(ty) {
            _ if depth == 0 => {}
            Some(Head::Function(count)) => {
                let (parameters, results) = (names(count, depth), below(children[count as usize]));
                let (right, wrong) = (&results[0], &results[1..]);
                let misuses = parameters
                    .iter()
                    .zip(children)
                    .flat_map(|(name, &ty)| self.eliminations(name, ty, below));
                let bodies =
                    wrong.iter().cloned().chain(misuses.map(|it| phrases.then(&it, right)));
                values.extend(bodies.map(|body| phrases.lambda(&parameters, &body)));
                // A result that is checked on one call may go unchecked on the next.
                let turns =
                    wrong.last().into_iter().flat_map(|miss| [(right, miss), (miss, right)]);
                let fickle =
                    turns.filter_map(|(first, later)| phrases.fickle(&parameters, first, later));
                values.truncate(ARGUMENTS - 2);
                values.extend(fickle);
            }
            Some(Head::Tuple(_)) => {
                let mut pools: Vec<Vec<String>> = children.iter().copied().map(below).collect();
                values
                    .extend(combinations(&pools).iter().skip(1).filter_map(|it| phrases.tuple(it)));
                pools.push(vec!["0".into()]);
                values.extend(phrases.tuple(&combinations(&pools)[0]));
            }
            Some(Head::Cell(cell)) => values
                .extend(below(children[0]).iter().skip(1).filter_map(|it| phrases.cell(cell, it))),
            _ => {}
        }
        values.truncate(ARGUMENTS);
        values.push(phrases.literal(if values[0] == "0" { Head::Bool } else { Head::Int }).into());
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
        let mut part = |&child: &Ty| self.inhabitant(child, open);
        let value = match head {
            Head::Tuple(_) => self.phrases.tuple(&children.iter().map(part).collect::<Vec<_>>()),
            Head::Cell(cell) => self.phrases.cell(cell, &part(&children[0])),
            Head::Function(count) => {
                let name = format!("self{level}");
                let function =
                    self.phrases.lambda(&names(count, 0), &part(&children[count as usize]));
                let is_recursive = function.contains(&name);
                Some(if is_recursive { self.phrases.recursive(&name, &function) } else { function })
            }
            _ => None,
        };
        open.pop();
        value.unwrap_or_else(|| self.phrases.literal(head).into())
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

fn names(count: u32, depth: usize) -> Vec<String> {
    (0..count).map(|index| format!("{}{index}", char::from(b'a' + depth as u8))).collect()
}
