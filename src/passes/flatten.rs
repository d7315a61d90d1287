//! Passes the fields of a tuple in place of the tuple.
//!
//! ```text
//! (define (norm v) ...)        ->   (define (norm x y) (let ([v (tuple x y)]) ...))
//! (norm (tuple 1 2))                (let ([v (tuple 1 2)]) (norm (tuple-proj v 0) (tuple-proj v 1)))
//! ```
//!
//! That is safe for any function that is only called by its name, since a tuple has no identity. It
//! pays where some caller makes a new tuple, and the function only takes it apart or hands it to
//! another such. Then `simplify` finds that neither tuple is needed.

use rustc_hash::{FxHashMap, FxHashSet};

use super::movable::KnownFunction;
use super::{Note, Pass, Stage};
use crate::base::options::Powers;
use crate::syntax::ast::{ExprId, ExprKind, VariableId};
use crate::tree::Draft;
use crate::types::Head;
use crate::values::{in_order, tail_parts};

pub const FLATTEN: Pass = Pass { name: "flatten", powers: Powers::BUILD, run };

const MOST_FIELDS: u32 = 8;
const MOST_PARAMETERS: usize = 24;

fn run(stage: &Stage, draft: &mut Draft) -> Vec<Note> {
    let functions = stage.movable().known_functions(stage);
    let flat = flat_parameters(stage, &functions);
    for function in functions {
        if function.lambda.parameters.iter().any(|(parameter, _)| flat.contains(parameter)) {
            write_function(stage, draft, function, &flat);
            function.calls.iter().for_each(|&call| write_call(stage, draft, function, call, &flat));
        }
    }
    Vec::new()
}

fn flat_parameters(stage: &Stage, functions: &[KnownFunction]) -> FxHashSet<VariableId> {
    let (typing, tree) = (&stage.tree.document.typing, stage.analysis().tree());
    // The parameter that each operand is for, if that is a small tuple.
    let mut receivers: FxHashMap<ExprId, VariableId> = FxHashMap::default();
    for function in functions.iter().filter(|it| it.lambda.parameters.len() <= MOST_PARAMETERS) {
        for (position, &(parameter, slot)) in function.lambda.parameters.iter().enumerate() {
            if let Some(Head::Tuple(..=MOST_FIELDS)) = typing.types.head(typing.slots[slot]) {
                receivers.extend(
                    function
                        .calls
                        .iter()
                        .map(|&it| (in_order(stage.kind(it))[position + 1], parameter)),
                );
            }
        }
    }
    let (mut givers, mut takers) = <(FxHashMap<_, Vec<_>>, FxHashMap<_, Vec<_>>)>::default();
    let mut escaping = Vec::new();
    for parameter in receivers.values().copied().collect::<FxHashSet<_>>() {
        for &used in stage.movable().bindings.uses(parameter) {
            let is_projected =
                tree.parent(used).is_some_and(|it| matches!(stage.kind(it), ExprKind::Project(..)));
            match receivers.get(&used) {
                Some(&receiver) => {
                    givers.entry(receiver).or_default().push(parameter);
                    takers.entry(parameter).or_default().push(receiver);
                }
                None if is_projected => {}
                None => escaping.push(parameter),
            }
        }
    }
    let escaping = reached(escaping, &givers);
    let given_a_new_one = receivers
        .iter()
        .filter(|&(&operand, it)| !escaping.contains(it) && may_be_new(stage, operand));
    reached(given_a_new_one.map(|(_, &parameter)| parameter).collect(), &takers)
}

fn reached(
    mut pending: Vec<VariableId>,
    next: &FxHashMap<VariableId, Vec<VariableId>>,
) -> FxHashSet<VariableId> {
    let mut seen = FxHashSet::default();
    while let Some(variable) = pending.pop() {
        if seen.insert(variable) {
            pending.extend(next.get(&variable).into_iter().flatten());
        }
    }
    seen
}

fn may_be_new(stage: &Stage, operand: ExprId) -> bool {
    let named = stage.program.variable(operand).and_then(|it| stage.movable().bindings.value(it));
    let mut pending = vec![named.filter(|&it| stage.may_run_often(it)).unwrap_or(operand)];
    while let Some(expr) = pending.pop() {
        if matches!(stage.kind(expr), ExprKind::Tuple(_)) {
            return true;
        }
        pending.extend(tail_parts(stage.kind(expr)));
    }
    false
}

fn write_function(
    stage: &Stage,
    draft: &mut Draft,
    function: KnownFunction,
    flat: &FxHashSet<VariableId>,
) {
    let (typing, lambda) = (&stage.tree.document.typing, function.lambda);
    let (mut parameters, mut tuples) = (Vec::new(), Vec::new());
    draft.at(function.value);
    for &(parameter, slot) in &lambda.parameters {
        if !flat.contains(&parameter) {
            parameters.push((parameter, typing.slots[slot]));
            continue;
        }
        let mut fields = Vec::new();
        for &ty in typing.types.children(typing.slots[slot]) {
            let field = draft.new_variable(stage.tree.name(parameter));
            parameters.push((field, ty));
            fields.push(draft.variable(field));
        }
        let tuple = draft.tuple(fields);
        tuples.push(draft.binding(parameter, Some(typing.slots[slot]), tuple));
    }
    let body = draft.with(tuples, lambda.body);
    let flattened = draft.function(&parameters, typing.slots[lambda.result], body);
    draft.replace(function.value, flattened);
}

fn write_call(
    stage: &Stage,
    draft: &mut Draft,
    function: KnownFunction,
    call: ExprId,
    flat: &FxHashSet<VariableId>,
) {
    let typing = &stage.tree.document.typing;
    let (mut bindings, mut operands) = (Vec::new(), Vec::new());
    for (&operand, &(parameter, slot)) in
        in_order(stage.kind(call))[1..].iter().zip(&function.lambda.parameters)
    {
        let value = draft.at(call).bind("t", operand, &mut bindings);
        let value = draft.variable(value);
        if flat.contains(&parameter) {
            let width = typing.types.children(typing.slots[slot]).len();
            operands.extend((0..width).map(|index| draft.project(value, index)));
        } else {
            operands.push(value);
        }
    }
    let longer = draft.call(function.variable, operands);
    let longer = draft.with(bindings, longer);
    draft.replace(call, longer);
}
