//! Type inference: from a well-typed program to the best safe type for each of its holes.
//!
//! ```text
//! rules -> graph -> classes (settles most holes) -> spread -> encode -> maxsat -> solution
//!            ^------------------- writable: pins what cannot be written -------------'
//! ```

pub mod choices;
mod classes;
pub mod encode;
pub mod graph;
mod guess;
mod hazards;
mod interface;
#[cfg(test)]
mod optimality;
mod rules;
mod solution;
pub mod spread;
mod writable;

use index_vec::IndexVec;

pub use hazards::has_recursion_in_a_cell;
pub use solution::{Solution, Wrap};

use crate::maxsat::{self, Var};
use crate::options::{Mode, Options};
use crate::stats::{Monitor, Stage};
use crate::syntax::ast::{Program, SlotId};
use crate::types::{Knots, Relation};
use classes::Classes;
use encode::Encoding;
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

pub fn infer(program: &Program, options: &Options, monitor: &mut Monitor) -> Inference {
    let mut graph = monitor.time(Stage::Rules, |_| rules::constraints(program, options));
    interface::weaken(&mut graph, program, options.mode);
    monitor.count(|stats| (stats.holes, stats.flows) = (graph.holes().count(), graph.flows.len()));
    let mut inference = solve_until_writable(graph, program, options, monitor);
    if options.guess_unused
        && options.mode == Mode::Precise
        && guess::guess(&mut inference.graph, program, &inference.solution)
    {
        let Solution { mut types, terms } = inference.solution;
        inference = solve_until_writable(inference.graph, program, options, monitor);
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

fn solve_until_writable(
    mut graph: Graph,
    program: &Program,
    options: &Options,
    monitor: &mut Monitor,
) -> Inference {
    loop {
        let mut classes = monitor.time(Stage::Unify, |_| Classes::new(&graph));
        if !options.presolve {
            classes.search_everything();
        }
        let spread = monitor.time(Stage::Spread, |_| spread::spread(&graph, &classes));
        if !spread.oversized.is_empty() {
            let Spread { oversized, .. } = spread;
            oversized.into_iter().for_each(|hole| graph.pin(hole, Pin::TooLarge));
            continue;
        }
        let search = Search::new(spread, &classes, program, options, monitor);
        let solution = monitor.time(Stage::Types, |_| {
            Solution::new(&search.spread.choices, &classes, |choice| search.is_taken(choice))
        });
        let root = |&var: &Var| search.spread.choices.all[search.encoding.choices[var]].root;
        let unproved = search.unproved.iter().map(|part| part.iter().map(root).collect()).collect();
        let searched = !search.spread.links.is_empty();

        if !monitor.time(Stage::Types, |_| writable::restrict(&mut graph, &solution, options)) {
            return Inference { graph, solution, searched, unproved, guessed: Vec::new() };
        }
    }
}

/// The search over the holes that unification leaves, with its outcome.
pub struct Search<'a> {
    pub spread: Spread<'a>,
    pub encoding: Encoding,
    pub model: IndexVec<Var, bool>,
    pub unproved: Vec<Vec<Var>>,
}

impl<'a> Search<'a> {
    /// Searches over every hole, so that each has links and choices that can explain it.
    pub fn everywhere(graph: &'a Graph, program: &Program, options: &Options) -> Self {
        let mut classes = Classes::new(graph);
        classes.search_everything();
        Self::new(
            spread::spread(graph, &classes),
            &classes,
            program,
            options,
            &mut Monitor::default(),
        )
    }

    fn new(
        spread: Spread<'a>,
        classes: &Classes,
        program: &Program,
        options: &Options,
        monitor: &mut Monitor,
    ) -> Self {
        let encoding =
            monitor.time(Stage::Encode, |_| encode::encode(program, &spread.choices, classes));
        let effort = maxsat::Effort { presolve: options.presolve, budget: options.budget };
        let maxsat::Outcome { model, unproved } = maxsat::solve(&encoding.problem, effort, monitor);
        Self { spread, encoding, model, unproved }
    }

    pub fn is_taken(&self, choice: choices::ChoiceId) -> bool {
        self.encoding.variables[choice].is_some_and(|var| self.model[var])
    }
}
