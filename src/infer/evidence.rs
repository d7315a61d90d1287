//! What value flow proves about each term: the values that stand there, and their one head.
//!
//! A hole whose values all have one head may take that head even from Dyn, since the check that
//! this adds cannot fail, or fails only where the run was certain to.

use index_vec::{IndexVec, index_vec};

use super::choices::Choices;
use super::graph::{Graph, Term, TermId};
use crate::base::limits::PROOF_DEPTH;
use crate::syntax::ast::{ExprKind, Program};
use crate::syntax::builtins::Action;
use crate::types::Head;
use crate::values::{ValueFlow, Values};

pub struct Evidence<'a> {
    pub flow: &'a ValueFlow,
    values: IndexVec<TermId, Values>,
    /// The term that each is written, or will be written, directly inside.
    parents: IndexVec<TermId, Option<TermId>>,
    proved: IndexVec<TermId, Option<Head>>,
}

impl<'a> Evidence<'a> {
    pub fn new(graph: &Graph, program: &Program, flow: &'a ValueFlow) -> Self {
        let mut evidence = Self {
            flow,
            values: index_vec![Values::default(); graph.terms.len()],
            parents: written_parents(graph, program),
            proved: IndexVec::new(),
        };
        // Grift may take one expression's type for another's, so a term gathers from all its places.
        let makers = program.exprs.iter_enumerated().filter(|(_, expr)| match expr.kind {
            ExprKind::Cell(operation, _) => operation.action == Action::Make,
            ExprKind::Lambda(_) | ExprKind::Tuple(_) => true,
            _ => false,
        });
        let made = makers.map(|(maker, _)| (graph.exprs[maker], flow.made(maker)));
        let flowing = graph.flows.iter().map(|cast| (cast.target, flow.of(cast.expr).clone()));
        made.chain(flowing).for_each(|(term, values)| evidence.gather(graph, term, values));
        evidence.proved = graph.terms.indices().map(|term| evidence.prove(term)).collect();
        evidence
    }

    pub fn values(&self, term: TermId) -> &Values {
        &self.values[term]
    }

    pub fn proved(&self, term: TermId) -> Option<Head> {
        self.proved[term]
    }

    /// Records the next term, which is a child that the search gives to `parent`.
    pub fn add_child(&mut self, parent: TermId, head: Head, position: usize) {
        let child = self.values.push(self.flow.part(&self.values[parent], head, position));
        self.parents.push(Some(parent));
        self.proved.push(self.prove(child));
    }

    /// A part of a recursive type stands for every layer, and its values are those of the first.
    pub fn forget_recursive(&mut self, choices: &Choices) {
        let mut is_recursive = index_vec![false; choices.graph.terms.len()];
        for hole in choices.holes.indices() {
            is_recursive[choices.root(hole)] |=
                choices.of(hole).any(|id| choices.all[id].owner != hole);
        }
        for hole in choices.holes.indices().filter(|&hole| is_recursive[choices.root(hole)]) {
            self.proved[hole] = None;
        }
    }

    fn gather(&mut self, graph: &Graph, term: TermId, values: Values) {
        let mut pending = smallvec::SmallVec::<[_; 4]>::from_elem((term, values), 1);
        while let Some((term, values)) = pending.pop() {
            if term.is_constant() || !self.values[term].absorb(&values) {
                continue;
            }
            let (head, first) = match graph.term(term) {
                Term::Fixed { head, .. } => (head, 0),
                Term::Field { index, .. } => (Head::Tuple(index.saturating_add(1)), index as usize),
                Term::Hole | Term::Dyn => continue,
            };
            let children =
                (first..).zip(graph.children(term)).filter(|(_, child)| !child.is_constant());
            pending.extend(children.map(|(at, &child)| (child, self.flow.part(&values, head, at))));
        }
    }

    fn prove(&self, term: TermId) -> Option<Head> {
        let values = &self.values[term];
        let head = self.flow.only_head(values)?;
        let above = || std::iter::successors(self.parents[term], |&parent| self.parents[parent]);
        // Data that holds its own kind would get one more layer on every run.
        let repeats = |parent: TermId| self.values[parent].shares_a_site_with(values);
        let is_endless = || above().nth(PROOF_DEPTH).is_some() || above().any(repeats);
        // A cast of a monotonic cell changes the cell, for everything that holds it.
        (head.is_base() || !head.is_monotonic() && !is_endless()).then_some(head)
    }
}

fn written_parents(graph: &Graph, program: &Program) -> IndexVec<TermId, Option<TermId>> {
    let mut parents = index_vec![None; graph.terms.len()];
    let written = program.slots.indices().filter(|&slot| program.slots[slot].written().is_some());
    let mut pending: Vec<TermId> = written.map(|slot| graph.slots[slot].term).collect();
    while let Some(term) = pending.pop() {
        // Only the way back round a `Rec` leads to a child that is made no later than its parent.
        for &child in graph.children(term).iter().filter(|&&child| child > term) {
            parents[child] = Some(term);
            pending.push(child);
        }
    }
    parents
}
