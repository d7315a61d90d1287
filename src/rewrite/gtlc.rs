//! How the paper's language spells an edit.

use rustc_hash::FxHashSet;

use super::Edits;
use crate::source::{Sources, Span};
use crate::syntax::ast::{Program, SlotSyntax, TypeId, TypeKind};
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

/// The reverse of [`annotate`], unless that would lose a comment.
pub fn unannotate(edits: &mut Edits, sources: &Sources, slot: &SlotSyntax) -> Option<()> {
    (!sources.slice(slot.site).contains("//")).then(|| edits.replace(slot.site, slot.name(sources)))
}
