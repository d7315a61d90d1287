//! A good model with no proof, for when the budget runs out.
//!
//! It starts from the most and from the least that can be true, and makes small changes while they
//! pay. So it costs no more than "all false", which is the program as it was.

use index_vec::index_vec;

use super::problem::{Clause, Goal, Model, Occurrences, Problem, Var, Weight};

/// The most variables that one change may carry along.
const CHANGE_SIZE: usize = 32;

/// The times that each rule and goal may be looked at, on average.
const EFFORT: usize = 64;

pub fn good_model(problem: &Problem) -> Model {
    let descent = Descent {
        problem,
        rules_with: Occurrences::new(
            problem.variables,
            problem.rules.iter().map(Clause::variables),
        ),
        goals_with: Occurrences::new(problem.variables, problem.goals.iter().map(Goal::variables)),
    };
    let [most, least] = [problem.greedy_model(), index_vec![false; problem.variables]]
        .map(|start| descent.improve(start));
    std::cmp::min_by(most, least, |one, other| problem.rank(one, other))
}

struct Descent<'a> {
    problem: &'a Problem,
    rules_with: Occurrences,
    goals_with: Occurrences,
}

impl Descent<'_> {
    fn improve(&self, mut model: Model) -> Model {
        let (mut work, mut is_better) = (0, true);
        while std::mem::take(&mut is_better) {
            for var in model.indices() {
                if work > EFFORT * self.problem.size() {
                    break;
                }
                let (mut changed, value) = (Vec::new(), !model[var]);
                let is_allowed = self.change(&mut model, var, value, &mut changed).is_some();
                let mut goals: Vec<usize> =
                    changed.iter().flat_map(|&var| self.goals_with.of(var)).collect();
                work += goals.len()
                    + changed.iter().map(|&var| self.rules_with.of(var).len()).sum::<usize>();
                goals.sort_unstable();
                goals.dedup();
                let after = self.cost(&model, &goals);
                changed.iter().for_each(|&var| model[var] = !value);
                if is_allowed && after < self.cost(&model, &goals) {
                    changed.iter().for_each(|&var| model[var] = value);
                    is_better = true;
                }
            }
        }
        model
    }

    /// Gives `var` a value, and the same to each variable that the rules then need it of.
    fn change(
        &self,
        model: &mut Model,
        var: Var,
        value: bool,
        changed: &mut Vec<Var>,
    ) -> Option<()> {
        (changed.len() < CHANGE_SIZE).then(|| changed.push(var))?;
        model[var] = value;
        for rule in self.rules_with.of(var).map(|index| &self.problem.rules[index]) {
            if !rule.holds(|var| model[var]) {
                let (next, _) = rule.ways_to_hold().find(|&(_, way)| way == value)?;
                self.change(model, next, value, changed)?;
            }
        }
        Some(())
    }

    fn cost(&self, model: &Model, goals: &[usize]) -> Weight {
        let goals = goals.iter().map(|&index| &self.problem.goals[index]);
        goals.filter(|goal| !goal.is_met(|var| model[var])).map(|goal| goal.weight).sum()
    }
}
