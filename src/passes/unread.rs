//! Drops the first content of a vector whose every element is set before anything can read it.
//!
//! ```text
//! (let ([v (vector n #f)])                            ; `#f` becomes a filler
//!   (repeat (i 0 n) (_ ()) (vector-set! v i (f i)))
//!   v)
//! ```

use super::{Note, Pass, Stage};
use crate::base::limits::descend;
use crate::base::options::Powers;
use crate::syntax::ast::{ExprId, ExprKind, VariableId};
use crate::syntax::builtins::Action;
use crate::tree::Draft;
use crate::values::{Step, Term};

pub const UNREAD: Pass = Pass { name: "unread", powers: Powers::TYPING, run };

fn run(stage: &Stage, draft: &mut Draft) -> Vec<Note> {
    for expr in &stage.program.exprs {
        let ExprKind::Let(bindings, body) = &expr.kind else { continue };
        for &vector in bindings {
            let Some(Start { maker, size, initial }) = start(stage, vector.value) else { continue };
            let (flow, site) = (stage.analysis().all(), stage.analysis().all().made_by(maker));
            let is_in_the_way = flow.of_part(site, 0) != flow.of(initial);
            if is_in_the_way
                && stage.is_inert(initial)
                && stage.fixed().is_free(site)
                && steps(stage, *body)
                    .into_iter()
                    .any(|it| sets_each(stage, it, vector.variable, size))
            {
                let filler = draft.at(initial).filler();
                draft.replace(initial, filler);
            }
        }
    }
    Vec::new()
}

/// A new vector. Its size is in the terms of the code that is given it.
struct Start {
    maker: ExprId,
    size: ExprId,
    initial: ExprId,
}

/// A `vector`, or the only call of a function that is one.
fn start(stage: &Stage, value: ExprId) -> Option<Start> {
    let (program, bindings) = (stage.program, &stage.facts().bindings);
    let maker = program.unascribed(value);
    match stage.kind(maker) {
        ExprKind::Cell(operation, operands) if operation.action == Action::Make => {
            let &[size, initial] = &operands[..] else { return None };
            Some(Start { maker, size, initial })
        }
        ExprKind::Apply(operator, arguments) => {
            let helper = bindings.callee(program, *operator, arguments.len())?;
            let is_only_call = bindings.every_call(program.variable(*operator)?)?.len() == 1;
            let inner = is_only_call.then(|| descend(|| start(stage, helper.body)))??;
            let size = program.variable(inner.size)?;
            let position =
                helper.parameters.iter().position(|&(parameter, _)| parameter == size)?;
            Some(Start { size: arguments[position], ..inner })
        }
        _ => None,
    }
}

/// The expressions that a body is sure to run, one after another.
fn steps(stage: &Stage, body: ExprId) -> Vec<ExprId> {
    let (mut pending, mut steps) = (vec![body], Vec::new());
    while let Some(expr) = pending.pop() {
        match stage.kind(expr) {
            ExprKind::Let(_, body) => pending.push(*body),
            ExprKind::Sequence(effects, last) => pending.extend(effects.iter().chain([last])),
            _ => steps.push(expr),
        }
    }
    steps
}

/// Whether a step is a loop that sets each element, with nothing else naming the vector up to its end.
fn sets_each(stage: &Stage, step: ExprId, vector: VariableId, size: ExprId) -> bool {
    let ExprKind::Repeat(repeat) = stage.kind(step) else { return false };
    let (program, terms, [start, stop]) = (stage.program, &stage.facts().terms, repeat.bounds);
    let is_the_write = |step: ExprId| match stage.kind(step) {
        ExprKind::Cell(operation, operands) if operation.action == Action::Write => {
            [0, 1].map(|it| program.variable(operands[it])) == [Some(vector), Some(repeat.index)]
        }
        _ => false,
    };
    let stops_at_its_length = matches!(terms.get(terms.of(stop)), Term::Part(whole, Step::Length)
        if terms.get(whole) == Term::Variable(vector));
    let stops_at_the_size = terms.of(stop) == terms.of(size) && terms.is_steady(terms.of(size));
    let uses = stage.facts().bindings.uses(vector).partition_point(|&used| used < step);
    terms.constant(start) == Some(0)
        && (stops_at_its_length || stops_at_the_size)
        && uses == 1 + usize::from(stops_at_its_length)
        && steps(stage, repeat.body).into_iter().any(is_the_write)
}
