//! Prints a node by copying its text from the source, with its own parts, names and types put in.

use super::{Position, Printer};
use crate::source::Span;
use crate::syntax::ast::{Annotation, Binding, ExprId, ExprKind, Lambda, SlotId, VariableId};
use crate::values::in_order;

impl Printer<'_> {
    pub(super) fn reuse(&mut self, expr: ExprId, text: ExprId) {
        let source = &self.source.program.exprs[text];
        let mut rest = source.span;
        match (self.kind(expr), &source.kind) {
            (ExprKind::Variable(variable), _) => return self.name(*variable, source.span),
            (ExprKind::Lambda(new), ExprKind::Lambda(old)) => self.function(new, old, &mut rest),
            (ExprKind::Let(new, body), ExprKind::Let(old, old_body))
            | (ExprKind::Letrec(new, body), ExprKind::Letrec(old, old_body)) => {
                self.bindings(new, old, &mut rest);
                self.part(*body, *old_body, Position::Body, &mut rest);
            }
            (ExprKind::Fix(new), ExprKind::Fix(old)) => self.binding(*new, *old, &mut rest),
            (ExprKind::Repeat(new), ExprKind::Repeat(old)) => {
                self.binder(new.index, old.index, &mut rest);
                self.operands(&new.bounds, &old.bounds, &mut rest);
                self.binding(new.accumulator, old.accumulator, &mut rest);
                self.operands(&[new.body], &[old.body], &mut rest);
            }
            (
                ExprKind::Ascribe { operand, slot, .. },
                ExprKind::Ascribe { operand: old_operand, slot: old_slot, .. },
            ) => {
                self.operands(&[*operand], &[*old_operand], &mut rest);
                self.annotation(*slot, *old_slot, &mut rest);
            }
            (new, old) => self.operands(&in_order(new), &in_order(old), &mut rest),
        }
        self.output.copy(rest);
    }

    pub(super) fn function(&mut self, new: &Lambda, old: &Lambda, rest: &mut Span) {
        for (&(variable, slot), &(old_variable, old_slot)) in
            new.parameters.iter().zip(&old.parameters)
        {
            let formal = &self.source.program.slots[old_slot];
            let gains_brackets = formal.written().is_none() && self.is_retyped(slot, old_slot);
            self.skip_to(Span::at(formal.site.start()), rest);
            self.output.write(formal.site, if gains_brackets { "[" } else { "" });
            self.binder(variable, old_variable, rest);
            self.annotation(slot, old_slot, rest);
            self.output.write(formal.site, if gains_brackets { "]" } else { "" });
        }
        self.annotation(new.result, old.result, rest);
        self.part(new.body, old.body, Position::Body, rest);
    }

    /// The copies of a binding follow it, each on a line of its own.
    fn bindings(&mut self, new: &[Binding], old: &[Binding], rest: &mut Span) {
        let name = |binding: &Binding| self.tree.program().variables[binding.variable];
        let versions: Vec<_> = new.chunk_by(|one, other| name(one) == name(other)).collect();
        for (versions, &old) in versions.into_iter().zip(old) {
            self.binding(versions[0], old, rest);
            let name = self.source.program.variables[old.variable];
            for &copy in &versions[1..] {
                self.output.write(name, &self.gap_between_bindings(name));
                self.binding(copy, old, &mut name.to(*rest));
            }
        }
    }

    /// The bracket that closed the original will close its last copy.
    fn gap_between_bindings(&self, name: Span) -> String {
        let file = self.source.sources.file_at(name.start());
        let before = file.slice(Span::new(file.span().start(), name.start())).trim_end();
        let (before, opening, closing) = match before.split_at(before.len() - 1) {
            (before, "{") => (before, '{', '}'),
            (before, "(") => (before, '(', ')'),
            (before, _) => (before, '[', ']'),
        };
        let column = before.rsplit(['\n', '\r']).next().unwrap_or_default().chars().count();
        format!("{closing}{}{}{opening}", file.line_ending(), " ".repeat(column))
    }

    pub(super) fn binding(&mut self, new: Binding, old: Binding, rest: &mut Span) {
        self.binder(new.variable, old.variable, rest);
        if let (Some(slot), Some(old_slot)) = (new.slot, old.slot) {
            self.annotation(slot, old_slot, rest);
        }
        self.operands(&[new.value], &[old.value], rest);
    }

    pub(super) fn binder(&mut self, new: VariableId, old: VariableId, rest: &mut Span) {
        let place = self.source.program.variables[old];
        self.skip_to(place, rest);
        self.name(new, place);
    }

    fn annotation(&mut self, new: SlotId, old: SlotId, rest: &mut Span) {
        if !self.is_retyped(new, old) {
            return;
        }
        let slot = &self.source.program.slots[old];
        let place = match slot.written() {
            Some(ty) => self.source.program.types[ty].span,
            None => Span::at(slot.site.end()),
        };
        self.skip_to(place, rest);
        if slot.written().is_none() {
            self.output.write(place, " : ");
        }
        self.type_of(new, place);
    }

    fn is_retyped(&self, new: SlotId, old: SlotId) -> bool {
        let is_inferred = self.source.program.slots[old].annotation == Annotation::Inferred;
        self.tree.new_type(new).is_some_and(|ty| is_inferred || ty != self.source.typing.slots[old])
    }

    fn operands(&mut self, new: &[ExprId], old: &[ExprId], rest: &mut Span) {
        for (&new, &old) in new.iter().zip(old) {
            self.part(new, old, self.position_of(old), rest);
        }
    }

    fn part(&mut self, new: ExprId, old: ExprId, position: Position, rest: &mut Span) {
        self.skip_to(self.source.program.exprs[old].span, rest);
        self.expr(new, position);
    }

    /// Copies the text up to a place, and leaves what follows that.
    fn skip_to(&mut self, place: Span, rest: &mut Span) {
        self.output.copy(Span::new(rest.start(), place.start()));
        *rest = Span::new(place.end(), rest.end());
    }
}
