//! What sharpens value flow for the rewrites: constants, tags and their tests, and records.

use super::bindings::Bindings;
use super::guards::Guards;
use super::records::Records;
use super::set::Tag;
use super::terms::{Step, Terms};
use crate::base::options::Mode;
use crate::check::Document;
use crate::syntax::ast::{ExprId, ExprKind, Program};
use crate::syntax::builtins::Action;
use crate::types::Head;

/// Larger constants are data, and would only crowd the sets of values.
const TAGS: std::ops::Range<i64> = -8..128;

pub struct Facts {
    pub bindings: Bindings,
    pub terms: Terms,
    pub guards: Guards,
    pub records: Records,
}

/// A projection, a call, or an operation on a cell that exists.
#[derive(Clone, Copy)]
pub struct Access {
    pub whole: ExprId,
    pub head: Head,
    pub action: Action,
    /// `None` for any element of a vector.
    pub position: Option<u32>,
}

impl Facts {
    pub fn new(document: &Document, mode: Mode) -> Self {
        let bindings = Bindings::new(&document.program, mode);
        let mut terms = Terms::new(&document.program, &bindings);
        let guards = Guards::new(document, &mut terms);
        let records = Records::new(document, &bindings, &mut terms);
        Self { bindings, terms, guards, records }
    }

    /// The first of some fields that a test may look at, and that is a constant or a count.
    pub fn tag(&self, fields: impl Iterator<Item = (Step, ExprId)>) -> Option<Tag> {
        fields.filter(|&(step, _)| self.guards.is_tested(step)).find_map(|(step, field)| match self
            .terms
            .constant(field)
        {
            Some(value) => TAGS.contains(&value).then_some(Tag { step, value, counts: None }),
            None => Some(Tag { step, value: 1, counts: Some(self.terms.successor(field, step)?) }),
        })
    }
}

impl Access {
    /// Without facts, no index is known.
    pub fn of(program: &Program, facts: Option<&Facts>, expr: ExprId) -> Option<Self> {
        let read = |whole, head, position: usize| Self {
            whole,
            head,
            action: Action::Read,
            position: Some(position as u32),
        };
        match program.exprs[expr].kind {
            ExprKind::Apply(operator, ref operands) => {
                Some(read(operator, Head::function(operands.len()), operands.len()))
            }
            ExprKind::Project(tuple, index) => Some(read(tuple, Head::Tuple(u32::MAX), index)),
            ExprKind::Cell(operation, ref operands) if operation.action != Action::Make => {
                let index = operands.get(1).filter(|_| operation.cell.is_vector());
                let count = |(facts, &index): (&Facts, _)| facts.terms.count(facts.terms.of(index));
                let position = facts.zip(index).and_then(count);
                let (head, action) = (Head::Cell(operation.cell), operation.action);
                Some(Self { whole: operands[0], head, action, position })
            }
            _ => None,
        }
    }
}
