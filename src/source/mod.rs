//! Source text and places in it.
//!
//! The files of one program share one offset space, so a [`Span`] alone names a file and a range.

pub mod encoding;

use std::ops::Range;
use std::sync::OnceLock;

use serde::Serialize;

use crate::base::language::Language;

/// A range of bytes in [`Sources`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    start: u32,
    end: u32,
}

impl Span {
    /// Every node has a span, so offsets are narrow. The parser refuses a text that outgrows them.
    pub fn new(start: usize, end: usize) -> Self {
        let [start, end] = [start, end].map(|offset| offset.try_into().unwrap_or(u32::MAX));
        Self { start, end }
    }

    pub fn start(self) -> usize {
        self.start as usize
    }

    pub fn end(self) -> usize {
        self.end as usize
    }

    pub fn at(offset: usize) -> Self {
        Self::new(offset, offset)
    }

    pub fn to(self, last: Span) -> Self {
        Self { end: last.end, ..self }
    }

    pub fn contains(self, offset: usize) -> bool {
        (self.start()..self.end()).contains(&offset)
    }
}

/// A position in a file. Lines and columns count from 1, and columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[non_exhaustive]
pub struct Place {
    /// The line.
    pub line: usize,
    /// The column.
    pub column: usize,
}

/// A set of offsets, kept as sorted spans that do not overlap.
#[derive(Debug, Default)]
pub struct Regions(Vec<Span>);

impl Regions {
    pub fn new(mut spans: Vec<Span>) -> Self {
        spans.sort_unstable();
        spans.dedup_by(|next, kept| {
            let overlaps = next.start <= kept.end;
            if overlaps {
                kept.end = kept.end.max(next.end);
            }
            overlaps
        });
        Self(spans)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn overlaps(&self, text: Span) -> bool {
        let index = self.0.partition_point(|span| span.end() <= text.start());
        self.0.get(index).is_some_and(|span| span.start() < text.end())
    }

    pub fn contains(&self, offset: usize) -> bool {
        let index = self.0.partition_point(|span| span.end() <= offset);
        self.0.get(index).is_some_and(|span| span.contains(offset))
    }
}

/// One file of a program.
#[derive(Clone, Debug)]
pub struct SourceFile {
    pub name: String,
    pub text: String,
    /// The file belongs to the program but will not be rewritten.
    pub read_only: bool,
    start: usize,
    index: OnceLock<LineIndex>,
}

impl SourceFile {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        let (name, text) = (name.into(), text.into());
        Self { name, text, read_only: false, start: 0, index: OnceLock::new() }
    }

    /// The whole file, with the offset just past its last byte.
    pub fn span(&self) -> Span {
        Span::new(self.start, self.start + self.text.len() + 1)
    }

    pub fn slice(&self, span: Span) -> &str {
        &self.text[span.start() - self.start..span.end() - self.start]
    }

    /// What to put at the end of a new line.
    pub fn line_ending(&self) -> String {
        if self.text.contains("\r\n") { "\r\n".into() } else { line_ending(&self.text).into() }
    }

    pub fn place(&self, offset: usize) -> Place {
        let (index, offset) = (self.index(), offset - self.start);
        let line = index.line_starts.partition_point(|&start| start <= offset);
        let characters_before = |offset| index.characters_before(&self.text, offset);
        let column = characters_before(offset) - characters_before(index.line_starts[line - 1]);
        Place { line, column: column + 1 }
    }

    /// A line without its ending, if the file has that line.
    pub fn line(&self, line: usize) -> Option<Span> {
        let starts = &self.index().line_starts;
        let start = *starts.get(line.checked_sub(1)?)?;
        let end = starts.get(line).copied().unwrap_or(self.text.len());
        let length = self.text[start..end].trim_end_matches(['\n', '\r']).len();
        Some(Span::new(self.start + start, self.start + start + length))
    }

    fn index(&self) -> &LineIndex {
        self.index.get_or_init(|| LineIndex::new(&self.text))
    }
}

/// The character that ends a line: a line feed, unless the file has only carriage returns.
pub fn line_ending(text: &str) -> char {
    if !text.contains('\n') && text.contains('\r') { '\r' } else { '\n' }
}

/// Finds lines and columns without scanning, even when the file is one long line.
#[derive(Clone, Debug)]
struct LineIndex {
    line_starts: Vec<usize>,
    characters_before_block: Vec<usize>,
}

impl LineIndex {
    const BLOCK: usize = 256;

    fn new(text: &str) -> Self {
        let breaks = text.match_indices(line_ending(text)).map(|(at, _)| at + 1);
        let totals = text.as_bytes().chunks(Self::BLOCK).scan(0, |total, block| {
            *total += count_characters(block);
            Some(*total)
        });
        Self {
            line_starts: std::iter::once(0).chain(breaks).collect(),
            characters_before_block: std::iter::once(0).chain(totals).collect(),
        }
    }

    fn characters_before(&self, text: &str, offset: usize) -> usize {
        let block = offset / Self::BLOCK;
        let rest: Range<usize> = block * Self::BLOCK..offset;
        self.characters_before_block[block] + count_characters(&text.as_bytes()[rest])
    }
}

fn count_characters(utf8: &[u8]) -> usize {
    utf8.iter().filter(|&&byte| byte & 0xC0 != 0x80).count()
}

/// The files of one program: a single file, or modules that import each other.
#[derive(Clone, Debug)]
pub struct Sources {
    files: Vec<SourceFile>,
    pub language: Language,
    /// Plain `box`, `vector`, `Ref` and `Vect` mean the monotonic ones.
    pub monotonic_references: bool,
}

impl Sources {
    pub fn new(mut files: Vec<SourceFile>) -> Self {
        let mut next = 0;
        for file in &mut files {
            file.start = next;
            next = file.span().end();
        }
        Self { files, language: Language::default(), monotonic_references: false }
    }

    pub fn single(name: &str, text: impl Into<String>) -> Self {
        Self::new(vec![SourceFile::new(name, text)])
    }

    pub fn with_monotonic_references(self, monotonic_references: bool) -> Self {
        Self { monotonic_references, ..self }
    }

    pub fn with_language(self, language: Language) -> Self {
        Self { language, ..self }
    }

    /// The same files with new contents.
    pub fn with_texts(&self, texts: impl IntoIterator<Item = String>) -> Self {
        let files = self.files.iter().zip(texts).map(|(old, text)| SourceFile {
            read_only: old.read_only,
            ..SourceFile::new(old.name.as_str(), text)
        });
        Self { files: Self::new(files.collect()).files, ..*self }
    }

    /// The same program, with every file but the one at a position read-only.
    pub fn with_only_writable(&self, position: usize) -> Self {
        let mut sources = self.clone();
        for (other, file) in sources.files.iter_mut().enumerate() {
            file.read_only = other != position;
        }
        sources
    }

    /// Another program, to be read as this one is.
    pub fn like(&self, text: String) -> Self {
        Self { files: Self::single("<generated>", text).files, ..*self }
    }

    pub fn files(&self) -> &[SourceFile] {
        &self.files
    }

    pub fn file_index(&self, offset: usize) -> usize {
        self.files.partition_point(|file| file.start <= offset) - 1
    }

    pub fn file_at(&self, offset: usize) -> &SourceFile {
        &self.files[self.file_index(offset)]
    }

    pub fn slice(&self, span: Span) -> &str {
        self.file_at(span.start()).slice(span)
    }

    pub fn place(&self, offset: usize) -> Place {
        self.file_at(offset).place(offset)
    }

    /// `line:column`, after the file's name if the program has several.
    pub fn place_in_program(&self, offset: usize) -> String {
        if self.files().len() > 1 {
            return self.address(offset);
        }
        let Place { line, column } = self.place(offset);
        format!("{line}:{column}")
    }

    /// `file:line:column`, as editors read it.
    pub fn address(&self, offset: usize) -> String {
        let Place { line, column } = self.place(offset);
        format!("{}:{line}:{column}", self.file_at(offset).name)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_characters_in_each_file() {
        let long = format!("{}x", "μ".repeat(300));
        let sources = Sources::new(vec![SourceFile::new("a", "1\n2"), SourceFile::new("b", long)]);
        assert_eq!(sources.address(3), "a:2:2");
        assert_eq!(sources.address(4 + 600), "b:1:301");
    }

    #[test]
    fn regions_merge_nested_spans() {
        let regions = Regions::new(vec![Span::new(4, 5), Span::new(2, 9), Span::new(12, 13)]);
        let inside: Vec<_> = (0..15).filter(|&offset| regions.contains(offset)).collect();
        assert_eq!(inside, [2, 3, 4, 5, 6, 7, 8, 12]);
    }
}
