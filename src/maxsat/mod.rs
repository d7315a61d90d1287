//! Solves weighted Horn problems: the presolve fixes what it can prove, and Z3 decides the rest.
//!
//! The outcome depends on the problem and the budget alone, never on timing or on the number of
//! threads, and it is a model even when the budget runs out.

mod batches;
mod dominance;
mod network;
mod presolve;
mod problem;
mod ranking;
mod split;
mod tiers;
mod z3;

use index_vec::index_vec;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

pub use self::z3::{SCRIPT_SETTINGS, SETTINGS, Setting, Verdict, version as z3_version};
pub use network::Network;
pub use problem::{Clause, Goal, Model, Occurrences, Problem, Var, Weight};
pub use ranking::Ranking;

use crate::base::cancel;
use crate::base::stats::{Monitor, Stage};
use presolve::{Shrunk, shrink};
use split::{Part, normalise, split};

#[derive(Clone, Copy)]
pub struct Effort {
    pub presolve: bool,
    /// The work allowed on each part: to the presolve, and to Z3.
    pub budget: u32,
}

pub struct Outcome {
    pub model: Model,
    /// The variables of each part that is not proved optimal.
    pub unproved: Vec<Vec<Var>>,
}

/// The work that the presolve may still do on a part.
struct Budget(usize);

impl Budget {
    fn spend(&mut self, work: usize) -> Option<()> {
        cancel::check();
        let left = self.0.checked_sub(work);
        self.0 = left.unwrap_or(0);
        left.map(drop)
    }
}

pub fn solve(problem: &Problem, effort: Effort, monitor: &mut Monitor) -> Outcome {
    let mut model = index_vec![false; problem.variables];
    let mut parts = monitor.time(Stage::Presolve, |_| contested_parts(problem, effort.presolve));
    monitor.count(|stats| (stats.choices, stats.parts) = (problem.variables, parts.len()));
    if effort.presolve {
        parts = monitor.time(Stage::Presolve, |_| presolved(&parts, effort.budget, &mut model));
    }

    let (distinct, positions) = distinct(&parts);
    monitor.count(|stats| (stats.z3_parts, stats.z3_problems) = (parts.len(), distinct.len()));
    let verdicts = monitor
        .time(Stage::Z3, |monitor| batches::decide(&distinct, effort.budget, monitor.progress));

    let mut unproved = Vec::new();
    for (part, position) in parts.iter().zip(positions) {
        let found = match &verdicts[position] {
            Verdict::Optimal(best) => {
                part.copy_out(best, &mut model);
                continue;
            }
            Verdict::Unfinished(found) => found.clone(),
            Verdict::NoModel => None,
        };
        part.copy_out(&best_known(&part.problem, found), &mut model);
        unproved.push(part.outer.raw.clone());
    }
    Outcome { model, unproved }
}

/// For when the budget runs out. It is no worse than "all false", which is the program as it was.
fn best_known(problem: &Problem, found: Option<Model>) -> Model {
    let mut best = index_vec![false; problem.variables];
    for model in found.into_iter().chain([problem.greedy_model()]) {
        if problem.rank(&model, &best).is_lt() {
            best = model;
        }
    }
    best
}

/// Puts what the presolve proves into `model`, and returns what is left.
fn presolved(parts: &[Part], budget: u32, model: &mut Model) -> Vec<Part> {
    let (distinct, positions) = distinct(parts);
    let shrunk: Vec<Shrunk> = in_parallel(distinct, |problem| shrink(problem, budget));
    let mut left = Vec::new();
    for (part, position) in parts.iter().zip(positions) {
        shrunk[position].made_true.iter().for_each(|&var| model[part.outer[var]] = true);
        left.extend(shrunk[position].left.iter().map(|inner| inner.clone().within(&part.outer)));
    }
    left
}

/// Equal parts are solved once. This gives their problems, and the position of each part's.
fn distinct(parts: &[Part]) -> (Vec<&Problem>, Vec<usize>) {
    let (mut distinct, mut known) = (Vec::new(), FxHashMap::default());
    let mut position = |problem| {
        *known.entry(problem).or_insert_with(|| {
            distinct.push(problem);
            distinct.len() - 1
        })
    };
    let positions = parts.iter().map(|part| position(&part.problem)).collect();
    (distinct, positions)
}

fn contested_parts(problem: &Problem, presolve: bool) -> Vec<Part> {
    if presolve || problem.variables == 0 {
        let refuted = problem.refuted();
        split(problem, |var| refuted[var].map(|_| false))
    } else {
        let mut problem = problem.clone();
        normalise(&mut problem);
        vec![Part::whole(problem)]
    }
}

/// Maps in order, and starts no thread for a single item.
fn in_parallel<T: Send, U: Send>(items: Vec<T>, work: impl Fn(T) -> U + Sync + Send) -> Vec<U> {
    if items.len() < 2 {
        items.into_iter().map(work).collect()
    } else {
        items.into_par_iter().map(work).collect()
    }
}

#[cfg(test)]
mod tests {
    use index_vec::Idx;
    use proptest::prelude::*;

    use super::*;

    const VARIABLES: usize = 9;

    fn clause(premises: std::ops::Range<usize>) -> impl Strategy<Value = Clause> {
        let var = || (0..VARIABLES).prop_map(Var::from_usize);
        (prop::collection::vec(var(), premises), prop::option::weighted(0.8, var()))
            .prop_map(|(given, then)| Clause::new(&given, then))
    }

    fn problem() -> impl Strategy<Value = Problem> {
        let goal = (
            prop::collection::vec(clause(0..3), 1..3),
            prop::sample::select(&[1, 2, 3, 1 << 10, 3 << 10][..]),
        )
            .prop_map(|(clauses, weight)| Goal { clauses: clauses.into(), weight: weight * 8 });
        (prop::collection::vec(clause(1..3), 0..8), prop::collection::vec(goal, 0..20))
            .prop_map(|(rules, goals)| Problem { variables: VARIABLES, rules, goals })
    }

    fn models_in_order(problem: &Problem) -> Vec<Model> {
        let model = |bits: usize| (0..VARIABLES).map(|bit| bits >> bit & 1 == 1).collect();
        let mut models: Vec<Model> = (0..1 << VARIABLES).map(model).collect();
        models.retain(|model| problem.allows(model));
        models.sort_by_cached_key(|it| (problem.cost(it), std::cmp::Reverse(it.raw.clone())));
        models
    }

    fn brute_force(problem: &Problem) -> Model {
        models_in_order(problem).remove(0)
    }

    proptest! {
        #[test]
        fn finds_the_answer_with_and_without_the_presolve(problem in problem(), presolve: bool) {
            let outcome = solve(&problem, Effort { presolve, budget: u32::MAX }, &mut Monitor::default());
            prop_assert!(outcome.unproved.is_empty());
            prop_assert_eq!(outcome.model, brute_force(&problem));
        }

        #[test]
        fn the_ranking_is_that_of_brute_force(problem in problem(), is_watched: [bool; VARIABLES], wanted in 1..5usize) {
            let shown = |model: &Model| -> Vec<bool> { model.iter().zip(is_watched).map(|(&it, is_watched)| it && is_watched).collect() };
            let (mut expected, mut seen) = (models_in_order(&problem), std::collections::HashSet::new());
            expected.retain(|model| seen.insert(shown(model)));
            let effort = Effort { presolve: true, budget: u32::MAX };
            let mut ranking = Ranking::new(problem, expected[0].clone(), is_watched.into_iter().collect(), effort);
            for rank in 1..5 {
                let found = if let Verdict::Optimal(model) = ranking.next(wanted) { Some(model) } else { None };
                prop_assert_eq!(found.as_ref(), expected.get(rank));
            }
        }

        #[test]
        fn dominant_variables_have_their_value_in_the_answer(problem in problem(), proposal: [bool; VARIABLES]) {
            let proposal: Model = proposal.into_iter().collect();
            let members = dominance::dominant(&problem, &proposal, &mut Budget(usize::MAX)).unwrap_or_default();
            let answer = brute_force(&problem);
            prop_assert!(members.indices().all(|var| !members[var] || answer[var] == proposal[var]));
        }

        #[test]
        fn any_budget_gives_a_model(problem in problem(), budget in 0..400u32) {
            let outcome = solve(&problem, Effort { presolve: true, budget }, &mut Monitor::default());
            prop_assert!(problem.allows(&outcome.model));
            prop_assert!(problem.cost(&outcome.model) <= problem.cost(&index_vec![false; VARIABLES]));
            prop_assert!(!outcome.unproved.is_empty() || outcome.model == brute_force(&problem));
        }
    }
}
