//! What can be wrong with a program's text, and the words for it.

use super::strange;
use crate::base::limits;
use crate::diagnostic::{Code, Diagnostic, count, quote};
use crate::source::Span;

#[derive(Debug, PartialEq, Eq)]
pub struct SyntaxError {
    pub(super) span: Span,
    pub(super) problem: Box<Malformation>,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Malformation {
    Unclosed,
    Unopened,
    Mismatched { expected: char, opened: Span },
    UnclosedComment,
    UnclosedString,
    NothingToSkip,
    Quotation,
    LangLine,
    UnknownToken(String),
    UnknownCharacter,
    WideCharacter,
    StrangeCharacter(char),
    ZeroDenominator,
    NumberTooLarge,
    IntegerTooWide,
    TooDeep,
    TooLong,

    Malformed { what: &'static str, shape: &'static str },
    OperandCount { name: String, expected: usize, found: usize },
    Unexpected { expected: String, found: String, hint: Option<&'static str> },
    BeyondThePaper(&'static str),
    MisplacedString,
    NestedDefine,
    NotAValue(String),
    NotAType(String),
    ShadowedType(String),
    EmptyRecursion,
    Unbound { name: String, nearest: Option<String> },
    NotYetDefined { name: String, definition: Span },
    DefinedTwice { name: String, first: Span },
    Captured { implied: Implied, variable: Span },

    MissingModule(String),
    MissingExport(String),
    NotImported { name: String, module: String, exported: bool },
    ImportedTwice { name: String },
    ImportCycle(Vec<String>),
}

/// A built-in name that a form relies on, even where a variable has taken it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Implied {
    Begin,
    Dyn,
    Lambda,
    Define,
}

impl Implied {
    pub fn name(self) -> &'static str {
        match self {
            Self::Begin => "begin",
            Self::Dyn => "Dyn",
            Self::Lambda => "lambda",
            Self::Define => "define",
        }
    }

    pub fn cause(self) -> &'static str {
        match self {
            Self::Begin => {
                "Grift puts `(begin ...)` round each body, which here calls the variable"
            }
            Self::Dyn => "Grift reads a parameter with no type as `[x : Dyn]`",
            Self::Lambda => "Grift reads a function definition as `(define f (lambda ...))`",
            Self::Define => "a top-level name is in scope in the whole file, so nothing is defined",
        }
    }
}

impl Malformation {
    pub fn at(self, span: Span) -> SyntaxError {
        SyntaxError { span, problem: Box::new(self) }
    }

    fn code(&self) -> Code {
        match self {
            Self::NumberTooLarge | Self::TooDeep | Self::TooLong => Code::Limit,
            Self::Unbound { .. } | Self::NotYetDefined { .. } => Code::Unbound,
            Self::DefinedTwice { .. } => Code::DefinedTwice,
            Self::MissingModule(_)
            | Self::MissingExport(_)
            | Self::NotImported { .. }
            | Self::ImportedTwice { .. }
            | Self::ImportCycle(_) => Code::Import,
            _ => Code::Syntax,
        }
    }
}

impl From<SyntaxError> for Diagnostic {
    fn from(SyntaxError { span, problem }: SyntaxError) -> Self {
        let code = problem.code();
        let error = |message: &str| Diagnostic::error(message).code(code).label(span, "");
        match *problem {
            Malformation::Unclosed => error("this bracket is never closed")
                .hint("a closing bracket is missing from this form or from one inside it"),
            Malformation::Unopened => {
                error("this bracket closes nothing").hint("remove it, or open a bracket before it")
            }
            Malformation::Mismatched { expected, opened } => error("the brackets do not match")
                .label(opened, "opened here")
                .hint(format!("close it with `{expected}`")),
            Malformation::UnclosedComment => {
                error("this comment is never closed").hint("end it with `|#`")
            }
            Malformation::UnclosedString => {
                error("this string is never closed").hint("end it with `\"`")
            }
            Malformation::NothingToSkip => error("`#;` has no form after it").hint("remove it"),
            Malformation::Quotation => {
                error("Grift has no quotation").hint("build data with `tuple`, `vector` or `box`")
            }
            Malformation::LangLine => error("a `#lang` line is Racket, not Grift")
                .hint("remove the line if the rest is Grift"),
            Malformation::UnknownToken(token) => {
                error(&format!("Grift cannot read {}", quote(&token)))
                    .hint("literals look like `1`, `1.5`, `#i2`, `#t`, `#\\a` and `()`")
            }
            Malformation::UnknownCharacter => error("no character has this name")
                .hint("characters look like `#\\a`, `#\\space`, `#\\newline` and `#\\nul`"),
            Malformation::WideCharacter => error("Grift's characters go up to code 255"),
            Malformation::StrangeCharacter(character) => {
                let lookalike = strange::describe(character).and_then(|(_, plain)| plain);
                error(&format!("unexpected character {}", code_point(character)))
                    .hint(lookalike.map_or("remove it".into(), |plain| format!("write `{plain}`")))
            }
            Malformation::ZeroDenominator => error("this fraction divides by zero"),
            Malformation::NumberTooLarge => {
                error("this number is too large to read").note(format!(
                    "the limit is {} digits, and an exponent of as much",
                    limits::NUMBER_DIGITS
                ))
            }
            Malformation::IntegerTooWide => error("this integer does not fit in 64 bits"),
            Malformation::TooLong => error("the program is too large").note(format!(
                "the limit is {} GiB for all its modules",
                limits::PROGRAM_BYTES >> 30
            )),
            Malformation::TooDeep => error("the brackets nest too deeply")
                .note(format!("the limit is {} levels", limits::NESTING)),

            Malformation::Malformed { what, shape } => {
                error(&format!("malformed {what}")).hint(format!("write `{shape}`"))
            }
            Malformation::OperandCount { name, expected, found } => {
                error(&format!("`{name}` takes {}, not {found}", count(expected, "operand")))
            }
            Malformation::Unexpected { expected, found, hint } => {
                let report = error(&format!("expected {expected}, found {found}"));
                hint.into_iter().fold(report, Diagnostic::hint)
            }
            Malformation::BeyondThePaper(word) => {
                error(&format!("`{word}` is not in the paper's language"))
                    .note("it is reserved for TypeWhich's lists, type tests and explicit coercions")
            }
            Malformation::MisplacedString => error("a string is not a value in Grift")
                .hint("a string can only label an ascription: `(ann e T \"label\")`"),
            Malformation::NestedDefine => {
                error("`define` works only at the top level").hint("use `let` or `letrec` here")
            }
            Malformation::NotAValue(name) => {
                error(&format!("`{name}` is built in, and is not a value"))
                    .hint("to pass a primitive, call it from a lambda; a type belongs after `:`")
            }
            Malformation::NotAType(name) => error(&format!("{} is not a type", quote(&name))).hint(
                "types look like `Int`, `(Int -> Bool)`, `(Tuple Int Float)` and `(Vect Dyn)`",
            ),
            Malformation::ShadowedType(name) => {
                error(&format!("{} is a variable here, not a type", quote(&name)))
                    .hint("types and variables share one scope; rename the variable")
            }
            Malformation::EmptyRecursion => error("this `Rec` type is nothing but itself")
                .hint("put its variable inside a constructor, as in `(Rec s (Tuple Int (-> s)))`"),
            Malformation::Unbound { name, nearest } => {
                let is_odd = |character: &char| !character.is_ascii_graphic();
                let odd =
                    [Some(&name), nearest.as_ref()].into_iter().flatten().filter_map(|name| {
                        let character = name.chars().find(is_odd)?;
                        Some(format!("{} has the character {}", quote(name), code_point(character)))
                    });
                let report =
                    odd.fold(error(&format!("unbound name {}", quote(&name))), Diagnostic::note);
                report.hint(match nearest {
                    Some(nearest) => format!("did you mean {}?", quote(&nearest)),
                    None => "define it above this point".into(),
                })
            }
            Malformation::NotYetDefined { name, definition } => error(&format!(
                "{} is not defined yet",
                quote(&name)
            ))
            .label(definition, "defined here")
            .hint("only consecutive function definitions see each other; move the definition up"),
            Malformation::DefinedTwice { name, first } => {
                error(&format!("{} is defined twice", quote(&name)))
                    .label(first, "first defined here")
                    .hint("rename one of them")
            }
            Malformation::Captured { implied, variable } => error(&format!(
                "this needs the built-in `{}`, which a variable hides",
                implied.name()
            ))
            .label(variable, "the variable")
            .note(implied.cause())
            .hint("rename the variable"),

            Malformation::MissingModule(name) => error(&format!(
                "cannot find module {}",
                quote(&name)
            ))
            .hint(format!("it belongs in {} beside this file", quote(&format!("{name}.grift")))),
            Malformation::MissingExport(name) => {
                error(&format!("this module exports {} but does not define it", quote(&name)))
                    .hint("define it, or remove it from `exports`")
            }
            Malformation::NotImported { name, module, exported: true } => {
                error(&format!("unbound name {}", quote(&name)))
                    .hint(format!("module {} exports it; add that to `imports`", quote(&module)))
            }
            Malformation::NotImported { name, module, exported: false } => {
                error(&format!("{} is private to module {}", quote(&name), quote(&module)))
                    .hint("add it to that module's `exports`")
            }
            Malformation::ImportedTwice { name } => {
                error(&format!("two imports export {}", quote(&name))).hint("rename one of them")
            }
            Malformation::ImportCycle(modules) => {
                error(&format!("import cycle: {}", modules.join(" -> ")))
                    .hint("move what the modules share into a module of its own")
            }
        }
    }
}

/// `U+200B, a zero-width space`.
fn code_point(character: char) -> String {
    let name = strange::describe(character).map_or(String::new(), |(name, _)| format!(", {name}"));
    format!("U+{:04X}{name}", u32::from(character))
}

/// The name that a misspelled one most likely means.
pub fn nearest_name<'a>(
    candidates: impl Iterator<Item = &'a str> + Clone,
    wrong: &str,
) -> Option<String> {
    let length = wrong.chars().count();
    let tolerance = length.div_ceil(3).min(length - 1).min(4);
    let is_plain = |character: &char| strange::describe(*character).is_none();
    let looks_alike = |name: &&str| name.chars().filter(is_plain).eq(wrong.chars());
    if let Some(twin) = candidates.clone().find(looks_alike) {
        return Some(twin.into());
    }
    let (distance, nearest) = candidates
        .filter(|name| name.len() < 100 && name.chars().count().abs_diff(length) <= tolerance)
        .map(|name| (strsim::osa_distance(name, wrong), name))
        .min_by_key(|&(distance, _)| distance)?;
    (distance <= tolerance).then(|| nearest.into())
}
