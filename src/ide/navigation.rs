//! Where a name is defined and used, and what a file defines.

use super::outline::{items, touches};
use super::view::{Place, View};
use super::{Snapshot, Stage};
use crate::check::Document;
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind, Form, Program, VariableId};
use crate::syntax::module;

pub struct Symbol<'a> {
    pub name: &'a str,
    pub is_function: bool,
    /// As it is written now.
    pub ty: String,
    pub whole: Place<'a>,
    pub name_place: Place<'a>,
}

impl Snapshot {
    pub fn definition(&self, offset: usize) -> Option<Place<'_>> {
        let view = self.view(Stage::Checked)?;
        let (document, offset) = (view.study.document()?, view.offset(offset)?);
        let variable = variable_at(document, offset).map(|it| document.program.variables[it]);
        view.place(variable.or_else(|| imported_at(&view, document, offset))?)
    }

    pub fn references(&self, offset: usize, with_definition: bool) -> Option<Vec<Place<'_>>> {
        let view = self.view(Stage::Checked)?;
        let document = view.study.document()?;
        let variable = variable_at(document, view.offset(offset)?)?;
        let mut spans: Vec<Span> =
            uses(document).filter(|&(used, _)| used == variable).map(|(_, span)| span).collect();
        spans.extend(with_definition.then_some(document.program.variables[variable]));
        spans.sort_unstable();
        Some(spans.into_iter().filter_map(|span| view.place(span)).collect())
    }

    pub fn symbols(&self) -> Option<Vec<Symbol<'_>>> {
        let view = self.view(Stage::Checked)?;
        let Document { sources, program, typing } = view.study.document()?;
        let symbol = |Form { span, definition }| {
            let (variable, value) = definition.filter(|_| view.is_own(span))?;
            let name_place = view.place(program.variables[variable])?;
            Some(Symbol {
                name: sources.slice(program.variables[variable]),
                is_function: program.lambda(program.unascribed(value)).is_some(),
                ty: typing.types.show(typing.variables[variable]),
                whole: view.place(span).unwrap_or_else(|| name_place.clone()),
                name_place,
            })
        };
        Some(items(program).into_iter().filter_map(symbol).collect())
    }
}

/// The variable that is bound or exported at an offset, with its name there.
pub fn binder_at(program: &Program, offset: usize) -> Option<(VariableId, Span)> {
    let bound = program.variables.iter_enumerated().map(|(variable, &name)| (variable, name));
    bound.chain(program.exports.iter().copied()).find(|(_, name)| name.contains(offset))
}

/// A cursor right after a name is still on it.
pub fn variable_at(document: &Document, offset: usize) -> Option<VariableId> {
    let used = |offset| uses(document).find(|(_, span)| span.contains(offset));
    let at = |offset| binder_at(&document.program, offset).or_else(|| used(offset));
    Some(at(offset).or_else(|| at(offset.checked_sub(1)?))?.0)
}

pub fn uses(document: &Document) -> impl Iterator<Item = (VariableId, Span)> {
    let exprs = document.program.exprs.iter();
    let in_code = exprs.filter_map(|expr| Some((name_in(document, expr)?, expr.span)));
    in_code.chain(document.program.exports.iter().copied())
}

/// The variable that an expression names. A gap names none, and nor does a captured `begin` that
/// Grift's expander puts in.
pub fn name_in(Document { sources, program, .. }: &Document, expr: &Expr) -> Option<VariableId> {
    let ExprKind::Variable(variable) = expr.kind else { return None };
    (sources.slice(expr.span) == sources.slice(program.variables[variable])).then_some(variable)
}

/// The start of the module whose name stands at an offset in a header.
fn imported_at(
    view: &View,
    Document { sources, program, .. }: &Document,
    offset: usize,
) -> Option<Span> {
    let header = program.headers.iter().find(|&&last| view.is_own(last))?;
    let whole = Span::new(view.source().span().start(), header.end());
    let text = sources.slice(whole);
    let at = touches(whole, Span::at(offset)).then(|| offset - whole.start())?;
    let is_apart = |character: char| character.is_whitespace() || "()[]{}".contains(character);
    let (before, after) = text.split_at_checked(at)?;
    let word = [before.rsplit(is_apart).next()?, after.split(is_apart).next()?].concat();
    let has_that_name = |file: &&_| matches!(module::header(file), Ok(Some(it)) if it.name == word);
    Some(Span::at(sources.files().iter().find(has_that_name)?.span().start()))
}
