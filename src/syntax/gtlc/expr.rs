//! Expressions, from the loosest level to the tightest.

use super::lexer::Kind;
use super::{Parse, Parser};
use crate::source::Span;
use crate::syntax::ast::{
    Annotation, Binding, Expr, ExprId, ExprKind, Lambda, Literal, Logic, SlotId, SlotKind,
    VariableId,
};
use crate::syntax::builtins::PRIMITIVES;

/// The operators of each level, loosest first. All group to the left.
const OPERATORS: &[&[&str]] = &[&[",", "="], &["+", "+?"], &["*"]];

impl Parser<'_> {
    pub(super) fn expr(&mut self) -> Parse<ExprId> {
        let start = self.peek().span;
        let form = match self.peek().kind {
            Kind::Fixed("fun") => Self::function,
            Kind::Fixed("fix") => Self::fix,
            Kind::Fixed("if") => Self::conditional,
            Kind::Fixed("let") => Self::bindings,
            _ => return self.ascription(),
        };
        let kind = self.nested(form)?;
        Ok(self.push(start, kind))
    }

    fn function(&mut self) -> Parse<ExprKind> {
        let keyword = self.advance();
        let parameter = self.binder(SlotKind::Parameter)?;
        self.expect(".")?;
        let result = self.slot(SlotKind::Return, None, keyword, Annotation::Inferred);
        Ok(ExprKind::Lambda(Lambda { parameters: [parameter].into(), result, body: self.expr()? }))
    }

    fn fix(&mut self) -> Parse<ExprKind> {
        self.advance();
        self.recursive_binding(".").map(ExprKind::Fix)
    }

    fn conditional(&mut self) -> Parse<ExprKind> {
        let mut after = |word| self.expect(word).and_then(|()| self.expr());
        Ok(ExprKind::If(after("if")?, [after("then")?, after("else")?]))
    }

    fn bindings(&mut self) -> Parse<ExprKind> {
        self.advance();
        if !self.accept("rec") {
            let variable = self.variable()?;
            self.expect("=")?;
            let binding = Binding { variable, slot: None, value: self.expr()? };
            self.expect("in")?;
            return Ok(ExprKind::Let([binding].into(), self.expr()?));
        }
        let mut bindings = vec![self.recursive_binding("=")?];
        while self.accept("and") {
            bindings.push(self.recursive_binding("=")?);
        }
        self.expect("in")?;
        Ok(ExprKind::Letrec(bindings.into(), self.expr()?))
    }

    fn recursive_binding(&mut self, separator: &'static str) -> Parse<Binding> {
        let (variable, slot) = self.binder(SlotKind::Binding)?;
        self.expect(separator)?;
        Ok(Binding { variable, slot: Some(slot), value: self.expr()? })
    }

    /// `x` or `x : T`, all of which is the slot's site.
    fn binder(&mut self, kind: SlotKind) -> Parse<(VariableId, SlotId)> {
        let variable = self.variable()?;
        let annotation = match self.accept(":") {
            true => Annotation::Written { has_colon: true, ty: self.ty()? },
            false => Annotation::Dynamic,
        };
        let name = self.program.variables[variable];
        Ok((variable, self.slot(kind, Some(name), self.since(name), annotation)))
    }

    fn variable(&mut self) -> Parse<VariableId> {
        if self.peek().kind != Kind::Name {
            return Err(self.unexpected("a name"));
        }
        let name = self.advance();
        Ok(self.program.variables.push(name))
    }

    fn ascription(&mut self) -> Parse<ExprId> {
        let (start, operand) = (self.peek().span, self.operation(OPERATORS)?);
        if !self.accept(":") {
            return Ok(operand);
        }
        let annotation = Annotation::Written { has_colon: false, ty: self.ty()? };
        let slot = self.slot(SlotKind::Ascription, None, self.since(start), annotation);
        Ok(self.push(start, ExprKind::Ascribe { operand, slot, label: None }))
    }

    fn operation(&mut self, levels: &[&[&'static str]]) -> Parse<ExprId> {
        let Some((operators, tighter)) = levels.split_first() else { return self.negation() };
        let (start, mut left) = (self.peek().span, self.operation(tighter)?);
        while let Some(&operator) = operators.iter().find(|operator| self.accept(operator)) {
            let operands = [left, self.operation(tighter)?];
            let kind = match PRIMITIVES.iter().find(|(name, _)| *name == operator) {
                Some((_, primitive)) => ExprKind::Primitive(primitive, operands.into()),
                None if operator == "," => ExprKind::Tuple(operands.into()),
                None => ExprKind::AddOrJoin(operands),
            };
            left = self.push(start, kind);
        }
        Ok(left)
    }

    fn negation(&mut self) -> Parse<ExprId> {
        let start = self.peek().span;
        if !self.accept("not") {
            return self.call();
        }
        let operand = self.call()?;
        Ok(self.push(start, ExprKind::Logic(Logic::Not, [operand].into())))
    }

    fn call(&mut self) -> Parse<ExprId> {
        let start = self.peek().span;
        let mut operator = self.atom()?.ok_or_else(|| self.unexpected("an expression"))?;
        while let Some(operand) = self.atom()? {
            operator = self.push(start, ExprKind::Apply(operator, [operand].into()));
        }
        Ok(operator)
    }

    fn atom(&mut self) -> Parse<Option<ExprId>> {
        let kind = match self.peek().kind {
            Kind::Integer(number) => ExprKind::Literal(Literal::Int(number)),
            Kind::String => ExprKind::Literal(Literal::Str),
            Kind::Fixed("true") => ExprKind::Literal(Literal::Bool(true)),
            Kind::Fixed("false") => ExprKind::Literal(Literal::Bool(false)),
            // A `let rec` may bind it further on, so it is resolved once the tree is whole.
            Kind::Name => ExprKind::Variable(VariableId::new(0)),
            Kind::Fixed("(") => return self.nested(Self::bracketed).map(Some),
            _ => return Ok(None),
        };
        let span = self.advance();
        Ok(Some(self.push(span, kind)))
    }

    fn bracketed(&mut self) -> Parse<ExprId> {
        let opened = self.advance();
        if self.accept(")") {
            return Ok(self.push(opened, ExprKind::Literal(Literal::Unit)));
        }
        let inner = self.expr()?;
        self.close(opened).map(|()| inner)
    }

    fn push(&mut self, start: Span, kind: ExprKind) -> ExprId {
        self.program.exprs.push(Expr {
            span: self.since(start),
            kind,
            wrapper: None,
            is_implied: false,
        })
    }
}
