//! Makes constant data once, at the top level.
//!
//! ```text
//! (define (leaf) (tuple 0 (box nil)))   ->   (define constant (tuple 0 (box nil)))
//!                                            (define (leaf) constant)
//! ```
//!
//! Grift has no `eq?`, so sharing shows only through a write. A box moves if nothing writes it.

use index_vec::IndexVec;

use super::{Note, Pass, Stage};
use crate::base::options::Powers;
use crate::syntax::ast::{ExprId, ExprKind};
use crate::syntax::builtins::Action;
use crate::tree::Draft;
use crate::types::{Head, Ty};
use crate::values::in_order;

pub const HOIST: Pass = Pass { name: "hoist", powers: Powers::BUILD, run };

fn run(stage: &Stage, draft: &mut Draft) -> Vec<Note> {
    let (tree, movable, homes) = (stage.tree, stage.movable(), stage.tree.homes());
    let mut is_constant = IndexVec::<ExprId, bool>::new();
    // A value cannot stand among functions that see each other, so it goes before them all.
    let mut place = 0;
    for (position, form) in tree.forms.iter().enumerate() {
        if !form.is_function() || position > 0 && !tree.forms[position - 1].is_function() {
            place = position;
        }
        for expr in tree.exprs_of(position) {
            let is_safe = |part: ExprId| {
                is_constant[part] && movable.target(part).is_none_or(|it| it == Ty::DYN)
            };
            let has_constant_parts = in_order(stage.kind(expr)).into_iter().all(is_safe);
            is_constant.push(
                movable.holds(expr)
                    && has_constant_parts
                    && match stage.kind(expr) {
                        ExprKind::Variable(variable) => {
                            homes.get(*variable).is_some_and(|&home| home < place)
                        }
                        ExprKind::Literal(_) | ExprKind::Tuple(_) | ExprKind::Ascribe { .. } => {
                            true
                        }
                        ExprKind::If(..) => movable.is_unrolling(stage, expr),
                        ExprKind::Cell(operation, _) => {
                            operation.action == Action::Make
                                && !operation.cell.is_vector()
                                && movable.is_constant_cell(stage, expr)
                        }
                        _ => false,
                    },
            );
        }
        for expr in tree.exprs_of(position).filter(|&it| is_constant[it]) {
            let Some(parent) = stage.analysis().tree().parent(expr) else { continue };
            if !is_constant[parent]
                && !movable.is_unrolling(stage, parent)
                && allocates(stage, expr)
                && stage.may_run_often(expr)
            {
                draft.surround(expr, |draft, value| {
                    let variable = draft.new_variable("constant");
                    let binding = draft.binding(variable, None, value);
                    draft.define_before(place, binding);
                    draft.variable(variable)
                });
            }
        }
    }
    Vec::new()
}

fn allocates(stage: &Stage, constant: ExprId) -> bool {
    let (typing, inner) = (&stage.tree.document.typing, stage.program.unascribed(constant));
    let is_immediate =
        typing.types.head(typing.exprs[inner]).is_none_or(|it| it.is_base() && it != Head::Float);
    stage.program.is_maker(inner) || typing.exprs[constant] == Ty::DYN && !is_immediate
}
