//! Proves as much of a part's answer as it can without Z3.
//!
//! It fixes the variables that are dominant, and splits what is left. Where none is dominant, it goes
//! by cases, with branch and bound.

use std::borrow::Cow;

use index_vec::{Idx, IndexVec, index_vec};

use super::Budget;
use super::cases::by_cases;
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
    let mut budget = Budget(budget as usize);
    let Shrunk { mut made_true, left: stuck } = fix_dominant(problem, &mut budget);
    let mut left = Vec::new();
    for part in stuck {
        match by_cases(&part.problem, &mut budget) {
            Some(model) => made_true.extend(part.true_outside(&model)),
            None => left.push(part),
        }
    }
    Shrunk { made_true, left }
}

pub fn fix_dominant(problem: &Problem, budget: &mut Budget) -> Shrunk {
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
