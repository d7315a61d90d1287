//! Splits one objective with huge weights into several with small ones, which Z3 solves far faster.
//!
//! ```text
//! weights 3072, 1024, 2, 1, 1   ->   first 3, 1, 0, 0, 0   then 0, 0, 2, 1, 1
//! ```
//!
//! A tier starts only at a bit that outweighs all the lower bits of all the weights together. So to
//! minimise each tier in turn is exactly to minimise the sum.

use std::ops::Range;

use super::problem::{Goal, Weight};

/// Some bits of every weight.
pub struct Tier(Range<u32>);

/// The heaviest first.
pub fn tiers(goals: &[Goal]) -> Vec<Tier> {
    let mut tiers: Vec<Tier> = Vec::new();
    let mut total_below: Weight = 0;
    for bit in 0..Weight::BITS {
        let count = goals.iter().filter(|goal| goal.weight >> bit & 1 == 1).count();
        if count == 0 {
            continue;
        }
        match tiers.last_mut() {
            Some(Tier(bits)) if total_below >= 1 << bit => bits.end = bit + 1,
            _ => tiers.push(Tier(bit..bit + 1)),
        }
        total_below += (count as Weight) << bit;
    }
    tiers.reverse();
    tiers
}

impl Tier {
    pub fn share_of(&self, weight: Weight) -> Weight {
        weight >> self.0.start & ((1 << self.0.len()) - 1)
    }
}

#[test]
fn a_tier_starts_only_where_it_outweighs_all_below_it() {
    let shares = |weights: &[Weight]| -> Vec<Vec<Weight>> {
        let goal = |&weight: &Weight| Goal { clauses: Default::default(), weight };
        let tiers = tiers(&weights.iter().map(goal).collect::<Vec<_>>());
        tiers.iter().map(|tier| weights.iter().map(|&it| tier.share_of(it)).collect()).collect()
    };
    assert_eq!(shares(&[3 << 10, 1 << 10, 2, 1, 1]), [[3, 1, 0, 0, 0], [0, 0, 2, 1, 1]]);
    assert_eq!(shares(&[4, 3, 3]), [[4, 3, 3]]);
}
