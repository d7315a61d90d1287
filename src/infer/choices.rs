//! The search space: the heads that each hole may take, each with holes of its own for children.
//!
//! The children of a head that is not taken are Dyn. So Dyn behaves as any constructor with Dyn
//! children does, and a flow can be split the same way whatever its ends turn out to be.

use index_vec::{IndexVec, define_index_type, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::graph::{Graph, Pin, Term, TermId};
use crate::types::{Direction, Head};

define_index_type! { pub struct ChoiceId = u32; }

/// A head that a hole may take.
#[derive(Clone, Copy, Debug)]
pub struct Choice {
    pub head: Head,
    pub owner: TermId,
    /// The hole in the program that the owner is, or is a part of.
    pub root: TermId,
    pub origin: TermId,
    pub first_child: TermId,
    /// The choice with which it stands or falls: itself, or the top of a shape that is taken whole.
    pub leader: ChoiceId,
    pub withdrawn: bool,
}

/// A head proposed for a hole, and the constructor in the program that it comes from.
#[derive(Clone, Copy)]
pub struct Offer {
    pub hole: TermId,
    pub head: Head,
    pub origin: TermId,
}

/// The values that arrive at a term.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Reach {
    #[default]
    Nothing,
    One {
        head: Head,
        origin: TermId,
    },
    Dyn,
}

impl Reach {
    pub fn head(self) -> Option<Head> {
        if let Reach::One { head, .. } = self { Some(head) } else { None }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Hole {
    pub reach: Reach,
    /// In a shape that is taken whole, equal parts share one choice.
    pub choices: SmallVec<[ChoiceId; 2]>,
    pub parent: Option<ChoiceId>,
}

/// Two terms between which values go: a flow's ends, or parts of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Pair {
    pub source: TermId,
    pub target: TermId,
    /// Values go against the flow here, as a function's arguments do.
    pub is_flipped: bool,
    /// It is inside a monotonic cell.
    pub is_monotonic: bool,
}

impl Pair {
    pub fn new(source: TermId, target: TermId) -> Self {
        Self { source, target, is_flipped: false, is_monotonic: false }
    }

    /// The part of the flow's source, and the part of its target.
    pub fn sides(&self) -> (TermId, TermId) {
        if self.is_flipped { (self.target, self.source) } else { (self.source, self.target) }
    }
}

pub struct Choices<'a> {
    pub graph: &'a Graph,
    pub holes: IndexVec<TermId, Hole>,
    pub all: IndexVec<ChoiceId, Choice>,
    /// The holes that are Dyn because their types could not be written.
    pub cuts: FxHashMap<TermId, Pin>,
}

impl Choice {
    pub fn children(&self) -> impl Iterator<Item = TermId> + use<> {
        let first = self.first_child;
        (0..self.head.child_count()).map(move |position| first + position)
    }
}

impl<'a> Choices<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        let holes = index_vec![Hole::default(); graph.terms.len()];
        Self { graph, holes, all: IndexVec::new(), cuts: FxHashMap::default() }
    }

    pub fn reach(&self, term: TermId) -> Reach {
        match self.graph.term(term) {
            Term::Hole => self.holes[term].reach,
            Term::Fixed { head, .. } => Reach::One { head, origin: term },
            Term::Dyn | Term::Field { .. } => Reach::Dyn,
        }
    }

    pub fn of(&self, term: TermId) -> impl Iterator<Item = ChoiceId> + Clone {
        self.holes[term].choices.iter().copied().filter(|&id| !self.all[id].withdrawn)
    }

    pub fn choice(&self, term: TermId, head: Head) -> Option<ChoiceId> {
        self.of(term).find(|&id| self.all[id].head == head)
    }

    /// The heads that a term has or may take, each with the constructor that it comes from.
    pub fn heads(&self, term: TermId) -> impl Iterator<Item = (Head, TermId)> {
        let (reached, chosen) = match self.reach(term) {
            Reach::One { head, origin } => (Some((head, origin)), None),
            _ => (None, Some(self.of(term).map(|id| (self.all[id].head, self.all[id].origin)))),
        };
        reached.into_iter().chain(chosen.into_iter().flatten())
    }

    /// Whether a term can never have this head.
    pub fn excludes(&self, term: TermId, head: Head) -> bool {
        let rules_out = |&id: &ChoiceId| match (self.all[id], head) {
            (choice, _) if choice.head == head => choice.withdrawn,
            (choice, _) => {
                !choice.withdrawn && matches!((choice.head, head), (Head::Tuple(_), Head::Tuple(_)))
            }
        };
        match self.reach(term) {
            Reach::Dyn => true,
            Reach::One { head: reached, .. } if reached != head => true,
            _ => self.holes[term].choices.iter().any(rules_out),
        }
    }

    pub fn root(&self, hole: TermId) -> TermId {
        self.holes[hole].parent.map_or(hole, |parent| self.all[parent].root)
    }

    pub fn pin(&self, hole: TermId) -> Option<Pin> {
        self.graph.pin_of(self.root(hole)).or(self.cuts.get(&hole).copied())
    }

    /// A child of `term` as a `head`, if the term has or may take that head.
    pub fn child(&self, term: TermId, head: Head, position: usize) -> Option<TermId> {
        match self.graph.head(term) {
            Some(fixed) => (fixed == head).then(|| self.graph.children(term)[position]),
            None => self.choice(term, head).map(|id| self.all[id].first_child + position),
        }
    }

    /// Whether a term has no children under any head that it may take.
    fn is_flat(&self, term: TermId) -> bool {
        match self.graph.term(term) {
            Term::Hole => {
                let Hole { reach, choices, .. } = &self.holes[term];
                reach.head().is_none_or(Head::is_base)
                    && choices.iter().all(|&id| self.all[id].head.is_base())
            }
            _ => self.graph.children(term).is_empty(),
        }
    }

    /// A flow, first, and all the flows between children that it implies.
    pub fn pairs(&self, source: TermId, target: TermId) -> SmallVec<[Pair; 4]> {
        let (mut pairs, mut seen, mut next) =
            (smallvec![Pair::new(source, target)], FxHashSet::default(), 0);
        while let Some(&pair) = SmallVec::as_slice(&pairs).get(next) {
            self.child_flows(pair, true, |child| {
                pairs.extend((child.source != child.target && seen.insert(child)).then_some(child))
            });
            next += 1;
        }
        pairs
    }

    /// Calls `flow` for each flow between children that a flow between two terms implies.
    ///
    /// Until the choices are `complete`, it leaves out what a later choice could change.
    pub fn child_flows(&self, pair: Pair, complete: bool, mut flow: impl FnMut(Pair)) {
        let Pair { source, target, is_flipped, .. } = pair;
        if self.is_flat(source) && self.is_flat(target) {
            return;
        }
        let child = |term, head, position| {
            self.child(term, head, position)
                .or_else(|| (complete || self.excludes(term, head)).then_some(TermId::DYN))
        };
        let mut projected = None;
        if let Term::Field { index, content } = self.graph.term(target) {
            projected =
                self.heads(source).map(|(head, _)| head).find(|&head| has_field(head, index));
            let field = child(
                source,
                projected.unwrap_or(Head::Tuple(index.saturating_add(1))),
                index as usize,
            );
            field
                .into_iter()
                .for_each(|field| flow(Pair { source: field, target: content, ..pair }));
        }
        let only_in_target = self
            .heads(target)
            .filter(|&(head, _)| self.heads(source).all(|(other, _)| other != head));
        for (head, _) in
            self.heads(source).chain(only_in_target).filter(|&(head, _)| Some(head) != projected)
        {
            for position in 0..head.child_count() {
                let (Some(from), Some(to)) =
                    (child(source, head, position), child(target, head, position))
                else {
                    break;
                };
                let is_monotonic = pair.is_monotonic || head.is_monotonic();
                for direction in head.directions(position) {
                    match direction {
                        Direction::Along => {
                            flow(Pair { source: from, target: to, is_flipped, is_monotonic })
                        }
                        Direction::Against => flow(Pair {
                            source: to,
                            target: from,
                            is_flipped: !is_flipped,
                            is_monotonic,
                        }),
                    }
                }
            }
        }
    }
}

pub fn has_field(head: Head, index: u32) -> bool {
    matches!(head, Head::Tuple(width) if index < width)
}
