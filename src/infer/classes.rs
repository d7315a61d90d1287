//! The first presolve: unify both ends of every flow.
//!
//! Where that meets no conflict and no restriction, keeping every flow costs no cast and types
//! every hole that can be typed, so it is optimal and nothing is searched. There is no occurs
//! check: a cycle is a recursive type.

use index_vec::{IndexVec, index_vec};

use super::graph::{Graph, Term, TermId};
use crate::limits::TYPE_SIZE;
use crate::types::Head;
use crate::union_find::UnionFind;

/// What the members of a class agree on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Free,
    /// A tuple is `open` when only projections say how wide it is.
    Known {
        head: Head,
        first_child: u32,
        open: bool,
    },
    Contested,
}

pub struct Classes {
    representatives: IndexVec<TermId, TermId>,
    shapes: IndexVec<TermId, Shape>,
    children: Vec<TermId>,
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
        let Unifier { sets, shapes, children, .. } = unifier;
        let mut classes = Self {
            representatives: sets.into_representatives(),
            shapes,
            children,
            searched: IndexVec::new(),
        };
        classes.searched = classes.touched_by_trouble(graph);
        classes
    }

    pub fn class(&self, term: TermId) -> TermId {
        self.representatives[term]
    }

    pub fn shape(&self, term: TermId) -> Shape {
        self.shapes[self.class(term)]
    }

    /// The head and the children of a class that has just one head.
    pub fn known(&self, term: TermId) -> Option<(Head, &[TermId])> {
        let Shape::Known { head, first_child, .. } = self.shape(term) else { return None };
        Some((head, &self.children[first_child as usize..][..head.child_count()]))
    }

    /// Whether unification leaves this term to the search.
    pub fn is_searched(&self, term: TermId) -> bool {
        self.searched[term]
    }

    pub fn searches_anything(&self) -> bool {
        self.searched.iter().any(|&searched| searched)
    }

    pub fn search_everything(&mut self) {
        self.searched
            .iter_mut_enumerated()
            .for_each(|(term, searched)| *searched = !term.is_constant());
    }

    /// A cut can pay off anywhere that is connected to a conflict, by flows or by containment.
    fn touched_by_trouble(&self, graph: &Graph) -> IndexVec<TermId, bool> {
        let is_contested = |&term: &TermId| self.shape(term) == Shape::Contested;
        let has_contested_child =
            |term| self.known(term).is_some_and(|(_, children)| children.iter().any(is_contested));
        let is_trouble = |term: &TermId| {
            !term.is_constant() && (is_contested(term) || has_contested_child(*term))
        };
        let banned = graph.bans.iter().map(|&(hole, _)| hole).chain(graph.finite.iter().copied());
        let trouble: Vec<TermId> = graph.terms.indices().filter(is_trouble).chain(banned).collect();
        graph.connected_to(&trouble, |_| true)
    }
}

struct Unifier {
    sets: UnionFind<TermId>,
    shapes: IndexVec<TermId, Shape>,
    children: Vec<TermId>,
    pending: Vec<(TermId, TermId)>,
}

impl Unifier {
    fn new(graph: &Graph) -> Self {
        let size = graph.terms.len();
        let mut unifier = Self {
            sets: UnionFind::new(size),
            shapes: index_vec![Shape::Free; size],
            children: Vec::new(),
            pending: Vec::new(),
        };
        for (id, &term) in graph.terms.iter_enumerated() {
            let first_child = unifier.children.len() as u32;
            unifier.shapes[id] = match term {
                Term::Hole => Shape::Free,
                Term::Fixed { head, .. } => Shape::Known { head, first_child, open: false },
                Term::Field { index, .. } if (index as usize) < TYPE_SIZE => {
                    (0..index).for_each(|_| unifier.add_child(Shape::Free));
                    Shape::Known { head: Head::Tuple(index + 1), first_child, open: true }
                }
                Term::Field { .. } | Term::Dyn => Shape::Contested,
            };
            for &child in graph.children(id) {
                // Sharing a base type between parents would put all its users in one class.
                if child.is_constant() {
                    unifier.add_child(unifier.shapes[child]);
                } else {
                    unifier.children.push(child);
                }
            }
        }
        unifier
    }

    fn add_child(&mut self, shape: Shape) {
        self.shapes.push(shape);
        self.children.push(self.sets.push());
    }

    fn unify(&mut self, one: TermId, other: TermId) {
        self.pending.push((one, other));
        while let Some((one, other)) = self.pending.pop() {
            let (one, other) = (self.sets.find(one), self.sets.find(other));
            if one == other {
                continue;
            }
            let shape = self.merge(self.shapes[one], self.shapes[other]);
            // A constant lends its shape without joining the class.
            match (one.is_constant(), other.is_constant()) {
                (false, false) => self.shapes[self.sets.union(one, other)] = shape,
                (false, true) => self.shapes[one] = shape,
                (true, false) => self.shapes[other] = shape,
                (true, true) => {}
            }
        }
    }

    fn merge(&mut self, one: Shape, other: Shape) -> Shape {
        let shape = match (one, other) {
            (Shape::Free, shape) | (shape, Shape::Free) => return shape,
            _ if covers(one, other) => one,
            _ if covers(other, one) => other,
            _ => Shape::Contested,
        };
        let (ones, others) = (self.child_range(one), self.child_range(other));
        if shape == Shape::Contested {
            let children = ones.chain(others).map(|index| (self.children[index], TermId::DYN));
            self.pending.extend(children);
        } else {
            self.pending.extend(
                ones.zip(others).map(|(one, other)| (self.children[one], self.children[other])),
            );
        }
        shape
    }

    fn child_range(&self, shape: Shape) -> std::ops::Range<usize> {
        let Shape::Known { head, first_child, .. } = shape else { return 0..0 };
        first_child as usize..first_child as usize + head.child_count()
    }
}

/// Whether `wide` says all that `narrow` does about a class's head.
fn covers(wide: Shape, narrow: Shape) -> bool {
    match (wide, narrow) {
        (
            Shape::Known { head: Head::Tuple(width), .. },
            Shape::Known { head: Head::Tuple(needed), open: true, .. },
        ) => width >= needed,
        (Shape::Known { head, open: false, .. }, Shape::Known { head: other, .. }) => head == other,
        _ => false,
    }
}
