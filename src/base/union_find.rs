//! Disjoint sets of indices.

use index_vec::{Idx, IndexVec};

#[derive(Clone, Debug)]
pub struct UnionFind<I: Idx> {
    parents: IndexVec<I, I>,
}

impl<I: Idx> UnionFind<I> {
    pub fn new(size: usize) -> Self {
        Self { parents: (0..size).map(I::from_usize).collect() }
    }

    pub fn push(&mut self) -> I {
        self.parents.push(self.parents.next_idx())
    }

    pub fn find(&mut self, mut item: I) -> I {
        while self.parents[item] != item {
            self.parents[item] = self.parents[self.parents[item]];
            item = self.parents[item];
        }
        item
    }

    /// Joins two sets under the smaller of their representatives, and returns that.
    pub fn union(&mut self, one: I, other: I) -> I {
        let (one, other) = (self.find(one), self.find(other));
        self.parents[one.max(other)] = one.min(other);
        one.min(other)
    }

    /// Every item's representative.
    pub fn into_representatives(mut self) -> IndexVec<I, I> {
        self.parents.indices().map(|item| self.find(item)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    index_vec::define_index_type! { struct Item = u32; }

    #[test]
    fn each_set_is_named_by_its_smallest_item() {
        let mut sets = UnionFind::<Item>::new(6);
        for (one, other) in [(5, 3), (4, 2), (3, 1), (2, 4)] {
            sets.union(Item::new(one), Item::new(other));
        }
        assert_eq!(sets.into_representatives().raw, [0, 1, 2, 1, 2, 1]);
    }
}
