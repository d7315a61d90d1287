//! Finds the lambdas and tuples that may give up a type which Grift infers for them.
//!
//! ```text
//! (call (lambda (x) (< x 0)))   ->   (call (lambda ([x : Int]) : Dyn (< x 0)))
//! ```
//!
//! That can spare a proxy or a copy where values of several types meet. It is safe if the value is
//! only ever cast, since then Grift takes no other type, and so no check, from this one.

use index_vec::index_vec;
use rustc_hash::FxHashSet;

use super::Solution;
use super::choices::Choices;
use super::classes::Classes;
use super::graph::{Fit, Graph, Role, TermId};
use crate::base::options::{Mode, Options, Prefer};
use crate::check::Document;
use crate::syntax::ast::{Annotation, Binding, ExprId, ExprKind};
use crate::types::{Ty, Types};
use crate::values::Analysis;

pub fn candidates(
    graph: &Graph,
    classes: &Classes,
    analysis: &Analysis,
    options: &Options,
) -> FxHashSet<ExprId> {
    let Document { program, typing, .. } = analysis.document;
    if options.prefer == Prefer::Types || !analysis.frequencies().any_is_noticeable() {
        return FxHashSet::default();
    }
    let mut is_cast = index_vec![false; program.exprs.len()];
    for flow in &graph.flows {
        // A wrap round a tuple hides its fields' types as well as a cast does.
        let is_tuple = matches!(program.exprs[flow.expr].kind, ExprKind::Tuple(_));
        is_cast[flow.expr] |= flow.fit == Fit::Cast || is_tuple && flow.role == Role::Ascription;
    }
    let mut is_only_cast = index_vec![true; program.variables.len()];
    if options.mode != Mode::Precise {
        program.interface.iter().for_each(|&variable| is_only_cast[variable] = false);
    }
    let mut bindings: Vec<Binding> = program.definitions().copied().collect();
    for (id, expr) in program.exprs.iter_enumerated().rev() {
        match &expr.kind {
            ExprKind::Variable(variable) => is_only_cast[*variable] &= is_cast[id],
            ExprKind::Sequence(_, last) => is_cast[*last] |= is_cast[id],
            ExprKind::Let(bound, body) => {
                is_cast[*body] |= is_cast[id];
                bindings.extend(bound);
            }
            _ => {}
        }
    }
    for Binding { variable, slot, value } in bindings {
        let is_inferred = slot.is_some_and(|slot| {
            program.slots[slot].annotation == Annotation::Inferred && !program.slots[slot].kept
        });
        is_cast[value] |= is_inferred && is_only_cast[variable];
    }
    let is_candidate = |&expr: &ExprId| {
        matches!(program.exprs[expr].kind, ExprKind::Lambda(_) | ExprKind::Tuple(_))
            && is_cast[expr]
            && (graph.may_recur || typing.types.is_finite(typing.exprs[expr]))
            && classes.is_searched(graph.exprs[expr])
    };
    program.exprs.indices().filter(is_candidate).collect()
}

/// The loose holes that kept all of their inferred types that the search offered, which was not all.
/// That happens to a recursive type which the shape of its values does not have. Cut short, it would
/// pay a cast for nothing.
pub fn cut_short(choices: &Choices, solution: &Solution) -> Vec<TermId> {
    let is_cut = |&(hole, inferred): &(TermId, TermId)| {
        let [kept, whole] = [hole, inferred].map(|term| solution.terms[term]);
        kept != whole
            && kept != Ty::DYN
            && lacks_only_choices(choices, &solution.types, hole, kept, whole)
    };
    choices.graph.loose_holes().filter(is_cut).map(|(hole, _)| hole).collect()
}

/// Whether a hole's type, `kept`, lacks some head of `whole`, and only such as it had no choice of.
fn lacks_only_choices(choices: &Choices, types: &Types, hole: TermId, kept: Ty, whole: Ty) -> bool {
    let (mut pending, mut seen) = (vec![(hole, kept, whole)], FxHashSet::default());
    let mut lacks_one = false;
    while let Some((hole, kept, whole)) = pending.pop() {
        let Some(head) = types.head(whole).filter(|_| seen.insert((hole, whole))) else { continue };
        match choices.choice(hole, head) {
            None => lacks_one = true,
            Some(_) if types.head(kept) != Some(head) => return false,
            Some(choice) => {
                let parts = choices.all[choice].children().zip(types.child_pairs(kept, whole));
                pending.extend(parts.map(|(part, (kept, whole))| (part, kept, whole)));
            }
        }
    }
    lacks_one
}
