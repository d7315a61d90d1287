//! ```text
//! (define (from [n : Int]) : (Rec s (Tuple Int (-> s))) (tuple n (lambda () (from (+ n 1)))))
//! (define b : (Ref (Rec s (Tuple Int (-> s)))) (box (from 0)))
//! ```
//!
//! Grift compares two cell types by their spelling, and crashes if that differs and a content
//! starts with `Rec`. So such a cell may exist, but may not meet another cell type. And Grift cannot
//! make a monotonic cell more precise if there is a `Rec` anywhere in it.

use rustc_hash::FxHashSet;

use super::{Quirk, Remedy};
use crate::infer::Solution;
use crate::infer::graph::{Fit, Flow, Graph, Role, TermId};
use crate::types::{Head, Ty, Types};

static QUIRK: Quirk = Quirk {
    because: "Grift cannot cast a box or vector that holds a recursive type",
    label: "",
    hint: "keep the recursive value in a tuple or behind a function",
};

pub fn remedies(graph: &Graph, solution: &Solution) -> Vec<Remedy> {
    let (types, ty) = (&solution.types, |term: TermId| solution.terms[term]);
    let holds_fragile = types.containing(|ty| is_fragile(types, ty));
    let holds_monotonic = types
        .containing(|ty| is_fragile(types, ty) && types.head(ty).is_some_and(Head::is_monotonic));
    // An operation on a cell compares nothing, and nor does a type that is taken as it is.
    let is_compared = |flow: &&Flow| {
        !(flow.fit == Fit::Use || flow.fit == Fit::Follow && flow.role == Role::Content)
            && flow.ends().iter().any(|&end| holds_fragile[ty(end)])
    };
    let compared = graph.flows.iter().filter(is_compared).flat_map(Flow::ends);
    let written =
        graph.blanks.iter().map(|blank| blank.hole).filter(|&hole| holds_fragile[ty(hole)]);
    let monotonic = graph.terms.indices().filter(|&term| holds_monotonic[ty(term)]);
    let exposed: Vec<TermId> = compared.chain(written).chain(monotonic).collect();

    let texts: FxHashSet<String> = (FxHashSet::from_iter(exposed.iter().map(|&term| ty(term)))
        .into_iter())
    .flat_map(|whole| types.parts(whole))
    .filter(|&part| is_fragile(types, part))
    .map(|cell| types.show(cell))
    .collect();
    let is_exposed = |&term: &TermId| {
        holds_fragile[ty(term)]
            && is_fragile(types, ty(term))
            && texts.contains(&types.show(ty(term)))
    };
    let contents = graph.terms.indices().filter(is_exposed).flat_map(|cell| graph.children(cell));
    vec![(&QUIRK, contents.copied().collect()), (&QUIRK, exposed)]
}

/// Writing out a recursive type that Grift infers gives it our spelling, which may reach a cell.
pub fn allows_respelling(Solution { types, terms }: &Solution) -> bool {
    !terms.iter().any(|&ty| matches!(types.head(ty), Some(Head::Cell(_))) && !types.is_finite(ty))
}

fn is_fragile(types: &Types, ty: Ty) -> bool {
    let Some(Head::Cell(cell)) = types.head(ty) else { return false };
    !types.is_finite(ty) && (cell.is_monotonic() || types.is_recursive(types.children(ty)[0]))
}
