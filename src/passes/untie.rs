//! Steers round a fault of Grift's: it cannot compile functions that call each other, if one is used as
//! a value and another is not. So among such functions none is.
//!
//! ```text
//! (apply-to even? n)   ->   (apply-to (lambda (x) (even? x)) n)
//! ```
//!
//! Inlining and lifting make such groups out of ones that Grift compiles.

use rustc_hash::FxHashMap;

use super::{Note, Pass, Stage};
use crate::base::components::components;
use crate::base::options::Powers;
use crate::syntax::ast::{Binding, ExprId, ExprKind};
use crate::tree::Draft;
use crate::types::Ty;

pub const UNTIE: Pass = Pass { name: "untie", powers: Powers::BUILD, run };

fn run(stage: &Stage, draft: &mut Draft) -> Vec<Note> {
    let functions: Vec<Binding> =
        stage.program.definitions().copied().filter(|it| it.slot.is_none()).collect();
    untie(stage, draft, &functions);
    for expr in &stage.program.exprs {
        if let ExprKind::Letrec(bindings, _) = &expr.kind {
            untie(stage, draft, bindings);
        }
    }
    Vec::new()
}

/// The functions are in the order of the tree.
fn untie(stage: &Stage, draft: &mut Draft, functions: &[Binding]) {
    let bindings = &stage.movable().bindings;
    let ranges: Vec<_> = functions.iter().map(|it| stage.tree.inside(it.value)).collect();
    let holder = |used: &ExprId| {
        let position = functions.partition_point(|it| it.value < *used);
        ranges.get(position).is_some_and(|it| it.contains(used)).then_some(position)
    };
    let users: Vec<Vec<usize>> = functions
        .iter()
        .map(|it| bindings.uses(it.variable).iter().filter_map(holder).collect())
        .collect();
    let mut group_of = FxHashMap::default();
    for (number, group) in components(&users).into_iter().enumerate().filter(|(_, it)| it.len() > 1)
    {
        group_of.extend(group.iter().map(|&member| (member, number)));
        let (called, values): (Vec<_>, Vec<_>) = group
            .iter()
            .map(|&it| functions[it])
            .partition(|it| bindings.every_call(it.variable).is_some());
        let is_inside = |used| holder(used).and_then(|it| group_of.get(&it)) == Some(&number);
        // One value is safe if it is the only way in.
        if values.len() > 1
            || !called.iter().flat_map(|it| bindings.uses(it.variable)).all(is_inside)
        {
            values.into_iter().for_each(|function| wrap_uses(stage, draft, function));
        }
    }
}

fn wrap_uses(stage: &Stage, draft: &mut Draft, function: Binding) {
    let (typing, movable) = (&stage.tree.document.typing, stage.movable());
    let Some((&result, types)) =
        typing.types.children(typing.variables[function.variable]).split_last()
    else {
        return;
    };
    for &used in movable.bindings.uses(function.variable) {
        let parent = stage.analysis().tree().parent(used).map(|it| stage.kind(it));
        if !movable.holds(used)
            || !movable.holds(function.value)
            || matches!(parent, Some(ExprKind::Apply(operator, _)) if *operator == used)
        {
            continue;
        }
        let parameters: Vec<(_, Ty)> =
            types.iter().map(|&ty| (draft.at(used).new_variable("x"), ty)).collect();
        let operands = parameters.iter().map(|&(it, _)| draft.variable(it)).collect();
        let call = draft.at(used).call(function.variable, operands);
        let wrapper = draft.function(&parameters, result, call);
        draft.replace(used, wrapper);
    }
}
