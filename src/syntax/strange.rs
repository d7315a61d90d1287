//! Characters that cannot be seen, or that pass for others. They are legal in a name, so they are
//! only ever blamed for an error that they lie in.

use super::error::{Malformation, SyntaxError};
use crate::source::Span;

/// A strange character in a name.
#[derive(Clone, Copy, Debug)]
pub struct Strange {
    span: Span,
    character: char,
    /// It starts a terminal's colour code, or looks like a bracket.
    upsets_brackets: bool,
}

/// What a character is called, and what it passes for, if it is strange.
pub fn describe(character: char) -> Option<(&'static str, Option<char>)> {
    Some(match character {
        '\x1A' => ("a Ctrl-Z", None),
        '\x1B' => ("an escape character, as in a terminal's colour code", None),
        control if control.is_control() => ("a control character", None),
        '\u{AD}' => ("a soft hyphen", None),
        '\u{200B}' => ("a zero-width space", None),
        '\u{200C}' | '\u{200D}' | '\u{2060}' => ("a zero-width joining mark", None),
        '\u{61C}' | '\u{200E}' | '\u{200F}' | '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}' => {
            ("a mark of text direction", None)
        }
        '\u{34F}' | '\u{180E}' | '\u{2061}'..='\u{2064}' | '\u{3164}' | '\u{FE00}'..='\u{FE0F}' => {
            ("an invisible character", None)
        }
        '\u{FFFD}' => ("the mark of a character that was lost", None),
        '\u{2212}' => ("a Unicode minus sign", Some('-')),
        '\u{2010}'..='\u{2015}' => ("a typographic dash", Some('-')),
        '\u{201C}'..='\u{201E}' => ("a curly quotation mark", Some('"')),
        '\u{D7}' | '\u{2217}' => ("a multiplication sign", Some('*')),
        '\u{2236}' => ("a ratio sign", Some(':')),
        '\u{37E}' => ("a Greek question mark", Some(';')),
        '\u{FF01}'..='\u{FF5E}' => {
            ("a full-width character", char::from_u32(u32::from(character) - 0xFEE0))
        }
        _ => return None,
    })
}

/// The strange characters in the token at `start`, which `rest` follows.
pub fn find<'a>(token: &'a str, start: usize, rest: &'a str) -> impl Iterator<Item = Strange> + 'a {
    token.char_indices().filter_map(move |(at, character)| {
        let (_, lookalike) = describe(character)?;
        let end = at + character.len_utf8();
        let starts_colour = character == '\x1B' && end == token.len() && rest.starts_with('[');
        let upsets_brackets =
            starts_colour || lookalike.is_some_and(|plain| "()[]{}\";".contains(plain));
        Some(Strange { span: Span::new(start + at, start + end), character, upsets_brackets })
    })
}

/// Puts errors in the order of the text, each replaced by the strange character that explains it.
pub fn blame(mut errors: Vec<SyntaxError>, all: &[Strange]) -> Vec<SyntaxError> {
    for error in &mut errors {
        let culprit = match *error.problem {
            Malformation::Unclosed | Malformation::Unopened | Malformation::Mismatched { .. } => {
                all.iter().find(|strange| strange.upsets_brackets)
            }
            _ => all
                .get(all.partition_point(|strange| strange.span.start() < error.span.start()))
                .filter(|strange| error.span.contains(strange.span.start())),
        };
        if let Some(culprit) = culprit {
            *error = Malformation::StrangeCharacter(culprit.character).at(culprit.span);
        }
    }
    errors.sort_by_key(|error| error.span);
    errors.dedup();
    errors
}
