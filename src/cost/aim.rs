//! What a goal is for, and so what it weighs. The solver sees only the weight.

use crate::check::Event;
use crate::maxsat::Weight;

/// Least important first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aim {
    /// A type for a hole that is in no slot.
    Elsewhere,
    /// No `(ann e Dyn)` is added, and none of the author's is changed for nothing.
    NoWrap,
    /// A type for a part of a slot's new type.
    InsideSlot,
    /// A type for a `Dyn` in a slot.
    Slot,
    /// No cast stands in the text.
    NoCast,
    /// A type that Grift infers is given up only for speed.
    KeepInferred,
    /// An event does not happen, which saves about this many instructions in a run.
    Avoid(Event, u64),
}

impl Aim {
    /// One goal outweighs 2^12 or more of the aim below it, but for one saved instruction, which
    /// outweighs only 16 kept types. The cheapest event saves two.
    pub fn weight(self) -> Weight {
        match self {
            Aim::Elsewhere => 1 << 2,
            Aim::NoWrap => 1 << 14,
            Aim::InsideSlot => 1 << 26,
            Aim::Slot => 1 << 40,
            Aim::NoCast => 1 << 54,
            Aim::KeepInferred => 1 << 66,
            Aim::Avoid(_, instructions) => Weight::from(instructions.min(1 << 34)) << 70,
        }
    }
}
