//! How large a program is, by a measure that annotating it does not change.

use super::names::Names;
use crate::check::Document;
use crate::syntax::ast::ExprKind;

/// Expressions other than ascriptions.
#[derive(Clone, Copy, Default)]
pub struct Size {
    /// Those outside the copies.
    pub own: usize,
    pub all: usize,
}

impl std::iter::Sum for Size {
    fn sum<I: Iterator<Item = Self>>(sizes: I) -> Self {
        sizes.fold(Self::default(), |sum, it| Self { own: sum.own + it.own, all: sum.all + it.all })
    }
}

/// For each top-level form.
pub fn form_sizes(document: &Document) -> Vec<Size> {
    let (Document { sources, program, .. }, names) = (document, Names::new(document));
    let mut sizes = vec![Size::default(); program.forms.len()];
    for expr in program.exprs.iter().filter(|it| !matches!(it.kind, ExprKind::Ascribe { .. })) {
        sizes[program.form_at(expr.span.start())].all += 1;
    }
    for (form, size) in program.forms.iter().zip(&mut sizes) {
        let name = form.definition.map_or("", |(it, _)| sources.slice(program.variables[it]));
        size.own = if names.stem(name) == name { size.all } else { 0 };
    }
    sizes
}
