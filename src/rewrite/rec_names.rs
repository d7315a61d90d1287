//! Gives each `Rec` that we wrote the name that the author has for the same type.
//!
//! ```text
//! (Rec s (Tuple Int (-> s)))  ->  (Rec Stream (Tuple Int (-> Stream)))
//! ```

use rustc_hash::FxHashMap;

use super::{Edits, grift};
use crate::check::Document;
use crate::source::Span;
use crate::syntax::ast::{SlotId, SlotSyntax, TypeId, TypeKind};
use crate::types::{Ty, Types};

/// A `Rec` in an annotation.
struct Binder {
    rec: TypeId,
    /// In a store where equal types are one.
    ty: Ty,
    uses: Vec<Span>,
}

/// `is_ours` says whether we wrote the byte at an offset of the output.
pub fn rename(input: &Document, output: &Document, is_ours: impl Fn(usize) -> bool) -> Edits {
    let (mut edits, mut types) = (Edits::default(), Types::new(input.program.notation()));
    let mut names = FxHashMap::default();
    for Binder { ty, uses, .. } in binders(input, &mut types) {
        names.entry(ty).or_insert(input.sources.slice(uses[0]));
    }
    if names.is_empty() {
        return edits;
    }

    let Document { sources, program, .. } = output;
    // The binders round the current one, by their ends and their new names.
    let mut around: Vec<(usize, &str)> = Vec::new();
    for Binder { rec, ty, uses } in binders(output, &mut types) {
        let (whole, old) = (program.types[rec].span, sources.slice(uses[0]));
        let (Some(&name), TypeKind::Rec(body)) = (names.get(&ty), &program.types[rec].kind) else {
            continue;
        };
        around.retain(|&(end, _)| end > whole.start());
        let mut words = sources.slice(whole).split(|it| !grift::is_in_token(it));
        let would_capture = words.any(|it| it == name) || around.iter().any(|it| it.1 == name);
        if !is_ours(whole.start()) || would_capture {
            continue;
        }
        around.push((whole.end(), name));
        // We write one space between the variable and the body.
        let end = program.types[*body].span.start() - 1;
        for span in uses.into_iter().chain([Span::new(end - old.len(), end)]) {
            edits.replace(span, name);
        }
    }
    edits
}

/// Those whose variable is used, in the order of the text.
fn binders(Document { program, typing, .. }: &Document, store: &mut Types) -> Vec<Binder> {
    let written = |(id, slot): (SlotId, &SlotSyntax)| Some((slot.written()?, typing.slots[id]));
    let mut pending: Vec<(TypeId, Ty)> =
        program.slots.iter_enumerated().filter_map(written).collect();
    pending.retain(|&(_, ty)| !typing.types.is_finite(ty));
    let (mut found, mut uses) = (Vec::new(), FxHashMap::<TypeId, Vec<Span>>::default());
    while let Some((id, ty)) = pending.pop() {
        match &program.types[id].kind {
            TypeKind::Rec(body) => {
                found.push((id, ty));
                pending.push((*body, ty));
            }
            TypeKind::Constructor(_, children) => {
                let parts = typing.types.children(ty).iter().copied();
                pending.extend(children.iter().copied().zip(parts));
            }
            TypeKind::Bound(binder) => {
                uses.entry(*binder).or_default().push(program.types[id].span)
            }
            TypeKind::Dyn { .. } => {}
        }
    }
    found.sort_by_key(|&(id, _)| program.types[id].span);
    let types = store.import(&typing.types, found.iter().map(|&(_, ty)| ty));
    let binder =
        |(&(rec, _), ty): (&(TypeId, Ty), Ty)| Some(Binder { rec, ty, uses: uses.remove(&rec)? });
    found.iter().zip(types).filter_map(binder).collect()
}
