//! A text with the protocol's positions in it. One that is out of bounds means the nearest within.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use gen_lsp_types::{self as lsp, Position, TextDocumentContentChangeEvent as Change};
use line_index::{LineCol, LineIndex, TextSize, WideEncoding, WideLineCol};

use crate::source::encoding::MARK;

/// What a column counts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Units {
    Utf8,
    Utf16,
    Utf32,
}

impl Units {
    pub const ALL: [Self; 3] = [Self::Utf8, Self::Utf16, Self::Utf32];

    pub fn name(self) -> &'static str {
        match self {
            Self::Utf8 => "utf-8",
            Self::Utf16 => "utf-16",
            Self::Utf32 => "utf-32",
        }
    }

    fn wide(self) -> Option<WideEncoding> {
        match self {
            Self::Utf8 => None,
            Self::Utf16 => Some(WideEncoding::Utf16),
            Self::Utf32 => Some(WideEncoding::Utf32),
        }
    }
}

/// Its offsets start after any byte order mark, as those of a source do.
#[derive(Clone)]
pub struct Text {
    pub whole: Arc<String>,
    lines: Arc<LineIndex>,
    units: Units,
}

impl Text {
    pub fn new(whole: String, units: Units) -> Self {
        Self { lines: index(&whole).into(), whole: whole.into(), units }
    }

    pub fn apply(&mut self, changes: Vec<Change>) {
        // The index is right above this line. Editors send a batch from the bottom up.
        let mut first_changed = u32::MAX;
        for change in changes {
            match change {
                Change::TextDocumentContentChangeWholeDocument(change) => {
                    (self.whole, first_changed) = (change.text.into(), 0);
                }
                Change::TextDocumentContentChangePartial(change) => {
                    let lines = [change.range.start.line, change.range.end.line];
                    if lines.iter().any(|&line| line >= first_changed) {
                        self.lines = index(&self.whole).into();
                    }
                    let range = self.bytes(change.range);
                    first_changed = self.lines.line_col(TextSize::new(range.start as u32)).line;
                    Arc::make_mut(&mut self.whole).replace_range(range, &change.text);
                }
            }
        }
        self.lines = index(&self.whole).into();
    }

    /// Its study is over in a few milliseconds, unless the machine is busy.
    pub fn is_tiny(&self) -> bool {
        self.whole.len() <= 2_000
    }

    /// It takes longer than that just to read.
    pub fn is_large(&self) -> bool {
        self.whole.len() >= 200_000
    }

    pub fn offset(&self, position: Position) -> usize {
        self.byte(position).saturating_sub(self.mark())
    }

    pub fn offsets(&self, range: lsp::Range) -> Range<usize> {
        let Range { start, end } = self.bytes(range);
        start.saturating_sub(self.mark())..end.saturating_sub(self.mark())
    }

    pub fn position(&self, offset: usize) -> Position {
        let byte = self.boundary(offset + self.mark());
        let place = self.lines.line_col(TextSize::new(byte as u32));
        let wide = self.units.wide().and_then(|encoding| self.lines.to_wide(encoding, place));
        Position { line: place.line, character: wide.map_or(place.col, |wide| wide.col) }
    }

    pub fn range(&self, offsets: &Range<usize>) -> lsp::Range {
        lsp::Range { start: self.position(offsets.start), end: self.position(offsets.end) }
    }

    fn bytes(&self, range: lsp::Range) -> Range<usize> {
        let [one, other] = [range.start, range.end].map(|position| self.byte(position));
        one.min(other)..one.max(other)
    }

    fn byte(&self, Position { line, character }: Position) -> usize {
        let Some(span) = self.lines.line(line) else { return self.whole.len() };
        let (start, end) = (usize::from(span.start()), usize::from(span.end()));
        let content =
            self.whole.as_bytes()[start..end].iter().rposition(|it| !b"\r\n".contains(it));
        let column = match self.units.wide() {
            None => Some(LineCol { line, col: character }),
            Some(encoding) => self.lines.to_utf8(encoding, WideLineCol { line, col: character }),
        };
        let column = column.map_or(usize::MAX, |column| column.col as usize);
        self.boundary(start + column.min(content.map_or(0, |last| last + 1)))
    }

    fn boundary(&self, byte: usize) -> usize {
        (0..=byte.min(self.whole.len())).rfind(|&it| self.whole.is_char_boundary(it)).unwrap_or(0)
    }

    fn mark(&self) -> usize {
        if self.whole.starts_with(MARK) { MARK.len_utf8() } else { 0 }
    }
}

/// In the protocol a carriage return alone ends a line too.
fn index(text: &str) -> LineIndex {
    let mut indexed = Cow::from(text);
    for (at, _) in text.match_indices('\r').filter(|&(at, _)| !text[at..].starts_with("\r\n")) {
        indexed.to_mut().replace_range(at..=at, "\n");
    }
    LineIndex::new(&indexed)
}
