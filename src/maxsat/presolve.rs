//! Proves as much of a part's answer as it can without Z3.
//!
//! It fixes the variables that are dominant, and splits what is left. Where none is dominant, it
//! tries both values of the busiest variable, and takes the better if both cases then come out whole.

use index_vec::{IndexVec, index_vec};

use super::Budget;
use super::dominance::dominant;
use super::problem::{Model, Problem, Var};
use super::split::{Part, split};

/// From this many variables up, a part is worth every effort to keep it from Z3.
const LARGE_PART: usize = 100;

/// The most variables that are tried both ways, one within another.
const CASE_DEPTH: usize = 16;

#[derive(Default)]
pub struct Shrunk {
    pub made_true: Vec<Var>,
    pub left: Vec<Part>,
}

pub fn shrink(part: Part, budget: u32) -> Shrunk {
    let mut budget = Budget(budget as usize);
    let Shrunk { mut made_true, left: stuck } = fix_dominant(part, &mut budget);
    let mut left = Vec::new();
    for part in stuck {
        match by_cases(&part.problem, CASE_DEPTH, &mut budget) {
            Some(model) => made_true.extend(part.true_outside(&model)),
            None => left.push(part),
        }
    }
    Shrunk { made_true, left }
}

fn fix_dominant(part: Part, budget: &mut Budget) -> Shrunk {
    let (mut shrunk, mut pending) = (Shrunk::default(), vec![part]);
    while let Some(part) = pending.pop() {
        let prove = |proposal: Model| Some((dominant(&part.problem, &proposal, budget)?, proposal));
        let Some((members, proposal)) = proposals(&part.problem).find_map(prove) else {
            shrunk.left.push(part);
            continue;
        };
        let made_true = members.indices().filter(|&var| members[var] && proposal[var]);
        shrunk.made_true.extend(made_true.map(|var| part.outer[var]));
        for Part { problem, outer } in
            split(&part.problem, |var| members[var].then_some(proposal[var]))
        {
            let outer: IndexVec<Var, Var> = outer.into_iter().map(|var| part.outer[var]).collect();
            pending.push(Part { problem, outer });
        }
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

/// The answer, unless it takes more depth or more work than is left.
fn by_cases(problem: &Problem, depth: usize, budget: &mut Budget) -> Option<Model> {
    let (depth, pivot) = (depth.checked_sub(1)?, busiest(problem)?);
    let mut best: Option<Model> = None;
    for value in [true, false] {
        budget.spend(CASE_WORK * problem.size())?;
        let Some(known) = problem.implied(pivot, value) else { continue };
        let mut model: Model = known.iter().map(|&value| value == Some(true)).collect();
        for part in split(problem, |var| known[var]) {
            let Shrunk { made_true, left } = fix_dominant(part, budget);
            made_true.into_iter().for_each(|var| model[var] = true);
            for part in left {
                let answer = by_cases(&part.problem, depth, budget)?;
                part.true_outside(&answer).for_each(|var| model[var] = true);
            }
        }
        best = best.into_iter().chain([model]).min_by(|one, other| problem.rank(one, other));
    }
    best
}

/// A case costs this many steps for each item of its problem.
const CASE_WORK: usize = 8;

/// The variable with the most weight on clauses of two premises, which a flow cannot settle.
fn busiest(problem: &Problem) -> Option<Var> {
    let mut loads = index_vec![(0usize, 0usize); problem.variables];
    let goals = problem.goals.iter().flat_map(|goal| &goal.clauses);
    for clause in problem.rules.iter().chain(goals) {
        let is_knotty = clause.given().count() == 2;
        clause.given().for_each(|var| loads[var].0 += usize::from(is_knotty));
        clause.variables().for_each(|var| loads[var].1 += 1);
    }
    loads.indices().max_by_key(|&var| loads[var])
}
