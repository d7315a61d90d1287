//! ```text
//! (mvector-ref (begin (print-int 1) v) (begin (print-int 2) 0))   ; prints 12, 21 or 121
//! ```
//!
//! Grift orders or repeats the operands of `mvector-ref` and `mvector-set!` according to the vector's
//! type. Where that could show, the vector keeps its type.

use super::{Demand, Quirk, Restriction};
use crate::source::Span;
use crate::syntax::ast::{ExprId, ExprKind};
use crate::syntax::builtins::Action;
use crate::types::Cell;
use crate::values::Analysis;

static QUIRK: Quirk = Quirk {
    because: "Grift orders a monotonic vector's operands by its type",
    label: "an operand here has an effect",
    hint: "bind the operands with `let` first",
};

pub fn restrictions(analysis: &Analysis) -> Vec<Restriction> {
    let keep_type = |(place, vector)| QUIRK.demands(Demand::SameType(vector), place);
    operations(analysis).map(keep_type).collect()
}

pub fn vectors_whose_type_shows(analysis: &Analysis) -> Vec<ExprId> {
    operations(analysis).map(|(_, vector)| vector).collect()
}

/// The place and the vector of each operation whose order can show.
fn operations(analysis: &Analysis) -> impl Iterator<Item = (Span, ExprId)> {
    analysis.document.program.exprs.iter().filter_map(|expr| {
        let ExprKind::Cell(operation, operands) = &expr.kind else { return None };
        let is_ordered_by_type = operation.cell == Cell::MVect
            && matches!(operation.action, Action::Read | Action::Write);
        (is_ordered_by_type && order_shows(analysis, operands)).then(|| (expr.span, operands[0]))
    })
}

fn order_shows(analysis: &Analysis, operands: &[ExprId]) -> bool {
    let acts = |&operand: &ExprId| {
        let effects = analysis.effects(operand);
        effects.changes_anything() || !effects.is_quiet()
    };
    let is_variable =
        matches!(analysis.document.program.exprs[operands[0]].kind, ExprKind::Variable(_));
    // Only an index that is out of bounds can come between a variable, an index and a stored value.
    operands[if is_variable { 2 } else { 0 }..].iter().any(acts)
}
