//! Z3. No other module names the `z3` crate.
//!
//! Z3 minimises the tiers of the weights in turn, and then breaks ties by the variables' order. So
//! an optimal answer is the same on every version. Every model is checked against the rules.

use std::fmt;

use index_vec::IndexVec;
use z3::ast::Bool;
use z3::{Config, Context, Optimize, Params, SatResult, Symbol};

use super::problem::{Clause, Model, Problem, Var, Weight};
use super::tiers::tiers;
use crate::base::cancel;

/// The variables whose ties one objective breaks, with a power of two for each.
const TIES_AT_ONCE: usize = 120;

/// An option of Z3's optimiser.
pub struct Setting {
    pub name: &'static str,
    pub value: Value,
    pub reason: &'static str,
}

#[derive(Clone, Copy)]
pub enum Value {
    Switch(bool),
    Number(u32),
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Switch(on) => on.fmt(out),
            Self::Number(number) => number.fmt(out),
        }
    }
}

pub const SETTINGS: [Setting; 3] = [
    Setting {
        name: "maxres.hill_climb",
        value: Value::Switch(false),
        reason: "with weights this varied, taking heavy cores first is slower",
    },
    Setting {
        name: "maxres.max_core_size",
        value: Value::Number(u32::MAX),
        reason: "by default it stops gathering cores at the first that has three goals",
    },
    Setting {
        name: "maxlex.enable",
        value: Value::Switch(false),
        reason: "in Z3 4.8.12 that shortcut settles a tie early, at a later objective's cost",
    },
];

/// A script states its goals as they are, and not as [`Session::add_goals`] does, so it needs these too.
pub const SCRIPT_SETTINGS: [Setting; 1] = [Setting {
    name: "enable_sat",
    value: Value::Switch(false),
    reason: "in Z3 4.8.12 that engine can stop early if a choice and its negation are both goals",
}];

/// What Z3 made of a problem.
#[derive(Clone)]
pub enum Verdict {
    Optimal(Model),
    /// The budget ran out, perhaps after some model was found.
    Unfinished(Option<Model>),
    NoModel,
}

pub fn version() -> &'static str {
    z3::full_version()
}

pub fn solve(problem: &Problem, budget: u32) -> Verdict {
    solve_unlike(problem, &[], &[], budget)
}

/// The best model that differs from each of `earlier` in some variable of `watched`.
pub fn solve_unlike(problem: &Problem, earlier: &[Model], watched: &[Var], budget: u32) -> Verdict {
    // To Z3, a limit of zero means no limit.
    if budget == 0 {
        return Verdict::Unfinished(None);
    }
    // In a context that has been used, how far the budget goes would depend on that use.
    z3::with_z3_config(&Config::new(), || {
        let session = Session::new(problem, budget);
        for model in earlier {
            session.optimize.assert(session.any(watched.iter().map(|&var| (var, !model[var]))));
        }
        session.check()
    })
}

struct Session<'a> {
    problem: &'a Problem,
    optimize: Optimize,
    variables: IndexVec<Var, Bool>,
    objectives: u32,
}

impl<'a> Session<'a> {
    fn new(problem: &'a Problem, budget: u32) -> Self {
        let variables = (0..problem.variables as u32).map(Bool::new_const).collect();
        let mut session = Self { problem, optimize: Optimize::new(), variables, objectives: 0 };
        session.optimize.set_params(&parameters(budget));
        for rule in &problem.rules {
            session.optimize.assert(session.clause(rule));
        }
        session.add_goals();
        session.add_ties();
        session
    }

    /// Each goal hides behind a new variable. If Z3 4.8.12 is asked for both a variable and its
    /// negation, and one of them is forced, it takes its first model for the best.
    fn add_goals(&mut self) {
        let mut switches = Vec::new();
        for goal in &self.problem.goals {
            cancel::check();
            let is_met = Bool::fresh_const("goal");
            for clause in &goal.clauses {
                self.optimize.assert(is_met.implies(self.clause(clause)));
            }
            switches.push((is_met, goal.weight));
        }
        for tier in tiers(&self.problem.goals) {
            let objective = self.next_objective();
            for (is_met, weight) in &switches {
                let share = tier.share_of(*weight);
                if share > 0 {
                    self.optimize.assert_soft(is_met, share, Some(objective.clone()));
                }
            }
        }
    }

    fn add_ties(&mut self) {
        for chunk in self.variables.raw.clone().chunks(TIES_AT_ONCE) {
            let objective = self.next_objective();
            for (later, variable) in chunk.iter().rev().enumerate() {
                let weight: Weight = 1 << later;
                self.optimize.assert_soft(variable, weight, Some(objective.clone()));
            }
        }
    }

    /// Objectives count in the order in which they are first used.
    fn next_objective(&mut self) -> Symbol {
        self.objectives += 1;
        Symbol::Int(self.objectives)
    }

    fn clause(&self, clause: &Clause) -> Bool {
        self.any(clause.ways_to_hold())
    }

    /// That some variable has the value beside it.
    fn any(&self, ways: impl Iterator<Item = (Var, bool)>) -> Bool {
        let literal = |(var, value): (Var, bool)| match value {
            true => self.variables[var].clone(),
            false => self.variables[var].not(),
        };
        Bool::or(&ways.map(literal).collect::<Vec<_>>())
    }

    fn check(&self) -> Verdict {
        let context = Context::thread_local();
        let handle = context.handle();
        match cancel::interruptible(|| handle.interrupt(), || self.optimize.check(&[])) {
            SatResult::Sat => self.model().map_or(Verdict::Unfinished(None), Verdict::Optimal),
            SatResult::Unknown => Verdict::Unfinished(self.model()),
            SatResult::Unsat => Verdict::NoModel,
        }
    }

    fn model(&self) -> Option<Model> {
        let found = self.optimize.get_model()?;
        let value = |variable: &Bool| found.eval(variable, true)?.as_bool();
        let model = self.variables.iter().map(value).collect::<Option<Model>>()?;
        self.problem.allows(&model).then_some(model)
    }
}

fn parameters(budget: u32) -> Params {
    let mut parameters = Params::new();
    parameters.set_u32("rlimit", budget);
    // Z3 would catch Ctrl-C and only give up on this part.
    parameters.set_bool("ctrl_c", false);
    for Setting { name, value, .. } in SETTINGS {
        match value {
            Value::Switch(on) => parameters.set_bool(name, on),
            Value::Number(number) => parameters.set_u32(name, number),
        }
    }
    parameters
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
        let outcome = token.run(|| solve(&problem, u32::MAX));
        assert_eq!(outcome.err(), Some(Stopped::Cancelled));
    }
}
