//! Sets of values. A function, tuple or cell is known by the place where it is made.

use std::ops::Range;

use index_vec::define_index_type;
use smallvec::SmallVec;

use super::propagate::Node;
use super::terms::Step;
use crate::base::limits::VALUE_SITES;
use crate::syntax::ast::{ExprId, VariableId};
use crate::types::Head;

define_index_type! { pub struct SiteId = u32; }

/// A lambda, tuple or cell expression, standing for every value that it makes.
#[derive(Clone, Debug)]
pub struct Site {
    pub head: Head,
    pub maker: ExprId,
    /// A record has a part for each element, and one more for the value that it starts with.
    pub length: Option<u32>,
    /// The length of another vector, or in a flow along paths the value of a scalar, if it is known.
    pub number: Option<i64>,
    pub tag: Option<Tag>,
    /// It stands for other sites too, because too many met in one place.
    pub is_merged: bool,
    /// Code that we cannot see may hold it.
    pub escapes: bool,
    /// A cast may cut the tuple down, so its width says nothing.
    pub is_narrowed: bool,
    pub(super) first_part: Node,
}

/// A part that always holds one constant, by which a test can tell a site from others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tag {
    pub step: Step,
    pub value: i64,
    /// The part counts this variable's part up, as the length of a list does. So it is at least
    /// the value, if no such part is negative.
    pub counts: Option<VariableId>,
    /// Another such part. It tells apart the pairs that a tree is made of, which share their first.
    pub second: Option<(Step, i64)>,
}

/// Sites may merge if they have this in common. It does not matter which variable a tag counts.
pub(super) type Likeness = (Head, Option<u32>, Option<Tag>);

impl Tag {
    /// The constant in a part.
    pub fn at(self, step: Step) -> Option<i64> {
        let first = self.counts.is_none().then_some((self.step, self.value));
        first.into_iter().chain(self.second).find(|it| it.0 == step).map(|it| it.1)
    }
}

impl Site {
    /// How many parts it has.
    pub fn width(&self) -> usize {
        self.length.map_or(self.head.child_count(), |length| length as usize + 1)
    }

    pub fn known_length(&self) -> Option<i64> {
        self.length.map(i64::from).or(self.number.filter(|_| !self.is_merged))
    }

    /// Whether an operation on a `head` is meant for it. For a tuple, any width will do.
    pub fn is_taken_for(&self, head: Head) -> bool {
        self.head == head || self.head.is_tuple() && head.is_tuple()
    }

    /// The parts that an operation on a `head` can reach at a position, or at any.
    pub fn parts_at(&self, head: Head, position: Option<u32>) -> Range<usize> {
        let (start, end) = match position.filter(|_| self.length.is_some() || !head.is_cell()) {
            _ if !self.is_taken_for(head) => return 0..0,
            Some(position) => (position as usize, position as usize + 1),
            None => (0, usize::MAX),
        };
        start..end.min(self.length.map_or(self.head.child_count(), |length| length as usize))
    }

    /// The parts that have the type of one child of its head.
    pub fn parts_typed_by(&self, child: usize) -> Range<usize> {
        if self.length.is_some() { 0..self.width() } else { child..child + 1 }
    }

    pub(super) fn likeness(&self) -> Likeness {
        let tag = self.tag.map(|tag| Tag { counts: tag.counts.map(|_| VariableId::new(0)), ..tag });
        (self.head, self.length, tag)
    }

    /// Whether it has this child of a `head`. For a tuple, any width that has the field will do.
    pub fn has_part(&self, head: Head, position: usize) -> bool {
        match (self.head, head) {
            (Head::Tuple(width), Head::Tuple(_)) => position < width as usize,
            _ => self.head == head,
        }
    }

    /// The parts are in the order of the head's children.
    pub(super) fn part(&self, position: usize) -> Node {
        self.first_part + position
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Value {
    Base(Head),
    Made(SiteId),
    /// Anything that comes from code that we cannot see, or that has escaped to it.
    Unknown,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Values {
    /// One bit for each of [`Head::BASE`].
    bases: u8,
    is_unknown: bool,
    /// In order.
    sites: SmallVec<[SiteId; 4]>,
}

impl Values {
    pub fn unknown() -> Self {
        Self { is_unknown: true, ..Self::default() }
    }

    pub fn is_empty(&self) -> bool {
        self.bases == 0 && !self.is_unknown && self.sites.is_empty()
    }

    pub fn is_unknown(&self) -> bool {
        self.is_unknown
    }

    pub fn bases(&self) -> impl Iterator<Item = Head> + use<> {
        let first = Some(self.bases).filter(|&bits| bits != 0);
        let rest =
            std::iter::successors(first, |bits| Some(bits & (bits - 1)).filter(|&bits| bits != 0));
        rest.map(|bits| Head::BASE[bits.trailing_zeros() as usize])
    }

    pub fn sites(&self) -> impl ExactSizeIterator<Item = SiteId> + Clone {
        self.sites.iter().copied()
    }

    pub fn shares_a_site_with(&self, other: &Self) -> bool {
        self.sites().any(|site| other.contains(Value::Made(site)))
    }

    pub fn includes(&self, other: &Self) -> bool {
        self.is_unknown
            || !other.is_unknown
                && other.bases & !self.bases == 0
                && other.sites().all(|site| self.contains(Value::Made(site)))
    }

    /// Adds some values, and says whether any is new. Too many sites are as good as unknown.
    pub fn absorb(&mut self, other: &Self) -> bool {
        let is_new = !self.includes(other);
        if is_new {
            match self.sites.is_empty() {
                true => self.sites = SmallVec::from_slice(&other.sites),
                false => other.sites().for_each(|site| _ = self.insert(Value::Made(site))),
            }
            self.bases |= other.bases;
            self.is_unknown |= other.is_unknown || self.sites.len() > VALUE_SITES;
        }
        is_new
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Value> {
        let unknown = self.is_unknown.then_some(Value::Unknown);
        self.bases().map(Value::Base).chain(self.sites().map(Value::Made)).chain(unknown)
    }

    pub(super) fn contains(&self, value: Value) -> bool {
        match value {
            Value::Base(head) => self.bases >> head.base_index() & 1 == 1,
            Value::Made(site) => self.sites.binary_search(&site).is_ok(),
            Value::Unknown => self.is_unknown,
        }
    }

    /// Says whether the value is new.
    pub(super) fn insert(&mut self, value: Value) -> bool {
        let is_new = !self.contains(value);
        match value {
            _ if !is_new => {}
            Value::Base(head) => self.bases |= 1 << head.base_index(),
            Value::Made(site) => self.sites.insert(self.sites.partition_point(|&s| s < site), site),
            Value::Unknown => self.is_unknown = true,
        }
        is_new
    }

    pub(super) fn rename_sites(&mut self, mut rename: impl FnMut(SiteId) -> SiteId) {
        self.sites.iter_mut().for_each(|site| *site = rename(*site));
        self.sites.sort_unstable();
        self.sites.dedup();
    }
}
