//! Tuples and cells. A part of one that was made in sight is read without it, so one that does not
//! escape is never made.

use super::block::{Effect, Question};
use super::{Atom, Known, Simplifier};
use crate::syntax::ast::{ExprId, ExprKind, Literal};
use crate::syntax::builtins::{Action, CellOperation};
use crate::types::Ty;

impl Simplifier<'_, '_> {
    pub(super) fn tuple(&mut self, expr: ExprId, fields: &[ExprId]) -> Atom {
        let fields = self.atoms(fields);
        let tuple = self.step(expr, |this| {
            (
                ExprKind::Tuple(fields.iter().map(|&field| this.mention(field)).collect()),
                Effect::None,
            )
        });
        self.learn(tuple, Known::Tuple(fields))
    }

    pub(super) fn project(&mut self, expr: ExprId, whole: ExprId, index: usize) -> Atom {
        let tuple = self.atom(whole);
        if let Some(Known::Tuple(fields)) = self.known_of(tuple) {
            return fields[index];
        }
        if let Some(earlier) = self.blocks.answer(tuple, Question::Field(index)) {
            return earlier;
        }
        let effect = self.effect_of_looking_at(whole);
        let field = self.step(expr, |this| (ExprKind::Project(this.mention(tuple), index), effect));
        self.blocks.remember(tuple, Question::Field(index), field);
        field
    }

    pub(super) fn cell(
        &mut self,
        expr: ExprId,
        operation: CellOperation,
        operands: &[ExprId],
    ) -> Atom {
        let (atoms, is_box) = (self.atoms(operands), !operation.cell.is_vector());
        let operate = |this: &mut Self, effect| {
            this.step(expr, |this| {
                (ExprKind::Cell(operation, this.operands(expr, operands, &atoms)), effect)
            })
        };
        match (operation.action, atoms[0]) {
            (Action::Make, content)
                if is_box && self.movable.is_constant_cell(self.stage, expr) =>
            {
                let earlier = self.blocks.answer(content, Question::BoxOf(self.old.exprs[expr]));
                earlier.unwrap_or_else(|| {
                    let cell = operate(self, Effect::None);
                    self.learn(cell, Known::Box(content))
                })
            }
            (Action::Read, cell)
                if is_box && self.movable.is_constant_cell(self.stage, operands[0]) =>
            {
                if let Some(&Known::Box(content)) = self.known_of(cell) {
                    return content;
                }
                let earlier = self.blocks.answer(cell, Question::Content);
                let content = earlier.unwrap_or_else(|| operate(self, Effect::Some));
                self.blocks.remember(cell, Question::Content, content);
                self.blocks.remember(content, Question::BoxOf(self.old.exprs[operands[0]]), cell);
                content
            }
            (Action::Make, size) if is_box || matches!(size, Atom::Literal(Literal::Int(0..))) => {
                operate(self, Effect::None)
            }
            (Action::Length, _) => operate(self, self.effect_of_looking_at(operands[0])),
            _ => operate(self, Effect::Some),
        }
    }

    fn effect_of_looking_at(&self, whole: ExprId) -> Effect {
        if self.old.exprs[whole] == Ty::DYN { Effect::Some } else { Effect::None }
    }

    fn learn(&mut self, atom: Atom, known: Known) -> Atom {
        if let Atom::Variable(variable) = atom {
            self.known.insert(variable, known);
        }
        atom
    }
}
