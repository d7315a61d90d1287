//! Proves as much of a part's answer as it can without Z3.
//!
//! It fixes the variables that are dominant, splits what is left, and tries again on each piece. It
//! never guesses a value.

use std::borrow::Cow;

use index_vec::{Idx, IndexVec, index_vec};

use super::Budget;
use super::dominance::dominant;
use super::problem::{Model, Problem, Var};
use super::split::{Part, split};

/// From this many variables up, a part is worth every effort to keep it from Z3.
const LARGE_PART: usize = 100;

#[derive(Default)]
pub struct Shrunk {
    pub made_true: Vec<Var>,
    pub left: Vec<Part>,
}

pub fn shrink(problem: &Problem, budget: u32) -> Shrunk {
    let budget = &mut Budget(budget as usize);
    let whole: IndexVec<Var, Var> = (0..problem.variables).map(Var::from_usize).collect();
    let (mut shrunk, mut pending) = (Shrunk::default(), vec![(Cow::Borrowed(problem), whole)]);
    while let Some((problem, outer)) = pending.pop() {
        let prove = |proposal: Model| Some((dominant(&problem, &proposal, budget)?, proposal));
        let Some((members, proposal)) = proposals(&problem).find_map(prove) else {
            shrunk.left.push(Part { problem: problem.into_owned(), outer });
            continue;
        };
        let made_true = members.indices().filter(|&var| members[var] && proposal[var]);
        shrunk.made_true.extend(made_true.map(|var| outer[var]));
        let rest = split(&problem, |var| members[var].then_some(proposal[var])).into_iter();
        pending
            .extend(rest.map(|it| it.within(&outer)).map(|it| (Cow::Owned(it.problem), it.outer)));
    }
    shrunk
}

/// All true, all false, and then each way of settling the rivalries that block both.
fn proposals(problem: &Problem) -> impl Iterator<Item = Model> {
    let mixed = [Problem::greedy_model, Problem::contrary_model]
        .into_iter()
        .filter(|_| problem.variables >= LARGE_PART);
    let is_mixed = |model: &Model| model.raw.contains(&true) && model.raw.contains(&false);
    [true, false]
        .into_iter()
        .map(|value| index_vec![value; problem.variables])
        .chain(mixed.map(|model| model(problem)).filter(is_mixed))
}
