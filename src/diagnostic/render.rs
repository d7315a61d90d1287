//! Lays a diagnostic out with codespan-reporting.
//!
//! The report is short whatever the input: it quotes only a window of each labelled line, and no
//! control character from the source is in it.

use std::ops::Range;

use codespan_reporting::diagnostic as codespan;
use codespan_reporting::files::{Error, Files};
use codespan_reporting::term::{self, termcolor::Buffer};

use super::{Diagnostic, Severity};
use crate::source::{Place, Sources, Span, encoding};

/// How much of a line is quoted on each side of a label's start, in bytes.
const WINDOW: usize = 120;

impl Diagnostic {
    pub fn render(&self, sources: &Sources, colour: bool) -> String {
        let mut excerpts = Excerpts::default();
        let mut spans: Vec<Span> = self.labels.iter().map(|&(span, _)| span).collect();
        spans.sort_unstable();
        spans.into_iter().for_each(|span| excerpts.quote(sources, span));

        let labels = self.labels.iter().enumerate().filter_map(|(index, (span, text))| {
            let style = match index {
                0 => codespan::LabelStyle::Primary,
                _ => codespan::LabelStyle::Secondary,
            };
            let (file, range) = excerpts.find(sources, *span)?;
            Some(codespan::Label::new(style, file, range).with_message(printable(text)))
        });
        let severity = match self.severity {
            Severity::Error => codespan::Severity::Error,
            Severity::Warning => codespan::Severity::Warning,
            Severity::Note => codespan::Severity::Note,
        };
        let report = codespan::Diagnostic::new(severity)
            .with_message(printable(&self.message))
            .with_labels(labels.collect())
            .with_notes(self.notes.iter().map(|note| printable(note)).collect());

        let mut buffer = if colour { Buffer::ansi() } else { Buffer::no_color() };
        match term::emit_to_write_style(&mut buffer, &term::Config::default(), &excerpts, &report) {
            Ok(()) => String::from_utf8_lossy(buffer.as_slice()).into_owned(),
            Err(_) => format!("{}\n", report.message),
        }
    }
}

/// Text that is safe to send to a terminal.
pub fn printable(text: &str) -> String {
    let safe = |character: char| match encoding::legible(character) {
        '\t' => '\t',
        // These reorder the text around them.
        '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}' => char::REPLACEMENT_CHARACTER,
        control if control.is_control() => char::REPLACEMENT_CHARACTER,
        plain => plain,
    };
    text.chars().map(safe).collect()
}

/// For each file, a stand-in that holds only the quoted lines.
#[derive(Default)]
struct Excerpts(Vec<Excerpt>);

struct Excerpt {
    file: usize,
    name: String,
    text: String,
    lines: Vec<QuotedLine>,
}

struct QuotedLine {
    original: Span,
    place: Place,
    range: Range<usize>,
}

impl Excerpts {
    /// Spans must come in order.
    fn quote(&mut self, sources: &Sources, span: Span) {
        if self.find(sources, span).is_some() {
            return;
        }
        let file = sources.file_index(span.start());
        if self.0.last().is_none_or(|excerpt| excerpt.file != file) {
            let name = printable(&sources.files()[file].name);
            self.0.push(Excerpt { file, name, text: String::new(), lines: Vec::new() });
        }
        let Some(excerpt) = self.0.last_mut() else { return };
        let original = window(sources, span.start());
        let place = sources.place(original.start());
        if excerpt.lines.last().is_some_and(|last| last.place.line + 1 != place.line) {
            // codespan marks a gap only when it is at least two lines wide.
            excerpt.push(Span::default(), place, "");
            excerpt.push(Span::default(), place, "");
        }
        excerpt.push(
            Span::new(original.start(), original.end() + 1),
            place,
            sources.slice(original),
        );
    }

    /// Where the part of `span` that is on its first line stands in an excerpt.
    fn find(&self, sources: &Sources, span: Span) -> Option<(usize, Range<usize>)> {
        self.0.iter().enumerate().find_map(|(file, excerpt)| {
            let line = excerpt.lines.iter().find(|line| line.original.contains(span.start()))?;
            let translate = |offset: usize| {
                let before = Span::new(line.original.start(), offset.min(line.original.end() - 1));
                line.range.start + printable(sources.slice(before)).len()
            };
            Some((file, translate(span.start())..translate(span.end())))
        })
    }

    fn line(&self, file: usize, index: usize) -> Result<&QuotedLine, Error> {
        let lines = &self.0[file].lines;
        lines.get(index).ok_or(Error::LineTooLarge { given: index, max: lines.len() })
    }
}

impl Excerpt {
    fn push(&mut self, original: Span, place: Place, text: &str) {
        let start = self.text.len();
        self.text += &printable(text);
        self.text.push('\n');
        self.lines.push(QuotedLine { original, place, range: start..self.text.len() });
    }
}

fn window(sources: &Sources, offset: usize) -> Span {
    let file = sources.file_at(offset);
    let line = file.line(file.place(offset).line).unwrap_or(Span::at(offset));
    let is_boundary = |&at: &usize| file.text.is_char_boundary(at - file.span().start());
    let start = (line.start().max(offset.saturating_sub(WINDOW))..offset).find(is_boundary);
    let end = (offset..=line.end().min(offset + WINDOW)).rfind(is_boundary);
    Span::new(start.unwrap_or(offset), end.unwrap_or(offset))
}

impl<'a> Files<'a> for Excerpts {
    type FileId = usize;
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, file: usize) -> Result<&'a str, Error> {
        Ok(&self.0[file].name)
    }

    fn source(&'a self, file: usize) -> Result<&'a str, Error> {
        Ok(&self.0[file].text)
    }

    fn line_index(&'a self, file: usize, offset: usize) -> Result<usize, Error> {
        Ok(self.0[file].lines.partition_point(|line| line.range.end <= offset))
    }

    fn line_range(&'a self, file: usize, index: usize) -> Result<Range<usize>, Error> {
        Ok(self.line(file, index)?.range.clone())
    }

    fn line_number(&'a self, file: usize, index: usize) -> Result<usize, Error> {
        Ok(self.line(file, index)?.place.line)
    }

    fn column_number(&'a self, file: usize, index: usize, offset: usize) -> Result<usize, Error> {
        let line = self.line(file, index)?;
        Ok(line.place.column + self.0[file].text[line.range.start..offset].chars().count())
    }
}
