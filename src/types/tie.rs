//! From a graph with cycles to types, each in its *usual spelling*.
//!
//! Equal types get one usual spelling, and unfolding it gives the usual spellings of its parts. So
//! Grift sees no difference between a cell that is written and one that it takes from a part.

use std::hash::Hash;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::cycle::{Cycle, Equation, Part};
use super::{Head, Ty, Types};
use crate::base::components::components;

pub type Children<K> = SmallVec<[K; 4]>;

/// The cycles that have a usual spelling.
#[derive(Clone, Debug, Default)]
pub struct Cycles {
    members: FxHashMap<Cycle, Vec<Ty>>,
    /// Each member, by its head and the usual spellings of its children.
    by_children: FxHashMap<(Head, Vec<Ty>), Ty>,
}

/// The nodes that may lie on a cycle, in the order in which they were found.
struct Explored<K> {
    positions: FxHashMap<K, usize>,
    keys: Vec<K>,
    equations: Vec<Equation>,
}

impl Types {
    /// The type at each root of a graph. `unfold` gives a node's head and children, or `None` for Dyn.
    pub fn tie<K: Copy + Eq + Hash>(
        &mut self,
        roots: impl IntoIterator<Item = K>,
        unfold: impl Fn(&Types, K) -> Option<(Head, Children<K>)>,
    ) -> Vec<Ty> {
        self.tie_with(roots, unfold, |_| None)
    }

    /// Copies types from another store.
    pub fn import(&mut self, other: &Types, roots: impl IntoIterator<Item = Ty>) -> Vec<Ty> {
        self.tie(roots, |_, ty| other.layer(ty))
    }

    /// The usual spellings of some types. A cycle that has none yet keeps the one that it has here.
    pub fn usual(&mut self, roots: impl IntoIterator<Item = Ty>) -> Vec<Ty> {
        self.tie_with(roots, Types::layer, Some)
    }

    fn layer(&self, ty: Ty) -> Option<(Head, Children<Ty>)> {
        Some((self.head(ty)?, self.children(ty).into()))
    }

    fn tie_with<K: Copy + Eq + Hash>(
        &mut self,
        roots: impl IntoIterator<Item = K>,
        unfold: impl Fn(&Types, K) -> Option<(Head, Children<K>)>,
        spelled: fn(K) -> Option<Ty>,
    ) -> Vec<Ty> {
        let (roots, Explored { keys, equations, .. }) = explore(self, roots, unfold);
        let edges: Vec<Vec<usize>> = equations.iter().map(Equation::inner).collect();
        let mut solved: Vec<Part> = (0..equations.len()).map(Part::Inner).collect();
        for component in components(&edges) {
            if let [only] = component[..]
                && !edges[only].contains(&only)
            {
                let Equation { head, parts } = &equations[only];
                let children = parts.iter().filter_map(|part| part.through(&solved).ty());
                solved[only] = Part::Outer(self.make_usual(*head, children.collect()));
                continue;
            }
            for (position, &node) in component.iter().enumerate() {
                solved[node] = Part::Inner(position);
            }
            let local = component.iter().map(|&node| equations[node].through(&solved));
            let given = component.iter().map(|&node| spelled(keys[node]));
            let members = self.solve(local.collect(), given.collect());
            for (node, ty) in component.into_iter().zip(members) {
                solved[node] = Part::Outer(ty);
            }
        }
        roots.into_iter().filter_map(|root| root.through(&solved).ty()).collect()
    }

    fn make_usual(&mut self, head: Head, children: Vec<Ty>) -> Ty {
        if children.iter().all(|&child| self.is_finite(child)) {
            return self.make(head, children);
        }
        let key = (head, children);
        self.cycles.by_children.get(&key).copied().unwrap_or_else(|| self.make(head, key.1))
    }

    /// A type for each equation of a strongly connected system. `given` has one for each already.
    fn solve(&mut self, equations: Vec<Equation>, given: Option<Vec<Ty>>) -> Vec<Ty> {
        let (cycle, positions) = Cycle::smallest(equations, self);
        if !self.cycles.members.contains_key(&cycle) {
            let members = match (cycle.as_unrolling(self), given) {
                (Some(members), _) => members,
                (None, Some(given)) => self.one_for_each(&cycle, &positions, given),
                (None, None) => cycle.spell(self),
            };
            let parts: Vec<Part> = members.iter().copied().map(Part::Outer).collect();
            for (equation, &member) in cycle.equations().iter().zip(&members) {
                let children = equation.parts.iter().filter_map(|part| part.through(&parts).ty());
                self.cycles.by_children.insert((equation.head, children.collect()), member);
            }
            self.cycles.members.insert(cycle.clone(), members);
        }
        positions.into_iter().map(|position| self.cycles.members[&cycle][position]).collect()
    }

    /// Of the spellings that a member has, the shortest.
    fn one_for_each(&self, cycle: &Cycle, positions: &[usize], given: Vec<Ty>) -> Vec<Ty> {
        let mut members = vec![Ty::DYN; cycle.equations().len()];
        for (&position, ty) in positions.iter().zip(given) {
            let member = &mut members[position];
            if *member == Ty::DYN || self.nodes[ty].size < self.nodes[*member].size {
                *member = ty;
            }
        }
        members
    }
}

fn explore<K: Copy + Eq + Hash>(
    types: &mut Types,
    roots: impl IntoIterator<Item = K>,
    unfold: impl Fn(&Types, K) -> Option<(Head, Children<K>)>,
) -> (Vec<Part>, Explored<K>) {
    let (positions, keys, equations) = Default::default();
    let mut explored = Explored { positions, keys, equations };
    let leaf = |types: &Types, key: K| match unfold(types, key) {
        None => Some(Ty::DYN),
        Some((head, _)) => head.is_base().then(|| Ty::base(head)),
    };
    let visit = |types: &mut Types, explored: &mut Explored<K>, key: K| {
        let Some((head, children)) = unfold(types, key) else { return Part::Outer(Ty::DYN) };
        if head.is_base() {
            return Part::Outer(Ty::base(head));
        }
        // Most nodes have only leaves under them, and need no equation.
        if let Some(leaves) = children.into_iter().map(|child| leaf(types, child)).collect() {
            return Part::Outer(types.make(head, leaves));
        }
        Part::Inner(*explored.positions.entry(key).or_insert_with(|| {
            explored.keys.push(key);
            explored.keys.len() - 1
        }))
    };
    let roots = roots.into_iter().map(|root| visit(types, &mut explored, root)).collect();
    while let Some((head, children)) =
        explored.keys.get(explored.equations.len()).and_then(|&key| unfold(types, key))
    {
        let parts = children.into_iter().map(|child| visit(types, &mut explored, child)).collect();
        explored.equations.push(Equation { head, parts });
    }
    (roots, explored)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::types::{Cell, Notation, Relation};

    const NODES: usize = 6;
    const HEADS: [Head; 5] =
        [Head::Int, Head::Tuple(2), Head::Tuple(2), Head::Function(1), Head::Cell(Cell::Ref)];

    proptest! {
        #[test]
        fn equal_types_get_one_spelling_which_unfolding_keeps(
            graph in prop::array::uniform6((0..HEADS.len(), [0..NODES, 0..NODES])),
        ) {
            let mut types = Types::new(Notation::default());
            let unfold = |_: &Types, node: usize| {
                let (head, children) = (HEADS[graph[node].0], graph[node].1);
                Some((head, children[..head.child_count()].into()))
            };
            let tied = types.tie(0..NODES, unfold);
            for (node, &ty) in tied.iter().enumerate() {
                let (head, children) = unfold(&types, node).unwrap();
                let children: Vec<Ty> = children.iter().map(|&child| tied[child]).collect();
                prop_assert_eq!((types.head(ty), types.children(ty)), (Some(head), &children[..]));
                for &other in &tied {
                    prop_assert_eq!(types.holds(ty, Relation::Equal, other), ty == other);
                }
                prop_assert_eq!(types.show(ty), types.show_as_spelled(ty));
            }
        }
    }
}
