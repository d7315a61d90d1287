//! Equality, precision, consistency and joins, all of which see through recursion.

use rustc_hash::FxHashSet;

use super::{Head, Knots, Ty, Types};
use crate::base::limits::descend;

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
        self.join(left, right, |_| false)
    }

    /// The same, if the two are equal wherever they have a head that `must_agree`.
    pub fn join(&mut self, left: Ty, right: Ty, must_agree: fn(Head) -> bool) -> Option<Ty> {
        self.combine(left, right, must_agree, &mut Knots::default())
    }

    fn combine(
        &mut self,
        left: Ty,
        right: Ty,
        must_agree: fn(Head) -> bool,
        knots: &mut Knots<(Ty, Ty)>,
    ) -> Option<Ty> {
        let head = match (self.head(left), self.head(right)) {
            (None, _) => return Some(right),
            (_, None) => return Some(left),
            _ if left == right => return Some(left),
            (Some(head), _) if must_agree(head) => {
                return self.holds(left, Relation::Equal, right).then_some(left);
            }
            (Some(one), Some(other)) => (one == other).then_some(one)?,
        };
        if let Some(known) = knots.start(self, (left, right)) {
            return Some(known);
        }
        let pairs: Vec<(Ty, Ty)> = self.child_pairs(left, right).collect();
        let child = |(left, right)| descend(|| self.combine(left, right, must_agree, knots));
        let children = pairs.into_iter().map(child).collect::<Option<_>>()?;
        let body = self.make(head, children);
        Some(knots.finish(self, (left, right), body))
    }

    pub fn child_pairs(&self, left: Ty, right: Ty) -> impl Iterator<Item = (Ty, Ty)> {
        self.children(left).iter().copied().zip(self.children(right).iter().copied())
    }

    /// The type and every type in it, each once.
    pub fn parts(&self, ty: Ty) -> FxHashSet<Ty> {
        let (mut parts, mut pending) = (FxHashSet::from_iter([ty]), vec![ty]);
        while let Some(ty) = pending.pop() {
            pending.extend(self.children(ty).iter().filter(|&&child| parts.insert(child)));
        }
        parts
    }

    /// Copies a type from another store.
    pub fn import(&mut self, other: &Types, ty: Ty, knots: &mut Knots<Ty>) -> Ty {
        let Some(head) = other.head(ty) else { return Ty::DYN };
        if let Some(known) = knots.start(self, ty) {
            return known;
        }
        let children =
            other.children(ty).iter().map(|&child| descend(|| self.import(other, child, knots)));
        let children = children.collect();
        let body = self.make(head, children);
        knots.finish(self, ty, body)
    }
}
