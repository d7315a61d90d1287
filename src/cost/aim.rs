//! What a goal is for, and so what it weighs. The solver sees only the weight.

use crate::base::options::Prefer;
use crate::maxsat::Weight;

/// The most instructions that one goal counts for.
pub const MOST_INSTRUCTIONS: u64 = 1 << 34;

/// The lightest goal still outweighs the unit by which the presolve breaks a tie.
const LIGHTEST: Weight = 1 << 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aim {
    /// An event does not happen. This aim counts instructions, and each other counts goals.
    Speed,
    /// A type that Grift infers is not given up.
    KeepInferred,
    /// No cast stands in the text.
    NoCast,
    /// A type for a `Dyn` in a slot.
    Slot,
    /// A type for a part of a slot's new type.
    InsideSlot,
    /// No `(ann e Dyn)` is added, and none of the author's is changed for nothing.
    NoWrap,
    /// A type for a hole that is in no slot.
    Elsewhere,
}

impl Aim {
    pub const COUNT: usize = 7;

    /// The most important first. What is preferred moves to the front, and the rest keep their order.
    pub fn in_order(prefer: Prefer) -> [Self; Self::COUNT] {
        use Aim::*;
        match prefer {
            Prefer::Speed => [Speed, KeepInferred, NoCast, Slot, InsideSlot, NoWrap, Elsewhere],
            Prefer::Types => [Slot, InsideSlot, Speed, KeepInferred, NoCast, NoWrap, Elsewhere],
            Prefer::Casts => [NoCast, Speed, KeepInferred, Slot, InsideSlot, NoWrap, Elsewhere],
        }
    }

    /// In a script and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Aim::Speed => "speed",
            Aim::KeepInferred => "keep-inferred",
            Aim::NoCast => "no-cast",
            Aim::Slot => "type-in-slot",
            Aim::InsideSlot => "type-inside-slot",
            Aim::NoWrap => "no-wrap",
            Aim::Elsewhere => "type-elsewhere",
        }
    }

    pub fn meaning(self) -> &'static str {
        match self {
            Aim::Speed => "few instructions in a run",
            Aim::KeepInferred => "the types that Grift infers",
            Aim::NoCast => "few casts in the text",
            Aim::Slot => "types in slots",
            Aim::InsideSlot => "types inside the types of slots",
            Aim::NoWrap => "few `(ann e Dyn)` added or changed",
            Aim::Elsewhere => "types outside slots",
        }
    }

    /// How many of this aim it takes to weigh as much as one of the aim before it.
    fn room(self) -> Weight {
        match self {
            Aim::Speed => Weight::from(MOST_INSTRUCTIONS) << 8,
            // The cheapest event takes two instructions, and so is worth 32 of these.
            Aim::KeepInferred => 1 << 4,
            Aim::Slot | Aim::InsideSlot => 1 << 14,
            Aim::NoCast | Aim::NoWrap | Aim::Elsewhere => 1 << 12,
        }
    }
}

/// What one of each aim weighs.
#[derive(Clone, Copy)]
pub struct Weights([Weight; Aim::COUNT]);

impl Weights {
    pub fn new(prefer: Prefer) -> Self {
        let (mut weights, mut weight) = ([0; Aim::COUNT], LIGHTEST);
        for aim in Aim::in_order(prefer).into_iter().rev() {
            weights[aim as usize] = weight;
            weight *= aim.room();
        }
        Self(weights)
    }

    pub fn of(&self, aim: Aim, amount: u64) -> Weight {
        self.0[aim as usize] * Weight::from(amount)
    }
}
