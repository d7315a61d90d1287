//! The word that says what a copy is for.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use crate::refactor::Stage;
use crate::refactor::names::Names;
use crate::syntax::ast::{ExprKind, VariableId};
use crate::values::Content;

/// The data in which a copy differs from its original, or else the constant that it is called with.
pub fn purpose(stage: &Stage, names: &Names, copy: usize, original: usize) -> String {
    let forms = &stage.analysis.document.program.forms;
    let Some(((name, own), (_, other))) = forms[copy].definition.zip(forms[original].definition)
    else {
        return "copy".into();
    };
    let [own, other] = [own, other].map(|value| stage.analysis.content(value.into()));
    let word = named_constant(stage, name).or_else(|| difference(stage, names, own, other));
    word.unwrap_or_else(|| "copy".into())
}

fn difference(stage: &Stage, names: &Names, own: Content, other: Content) -> Option<String> {
    let families = stage.analysis.families();
    let (mut pending, mut seen) = (VecDeque::from([(&own, &other)]), FxHashSet::default());
    let mut outermost = None;
    while let Some((own, other)) = pending.pop_front() {
        if own.is_empty() || families.shape(own) == families.shape(other) {
            continue;
        }
        let (word, rival) = (names.word(stage, own), names.word(stage, other));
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
    let (document, facts) = (stage.analysis.document, stage.analysis.facts()?);
    let &call = facts.bindings.every_call(function)?.first()?;
    let ExprKind::Apply(operator, operands) = &document.program.exprs[call].kind else {
        return None;
    };
    let callee = facts.bindings.callee(&document.program, *operator, operands.len())?;
    operands.iter().zip(&callee.parameters).find_map(|(&operand, &(parameter, _))| {
        let is_spent =
            facts.terms.constant(operand).is_some() && facts.bindings.uses(parameter).is_empty();
        let variable = document.program.variable(operand).filter(|_| is_spent)?;
        Some(document.sources.slice(document.program.variables[variable]).to_owned())
    })
}
