//! What value flow proves about each term: the values that stand there, and their one head.
//!
//! A hole whose values all have one head may take that head even from Dyn, since the check that
//! this adds cannot fail, or fails only where the run was certain to.

use index_vec::{IndexVec, index_vec};

use super::graph::{Graph, Term, TermId};
use crate::base::limits::descend;
use crate::syntax::ast::Program;
use crate::types::Head;
use crate::values::{ValueFlow, Values};

pub struct Evidence<'a> {
    pub flow: &'a ValueFlow,
    values: IndexVec<TermId, Values>,
    proved: IndexVec<TermId, Option<Head>>,
}

impl<'a> Evidence<'a> {
    pub fn new(graph: &Graph, program: &Program, flow: &'a ValueFlow) -> Self {
        let mut evidence = Self {
            flow,
            values: index_vec![Values::default(); graph.terms.len()],
            proved: IndexVec::new(),
        };
        // Grift may take one expression's type for another's, so a term gathers from all its places.
        for maker in program.makers() {
            evidence.gather(graph, graph.exprs[maker], &flow.made(maker));
        }
        for cast in graph.flows.iter().filter(|cast| !cast.target.is_constant()) {
            evidence.gather(graph, cast.target, flow.of(cast.expr));
        }
        evidence.proved = evidence.values.iter().map(|it| checkable(flow.only_head(it))).collect();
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
        let values = self.flow.part(&self.values[parent], head, position);
        self.proved.push(checkable(self.flow.only_head(&values)));
        self.values.push(values);
    }

    /// Records the next term, which is a part of a shape. It may stand in many places of a value,
    /// so only its family can vouch for its head.
    pub fn add_part_of_shape(&mut self, vouched: Option<Head>) {
        self.proved.push(checkable(vouched));
        self.values.push(Values::unknown());
    }

    fn gather(&mut self, graph: &Graph, term: TermId, values: &Values) {
        if term.is_constant() || !self.values[term].absorb(values) {
            return;
        }
        let (head, first) = match graph.term(term) {
            Term::Fixed { head, .. } => (head, 0),
            Term::Field { index, .. } => (Head::Tuple(index.saturating_add(1)), index as usize),
            Term::Hole | Term::Dyn => return,
        };
        for (at, &child) in (first..).zip(graph.children(term)).filter(|it| !it.1.is_constant()) {
            descend(|| self.gather(graph, child, &self.flow.part(values, head, at)));
        }
    }
}

/// A cast of a monotonic cell is no mere check: it changes the cell, for everything that holds it.
fn checkable(head: Option<Head>) -> Option<Head> {
    head.filter(|head| !head.is_monotonic())
}
