//! How Grift spells an edit.

use super::Edits;
use crate::source::{Sources, Span};
use crate::syntax::ast::{Annotation, Expr, SlotKind, SlotSyntax};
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

/// `(ann e T)` becomes `e`, unless that would lose a comment.
pub fn unwrap(edits: &mut Edits, sources: &Sources, whole: Span, operand: Span) -> Option<()> {
    let ends = [Span::new(whole.start(), operand.start()), Span::new(operand.end(), whole.end())];
    if ends.iter().any(|&end| has_comment(sources, end)) {
        return None;
    }
    ends.into_iter().for_each(|end| edits.replace(end, ""));
    Some(())
}

/// The reverse of [`annotate`], unless that would lose a comment or change the meaning.
pub fn unannotate(edits: &mut Edits, sources: &Sources, slot: &SlotSyntax, ty: Span) -> Option<()> {
    let has_colon = matches!(slot.annotation, Annotation::Written { has_colon: true, .. });
    // A bare parameter needs `Dyn` in scope, and a body that starts with `:` reads as a type.
    let (whole, rest, needed) = match slot.kind {
        SlotKind::Parameter => (slot.site, slot.name(sources), Name::Dyn),
        _ => (Span::new(slot.site.end(), ty.end()), "", Name::Colon),
    };
    if !has_colon || slot.shadowed.contains(needed) || has_comment(sources, whole) {
        return None;
    }
    edits.replace(whole, rest);
    Some(())
}

fn has_comment(sources: &Sources, span: Span) -> bool {
    sources.slice(span).contains(';') || sources.slice(span).contains("#|")
}

pub fn is_in_token(character: char) -> bool {
    !character.is_whitespace() && !"()[]{}\";".contains(character)
}
