//! How Grift spells an edit.

use super::Edits;
use crate::source::{Sources, Span};
use crate::syntax::ast::{Annotation, Expr, Program, SlotKind, SlotSyntax};
use crate::types::Name;

/// `x` becomes `[x : T]`; anything else gets ` : T` after it.
pub fn annotate(edits: &mut Edits, sources: &Sources, slot: &SlotSyntax, ty: &str) {
    match slot.kind {
        SlotKind::Parameter => {
            edits.replace(slot.site, format!("[{} : {ty}]", sources.slice(slot.site)))
        }
        _ => edits.insert_after(slot.site, format!(" : {ty}")),
    }
}

/// `e` becomes `(ann e Dyn)`, if it can.
pub fn wrap(edits: &mut Edits, expr: &Expr) -> Option<()> {
    edits.surround(expr.span, format!("({} ", expr.wrapper?.text()), " Dyn)");
    Some(())
}

/// A wrap that takes its operand's own type has stopped doing anything.
pub fn unwrap(edits: &mut Edits, sources: &Sources, wrap: Span, token: Span) {
    let keyword = sources.slice(wrap).find(' ').unwrap_or(0);
    edits.replace(Span::new(wrap.start(), wrap.start() + keyword + 1), "");
    edits.replace(Span::new(token.start() - 1, wrap.end()), "");
}

/// Removes each annotation, or makes it `Dyn` where Grift could otherwise infer something more
/// precise than it said. With `remove` off, every annotation becomes `Dyn`.
pub fn erase(sources: &Sources, program: &Program, remove: bool) -> Edits {
    let mut edits = Edits::default();
    for slot in program.slots.iter().filter(|slot| !slot.kept) {
        let Annotation::Written { has_colon, ty } = slot.annotation else { continue };
        let written = program.types[ty].span;
        let is_parameter = slot.kind == SlotKind::Parameter;
        let whole =
            if is_parameter { slot.site } else { Span::new(slot.site.end(), written.end()) };
        let has_comment =
            |span: Span| sources.slice(span).contains(';') || sources.slice(span).contains("#|");
        // A bare parameter needs `Dyn` in scope, and a body that starts with `:` reads as a type.
        let is_removable = if is_parameter {
            !slot.shadowed.contains(Name::Dyn)
        } else {
            has_colon && remove && !program.has_dyn(ty) && !slot.shadowed.contains(Name::Colon)
        };
        if is_removable && !has_comment(whole) {
            edits.replace(whole, if is_parameter { slot.name(sources) } else { "" });
        } else if !slot.shadowed.contains(Name::Dyn) {
            edits.replace(written, "Dyn");
        }
    }
    edits
}

pub fn is_in_token(character: char) -> bool {
    !character.is_whitespace() && !"()[]{}\";".contains(character)
}
