//! Text that knows where each of its bytes came from.

use crate::rewrite::is_in_token;
use crate::source::{Sources, Span};

#[derive(Debug, Default)]
pub struct OriginMap {
    /// The offset at which each piece starts, with where it did, or with the text that it stands for.
    pieces: Vec<(usize, Result<usize, Span>)>,
}

impl OriginMap {
    /// The offset in the source, or as an error the text that this new byte stands for.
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

pub struct Output<'a> {
    sources: &'a Sources,
    pub map: OriginMap,
    /// The current file's text so far, and the offset at which it starts.
    text: String,
    start: usize,
}

impl<'a> Output<'a> {
    pub fn new(sources: &'a Sources) -> Self {
        Self { sources, map: OriginMap::default(), text: String::new(), start: 0 }
    }

    pub fn copy(&mut self, span: Span) {
        self.push(Ok(span.start()), self.sources.slice(span));
    }

    pub fn write(&mut self, instead_of: Span, text: &str) {
        self.push(Err(instead_of), text);
    }

    pub fn write_or_copy(&mut self, span: Span, text: &str) {
        if self.sources.slice(span) == text { self.copy(span) } else { self.write(span, text) }
    }

    /// Gives the text of the file, which in the source ends at `end`.
    pub fn end_file(&mut self, end: usize) -> String {
        self.map.pieces.push((self.start + self.text.len(), Ok(end)));
        self.start += self.text.len() + 1;
        std::mem::take(&mut self.text)
    }

    /// `()` needs no space beside it, but what replaces it may.
    fn push(&mut self, origin: Result<usize, Span>, text: &str) {
        if text.is_empty() {
            return;
        }
        if self.text.ends_with(is_in_token) && text.starts_with(is_in_token) {
            self.text.push(' ');
        }
        self.map.pieces.push((self.start + self.text.len(), origin));
        self.text.push_str(text);
    }
}
