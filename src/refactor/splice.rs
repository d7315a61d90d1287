//! Builds a text from pieces of another. Unlike an annotation's edit, a splice may move a piece or
//! take it twice, and it knows where each came from.

use crate::base::limits::descend;
use crate::source::{SourceFile, Sources, Span};

/// Text to stand in place of a span. Two edits are apart, or one is inside the other.
pub struct Edit {
    pub span: Span,
    pub text: Text,
}

impl Edit {
    pub fn new(span: Span, text: impl Into<Text>) -> Self {
        Self { span, text: text.into() }
    }
}

#[derive(Clone, Default)]
pub struct Text(Vec<Piece>);

#[derive(Clone)]
enum Piece {
    /// It stands for a span, or else for that of its edit.
    New(String, Option<Span>),
    Copied(Span),
    Moved(Span),
}

impl<T: Into<String>> From<T> for Text {
    fn from(text: T) -> Self {
        Self(vec![Piece::New(text.into(), None)])
    }
}

impl FromIterator<Text> for Text {
    fn from_iter<I: IntoIterator<Item = Text>>(texts: I) -> Self {
        Self(texts.into_iter().flat_map(|text| text.0).collect())
    }
}

impl Text {
    /// Old text, just as it is.
    pub fn copied(span: Span) -> Self {
        Self(vec![Piece::Copied(span)])
    }

    /// Old text, with the edits that lie in it.
    pub fn moved(span: Span) -> Self {
        Self(vec![Piece::Moved(span)])
    }

    pub fn instead_of(span: Span, text: &str) -> Self {
        Self(vec![Piece::New(text.into(), Some(span))])
    }

    pub fn push(&mut self, more: impl Into<Text>) {
        self.0.extend(more.into().0);
    }

    pub fn between(self, opening: impl Into<String>, closing: impl Into<String>) -> Self {
        let mut text = Self::from(opening);
        text.push(self);
        text.push(closing);
        text
    }
}

/// Says where spliced text came from.
#[derive(Debug, Default)]
pub struct SpliceMap {
    /// The offset at which each piece starts, with where it did, or with the text that it replaced.
    pieces: Vec<(usize, Result<usize, Span>)>,
}

impl SpliceMap {
    /// The offset before the splice, or as an error the text that this byte replaced.
    pub fn origin(&self, offset: usize) -> Result<usize, Span> {
        let (start, from) = self.pieces[self.pieces.partition_point(|&(at, _)| at <= offset) - 1];
        from.map(|from| from + (offset - start))
    }

    pub fn span_before(&self, span: Span) -> Span {
        let start = self.origin(span.start()).unwrap_or_else(Span::start);
        let end = self.origin(span.end().saturating_sub(1)).map_or_else(Span::end, |last| last + 1);
        Span::new(start, end.max(start))
    }
}

pub fn apply(sources: &Sources, mut edits: Vec<Edit>) -> (Sources, SpliceMap) {
    // At one offset, insertions go first, and then the outer edit.
    edits.sort_by_key(|Edit { span, .. }| {
        (span.start(), span.start() < span.end(), std::cmp::Reverse(span.end()))
    });
    let (map, text) = Default::default();
    let mut writer = Writer { sources, edits: &edits, map, text, start: 0 };
    let mut texts = Vec::new();
    for file in sources.files() {
        writer.edited(Span::new(file.span().start(), end_of(file)), true);
        writer.map.pieces.push((writer.start + writer.text.len(), Ok(end_of(file))));
        writer.start += writer.text.len() + 1;
        texts.push(std::mem::take(&mut writer.text));
    }
    (sources.with_texts(texts), writer.map)
}

struct Writer<'a> {
    sources: &'a Sources,
    edits: &'a [Edit],
    map: SpliceMap,
    /// The current file's text so far, and the offset at which it starts.
    text: String,
    start: usize,
}

impl Writer<'_> {
    /// An insertion at the very edge of a span belongs to it only if that is a whole file.
    fn edited(&mut self, span: Span, is_file: bool) {
        let (edits, mut from) = (self.edits, span.start());
        let first = edits.partition_point(|edit| edit.span.start() < from);
        for edit in edits[first..].iter().take_while(|edit| edit.span.start() <= span.end()) {
            let is_at_edge = edit.span.end() == span.start() || edit.span.start() == span.end();
            if edit.span.start() < from || edit.span.end() > span.end() || is_at_edge && !is_file {
                continue;
            }
            self.copy(Span::new(from, edit.span.start()));
            for piece in &edit.text.0 {
                match piece {
                    Piece::New(text, span) => self.push(Err(span.unwrap_or(edit.span)), text),
                    Piece::Copied(span) => self.copy(*span),
                    Piece::Moved(span) => descend(|| self.edited(*span, false)),
                }
            }
            from = edit.span.end();
        }
        self.copy(Span::new(from, span.end()));
    }

    fn copy(&mut self, span: Span) {
        self.push(Ok(span.start()), self.sources.slice(span));
    }

    /// `()` needs no space beside it, but what replaces it may.
    fn push(&mut self, origin: Result<usize, Span>, text: &str) {
        let is_token = |next: char| !next.is_whitespace() && !"()[]{};".contains(next);
        if self.text.ends_with(is_token) && text.starts_with(is_token) {
            self.text.push(' ');
        }
        if !text.is_empty() {
            self.map.pieces.push((self.start + self.text.len(), origin));
            self.text.push_str(text);
        }
    }
}

pub fn end_of(file: &SourceFile) -> usize {
    file.span().end() - 1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn moved_text_takes_its_edits_along_and_maps_back() {
        let sources =
            Sources::new(vec![SourceFile::new("a", "1"), SourceFile::new("b", "(f x y)")]);
        let [whole, x, y] = [(2, 9), (5, 6), (7, 8)].map(|(start, end)| Span::new(start, end));
        let mut swapped = Text::moved(y).between("(g ", " ");
        swapped.push(Text::copied(x).between("", ")"));
        let edits = vec![Edit::new(y, "why"), Edit::new(x, "ex"), Edit::new(whole, swapped)];
        let (spliced, map) = apply(&sources, edits);
        assert_eq!(spliced.files()[1].text, "(g why x)");
        assert_eq!((map.origin(6), map.origin(9)), (Err(y), Ok(5)));
    }
}
