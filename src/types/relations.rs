//! Equality, precision and consistency, none of which sees how a type is spelled.

use rustc_hash::FxHashSet;

use super::{Ty, Types};

/// How two types may be compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    Equal,
    /// The right type is the left one with some `Dyn`s filled in.
    RefinedBy,
    /// The types agree wherever neither is `Dyn`.
    Consistent,
}

impl Types {
    pub fn holds(&self, left: Ty, relation: Relation, right: Ty) -> bool {
        if left == right {
            return true;
        }
        if relation == Relation::Equal && (self.is_finite(left) || self.is_finite(right)) {
            return false;
        }
        let mut assumed = FxHashSet::default();
        let mut pending = Vec::new();
        let mut next = Some((left, right));
        while let Some((left, right)) = next {
            match (self.head(left), self.head(right), relation) {
                _ if left == right => {}
                (None, _, Relation::RefinedBy | Relation::Consistent)
                | (_, None, Relation::Consistent) => {}
                (one, other, _) if one != other => return false,
                _ if assumed.insert((left, right)) => pending.extend(self.child_pairs(left, right)),
                _ => {}
            }
            next = pending.pop();
        }
        true
    }

    /// The least precise type that refines both.
    pub fn most_precise(&mut self, left: Ty, right: Ty) -> Option<Ty> {
        if !self.holds(left, Relation::Consistent, right) {
            return None;
        }
        let unfold = |types: &Types, (left, right): (Ty, Ty)| {
            let head = types.head(left).or(types.head(right))?;
            let child = |ty: Ty, at: usize| types.children(ty).get(at).copied().unwrap_or(Ty::DYN);
            let pairs = (0..head.child_count()).map(|at| (child(left, at), child(right, at)));
            Some((head, pairs.collect()))
        };
        self.tie([(left, right)], unfold).pop()
    }

    pub fn child_pairs(&self, left: Ty, right: Ty) -> impl Iterator<Item = (Ty, Ty)> {
        self.children(left).iter().copied().zip(self.children(right).iter().copied())
    }

    /// The type and every type in it, each once.
    pub fn parts(&self, ty: Ty) -> FxHashSet<Ty> {
        self.parts_of_all([ty])
    }

    pub fn parts_of_all(&self, wholes: impl IntoIterator<Item = Ty>) -> FxHashSet<Ty> {
        let mut parts = FxHashSet::default();
        let mut pending: Vec<Ty> = wholes.into_iter().filter(|&ty| parts.insert(ty)).collect();
        while let Some(ty) = pending.pop() {
            pending.extend(self.children(ty).iter().filter(|&&child| parts.insert(child)));
        }
        parts
    }
}
