//! The answer to a problem without its knotty clauses, which a maximum flow can find.
//!
//! Most knotty clauses hold in the answer whether they are asked for or not. But while they are
//! there, they keep a flow from proving anything.

use index_vec::{IndexVec, index_vec};

use super::Budget;
use super::presolve::{Shrunk, fix_dominant};
use super::problem::{Clause, Goal, Model, Problem, Var, Weight};
use super::split::Part;

/// What a broken rule counts for when a variable is blamed.
const RULE_WEIGHT: Weight = 1 << 100;

pub struct Relaxed {
    pub model: Model,
    /// No model of the whole problem costs less.
    pub bound: Weight,
    /// The variable with most weight in broken clauses that were left out. With none, this is the
    /// answer to the whole problem.
    pub culprit: Option<Var>,
}

/// First go the clauses of two premises. Where that is not enough, so do the goals whose clauses
/// may break together, since a flow can only share out their weight.
pub fn relax(problem: &Problem, budget: &mut Budget) -> Option<Relaxed> {
    let mut model: Model = index_vec![false; problem.variables];
    let mut left_out: Vec<Goal> = Vec::new();
    let mut parts = vec![Part::whole(problem.clone())];
    let has_two_premises = |goal: &Goal| goal.clauses.iter().any(Clause::is_knotty);
    for is_knotty in [has_two_premises, |goal: &Goal| goal.most_broken() > 1] {
        for Part { mut problem, outer } in std::mem::take(&mut parts) {
            problem.rules.retain(|rule| !rule.is_knotty());
            left_out.extend(problem.goals.extract_if(.., |goal| is_knotty(goal)).map(
                |mut goal| {
                    goal.clauses.iter_mut().for_each(|it| *it = it.map(|var| Some(outer[var])));
                    goal
                },
            ));
            let Shrunk { made_true, left } = fix_dominant(&problem, budget);
            made_true.into_iter().for_each(|var| model[outer[var]] = true);
            parts.extend(left.into_iter().map(|part| part.within(&outer)));
        }
    }
    if !parts.is_empty() {
        return None;
    }
    let value = |var: Var| model[var];
    left_out.retain(|goal| !goal.is_met(value));
    let bound = problem.cost(&model) - left_out.iter().map(|goal| goal.weight).sum::<Weight>();
    let goals = left_out.iter().flat_map(|it| it.clauses.iter().map(|clause| (clause, it.weight)));
    let rules = problem.rules.iter().map(|rule| (rule, RULE_WEIGHT));
    let mut blame: IndexVec<Var, Weight> = index_vec![0; problem.variables];
    for (clause, weight) in rules.chain(goals).filter(|(clause, _)| !clause.holds(value)) {
        clause.variables().for_each(|var| blame[var] = blame[var].saturating_add(weight));
    }
    let culprit = blame.indices().max_by_key(|&var| blame[var]).filter(|&var| blame[var] > 0);
    Some(Relaxed { model, bound, culprit })
}
