//! The paper's language to a [`Program`]: a file is one closed expression. `docs/gtlc.md` has the
//! grammar.

mod annotation;
mod expr;
pub mod lexer;
mod resolve;

pub use lexer::is_in_word;

use super::ast::{Program, Top};
use super::error::{Malformation, SyntaxError};
use crate::base::language::Language;
use crate::base::limits::descend;
use crate::diagnostic::quote;
use crate::source::{Regions, SourceFile, Span};
use lexer::{Kind, Token, Tokens};

type Parse<T> = Result<T, SyntaxError>;

pub fn parse(file: &SourceFile, max_nesting: usize) -> Result<Program, Vec<SyntaxError>> {
    let Tokens { all, directives } = lexer::tokens(file).map_err(|error| vec![error])?;
    let [kept, allowed] = super::directive::covered(&directives).map(Regions::new);
    let mut parser = Parser {
        file,
        tokens: &all,
        next: 0,
        levels_left: max_nesting,
        program: Program {
            language: Language::Gtlc,
            kept,
            allowed,
            directives,
            ..Program::default()
        },
    };
    let whole = parser.expr().and_then(|whole| match parser.peek().kind {
        Kind::End => Ok(whole),
        Kind::Fixed(")") => Err(Malformation::Unopened.at(parser.peek().span)),
        _ => Err(parser.unexpected("the end of the program")),
    });
    let (whole, mut program) = (whole.map_err(|error| vec![error])?, parser.program);
    program.tops.push(Top::Expression(whole));
    resolve::resolve(file, &mut program, whole).map(|()| program)
}

struct Parser<'a> {
    file: &'a SourceFile,
    tokens: &'a [Token],
    next: usize,
    levels_left: usize,
    program: Program,
}

impl Parser<'_> {
    fn peek(&self) -> Token {
        self.tokens[self.next]
    }

    fn advance(&mut self) -> Span {
        self.next += 1;
        self.tokens[self.next - 1].span
    }

    fn accept(&mut self, word: &'static str) -> bool {
        let is_next = self.peek().kind == Kind::Fixed(word);
        self.next += usize::from(is_next);
        is_next
    }

    fn expect(&mut self, word: &'static str) -> Parse<()> {
        if self.accept(word) { Ok(()) } else { Err(self.unexpected(&format!("`{word}`"))) }
    }

    fn close(&mut self, opened: Span) -> Parse<()> {
        match self.peek().kind {
            Kind::End => Err(Malformation::Unclosed.at(opened)),
            _ => self.expect(")"),
        }
    }

    /// From `start` to the last token that was taken.
    fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.next - 1].span)
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        let outside = self.levels_left;
        self.levels_left =
            outside.checked_sub(1).ok_or(Malformation::TooDeep.at(self.peek().span))?;
        let parsed = descend(|| parse(self));
        self.levels_left = outside;
        parsed
    }

    fn unexpected(&self, expected: &str) -> SyntaxError {
        let Token { kind, span } = self.peek();
        let hint = match kind {
            Kind::Fixed("fun" | "fix" | "let" | "if" | "not") if expected != "a name" => {
                Some("as an operand, this form needs brackets round it")
            }
            Kind::Fixed(":") if expected == "`=`" => {
                Some("a `let` has no place for a type; write `let x = e : T in ...`")
            }
            _ => None,
        };
        let found = match kind {
            Kind::End => "the end of the text".into(),
            _ => quote(self.file.slice(span)),
        };
        Malformation::Unexpected { expected: expected.into(), found, hint }.at(span)
    }
}
