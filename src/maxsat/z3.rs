//! Z3. No other module names the `z3` crate.
//!
//! Every model is checked against the rules, and the tie rule is proved rather than left to Z3, so
//! an optimal answer is the same on every version.

use z3::ast::Bool;
use z3::{Config, Optimize, Params, SatResult, Symbol};

use super::problem::{Clause, Model, Problem, Var};

/// How many times one part may move to an equally cheap model before it counts as unproved.
const TIE_ROUNDS: usize = 256;

pub struct Answer {
    pub model: Model,
    pub is_optimal: bool,
}

pub fn version() -> &'static str {
    z3::full_version()
}

/// Solves problems in turn in one new context. Starting Z3 costs more than a small part does.
pub fn solve_batch(problems: &[&Problem], budget: u32) -> Vec<Answer> {
    z3::with_z3_config(&Config::new(), || {
        problems.iter().map(|problem| solve(problem, budget)).collect()
    })
}

fn solve(problem: &Problem, budget: u32) -> Answer {
    let greedy = problem.greedy_model();
    // To Z3, a limit of zero means no limit.
    if budget == 0 {
        return Answer { model: greedy, is_optimal: false };
    }
    let session = Session::new(problem, budget);
    let mut best = match session.check() {
        (SatResult::Sat, Some(model)) => model,
        (_, found) => {
            let model =
                found.filter(|found| problem.cost(found) < problem.cost(&greedy)).unwrap_or(greedy);
            return Answer { model, is_optimal: false };
        }
    };
    for _ in 0..TIE_ROUNDS {
        if best.iter().all(|&value| value) {
            return Answer { model: best, is_optimal: true };
        }
        session.require_earlier_truth(&best);
        match session.check() {
            (SatResult::Sat, Some(rival)) if problem.cost(&rival) <= problem.cost(&best) => {
                best = rival
            }
            (SatResult::Sat, Some(_)) | (SatResult::Unsat, _) => {
                return Answer { model: best, is_optimal: true };
            }
            _ => break,
        }
    }
    Answer { model: best, is_optimal: false }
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
        session.optimize.set_params(&parameters);
        for rule in &problem.rules {
            session.optimize.assert(session.clause(rule));
        }
        for (rank, tier) in (0..).zip(problem.tiers()) {
            for goal in tier {
                let clauses: Vec<Bool> =
                    goal.clauses.iter().map(|clause| session.clause(clause)).collect();
                session.optimize.assert_soft(
                    &Bool::and(&clauses),
                    goal.weight,
                    Some(Symbol::Int(rank)),
                );
            }
        }
        session
    }

    fn clause(&self, clause: &Clause) -> Bool {
        let denied = clause.given().map(|var| self.variables[var].not());
        Bool::or(
            &denied.chain(clause.then.map(|var| self.variables[var].clone())).collect::<Vec<_>>(),
        )
    }

    fn check(&self) -> (SatResult, Option<Model>) {
        let result = self.optimize.check(&[]);
        let found = (result != SatResult::Unsat).then(|| self.optimize.get_model()).flatten();
        let read = |found: z3::Model| {
            self.variables.iter().map(|var| found.eval(var, true)?.as_bool()).collect()
        };
        (result, found.and_then(read).filter(|model| self.problem.allows(model)))
    }

    /// Admits only models whose first difference from `model` is a variable that they make true.
    fn require_earlier_truth(&self, model: &Model) {
        let mut undecided = Bool::from_bool(true);
        for (variable, &value) in self.variables.iter().zip(model) {
            if value {
                self.optimize.assert(undecided.implies(variable));
            } else {
                let still = Bool::fresh_const("undecided");
                self.optimize.assert(undecided.implies(Bool::or(&[variable, &still])));
                undecided = still;
            }
        }
        self.optimize.assert(undecided.not());
    }
}
