//! What the parser does for a text that is still being typed, beyond going on after an error.

use super::Parser;
use crate::source::Span;
use crate::syntax::Strictness;
use crate::syntax::module::Word;
use crate::syntax::reader::Datum;

/// How many expressions and variables there are.
#[derive(Clone, Copy)]
pub struct Progress([usize; 2]);

impl Parser<'_> {
    pub(super) fn progress(&self) -> Progress {
        Progress([self.program.exprs.len(), self.program.variables.len()])
    }

    /// Takes for an expression each operand of a malformed form that its parse did not get to.
    pub(super) fn resolve_the_rest(&mut self, form: Datum, Progress([exprs, variables]): Progress) {
        let Some([_, operands @ ..]) =
            self.forest.list(form).filter(|_| self.strictness.is_draft())
        else {
            return;
        };
        let parsed = self.program.exprs.raw[exprs..].iter().map(|expr| expr.span);
        let parsed: Vec<Span> =
            parsed.chain(self.program.variables.raw[variables..].iter().copied()).collect();
        let defined = self.defined_name(form).map(|(name, _)| name.span);
        for &operand in operands {
            if !parsed.iter().chain(&defined).any(|span| operand.span.contains(span.start())) {
                self.expr(operand);
            }
        }
    }

    pub(super) fn note_the_scope(&mut self, name: Word) {
        if matches!(self.strictness, Strictness::Draft { cursor: Some(cursor) } if name.span.contains(cursor))
        {
            let visible = self.scope.variables().filter(|&variable| self.is_defined_yet(variable));
            let mut visible: Vec<_> = visible.collect();
            visible.sort_unstable();
            self.program.at_cursor = Some(visible);
        }
    }
}
