//! Slots, and the types written in them.

use super::scope::{FormRow, Meaning};
use super::{Parse, Parser, malformed};
use crate::base::limits::descend;
use crate::source::Span;
use crate::syntax::ast::{Annotation, SlotId, SlotKind, SlotSyntax, TypeExpr, TypeId, TypeKind};
use crate::syntax::error::{Implied, Malformation};
use crate::syntax::module::Word;
use crate::syntax::reader::{Datum, Symbol};
use crate::types::{Cell, Head, Name};

impl<'a> Parser<'a> {
    /// Parses `x [: T] e` up to the expression, which the caller parses in the right scope.
    pub(super) fn binder(
        &mut self,
        form: &FormRow,
        whole: Datum,
        items: &[Datum],
        kind: SlotKind,
        omitted: Annotation,
    ) -> Parse<(Word, SlotId, Datum)> {
        let (&name, rest) = items.split_first().ok_or_else(|| malformed(form, whole))?;
        let name = Word::new(name).ok_or_else(|| malformed(form, name))?;
        let (annotation, &[value]) = self.optional_annotation(rest, omitted) else {
            return Err(malformed(form, whole));
        };
        Ok((name, self.slot(kind, Some(name.span), name.span, annotation), value))
    }

    pub(super) fn formal(&mut self, datum: Datum) -> Parse<(Word, SlotId)> {
        let (name, annotation) = match self.forest.list(datum) {
            Some(&[name, colon, ty]) if is_colon(colon) => (name, self.written(true, ty)),
            _ => (datum, Annotation::Dynamic),
        };
        let malformed = || {
            Malformation::Malformed { what: "parameter", shape: "x` or `[x : T]" }.at(datum.span)
        };
        let name = Word::new(name).ok_or_else(malformed)?;
        if annotation == Annotation::Dynamic {
            self.refuse_capture(Implied::Dyn, datum.span)?;
        }
        Ok((name, self.slot(SlotKind::Parameter, Some(name.span), datum.span, annotation)))
    }

    /// Takes `: T` off the front of `items` if something follows it.
    pub(super) fn optional_annotation<'d>(
        &mut self,
        items: &'d [Datum],
        omitted: Annotation,
    ) -> (Annotation, &'d [Datum]) {
        match *items {
            [colon, ty, _, ..] if is_colon(colon) => (self.written(true, ty), &items[2..]),
            _ => (omitted, items),
        }
    }

    pub(super) fn written(&mut self, has_colon: bool, ty: Datum) -> Annotation {
        Annotation::Written { has_colon, ty: self.ty(ty) }
    }

    pub(super) fn slot(
        &mut self,
        kind: SlotKind,
        name: Option<Span>,
        site: Span,
        annotation: Annotation,
    ) -> SlotId {
        let mut slot = SlotSyntax {
            kind,
            name,
            site,
            annotation,
            owner: self.owner,
            shadowed: self.scope.shadowed,
            kept: false,
        };
        let text = slot
            .written()
            .map_or(Span::new(site.end() - 1, site.end()), |ty| self.program.types[ty].span);
        slot.kept = self.is_kept(text);
        self.program.slots.push(slot)
    }

    pub(super) fn is_kept(&self, span: Span) -> bool {
        self.program.kept.contains(span.start()) || self.program.kept.contains(span.end() - 1)
    }

    /// A type with an error stays Dyn, so that the rest is still parsed.
    fn ty(&mut self, datum: Datum) -> TypeId {
        // A `Rec` needs its id before its body is parsed.
        let placeholder = TypeKind::Dyn { shadowed: self.scope.shadowed };
        let id = self.program.types.push(TypeExpr { span: datum.span, kind: placeholder });
        if let Some(kind) = self.attempt(|parser| parser.type_kind(id, datum)) {
            self.program.types[id].kind = kind;
        }
        id
    }

    fn type_kind(&mut self, id: TypeId, datum: Datum) -> Parse<TypeKind> {
        Ok(match self.forest.list(datum) {
            None => self.atomic_type(datum)?,
            Some([]) => TypeKind::Constructor(Head::Unit, Box::new([])),
            Some([parameters @ .., arrow, result]) if self.forest.is_word(*arrow, "->") => self
                .constructor(Head::function(parameters.len()), parameters.iter().chain([result])),
            Some([operator, operands @ ..]) => self.compound_type(id, *operator, operands)?,
        })
    }

    fn atomic_type(&mut self, datum: Datum) -> Parse<TypeKind> {
        if let Some(Meaning::TypeVariable(binder)) =
            datum.symbol().map(|symbol| self.scope.meaning(symbol))
        {
            return Ok(TypeKind::Bound(binder));
        }
        let name = self.type_name(datum)?;
        match Head::BASE.into_iter().find(|head| head.names() == [name]) {
            Some(head) => Ok(TypeKind::Constructor(head, Box::new([]))),
            None if name == Name::Dyn => Ok(TypeKind::Dyn { shadowed: self.scope.shadowed }),
            None => Err(Malformation::NotAType(name.text().into()).at(datum.span)),
        }
    }

    fn compound_type(
        &mut self,
        id: TypeId,
        operator: Datum,
        operands: &[Datum],
    ) -> Parse<TypeKind> {
        let span = self.program.types[id].span;
        let not_a_type = || Malformation::NotAType(self.sources.slice(span).into()).at(span);
        if self.forest.is_word(operator, "->") {
            return Err(
                Malformation::Malformed { what: "function type", shape: "(T ... -> T)" }.at(span)
            );
        }
        let head = match (self.type_name(operator)?, operands) {
            (Name::Tuple, []) => Head::Unit,
            (Name::Tuple, _) => Head::tuple(operands.len()),
            (Name::Ref, [_]) if self.program.monotonic_references => Head::Cell(Cell::MRef),
            (Name::Vect, [_]) if self.program.monotonic_references => Head::Cell(Cell::MVect),
            (Name::Ref | Name::GRef, [_]) => Head::Cell(Cell::Ref),
            (Name::Vect | Name::GVect, [_]) => Head::Cell(Cell::Vect),
            (Name::MRef, [_]) => Head::Cell(Cell::MRef),
            (Name::MVect, [_]) => Head::Cell(Cell::MVect),
            (Name::Rec | Name::Mu, &[variable, body]) => {
                return self.recursive_type(id, variable.symbol().ok_or_else(not_a_type)?, body);
            }
            _ => return Err(not_a_type()),
        };
        Ok(self.constructor(head, operands.iter()))
    }

    fn recursive_type(&mut self, id: TypeId, variable: Symbol, body: Datum) -> Parse<TypeKind> {
        let outside = self.scope.mark();
        self.scope.bind(variable, Meaning::TypeVariable(id));
        let body = descend(|| self.ty(body));
        self.scope.restore(outside);
        let mut inner = body;
        while let TypeKind::Rec(body) = self.program.types[inner].kind {
            inner = body;
        }
        match self.program.types[inner].kind {
            TypeKind::Bound(binder) if binder == id => {
                Err(Malformation::EmptyRecursion.at(self.program.types[id].span))
            }
            _ => Ok(TypeKind::Rec(body)),
        }
    }

    fn constructor<'d>(
        &mut self,
        head: Head,
        children: impl Iterator<Item = &'d Datum>,
    ) -> TypeKind {
        let children = children.map(|&child| descend(|| self.ty(child)));
        TypeKind::Constructor(head, children.collect())
    }

    fn type_name(&mut self, datum: Datum) -> Parse<Name> {
        let text = || self.sources.slice(datum.span).into();
        let word = Word::new(datum).ok_or_else(|| Malformation::NotAType(text()).at(datum.span))?;
        match self.scope.meaning(word.symbol) {
            Meaning::Type(name) => {
                self.program.spelled = self.program.spelled.with(name);
                Ok(name)
            }
            Meaning::Unbound => Err(self.unbound(word)),
            Meaning::Variable(_) => Err(Malformation::ShadowedType(text()).at(datum.span)),
            _ => Err(Malformation::NotAType(text()).at(datum.span)),
        }
    }
}

pub(super) fn is_colon(datum: Datum) -> bool {
    datum.symbol().and_then(Symbol::as_name) == Some(Name::Colon)
}
