//! Z3. No other module names the `z3` crate.
//!
//! Every model is checked against the rules, and the tie rule is part of the objective, so an
//! optimal answer is the same on every version. There is only ever one objective: given several,
//! Z3 4.8.12 can report a wrong optimum.

use z3::ast::Bool;
use z3::{Config, Context, Optimize, Params, SatResult};

use super::descent::good_model;
use super::problem::{Clause, Model, Problem, Var, Weight};
use crate::base::cancel;

/// The variables whose ties one call breaks, with a binary fraction of weight for each.
const TIES_AT_ONCE: usize = 120;

pub struct Answer {
    pub model: Model,
    pub is_optimal: bool,
}

pub fn version() -> &'static str {
    z3::full_version()
}

/// Solves problems in turn in one new context. Starting Z3 costs more than a small part does.
pub fn solve_batch(problems: &[&Problem], budget: u32) -> Vec<Answer> {
    let answers = || problems.iter().map(|problem| solve(problem, budget)).collect();
    if budget == 0 { answers() } else { z3::with_z3_config(&Config::new(), answers) }
}

fn solve(problem: &Problem, budget: u32) -> Answer {
    // To Z3, a limit of zero means no limit.
    match (budget > 0).then(|| Session::new(problem, budget).answer()) {
        Some((SatResult::Sat, Some(model))) => Answer { model, is_optimal: true },
        unfinished => {
            let found = unfinished.and_then(|(_, found)| found);
            let best =
                |one, other| std::cmp::min_by(one, other, |one, other| problem.rank(one, other));
            Answer { model: found.into_iter().fold(good_model(problem), best), is_optimal: false }
        }
    }
}

struct Session<'a> {
    problem: &'a Problem,
    optimize: Optimize,
    variables: index_vec::IndexVec<Var, Bool>,
}

impl<'a> Session<'a> {
    fn new(problem: &'a Problem, budget: u32) -> Self {
        let variables = (0..problem.variables as u32).map(Bool::new_const).collect();
        let session = Self { problem, optimize: Optimize::new(), variables };
        let mut parameters = Params::new();
        parameters.set_u32("rlimit", budget);
        // Z3 would catch Ctrl-C and only give up on this part.
        parameters.set_bool("ctrl_c", false);
        // With weights as varied as ours, taking heavy cores first is ten times slower.
        parameters.set_bool("maxres.hill_climb", false);
        // By default it stops gathering cores at the first that has three goals, and then crawls.
        parameters.set_u32("maxres.max_core_size", u32::MAX);
        session.optimize.set_params(&parameters);
        for rule in &problem.rules {
            session.optimize.assert(session.clause(rule));
        }
        for goal in &problem.goals {
            let clauses: Vec<Bool> =
                goal.clauses.iter().map(|clause| session.clause(clause)).collect();
            session.optimize.assert_soft(&Bool::and(&clauses), goal.weight, None);
        }
        session
    }

    /// Settles the variables in order, a chunk at a time.
    fn answer(&self) -> (SatResult, Option<Model>) {
        let (all, mut best): (Vec<Var>, Option<Model>) = (self.variables.indices().collect(), None);
        for chunk in all.chunks(TIES_AT_ONCE) {
            let model = match best.take() {
                Some(model) if chunk.iter().all(|&var| model[var]) => model,
                earlier => match self.check_preferring(chunk) {
                    (SatResult::Sat, Some(model)) => model,
                    (_, found) => return (SatResult::Unknown, earlier.or(found)),
                },
            };
            for (variable, value) in chunk.iter().map(|&var| (&self.variables[var], model[var])) {
                self.optimize.assert(if value { variable.clone() } else { variable.not() });
            }
            best = Some(model);
        }
        (SatResult::Sat, best)
    }

    fn check_preferring(&self, earlier_first: &[Var]) -> (SatResult, Option<Model>) {
        self.optimize.push();
        for (position, &var) in earlier_first.iter().enumerate() {
            let fraction: (Weight, Weight) = (1, 2 << position);
            self.optimize.assert_soft(&self.variables[var], fraction, None);
        }
        let outcome = self.check();
        self.optimize.pop();
        outcome
    }

    fn clause(&self, clause: &Clause) -> Bool {
        let denied = clause.given().map(|var| self.variables[var].not());
        Bool::or(
            &denied.chain(clause.then.map(|var| self.variables[var].clone())).collect::<Vec<_>>(),
        )
    }

    fn check(&self) -> (SatResult, Option<Model>) {
        let context = Context::thread_local();
        let handle = context.handle();
        let result = cancel::interruptible(|| handle.interrupt(), || self.optimize.check(&[]));
        let found = (result != SatResult::Unsat).then(|| self.optimize.get_model()).flatten();
        let read = |found: z3::Model| {
            self.variables.iter().map(|var| found.eval(var, true)?.as_bool()).collect()
        };
        (result, found.and_then(read).filter(|model| self.problem.allows(model)))
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use index_vec::Idx;

    use super::*;
    use crate::base::cancel::{Stopped, Token};
    use crate::maxsat::problem::Goal;

    /// A largest independent set of a scattered graph. Left alone, Z3 goes on and on.
    fn endless() -> Problem {
        let (variables, var) = (600, Var::from_usize);
        let pairs = (0..variables).flat_map(|one| (0..one).map(move |other| (one, other)));
        let edges = pairs.filter(|(one, other)| (one * 7_919 + other * other * 104_729) % 997 < 60);
        let goal = |it| Goal {
            clauses: [Clause::new(&[], Some(var(it)))].into_iter().collect(),
            weight: 1,
        };
        Problem {
            variables,
            rules: edges.map(|(one, other)| Clause::new(&[var(one), var(other)], None)).collect(),
            goals: (0..variables).map(goal).collect(),
        }
    }

    #[test]
    fn a_cancellation_interrupts_z3() {
        let (token, problem) = (Token::default(), endless());
        let canceller = token.clone();
        std::thread::spawn(move || {
            std::thread::sleep(Duration::from_millis(500));
            canceller.cancel();
        });
        let outcome = token.run(|| solve_batch(&[&problem], u32::MAX).len());
        assert_eq!(outcome, Err(Stopped::Cancelled));
    }
}
