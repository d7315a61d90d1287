//! What the migration changed, and where each token stood before.

use std::ops::Range;

use super::lines::{Lines, advance};
use crate::source::{Regions, SourceFile, Sources, Span, line_ending};
use crate::syntax::ast::{Form, Program};

/// The way back from the output to the input.
pub struct Origins<'a> {
    pub input: &'a Sources,
    /// Where a byte was, or as an error the place of what it replaced.
    pub of: &'a dyn Fn(usize) -> Result<usize, usize>,
}

pub struct Changes {
    /// One for each token.
    pub tokens: Vec<Past>,
    /// One for each line.
    pub lines: Vec<LineChange>,
}

#[derive(Clone, Copy)]
pub struct Past {
    pub offset: usize,
    pub column: usize,
    /// The length of its line.
    pub line_width: usize,
    /// The gap before it may change.
    pub is_free: bool,
}

#[derive(Clone, Copy)]
pub struct LineChange {
    pub is_changed: bool,
    /// A rewrite started this line, so no author chose its indentation.
    pub is_new: bool,
    /// A `keep` covers it, and would cover less if it broke.
    pub is_kept: bool,
}

impl Changes {
    pub fn new(lines: &Lines, program: &Program, before: &SourceFile, origins: &Origins) -> Self {
        let (free, copies) = changed_forms(lines, program, origins);
        let (columns, base) = (Columns::new(&before.text), before.span().start());
        let past = |token: usize| {
            let start = lines.tokens[token].span.start();
            let offset = (origins.of)(start).unwrap_or_else(|place| place).saturating_sub(base);
            let offset = offset.min(before.text.len());
            let is_free =
                free.contains(start) && free.contains(lines.gap(token).start().max(1) - 1);
            Past {
                offset,
                column: columns.at[offset],
                line_width: columns.line_width(offset),
                is_free,
            }
        };
        let tokens: Vec<Past> = (0..lines.tokens.len()).map(past).collect();
        let change = |line: &Range<usize>| {
            let (first, last) = (lines.tokens[line.start].span, lines.tokens[line.end - 1].span);
            let Past { offset, column, line_width, .. } = tokens[line.start];
            let text = Span::new(first.start(), last.start() + lines.text(line.end - 1).len());
            let text = lines.file.slice(text);
            let is_same = before.text.as_bytes()[offset..].starts_with(text.as_bytes())
                && advance(column, text) == line_width;
            let ending = lines.lead(line.start).start().checked_sub(1);
            LineChange {
                is_changed: !is_same || copies.contains(first.start()),
                is_new: ending.is_some_and(|ending| (origins.of)(ending).is_err()),
                is_kept: program.kept.contains(first.start()),
            }
        };
        Self { lines: lines.all.iter().map(change).collect(), tokens }
    }
}

/// The text that may be laid out, and the part of it that is in new definitions.
fn changed_forms(lines: &Lines, program: &Program, origins: &Origins) -> (Regions, Regions) {
    let file = lines.file;
    if program.forms.is_empty() {
        return (Regions::new(vec![file.span()]), Regions::default());
    }
    let is_changed = |span: Span| {
        let Ok(start) = (origins.of)(span.start()) else { return true };
        let before = origins.input.file_at(start);
        !before.slice(Span::new(start, before.span().end() - 1)).starts_with(file.slice(span))
    };
    let is_here = |span: &Span| file.span().contains(span.start());
    let forms: Vec<&Form> = program.forms.iter().filter(|form| is_here(&form.span)).collect();
    let (mut free, mut copies) = (Vec::new(), Vec::new());
    for (position, &&Form { span, definition }) in forms.iter().enumerate() {
        if !is_changed(span) {
            continue;
        }
        free.push(span);
        let Some((variable, _)) = definition else { continue };
        // A form that shares a definition's line may take its own. After an expression, a second
        // migration would then cut the file into other pieces.
        let next = forms.get(position + 1);
        free.extend(next.map(|next| Span::new(span.end(), next.span.start() + 1)));
        if (origins.of)(program.variables[variable].start()).is_err() {
            copies.push(span);
        }
    }
    let exports: Vec<Span> = program.exports.iter().map(|it| it.1).filter(is_here).collect();
    if let Some((first, last)) = exports.first().zip(exports.last()) {
        free.extend(Some(first.to(*last)).filter(|&names| is_changed(names)));
    }
    (Regions::new(free), Regions::new(copies))
}

/// The column of every byte of a text.
struct Columns {
    at: Vec<usize>,
    /// Where each line ends, and its width without the white space there.
    lines: Vec<(usize, usize)>,
}

impl Columns {
    fn new(text: &str) -> Self {
        let (mut at, mut lines) = (Vec::with_capacity(text.len() + 1), Vec::new());
        for line in text.split(line_ending(text)) {
            let mut column = 0;
            for character in line.split_inclusive(|_| true) {
                at.extend(std::iter::repeat_n(column, character.len()));
                column = advance(column, character);
            }
            lines.push((at.len(), advance(0, line.trim_end())));
            at.push(column);
        }
        Self { at, lines }
    }

    fn line_width(&self, offset: usize) -> usize {
        self.lines[self.lines.partition_point(|&(end, _)| end < offset)].1
    }
}
