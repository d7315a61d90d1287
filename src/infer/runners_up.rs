//! The solutions that come after the best, in order. Z3 finds each as the best model that differs in
//! some slot from all that it has found before.

use rustc_hash::FxHashSet;

use super::classes::Classes;
use super::encode::Trade;
use super::graph::{Graph, TermId};
use super::search::effort;
use super::{Inference, Search, Solution, Task, review};
use crate::base::stats::Monitor;
use crate::cost::Aim;
use crate::maxsat::{Model, Ranking, Verdict};

pub struct RunnersUp<'a> {
    task: &'a Task<'a>,
    graph: &'a Graph,
    classes: Classes,
    search: Search<'a>,
    ranking: Ranking,
}

pub struct RunnerUp {
    pub inference: Inference,
    /// How many more a run is estimated to take than with the best solution.
    pub instructions: i64,
    /// The most important aim of which it has less. `None` if it only loses a tie.
    pub loses: Option<Aim>,
}

/// Why there is no next solution.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Exhausted {
    Solutions,
    Budget,
}

impl<'a> RunnersUp<'a> {
    pub fn new(task: &'a Task<'a>, best: &'a Inference) -> Self {
        let (graph, monitor) = (&best.graph, &mut Monitor::default());
        let classes = Classes::all_searched(graph);
        let search = Search::new(graph, &classes, task.analysis, task.options, monitor);
        let in_slots = terms_in_slots(graph);
        let is_watched = search.model.indices().map(|var| in_slots.contains(&search.root(var)));
        let (problem, best) = (search.formula.problem().clone(), search.model.clone());
        let ranking = Ranking::new(problem, best, is_watched.collect(), effort(task.options));
        Self { task, graph, classes, search, ranking }
    }

    /// The next of `wanted` more solutions, or `None` if the review refuses it.
    pub fn try_next(&mut self, wanted: usize) -> Result<Option<RunnerUp>, Exhausted> {
        match self.ranking.next(wanted) {
            Verdict::Optimal(model) => Ok(self.reviewed(&model)),
            Verdict::Unfinished(_) => Err(Exhausted::Budget),
            Verdict::NoModel => Err(Exhausted::Solutions),
        }
    }

    fn reviewed(&self, model: &Model) -> Option<RunnerUp> {
        let Search { spread, formula, model: best, .. } = &self.search;
        let (input, mut graph) = (&self.task.analysis.document.typing, self.graph.clone());
        let is_taken = |choice| self.search.is_taken(choice, model);
        let solution = Solution::new(input, &spread.choices, &self.classes, is_taken);
        let respelled = review::review(&mut graph, &solution, self.task, true)?;
        let (unproved, oversized, guessed) = Default::default();
        let inference =
            Inference { graph, solution, searched: true, unproved, oversized, guessed, respelled };
        let goals = 0..formula.problem().goals.len();
        let trade = Trade::new(formula, goals, |var| best[var], |var| model[var]);
        let (instructions, loses) =
            (trade.loss(Aim::Speed), trade.first_loss(self.task.options.prefer));
        Some(RunnerUp { inference, instructions, loses })
    }
}

fn terms_in_slots(graph: &Graph) -> FxHashSet<TermId> {
    let mut pending: Vec<TermId> = graph.slots.iter().map(|slot| slot.term).collect();
    let mut terms = FxHashSet::default();
    while let Some(term) = pending.pop() {
        if terms.insert(term) {
            pending.extend(graph.children(term));
        }
    }
    terms
}
