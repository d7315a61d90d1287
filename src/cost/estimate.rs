//! What a program's text says that it will pay: each cast's price, times how often it runs.

use super::prices;
use crate::check::{Cast, Document, Event};
use crate::syntax::ast::{ExprId, ExprKind};
use crate::syntax::builtins::Action;
use crate::types::{Head, Relation, Ty, Types};
use crate::values::{Analysis, ROUNDS};

/// The instructions that a cast takes in a whole run. One that runs a few times counts once.
fn instructions(analysis: &Analysis, cast: Cast) -> f64 {
    let typing = &analysis.document.typing;
    let (types, from) = (&typing.types, cast.source);
    let price = match cast.target {
        None => mean_over_makers(analysis, cast.expr, |made| on_dyn(analysis, cast.expr, made)),
        Some(to) if from == Ty::DYN && is_taken_back(analysis, cast.expr, to) => {
            prices::TAKING_BACK.into()
        }
        Some(to) if from == Ty::DYN => {
            let converting = |made| if made == Ty::DYN { 0 } else { conversion(types, made, to) };
            f64::from(prices::CHECK) + mean_over_makers(analysis, cast.expr, converting)
        }
        Some(_) if cast.kind(typing) == Event::Check => Event::Check.price() as f64,
        Some(to) => conversion(types, from, to).into(),
    };
    price * runs(analysis, cast.expr)
}

/// What a program pays for casts and for uses of proxies, each with its place.
pub fn payments<'a>(analysis: &'a Analysis) -> impl Iterator<Item = (ExprId, f64)> + 'a {
    let Document { program, typing, .. } = analysis.document;
    let other = move |expr: ExprId| {
        let price = match &program.exprs[expr].kind {
            ExprKind::Apply(operator, _) => proxied(analysis, *operator, prices::CALL_OF_PROXY),
            ExprKind::Cell(operation, operands)
                if operation.action != Action::Make && !operation.cell.is_monotonic() =>
            {
                proxied(analysis, operands[0], prices::ACCESS_OF_PROXY)
            }
            _ => 0.0,
        };
        (expr, price * runs(analysis, expr))
    };
    let casts = typing.casts.iter().map(|&cast| (cast.expr, instructions(analysis, cast)));
    casts.chain(program.exprs.indices().map(other)).filter(|&(_, paid)| paid > 0.0)
}

/// What it would pay even with every type: for the heap, for calls, and for each operation.
pub fn own_work<'a>(analysis: &'a Analysis) -> impl Iterator<Item = (ExprId, f64)> + 'a {
    let program = &analysis.document.program;
    program.exprs.iter_enumerated().map(move |(id, expr)| {
        let price = match &expr.kind {
            ExprKind::Tuple(fields) => prices::tuple(fields.len()),
            ExprKind::Lambda(_) => prices::closure(2),
            ExprKind::Cell(operation, _) if operation.action != Action::Make => {
                prices::operation(&expr.kind)
            }
            ExprKind::Cell(operation, _) if operation.cell.is_vector() => {
                let length = analysis.record(id).map(|record| record.length as usize);
                prices::vector(length.unwrap_or(ROUNDS as usize))
            }
            ExprKind::Cell(..) => prices::BOX,
            kind => prices::operation(kind),
        };
        (id, f64::from(price) * analysis.frequencies().of(id))
    })
}

fn runs(analysis: &Analysis, expr: ExprId) -> f64 {
    analysis.frequencies().of(expr).max(1.0)
}

/// Whether an ascription names the type that one of its values was made at. Any others that value
/// flow sees there have most likely only shared a helper with it.
fn is_taken_back(analysis: &Analysis, operand: ExprId, ty: Ty) -> bool {
    let (Document { program, typing, .. }, flow) = (analysis.document, analysis.all());
    let is_ascription = |expr: ExprId| matches!(program.exprs[expr].kind, ExprKind::Ascribe { .. });
    let has_the_type =
        |site| typing.types.holds(typing.exprs[flow.site(site).maker], Relation::Equal, ty);
    analysis.tree().parent(operand).is_some_and(is_ascription)
        && flow.of(operand).sites().any(has_the_type)
}

/// The mean price over the types at which an expression's functions, tuples and cells were made,
/// by how often each is. If it has none, the price for Dyn.
fn mean_over_makers(analysis: &Analysis, expr: ExprId, price: impl Fn(Ty) -> u32) -> f64 {
    let (flow, typing) = (analysis.all(), &analysis.document.typing);
    let (mut sum, mut weight) = (0.0, 0.0);
    for maker in flow.of(expr).sites().map(|site| flow.site(site).maker) {
        sum += runs(analysis, maker) * f64::from(price(typing.exprs[maker]));
        weight += runs(analysis, maker);
    }
    if weight == 0.0 { price(Ty::DYN).into() } else { sum / weight }
}

fn conversion(types: &Types, from: Ty, to: Ty) -> u32 {
    match (types.head(from), types.head(to)) {
        _ if types.holds(from, Relation::Equal, to) => 0,
        (None, _) => prices::CHECK,
        (Some(head), None) => prices::entering_dyn(head).1,
        (Some(head), Some(_)) => prices::converting(head).1,
    }
}

/// An operation on Dyn converts whatever it passes to or takes from a value of type `made`.
fn on_dyn(analysis: &Analysis, operand: ExprId, made: Ty) -> u32 {
    let Document { program, typing, .. } = analysis.document;
    let (types, parts) = (&typing.types, typing.types.children(made));
    let part = |position: usize| parts.get(position).copied().unwrap_or(Ty::DYN);
    let hidden = |from: Ty, to: Ty| match conversion(types, from, to) {
        0 => 0,
        price => price + prices::HIDDEN_CAST,
    };
    let passing = |value: ExprId, position| hidden(typing.exprs[value], part(position));
    match analysis.tree().parent(operand).map(|parent| &program.exprs[parent].kind) {
        Some(ExprKind::Apply(_, operands)) => {
            let arguments: u32 = (0..).zip(operands).map(|(at, &value)| passing(value, at)).sum();
            let returning = |head: Head| prices::returning_into_dyn(head).1;
            prices::CALL_ON_DYN + arguments + types.head(part(operands.len())).map_or(0, returning)
        }
        Some(ExprKind::Project(_, index)) => prices::ACCESS_ON_DYN + hidden(part(*index), Ty::DYN),
        Some(ExprKind::Cell(operation, operands)) => {
            prices::ACCESS_ON_DYN
                + match operation.action {
                    Action::Read => hidden(part(0), Ty::DYN),
                    Action::Write => passing(operands[operands.len() - 1], 0),
                    Action::Make | Action::Length => 0,
                }
        }
        _ => prices::ACCESS_ON_DYN,
    }
}

/// A function or cell that is used at another type than it was made at is behind a proxy.
fn proxied(analysis: &Analysis, operand: ExprId, price: u32) -> f64 {
    let typing = &analysis.document.typing;
    let held = typing.exprs[operand];
    let is_direct = |made| {
        held == Ty::DYN || made == Ty::DYN || typing.types.holds(made, Relation::Equal, held)
    };
    mean_over_makers(analysis, operand, |made| if is_direct(made) { 0 } else { price })
}
