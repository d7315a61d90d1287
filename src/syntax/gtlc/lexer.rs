//! Text to tokens. The longest token wins.

use crate::source::{SourceFile, Span, line_ending};
use crate::syntax::directive::Directive;
use crate::syntax::error::{Malformation, SyntaxError};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Integer(i64),
    String,
    Name,
    /// A reserved word or a mark.
    Fixed(&'static str),
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
}

pub struct Tokens {
    /// The last is [`Kind::End`].
    pub all: Vec<Token>,
    pub directives: Vec<Directive>,
}

const RESERVED: &[&str] = &[
    "fun", "fix", "let", "rec", "and", "in", "if", "then", "else", "true", "false", "not", "any",
    "int", "bool",
];

/// A mark comes before any that it starts with.
const MARKS: &[&str] = &["->", "+?", "::", "+", "*", "=", ",", ":", ".", "(", ")"];

/// What TypeWhich reads beyond the paper's language.
const BEYOND_THE_PAPER: &[&str] = &[
    "list",
    "empty",
    "::",
    "head",
    "tail",
    "is_empty",
    "is_bool",
    "is_int",
    "is_string",
    "is_list",
    "is_fun",
    "to_any",
    "from_any",
];

pub fn tokens(file: &SourceFile) -> Result<Tokens, SyntaxError> {
    let (text, ending) = (file.text.as_str(), line_ending(&file.text));
    let offset = |rest: &str| file.span().start() + text.len() - rest.len();
    let rest_of_line = |rest: &str| rest.find(ending).unwrap_or(rest.len());
    let (mut all, mut directives) = (Vec::<Token>::new(), Vec::<Directive>::new());
    let (mut rest, mut waiting) = (text.trim_start(), Vec::new());
    while !rest.is_empty() {
        let start = offset(rest);
        let length = if rest.starts_with("//") {
            let length = rest_of_line(rest);
            if let Some(mut directive) = Directive::in_line_comment(&rest[..length], start, "//") {
                let before = &text[..text.len() - rest.len()];
                let line = before.rsplit(ending).next().unwrap_or(before);
                match directive.request {
                    Some(request) if request.is_for_the_file() => {
                        directive.covers = Some(file.span())
                    }
                    Some(_) if line.trim().is_empty() => waiting.push(directives.len()),
                    Some(_) => {
                        directive.covers = Some(Span::new(start - line.len(), start));
                    }
                    None => {}
                }
                directives.push(directive);
            }
            length
        } else {
            for directive in waiting.drain(..) {
                directives[directive].covers = Some(Span::new(start, start + rest_of_line(rest)));
            }
            let (kind, length) = token(rest);
            let span = Span::new(start, start + length);
            all.push(Token { kind: kind.map_err(|problem| problem.at(span))?, span });
            length
        };
        rest = rest[length..].trim_start();
    }
    let end = all.last().map_or(offset(text), |last| last.span.end());
    all.push(Token { kind: Kind::End, span: Span::at(end) });
    Ok(Tokens { all, directives })
}

/// The token that `text` starts with, and its length.
fn token(text: &str) -> (Result<Kind, Malformation>, usize) {
    if let Some(inside) = text.strip_prefix('"') {
        return match inside.find('"') {
            Some(length) => (Ok(Kind::String), length + 2),
            None => (Err(Malformation::UnclosedString), 1),
        };
    }
    if let Some(length) = integer(text) {
        let number = text[..length].parse().map_err(|_| Malformation::IntegerTooWide);
        return (number.map(Kind::Integer), length);
    }
    let mark = || MARKS.iter().find(|mark| text.starts_with(**mark)).map(|mark| mark.len());
    let Some(length) = name(text).or_else(mark) else {
        let first = text.chars().next().unwrap_or_default();
        return (Err(Malformation::StrangeCharacter(first)), first.len_utf8());
    };
    let among =
        |words: &[&'static str]| words.iter().copied().find(|&word| word == &text[..length]);
    let kind = match among(BEYOND_THE_PAPER) {
        Some(word) => Err(Malformation::BeyondThePaper(word)),
        None => Ok(among(RESERVED).or(among(MARKS)).map_or(Kind::Name, Kind::Fixed)),
    };
    (kind, length)
}

fn integer(text: &str) -> Option<usize> {
    after_digits(text.strip_prefix('-').unwrap_or(text)).map(|rest| text.len() - rest.len())
}

fn name(text: &str) -> Option<usize> {
    let rest = match text.strip_prefix('⦉') {
        Some(number) => after_digits(number)?.strip_prefix('⦊')?,
        None => {
            let rest = text.strip_prefix(is_in_word)?.trim_start_matches(is_in_word);
            rest.strip_prefix('@').and_then(after_digits).unwrap_or(rest)
        }
    };
    Some(text.len() - rest.len())
}

pub fn is_in_word(character: char) -> bool {
    character.is_ascii_alphanumeric() || "_$".contains(character)
}

/// What follows one or more digits.
fn after_digits(text: &str) -> Option<&str> {
    let is_digit = |character: char| character.is_ascii_digit();
    Some(text.strip_prefix(is_digit)?.trim_start_matches(is_digit))
}
