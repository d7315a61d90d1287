//! Types as Grift spells them: two are `==` if they differ only in their bound names.

use std::fmt;
use std::rc::Rc;

use crate::support::sexp::{self, Sexp};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Ty {
    Dyn,
    Int,
    Bool,
    /// Counts the binders between it and its own.
    Variable(usize),
    Rec(Rc<Ty>),
    /// A function's result is its last part.
    Node(Head, Rc<[Ty]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    Tuple,
    Function,
    GRef,
    GVect,
    MRef,
    MVect,
}

impl Head {
    pub fn is_guarded(self) -> bool {
        matches!(self, Self::GRef | Self::GVect)
    }

    pub fn is_monotonic(self) -> bool {
        matches!(self, Self::MRef | Self::MVect)
    }

    pub fn is_cell(self) -> bool {
        self.is_guarded() || self.is_monotonic()
    }
}

impl Ty {
    pub fn parse(text: &str) -> Self {
        parse_under(&sexp::read(text).operands()[0], &[])
    }

    pub fn is_rec(&self) -> bool {
        matches!(self, Self::Rec(_))
    }

    /// The first that passes the test, of itself and its parts as written.
    pub fn find(&self, test: &impl Fn(&Self) -> bool) -> Option<&Self> {
        match self {
            _ if test(self) => Some(self),
            Self::Rec(body) => body.find(test),
            Self::Node(_, parts) => parts.iter().find_map(|part| part.find(test)),
            _ => None,
        }
    }

    /// The same type, not starting with `Rec`.
    pub fn unfolded(&self) -> Self {
        match self {
            Self::Rec(body) => body.with_variable(0, self).unfolded(),
            _ => self.clone(),
        }
    }

    /// As Grift reads it in an annotation: the unfolding of a `Rec` stands for that `Rec`.
    pub fn rerolled(&self) -> Self {
        let Self::Node(head, parts) = self else { return self.clone() };
        let node = Self::Node(*head, parts.iter().map(Self::rerolled).collect());
        node.find(&|part| part.is_rec() && part.unfolded() == node).unwrap_or(&node).clone()
    }

    /// The first `depth` levels, with Dyn below them.
    pub fn cut(&self, depth: usize) -> Self {
        match self.unfolded() {
            _ if depth == 0 => Self::Dyn,
            Self::Node(head, parts) => {
                Self::Node(head, parts.iter().map(|part| part.cut(depth - 1)).collect())
            }
            leaf => leaf,
        }
    }

    fn with_variable(&self, index: usize, closed: &Self) -> Self {
        match self {
            Self::Variable(found) if *found == index => closed.clone(),
            Self::Rec(body) => Self::Rec(body.with_variable(index + 1, closed).into()),
            Self::Node(head, parts) => {
                let parts = parts.iter().map(|part| part.with_variable(index, closed));
                Self::Node(*head, parts.collect())
            }
            _ => self.clone(),
        }
    }

    fn show_under(&self, binders: usize) -> String {
        match self {
            Self::Dyn | Self::Int | Self::Bool => format!("{self:?}"),
            Self::Variable(index) => format!("r{}", binders - 1 - index),
            Self::Rec(body) => format!("(Rec r{binders} {})", body.show_under(binders + 1)),
            Self::Node(head, parts) => {
                let mut words: Vec<_> = parts.iter().map(|part| part.show_under(binders)).collect();
                match head {
                    Head::Function => words.insert(parts.len() - 1, "->".into()),
                    _ => words.insert(0, format!("{head:?}")),
                }
                format!("({})", words.join(" "))
            }
        }
    }
}

impl fmt::Display for Ty {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.show_under(0))
    }
}

/// `bound` has the innermost name first.
fn parse_under(sexp: &Sexp, bound: &[&str]) -> Ty {
    let [first, rest @ ..] = sexp.operands() else {
        return match sexp.text.as_str() {
            "Dyn" => Ty::Dyn,
            "Int" => Ty::Int,
            "Bool" => Ty::Bool,
            name => Ty::Variable(bound.iter().position(|&other| other == name).expect(name)),
        };
    };
    let (head, parts) = match first.text.as_str() {
        "Rec" => {
            let bound = [&[rest[0].text.as_str()], bound].concat();
            return Ty::Rec(parse_under(&rest[1], &bound).into());
        }
        "Tuple" => (Head::Tuple, rest),
        "GRef" => (Head::GRef, rest),
        "GVect" => (Head::GVect, rest),
        "MRef" => (Head::MRef, rest),
        "MVect" => (Head::MVect, rest),
        _ => (Head::Function, sexp.operands()),
    };
    let parts = parts.iter().filter(|part| part.text != "->");
    Ty::Node(head, parts.map(|part| parse_under(part, bound)).collect())
}
