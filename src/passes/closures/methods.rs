//! Closures that dispatch on a message, where each call's message is a constant. The object gets a
//! field for each message, and `trim` then drops those that it is never sent.
//!
//! ```text
//! (lambda (m) (if (= m SIZE) (unbox n) push!))   ->   (tuple (lambda () (unbox n)) (lambda () push!))
//! (stack SIZE)                                        ((tuple-proj stack 0))
//! ```

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::{Guess, Style, bare, is_a_value, is_free, replace_lambda};
use crate::passes::Stage;
use crate::syntax::ast::{ExprId, ExprKind, Lambda, Literal, Logic, VariableId};
use crate::tree::Draft;
use crate::types::{Head, Ty};

const MOST_MESSAGES: usize = 64;

/// The most expressions in an answer, if it is copied for several messages.
const MOST_COPIED: usize = 40;

#[derive(Clone, Copy)]
struct Object {
    lambda: ExprId,
    message: VariableId,
    body: ExprId,
}

pub(super) fn write(stage: &Stage, draft: &mut Draft, guess: &mut Guess) {
    let objects: Vec<Object> = guess
        .candidates(stage)
        .filter_map(|(id, lambda)| {
            Object::new(stage, id, lambda, guess.drafted.contains(&stage.span(id)))
        })
        .collect();
    if objects.is_empty() {
        return;
    }
    let sites: FxHashSet<_> =
        objects.iter().map(|it| stage.analysis().all().made_by(it.lambda)).collect();
    let calls = guess.calls_of(stage, &sites);
    let messages: BTreeSet<i64> =
        calls.iter().filter_map(|&(.., operands)| constant(stage, operands[0])).collect();
    let messages = Vec::from_iter(messages);
    if messages.is_empty() || messages.len() > MOST_MESSAGES {
        return;
    }
    for &(call, object, operands) in &calls {
        if let Some(Ok(field)) = constant(stage, operands[0]).map(|it| messages.binary_search(&it))
        {
            let send = send(draft.at(call), object, field);
            draft.replace(call, send);
            guess.calls.insert(stage.span(call), Style::Methods);
        }
    }
    let calls = calls.into_iter().map(|(call, ..)| call).collect();
    for object in objects {
        let fields = (0..messages.len())
            .map(|field| object.method(stage, draft, guess, &calls, (field, messages[field])))
            .collect();
        replace_lambda(stage, draft, object.lambda, fields);
        guess.lambdas.insert(stage.span(object.lambda), Style::Methods);
    }
}

impl Object {
    fn new(stage: &Stage, id: ExprId, lambda: &Lambda, is_drafted: bool) -> Option<Self> {
        let &[(message, _)] = &lambda.parameters[..] else { return None };
        let object = Self { lambda: id, message, body: bare(stage, lambda.body) };
        if !is_drafted && !matches!(stage.kind(object.body), ExprKind::If(..) | ExprKind::Switch(_))
        {
            return None;
        }
        // No call has this message, so its answer is that for all the others.
        let other = object.answer(stage, i64::MIN);
        let size = stage.tree.inside(other);
        let is_small = size.end().index() - size.start().index() < MOST_COPIED;
        ((is_drafted || other != object.body)
            && is_small
            && is_a_value(stage, id)
            && is_free(stage, id))
        .then_some(object)
    }

    /// What is left of the body once the tests of a message are made.
    fn answer(self, stage: &Stage, message: i64) -> ExprId {
        let mut answer = self.body;
        while let Some(branch) = self.branch(stage, answer, message) {
            if stage.fixed().may_fail(branch) {
                break;
            }
            answer = bare(stage, branch);
        }
        answer
    }

    fn branch(self, stage: &Stage, expr: ExprId, message: i64) -> Option<ExprId> {
        match stage.kind(expr) {
            ExprKind::If(test, [yes, no]) => {
                Some(if self.truth(stage, *test, message)? { *yes } else { *no })
            }
            ExprKind::Switch(switch) if self.is_message(stage, switch.subject) => {
                let chosen = switch.cases.iter().position(|case| case.contains(&message));
                Some(switch.branches[chosen.unwrap_or(switch.cases.len())])
            }
            _ => None,
        }
    }

    fn truth(self, stage: &Stage, test: ExprId, message: i64) -> Option<bool> {
        match stage.kind(test) {
            ExprKind::Primitive(primitive, operands) if primitive.name() == "=" => {
                let position = operands.iter().position(|&it| self.is_message(stage, it))?;
                Some(constant(stage, operands[1 - position])? == message)
            }
            ExprKind::Logic(Logic::Or, tests)
                if tests.iter().all(|&it| matches!(stage.kind(it), ExprKind::Primitive(..))) =>
            {
                tests
                    .iter()
                    .try_fold(false, |any, &it| Some(self.truth(stage, it, message)? || any))
            }
            _ => None,
        }
    }

    fn is_message(self, stage: &Stage, expr: ExprId) -> bool {
        matches!(*stage.kind(expr), ExprKind::Variable(it) if it == self.message)
    }

    /// An answer that hands the message on to another object is a call with a constant too.
    fn method(
        self,
        stage: &Stage,
        draft: &mut Draft,
        guess: &mut Guess,
        calls: &FxHashSet<ExprId>,
        (field, message): (usize, i64),
    ) -> ExprId {
        let answer = self.answer(stage, message);
        let inside = stage.tree.inside(answer);
        let uses = stage
            .facts()
            .bindings
            .uses(self.message)
            .iter()
            .filter(|&used| inside.contains(used))
            .count();
        draft.at(answer);
        let body = match stage.kind(answer) {
            ExprKind::Apply(parent, operands)
                if uses == 1 && calls.contains(&answer) && self.is_message(stage, operands[0]) =>
            {
                guess.calls.insert(stage.span(answer), Style::Methods);
                send(draft, *parent, field)
            }
            _ if uses == 0 => answer,
            _ => {
                let message = draft.dynamic(Literal::Int(message));
                let binding = draft.binding(self.message, None, message);
                draft.with(vec![binding], answer)
            }
        };
        draft.function(&[], Ty::DYN, body)
    }
}

fn send(draft: &mut Draft, object: ExprId, field: usize) -> ExprId {
    let method = draft.project(object, field);
    draft.add(ExprKind::Apply(method, Box::new([])))
}

/// An Int that takes no work.
fn constant(stage: &Stage, expr: ExprId) -> Option<i64> {
    let flow = stage.analysis().all();
    let is_atom = matches!(stage.kind(expr), ExprKind::Variable(_) | ExprKind::Literal(_));
    stage
        .facts()
        .terms
        .constant(expr)
        .filter(|_| is_atom && flow.heads(flow.of(expr)).all(|it| it == Head::Int))
}
