//! Written types, and the slots that hold them.

use super::lexer::Kind;
use super::{Parse, Parser};
use crate::source::Span;
use crate::syntax::ast::{Annotation, SlotId, SlotKind, SlotSyntax, TypeExpr, TypeId, TypeKind};
use crate::types::{Cell, Head, Names, gtlc_base_name};

impl Parser<'_> {
    pub(super) fn slot(
        &mut self,
        kind: SlotKind,
        name: Option<Span>,
        site: Span,
        annotation: Annotation,
    ) -> SlotId {
        let (kept, shadowed) = (self.program.kept.contains(site.end() - 1), Names::default());
        self.program.slots.push(SlotSyntax {
            kind,
            name,
            site,
            annotation,
            owner: None,
            shadowed,
            kept,
        })
    }

    pub(super) fn ty(&mut self) -> Parse<TypeId> {
        let (start, parameter) = (self.peek().span, self.type_operand()?);
        if !self.accept("->") {
            return Ok(parameter);
        }
        let result = self.nested(Self::ty)?;
        Ok(self.constructor(start, Head::function(1), &[parameter, result]))
    }

    fn type_operand(&mut self) -> Parse<TypeId> {
        let start = self.peek().span;
        match self.peek().kind {
            Kind::Fixed("(") => return self.nested(Self::bracketed_type),
            Kind::Name | Kind::Fixed("any" | "int" | "bool") => self.advance(),
            _ => return Err(self.unexpected("a type")),
        };
        let word = self.file.slice(start);
        if word == "vect" {
            let content = self.nested(Self::type_operand)?;
            return Ok(self.constructor(start, Head::Cell(Cell::Vect), &[content]));
        }
        Ok(match Head::BASE.into_iter().find(|&head| gtlc_base_name(head) == Some(word)) {
            Some(base) => self.constructor(start, base, &[]),
            // Any other name is some tool's type variable.
            None => self.push_type(start, TypeKind::Dyn { shadowed: Names::default() }),
        })
    }

    fn bracketed_type(&mut self) -> Parse<TypeId> {
        let (opened, first) = (self.advance(), self.ty()?);
        let second = self.accept(",").then(|| self.ty()).transpose()?;
        self.close(opened)?;
        Ok(second
            .map_or(first, |second| self.constructor(opened, Head::tuple(2), &[first, second])))
    }

    fn constructor(&mut self, start: Span, head: Head, children: &[TypeId]) -> TypeId {
        self.push_type(start, TypeKind::Constructor(head, children.into()))
    }

    fn push_type(&mut self, start: Span, kind: TypeKind) -> TypeId {
        self.program.types.push(TypeExpr { span: self.since(start), kind })
    }
}
