//! The name of a copy, which says what it is for.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::passes::{Stage, words};
use crate::syntax::ast::{ExprKind, VariableId};
use crate::tree::Tree;
use crate::values::Content;

/// Numbers the copies that would share a name, so that a note can say what each is called.
pub struct Namer {
    taken: FxHashSet<String>,
    counts: FxHashMap<String, usize>,
}

impl Namer {
    pub fn new(tree: &Tree) -> Self {
        let names = tree.program().variables.indices().map(|variable| tree.name(variable));
        let taken = names.filter(|name| name.contains('/')).map(String::from).collect();
        Self { taken, counts: FxHashMap::default() }
    }

    pub fn fresh(&mut self, wish: String) -> String {
        let count = self.counts.entry(wish.clone()).or_default();
        loop {
            *count += 1;
            let name = if *count == 1 { wish.clone() } else { format!("{wish}{count}") };
            if self.taken.insert(name.clone()) {
                return name;
            }
        }
    }
}

/// The data in which a copy differs from its original, or else the constant that it is called with.
pub fn purpose(stage: &Stage, copy: usize, original: usize) -> String {
    let [copy, original] = [copy, original].map(|form| stage.tree.forms[form]);
    let [own, other] = [copy, original].map(|form| stage.analysis().content(form.value.into()));
    let constant = copy.definition.and_then(|binding| named_constant(stage, binding.variable));
    constant.or_else(|| difference(stage, own, other)).unwrap_or_else(|| "copy".into())
}

fn difference(stage: &Stage, own: Content, other: Content) -> Option<String> {
    let families = stage.analysis().families();
    let (mut pending, mut seen) = (VecDeque::from([(&own, &other)]), FxHashSet::default());
    let mut outermost = None;
    while let Some((own, other)) = pending.pop_front() {
        if own.is_empty() || families.shape(own) == families.shape(other) {
            continue;
        }
        let (word, rival) = (words::word(stage, own), words::word(stage, other));
        // A list of Ints and a list of Floats differ in their elements.
        let noun = |word: &str| word.rsplit('-').next().map(str::to_owned);
        match families.sole(own).zip(families.sole(other)) {
            Some(pair) if noun(&word) == noun(&rival) => {
                let [own, other] = [pair.0, pair.1].map(|it| &families.get(it).children);
                pending.extend(own.iter().zip(other).filter(|_| !seen.contains(&pair)));
                seen.insert(pair);
                outermost = outermost.or((seen.len() > 1).then_some(word));
            }
            // The data that a function is given says more than the function.
            _ if word.ends_with("fn") => outermost = outermost.or(Some(word)),
            _ => return Some(word),
        }
    }
    outermost
}

/// The name of a constant that a record's accessor is given for its index.
fn named_constant(stage: &Stage, function: VariableId) -> Option<String> {
    let (program, facts) = (stage.program, stage.facts());
    let &call = facts.bindings.every_call(function)?.first()?;
    let ExprKind::Apply(operator, operands) = stage.kind(call) else { return None };
    let callee = facts.bindings.callee(program, *operator, operands.len())?;
    operands.iter().zip(&callee.parameters).find_map(|(&operand, &(parameter, _))| {
        let is_spent =
            facts.terms.constant(operand).is_some() && facts.bindings.uses(parameter).is_empty();
        let variable = program.variable(operand).filter(|_| is_spent)?;
        Some(stage.tree.name(variable).to_owned())
    })
}
