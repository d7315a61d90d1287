//! Edits address the untouched original, and are applied all at once.

use super::{grift, gtlc};
use crate::base::language::Language;
use crate::check::Document;
use crate::source::{Sources, Span};
use crate::syntax::ast::{Expr, ExprId, ExprKind, Program, SlotKind, SlotSyntax};
use crate::syntax::gtlc::is_in_word;

#[derive(Debug, Default)]
pub struct Edits(Vec<Edit>);

#[derive(Debug)]
struct Edit {
    span: Span,
    text: String,
    order: Order,
}

/// The order of edits that start at one offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Order {
    CloseWrap,
    Annotation,
    OpenWrap,
    Replacement,
}

/// Two edits claim the same text.
#[derive(Debug, PartialEq, Eq)]
pub struct Overlap(pub Span);

/// Says where rewritten text came from.
#[derive(Clone, Debug, Default)]
pub struct OffsetMap {
    /// The span of each edit after and before.
    edits: Vec<(Span, Span)>,
}

impl Edits {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn replace(&mut self, span: Span, text: impl Into<String>) {
        self.0.push(Edit { span, text: text.into(), order: Order::Replacement });
    }

    pub(super) fn insert_after(&mut self, span: Span, text: String) {
        self.0.push(Edit { span: Span::at(span.end()), text, order: Order::Annotation });
    }

    /// Of two that start at one offset, the first is the outer.
    pub(super) fn surround(&mut self, span: Span, opening: String, closing: &str) {
        self.0.push(Edit { span: Span::at(span.start()), text: opening, order: Order::OpenWrap });
        self.0.push(Edit {
            span: Span::at(span.end()),
            text: closing.into(),
            order: Order::CloseWrap,
        });
    }

    /// Gives a type to a slot that has none written.
    pub fn annotate(&mut self, sources: &Sources, slot: &SlotSyntax, ty: &str) {
        match sources.language {
            Language::Grift => grift::annotate(self, sources, slot, ty),
            Language::Gtlc => gtlc::annotate(self, sources, slot, ty),
        }
    }

    /// Ascribes Dyn to an expression, if it has a keyword for that. Only Grift needs one.
    pub fn wrap(&mut self, expr: &Expr) -> Option<()> {
        grift::wrap(self, expr)
    }

    /// Takes a slot's annotation away, if it can.
    pub fn unannotate(
        &mut self,
        sources: &Sources,
        program: &Program,
        slot: &SlotSyntax,
    ) -> Option<()> {
        let ty = slot.written().filter(|_| !slot.kept && slot.kind != SlotKind::Ascription)?;
        match sources.language {
            Language::Grift => grift::unannotate(self, sources, slot, program.types[ty].span),
            Language::Gtlc => gtlc::unannotate(self, sources, slot),
        }
    }

    /// Leaves only the operand of an ascription, if it can.
    pub fn unwrap(&mut self, document: &Document, ascription: ExprId) -> Option<()> {
        let Document { sources, program, .. } = document;
        let ExprKind::Ascribe { operand, slot, .. } = program.exprs[ascription].kind else {
            return None;
        };
        if program.slots[slot].kept {
            return None;
        }
        let [whole, operand] = [ascription, operand].map(|expr| program.exprs[expr].span);
        match sources.language {
            Language::Grift => grift::unwrap(self, sources, whole, operand),
            Language::Gtlc => None,
        }
    }

    pub fn apply(mut self, sources: &Sources) -> Result<(Sources, OffsetMap), Overlap> {
        self.0.sort_by_key(|edit| (edit.span.start(), edit.order));
        let mut edits = self.0.into_iter().peekable();
        let (mut texts, mut map, mut base) = (Vec::new(), OffsetMap::default(), 0);
        for file in sources.files() {
            let (mut text, mut copied) =
                (String::with_capacity(file.text.len()), file.span().start());
            while let Some(edit) = edits.next_if(|edit| file.span().contains(edit.span.start())) {
                if edit.span.start() < copied {
                    return Err(Overlap(edit.span));
                }
                text += file.slice(Span::new(copied, edit.span.start()));
                let start = text.len();
                separate(&mut text, &edit.text, sources.language);
                text += &edit.text;
                copied = edit.span.end();
                if edits.peek().is_none_or(|next| next.span.start() > copied) {
                    let rest = file.slice(Span::new(copied, file.span().end() - 1));
                    separate(&mut text, rest, sources.language);
                }
                map.edits.push((Span::new(base + start, base + text.len()), edit.span));
            }
            text += file.slice(Span::new(copied, file.span().end() - 1));
            base += text.len() + 1;
            texts.push(text);
        }
        Ok((sources.with_texts(texts), map))
    }
}

/// Adds a space if `next` would otherwise run into the last token, as in `(lambda (x): Intx)`.
fn separate(text: &mut String, next: &str, language: Language) {
    let is_token = match language {
        Language::Grift => grift::is_in_token,
        Language::Gtlc => is_in_word,
    };
    if text.ends_with(is_token) && next.starts_with(is_token) {
        text.push(' ');
    }
}

impl OffsetMap {
    /// The offset before the edits, or as an error the place of the edit that wrote this byte.
    pub fn origin(&self, offset: usize) -> Result<usize, usize> {
        let passed = self.edits.partition_point(|(after, _)| after.start() <= offset);
        match passed.checked_sub(1).map(|last| self.edits[last]) {
            None => Ok(offset),
            Some((after, before)) if after.contains(offset) => Err(before.start()),
            Some((after, before)) => Ok(before.end() + (offset - after.end())),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::SourceFile;

    #[test]
    fn edits_in_several_files_map_back() {
        let sources =
            Sources::new(vec![SourceFile::new("a", "(f x)"), SourceFile::new("b", "(g y)")]);
        let mut edits = Edits::default();
        edits.replace(Span::new(7, 8), "second");
        edits.replace(Span::new(1, 2), "first");
        let (rewritten, map) = edits.apply(&sources).unwrap();
        assert_eq!(
            rewritten.files().iter().map(|file| &file.text).collect::<Vec<_>>(),
            ["(first x)", "(second y)"]
        );
        assert_eq!((map.origin(7), map.origin(12), map.origin(18)), (Ok(3), Err(7), Ok(9)));
    }

    #[test]
    fn an_overlap_is_an_error() {
        let mut edits = Edits::default();
        edits.replace(Span::new(0, 2), "");
        edits.replace(Span::new(1, 3), "");
        assert_eq!(
            edits.apply(&Sources::single("a", "abc")).unwrap_err(),
            Overlap(Span::new(1, 3))
        );
    }
}
