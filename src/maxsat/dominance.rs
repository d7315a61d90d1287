//! Finds a set of variables that can all take a proposed value with no loss, whatever the rest do.
//!
//! Setting a variable may break some goals, its debts, and may mend others, its credits. A clause
//! between two members lets the debt of one be paid from the credit of the other. If a maximum flow
//! pays every debt, then setting the whole set turns any model into one that is no worse, so the
//! answer sets it too. Members whose debts stay unpaid leave the set, and the rest try again.

use index_vec::index_vec;

use super::Budget;
use super::network::Network;
use super::problem::{Clause, Goal, Model, Occurrences, Problem, Var, Weight};

/// The variables that the answer has as in `proposal`, as far as the budget can prove.
pub fn dominant(problem: &Problem, proposal: &Model, budget: &mut Budget) -> Option<Model> {
    let helped = Occurrences::new(
        problem.variables,
        problem.rules.iter().map(|rule| Effect::of(rule, proposal).mended_by()),
    );
    let mut members: Model = index_vec![true; problem.variables];
    let mut doubtful: Vec<usize> = (0..problem.rules.len()).collect();
    let mut concerns = Concerns::all(problem);
    loop {
        // No member may break a rule that no member mends.
        while let Some(index) = doubtful.pop() {
            let effect = Effect::of(&problem.rules[index], proposal);
            if !effect.is_mended(&members) {
                let leaving = effect.broken_by().filter(|&var| std::mem::take(&mut members[var]));
                doubtful.extend(leaving.flat_map(|var| helped.of(var)));
            }
        }
        if !members.iter().any(|&member| member) {
            return None;
        }
        budget.spend(problem.size())?;
        let insolvent = ledger(&concerns, proposal, &members).insolvent(budget)?;
        if insolvent.is_empty() {
            return Some(members);
        }
        for var in insolvent {
            members[var] = false;
            doubtful.extend(helped.of(var));
        }
        concerns.narrow_to(&members);
    }
}

/// The rules and the goals that may mention a member. The others neither charge nor credit one.
struct Concerns<'a> {
    rules: Vec<&'a Clause>,
    goals: Vec<&'a Goal>,
}

impl<'a> Concerns<'a> {
    fn all(problem: &'a Problem) -> Self {
        Self { rules: problem.rules.iter().collect(), goals: problem.goals.iter().collect() }
    }

    fn narrow_to(&mut self, members: &Model) {
        self.rules.retain(|rule| rule.variables().any(|var| members[var]));
        self.goals.retain(|goal| goal.variables().any(|var| members[var]));
    }
}

fn ledger(concerns: &Concerns, proposal: &Model, members: &Model) -> Network {
    let mut network = Network::new(members.len());
    let credit = |network: &mut Network, effect: Effect, amount: Weight| match (
        effect.broken_by,
        effect.mended_by,
    ) {
        ([None, ..], [Some(mender), None, _]) if members[mender] => network.credit(mender, amount),
        ([Some(breaker), None, _], [Some(mender), None, _])
            if members[breaker] && members[mender] =>
        {
            network.connect(mender, breaker, amount)
        }
        _ => {}
    };
    for rule in &concerns.rules {
        credit(&mut network, Effect::of(rule, proposal), Network::UNLIMITED);
    }
    for goal in &concerns.goals {
        let mut is_safe = true;
        for effect in goal.clauses.iter().map(|clause| Effect::of(clause, proposal)) {
            if !effect.is_mended(members) {
                is_safe = false;
                effect
                    .broken_by()
                    .filter(|&var| members[var])
                    .for_each(|var| network.charge(var, goal.weight));
            }
        }
        if is_safe {
            // A model that breaks any one clause pays for the goal, so the clauses share its weight.
            let share = if goal.clauses.len() == 1 {
                goal.weight
            } else {
                goal.weight / goal.most_broken() as Weight
            };
            goal.clauses
                .iter()
                .for_each(|clause| credit(&mut network, Effect::of(clause, proposal), share));
        }
    }
    // Ties go to true, so false has to be strictly better.
    let falsified = members.indices().filter(|&var| members[var] && !proposal[var]);
    falsified.for_each(|var| network.charge(var, 1));
    network
}

/// What giving variables their proposed values does to a clause. Each list is filled from its start.
#[derive(Clone, Copy)]
struct Effect {
    broken_by: [Option<Var>; 3],
    mended_by: [Option<Var>; 3],
}

impl Effect {
    #[inline]
    fn of(clause: &Clause, proposal: &Model) -> Self {
        let mut effect = Self { broken_by: [None; 3], mended_by: [None; 3] };
        clause.ways_to_hold().for_each(|(var, value)| {
            let list =
                if proposal[var] == value { &mut effect.mended_by } else { &mut effect.broken_by };
            *list = [Some(var), list[0], list[1]];
        });
        effect
    }

    fn broken_by(self) -> impl Iterator<Item = Var> {
        self.broken_by.into_iter().flatten()
    }

    fn mended_by(self) -> impl Iterator<Item = Var> {
        self.mended_by.into_iter().flatten()
    }

    #[inline]
    fn is_mended(&self, members: &Model) -> bool {
        self.mended_by.iter().any(|var| var.is_some_and(|var| members[var]))
    }
}
