//! ```text
//! (letrec ([a (print-int 1)] [b (print-int 2)]) ())   ; prints 21; with `: Unit` on `a`, 12
//! ```
//!
//! Grift runs a `letrec` value that is no lambda earlier, or crashes, if it has no cast in it. So
//! every cast in such a value stays as it is.

use index_vec::{IndexVec, index_vec};

use super::{Demand, Quirk, Restriction};
use crate::source::Span;
use crate::syntax::ast::{ExprId, ExprKind};
use crate::syntax::builtins::Action;
use crate::values::Analysis;

static QUIRK: Quirk = Quirk {
    because: "Grift reorders a `letrec` value that loses its casts",
    label: "this is no lambda",
    hint: "bind the value with `let` or `define`",
};

pub fn restrictions(analysis: &Analysis) -> Vec<Restriction> {
    let program = &analysis.document.program;
    let bindings = program.exprs.iter().flat_map(|expr| match &expr.kind {
        ExprKind::Letrec(bindings, _) => &bindings[..],
        _ => &[],
    });
    let values: Vec<ExprId> = bindings
        .map(|binding| binding.value)
        .filter(|&value| program.lambda(value).is_none())
        .collect();
    if values.is_empty() {
        return Vec::new();
    }
    let mut around: IndexVec<ExprId, Option<Span>> = index_vec![None; program.exprs.len()];
    values.into_iter().for_each(|value| around[value] = Some(program.exprs[value].span));
    let mut restrictions = Vec::new();
    for (id, expr) in program.exprs.iter_enumerated().rev() {
        around[id] = around[id].or_else(|| around[analysis.tree().parent(id)?]);
        let Some(value) = around[id] else { continue };
        restrictions.push(QUIRK.demands(Demand::SameCast(id), value));
        // Grift reads and writes a monotonic cell through a cast while its type has Dyn in it.
        if let ExprKind::Cell(operation, operands) = &expr.kind
            && operation.cell.is_monotonic()
            && operation.action != Action::Make
        {
            restrictions.push(QUIRK.demands(Demand::SameType(operands[0]), value));
        }
    }
    restrictions
}
