//! Computes the operands of a tail call first, where their order can show.
//!
//! ```text
//! (sub (read-int) (read-int))   ->   (let ([a (read-int)] [b (read-int)]) (sub a b))
//! ```
//!
//! By default Grift turns such a call round if it has a cast, and later passes add and remove casts.
//! A call that the source's own cast turns round stays as it is, with that cast. In most of its
//! copies the order cannot show, so the pass looks again once they are made.

use super::{Note, Pass, Stage};
use crate::base::options::Powers;
use crate::quirks;
use crate::run::{Flags, reversed_calls};
use crate::syntax::ast::{ExprId, ExprKind};
use crate::tree::Draft;
use crate::types::Spelling;
use crate::values::in_order;

pub const ORDER: Pass = Pass { name: "order", powers: Powers::TYPING, run };

fn run(stage: &Stage, draft: &mut Draft) -> Vec<Note> {
    let (tree, types) = (stage.tree, &stage.tree.document.typing.types);
    let reversed = reversed_calls(Flags::Default, &tree.document);
    let mut calls: Vec<ExprId> = stage.program.exprs.indices().collect();
    calls.retain(|&call| tree.origins[call].order_shows);
    if calls.is_empty() {
        return Vec::new();
    }
    let still_shows = quirks::calls_whose_order_shows(stage.analysis());
    for call in calls {
        if !still_shows.contains(&call) {
            draft.settle_order(call);
            continue;
        }
        let (fixed, operands) = (stage.fixed(), in_order(stage.kind(call)));
        let mut targets = operands.iter().filter_map(|&operand| fixed.target(operand));
        if reversed.contains(&call)
            || fixed.is_frozen(call)
            || !targets.all(|target| types.can_write(target, Spelling::default()))
        {
            continue;
        }
        let mut bindings = Vec::new();
        for operand in operands {
            let is_atom =
                matches!(stage.kind(operand), ExprKind::Literal(_) | ExprKind::Variable(_));
            let check = fixed.target(operand).filter(|&target| types.head(target).is_some());
            // An operand's check comes before the next operand.
            if let Some(target) = check {
                draft.surround(operand, |draft, value| draft.ascribe(value, target));
            }
            if check.is_some() || !is_atom {
                draft.compute_first(operand, &mut bindings);
            }
        }
        draft.settle_order(call);
        draft.surround(call, |draft, call| draft.with(bindings, call));
    }
    Vec::new()
}
