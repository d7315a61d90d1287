//! Turns a written type into another with the least edits, so that its layout, its comments and the
//! names of its `Rec`s stay.
//!
//! ```text
//! (Rec List (Tuple Int (Ref List)))  ->  (Rec List (Tuple Float (Ref List) Bool))
//! ```

use rustc_hash::FxHashMap;

use super::Edits;
use crate::base::language::Language;
use crate::base::limits::descend;
use crate::check::Document;
use crate::source::Span;
use crate::syntax::ast::{TypeId, TypeKind};

/// Makes the type `old` of the input say what the type `new` of the model does.
pub fn patch(edits: &mut Edits, input: &Document, old: TypeId, model: &Document, new: TypeId) {
    let mut patcher = Patcher { input, model, binders: FxHashMap::default(), edits: Vec::new() };
    // In the paper's language, a part may need brackets that the other did not.
    if input.program.language == Language::Gtlc || patcher.patch(old, new).is_none() {
        let whole = model.sources.slice(model.program.types[new].span);
        return edits.replace(input.program.types[old].span, whole);
    }
    patcher.edits.into_iter().for_each(|(span, text)| edits.replace(span, text));
}

struct Patcher<'a> {
    input: &'a Document,
    model: &'a Document,
    /// The input's `Rec` for each of the model's.
    binders: FxHashMap<TypeId, TypeId>,
    edits: Vec<(Span, String)>,
}

impl Patcher<'_> {
    /// `None` if a name would be captured.
    fn patch(&mut self, old: TypeId, new: TypeId) -> Option<()> {
        let (olds, news) = (&self.input.program.types, &self.model.program.types);
        match (&olds[old].kind, &news[new].kind) {
            (TypeKind::Dyn { .. }, TypeKind::Dyn { .. }) => {}
            (TypeKind::Bound(own), TypeKind::Bound(other))
                if self.binders.get(other) == Some(own) => {}
            (&TypeKind::Rec(old_body), &TypeKind::Rec(new_body)) => {
                self.binders.insert(new, old);
                descend(|| self.patch(old_body, new_body))?;
            }
            (TypeKind::Constructor(head, old_parts), TypeKind::Constructor(other, new_parts))
                if head == other
                    || head.is_tuple()
                        && other.is_tuple()
                        && !old_parts.is_empty()
                        && !new_parts.is_empty() =>
            {
                for (&old, &new) in old_parts.iter().zip(new_parts) {
                    descend(|| self.patch(old, new))?;
                }
                if head != other {
                    self.resize(old_parts, new_parts)?;
                }
            }
            _ => self.edits.push((olds[old].span, self.text(new)?)),
        }
        Some(())
    }

    /// Replaces the fields after those that both tuples have.
    fn resize(&mut self, old: &[TypeId], new: &[TypeId]) -> Option<()> {
        let shared = old.len().min(new.len());
        let end = |field: usize| self.input.program.types[old[field]].span.end();
        let mut added = String::new();
        for &field in &new[shared..] {
            added += &format!(" {}", self.text(field)?);
        }
        self.edits.push((Span::new(end(shared - 1), end(old.len() - 1)), added));
        Some(())
    }

    /// A part of the model's type, with the input's names for the `Rec`s round it.
    fn text(&self, part: TypeId) -> Option<String> {
        let Document { sources, program, .. } = self.model;
        let whole = program.types[part].span;
        let (mut text, mut copied, mut pending) = (String::new(), whole.start(), vec![part]);
        while let Some(ty) = pending.pop() {
            match &program.types[ty].kind {
                TypeKind::Dyn { .. } => {}
                TypeKind::Constructor(_, parts) => pending.extend(parts.iter().rev()),
                &TypeKind::Rec(body)
                    if self
                        .binders
                        .values()
                        .all(|&own| name(self.input, own) != name(self.model, ty)) =>
                {
                    pending.push(body)
                }
                TypeKind::Rec(_) => return None,
                TypeKind::Bound(binder) => {
                    let Some(&own) = self.binders.get(binder) else { continue };
                    text += sources.slice(Span::new(copied, program.types[ty].span.start()));
                    text += name(self.input, own)?;
                    copied = program.types[ty].span.end();
                }
            }
        }
        Some(text + sources.slice(Span::new(copied, whole.end())))
    }
}

/// The variable of a `Rec`, unless a comment stands near it.
fn name(Document { sources, program, .. }: &Document, rec: TypeId) -> Option<&str> {
    let TypeKind::Rec(body) = program.types[rec].kind else { return None };
    let header = Span::new(program.types[rec].span.start() + 1, program.types[body].span.start());
    let words: Vec<&str> = sources.slice(header).split_whitespace().collect();
    if let [_, name] = words[..] { Some(name) } else { None }
}
