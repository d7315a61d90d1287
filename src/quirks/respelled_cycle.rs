//! ```text
//! (define (ones) : (Rec s (Tuple Dyn (-> s)))
//!   (tuple 1 (lambda () : (Tuple Dyn (Rec f (-> (Tuple Dyn f)))) (ones))))
//! ((tuple-proj (ones) 1))
//! ```
//!
//! Here one recursive type is spelled in two ways. Alone, that needs no cast. But inside a cast that
//! has other work to do, the default flags take the two for different types, and so meet the crash of
//! `recursive_cast`.

use std::cell::OnceCell;

use rustc_hash::FxHashSet;

use crate::infer::Solution;
use crate::infer::graph::{Fit, Graph, TermId};
use crate::types::{Relation, Ty, Types};

/// Writing out a recursive type that Grift infers may add a spelling, which no cast must then meet.
pub fn allows_respelling(graph: &Graph, Solution { types, terms }: &Solution) -> bool {
    graph.flows.iter().all(|flow| {
        let [source, target] = flow.ends().map(|end| terms[end]);
        flow.fit == Fit::Use && source != Ty::DYN
            || types.is_finite(source) && types.is_finite(target)
            || types.holds(source, Relation::Equal, target)
    })
}

/// Finds the recursive types that the migrated text may spell in more than one way.
pub struct Spellings<'a> {
    graph: &'a Graph,
    solution: &'a Solution,
    /// As they print, since equal types print alike.
    respelled: OnceCell<FxHashSet<String>>,
}

impl<'a> Spellings<'a> {
    pub fn new(graph: &'a Graph, solution: &'a Solution) -> Self {
        Self { graph, solution, respelled: OnceCell::new() }
    }

    pub fn may_differ(&self, ty: Ty) -> bool {
        let respelled = self.respelled.get_or_init(|| self.find_respelled());
        !respelled.is_empty() && !cycles_in(&self.solution.types, ty).is_disjoint(respelled)
    }

    /// A cycle has one spelling for each of its types at which some `Rec` starts.
    fn find_respelled(&self) -> FxHashSet<String> {
        let Solution { types, terms } = self.solution;
        let ours = starts_of_cycles(types, self.graph.blanks.iter().map(|blank| terms[blank.hole]));
        let authors = self.graph.knots.iter().map(|&knot| terms[knot]);
        let (mut started, mut respelled) = (FxHashSet::default(), FxHashSet::default());
        let mut seen = FxHashSet::default();
        for start in authors.chain(ours).filter(|&start| seen.insert(types.show(start))) {
            let cycle = cycle_through(types, start);
            if started.contains(&types.show(start)) {
                respelled.extend(cycle);
            } else {
                started.extend(cycle);
            }
        }
        let unrolled = self.graph.knots.iter().filter(|&&knot| self.is_unrolled(knot));
        respelled.extend(unrolled.map(|&knot| types.show(terms[knot])));
        respelled
    }

    /// Whether the author's `Rec` goes round its cycle more than once.
    fn is_unrolled(&self, knot: TermId) -> bool {
        let Solution { types, terms } = self.solution;
        let repeats = |&part: &TermId| {
            part != knot
                && !self.graph.is_hole(part)
                && types.holds(terms[part], Relation::Equal, terms[knot])
        };
        self.graph.parts([knot].into_iter()).iter().any(repeats)
    }
}

/// The outermost parts of some types that are written starting with `Rec`.
fn starts_of_cycles(types: &Types, roots: impl Iterator<Item = Ty>) -> Vec<Ty> {
    let (mut pending, mut seen): (Vec<Ty>, _) = (roots.collect(), FxHashSet::default());
    let mut starts = Vec::new();
    while let Some(ty) = pending.pop() {
        if types.is_finite(ty) || !seen.insert(ty) {
            continue;
        }
        if types.is_recursive(ty) {
            starts.push(ty);
            let cycle = cycle_through(types, ty);
            let is_beyond = |&part: &Ty| !cycle.contains(&types.show(part));
            let members = types.parts(ty).into_iter().filter(|part| !is_beyond(part));
            pending
                .extend(members.flat_map(|part| types.children(part)).copied().filter(is_beyond));
        } else {
            pending.extend(types.children(ty));
        }
    }
    starts
}

/// The parts of a type that lead back to it.
fn cycle_through(types: &Types, start: Ty) -> FxHashSet<String> {
    let parts: Vec<Ty> =
        types.parts(start).into_iter().filter(|&ty| !types.is_finite(ty)).collect();
    let mut members: FxHashSet<Ty> =
        parts.iter().copied().filter(|&ty| types.holds(ty, Relation::Equal, start)).collect();
    let leads_back = |members: &FxHashSet<Ty>, ty: Ty| {
        !members.contains(&ty) && types.children(ty).iter().any(|child| members.contains(child))
    };
    while let Some(&next) = parts.iter().find(|&&ty| leads_back(&members, ty)) {
        members.insert(next);
    }
    members.into_iter().map(|ty| types.show(ty)).collect()
}

fn cycles_in(types: &Types, ty: Ty) -> FxHashSet<String> {
    let parts = types.parts(ty).into_iter();
    parts.filter(|&part| !types.is_finite(part)).map(|part| types.show(part)).collect()
}
