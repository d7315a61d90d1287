//! The brackets of a text that is still being typed: where the missing ones most likely belong, and
//! which list a cursor is in.
//!
//! No definition holds another, so each is closed before the next. Within one, a list ends where a
//! line starts that is not indented past it.

use std::ops::Range;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// With the bracket that closes it.
    Open(u8),
    Close(u8),
    Atom,
    /// A comment or a string.
    Prose,
}

struct Token<'a> {
    kind: Kind,
    text: &'a str,
    start: usize,
    line_start: usize,
    /// Where the first token of its line starts.
    first_on_line: usize,
}

/// What surrounds a cursor.
pub struct Surroundings {
    /// The first word of the innermost list that has one, and which of its operands the cursor is at.
    pub call: Option<(Range<usize>, usize)>,
    /// The part of a word that stands before the cursor.
    pub prefix: Range<usize>,
}

/// The offsets at which a list has to be closed though it has no bracket, in order.
pub fn missing_closers(text: &str) -> Vec<usize> {
    let tokens: Vec<Token> =
        tokens(text).into_iter().filter(|token| token.kind != Kind::Prose).collect();
    let word_after = |position: usize| tokens.get(position + 1).map_or("", |token| token.text);
    let starts_a_definition = |&position: &usize| {
        matches!(tokens[position].kind, Kind::Open(_)) && word_after(position) == "define"
    };
    let ends = (0..tokens.len()).filter(starts_a_definition).chain([tokens.len()]);

    let (mut closers, mut open, mut start) = (Vec::new(), Vec::<usize>::new(), 0);
    for end in ends {
        let floor = usize::from(word_after(0) == "module" && end < tokens.len());
        let count = |is_counted: fn(Kind) -> bool| {
            tokens[start..end].iter().filter(|it| is_counted(it.kind)).count()
        };
        let closed = count(|kind| matches!(kind, Kind::Close(_))) + floor;
        let mut missing =
            (open.len() + count(|kind| matches!(kind, Kind::Open(_)))).saturating_sub(closed);
        for (position, token) in (start..end).zip(&tokens[start..end]) {
            while let Some(&list) = open.last().filter(|_| missing > 0)
                && let Some(offset) = end_before(token, &tokens[list], word_after(list))
            {
                closers.push(offset);
                open.pop();
                missing -= 1;
            }
            match token.kind {
                Kind::Open(_) => open.push(position),
                Kind::Close(bracket) => {
                    _ = open.pop_if(|&mut list| tokens[list].kind == Kind::Open(bracket))
                }
                _ => {}
            }
        }
        while open.len() > floor {
            closers.push(tokens.get(end).map_or(text.len(), |next| next.start));
            open.pop();
        }
        start = end;
    }
    closers
}

/// Where a list ends, if a token shows that it has.
fn end_before(token: &Token, list: &Token, keyword: &str) -> Option<usize> {
    if let Kind::Close(bracket) = token.kind {
        return (list.kind != Kind::Open(bracket)).then_some(token.start);
    }
    // A body may hang to the left of its own bracket.
    let has_a_body = matches!(keyword, "lambda" | "let" | "letrec" | "begin" | "repeat");
    let margin = if has_a_body { list.first_on_line } else { list.start } - list.line_start;
    let is_outside = token.start == token.first_on_line && token.start - token.line_start <= margin;
    (is_outside && keyword != "module").then_some(token.start)
}

/// `None` in a comment or a string.
pub fn surroundings(text: &str, cursor: usize) -> Option<Surroundings> {
    let mut closers = missing_closers(text).into_iter().peekable();
    // Each open list, with its first word and the number of its items.
    let mut open: Vec<(Option<Range<usize>>, usize)> = Vec::new();
    let mut prefix = cursor..cursor;
    for token in tokens(text).into_iter().take_while(|token| token.start < cursor) {
        while closers.next_if(|&offset| offset <= token.start).is_some() {
            open.pop();
        }
        let end = token.start + token.text.len();
        match token.kind {
            Kind::Prose if cursor < end || cursor == end && token.text.starts_with(';') => {
                return None;
            }
            Kind::Prose => continue,
            Kind::Close(_) => _ = open.pop(),
            Kind::Atom if cursor <= end => prefix.start = token.start,
            Kind::Atom | Kind::Open(_) => {}
        }
        if let Some((first, items)) =
            open.last_mut().filter(|_| !matches!(token.kind, Kind::Close(_)))
        {
            if *items == 0 && token.kind == Kind::Atom {
                *first = Some(token.start..end);
            }
            *items += 1;
        }
        if matches!(token.kind, Kind::Open(_)) {
            open.push((None, 0));
        }
    }
    // The item that the cursor is in has been counted, unless it is yet to be begun.
    let innermost = open.len().saturating_sub(1);
    let call = open.into_iter().enumerate().rev().find_map(|(depth, (first, items))| {
        let is_begun = depth < innermost || !prefix.is_empty();
        Some((first?, items.checked_sub(1 + usize::from(is_begun))?))
    });
    Some(Surroundings { call, prefix })
}

fn tokens(text: &str) -> Vec<Token<'_>> {
    let (mut tokens, mut start, mut line_start, mut first_on_line) = (Vec::new(), 0, 0, None);
    while let Some(next) = text[start..].chars().next() {
        if next.is_whitespace() || next == '\u{FEFF}' {
            start += next.len_utf8();
            if matches!(next, '\n' | '\r') {
                (line_start, first_on_line) = (start, None);
            }
            continue;
        }
        let (kind, length) = token(&text[start..]);
        let first_on_line = *first_on_line.get_or_insert(start);
        tokens.push(Token {
            kind,
            text: &text[start..start + length],
            start,
            line_start,
            first_on_line,
        });
        start += length;
    }
    tokens
}

/// The kind and the length of the token at the start of some text.
fn token(rest: &str) -> (Kind, usize) {
    let past = |from: usize, end: &str| {
        rest[from..].find(end).map_or(rest.len(), |at| from + at + end.len())
    };
    let word_from = |from: usize| {
        rest[from..].find(super::reader::ends_atom).map_or(rest.len(), |at| from + at)
    };
    let one_from = |from: usize| from + rest[from..].chars().next().map_or(0, char::len_utf8);
    match *rest.as_bytes() {
        [b'(', ..] => (Kind::Open(b')'), 1),
        [b'[', ..] => (Kind::Open(b']'), 1),
        [b'{', ..] => (Kind::Open(b'}'), 1),
        [bracket @ (b')' | b']' | b'}'), ..] => (Kind::Close(bracket), 1),
        [b';', ..] => (Kind::Prose, rest.find(['\n', '\r']).unwrap_or(rest.len())),
        [b'"', ..] => (Kind::Prose, past(1, "\"")),
        [b'#', b'|', ..] => (Kind::Prose, past(2, "|#")),
        [b'#', b';', ..] => (Kind::Prose, 2),
        [b'#', b'\\', ..] => (Kind::Atom, word_from(one_from(2))),
        _ => (Kind::Atom, word_from(one_from(0))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each `$` marks a missing bracket.
    #[test]
    fn a_list_ends_where_the_layout_says() {
        for marked in [
            "(define (f x) (g x\n$$(define (g y) y)",
            "(define (f x)\n  (g x\n  $(h x))\n(f 1)",
            "(let ([a (g 1$]) a)",
            "(define (f) (m (lambda (x)\n  (g #\\( x)) ; )\n$$(f)",
            "(module m\n(define (f) (g\n$$(define (g) 1))",
            "(module m\n(define (g) (f 1$$$",
        ] {
            let expected: Vec<_> = marked
                .match_indices('$')
                .enumerate()
                .map(|(before, (at, _))| at - before)
                .collect();
            assert_eq!(missing_closers(&marked.replace('$', "")), expected, "{marked}");
        }
    }
}
