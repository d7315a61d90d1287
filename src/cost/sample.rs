//! A short run on made-up input, which shows where a program spends its time better than its text.
//!
//! Most programs read their size, so every read gets one number. That grows until the run is long.

use std::io;

use crate::check::Document;
use crate::run::{Halt, Profile, Settings};

/// A shorter run says too little, and a longer one takes too long.
const LEAST_PRIMITIVES: u64 = 10_000;
const MOST_PRIMITIVES: u64 = 400_000;

/// Ends a run that gets nowhere.
const MOST_STEPS: u64 = 25 * MOST_PRIMITIVES;

const NUMBERS: [u32; 7] = [1, 4, 16, 64, 256, 1024, 4096];

/// How many reads find a number.
const READS: usize = 10_000;

#[derive(Clone, Copy)]
pub struct Sample {
    number: u32,
    /// Each version of the program is run just this far.
    primitives: u64,
}

impl Sample {
    /// The longest run that ends by itself, or else one that is cut off. `None` if none is long enough.
    pub fn find(document: &Document) -> Option<Self> {
        let mut found: Option<Self> = None;
        for number in NUMBERS {
            let profile = Self { number, primitives: MOST_PRIMITIVES }.profile(document);
            let sample = Self { number, primitives: profile.primitives };
            if profile.ending.as_ref().is_err_and(Halt::is_limit) {
                return found;
            }
            if sample.primitives == MOST_PRIMITIVES {
                return found.or(Some(sample));
            }
            if sample.primitives <= found.map_or(0, |shorter| shorter.primitives) {
                return found;
            }
            found = Some(sample).filter(|_| sample.primitives >= LEAST_PRIMITIVES);
        }
        found
    }

    pub fn profile(self, version: &Document) -> Profile {
        let (input, settings) =
            (format!("{} ", self.number).repeat(READS), Settings::repeatable(MOST_STEPS));
        Profile::new(version, settings, self.primitives, &mut input.as_bytes(), &mut io::sink())
    }
}
