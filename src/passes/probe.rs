//! Turns a cast that only looks at the head of a tuple or a vector into a use of it. A use names no
//! type, so the family can still change its shape.
//!
//! ```text
//! (ann (unbox slot) (Vect Dyn))   ->   (let ([data (unbox slot)]) (vector-length data) data)
//! ```
//!
//! Both fail on just the same values. A cast of a tail call stays, or the call would take stack.

use super::fixed::{Fixed, Written};
use super::{Note, Pass, Stage};
use crate::base::options::Powers;
use crate::check::Cast;
use crate::syntax::ast::{ExprId, ExprKind};
use crate::syntax::builtins::Action;
use crate::tree::Draft;
use crate::types::{Head, Ty};
use crate::values::tail_parts;

pub const PROBE: Pass = Pass { name: "probe", powers: Powers::LOOSEN, run };

fn run(stage: &Stage, draft: &mut Draft) -> Vec<Note> {
    let typing = &stage.tree.document.typing;
    let has_parts = |ty| !typing.types.children(ty).is_empty();
    let is_structural = |cast: &Cast| cast.source == Ty::DYN && cast.target.is_some_and(has_parts);
    if !typing.casts.iter().any(is_structural) {
        return Vec::new();
    }
    let (fixed, families) = (Fixed::new(stage, Written::MayGo), stage.analysis().families());
    for (cast, expr) in stage.program.exprs.iter_enumerated() {
        let ExprKind::Ascribe { operand, label: None, .. } = expr.kind else { continue };
        let Some(family) = fixed.family_checked(operand) else { continue };
        if fixed.is_frozen(cast) || fixed.is_pinned(cast) || is_tail_call(stage, cast) {
            continue;
        }
        let mut bindings = Vec::new();
        let data = draft.at(operand).bind("data", operand, &mut bindings);
        let data = draft.variable(data);
        let probe = match families.get(family).head() {
            Head::Tuple(width) => draft.project(data, width as usize - 1),
            Head::Cell(cell) if cell.is_vector() => draft.cell(cell, Action::Length, &[data]),
            _ => continue,
        };
        let probed = draft.sequence(vec![probe], data);
        let probed = draft.with(bindings, probed);
        draft.replace(cast, probed);
    }
    Vec::new()
}

/// Whether an expression may end in a call, and its function in it.
fn is_tail_call(stage: &Stage, expr: ExprId) -> bool {
    let (mut pending, mut has_call) = (vec![expr], false);
    while let Some(part) = pending.pop() {
        has_call |= matches!(stage.kind(part), ExprKind::Apply(..));
        pending.extend(tail_parts(stage.kind(part)));
    }
    let mut outermost = expr;
    while let Some(parent) = stage.analysis().tree().parent(outermost) {
        if !tail_parts(stage.kind(parent)).contains(&outermost) {
            return has_call && stage.program.lambda(parent).is_some();
        }
        outermost = parent;
    }
    false
}
