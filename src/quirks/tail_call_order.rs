//! ```text
//! (define (sub a b) (- a b))
//! (define (f) : Int (sub (read-int) (read-int)))   ; on "10 3", 7 or, by default, -7
//! ```
//!
//! Under the default flags, a tail call that carries a cast evaluates its operands from right to
//! left, and its operator last. A call on Dyn never does. Where the order can show, such a call
//! gains no cast and loses none.

use index_vec::index_vec;
use rustc_hash::FxHashSet;

use super::{Demand, Quirk, Restriction};
use crate::check::{Document, Typing};
use crate::diagnostic::{Code, Diagnostic, quote};
use crate::syntax::ast::{ExprId, ExprKind, Lambda, Program, SlotId};
use crate::syntax::builtins::Action;
use crate::types::{Head, Relation, Ty};
use crate::values::{Analysis, Effects, in_order, tail_parts};

static QUIRK: Quirk = Quirk {
    because: "Grift's default flags order a tail call's operands by whether it has a cast",
    label: "the order of these operands can show",
    hint: "bind the operands with `let` first",
};

const GLANCE: usize = 4;

/// The calls whose order can show, to be looked at under other types.
pub struct OperandOrder(Vec<TailCall>);

struct TailCall {
    operator: ExprId,
    /// From the call to its function's body. A cast on any of them counts.
    way_out: Vec<ExprId>,
}

impl OperandOrder {
    pub fn new(analysis: &Analysis) -> Self {
        let has_quirks = analysis.document.program.language.has_quirks();
        let calls = if has_quirks {
            sensitive_calls(analysis, Effects::may_clash_with)
        } else {
            Vec::new()
        };
        let tail_call =
            |(call, operator)| TailCall { operator, way_out: way_out(analysis, call).collect() };
        Self(calls.into_iter().map(tail_call).collect())
    }

    /// Those that take their operands from right to left.
    pub fn reversed(&self, typing: &Typing) -> FxHashSet<ExprId> {
        let casts = typing.casts.iter().filter(|_| !self.0.is_empty());
        let cast: FxHashSet<ExprId> = casts.map(|cast| cast.expr).collect();
        let is_reversed = |call: &&TailCall| {
            typing.exprs[call.operator] != Ty::DYN
                && call.way_out.iter().any(|expr| cast.contains(expr))
        };
        self.0.iter().filter(is_reversed).map(|call| call.way_out[0]).collect()
    }

    /// The expressions that bear on each call whose order is not as in `reversed`.
    pub fn unlike(&self, typing: &Typing, reversed: &FxHashSet<ExprId>) -> FxHashSet<ExprId> {
        let changed = &self.reversed(typing) ^ reversed;
        let calls = self.0.iter().filter(|call| changed.contains(&call.way_out[0]));
        calls.flat_map(|call| call.way_out.iter().copied().chain([call.operator])).collect()
    }
}

pub fn restrictions(analysis: &Analysis) -> Vec<Restriction> {
    let Document { program, typing, .. } = analysis.document;
    let calls = sensitive_calls(analysis, Effects::may_clash_with);
    if calls.is_empty() {
        return Vec::new();
    }
    let cast: FxHashSet<ExprId> =
        typing.casts.iter().map(|cast| program.written_result(cast.expr)).collect();
    let (mut restrictions, mut seen) = (Vec::new(), FxHashSet::default());
    for (call, operator) in calls {
        let if_typed = (typing.exprs[operator] == Ty::DYN).then_some(operator);
        for expr in way_out(analysis, call).take_while(|&expr| seen.insert((expr, if_typed))) {
            let demand = match if_typed {
                None if cast.contains(&expr) => Demand::SameCast(expr),
                _ => Demand::NoCast { expr, if_typed },
            };
            restrictions.push(QUIRK.demands(demand, program.exprs[call].span));
        }
    }
    restrictions
}

pub fn calls_whose_order_shows(analysis: &Analysis) -> FxHashSet<ExprId> {
    sensitive_calls(analysis, Effects::may_clash_with).into_iter().map(|(call, _)| call).collect()
}

/// The results of the functions that unseen code may call with several operands. If one gets a type,
/// a call that ends an untyped function gains a cast.
pub fn results_that_reorder_callers(program: &Program) -> Vec<SlotId> {
    let exported: FxHashSet<_> = program.interface.iter().collect();
    let definitions = program.definitions().filter(|it| exported.contains(&it.variable));
    let lambdas = definitions.filter_map(|definition| program.lambda(definition.value));
    let reorders = |lambda: &&Lambda| program.language.has_quirks() && lambda.parameters.len() > 1;
    lambdas.filter(reorders).map(|lambda| lambda.result).collect()
}

/// The calls whose order already differs between the two sets of flags.
pub fn warnings(analysis: &Analysis) -> Vec<Diagnostic> {
    let Document { program, typing, .. } = analysis.document;
    let calls = sensitive_calls(analysis, Effects::clashes_with);
    if calls.is_empty() {
        return Vec::new();
    }
    let mut targets = index_vec![None; program.exprs.len()];
    typing.casts.iter().for_each(|cast| targets[cast.expr] = cast.target);
    let warning = |(call, operator): (ExprId, ExprId)| {
        let (types, result) = (&typing.types, typing.exprs[call]);
        let casts: Vec<Ty> = way_out(analysis, call).filter_map(|expr| targets[expr]).collect();
        // Grift cancels casts that only forget a type and then take it back.
        let is_round_trip = types.holds(*casts.last()?, Relation::Equal, result)
            && casts.iter().all(|&ty| types.holds(ty, Relation::RefinedBy, result));
        let other = casts.iter().find(|&&ty| !types.holds(ty, Relation::Equal, result))?;
        let [from, to] = [result, *other].map(|ty| quote(&types.show(ty)));
        (typing.exprs[operator] != Ty::DYN && !is_round_trip).then(|| {
            Diagnostic::warning("the order of these operands depends on Grift's flags").code(Code::OperandOrder)
                .label(program.exprs[call].span, format!("this tail call is cast from {from} to {to}"))
                .note("under the default flags, such a call evaluates its operands from right to left")
                .note("the cast is kept, so the program does what it did under each set of flags")
                .hint("bind the operands with `let` first, in the order that you mean")
        })
    };
    calls.into_iter().filter_map(warning).collect()
}

/// The tail calls, each with its operator, in which two operands `clash`.
fn sensitive_calls(
    analysis: &Analysis,
    clash: fn(Effects, Effects) -> bool,
) -> Vec<(ExprId, ExprId)> {
    let Document { program, typing, .. } = analysis.document;
    // A cast of a monotonic cell reads it, and any operand may be cast.
    let types = &typing.types;
    let holds_monotonic = types.containing(|ty| types.head(ty).is_some_and(Head::is_monotonic));
    let written = typing.slots.iter().copied();
    let refines_cells =
        written.chain(typing.casts.iter().filter_map(|it| it.target)).any(|ty| holds_monotonic[ty]);
    let order_shows = |operands: &[ExprId]| {
        let mut earlier = Effects::default();
        operands.iter().any(|&operand| {
            let effects = analysis.effects(operand);
            let clashes = clash(earlier, effects) || refines_cells && effects.writes_monotonic;
            earlier |= effects;
            clashes
        })
    };
    let mut pending: Vec<ExprId> =
        program.exprs.indices().filter_map(|expr| Some(program.lambda(expr)?.body)).collect();
    let mut calls = Vec::new();
    while let Some(expr) = pending.pop() {
        let kind = &program.exprs[expr].kind;
        pending.extend(tail_parts(kind));
        if let ExprKind::Apply(operator, _) = kind {
            let all = in_order(kind);
            // Most calls are ruled out at a glance, which spares most programs the value flow.
            let busy = all.iter().filter(|&&operand| !is_inert(program, operand, GLANCE)).count();
            if all.len() > 1 && busy > usize::from(!refines_cells) && order_shows(&all) {
                calls.push((expr, *operator));
            }
        }
    }
    calls.sort_unstable();
    calls
}

/// Whether an expression plainly has no effect, looking at most `depth` levels down.
fn is_inert(program: &Program, expr: ExprId, depth: usize) -> bool {
    let are_inert = |parts: &[ExprId]| {
        depth > 0 && parts.iter().all(|&part| is_inert(program, part, depth - 1))
    };
    match &program.exprs[expr].kind {
        ExprKind::Literal(_) | ExprKind::Variable(_) | ExprKind::Lambda(_) => true,
        ExprKind::Primitive(primitive, operands) => !primitive.has_effect() && are_inert(operands),
        ExprKind::Cell(operation, operands) => {
            operation.action == Action::Make && are_inert(operands)
        }
        ExprKind::Tuple(fields) => are_inert(fields),
        ExprKind::Project(tuple, _) => are_inert(&[*tuple]),
        _ => false,
    }
}

/// A call, and each form round it whose value it is, up to the body of its function.
pub fn way_out<'a>(analysis: &'a Analysis, call: ExprId) -> impl Iterator<Item = ExprId> + 'a {
    let is_inside = |&parent: &ExprId| analysis.document.program.lambda(parent).is_none();
    std::iter::successors(Some(call), move |&expr| analysis.tree().parent(expr).filter(is_inside))
}
