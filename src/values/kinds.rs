//! Sets of kinds of value: each base type, functions, tuples, boxes and vectors.

use std::ops::{BitAnd, BitOr, BitOrAssign};

use crate::types::Head;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Kinds(u16);

impl Kinds {
    pub const NONE: Self = Self(0);
    pub const ALL: Self = Self(u16::MAX);

    pub fn of(head: Head) -> Self {
        let past_bases = |count: usize| Head::BASE.len() + count;
        Self(
            1 << match head {
                Head::Function(_) => past_bases(0),
                Head::Tuple(_) => past_bases(1),
                Head::Cell(cell) => past_bases(2 + cell as usize),
                base => base.base_index(),
            },
        )
    }

    pub fn contains(self, head: Head) -> bool {
        self & Self::of(head) != Self::NONE
    }

    pub fn count(self) -> usize {
        self.0.count_ones() as usize
    }

    pub fn bases(self) -> impl DoubleEndedIterator<Item = Head> {
        Head::BASE.into_iter().filter(move |&head| self.contains(head))
    }
}

impl FromIterator<Head> for Kinds {
    fn from_iter<I: IntoIterator<Item = Head>>(heads: I) -> Self {
        heads.into_iter().fold(Self::NONE, |kinds, head| kinds | Self::of(head))
    }
}

impl BitOr for Kinds {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Kinds {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl BitAnd for Kinds {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}
