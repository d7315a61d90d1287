//! A program's definitions, as a reader sees them.

use crate::source::Span;
use crate::syntax::ast::{ExprKind, Form, Program, Top};

/// The top-level forms in order, but with an outermost `let` taken apart into its bindings and its
/// body. Many programs, and all in the paper's language, define things only in that way.
pub fn items(program: &Program) -> Vec<Form> {
    let mut items: Vec<Form> =
        program.forms.iter().copied().filter(|form| form.definition.is_some()).collect();
    for top in &program.tops {
        let &Top::Expression(mut body) = top else { continue };
        while let ExprKind::Let(bindings, rest) | ExprKind::Letrec(bindings, rest) =
            &program.exprs[body].kind
        {
            items.extend(bindings.iter().map(|binding| Form {
                span: program.variables[binding.variable].to(program.exprs[binding.value].span),
                definition: Some((binding.variable, binding.value)),
            }));
            body = *rest;
        }
        items.push(Form { span: program.exprs[body].span, definition: None });
    }
    items.sort_by_key(|item| item.span);
    items
}

/// The position of the item that holds an offset.
pub fn item_at(items: &[Form], offset: usize) -> Option<usize> {
    let position = items.partition_point(|item| item.span.end() <= offset);
    items.get(position)?.span.contains(offset).then_some(position)
}

/// Whether two spans overlap, or one ends where the other starts.
pub fn touches(one: Span, other: Span) -> bool {
    one.start() <= other.end() && other.start() <= one.end()
}
