//! Builds a text from pieces of another. Unlike an edit, a splice may take a piece twice, and it
//! knows where each copy came from.

use crate::source::{SourceFile, Sources, Span};

/// Says where spliced text came from.
#[derive(Debug, Default)]
pub struct SpliceMap {
    /// Each piece with the offset at which it starts.
    pieces: Vec<(usize, Piece)>,
}

#[derive(Clone, Copy, Debug)]
enum Piece {
    Original(usize),
    Copy(usize),
    Replacement(Span),
}

impl SpliceMap {
    /// The offset before the splice, or as an error the text that this byte replaced.
    pub fn origin(&self, offset: usize) -> Result<usize, Span> {
        match self.piece(offset) {
            (start, Piece::Original(from) | Piece::Copy(from)) => Ok(from + (offset - start)),
            (_, Piece::Replacement(span)) => Err(span),
        }
    }

    /// Whether the byte is neither new nor in a copy.
    pub fn is_original(&self, offset: usize) -> bool {
        matches!(self.piece(offset), (_, Piece::Original(_)))
    }

    pub fn span_before(&self, span: Span) -> Span {
        let start = self.origin(span.start()).unwrap_or_else(Span::start);
        let end = self.origin(span.end().saturating_sub(1)).map_or_else(Span::end, |last| last + 1);
        Span::new(start, end.max(start))
    }

    fn piece(&self, offset: usize) -> (usize, Piece) {
        self.pieces[self.pieces.partition_point(|&(start, _)| start <= offset) - 1]
    }
}

/// Goes through the sources once, from start to end.
pub struct Splice<'a> {
    sources: &'a Sources,
    texts: Vec<String>,
    /// The offsets reached in the old text and in the new.
    read: usize,
    written: usize,
    map: SpliceMap,
}

impl<'a> Splice<'a> {
    pub fn new(sources: &'a Sources) -> Self {
        Self { sources, texts: vec![String::new()], read: 0, written: 0, map: SpliceMap::default() }
    }

    pub fn replace(&mut self, span: Span, text: &str) {
        self.keep_until(span.start());
        self.push(Piece::Replacement(span), text);
        self.read = span.end();
    }

    /// Adds a copy of `span` here, with some parts of it replaced. Those come in order.
    pub fn copy<'t>(&mut self, span: Span, replacements: impl Iterator<Item = (Span, &'t str)>) {
        let mut from = span.start();
        for (part, text) in replacements {
            self.push(Piece::Copy(from), self.sources.slice(Span::new(from, part.start())));
            self.push(Piece::Replacement(part), text);
            from = part.end();
        }
        self.push(Piece::Copy(from), self.sources.slice(Span::new(from, span.end())));
    }

    pub fn finish(mut self) -> (Sources, SpliceMap) {
        self.keep_until(self.sources.files().last().map_or(0, end_of));
        (self.sources.with_texts(self.texts), self.map)
    }

    fn keep_until(&mut self, offset: usize) {
        loop {
            let file = self.sources.file_at(self.read);
            let end = offset.min(end_of(file));
            self.push(Piece::Original(self.read), file.slice(Span::new(self.read, end)));
            if end == offset {
                return self.read = end;
            }
            self.texts.push(String::new());
            (self.read, self.written) = (end + 1, self.written + 1);
        }
    }

    fn push(&mut self, piece: Piece, text: &str) {
        self.map.pieces.push((self.written, piece));
        self.written += text.len();
        self.texts.last_mut().into_iter().for_each(|file| file.push_str(text));
    }
}

pub fn end_of(file: &SourceFile) -> usize {
    file.span().end() - 1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_copy_in_a_second_file_maps_back_to_its_original() {
        let sources = Sources::new(vec![SourceFile::new("a", "1"), SourceFile::new("b", "(f x)")]);
        let mut splice = Splice::new(&sources);
        splice.replace(Span::at(7), " ");
        splice.copy(Span::new(2, 7), [(Span::new(3, 4), "f/int")].into_iter());
        let (spliced, map) = splice.finish();
        assert_eq!(spliced.files()[1].text, "(f x) (f/int x)");
        assert_eq!(map.span_before(Span::new(9, 16)), Span::new(3, 6));
        assert_eq!((map.is_original(5), map.is_original(15)), (true, false));
    }
}
