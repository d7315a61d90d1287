//! Reads types and wraps off the classes and the solver's model.

use index_vec::IndexVec;

use super::choices::{ChoiceId, Choices, has_field};
use super::classes::Classes;
use super::graph::{Blank, Fit, Flow, Graph, Term, TermId};
use crate::base::limits::descend;
use crate::syntax::ast::ExprId;
use crate::types::{Head, Knots, Relation, Ty, Types};

/// A type for every term of a graph.
pub struct Solution {
    pub types: Types,
    pub terms: IndexVec<TermId, Ty>,
}

/// An expression that has to be wrapped in `(ann e Dyn)`.
#[derive(Clone, Copy, Debug)]
pub struct Wrap {
    pub expr: ExprId,
    /// The head that the value has, if its use needs another and so must fail.
    pub doomed: Option<Head>,
}

impl Solution {
    pub fn new(choices: &Choices, classes: &Classes, is_taken: impl Fn(ChoiceId) -> bool) -> Self {
        let types = Types::new(choices.graph.notation);
        let mut reader = Reader { choices, classes, is_taken, types, knots: Knots::default() };
        let terms = choices.graph.terms.indices().map(|term| reader.read(term)).collect();
        Self { types: reader.types, terms }
    }

    pub fn wraps(&self, graph: &Graph) -> Vec<Wrap> {
        graph.flows.iter().filter_map(|flow| self.wrap(graph, flow)).collect()
    }

    fn wrap(&self, graph: &Graph, flow: &Flow) -> Option<Wrap> {
        let head = self.types.head(self.terms[flow.source])?;
        let doomed = match graph.term(flow.target) {
            Term::Hole
                if matches!(flow.fit, Fit::Follow | Fit::Beside)
                    && self.terms[flow.target] == Ty::DYN =>
            {
                None
            }
            Term::Fixed { head: needed, .. } if needed != head => Some(head),
            Term::Field { index, .. } if !has_field(head, index) => Some(head),
            _ => return None,
        };
        Some(Wrap { expr: flow.expr, doomed })
    }

    /// The type for a blank, unless the text as it stands already means that type.
    pub fn change(&self, graph: &Graph, blank: &Blank) -> Option<Ty> {
        let unchanged =
            graph.slots[blank.slot].inferred.map_or(Ty::DYN, |inferred| self.terms[inferred]);
        Some(self.terms[blank.hole]).filter(|&ty| !self.types.holds(ty, Relation::Equal, unchanged))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    Class(TermId),
    Fixed(TermId),
    Choice(ChoiceId),
}

struct Reader<'a, F> {
    choices: &'a Choices<'a>,
    classes: &'a Classes,
    is_taken: F,
    types: Types,
    knots: Knots<Node>,
}

impl<F: Fn(ChoiceId) -> bool> Reader<'_, F> {
    fn read(&mut self, term: TermId) -> Ty {
        let graph = self.choices.graph;
        if term < graph.terms.len() && !self.classes.is_searched(term) {
            return self.class(term);
        }
        if let Some(head) = graph.head(term) {
            return self.build(
                Node::Fixed(term),
                head,
                graph.children(term).iter().copied(),
                Self::read,
            );
        }
        let Some(id) = self.choices.of(term).find(|&id| (self.is_taken)(id)) else {
            return Ty::DYN;
        };
        let choice = self.choices.all[id];
        self.build(Node::Choice(id), choice.head, choice.children(), Self::read)
    }

    fn class(&mut self, term: TermId) -> Ty {
        let Some((head, children)) = self.classes.known(term) else { return Ty::DYN };
        self.build(
            Node::Class(self.classes.class(term)),
            head,
            children.iter().copied(),
            Self::class,
        )
    }

    fn build(
        &mut self,
        node: Node,
        head: Head,
        children: impl Iterator<Item = TermId>,
        read: fn(&mut Self, TermId) -> Ty,
    ) -> Ty {
        if head.is_base() {
            return Ty::base(head);
        }
        self.knots.start(&mut self.types, node).unwrap_or_else(|| {
            let children = children.map(|child| descend(|| read(self, child))).collect();
            let body = self.types.make(head, children);
            self.knots.finish(&mut self.types, node, body)
        })
    }
}
