//! Turns a recursion that hands a function on unchanged into a local loop.
//!
//! ```text
//! (define (map f l)                    (define (map f l)
//!   (... (map f (cdr l))))       ->      (letrec ([map (lambda (l) (... (map (cdr l))))]) (map l)))
//! ```
//!
//! The outer function can then be inlined, which gives each lambda a copy of the loop. It is safe
//! where each of the function's own calls has that parameter for that operand, with no cast.

use super::movable::KnownFunction;
use super::{Note, Pass, Stage};
use crate::base::options::Powers;
use crate::syntax::ast::{ExprId, ExprKind};
use crate::tree::Draft;
use crate::types::Head;
use crate::values::in_order;

pub const LOOPIFY: Pass = Pass { name: "loopify", powers: Powers::BUILD, run };

fn run(stage: &Stage, draft: &mut Draft) -> Vec<Note> {
    let typing = &stage.tree.document.typing;
    for function in stage.movable().known_functions(stage) {
        let inside = stage.tree.inside(function.value);
        let own_calls: Vec<ExprId> =
            function.calls.iter().copied().filter(|call| inside.contains(call)).collect();
        let mut is_steady = Vec::new();
        for (position, &(parameter, slot)) in function.lambda.parameters.iter().enumerate() {
            let hands_it_on = |&call: &ExprId| matches!(*stage.kind(in_order(stage.kind(call))[position + 1]), ExprKind::Variable(it) if it == parameter);
            let is_function =
                matches!(typing.types.head(typing.slots[slot]), Some(Head::Function(_)));
            is_steady.push(is_function && own_calls.iter().all(hands_it_on));
        }
        if !own_calls.is_empty() && is_steady.contains(&true) {
            write(stage, draft, function, &own_calls, &is_steady);
        }
    }
    Vec::new()
}

fn write(
    stage: &Stage,
    draft: &mut Draft,
    function: KnownFunction,
    own_calls: &[ExprId],
    is_steady: &[bool],
) {
    let (lambda, types) = (function.lambda, &stage.tree.document.typing.slots);
    let name = draft.at(function.value).new_variable(stage.tree.name(function.variable));
    for &call in own_calls {
        let operands = in_order(stage.kind(call)).into_iter().skip(1).zip(is_steady);
        let changing = operands.filter(|(_, is_steady)| !**is_steady).map(|(operand, _)| operand);
        let shorter = draft.at(call).call(name, changing.collect());
        draft.replace(call, shorter);
    }

    draft.at(function.value);
    let (mut outer, mut inner, mut first_operands) = (Vec::new(), Vec::new(), Vec::new());
    for (&(parameter, slot), &is_steady) in lambda.parameters.iter().zip(is_steady) {
        if is_steady {
            outer.push((parameter, types[slot]));
            continue;
        }
        let first = draft.twin(parameter);
        outer.push((first, types[slot]));
        inner.push((parameter, types[slot]));
        first_operands.push(draft.variable(first));
    }
    let result = types[lambda.result];
    let (the_loop, start) =
        (draft.function(&inner, result, lambda.body), draft.call(name, first_operands));
    let binding = draft.binding(name, None, the_loop);
    let body = draft.add(ExprKind::Letrec([binding].into(), start));
    let wrapper = draft.function(&outer, result, body);
    draft.replace(function.value, wrapper);
}
