//! The search over the holes that unification leaves, with its outcome.

use super::choices::{ChoiceId, Choices};
use super::classes::Classes;
use super::encode::{self, Formula};
use super::graph::{Graph, TermId};
use super::links::Links;
use super::spread::{self, Spread};
use crate::base::options::Options;
use crate::base::stats::{Monitor, Stage};
use crate::maxsat::{self, Model, Var};
use crate::types::Types;
use crate::values::Analysis;

pub struct Search<'a> {
    pub spread: Spread<'a>,
    pub formula: Formula,
    pub model: Model,
    pub unproved: Vec<Vec<Var>>,
}

impl<'a> Search<'a> {
    /// Searches over every hole, so that each has links and choices that can explain it.
    pub fn everywhere(graph: &'a Graph, analysis: &'a Analysis, options: &Options) -> Self {
        Self::new(graph, &Classes::all_searched(graph), analysis, options, &mut Monitor::default())
    }

    pub(super) fn new(
        graph: &'a Graph,
        classes: &Classes,
        analysis: &'a Analysis,
        options: &Options,
        monitor: &mut Monitor,
    ) -> Self {
        // These need no value flow, on which another thread may still be at work.
        let links = monitor.time(Stage::Spread, |_| Links::new(graph, classes));
        monitor.time(Stage::Values, |_| analysis.surviving());
        let spread =
            monitor.time(Stage::Spread, |_| spread::spread(graph, classes, links, analysis));
        let (program, frequencies) = (&analysis.document.program, analysis.frequencies());
        let formula = monitor.time(Stage::Encode, |_| {
            encode::encode(program, &spread, classes, frequencies, options.prefer)
        });
        let maxsat::Outcome { model, unproved } =
            maxsat::solve(formula.problem(), effort(options), monitor);
        Self { spread, formula, model, unproved }
    }

    pub fn is_taken(&self, choice: ChoiceId, model: &Model) -> bool {
        self.formula.variable(choice).is_some_and(|var| model[var])
    }

    /// The type of a hole, as a report shows it, if just these variables are true.
    pub fn show(&self, hole: TermId, is_true: impl Fn(Var) -> bool) -> String {
        let choices: &Choices = &self.spread.choices;
        let is_taken = |&id: &ChoiceId| self.formula.variable(id).is_some_and(&is_true);
        let taken = |hole| choices.of(hole).find(is_taken);
        let unfold = |_: &Types, id: Option<ChoiceId>| {
            let choice = choices.all[id?];
            Some((choice.head, choice.children().map(taken).collect()))
        };
        let mut types = Types::new(choices.graph.notation);
        let ty = types.tie([taken(hole)], unfold)[0];
        types.show(ty)
    }

    /// The hole of the program that a variable is about, or about a part of.
    pub(super) fn root(&self, var: Var) -> TermId {
        self.spread.choices.all[self.formula.choice(var)].root
    }

    pub(super) fn unproved_holes(&self) -> Vec<Vec<TermId>> {
        self.unproved.iter().map(|part| part.iter().map(|&var| self.root(var)).collect()).collect()
    }
}

pub fn effort(options: &Options) -> maxsat::Effort {
    maxsat::Effort { presolve: options.presolve, budget: options.budget }
}
