//! The models that come after the best, in order. Each differs from all before it in some *watched*
//! variable.
//!
//! That demand ties the whole problem together, and Z3 would take seconds for each model. But the
//! next few are close to the best. So we first prove which variables they must have as the best has
//! them, and search only the rest.

use std::collections::BTreeSet;

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashSet;

use super::problem::{Clause, Goal, Model, Occurrences, Problem, Var, Weight};
use super::split::split;
use super::z3::{self, Verdict};
use super::{Effort, Outcome, solve};
use crate::base::stats::Monitor;

/// A neighbour of the best differs from it in at most this many variables.
const NEIGHBOURHOOD: usize = 200;

/// To prove variables firm only saves time, so it gets just one in this many steps of the budget.
const SHARE_OF_BUDGET: u32 = 20;

pub struct Ranking {
    problem: Problem,
    is_watched: IndexVec<Var, bool>,
    effort: Effort,
    /// The best first.
    found: Vec<Model>,
    /// The problem, with rules that the first `narrowed_for` models are proved to keep.
    narrowed: Problem,
    narrowed_for: usize,
}

impl Ranking {
    pub fn new(
        problem: Problem,
        best: Model,
        is_watched: IndexVec<Var, bool>,
        effort: Effort,
    ) -> Self {
        let (found, narrowed) = (vec![best], Problem::default());
        Self { problem, is_watched, effort, found, narrowed, narrowed_for: 1 }
    }

    /// `wanted` is how many the caller still expects to ask for, this one included.
    pub fn next(&mut self, wanted: usize) -> Verdict {
        if self.found.len() >= self.narrowed_for {
            self.narrowed_for = self.found.len().saturating_add(wanted);
            self.narrowed = self.problem.clone();
            let fixed = self.fixed_variables().into_iter().map(|it| has_value(it, self.best()[it]));
            let rules: Vec<Clause> = fixed.collect();
            self.narrowed.rules.extend(rules);
        }
        let verdict =
            z3::solve_unlike(&self.narrowed, &self.found, &self.watched(), self.effort.budget);
        if let Verdict::Optimal(model) = &verdict {
            self.found.push(model.clone());
        }
        verdict
    }

    fn best(&self) -> &Model {
        &self.found[0]
    }

    fn watched(&self) -> Vec<Var> {
        self.is_watched.indices().filter(|&var| self.is_watched[var]).collect()
    }

    /// The firm variables, and those that they cut off from every other watched one.
    fn fixed_variables(&self) -> Vec<Var> {
        let Some(margin) = self.margin().filter(|_| self.effort.presolve) else {
            return Vec::new();
        };
        let (mut fixed, mut known) =
            (self.firm_variables(margin), index_vec![None; self.problem.variables]);
        fixed.iter().for_each(|&var| known[var] = Some(self.best()[var]));
        for part in split(&self.problem, |var: Var| known[var]) {
            if !part.outer.iter().any(|&var| self.is_watched[var]) {
                fixed.extend(part.outer);
            }
        }
        fixed
    }

    /// Enough models cost less than this more than the best, as its neighbours show.
    fn margin(&self) -> Option<Weight> {
        let Problem { variables, rules, goals } = &self.problem;
        let rules_with = Occurrences::new(*variables, rules.iter().map(Clause::variables));
        let goals_with = Occurrences::new(*variables, goals.iter().map(Goal::variables));
        let (best, mut seen, mut gaps) = (self.best(), FxHashSet::default(), Vec::new());
        for changed in self.watched().into_iter().filter_map(|it| self.neighbour(it, &rules_with)) {
            let touched: FxHashSet<usize> =
                changed.iter().flat_map(|&it| goals_with.of(it)).collect();
            let cost = |value: &dyn Fn(Var) -> bool| -> Weight {
                let touched = touched.iter().map(|&goal| &goals[goal]);
                touched.filter(|goal| !goal.is_met(value)).map(|goal| goal.weight).sum()
            };
            let gap =
                cost(&|it| best[it] != changed.contains(&it)).saturating_sub(cost(&|it| best[it]));
            let shown: Vec<Var> = changed.into_iter().filter(|&it| self.is_watched[it]).collect();
            gaps.extend(seen.insert(shown).then_some(gap));
        }
        gaps.sort_unstable();
        // A weight of one bit keeps Z3's tiers apart.
        gaps.get(self.narrowed_for - 2).map(|gap| (gap + 1).next_power_of_two())
    }

    /// The variables that change, if one does and the rules drag others along.
    fn neighbour(&self, first: Var, rules_with: &Occurrences) -> Option<BTreeSet<Var>> {
        let (best, mut changed, mut pending) = (self.best(), BTreeSet::from([first]), vec![first]);
        while let Some(var) = pending.pop() {
            for rule in rules_with.of(var).map(|index| &self.problem.rules[index]) {
                if !rule.holds(|it| best[it] != changed.contains(&it)) {
                    let dragged = if best[first] { rule.given().last()? } else { rule.then? };
                    changed.insert(dragged);
                    pending.push(dragged);
                }
            }
            if changed.len() > NEIGHBOURHOOD {
                return None;
            }
        }
        Some(changed)
    }

    /// Watched variables that no model changes for less than the margin. It offers the margin as a
    /// reward for each change, and gives up each variable that is not proved to
    /// resist, until all that are left do.
    fn firm_variables(&self, margin: Weight) -> Vec<Var> {
        let (best, mut firm) = (self.best(), self.watched());
        let reward = |&var: &Var| Goal {
            clauses: [has_value(var, !best[var])].into_iter().collect(),
            weight: margin,
        };
        let effort = Effort { budget: self.effort.budget / SHARE_OF_BUDGET, ..self.effort };
        loop {
            let mut tempting = self.problem.clone();
            tempting.goals.extend(firm.iter().map(reward));
            let Outcome { model, unproved } = solve(&tempting, effort, &mut Monitor::default());
            let (open, before): (FxHashSet<Var>, _) =
                (unproved.into_iter().flatten().collect(), firm.len());
            firm.retain(|&var| model[var] == best[var] && !open.contains(&var));
            if firm.len() == before {
                return firm;
            }
        }
    }
}

fn has_value(var: Var, value: bool) -> Clause {
    if value { Clause::new(&[], Some(var)) } else { Clause::new(&[var], None) }
}
