//! Comments that are addressed to us. Users store these, so each keeps its meaning.

use crate::diagnostic::{Code, Diagnostic, quote};
use crate::source::Span;

const ADDRESS: &str = "grift-migrate";

/// One comment's message to us.
#[derive(Clone, Copy, Debug)]
pub struct Directive {
    /// From our name to the end of the line.
    pub span: Span,
    pub request: Option<Request>,
    flaw: Option<Flaw>,
    /// The text that it is for, once the reader has found it.
    pub covers: Option<Span>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    Keep,
    KeepFile,
    Allow,
    AllowFile,
}

impl Request {
    pub fn is_for_the_file(self) -> bool {
        matches!(self, Self::KeepFile | Self::AllowFile)
    }

    pub fn is_keep(self) -> bool {
        matches!(self, Self::Keep | Self::KeepFile)
    }

    fn verb(self) -> &'static str {
        if self.is_keep() { "keep" } else { "allow" }
    }
}

/// The text that some directives keep, and the text in which they allow findings.
pub fn covered(directives: &[Directive]) -> [Vec<Span>; 2] {
    [true, false].map(|is_keep| {
        let own =
            directives.iter().filter(|it| it.request.is_some_and(|it| it.is_keep() == is_keep));
        own.filter_map(|directive| directive.covers).collect()
    })
}

#[derive(Clone, Copy, Debug)]
enum Flaw {
    UnknownWord,
    Capitals,
    NoColon,
    AfterProse,
    InBlockComment,
    /// In `keep file handles`, the word `file` only starts the reason for a `keep`.
    WordsAfterFile,
}

impl Directive {
    /// Reads a line comment that starts at `offset`. Each further `mark` starts another comment.
    pub fn in_line_comment(comment: &str, offset: usize, mark: &str) -> Option<Self> {
        let mut found = mentions(comment).filter_map(|at| {
            let starts_a_comment = comment[..at].trim_end_matches([' ', '\t']).ends_with(mark);
            let (request, flaw) = read(&comment[at..], starts_a_comment)?;
            let span = Span::new(offset + at, offset + comment.trim_end().len());
            Some(Self { span, request, flaw, covers: None })
        });
        let first = found.next()?;
        Some(std::iter::once(first).chain(found).find(|it| it.request.is_some()).unwrap_or(first))
    }

    pub fn in_block_comment(comment: &str, offset: usize) -> Option<Self> {
        let at = mentions(comment).find(|&at| read(&comment[at..], true).is_some())?;
        let length = comment[at..].find(['\r', '\n', '|']).unwrap_or(ADDRESS.len());
        let span = Span::new(offset + at, offset + at + comment[at..][..length].trim_end().len());
        Some(Self { span, request: None, flaw: Some(Flaw::InBlockComment), covers: None })
    }

    /// What is wrong with the way that it is written. `mark` starts a line comment.
    pub fn warning(&self, mark: &str) -> Option<Diagnostic> {
        let usual = |words: &str| quote(&format!("{mark} {ADDRESS}: {words}"));
        let known =
            format!("the directives are {}, `keep file`, `allow` and `allow file`", usual("keep"));
        let verb = self.request.map_or("keep", Request::verb);
        let plain = format!("this is a plain `{verb}`, and does not cover the whole file");
        let (message, hint) = match self.flaw? {
            Flaw::UnknownWord => ("this directive is unknown, and is ignored", known),
            Flaw::Capitals if self.request.is_none() => {
                ("a directive in capitals is ignored", known)
            }
            Flaw::NoColon => ("a directive needs a colon right after our name", known),
            Flaw::AfterProse => ("a directive in the middle of a comment is ignored", known),
            Flaw::InBlockComment => ("a directive inside `#| |#` is ignored", known),
            Flaw::Capitals | Flaw::WordsAfterFile => (
                plain.as_str(),
                format!(
                    "for the whole file, write {}; a comma may follow",
                    usual(&format!("{verb} file"))
                ),
            ),
        };
        Some(Diagnostic::warning(message).code(Code::Directive).label(self.span, "").hint(hint))
    }
}

/// The offsets of our name, in any case.
fn mentions(comment: &str) -> impl Iterator<Item = usize> {
    let windows = comment.as_bytes().windows(ADDRESS.len()).enumerate();
    windows.filter(|(_, text)| text.eq_ignore_ascii_case(ADDRESS.as_bytes())).map(|(at, _)| at)
}

/// Reads text that starts with our name. `None` if it only speaks of us.
fn read(text: &str, starts_a_comment: bool) -> Option<(Option<Request>, Option<Flaw>)> {
    const STOPS: [char; 4] = [',', '.', ':', ';'];
    let ignored = |flaw| Some((None, Some(flaw)));
    let (name, rest) = text.split_at(ADDRESS.len());
    let has_colon = rest.starts_with(':');
    let mut words = rest.trim_start_matches([':', ' ', '\t']).split_whitespace();
    let first = words.next().unwrap_or_default();
    let verb = first.trim_end_matches(STOPS);
    let says = |word: &str| verb.trim_end_matches("|#").eq_ignore_ascii_case(word);
    let [form, file] = match says("allow") {
        true => [Request::Allow, Request::AllowFile],
        false => [Request::Keep, Request::KeepFile],
    };
    match (starts_a_comment, has_colon, says(form.verb())) {
        (false, true, true) => return ignored(Flaw::AfterProse),
        (true, false, true) => return ignored(Flaw::NoColon),
        (true, true, false) => return ignored(Flaw::UnknownWord),
        (true, true, true) => {}
        _ => return None,
    }
    if name != ADDRESS || verb != form.verb() {
        return ignored(Flaw::Capitals);
    }
    let second = words.next().filter(|_| first == verb).unwrap_or_default();
    let object = second.trim_end_matches(STOPS);
    let goes_on =
        second == object && words.next().is_some_and(|it| it.starts_with(char::is_alphabetic));
    Some(match object {
        "file" if goes_on => (Some(form), Some(Flaw::WordsAfterFile)),
        "file" => (Some(file), None),
        _ if object.eq_ignore_ascii_case("file") => (Some(form), Some(Flaw::Capitals)),
        _ => (Some(form), None),
    })
}
