//! ```text
//! (ann (box (mbox #t)) (Ref (MRef Dyn)))
//! ```
//!
//! Under the reference flags, Grift crashes on a cast between guarded cells whose contents have
//! different monotonic types in one place. The two types may meet in a flow, or by way of Dyn.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Quirk, Remedy, casts_on_the_same_values};
use crate::infer::Solution;
use crate::infer::graph::{Flow, Graph, TermId};
use crate::types::{Head, Relation, Ty, Types};
use crate::values::{Analysis, SiteId};

static QUIRK: Quirk = Quirk {
    because: "Grift crashes on a cast between guarded cells that hold different monotonic types",
    label: "",
    hint: "give the inner cell one type everywhere, or make the outer cell monotonic too",
};

pub fn remedies(graph: &Graph, solution: &Solution, analysis: &Analysis) -> Vec<Remedy> {
    let (types, ty) = (&solution.types, |term: TermId| solution.terms[term]);
    if !solution.terms.iter().any(|&ty| types.head(ty).is_some_and(Head::is_monotonic)) {
        return Vec::new();
    }
    let holds_monotonic = types.containing(|ty| types.head(ty).is_some_and(Head::is_monotonic));
    let is_nest = |ty: Ty| is_guarded(types, ty) && holds_monotonic[ty];
    let holds_a_nest = types.containing(is_nest);
    let carrying =
        || graph.flows.iter().filter(|flow| flow.ends().iter().any(|&end| holds_a_nest[ty(end)]));
    if carrying().next().is_none() {
        return Vec::new();
    }

    let values = analysis.all();
    let own = graph.exprs.iter_enumerated().map(|(expr, &term)| (expr, term));
    let held = own.chain(graph.flows.iter().map(|flow| (flow.expr, flow.target)));
    let held = held
        .filter(|&(_, term)| holds_a_nest[ty(term)])
        .map(|(expr, term)| (values.of(expr), ty(term)));
    let mut types_held: FxHashMap<SiteId, Vec<Ty>> = FxHashMap::default();
    for (site, ty) in values.holdings(types, held).into_iter().filter(|&(_, ty)| is_nest(ty)) {
        types_held.entry(site).or_default().push(ty);
    }
    let clashing: FxHashSet<Ty> = (types_held.values())
        .flat_map(|held| {
            held.iter().filter(|&&one| held.iter().any(|&other| clash(types, one, other)))
        })
        .copied()
        .collect();
    let holds_a_clash = types.containing(|ty| clashing.contains(&ty));

    let is_direct = |flow: &&Flow| clash(types, ty(flow.source), ty(flow.target));
    let is_indirect = |flow: &&Flow| flow.ends().iter().any(|&end| holds_a_clash[ty(end)]);
    let direct: Vec<TermId> = carrying().filter(is_direct).flat_map(Flow::ends).collect();
    let all: Vec<TermId> =
        carrying().filter(is_indirect).flat_map(Flow::ends).chain(direct.clone()).collect();
    let connected = casts_on_the_same_values(graph, solution, &all);
    [direct, all, connected].map(|terms| (&QUIRK, terms)).into()
}

fn is_guarded(types: &Types, ty: Ty) -> bool {
    matches!(types.head(ty), Some(Head::Cell(cell)) if !cell.is_monotonic())
}

/// Whether two types have different monotonic types in one place under a guarded cell.
fn clash(types: &Types, one: Ty, other: Ty) -> bool {
    let (mut pending, mut seen) = (vec![(one, other, false)], FxHashSet::default());
    while let Some((one, other, is_under)) = pending.pop() {
        let (Some(head), Some(other_head)) = (types.head(one), types.head(other)) else { continue };
        if is_under
            && head.is_monotonic()
            && head == other_head
            && !types.holds(one, Relation::Equal, other)
        {
            return true;
        }
        let is_under = is_under || is_guarded(types, one);
        let children = types.child_pairs(one, other).map(|(one, other)| (one, other, is_under));
        pending.extend(children.filter(|&pair| pair.0 != pair.1 && seen.insert(pair)));
    }
    false
}
