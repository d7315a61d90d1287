//! Type inference: from a well-typed program to the best safe type for each of its holes.
//!
//! ```text
//! rules -> graph -> classes (settles most holes) -> shapes -> spread -> encode -> maxsat -> solution
//!            ^------------------------- review: pins what cannot be written -----------------'
//! ```

pub mod choices;
mod classes;
mod context;
pub mod encode;
pub mod evidence;
pub mod graph;
mod growth;
mod guess;
mod hopeless;
mod interface;
pub mod links;
mod loose;
#[cfg(test)]
mod optimality;
mod review;
mod rules;
mod runners_up;
pub mod script;
mod search;
mod shapes;
mod solution;
mod sorts;
pub mod spread;
mod steer;
#[cfg(test)]
mod traced;

use rustc_hash::FxHashSet;

pub use context::ContextType;
pub use runners_up::{Exhausted, RunnerUp, RunnersUp};
pub use search::Search;
pub use solution::Solution;

use crate::base::options::{Mode, Options};
use crate::base::stats::{Monitor, Stage};
use crate::quirks;
use crate::syntax::ast::{ExprId, SlotId};
use crate::values::Analysis;
use choices::Choices;
use classes::Classes;
use graph::{Graph, Pin, TermId};

pub struct Inference {
    pub graph: Graph,
    pub solution: Solution,
    /// Whether unification alone did not settle it.
    pub searched: bool,
    /// For each part that is not proved optimal, the holes in it.
    pub unproved: Vec<Vec<TermId>>,
    /// The holes that the search left at Dyn, since their types would be too large to write.
    pub oversized: Vec<TermId>,
    /// The slots whose types rest on a guess.
    pub guessed: Vec<SlotId>,
    /// The slots whose recursive types are to be written, though Grift would infer them.
    pub respelled: Vec<SlotId>,
}

pub struct Task<'a> {
    pub analysis: &'a Analysis<'a>,
    pub options: &'a Options,
    /// Tells the ascriptions that an earlier pass added from the author's.
    pub is_our_wrap: &'a (dyn Fn(SlotId) -> bool + Sync),
    /// The slots that keep their types, as if a comment said so.
    pub held: &'a [SlotId],
}

impl<'a> Task<'a> {
    /// For a text that is all the author's.
    pub fn new(analysis: &'a Analysis<'a>, options: &'a Options) -> Self {
        Self { analysis, options, is_our_wrap: &|_| false, held: &[] }
    }
}

pub fn infer(task: &Task, monitor: &mut Monitor) -> Inference {
    let Task { analysis, options, .. } = *task;
    let program = &analysis.document.program;
    let mut graph = monitor.time(Stage::Rules, |_| constraints(task, &FxHashSet::default()));
    monitor.count(|stats| (stats.holes, stats.flows) = (graph.holes().count(), graph.flows.len()));
    let mut classes = monitor.time(Stage::Unify, |_| Classes::new(&graph));
    let mut inference = match classes.searches_anything() {
        false => solve_until_approved(graph, Some(classes), task, monitor),
        true => analysis.prepare_during(|| {
            monitor.time(Stage::Values, |_| analysis.frequencies());
            let loose = loose::candidates(&graph, &classes, analysis, options);
            if !loose.is_empty() {
                graph = monitor.time(Stage::Rules, |_| constraints(task, &loose));
                classes = monitor.time(Stage::Unify, |_| Classes::new(&graph));
            }
            solve_until_approved(graph, Some(classes), task, monitor)
        }),
    };
    if options.guess_unused
        && options.mode == Mode::Precise
        && guess::guess(&mut inference.graph, program, &inference.solution)
    {
        let Solution { mut types, terms } = inference.solution;
        inference = solve_until_approved(inference.graph, None, task, monitor);
        let Inference { graph, solution, .. } = &inference;
        let of_slots = graph.slots.iter().map(|slot| solution.terms[slot.term]);
        let guessed = types.import(&solution.types, of_slots);
        let differs = |&slot: &SlotId| terms[graph.slots[slot].term] != guessed[slot.index()];
        inference.guessed = program.slots.indices().filter(differs).collect();
    }
    inference
}

fn constraints(task: &Task, loose: &FxHashSet<ExprId>) -> Graph {
    let Task { analysis, options, held, .. } = *task;
    let program = &analysis.document.program;
    let mut graph = rules::constraints(program, options, loose);
    for &slot in held {
        graph.pin(graph.slots[slot].term, Pin::Kept(program.slots[slot].span()));
    }
    steer::restrict(&mut graph, &quirks::restrictions(analysis));
    interface::weaken(&mut graph, analysis.document, options);
    hopeless::assume_arguments(&mut graph, analysis);
    graph
}

/// `unified` are the graph's classes, if they are known already.
fn solve_until_approved(
    mut graph: Graph,
    mut unified: Option<Classes>,
    task: &Task,
    monitor: &mut Monitor,
) -> Inference {
    let Task { analysis, options, .. } = *task;
    let input = &analysis.document.typing;
    loop {
        let mut classes =
            unified.take().unwrap_or_else(|| monitor.time(Stage::Unify, |_| Classes::new(&graph)));
        if !options.presolve {
            classes.search_everything();
        }
        let searched = classes.searches_anything();
        let (solution, unproved, oversized) = if searched {
            let search = Search::new(&graph, &classes, analysis, options, monitor);
            let choices = &search.spread.choices;
            let is_taken = |choice| search.is_taken(choice, &search.model);
            let solution = |_: &_| Solution::new(input, choices, &classes, is_taken);
            let oversized =
                graph.holes().filter(|&it| choices.cuts.get(&it) == Some(&Pin::TooLarge));
            let (solution, oversized) = (monitor.time(Stage::Types, solution), oversized.collect());
            let (cut_short, unproved) =
                (loose::cut_short(choices, &solution), search.unproved_holes());
            if !cut_short.is_empty() {
                cut_short.into_iter().for_each(|hole| graph.tighten(hole));
                continue;
            }
            (solution, unproved, oversized)
        } else {
            let solution = |_: &_| Solution::new(input, &Choices::new(&graph), &classes, |_| false);
            (monitor.time(Stage::Types, solution), Vec::new(), Vec::new())
        };
        if let Some(respelled) =
            monitor.time(Stage::Types, |_| review::review(&mut graph, &solution, task, searched))
        {
            let guessed = Vec::new();
            return Inference {
                graph,
                solution,
                searched,
                unproved,
                oversized,
                guessed,
                respelled,
            };
        }
    }
}
