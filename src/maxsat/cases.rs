//! Branch and bound, for a part in which no variable is dominant.
//!
//! It tries both values of the variable that most keeps the relaxed answer from being the answer.
//! Each case shrinks and splits, and is dropped as soon as its bound is past the best cost so far.

use index_vec::{IndexVec, index_vec};

use super::Budget;
use super::presolve::{Shrunk, fix_dominant};
use super::problem::{Model, Problem, Var, Weight};
use super::relax::{Relaxed, relax};
use super::split::{Part, split};

/// The most variables that are tried both ways, one within another.
const DEPTH: usize = 48;

/// A case costs this many steps for each item of its problem.
const CASE_WORK: usize = 8;

/// The search took more depth or more work than it had.
struct Exhausted;

pub fn by_cases(problem: &Problem, budget: &mut Budget) -> Option<Model> {
    let relaxed = relax(problem, budget)?;
    Brancher { budget }.answer(problem, relaxed, Weight::MAX, DEPTH).ok()?
}

struct Brancher<'a> {
    budget: &'a mut Budget,
}

/// A problem in which one variable has been given a value.
struct Case {
    /// What is settled, with false for the rest.
    model: Model,
    open: Vec<(Part, Relaxed)>,
    bound: Weight,
}

impl Brancher<'_> {
    /// `None` if the answer costs more than `limit`.
    fn answer(
        &mut self,
        problem: &Problem,
        relaxed: Relaxed,
        mut limit: Weight,
        depth: usize,
    ) -> Result<Option<Model>, Exhausted> {
        let Some(pivot) = relaxed.culprit else { return Ok(Some(relaxed.model)) };
        let depth = depth.checked_sub(1).ok_or(Exhausted)?;
        let mut cases = Vec::new();
        for known in [true, false].into_iter().filter_map(|it| problem.implied(pivot, it)) {
            cases.push(self.case(problem, &known).ok_or(Exhausted)?);
        }
        cases.sort_by_key(|case| case.bound);
        let mut best: Option<Model> = None;
        for case in cases {
            if let Some(model) = self.finish(case, limit, depth)? {
                limit = problem.cost(&model);
                best =
                    best.into_iter().chain([model]).min_by(|one, other| problem.rank(one, other));
            }
        }
        Ok(best)
    }

    fn case(&mut self, problem: &Problem, known: &IndexVec<Var, Option<bool>>) -> Option<Case> {
        self.budget.spend(CASE_WORK * problem.size())?;
        let mut model: Model = known.iter().map(|&value| value == Some(true)).collect();
        let (mut open, mut cost_if_false, mut least_cost) = (Vec::new(), 0, 0);
        for whole in split(problem, |var| known[var]) {
            let Shrunk { made_true, left } = fix_dominant(&whole.problem, self.budget);
            made_true.into_iter().for_each(|var| model[whole.outer[var]] = true);
            for part in left.into_iter().map(|part| part.within(&whole.outer)) {
                let relaxed = relax(&part.problem, self.budget)?;
                // A part's costs match the whole's only where its rules hold, as they do on all false.
                cost_if_false += part.problem.cost(&index_vec![false; part.problem.variables]);
                least_cost += relaxed.bound;
                open.push((part, relaxed));
            }
        }
        Some(Case { bound: problem.cost(&model) - cost_if_false + least_cost, model, open })
    }

    fn finish(
        &mut self,
        case: Case,
        limit: Weight,
        depth: usize,
    ) -> Result<Option<Model>, Exhausted> {
        let Case { mut model, open, bound } = case;
        let Some(mut slack) = limit.checked_sub(bound) else { return Ok(None) };
        for (part, relaxed) in open {
            let limit = relaxed.bound + slack;
            let Some(answer) = self.answer(&part.problem, relaxed, limit, depth)? else {
                return Ok(None);
            };
            slack = limit - part.problem.cost(&answer);
            part.copy_out(&answer, &mut model);
        }
        Ok(Some(model))
    }
}
