//! Reads types and wraps off the classes and the solver's model.

use index_vec::IndexVec;

use super::choices::{ChoiceId, Choices, has_field};
use super::classes::Classes;
use super::graph::{Blank, Fit, Flow, Graph, Term, TermId};
use crate::check::Typing;
use crate::syntax::ast::ExprId;
use crate::types::{Ty, Types};

/// A type for every term of a graph, each in its usual spelling.
pub struct Solution {
    pub types: Types,
    pub terms: IndexVec<TermId, Ty>,
}

impl Solution {
    /// The types go in a copy of the input's store, and a cycle that it has keeps its spelling.
    pub fn new(
        input: &Typing,
        choices: &Choices,
        classes: &Classes,
        is_taken: impl Fn(ChoiceId) -> bool,
    ) -> Self {
        let (graph, mut types) = (choices.graph, input.types.clone());
        types.usual(input.slots.iter().copied().filter(|&ty| !input.types.is_finite(ty)));
        let class = |term: TermId| Node::Class(classes.class(term));
        let node = |term: TermId| match graph.term(term) {
            _ if term < graph.terms.len() && !classes.is_searched(term) => class(term),
            Term::Fixed { .. } => Node::Fixed(term),
            _ => choices.of(term).find(|&id| is_taken(id)).map_or(class(TermId::DYN), Node::Choice),
        };
        let unfold = |_: &Types, whole: Node| match whole {
            Node::Class(term) => (classes.known(term))
                .map(|(head, children)| (head, children.iter().copied().map(class).collect())),
            Node::Fixed(term) => {
                Some((graph.head(term)?, graph.children(term).iter().copied().map(node).collect()))
            }
            Node::Choice(id) => {
                Some((choices.all[id].head, choices.all[id].children().map(node).collect()))
            }
        };
        let terms = types.tie(graph.terms.indices().map(node), unfold).into();
        Self { types, terms }
    }

    /// The expressions that have to be wrapped in `(ann e Dyn)`.
    pub fn wraps(&self, graph: &Graph) -> Vec<ExprId> {
        graph.flows.iter().filter(|flow| self.needs_a_wrap(graph, flow)).map(|it| it.expr).collect()
    }

    fn needs_a_wrap(&self, graph: &Graph, flow: &Flow) -> bool {
        let Some(head) = self.types.head(self.terms[flow.source]) else { return false };
        match graph.term(flow.target) {
            Term::Hole => {
                matches!(flow.fit, Fit::Follow | Fit::Beside) && self.terms[flow.target] == Ty::DYN
            }
            Term::Fixed { head: needed, .. } => needed != head,
            Term::Field { index, .. } => !has_field(head, index),
            Term::Dyn => false,
        }
    }

    /// The type for a blank, unless the text as it stands already means that type.
    pub fn change(&self, graph: &Graph, blank: &Blank) -> Option<Ty> {
        let unchanged =
            graph.slots[blank.slot].inferred.map_or(Ty::DYN, |inferred| self.terms[inferred]);
        Some(self.terms[blank.hole]).filter(|&ty| ty != unchanged)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    Class(TermId),
    Fixed(TermId),
    Choice(ChoiceId),
}
