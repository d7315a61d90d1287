//! Puts known values into a problem and splits what is left into independent parts.
//!
//! Parts are in a normal form and keep the order of their variables, so equal parts compare equal
//! and ties break as they would in the whole.

use index_vec::{Idx, IndexVec, index_vec};
use rayon::prelude::*;
use smallvec::SmallVec;

use super::problem::{Clause, Goal, Model, Problem, Var};
use crate::base::threads;
use crate::base::union_find::UnionFind;

#[derive(Clone, Debug, Default)]
pub struct Part {
    pub problem: Problem,
    /// What each of the part's variables is in the problem that it came from.
    pub outer: IndexVec<Var, Var>,
}

impl Part {
    pub fn whole(problem: Problem) -> Self {
        Self { outer: (0..problem.variables).map(Var::from_usize).collect(), problem }
    }

    /// Puts one of the part's models into a model of the problem that it came from.
    pub fn copy_out(&self, model: &Model, outer: &mut Model) {
        self.outer.iter().zip(model).for_each(|(&var, &value)| outer[var] = value);
    }

    /// The part, as one of the problem that its own problem is a part of.
    pub fn within(mut self, outer: &IndexVec<Var, Var>) -> Self {
        self.outer.iter_mut().for_each(|var| *var = outer[*var]);
        self
    }
}

pub fn split(problem: &Problem, known: impl Fn(Var) -> Option<bool>) -> Vec<Part> {
    let rules = || problem.rules.iter().filter_map(|rule| simplify(rule, &known));
    let mut components = UnionFind::new(problem.variables);
    for rule in rules() {
        rule.variables().reduce(|one, other| components.union(one, other));
    }
    let goals = open_goals(problem, &known);
    for goal in &goals {
        goal.variables().reduce(|one, other| components.union(one, other));
    }
    let mut parts: Vec<Part> = Vec::new();
    let mut homes: IndexVec<Var, (usize, Var)> =
        index_vec![(0, Var::from_usize(0)); problem.variables];
    for var in homes.indices().filter(|&var| known(var).is_none()) {
        let first = components.find(var);
        let part = if first == var { parts.len() } else { homes[first].0 };
        parts.resize_with(parts.len().max(part + 1), Part::default);
        homes[var] = (part, parts[part].outer.push(var));
        parts[part].problem.variables += 1;
    }

    let home = |clause: &Clause| clause.variables().next().map(|var| homes[var].0);
    let rename = |clause: &Clause| clause.map(|var| Some(homes[var].1));
    for rule in rules() {
        home(&rule).into_iter().for_each(|part| parts[part].problem.rules.push(rename(&rule)));
    }
    for mut goal in goals {
        if let Some(part) = home(&goal.clauses[0]) {
            goal.clauses.iter_mut().for_each(|clause| *clause = rename(clause));
            parts[part].problem.goals.push(goal);
        }
    }
    threads::for_each(problem.size(), &mut parts, |part| normalise(&mut part.problem));
    parts
}

/// What is left of the goals. Most are about one variable, and those are added up at once.
fn open_goals(problem: &Problem, known: impl Fn(Var) -> Option<bool>) -> Vec<Goal> {
    let mut goals: Vec<Goal> = Vec::new();
    let mut positions: IndexVec<Var, [Option<u32>; 2]> = index_vec![[None; 2]; problem.variables];
    for &Goal { ref clauses, weight } in &problem.goals {
        let clauses: SmallVec<[Clause; 2]> =
            clauses.iter().filter_map(|clause| simplify(clause, &known)).collect();
        if clauses.is_empty() || clauses.iter().any(|clause| clause.variables().next().is_none()) {
            continue;
        }
        if let [clause] = clauses[..]
            && let Some((var, value)) = clause.only_way_to_hold()
        {
            let position = *positions[var][usize::from(value)].get_or_insert(goals.len() as u32);
            if let Some(same) = goals.get_mut(position as usize) {
                same.weight += weight;
                continue;
            }
        }
        goals.push(Goal { clauses, weight });
    }
    goals
}

/// What is left of a clause, or `None` if it holds.
fn simplify(clause: &Clause, known: impl Fn(Var) -> Option<bool>) -> Option<Clause> {
    if clause.given().any(|var| known(var) == Some(false))
        || clause.then.is_some_and(|var| known(var) == Some(true))
    {
        return None;
    }
    Some(clause.map(|var| known(var).is_none().then_some(var)))
}

/// Sorts the rules and the goals, and merges those that say the same.
pub fn normalise(Problem { rules, goals, .. }: &mut Problem) {
    rules.par_sort_unstable_by_key(Clause::key);
    rules.dedup();
    threads::for_each(goals.len(), goals, |Goal { clauses, .. }| {
        clauses.retain(|clause| rules.binary_search_by_key(&clause.key(), Clause::key).is_err());
        clauses.sort_unstable_by_key(Clause::key);
        clauses.dedup();
    });
    goals.retain(|goal| !goal.clauses.is_empty());
    // A stable sort is nearly free on goals that a part has inherited in order.
    goals.par_sort_by(|Goal { clauses: one, .. }, Goal { clauses: other, .. }| {
        one[0].key().cmp(&other[0].key()).then_with(|| one[1..].cmp(&other[1..]))
    });
    goals.dedup_by(|next, kept| {
        let same = next.clauses == kept.clauses;
        if same {
            kept.weight += next.weight;
        }
        same
    });
}
