//! An outline's tokens as they stand on the lines of their file.

use std::ops::Range;

use super::outline::{Outline, Token};
use crate::source::{SourceFile, Span, line_ending};

pub const TAB: usize = 8;

pub struct Lines<'a> {
    pub file: &'a SourceFile,
    pub outline: &'a Outline,
    pub tokens: &'a [Token],
    ending: char,
    /// The tokens that start on each line that has any.
    pub all: Vec<Range<usize>>,
}

impl<'a> Lines<'a> {
    pub fn new(file: &'a SourceFile, outline: &'a Outline) -> Self {
        let (tokens, ending) = (&outline.tokens[..], line_ending(&file.text));
        let mut lines = Self { file, outline, tokens, ending, all: Vec::new() };
        let mut first = 0;
        for next in 1..=tokens.len() {
            let is_break = |next: usize| {
                let between = Span::new(tokens[next - 1].span.start(), tokens[next].span.start());
                file.slice(between).contains(ending)
            };
            if next == tokens.len() || is_break(next) {
                lines.all.push(first..next);
                first = next;
            }
        }
        lines
    }

    /// As much of a token as stands on its first line.
    pub fn text(&self, token: usize) -> &'a str {
        let text = self.file.slice(self.tokens[token].span);
        text.split_once(self.ending).map_or(text, |(first, _)| first.trim_end())
    }

    /// The white space before a token.
    pub fn gap(&self, token: usize) -> Span {
        let previous = token.checked_sub(1).map(|previous| self.tokens[previous].span.end());
        Span::new(previous.unwrap_or(self.file.span().start()), self.tokens[token].span.start())
    }

    /// What stands before a line's first token: its indentation, or the end of a longer token.
    pub fn lead(&self, first: usize) -> Span {
        let end = self.tokens[first].span.start();
        let before = self.file.slice(Span::new(self.file.span().start(), end));
        Span::new(end - before.rsplit(self.ending).next().map_or(0, str::len), end)
    }

    pub fn is_indented(&self, first: usize) -> bool {
        self.lead(first).start() >= self.gap(first).start()
    }

    /// How the line that holds a token ends.
    pub fn ending_after(&self, token: usize) -> String {
        let rest = Span::new(self.tokens[token].span.start(), self.file.span().end() - 1);
        match self.file.slice(rest).split_once(self.ending) {
            Some((line, _)) if line.ends_with('\r') => "\r\n".into(),
            Some(_) => self.ending.into(),
            None => self.file.line_ending(),
        }
    }
}

/// The column after some text, counting from 0.
pub fn advance(column: usize, text: &str) -> usize {
    let step = |column: usize, next| column + if next == '\t' { TAB - column % TAB } else { 1 };
    text.chars().fold(column, step)
}
