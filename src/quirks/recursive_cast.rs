//! ```text
//! (define (from [n : Int]) : (Rec s (Tuple Int (-> s))) (tuple n (lambda () (from (+ n 1)))))
//! (define s : (Rec s (Tuple Dyn (-> s))) (from 0))
//! (ann s (Tuple Int (-> Dyn)))
//! ```
//!
//! A cast between two different recursive types is itself recursive, and Grift's run time can crash
//! when it composes one with another cast. The two types may meet in a flow, or by way of Dyn.

use rustc_hash::{FxHashMap, FxHashSet};

use super::respelled_cycle::Spellings;
use super::{Quirk, Remedy, casts_on_the_same_values};
use crate::base::limits::descend;
use crate::infer::Solution;
use crate::infer::graph::{Direction, Flow, Graph, Term, TermId, directions};
use crate::types::{Head, Relation, Ty, Types};

static QUIRK: Quirk = Quirk {
    because: "Grift can crash on a cast between two different recursive types, or two spellings of one",
    label: "",
    hint: "give each recursive type its own copy of the code that both pass through",
};

pub fn remedies(graph: &Graph, solution: &Solution) -> Vec<Remedy> {
    let types = &solution.types;
    let mut walk = CastWalk {
        types,
        spellings: Spellings::new(graph, solution),
        verdicts: FxHashMap::default(),
    };
    let (mut culprits, mut into_dyn, mut out_of_dyn) =
        (Vec::<&Flow>::new(), Crossings::default(), Crossings::default());
    for flow in &graph.flows {
        let [source, target] = flow.ends().map(|term| solution.terms[term]);
        let is_plain_projection = matches!(
            (types.head(source), graph.term(flow.target)),
            (Some(Head::Tuple(_)), Term::Field { .. })
        );
        if source != target
            && !is_plain_projection
            && !(types.is_finite(source) && types.is_finite(target))
        {
            culprits.extend(walk.recurs(source, target).then_some(flow));
            for (from, to) in dyn_boundaries(types, source, target) {
                if to == Ty::DYN {
                    into_dyn.add(types, from, flow)
                } else {
                    out_of_dyn.add(types, to, flow)
                }
            }
        }
    }
    for (these, those) in [(&into_dyn, &out_of_dyn), (&out_of_dyn, &into_dyn)] {
        for (one, flows) in these.0.values() {
            if those.0.values().any(|&(other, _)| walk.recurs(*one, other)) {
                culprits.extend(flows);
            }
        }
    }
    let recursive_holes = |end: usize| {
        let parts = graph.parts(culprits.iter().map(|flow| flow.ends()[end])).into_iter();
        parts
            .filter(|&part| graph.is_hole(part) && !types.is_finite(solution.terms[part]))
            .collect()
    };
    let ends: Vec<TermId> = culprits.iter().flat_map(|flow| flow.ends()).collect();
    // A recursive cast that outlasts every pin on it is the author's. Any cast that we add, change
    // or remove on the way of its values could be the one that it is composed with.
    let composed = casts_on_the_same_values(graph, solution, &ends);
    [recursive_holes(1), recursive_holes(0), ends, composed].map(|terms| (&QUIRK, terms)).into()
}

/// The flows that take each recursive type into or out of Dyn. Equal types print alike.
#[derive(Default)]
struct Crossings<'a>(FxHashMap<String, (Ty, Vec<&'a Flow>)>);

impl<'a> Crossings<'a> {
    fn add(&mut self, types: &Types, ty: Ty, flow: &'a Flow) {
        self.0.entry(types.show(ty)).or_insert((ty, Vec::new())).1.push(flow);
    }
}

/// Each place in a cast where a recursive type meets Dyn, in the direction that values go.
fn dyn_boundaries(types: &Types, source: Ty, target: Ty) -> Vec<(Ty, Ty)> {
    let (mut seen, mut pending) = (FxHashSet::default(), vec![(source, target)]);
    while let Some((from, to)) = pending.pop() {
        let Some(head) = types.head(from).or(types.head(to)) else { continue };
        if from == to || types.is_finite(from) && types.is_finite(to) || !seen.insert((from, to)) {
            continue;
        }
        for position in 0..head.child_count() {
            let [from, to] =
                [from, to].map(|ty| types.children(ty).get(position).copied().unwrap_or(Ty::DYN));
            let directed = |direction: &Direction| {
                if *direction == Direction::Along { (from, to) } else { (to, from) }
            };
            pending.extend(directions(head, position).iter().map(directed));
        }
    }
    seen.into_iter().filter(|&(from, to)| from == Ty::DYN || to == Ty::DYN).collect()
}

struct CastWalk<'a> {
    types: &'a Types,
    spellings: Spellings<'a>,
    verdicts: FxHashMap<(Ty, Ty), bool>,
}

impl CastWalk<'_> {
    /// Whether casting one type to the other comes back to a pair that Grift takes to differ.
    fn recurs(&mut self, one: Ty, other: Ty) -> bool {
        !self.types.holds(one, Relation::Equal, other) && self.recurs_within(one, other)
    }

    fn recurs_within(&mut self, one: Ty, other: Ty) -> bool {
        let types = self.types;
        let is_alike = types.head(one) == types.head(other)
            || matches!(
                (types.head(one), types.head(other)),
                (Some(Head::Tuple(_)), Some(Head::Tuple(_)))
            );
        if types.is_finite(one) || types.is_finite(other) || !is_alike {
            return false;
        }
        if let Some(&verdict) = self.verdicts.get(&(one, other)) {
            return verdict;
        }
        // Meeting the pair again while it is open is the cycle.
        self.verdicts.insert((one, other), true);
        let verdict = if types.holds(one, Relation::Equal, other) {
            self.spellings.may_differ(one)
        } else {
            let mut pairs = types.child_pairs(one, other);
            pairs.any(|(one, other)| descend(|| self.recurs_within(one, other)))
        };
        self.verdicts.insert((one, other), verdict);
        verdict
    }
}
