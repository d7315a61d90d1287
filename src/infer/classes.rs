//! The first attempt: unify both ends of every flow.
//!
//! Where that meets no conflict and no restriction, keeping every flow costs no cast and types
//! every hole that can be typed, so it is optimal and nothing is searched. There is no occurs
//! check: a cycle is a recursive type.

use index_vec::{IndexVec, index_vec};

use super::graph::{FlowId, Graph, Term, TermId};
use crate::base::components::on_cycles;
use crate::base::limits::TYPE_SIZE;
use crate::base::union_find::UnionFind;
use crate::types::Head;

/// What the members of a class agree on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Consensus {
    Free,
    /// A tuple is `open` when only projections say how wide it is.
    Known {
        head: Head,
        first_child: u32,
        open: bool,
    },
    Conflict,
}

pub struct Classes {
    representatives: IndexVec<TermId, TermId>,
    agreed: IndexVec<TermId, Consensus>,
    children: Vec<TermId>,
    near_a_clash: IndexVec<TermId, bool>,
    searched: IndexVec<TermId, bool>,
}

impl Classes {
    pub fn new(graph: &Graph) -> Self {
        let mut unifier = Unifier::new(graph);
        for flow in &graph.flows {
            unifier.unify(flow.source, flow.target);
        }
        for hole in graph.pinned() {
            unifier.unify(hole, TermId::DYN);
        }
        let Unifier { sets, agreed, children, .. } = unifier;
        let mut classes = Self {
            representatives: sets.into_representatives(),
            agreed,
            children,
            near_a_clash: IndexVec::new(),
            searched: IndexVec::new(),
        };
        // A cut can pay off anywhere that is connected to trouble, by flows or by containment.
        classes.near_a_clash = graph.connected_to(&classes.clashes(graph));
        classes.searched = graph.connected_to(&classes.restricted(graph));
        classes.searched.iter_mut().zip(&classes.near_a_clash).for_each(|(it, near)| *it |= near);
        classes
    }

    pub fn all_searched(graph: &Graph) -> Self {
        let mut classes = Self::new(graph);
        classes.search_everything();
        classes
    }

    pub fn class(&self, term: TermId) -> TermId {
        self.representatives[term]
    }

    pub fn consensus(&self, term: TermId) -> Consensus {
        self.agreed[self.class(term)]
    }

    /// The head and the children of a class that has just one head.
    pub fn known(&self, term: TermId) -> Option<(Head, &[TermId])> {
        let Consensus::Known { head, first_child, .. } = self.consensus(term) else { return None };
        Some((head, &self.children[first_child as usize..][..head.child_count()]))
    }

    pub fn is_near_a_clash(&self, term: TermId) -> bool {
        self.near_a_clash[term]
    }

    /// Whether unification leaves this term to the search.
    pub fn is_searched(&self, term: TermId) -> bool {
        self.searched[term]
    }

    /// The flows that unification leaves open.
    pub fn searched_flows(&self, graph: &Graph) -> impl Iterator<Item = FlowId> {
        let is_open =
            move |&id: &FlowId| graph.flows[id].ends().iter().any(|&end| self.is_searched(end));
        graph.flows.indices().filter(is_open)
    }

    pub fn searches_anything(&self) -> bool {
        self.searched.iter().any(|&searched| searched)
    }

    pub fn search_everything(&mut self) {
        self.searched
            .iter_mut_enumerated()
            .for_each(|(term, searched)| *searched = !term.is_constant());
    }

    fn clashes(&self, graph: &Graph) -> Vec<TermId> {
        let has_conflict = |&term: &TermId| self.consensus(term) == Consensus::Conflict;
        let has_child_in_conflict =
            |term| self.known(term).is_some_and(|(_, children)| children.iter().any(has_conflict));
        let is_trouble = |term: &TermId| {
            !term.is_constant() && (has_conflict(term) || has_child_in_conflict(*term))
        };
        graph.terms.indices().filter(is_trouble).collect()
    }

    /// The terms that may not be allowed the type that unification gives them.
    fn restricted(&self, graph: &Graph) -> Vec<TermId> {
        let mut terms: Vec<TermId> = graph.bans.iter().map(|&(hole, _)| hole).collect();
        if !graph.may_recur {
            let on_a_cycle = self.on_a_cycle();
            terms.extend(graph.terms.indices().filter(|&term| on_a_cycle[self.class(term)]));
        }
        terms
    }

    fn on_a_cycle(&self) -> IndexVec<TermId, bool> {
        let inside = |term: TermId| {
            let children = self.known(term).map_or(&[][..], |(_, children)| children);
            children.iter().map(|&child| self.class(child).index()).collect()
        };
        let edges: Vec<Vec<usize>> = self.agreed.indices().map(inside).collect();
        let mut on_a_cycle = index_vec![false; edges.len()];
        on_cycles(&edges).into_iter().for_each(|class| on_a_cycle[class] = true);
        on_a_cycle
    }
}

struct Unifier {
    sets: UnionFind<TermId>,
    agreed: IndexVec<TermId, Consensus>,
    children: Vec<TermId>,
    pending: Vec<(TermId, TermId)>,
}

impl Unifier {
    fn new(graph: &Graph) -> Self {
        let size = graph.terms.len();
        let mut unifier = Self {
            sets: UnionFind::new(size),
            agreed: index_vec![Consensus::Free; size],
            children: Vec::new(),
            pending: Vec::new(),
        };
        for (id, &term) in graph.terms.iter_enumerated() {
            let first_child = unifier.children.len() as u32;
            unifier.agreed[id] = match term {
                Term::Hole => Consensus::Free,
                Term::Fixed { head, .. } => Consensus::Known { head, first_child, open: false },
                Term::Field { index, .. } if (index as usize) < TYPE_SIZE => {
                    (0..index).for_each(|_| unifier.add_child(Consensus::Free));
                    Consensus::Known { head: Head::Tuple(index + 1), first_child, open: true }
                }
                Term::Field { .. } | Term::Dyn => Consensus::Conflict,
            };
            for &child in graph.children(id) {
                // Sharing a base type between parents would put all its users in one class.
                if child.is_constant() {
                    unifier.add_child(unifier.agreed[child]);
                } else {
                    unifier.children.push(child);
                }
            }
        }
        unifier
    }

    fn add_child(&mut self, consensus: Consensus) {
        self.agreed.push(consensus);
        self.children.push(self.sets.push());
    }

    fn unify(&mut self, one: TermId, other: TermId) {
        self.pending.push((one, other));
        while let Some((one, other)) = self.pending.pop() {
            let (one, other) = (self.sets.find(one), self.sets.find(other));
            if one == other {
                continue;
            }
            let consensus = self.merge(self.agreed[one], self.agreed[other]);
            // A constant lends its head without joining the class.
            match (one.is_constant(), other.is_constant()) {
                (false, false) => self.agreed[self.sets.union(one, other)] = consensus,
                (false, true) => self.agreed[one] = consensus,
                (true, false) => self.agreed[other] = consensus,
                (true, true) => {}
            }
        }
    }

    fn merge(&mut self, one: Consensus, other: Consensus) -> Consensus {
        let consensus = match (one, other) {
            (Consensus::Free, consensus) | (consensus, Consensus::Free) => return consensus,
            _ if covers(one, other) => one,
            _ if covers(other, one) => other,
            _ => Consensus::Conflict,
        };
        let (ones, others) = (self.child_range(one), self.child_range(other));
        if consensus == Consensus::Conflict {
            let children = ones.chain(others).map(|index| (self.children[index], TermId::DYN));
            self.pending.extend(children);
        } else {
            self.pending.extend(
                ones.zip(others).map(|(one, other)| (self.children[one], self.children[other])),
            );
        }
        consensus
    }

    fn child_range(&self, consensus: Consensus) -> std::ops::Range<usize> {
        let Consensus::Known { head, first_child, .. } = consensus else { return 0..0 };
        first_child as usize..first_child as usize + head.child_count()
    }
}

/// Whether `wide` says all that `narrow` does about a class's head.
fn covers(wide: Consensus, narrow: Consensus) -> bool {
    match (wide, narrow) {
        (
            Consensus::Known { head: Head::Tuple(width), .. },
            Consensus::Known { head: Head::Tuple(needed), open: true, .. },
        ) => width >= needed,
        (Consensus::Known { head, open: false, .. }, Consensus::Known { head: other, .. }) => {
            head == other
        }
        _ => false,
    }
}
