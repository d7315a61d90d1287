//! Type inference: from a well-typed program to the best safe type for each of its holes.
//!
//! ```text
//! rules -> graph -> classes (settles most holes) -> evidence -> spread -> encode -> maxsat -> solution
//!            ^------------------------ writable: pins what cannot be written ------------------'
//! ```

mod baseless;
mod broken_cycles;
pub mod choices;
mod classes;
mod context;
pub mod encode;
pub mod evidence;
pub mod graph;
mod guess;
mod hopeless;
mod interface;
mod loose;
#[cfg(test)]
mod optimality;
mod rules;
mod solution;
pub mod spread;
#[cfg(test)]
mod traced;
mod writable;

use index_vec::IndexVec;
use rustc_hash::FxHashSet;

pub use context::ContextType;
pub use solution::{Solution, Wrap};

use crate::base::options::{Mode, Options};
use crate::base::stats::{Monitor, Stage};
use crate::maxsat::{self, Var};
use crate::quirks;
use crate::syntax::ast::{ExprId, SlotId};
use crate::types::{Knots, Relation};
use crate::values::Analysis;
use choices::Choices;
use classes::Classes;
use encode::Formula;
use evidence::Evidence;
use graph::{Graph, Pin, TermId};
use spread::Spread;

pub struct Inference {
    pub graph: Graph,
    pub solution: Solution,
    /// Whether unification alone did not settle it.
    pub searched: bool,
    /// For each part that is not proved optimal, the holes in it.
    pub unproved: Vec<Vec<TermId>>,
    /// The slots whose types rest on a guess.
    pub guessed: Vec<SlotId>,
}

pub fn infer(analysis: &Analysis, options: &Options, monitor: &mut Monitor) -> Inference {
    let program = &analysis.document.program;
    let mut graph =
        monitor.time(Stage::Rules, |_| constraints(analysis, options, &FxHashSet::default()));
    monitor.count(|stats| (stats.holes, stats.flows) = (graph.holes().count(), graph.flows.len()));
    let mut classes = monitor.time(Stage::Unify, |_| Classes::new(&graph));
    if classes.searches_anything() {
        analysis.prepare_during(|| {
            monitor.time(Stage::Values, |_| analysis.frequencies());
            let loose = loose::candidates(&graph, &classes, analysis, options);
            if !loose.is_empty() {
                graph = monitor.time(Stage::Rules, |_| constraints(analysis, options, &loose));
                classes = monitor.time(Stage::Unify, |_| Classes::new(&graph));
            }
            monitor.time(Stage::Values, |_| analysis.surviving());
        });
    }
    let mut inference = solve_until_writable(graph, Some(classes), analysis, options, monitor);
    if options.guess_unused
        && options.mode == Mode::Precise
        && guess::guess(&mut inference.graph, program, &inference.solution)
    {
        let Solution { mut types, terms } = inference.solution;
        inference = solve_until_writable(inference.graph, None, analysis, options, monitor);
        let (Inference { graph, solution, .. }, mut knots) = (&inference, Knots::default());
        let differs = |&slot: &SlotId| {
            let term = graph.slots[slot].term;
            let guessed = types.import(&solution.types, solution.terms[term], &mut knots);
            !types.holds(terms[term], Relation::Equal, guessed)
        };
        inference.guessed = program.slots.indices().filter(differs).collect();
    }
    inference
}

fn constraints(analysis: &Analysis, options: &Options, loose: &FxHashSet<ExprId>) -> Graph {
    let program = &analysis.document.program;
    let mut graph = rules::constraints(program, options, loose);
    quirks::restrict_input(&mut graph, analysis);
    interface::weaken(&mut graph, analysis.document, options);
    hopeless::assume_arguments(&mut graph, analysis);
    graph
}

/// `unified` are the graph's classes, if they are known already.
fn solve_until_writable(
    mut graph: Graph,
    mut unified: Option<Classes>,
    analysis: &Analysis,
    options: &Options,
    monitor: &mut Monitor,
) -> Inference {
    loop {
        let mut classes =
            unified.take().unwrap_or_else(|| monitor.time(Stage::Unify, |_| Classes::new(&graph)));
        if !options.presolve {
            classes.search_everything();
        }
        let searched = classes.searches_anything();
        let (solution, unproved) = if searched {
            let spread = monitor.time(Stage::Spread, |_| spread(&graph, &classes, analysis));
            if !spread.oversized.is_empty() {
                let Spread { oversized, .. } = spread;
                oversized.into_iter().for_each(|hole| graph.pin(hole, Pin::TooLarge));
                continue;
            }
            let broken = broken_cycles::roots(&spread.choices);
            if !broken.is_empty() {
                graph.finite.extend(broken);
                continue;
            }
            let search = Search::new(spread, &classes, analysis, options, monitor);
            let baseless = baseless::holes(&search);
            if !baseless.is_empty() {
                drop(search);
                baseless.into_iter().for_each(|hole| graph.pin(hole, Pin::NoRecursion));
                continue;
            }
            let (choices, is_taken) = (&search.spread.choices, |choice| search.is_taken(choice));
            (
                monitor.time(Stage::Types, |_| Solution::new(choices, &classes, is_taken)),
                search.unproved_holes(),
            )
        } else {
            let solution = |_: &_| Solution::new(&Choices::new(&graph), &classes, |_| false);
            (monitor.time(Stage::Types, solution), Vec::new())
        };
        if !monitor
            .time(Stage::Types, |_| writable::restrict(&mut graph, &solution, analysis, options))
        {
            return Inference { graph, solution, searched, unproved, guessed: Vec::new() };
        }
    }
}

fn spread<'a>(graph: &'a Graph, classes: &Classes, analysis: &'a Analysis) -> Spread<'a> {
    let evidence = Evidence::new(graph, &analysis.document.program, analysis.surviving());
    spread::spread(graph, classes, evidence)
}

/// The search over the holes that unification leaves, with its outcome.
pub struct Search<'a> {
    pub spread: Spread<'a>,
    pub formula: Formula,
    pub model: IndexVec<Var, bool>,
    pub unproved: Vec<Vec<Var>>,
}

impl<'a> Search<'a> {
    /// Searches over every hole, so that each has links and choices that can explain it.
    pub fn everywhere(graph: &'a Graph, analysis: &'a Analysis, options: &Options) -> Self {
        let mut classes = Classes::new(graph);
        classes.search_everything();
        let spread = spread(graph, &classes, analysis);
        Self::new(spread, &classes, analysis, options, &mut Monitor::default())
    }

    fn new(
        spread: Spread<'a>,
        classes: &Classes,
        analysis: &Analysis,
        options: &Options,
        monitor: &mut Monitor,
    ) -> Self {
        let (program, frequencies) = (&analysis.document.program, analysis.frequencies());
        let formula =
            monitor.time(Stage::Encode, |_| encode::encode(program, &spread, classes, frequencies));
        let Options { presolve, budget, is_trial, .. } = *options;
        let effort =
            maxsat::Effort { presolve, budget, z3_budget: if is_trial { 0 } else { budget } };
        let maxsat::Outcome { model, unproved } = maxsat::solve(formula.problem(), effort, monitor);
        Self { spread, formula, model, unproved }
    }

    pub fn is_taken(&self, choice: choices::ChoiceId) -> bool {
        self.formula.variable(choice).is_some_and(|var| self.model[var])
    }

    fn unproved_holes(&self) -> Vec<Vec<TermId>> {
        let root = |&var: &Var| self.spread.choices.all[self.formula.choice(var)].root;
        self.unproved.iter().map(|part| part.iter().map(root).collect()).collect()
    }
}
