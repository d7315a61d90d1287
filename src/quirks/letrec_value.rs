//! ```text
//! (letrec ([a (print-int 1)] [b (print-int 2)]) ())   ; prints 21; with `: Unit` on `a`, 12
//! ```
//!
//! Grift runs a `letrec` value that is no lambda earlier, or crashes, if it has no cast in it. So
//! every cast in such a value stays as it is.

use index_vec::{IndexVec, index_vec};

use super::Quirk;
use crate::infer::graph::{Graph, Pin};
use crate::syntax::ast::{ExprId, ExprKind};
use crate::syntax::builtins::Action;
use crate::values::Analysis;

static QUIRK: Quirk = Quirk {
    because: "Grift reorders a `letrec` value that loses its casts",
    label: "this is no lambda",
    hint: "bind the value with `let` or `define`",
};

pub fn restrict(graph: &mut Graph, analysis: &Analysis) {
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
        return;
    }
    let mut pins: IndexVec<ExprId, Option<Pin>> = index_vec![None; program.exprs.len()];
    for value in values {
        pins[value] = Some(Pin::Quirk(&QUIRK, Some(program.exprs[value].span)));
    }
    for (id, expr) in program.exprs.iter_enumerated().rev() {
        pins[id] = pins[id].or_else(|| pins[analysis.tree().parent(id)?]);
        // Grift reads and writes a monotonic cell through a cast while its type has Dyn in it.
        if let (ExprKind::Cell(operation, operands), Some(pin)) = (&expr.kind, pins[id])
            && operation.cell.is_monotonic()
            && operation.action != Action::Make
        {
            graph.pin(graph.exprs[operands[0]], pin);
        }
    }
    for id in graph.flows.indices() {
        if let Some(pin) = pins[graph.flows[id].expr] {
            graph.pin_flow(id, pin);
        }
    }
}
