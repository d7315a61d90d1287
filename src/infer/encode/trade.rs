//! What changes, aim by aim, between one model and another.

use super::{Formula, Purpose};
use crate::base::options::Prefer;
use crate::cost::Aim;
use crate::maxsat::Var;

/// The goals that only the first model meets, and those that only the second does.
pub struct Trade {
    pub lost: Vec<Purpose>,
    won: Vec<Purpose>,
}

impl Trade {
    /// `goals` must include each goal on which the two models differ.
    pub fn new(
        formula: &Formula,
        goals: impl IntoIterator<Item = usize>,
        before: impl Fn(Var) -> bool,
        after: impl Fn(Var) -> bool,
    ) -> Self {
        let mut trade = Self { lost: Vec::new(), won: Vec::new() };
        for index in goals {
            let goal = &formula.problem.goals[index];
            match (goal.is_met(&before), goal.is_met(&after)) {
                (true, false) => trade.lost.push(formula.purposes[index]),
                (false, true) => trade.won.push(formula.purposes[index]),
                _ => {}
            }
        }
        trade
    }

    /// How much less of an aim the second model has. A gain is negative.
    pub fn loss(&self, aim: Aim) -> i64 {
        let total = |purposes: &[Purpose]| -> i64 {
            purposes.iter().filter(|it| it.aim == aim).map(|it| it.amount as i64).sum()
        };
        total(&self.lost) - total(&self.won)
    }

    /// The most important aim of which the second model has less.
    pub fn first_loss(&self, prefer: Prefer) -> Option<Aim> {
        Aim::in_order(prefer).into_iter().find(|&aim| self.loss(aim) > 0)
    }
}
