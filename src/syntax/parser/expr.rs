//! Expressions.

use super::annotation::is_colon;
use super::scope::{Form, FormRow, Meaning};
use super::{Parse, Parser, malformed};
use crate::base::limits::descend;
use crate::source::Span;
use crate::syntax::ast::{
    Annotation, Binding, Expr, ExprId, ExprKind, Lambda, Literal, Logic, Repeat, SlotKind, Switch,
    VariableId,
};
use crate::syntax::error::Malformation;
use crate::syntax::literal;
use crate::syntax::module::Word;
use crate::syntax::reader::{Datum, DatumKind};
use crate::types::Name;

impl<'a> Parser<'a> {
    /// An expression with an error becomes a gap, so that the rest is still parsed.
    pub(super) fn expr(&mut self, datum: Datum) -> ExprId {
        let before = self.progress();
        self.attempt(|parser| parser.written_expr(datum)).unwrap_or_else(|| {
            self.resolve_the_rest(datum, before);
            let gap = self.gap(datum);
            self.unwritten(datum.span, gap)
        })
    }

    /// A variable with no name and no binding. It has type Dyn, and so fits anywhere.
    fn gap(&mut self, datum: Datum) -> ExprKind {
        ExprKind::Variable(self.program.variables.push(Span::at(datum.span.start())))
    }

    fn written_expr(&mut self, datum: Datum) -> Parse<ExprId> {
        let kind = match (datum.kind, self.forest.list(datum)) {
            (_, Some([operator, operands @ ..])) => {
                descend(|| self.compound(datum, *operator, operands))?
            }
            (DatumKind::Symbol(symbol), _) => {
                ExprKind::Variable(self.variable(Word { symbol, span: datum.span })?)
            }
            (DatumKind::Literal(literal), _) => ExprKind::Literal(literal),
            (DatumKind::List { .. }, _) => ExprKind::Literal(Literal::Unit),
            (DatumKind::String, _) => return Err(Malformation::MisplacedString.at(datum.span)),
        };
        let visible = |&name: &Name| !self.scope.shadowed.contains(name);
        let wrapper = [Name::Ann, Name::Colon].into_iter().find(visible);
        let wrapper = wrapper.filter(|_| visible(&Name::Dyn) && !self.is_kept(datum.span));
        Ok(match kind {
            // Grift's parser drops a `begin` of one form, so `(begin (lambda ...))` is a lambda.
            ExprKind::Sequence(effects, only)
                if effects.is_empty() && self.program.lambda(only).is_some() =>
            {
                only
            }
            kind => {
                self.program.exprs.push(Expr { span: datum.span, kind, wrapper, is_implied: false })
            }
        })
    }

    /// Adds an expression that the source implies but does not spell out.
    pub(super) fn unwritten(&mut self, span: Span, kind: ExprKind) -> ExprId {
        self.program.exprs.push(Expr { span, kind, wrapper: None, is_implied: true })
    }

    pub(super) fn exprs(&mut self, data: &[Datum]) -> Box<[ExprId]> {
        data.iter().map(|&datum| self.expr(datum)).collect()
    }

    fn compound(&mut self, whole: Datum, operator: Datum, operands: &[Datum]) -> Parse<ExprKind> {
        let exactly = |parser: &mut Self, expected: usize| {
            let parsed = parser.exprs(operands);
            if operands.len() == expected {
                return Ok(parsed);
            }
            let name = parser.sources.slice(operator.span).into();
            Err(Malformation::OperandCount { name, expected, found: operands.len() }.at(whole.span))
        };
        Ok(match operator.symbol().map(|symbol| self.scope.meaning(symbol)) {
            Some(Meaning::Form(row)) => {
                self.form(row, whole, operands)?.ok_or_else(|| malformed(row, whole))?
            }
            Some(Meaning::Primitive(primitive)) => {
                ExprKind::Primitive(primitive, exactly(self, primitive.signature().0.len())?)
            }
            Some(Meaning::Cell(operation)) => {
                ExprKind::Cell(operation, exactly(self, operation.operands().len())?)
            }
            _ => ExprKind::Apply(self.expr(operator), self.exprs(operands)),
        })
    }

    /// `None` if the operands do not have the form's shape.
    fn form(&mut self, row: &FormRow, whole: Datum, operands: &[Datum]) -> Parse<Option<ExprKind>> {
        Ok(Some(match (row.1, operands) {
            (Form::Define, _) => {
                // The name stays bound, so that its uses are no further errors.
                self.errors.push(Malformation::NestedDefine.at(whole.span));
                if let Some((name, _)) = self.defined_name(whole) {
                    self.bind(name);
                }
                self.gap(whole)
            }
            (Form::Lambda, [formals, rest @ ..]) => {
                return self
                    .forest
                    .list(*formals)
                    .map_or(Ok(None), |list| self.function(*formals, list, rest));
            }
            (Form::Let | Form::Letrec, [bindings, body @ ..]) => {
                return self.local_bindings(row, *bindings, body);
            }
            (Form::Fix, _) => self.fix(row, whole, operands)?,
            (Form::Repeat, &[range, accumulator, body]) => {
                return self.repeat(row, range, accumulator, body);
            }
            (Form::Cond, [clauses @ .., default]) => return self.cond(clauses, *default),
            (Form::Switch, [subject, clauses @ .., default]) => {
                return self.switch(*subject, clauses, *default);
            }
            (Form::Begin, [effects @ .., last]) => {
                ExprKind::Sequence(self.exprs(effects), self.expr(*last))
            }
            (Form::Time, &[timed]) => ExprKind::Time(self.expr(timed)),
            (Form::If, &[test, yes, no]) => {
                ExprKind::If(self.expr(test), [self.expr(yes), self.expr(no)])
            }
            (Form::And, _) => ExprKind::Logic(Logic::And, self.exprs(operands)),
            (Form::Or, _) => ExprKind::Logic(Logic::Or, self.exprs(operands)),
            (Form::Not, [_]) => ExprKind::Logic(Logic::Not, self.exprs(operands)),
            (Form::Tuple, [_, ..]) => ExprKind::Tuple(self.exprs(operands)),
            (Form::Project, &[tuple, index]) => match integer(index).map(u32::try_from) {
                Some(Ok(index)) => ExprKind::Project(self.expr(tuple), index as usize),
                _ => return Ok(None),
            },
            (Form::Ascribe, [operand, ty, label @ ..])
                if matches!(label, [] | [Datum { kind: DatumKind::String, .. }]) =>
            {
                let operand = self.expr(*operand);
                let annotation = self.written(false, *ty);
                let slot = self.slot(SlotKind::Ascription, None, whole.span, annotation);
                let label = label
                    .first()
                    .map(|label| literal::string(self.sources.slice(label.span)).into());
                ExprKind::Ascribe { operand, slot, label }
            }
            (Form::If | Form::Not | Form::Time, _) => {
                self.exprs(operands);
                return Ok(None);
            }
            _ => return Ok(None),
        }))
    }

    pub(super) fn function(
        &mut self,
        list: Datum,
        formals: &[Datum],
        rest: &[Datum],
    ) -> Parse<Option<ExprKind>> {
        let (formals, salvaged) = self.binders(formals, Self::formal);
        let outside = self.scope.mark();
        salvaged.into_iter().for_each(|name| _ = self.bind(name));
        let parameters = formals.into_iter().map(|(name, slot)| (self.bind(name), slot)).collect();
        let (annotation, body) = self.optional_annotation(rest, Annotation::Inferred);
        let result = self.slot(SlotKind::Return, None, list.span, annotation);
        let body = self.body(body)?;
        self.scope.restore(outside);
        Ok(body.map(|body| ExprKind::Lambda(Lambda { parameters, result, body })))
    }

    /// Parses each binder. For the malformed ones it gives the names that they seem to bind.
    fn binders<T>(
        &mut self,
        data: &[Datum],
        parse: impl Fn(&mut Self, Datum) -> Parse<T>,
    ) -> (Vec<T>, Vec<Word>) {
        let (mut parsed, mut salvaged) = (Vec::with_capacity(data.len()), Vec::new());
        for &datum in data {
            match self.attempt(|parser| parse(parser, datum)) {
                Some(binder) => parsed.push(binder),
                None => salvaged.extend(Word::new(
                    *self.forest.list(datum).and_then(<[_]>::first).unwrap_or(&datum),
                )),
            }
        }
        (parsed, salvaged)
    }

    fn body(&mut self, forms: &[Datum]) -> Parse<Option<ExprId>> {
        let (Some(first), Some((last, effects))) = (forms.first(), forms.split_last()) else {
            return Ok(None);
        };
        if is_colon(*first) && !self.scope.shadowed.contains(Name::Colon) {
            return Ok(None);
        }
        let span = first.span.to(last.span);
        if let Some(call) = self.captured_body(forms, span)? {
            return Ok(Some(call));
        }
        if effects.is_empty() {
            return Ok(Some(self.expr(*last)));
        }
        let kind = ExprKind::Sequence(self.exprs(effects), self.expr(*last));
        Ok(Some(self.unwritten(span, kind)))
    }

    fn local_bindings(
        &mut self,
        row: &FormRow,
        list: Datum,
        body: &[Datum],
    ) -> Parse<Option<ExprKind>> {
        let Some(list) = self.forest.list(list) else { return Ok(None) };
        let recursive = row.1 == Form::Letrec;
        let (binders, salvaged) = self.binders(list, |parser, datum| {
            let items = parser.forest.list(datum).unwrap_or_default();
            parser.binder(row, datum, items, SlotKind::Binding, Annotation::Inferred)
        });

        let outside = self.scope.mark();
        let bind_all = |parser: &mut Self| {
            salvaged.iter().for_each(|&name| _ = parser.bind(name));
            binders.iter().map(|&(name, ..)| parser.bind(name)).collect::<Vec<_>>()
        };
        let early = recursive.then(|| bind_all(self));
        let values = binders
            .iter()
            .map(|&(name, _, value)| self.named_expr(value, name))
            .collect::<Vec<_>>();
        let variables = early.unwrap_or_else(|| bind_all(self));
        let body = self.body(body)?;
        self.scope.restore(outside);

        let mut bindings = Vec::with_capacity(list.len());
        for ((variable, value), (_, slot, _)) in variables.into_iter().zip(values).zip(binders) {
            if recursive
                && self.program.slots[slot].written().is_none()
                && !self.default_return_to_dyn(value)
            {
                self.program.slots[slot].annotation = Annotation::Dynamic;
            }
            bindings.push(Binding { variable, slot: Some(slot), value });
        }
        let form = if recursive { ExprKind::Letrec } else { ExprKind::Let };
        Ok(body.map(|body| form(bindings.into(), body)))
    }

    fn fix(&mut self, row: &FormRow, whole: Datum, operands: &[Datum]) -> Parse<ExprKind> {
        let (name, slot, value) =
            self.binder(row, whole, operands, SlotKind::Binding, Annotation::Dynamic)?;
        let outside = self.scope.mark();
        let binding = Binding {
            variable: self.bind(name),
            slot: Some(slot),
            value: self.named_expr(value, name),
        };
        self.scope.restore(outside);
        Ok(ExprKind::Fix(binding))
    }

    fn repeat(
        &mut self,
        row: &FormRow,
        range: Datum,
        accumulator: Datum,
        body: Datum,
    ) -> Parse<Option<ExprKind>> {
        let Some(&[index, start, stop]) = self.forest.list(range) else { return Ok(None) };
        let Some(index) = Word::new(index) else { return Ok(None) };
        let bounds = [self.expr(start), self.expr(stop)];
        let items = self.forest.list(accumulator).unwrap_or_default();
        let (name, slot, initial) =
            self.binder(row, accumulator, items, SlotKind::Accumulator, Annotation::Inferred)?;
        let value = self.expr(initial);
        let outside = self.scope.mark();
        let index = self.bind(index);
        let accumulator = Binding { variable: self.bind(name), slot: Some(slot), value };
        let body = self.expr(body);
        self.scope.restore(outside);
        Ok(Some(ExprKind::Repeat(Box::new(Repeat { index, bounds, accumulator, body }))))
    }

    fn cond(&mut self, clauses: &[Datum], default: Datum) -> Parse<Option<ExprKind>> {
        let mut arms = Vec::new();
        for clause in clauses {
            let Some(&[test, branch]) = self.forest.list(*clause) else { return Ok(None) };
            arms.push((clause.span.to(default.span), self.expr(test), self.expr(branch)));
        }
        let Some(mut rest) = self.else_clause(default) else { return Ok(None) };
        let Some((&(_, test, branch), later)) = arms.split_first() else {
            // The extra level keeps a lambda here from counting as one, as in Grift.
            let inner = self.unwritten(default.span, ExprKind::Sequence(Box::new([]), rest));
            return Ok(Some(ExprKind::Sequence(Box::new([]), inner)));
        };
        for &(span, test, branch) in later.iter().rev() {
            rest = self.unwritten(span, ExprKind::If(test, [branch, rest]));
        }
        Ok(Some(ExprKind::If(test, [branch, rest])))
    }

    fn switch(
        &mut self,
        subject: Datum,
        clauses: &[Datum],
        default: Datum,
    ) -> Parse<Option<ExprKind>> {
        let mut switch =
            Switch { subject: self.expr(subject), cases: Vec::new(), branches: Vec::new() };
        for clause in clauses {
            let Some(&[numbers, branch]) = self.forest.list(*clause) else { return Ok(None) };
            let numbers = self.forest.list(numbers).filter(|numbers| !numbers.is_empty());
            let Some(numbers) =
                numbers.and_then(|list| list.iter().copied().map(integer).collect())
            else {
                return Ok(None);
            };
            switch.cases.push(numbers);
            switch.branches.push(self.expr(branch));
        }
        let Some(default) = self.else_clause(default) else { return Ok(None) };
        switch.branches.push(default);
        Ok(Some(ExprKind::Switch(Box::new(switch))))
    }

    fn else_clause(&mut self, clause: Datum) -> Option<ExprId> {
        match self.forest.list(clause) {
            Some(&[keyword, branch]) if self.forest.is_word(keyword, "else") => {
                Some(self.expr(branch))
            }
            _ => None,
        }
    }

    fn bind(&mut self, name: Word) -> VariableId {
        let variable = self.program.variables.push(name.span);
        self.scope.bind(name.symbol, Meaning::Variable(variable));
        variable
    }

    /// Parses the right side of a binding. A lambda there goes by the binding's name.
    pub(super) fn named_expr(&mut self, datum: Datum, name: Word) -> ExprId {
        let expr = self.expr(datum);
        self.name_function(expr, name);
        expr
    }

    pub(super) fn name_function(&mut self, expr: ExprId, name: Word) {
        if let Some(&Lambda { result, .. }) = self.program.lambda(expr) {
            self.program.slots[result].name = Some(name.span);
        }
    }

    /// A recursive function's type is needed before its body, so Grift cannot infer its return.
    /// Says whether `expr` is a lambda.
    pub(super) fn default_return_to_dyn(&mut self, expr: ExprId) -> bool {
        let Some(&Lambda { result, .. }) = self.program.lambda(expr) else { return false };
        let annotation = &mut self.program.slots[result].annotation;
        if *annotation == Annotation::Inferred {
            *annotation = Annotation::Dynamic;
        }
        true
    }
}

fn integer(datum: Datum) -> Option<i64> {
    match datum.kind {
        DatumKind::Literal(Literal::Int(number)) => Some(number),
        _ => None,
    }
}
