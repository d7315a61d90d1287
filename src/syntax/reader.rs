//! Text to S-expressions with byte spans.
//!
//! The reader is lossless because it copies nothing: whatever lies between spans is still in the
//! source. It uses no recursion, so no nesting can overflow the stack.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::ast::Literal;
use super::brackets::missing_closers;
use super::directive::Directive;
use super::error::{Malformation, SyntaxError};
use super::literal;
use super::strange::{self, Strange};
use crate::base::cancel;
use crate::source::{SourceFile, Span, line_ending};
use crate::types::Name;

index_vec::define_index_type! {
    /// An interned name. The first few are the [`Name`]s, in order.
    pub struct Symbol = u32;
}

impl Symbol {
    pub fn as_name(self) -> Option<Name> {
        Name::ALL.get(self.index()).map(|&(name, _)| name)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Datum {
    pub span: Span,
    pub kind: DatumKind,
}

#[derive(Clone, Copy, Debug)]
pub enum DatumKind {
    List { first: u32, length: u32 },
    Symbol(Symbol),
    Literal(Literal),
    String,
}

/// Everything read from the files of one program.
pub struct Forest<'a> {
    items: Vec<Datum>,
    symbols: FxHashMap<&'a str, Symbol>,
    pub spellings: index_vec::IndexVec<Symbol, &'a str>,
    pub directives: Vec<Directive>,
    /// The tokens that could not be read. Each was taken for `()`, to find the others.
    pub errors: Vec<SyntaxError>,
    pub strange: Vec<Strange>,
}

impl<'a> Forest<'a> {
    pub fn new() -> Self {
        let (items, symbols, spellings, directives, errors, strange) = Default::default();
        let mut forest = Self { items, symbols, spellings, directives, errors, strange };
        for (_, text) in Name::ALL {
            forest.intern(text);
        }
        forest
    }

    /// Reads a file and returns its top-level data.
    pub fn read(
        &mut self,
        file: &'a SourceFile,
        max_nesting: usize,
    ) -> Result<Vec<Datum>, SyntaxError> {
        self.read_with(file, max_nesting, None)
    }

    /// The same for a draft, whose brackets need not match.
    pub fn read_draft(
        &mut self,
        file: &'a SourceFile,
        max_nesting: usize,
    ) -> Result<Vec<Datum>, SyntaxError> {
        self.read_with(file, max_nesting, Some(missing_closers(&file.text).into()))
    }

    fn read_with(
        &mut self,
        file: &'a SourceFile,
        max_nesting: usize,
        missing: Option<VecDeque<usize>>,
    ) -> Result<Vec<Datum>, SyntaxError> {
        let reader = Reader {
            missing,
            forest: self,
            text: &file.text,
            base: file.span().start(),
            line_ending: line_ending(&file.text),
            at: 0,
            code_end: 0,
            max_nesting,
            finished: Vec::new(),
            level: Level::default(),
            outer: Vec::new(),
        };
        reader.read()
    }

    pub fn list(&self, datum: Datum) -> Option<&[Datum]> {
        let DatumKind::List { first, length } = datum.kind else { return None };
        Some(&self.items[first as usize..][..length as usize])
    }

    pub fn is_word(&self, datum: Datum, word: &str) -> bool {
        datum.symbol().is_some_and(|symbol| self.spellings[symbol] == word)
    }

    /// The symbol with this spelling, if the program has one.
    pub fn symbol(&self, text: &str) -> Option<Symbol> {
        self.symbols.get(text).copied()
    }

    fn intern(&mut self, text: &'a str) -> Symbol {
        *self.symbols.entry(text).or_insert_with(|| self.spellings.push(text))
    }
}

impl Datum {
    pub fn symbol(self) -> Option<Symbol> {
        match self.kind {
            DatumKind::Symbol(symbol) => Some(symbol),
            _ => None,
        }
    }
}

/// A list that is still open, or the top level.
#[derive(Default)]
struct Level {
    opened_at: usize,
    first_item: usize,
    /// The `#;` comments that wait for their datum.
    skips: Vec<usize>,
    /// The whole list lies in a `#;` comment.
    is_skipped: bool,
    /// It lies in a hash table, where a dot is allowed.
    has_pairs: bool,
    /// The directives that wait for their datum.
    keeps: Vec<usize>,
}

struct Reader<'f, 'a> {
    forest: &'f mut Forest<'a>,
    text: &'a str,
    base: usize,
    line_ending: char,
    at: usize,
    /// Where the last token outside comments ends.
    code_end: usize,
    max_nesting: usize,
    /// The items of all open lists, outermost first.
    finished: Vec<Datum>,
    level: Level,
    outer: Vec<Level>,
    /// In a draft, the offsets ahead at which a list ends with no bracket.
    missing: Option<VecDeque<usize>>,
}

impl Reader<'_, '_> {
    fn read(mut self) -> Result<Vec<Datum>, SyntaxError> {
        while let Some(next) = self.text[self.at..].chars().next() {
            self.close_what_is_missing();
            let start = self.at;
            self.at += next.len_utf8();
            match next {
                '(' | '[' | '{' => self.open(start)?,
                ')' | ']' | '}' if self.missing.is_some() => _ = self.close(start, next),
                ')' | ']' | '}' => self.close(start, next)?,
                ';' => self.line_comment(start),
                '"' => self.string(start)?,
                '\'' if self.is_skipping() => {}
                '\'' | '`' | ',' => return Err(self.error(start, Malformation::Quotation)),
                '#' => self.hash(start)?,
                _ if is_space(next) => {}
                _ => self.atom(start)?,
            }
        }
        self.close_what_is_missing();
        if !self.outer.is_empty() {
            return Err(self.error_at(self.level.opened_at, 1, Malformation::Unclosed));
        }
        self.refuse_waiting_skip()?;
        Ok(self.finished)
    }

    fn open(&mut self, start: usize) -> Result<(), SyntaxError> {
        cancel::check();
        if self.outer.len() >= self.max_nesting {
            return Err(self.error(start, Malformation::TooDeep));
        }
        if !self.is_skipping() {
            self.code_end = self.at;
        }
        let level = Level {
            opened_at: start,
            first_item: self.finished.len(),
            is_skipped: self.is_skipping(),
            has_pairs: self.level.has_pairs,
            ..Level::default()
        };
        self.outer.push(std::mem::replace(&mut self.level, level));
        Ok(())
    }

    fn close(&mut self, start: usize, bracket: char) -> Result<(), SyntaxError> {
        if self.outer.is_empty() {
            return Err(self.error(start, Malformation::Unopened));
        }
        let expected = match self.text.as_bytes()[self.level.opened_at] {
            b'(' => ')',
            b'[' => ']',
            _ => '}',
        };
        if bracket != expected {
            let opened = self.span(self.level.opened_at, self.level.opened_at + 1);
            return Err(self.error(start, Malformation::Mismatched { expected, opened }));
        }
        self.refuse_waiting_skip().map(|()| self.end_list())
    }

    fn close_what_is_missing(&mut self) {
        while let Some(missing) =
            self.missing.as_mut().filter(|it| it.front().is_some_and(|&at| at <= self.at))
        {
            missing.pop_front();
            self.end_list();
        }
    }

    fn end_list(&mut self) {
        let Some(outer) = self.outer.pop() else { return };
        let list = std::mem::replace(&mut self.level, outer);
        let first = self.forest.items.len() as u32;
        let length = (self.finished.len() - list.first_item) as u32;
        self.forest.items.extend(self.finished.drain(list.first_item..));
        self.finish(list.opened_at, DatumKind::List { first, length });
    }

    fn finish(&mut self, start: usize, kind: DatumKind) {
        let span = self.span(start, self.at);
        if !self.is_skipping() {
            self.code_end = self.at;
        }
        if self.level.skips.pop().is_none() {
            self.finished.push(Datum { span, kind });
            for directive in self.level.keeps.drain(..) {
                self.forest.directives[directive].covers = Some(span);
            }
        }
    }

    fn is_skipping(&self) -> bool {
        self.level.is_skipped || !self.level.skips.is_empty()
    }

    /// Notes a token that is not Grift, and goes on.
    fn refuse(&mut self, start: usize, problem: Malformation) -> DatumKind {
        self.forest.errors.push(self.error(start, problem));
        DatumKind::Literal(Literal::Unit)
    }

    fn refuse_waiting_skip(&self) -> Result<(), SyntaxError> {
        self.level
            .skips
            .last()
            .map_or(Ok(()), |&skip| Err(self.error_at(skip, 2, Malformation::NothingToSkip)))
    }

    fn line_comment(&mut self, start: usize) {
        self.at = self.text[start..]
            .find(self.line_ending)
            .map_or(self.text.len(), |length| start + length);
        let comment = &self.text[start..self.at];
        let Some(mut directive) = Directive::in_line_comment(comment, self.base + start, ";")
        else {
            return;
        };
        let line = self.text[..start].rfind(self.line_ending).map_or(0, |ending| ending + 1);
        match directive.request {
            Some(request) if request.is_for_the_file() => {
                directive.covers = Some(self.span(0, self.text.len() + 1))
            }
            Some(_) if self.code_end > line => {
                directive.covers = Some(self.span(line, start));
            }
            Some(_) => self.level.keeps.push(self.forest.directives.len()),
            None => {}
        }
        self.forest.directives.push(directive);
    }

    fn block_comment(&mut self, start: usize) -> Result<(), SyntaxError> {
        self.at = start;
        let mut depth = 0usize;
        loop {
            (depth, self.at) = match self.text.as_bytes()[self.at..] {
                [] => return Err(self.error_at(start, 2, Malformation::UnclosedComment)),
                [b'#', b'|', ..] => (depth + 1, self.at + 2),
                [b'|', b'#', ..] => (depth - 1, self.at + 2),
                _ => (depth, self.at + 1),
            };
            if depth == 0 {
                let comment = &self.text[start..self.at];
                self.forest
                    .directives
                    .extend(Directive::in_block_comment(comment, self.base + start));
                return Ok(());
            }
        }
    }

    fn string(&mut self, start: usize) -> Result<(), SyntaxError> {
        self.skip_until(|character| character == '"');
        if self.at == self.text.len() {
            return Err(self.error_at(start, 1, Malformation::UnclosedString));
        }
        self.at += 1;
        self.finish(start, DatumKind::String);
        Ok(())
    }

    fn hash(&mut self, start: usize) -> Result<(), SyntaxError> {
        match self.text.as_bytes()[self.at..] {
            [b'|', ..] => self.block_comment(start),
            [b';', ..] => {
                self.at += 1;
                self.level.skips.push(start);
                Ok(())
            }
            [b'\\', ..] => self.character(start),
            // A script's first line is a comment.
            [b'!', b'/' | b' ', ..] => {
                self.line_comment(start);
                Ok(())
            }
            _ if self.is_skipping() => self.racket_datum(start),
            _ => self.atom(start),
        }
    }

    /// Reads the start of what only a `#;` comment may hold: Racket's other data.
    fn racket_datum(&mut self, start: usize) -> Result<(), SyntaxError> {
        let rest = &self.text[self.at..];
        if let Some(prefix) =
            ["'", "`", ",@", ",", "ci", "cs"].iter().find(|&prefix| rest.starts_with(prefix))
        {
            self.at += prefix.len();
            return Ok(());
        }
        let (tag, after) = rest.split_at(rest.find(ends_atom).unwrap_or(rest.len()));
        let is_table = matches!(tag, "hash" | "hasheq" | "hasheqv" | "hashalw");
        let is_list = is_table || tag == "s" || tag.bytes().all(|byte| byte.is_ascii_digit());
        if is_list && after.starts_with(['(', '[', '{']) {
            self.at += tag.len() + 1;
            self.open(self.at - 1)?;
            self.level.has_pairs |= is_table;
        } else if matches!(tag, "" | "rx" | "px" | "rx#" | "px#") && after.starts_with('"') {
            self.at += tag.len();
        } else {
            self.atom(start)?;
        }
        Ok(())
    }

    fn character(&mut self, start: usize) -> Result<(), SyntaxError> {
        let name = &self.text[start + 2..];
        let length = match name.chars().next() {
            Some(first) if first.is_alphanumeric() => {
                name.find(|next: char| !next.is_alphanumeric())
            }
            first => first.map(char::len_utf8),
        };
        self.at = start + 2 + length.unwrap_or(name.len());
        let kind = match literal::character(&self.text[start..self.at]) {
            Ok(character) => DatumKind::Literal(character),
            Err(Malformation::WideCharacter) if self.is_skipping() => {
                DatumKind::Literal(Literal::Unit)
            }
            Err(problem) => self.refuse(start, problem),
        };
        self.finish(start, kind);
        Ok(())
    }

    fn atom(&mut self, start: usize) -> Result<(), SyntaxError> {
        self.at = start;
        self.skip_until(ends_atom);
        let token = &self.text[start..self.at];
        if !token.bytes().all(|byte| byte.is_ascii_graphic()) && !self.is_skipping() {
            self.forest.strange.extend(strange::find(
                token,
                self.base + start,
                &self.text[self.at..],
            ));
        }
        let kind = match (token, literal::number(token)) {
            (_, Ok(Some(number))) => DatumKind::Literal(number),
            (_, Err(problem)) => self.refuse(start, problem),
            ("#t" | "#T" | "#true", _) => DatumKind::Literal(Literal::Bool(true)),
            ("#f" | "#F" | "#false", _) => DatumKind::Literal(Literal::Bool(false)),
            ("#lang", _) => return Err(self.error(start, Malformation::LangLine)),
            (".", _) if self.level.has_pairs => return Ok(()),
            _ if token.starts_with("#:") && self.is_skipping() => DatumKind::Literal(Literal::Unit),
            _ if token == "." || token.starts_with('#') && !token.starts_with("#%") => {
                self.refuse(start, Malformation::UnknownToken(token.into()))
            }
            _ => DatumKind::Symbol(self.forest.intern(token)),
        };
        self.finish(start, kind);
        Ok(())
    }

    /// Moves to the first character that `stops` and that no backslash escapes.
    fn skip_until(&mut self, stops: impl Fn(char) -> bool) {
        let mut escaped = false;
        let length = self.text[self.at..].find(|next: char| {
            let stop = !escaped && stops(next);
            escaped = !escaped && next == '\\';
            stop
        });
        self.at = length.map_or(self.text.len(), |length| self.at + length);
    }

    fn span(&self, start: usize, end: usize) -> Span {
        Span::new(self.base + start, self.base + end)
    }

    fn error(&self, start: usize, problem: Malformation) -> SyntaxError {
        self.error_at(start, self.at - start, problem)
    }

    fn error_at(&self, start: usize, length: usize, problem: Malformation) -> SyntaxError {
        problem.at(self.span(start, start + length))
    }
}

pub(super) fn ends_atom(next: char) -> bool {
    is_space(next)
        || matches!(next, '(' | ')' | '[' | ']' | '{' | '}' | '"' | ';' | '\'' | '`' | ',')
}

fn is_space(character: char) -> bool {
    character.is_whitespace() || character == '\u{FEFF}'
}

#[cfg(test)]
mod tests {
    use lexpr::Value;
    use proptest::prelude::*;

    use super::*;

    fn read(text: &str) -> Vec<Value> {
        let file = SourceFile::new("test", text);
        let mut forest = Forest::new();
        let data = forest.read(&file, 100).unwrap();
        data.into_iter().map(|datum| value(&forest, &file, datum)).collect()
    }

    fn value(forest: &Forest, file: &SourceFile, datum: Datum) -> Value {
        match datum.kind {
            DatumKind::List { .. } => Value::list(
                forest.list(datum).unwrap().iter().map(|&item| value(forest, file, item)),
            ),
            DatumKind::Symbol(_) => Value::symbol(file.slice(datum.span)),
            DatumKind::String => Value::string(literal::string(file.slice(datum.span))),
            DatumKind::Literal(Literal::Int(number)) => number.into(),
            DatumKind::Literal(Literal::Float(number)) => number.into(),
            DatumKind::Literal(Literal::Bool(truth)) => truth.into(),
            DatumKind::Literal(Literal::Char(code)) => char::from(code).into(),
            DatumKind::Literal(Literal::Unit | Literal::Str | Literal::Filler) => Value::Null,
        }
    }

    fn text_that_lexpr_reads() -> impl Strategy<Value = String> {
        let atom = r#"[a-z*<=][a-z0-9!?>-]{0,5}|-?[1-9][0-9]{0,6}(\.5|\.25)?|#t|#f|#\\[a-z(;]|#\\space|"([a-z ;()]|\\"|\\n)*""#;
        atom.prop_recursive(4, 40, 5, |item| {
            let gap = "[ \t\n]{1,2}| ;[a-z(\"]*\n";
            (prop::collection::vec((item, gap), 0..5), any::<bool>()).prop_map(|(items, square)| {
                let inside: String = items.into_iter().map(|(item, gap)| item + &gap).collect();
                if square { format!("[{inside}]") } else { format!("({inside})") }
            })
        })
    }

    proptest! {
        #[test]
        fn agrees_with_lexpr(text in text_that_lexpr_reads()) {
            prop_assert_eq!(read(&text), [lexpr::from_str(&text).unwrap()]);
        }
    }

    #[test]
    fn skips_the_comments_that_lexpr_lacks() {
        assert_eq!(read("{a #;#;b (c #;d) #| e #| f |# |# g}"), read("(a g)"));
    }
}
