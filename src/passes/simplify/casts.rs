//! Casts. Each is written out as a step, so it stays whatever becomes of the code round it.

use super::block::{Effect, Question};
use super::{Atom, Known, Simplifier};
use crate::base::limits::descend;
use crate::check::{Verdict, compare};
use crate::passes::movable::spelled_operands;
use crate::syntax::ast::{ExprId, ExprKind};
use crate::types::Ty;
use crate::values::in_order;

impl Simplifier<'_, '_> {
    /// Makes the steps of an expression, and of the cast on it.
    pub(super) fn atom(&mut self, expr: ExprId) -> Atom {
        let Some(target) = self.movable.target(expr) else { return descend(|| self.uncast(expr)) };
        let is_unrolling = self.movable.is_unrolling(self.stage, expr);
        if self.survey.is_awaited[expr] && self.survey.may_end_in_a_call[expr] && !is_unrolling {
            return self.cast_on_a_tail_call(expr, target);
        }
        let value = descend(|| self.uncast(expr));
        self.cast(expr, value, target)
    }

    /// The call may be part of a loop, so it is not given a name.
    fn cast_on_a_tail_call(&mut self, expr: ExprId, target: Ty) -> Atom {
        self.step(expr, |this| {
            let (call, _) = this.block(&mut |this| descend(|| this.uncast(expr)));
            let call = this.as_spelled(call, this.old.exprs[expr]);
            (this.draft.cast(call, target, this.label(expr)), Effect::Some)
        })
    }

    fn cast(&mut self, expr: ExprId, value: Atom, target: Ty) -> Atom {
        let (source, types) = (self.old.exprs[expr], &self.old.types);
        if let Some(&Known::Dyn(inside, ty)) = self.known_of(value)
            && compare(types, ty, target) == Verdict::NoCast
        {
            return inside;
        }
        if let Some(earlier) = self.blocks.answer(value, Question::CastTo(target)) {
            return earlier;
        }
        let result = self.step(expr, |this| {
            // Grift would fold two casts with parts into one, which it may not get right.
            let operand = match types.children(target).is_empty() {
                true => this.mention(value),
                false => this.mention_by_name(value),
            };
            let operand = this.spelled_like(operand, expr);
            let effect = if target == Ty::DYN { Effect::None } else { Effect::Some };
            (this.draft.cast(operand, target, this.label(expr)), effect)
        });
        self.blocks.remember(value, Question::CastTo(target), result);
        if let (Ty::DYN, Atom::Variable(variable)) = (target, result) {
            self.known.insert(variable, Known::Dyn(value, source));
        } else if types.children(target).is_empty() {
            self.blocks.remember(result, Question::CastTo(Ty::DYN), value);
        }
        result
    }

    /// The operands of a call or of an operation on a cell.
    pub(super) fn operands(
        &mut self,
        form: ExprId,
        old: &[ExprId],
        atoms: &[Atom],
    ) -> Box<[ExprId]> {
        let first_spelled = old.len() - spelled_operands(&self.stage.tree.document, form).len();
        let mut operands: Box<[ExprId]> = atoms.iter().map(|&atom| self.mention(atom)).collect();
        for (operand, &old) in operands.iter_mut().zip(old).skip(first_spelled) {
            *operand = match self.movable.target(old) {
                Some(target) => self.as_spelled(*operand, target),
                None => self.spelled_like(*operand, old),
            };
        }
        operands
    }

    /// Gives a new expression just the spelling that an old one's type has.
    fn spelled_like(&mut self, new: ExprId, old: ExprId) -> ExprId {
        let (&ExprKind::If(test, [value, dummy]), true) =
            (self.stage.kind(old), self.movable.is_unrolling(self.stage, old))
        else {
            return self.as_spelled(new, self.old.exprs[old]);
        };
        let mut parts = vec![dummy];
        while let Some(part) = parts.pop() {
            if let ExprKind::Variable(variable) = *self.stage.kind(part) {
                self.mention_by_name(Atom::Variable(variable));
            }
            parts.extend(in_order(self.stage.kind(part)));
        }
        let value = self.as_spelled(new, self.old.exprs[value]);
        self.draft.branch(test, value, dummy)
    }

    fn as_spelled(&mut self, expr: ExprId, ty: Ty) -> ExprId {
        if self.old.types.is_finite(ty) { expr } else { self.draft.ascribe(expr, ty) }
    }

    fn label(&self, operand: ExprId) -> Option<Box<str>> {
        match self.stage.kind(self.stage.analysis().tree().parent(operand)?) {
            ExprKind::Ascribe { label, .. } => label.clone(),
            _ => None,
        }
    }
}
