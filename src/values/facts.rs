//! What sharpens value flow for the rewrites: constants, tags and their tests, and records.

use super::bindings::Bindings;
use super::frames::{Frames, Visit};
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
    /// `helpers` may stand between a record and its `vector`.
    pub fn new(document: &Document, mode: Mode, helpers: usize) -> Self {
        let bindings = Bindings::new(&document.program, mode);
        let mut terms = Terms::new(&document.program, &bindings);
        let guards = Guards::new(document, &mut terms);
        let records = Records::new(document, &bindings, &mut terms, helpers);
        Self { bindings, terms, guards, records }
    }

    /// The first of some fields that a test may look at, and that is a constant or a count.
    pub fn tag(
        &self,
        fields: impl Iterator<Item = (Step, ExprId)>,
        constant: impl Fn(ExprId) -> Option<i64>,
    ) -> Option<Tag> {
        let tested = fields.filter(|&(step, _)| self.guards.is_tested(step));
        let mut tags = tested.filter_map(|(step, field)| self.tag_in(step, field, constant(field)));
        let first = tags.next()?;
        // No field of a tuple is ever written.
        let second = tags.find(|it| it.counts.is_none() && matches!(it.step, Step::Field(_)));
        Some(Tag { second: second.map(|it| (it.step, it.value)), ..first })
    }

    fn tag_in(&self, step: Step, field: ExprId, constant: Option<i64>) -> Option<Tag> {
        let (value, counts) = match constant {
            Some(value) => (Some(value).filter(|it| TAGS.contains(it))?, None),
            None => (1, Some(self.terms.successor(field, step)?)),
        };
        Some(Tag { step, value, counts, second: None })
    }
}

impl Access {
    /// An index may be a parameter that the frame knows.
    pub(super) fn in_frame(
        program: &Program,
        facts: Option<&Facts>,
        frames: &Frames,
        Visit { frame, expr }: Visit,
    ) -> Option<Self> {
        let mut access = Self::of(program, facts, expr)?;
        if let (ExprKind::Cell(operation, operands), Some(Facts { terms, .. })) =
            (&program.exprs[expr].kind, facts)
            && let Some(&index) = operands.get(1).filter(|_| operation.cell.is_vector())
        {
            let index = frames.constant(terms, frame, terms.of(index));
            access.position = index.and_then(|it| it.try_into().ok()).filter(|&it| it < u32::MAX);
        }
        Some(access)
    }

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
