//! Grift's expander is not hygienic: a variable captures the names that it puts into a program.
//!
//! | It writes | Where | Under a variable of that name |
//! |---|---|---|
//! | `begin` | round the body of a `lambda`, `let`, `letrec` or function definition | the body is a call of the variable |
//! | `Dyn` | on a parameter with no type | Grift rejects the program |
//! | `lambda` | round a function definition | it is no function, and we refuse it |
//!
//! It also finds `define` at the top level, `else`, `:` and `->` by spelling, whatever the scope.

use super::scope::Meaning;
use super::{Parse, Parser};
use crate::source::Span;
use crate::syntax::ast::{ExprId, ExprKind, VariableId};
use crate::syntax::error::{Implied, Malformation};
use crate::syntax::reader::Datum;

impl Parser<'_> {
    /// The call that a body stands for, if `begin` is a variable here.
    pub(super) fn captured_body(&mut self, forms: &[Datum], span: Span) -> Parse<Option<ExprId>> {
        let Some(begin) = self.captor(Implied::Begin) else { return Ok(None) };
        if !self.is_defined_yet(begin) {
            self.refuse_capture(Implied::Begin, span)?;
        }
        self.program.captured.push(begin);
        let operator = self.unwritten(span, ExprKind::Variable(begin));
        let call = ExprKind::Apply(operator, self.exprs(forms));
        Ok(Some(self.unwritten(span, call)))
    }

    /// Refuses the text at `span` if the name that it implies is a variable here.
    pub(super) fn refuse_capture(&self, implied: Implied, span: Span) -> Parse<()> {
        self.captor(implied).map_or(Ok(()), |variable| {
            Err(Malformation::Captured { implied, variable: self.program.variables[variable] }
                .at(span))
        })
    }

    fn captor(&self, implied: Implied) -> Option<VariableId> {
        match self.scope.meaning(self.forest.symbol(implied.name())?) {
            Meaning::Variable(variable) => Some(variable),
            _ => None,
        }
    }
}
