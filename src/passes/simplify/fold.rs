//! Primitives. Folding serves to choose branches, so it is for small Ints, Chars and Bools alone. The C
//! compiler folds the rest.

use std::ops::Range;

use super::block::Effect;
use super::{Atom, Simplifier};
use crate::syntax::ast::{ExprId, ExprKind, Literal, Logic};
use crate::syntax::builtins::Primitive;
use crate::types::Head;

/// No sum or product of two of these leaves the 61 bits that Grift keeps.
const SMALL_INTS: Range<i64> = -(1 << 29)..1 << 29;

impl Simplifier<'_, '_> {
    pub(super) fn primitive(
        &mut self,
        expr: ExprId,
        primitive: &'static Primitive,
        operands: &[ExprId],
    ) -> Atom {
        let atoms = self.atoms(operands);
        if let Some(literal) = folded(primitive, &atoms) {
            return Atom::Literal(literal);
        }
        let may_fail = match (primitive, &atoms[..]) {
            (Primitive::Arithmetic(_), [_, Atom::Literal(Literal::Int(1..))]) => false,
            (Primitive::Arithmetic(compute), _) => compute(1, 0).is_none(),
            _ => false,
        };
        let effect = if may_fail || primitive.has_effect() { Effect::Some } else { Effect::None };
        self.step(expr, |this| {
            (ExprKind::Primitive(primitive, this.operands(expr, operands, &atoms)), effect)
        })
    }

    pub(super) fn not(&mut self, expr: ExprId, operand: ExprId) -> Atom {
        match self.atom(operand) {
            Atom::Literal(Literal::Bool(truth)) => Atom::Literal(Literal::Bool(!truth)),
            test => self.step(expr, |this| {
                (ExprKind::Logic(Logic::Not, [this.mention(test)].into()), Effect::None)
            }),
        }
    }
}

fn folded(primitive: &'static Primitive, operands: &[Atom]) -> Option<Literal> {
    let int = |position: usize| match operands[position] {
        Atom::Literal(Literal::Int(number)) => Some(number).filter(|it| SMALL_INTS.contains(it)),
        _ => None,
    };
    match (primitive, operands) {
        (Primitive::IntTest(test), _) => Some(Literal::Bool(test(&int(0)?, &int(1)?))),
        (Primitive::Arithmetic(compute), _) => {
            let result = compute(int(0)?, int(1)?)?;
            ["+", "-", "*"].contains(&primitive.name()).then_some(Literal::Int(result))
        }
        (Primitive::Convert(Head::Char, _), &[Atom::Literal(Literal::Char(code))])
            if code.is_ascii() =>
        {
            Some(Literal::Int(code.into()))
        }
        _ => None,
    }
}
