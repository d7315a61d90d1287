//! The one type that sites could share as they are written, because their values meet.
//!
//! Sites join where nothing but their own head meets them, and then so do their parts. Unlike
//! unification, this never joins two sorts by way of a place that has to be Dyn anyway.

use std::collections::VecDeque;

use index_vec::IndexVec;
use smallvec::SmallVec;

use crate::base::union_find::UnionFind;
use crate::types::Head;
use crate::values::{SiteId, ValueFlow, Values};

/// What some values have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    /// There are none.
    Nothing,
    Base(Head),
    /// A family is named by its first site.
    Family(SiteId),
    Mixed,
}

pub struct Sorts {
    names: IndexVec<SiteId, SiteId>,
    parts: IndexVec<SiteId, SmallVec<[Sort; 3]>>,
}

impl Sorts {
    /// Each of `places` is the values that stand in one place.
    pub fn new<'v>(flow: &ValueFlow, places: impl Iterator<Item = &'v Values>) -> Self {
        let sites = (0..flow.site_count()).map(SiteId::new);
        let contents =
            |site| (0..flow.site(site).head.child_count()).map(move |at| flow.of_part(site, at));
        let mut joiner = Joiner {
            flow,
            sets: UnionFind::new(flow.site_count()),
            parts: sites
                .clone()
                .map(|site| contents(site).map(|it| sort(flow, it)).collect())
                .collect(),
            pending: VecDeque::new(),
        };
        places.for_each(|values| joiner.meet(values));
        sites.flat_map(contents).for_each(|values| joiner.meet(values));
        while let Some((holder, position, [one, other])) = joiner.pending.pop_front() {
            if joiner.parts[joiner.sets.find(holder)][position] != Sort::Mixed {
                joiner.join(one, other);
            }
        }
        Self { names: joiner.sets.into_representatives(), parts: joiner.parts }
    }

    pub fn of_site(&self, site: SiteId) -> SiteId {
        self.names[site]
    }

    pub fn of(&self, flow: &ValueFlow, values: &Values) -> Sort {
        match self.named(sort(flow, values)) {
            Sort::Family(family) if values.sites().any(|site| self.names[site] != family) => {
                Sort::Mixed
            }
            sort => sort,
        }
    }

    /// What all the members of a family have in each of their parts.
    pub fn parts(&self, family: SiteId) -> impl Iterator<Item = Sort> {
        self.parts[family].iter().map(|&part| self.named(part))
    }

    fn named(&self, sort: Sort) -> Sort {
        if let Sort::Family(site) = sort { Sort::Family(self.names[site]) } else { sort }
    }
}

/// A family is given by any one of its sites.
fn sort(flow: &ValueFlow, values: &Values) -> Sort {
    match (flow.only_head(values), values.sites().next()) {
        (Some(_), Some(site)) => Sort::Family(site),
        (Some(head), None) => Sort::Base(head),
        (None, _) if values.is_empty() => Sort::Nothing,
        (None, _) => Sort::Mixed,
    }
}

struct Joiner<'a> {
    flow: &'a ValueFlow,
    sets: UnionFind<SiteId>,
    parts: IndexVec<SiteId, SmallVec<[Sort; 3]>>,
    /// Sites that meet in a part of a family. They wait, since that part may yet turn out mixed.
    pending: VecDeque<(SiteId, usize, [SiteId; 2])>,
}

impl Joiner<'_> {
    fn meet(&mut self, values: &Values) {
        if values.sites().len() > 1
            && let Sort::Family(first) = sort(self.flow, values)
        {
            values.sites().for_each(|site| self.join(first, site));
        }
    }

    fn join(&mut self, one: SiteId, other: SiteId) {
        let (one, other) = (self.sets.find(one), self.sets.find(other));
        if one == other {
            return;
        }
        let joined = self.sets.union(one, other);
        for position in 0..self.parts[joined].len() {
            self.parts[joined][position] = match [one, other].map(|it| self.parts[it][position]) {
                [Sort::Nothing, sort] | [sort, Sort::Nothing] => sort,
                [sort, same] if sort == same => sort,
                [Sort::Family(one), Sort::Family(other)]
                    if self.flow.site(one).head == self.flow.site(other).head =>
                {
                    self.pending.push_back((joined, position, [one, other]));
                    Sort::Family(one)
                }
                _ => Sort::Mixed,
            };
        }
    }
}
