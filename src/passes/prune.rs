//! Drops the definitions that nothing reaches, if making them has no effect and cannot fail.
//!
//! ```text
//! (define (unused x) x)
//! (define (used x) x)      ->   (define (used x) x)
//! (used 1)                      (used 1)
//! ```

use rustc_hash::FxHashSet;

use super::{Note, Pass, Stage};
use crate::base::options::Powers;
use crate::syntax::ast::{ExprId, ExprKind, Literal};
use crate::syntax::builtins::Action;
use crate::tree::Draft;
use crate::types::Ty;
use crate::values::in_order;

pub const PRUNE: Pass = Pass { name: "prune", powers: Powers::BUILD, run };

fn run(stage: &Stage, draft: &mut Draft) -> Vec<Note> {
    let (tree, casts) = (stage.tree, &stage.tree.document.typing.casts);
    let checked = casts.iter().filter(|cast| cast.target != Some(Ty::DYN));
    let checked: FxHashSet<ExprId> = checked.map(|cast| cast.expr).collect();
    let must_run = |&position: &usize| {
        let form = tree.forms[position];
        form.definition.is_none() || !only_makes_data(stage, &checked, form.value)
    };
    let mut pending: Vec<usize> = (0..tree.forms.len()).filter(must_run).collect();
    let (homes, mut is_reached) = (tree.homes(), vec![false; tree.forms.len()]);
    while let Some(position) = pending.pop() {
        if std::mem::replace(&mut is_reached[position], true) {
            continue;
        }
        for expr in tree.exprs_of(position) {
            if let ExprKind::Variable(variable) = stage.kind(expr) {
                pending.extend(homes.get(*variable));
            }
        }
    }
    draft.retain_forms(|position| is_reached[position]);
    Vec::new()
}

fn only_makes_data(stage: &Stage, checked: &FxHashSet<ExprId>, value: ExprId) -> bool {
    let is_size = |size| matches!(stage.kind(size), ExprKind::Literal(Literal::Int(0..)));
    let mut pending = vec![value];
    while let Some(expr) = pending.pop() {
        let kind = stage.kind(expr);
        match kind {
            _ if checked.contains(&expr) => return false,
            ExprKind::Lambda(_) => continue,
            ExprKind::Literal(_) | ExprKind::Variable(_) => {}
            ExprKind::Tuple(_) | ExprKind::Ascribe { .. } => {}
            ExprKind::Cell(operation, operands)
                if operation.action == Action::Make
                    && (!operation.cell.is_vector() || is_size(operands[0])) => {}
            _ => return false,
        }
        pending.extend(in_order(kind));
    }
    true
}
