//! Closures that hand what they hold to one of their arguments.
//!
//! ```text
//! (lambda (if-empty if-pair) (if-pair x xs))   ->   (tuple 1 x xs)
//! (l f g)                                           (switch (tuple-proj l 0)
//!                                                     [(0) (f)]
//!                                                     [else (g (tuple-proj l 1) (tuple-proj l 2))])
//! ```

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::{Guess, Style, bare, is_a_value, is_free, replace_lambda};
use crate::passes::Stage;
use crate::source::Span;
use crate::syntax::ast::{ExprId, ExprKind, Lambda, Literal};
use crate::tree::Draft;
use crate::types::Ty;
use crate::values::SiteId;

/// A lambda of the source, with its copies.
struct Case {
    tag: i64,
    parameters: usize,
    /// Its one call, the position of the parameter that it calls, and with how many operands.
    call: ExprId,
    chosen: usize,
    width: usize,
    sites: FxHashSet<SiteId>,
}

pub(super) fn write(stage: &Stage, draft: &mut Draft, guess: &mut Guess) {
    let mut cases: BTreeMap<Span, Case> = BTreeMap::new();
    for (id, lambda) in guess.candidates(stage) {
        let Some((call, chosen, held)) =
            choice(stage, lambda).filter(|_| is_a_value(stage, id) && is_free(stage, id))
        else {
            continue;
        };
        let (tag, parameters, width) = (cases.len() as i64, lambda.parameters.len(), held.len());
        let case = cases.entry(stage.span(id)).or_insert(Case {
            tag,
            parameters,
            call,
            chosen,
            width,
            sites: FxHashSet::default(),
        });
        case.sites.insert(stage.analysis().all().made_by(id));
        let mut fields = vec![draft.at(id).literal(Literal::Int(case.tag))];
        fields.extend(held);
        replace_lambda(stage, draft, id, fields);
    }
    if cases.is_empty() {
        return;
    }
    guess.lambdas.extend(cases.iter().map(|(&place, case)| (place, Style::Cases(case.parameters))));
    let sites = cases.values().flat_map(|case| &case.sites).copied().collect();
    for (call, operator, operands) in guess.calls_of(stage, &sites) {
        let may_come = |case: &&Case| {
            case.parameters == operands.len()
                && stage.analysis().all().of(operator).sites().any(|it| case.sites.contains(&it))
        };
        write_call(draft, call, operator, operands, cases.values().filter(may_come).collect());
        guess.calls.insert(stage.span(call), Style::Cases(operands.len()));
    }
}

/// The one call that is a lambda's body, the parameter that it calls, and its operands, if those are
/// at hand when the closure is made.
fn choice<'a>(stage: &Stage<'a>, lambda: &Lambda) -> Option<(ExprId, usize, &'a [ExprId])> {
    let call = bare(stage, lambda.body);
    let ExprKind::Apply(operator, operands) = stage.kind(call) else { return None };
    let position = |expr: ExprId| {
        let ExprKind::Variable(variable) = *stage.kind(expr) else { return None };
        lambda.parameters.iter().position(|&(it, _)| it == variable)
    };
    let is_at_hand = |&operand: &ExprId| {
        matches!(stage.kind(operand), ExprKind::Variable(_) | ExprKind::Literal(_))
            && position(operand).is_none()
    };
    Some((call, position(*operator)?, &operands[..])).filter(|_| operands.iter().all(is_at_hand))
}

fn write_call(
    draft: &mut Draft,
    call: ExprId,
    operator: ExprId,
    operands: &[ExprId],
    cases: Vec<&Case>,
) {
    let (mut bindings, mut values) = (Vec::new(), Vec::new());
    for &operand in [operator].iter().chain(operands) {
        let value = draft.at(operand).ascribe(operand, Ty::DYN);
        let variable = draft.bind("operand", value, &mut bindings);
        values.push(draft.variable(variable));
    }
    let mut branches = Vec::new();
    for case in cases {
        let fields =
            (1..=case.width).map(|index| draft.at(call).project(values[0], index)).collect();
        branches.push((
            vec![case.tag],
            draft.at(case.call).add(ExprKind::Apply(values[1 + case.chosen], fields)),
        ));
    }
    let (_, last) = branches.pop().expect("some case gets to the call");
    let tag = draft.at(call).project(values[0], 0);
    let choice = match branches.is_empty() {
        true => draft.sequence(vec![tag], last),
        false => draft.switch(tag, branches, last),
    };
    let choice = draft.with(bindings, choice);
    draft.replace(call, choice);
}
