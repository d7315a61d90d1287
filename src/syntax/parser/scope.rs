//! What each name means at the point being parsed. Look-up takes constant time.

use index_vec::IndexVec;

use crate::syntax::ast::{TypeId, VariableId};
use crate::syntax::builtins::{CELL_OPERATIONS, CellOperation, PRIMITIVES, Primitive};
use crate::syntax::error::nearest_name;
use crate::syntax::reader::{Forest, Symbol};
use crate::types::{Name, Names};

#[derive(Clone, Copy, Debug)]
pub enum Meaning {
    Unbound,
    Variable(VariableId),
    TypeVariable(TypeId),
    Form(&'static FormRow),
    Primitive(&'static Primitive),
    Cell(CellOperation),
    Type(Name),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Define,
    Lambda,
    Let,
    Letrec,
    Fix,
    Begin,
    Time,
    If,
    Cond,
    Switch,
    And,
    Or,
    Not,
    Ascribe,
    Repeat,
    Tuple,
    Project,
}

/// A keyword, its form, and the shape that an error suggests.
pub type FormRow = (&'static str, Form, &'static str);

const FORMS: &[FormRow] = &[
    ("define", Form::Define, "(define x [: T] e)` or `(define (f formal ...) [: T] e ...)"),
    ("lambda", Form::Lambda, "(lambda (formal ...) [: T] e ...)"),
    ("let", Form::Let, "(let ([x [: T] e] ...) e ...)"),
    ("letrec", Form::Letrec, "(letrec ([x [: T] e] ...) e ...)"),
    ("fix", Form::Fix, "(fix f [: T] e)"),
    ("begin", Form::Begin, "(begin e ...)` with at least one `e"),
    ("time", Form::Time, "(time e)"),
    ("if", Form::If, "(if test then else)"),
    ("cond", Form::Cond, "(cond [test e] ... [else e])"),
    ("switch", Form::Switch, "(switch e [(int ...) e] ... [else e])"),
    ("and", Form::And, "(and e ...)"),
    ("or", Form::Or, "(or e ...)"),
    ("not", Form::Not, "(not e)"),
    ("ann", Form::Ascribe, "(ann e T [\"label\"])"),
    (":", Form::Ascribe, "(: e T [\"label\"])"),
    ("repeat", Form::Repeat, "(repeat (i start stop) (acc [: T] initial) e)"),
    ("tuple", Form::Tuple, "(tuple e ...)` with at least one `e"),
    ("tuple-proj", Form::Project, "(tuple-proj e index)` with a literal `index"),
];

/// What other Lisps, and Grift's own README, call things.
const OTHER_SPELLINGS: &[(&str, &str)] = &[
    ("make-vector", "vector"),
    ("set-box!", "box-set!"),
    ("λ", "lambda"),
    ("/", "%/"),
    ("modulo", "%%"),
    ("remainder", "%%"),
    ("Integer", "Int"),
    ("Boolean", "Bool"),
    ("Vector", "Vect"),
    ("Box", "Ref"),
    ("Any", "Dyn"),
];

pub struct Scope {
    meanings: IndexVec<Symbol, Meaning>,
    hidden: Vec<(Symbol, Meaning)>,
    pub shadowed: Names,
}

/// A state of the scope to return to.
#[derive(Clone, Copy)]
pub struct Mark(usize, Names);

impl Scope {
    pub fn new(forest: &Forest, monotonic_references: bool) -> Self {
        let meanings = forest
            .spellings
            .iter_enumerated()
            .map(|(symbol, text)| built_in(symbol, text, monotonic_references));
        Self { meanings: meanings.collect(), hidden: Vec::new(), shadowed: Names::default() }
    }

    pub fn meaning(&self, symbol: Symbol) -> Meaning {
        self.meanings[symbol]
    }

    pub fn bind(&mut self, symbol: Symbol, meaning: Meaning) {
        self.hidden.push((symbol, std::mem::replace(&mut self.meanings[symbol], meaning)));
        if let Some(name) = symbol.as_name() {
            self.shadowed = self.shadowed.with(name);
        }
    }

    pub fn variables(&self) -> impl Iterator<Item = VariableId> {
        self.meanings.iter().filter_map(|meaning| match *meaning {
            Meaning::Variable(variable) => Some(variable),
            _ => None,
        })
    }

    pub fn mark(&self) -> Mark {
        Mark(self.hidden.len(), self.shadowed)
    }

    pub fn restore(&mut self, Mark(depth, shadowed): Mark) {
        for (symbol, meaning) in self.hidden.drain(depth..).rev() {
            self.meanings[symbol] = meaning;
        }
        self.shadowed = shadowed;
    }

    /// The bound name that a misspelled one most likely means.
    pub fn nearest(&self, forest: &Forest, wrong: &str) -> Option<String> {
        if let Some((_, right)) = OTHER_SPELLINGS.iter().find(|(other, _)| *other == wrong) {
            return Some((*right).into());
        }
        let is_bound =
            |&(symbol, _): &(Symbol, &&str)| !matches!(self.meanings[symbol], Meaning::Unbound);
        let candidates =
            (forest.spellings.iter_enumerated().filter(is_bound).map(|(_, text)| *text))
                .chain(FORMS.iter().map(|row| row.0))
                .chain(PRIMITIVES.iter().map(|row| row.0))
                .chain(CELL_OPERATIONS.iter().map(|row| row.0));
        nearest_name(candidates, wrong)
    }
}

/// Each with its shape.
pub fn keywords() -> impl Iterator<Item = (&'static str, String)> {
    FORMS.iter().map(|&(keyword, _, shape)| (keyword, shape.replace('`', "")))
}

/// Whether a definition with this name would hide something of Grift's own.
pub fn is_built_in(name: &str) -> bool {
    let name = name.replace(['|', '\\'], "");
    operator(&name, false).is_some() || name == "else" || Name::ALL.iter().any(|it| it.1 == name)
}

fn built_in(symbol: Symbol, text: &str, monotonic_references: bool) -> Meaning {
    let meaning = operator(text, monotonic_references);
    meaning.or_else(|| symbol.as_name().map(Meaning::Type)).unwrap_or(Meaning::Unbound)
}

fn operator(text: &str, monotonic_references: bool) -> Option<Meaning> {
    (FORMS.iter().find(|row| row.0 == text).map(Meaning::Form))
        .or_else(|| {
            PRIMITIVES.iter().find(|row| row.0 == text).map(|row| Meaning::Primitive(&row.1))
        })
        .or_else(|| CellOperation::named(text, monotonic_references).map(Meaning::Cell))
}
