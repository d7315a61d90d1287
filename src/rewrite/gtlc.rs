//! How the paper's language spells an edit.

use rustc_hash::FxHashSet;

use super::Edits;
use crate::source::{Sources, Span};
use crate::syntax::ast::{Program, SlotKind, SlotSyntax, TypeId, TypeKind};
use crate::types::Head;

/// `fun x.` becomes `fun x:T.`, and `fun x .` becomes `fun x : T .`
pub fn annotate(edits: &mut Edits, sources: &Sources, slot: &SlotSyntax, ty: &str) {
    let after = Span::new(slot.site.end(), sources.file_at(slot.offset()).span().end() - 1);
    let colon = if sources.slice(after).starts_with(char::is_whitespace) { " : " } else { ":" };
    edits.insert_after(slot.site, format!("{colon}{ty}"));
}

/// The written types that stand before `->` or after `vect`, where an arrow needs brackets.
pub fn operands(program: &Program) -> FxHashSet<TypeId> {
    let operands = program.types.iter().filter_map(|ty| match &ty.kind {
        TypeKind::Constructor(Head::Function(_) | Head::Cell(_), children) => Some(children[0]),
        _ => None,
    });
    operands.collect()
}

/// Removes each annotation. An ascription, or an annotation with a comment in it, becomes `any`.
pub fn erase(sources: &Sources, program: &Program) -> Edits {
    let mut edits = Edits::default();
    for slot in program.slots.iter().filter(|slot| !slot.kept) {
        let Some(ty) = slot.written() else { continue };
        if slot.kind == SlotKind::Ascription || sources.slice(slot.site).contains("//") {
            edits.replace(program.types[ty].span, "any");
        } else {
            edits.replace(slot.site, slot.name(sources));
        }
    }
    edits
}
