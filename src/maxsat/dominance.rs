//! Finds a set of variables that can all take a proposed value with no loss, whatever the rest do.
//!
//! Setting a variable may break some goals, its debts, and may mend others, its credits. A clause
//! between two members lets the debt of one be paid from the credit of the other. If a maximum flow
//! pays every debt, then setting the whole set turns any model into one that is no worse, so the
//! answer sets it too. Members whose debts stay unpaid leave the set, and the rest try again.

use index_vec::index_vec;
use smallvec::SmallVec;

use super::Budget;
use super::network::Network;
use super::problem::{Clause, Model, Occurrences, Problem, Var, Weight};

/// The variables that the answer has as in `proposal`, as far as the budget can prove.
pub fn dominant(problem: &Problem, proposal: &Model, budget: &mut Budget) -> Option<Model> {
    let helped = Occurrences::new(
        problem.variables,
        problem.rules.iter().map(|rule| Effect::of(rule, proposal).mended_by),
    );
    let mut members: Model = index_vec![true; problem.variables];
    let mut doubtful: Vec<usize> = (0..problem.rules.len()).collect();
    loop {
        // No member may break a rule that no member mends.
        while let Some(index) = doubtful.pop() {
            let effect = Effect::of(&problem.rules[index], proposal);
            if !effect.is_mended(&members) {
                let leaving =
                    effect.broken_by.into_iter().filter(|&var| std::mem::take(&mut members[var]));
                doubtful.extend(leaving.flat_map(|var| helped.of(var)));
            }
        }
        if !members.iter().any(|&member| member) {
            return None;
        }
        budget.spend(problem.size())?;
        let insolvent = ledger(problem, proposal, &members).insolvent(budget)?;
        if insolvent.is_empty() {
            return Some(members);
        }
        for var in insolvent {
            members[var] = false;
            doubtful.extend(helped.of(var));
        }
    }
}

fn ledger(problem: &Problem, proposal: &Model, members: &Model) -> Network {
    let mut network = Network::new(problem.variables);
    let credit = |network: &mut Network, effect: Effect, amount: Weight| match (
        &effect.broken_by[..],
        &effect.mended_by[..],
    ) {
        ([], &[mender]) if members[mender] => network.credit(mender, amount),
        (&[breaker], &[mender]) if members[breaker] && members[mender] => {
            network.connect(mender, breaker, amount)
        }
        _ => {}
    };
    for rule in &problem.rules {
        credit(&mut network, Effect::of(rule, proposal), Network::UNLIMITED);
    }
    for goal in &problem.goals {
        let effects = || goal.clauses.iter().map(|clause| Effect::of(clause, proposal));
        if effects().all(|effect| effect.is_mended(members)) {
            // A model that breaks any one clause pays for the goal, so the clauses share its weight.
            effects().for_each(|effect| {
                credit(&mut network, effect, goal.weight / goal.clauses.len() as Weight)
            });
        } else {
            let breakers = effects()
                .filter(|effect| !effect.is_mended(members))
                .flat_map(|effect| effect.broken_by);
            breakers.filter(|&var| members[var]).for_each(|var| network.charge(var, goal.weight));
        }
    }
    // Ties go to true, so false has to be strictly better.
    let falsified = members.indices().filter(|&var| members[var] && !proposal[var]);
    falsified.for_each(|var| network.charge(var, 1));
    network
}

/// What giving variables their proposed values does to a clause.
struct Effect {
    broken_by: SmallVec<[Var; 2]>,
    mended_by: SmallVec<[Var; 2]>,
}

impl Effect {
    fn of(clause: &Clause, proposal: &Model) -> Self {
        let mut effect = Self { broken_by: SmallVec::new(), mended_by: SmallVec::new() };
        for (var, value) in clause.ways_to_hold() {
            if proposal[var] == value {
                effect.mended_by.push(var)
            } else {
                effect.broken_by.push(var)
            }
        }
        effect
    }

    fn is_mended(&self, members: &Model) -> bool {
        self.mended_by.iter().any(|&var| members[var])
    }
}
