//! The names that spell Grift's types, which a program may shadow.

use super::{Cell, Head};

/// A built-in name that a migration may have to write, and that a program may shadow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Name {
    Dyn,
    Int,
    Float,
    Bool,
    Char,
    Unit,
    Tuple,
    Ref,
    GRef,
    Vect,
    GVect,
    MRef,
    MVect,
    Rec,
    Mu,
    Ann,
    Colon,
}

impl Name {
    /// Every name with its text, in the order of the variants.
    pub const ALL: [(Name, &'static str); 17] = [
        (Name::Dyn, "Dyn"),
        (Name::Int, "Int"),
        (Name::Float, "Float"),
        (Name::Bool, "Bool"),
        (Name::Char, "Char"),
        (Name::Unit, "Unit"),
        (Name::Tuple, "Tuple"),
        (Name::Ref, "Ref"),
        (Name::GRef, "GRef"),
        (Name::Vect, "Vect"),
        (Name::GVect, "GVect"),
        (Name::MRef, "MRef"),
        (Name::MVect, "MVect"),
        (Name::Rec, "Rec"),
        (Name::Mu, "μ"),
        (Name::Ann, "ann"),
        (Name::Colon, ":"),
    ];

    pub fn text(self) -> &'static str {
        Self::ALL[self as usize].1
    }
}

/// A set of [`Name`]s.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Names(u32);

impl Names {
    pub fn with(self, name: Name) -> Self {
        Self(self.0 | 1 << name as u32)
    }

    pub fn contains(self, name: Name) -> bool {
        self.with(name) == self
    }

    /// Whether `head` can be written where these names are shadowed.
    pub fn leave_spelling(self, head: Head) -> bool {
        matches!(head, Head::Function(_) | Head::Unit)
            || head.names().iter().any(|&name| !self.contains(name))
    }

    pub fn hide_dyn(self) -> bool {
        self.contains(Name::Dyn)
    }

    /// Whether some type cannot be written where these names are shadowed.
    pub fn hide_a_type(self) -> bool {
        let others = Names::default().with(Name::Ann).with(Name::Colon);
        self.0 & !others.0 != 0
    }
}

impl Head {
    /// The names that can spell this head, the usual one first. Brackets alone spell the others.
    pub fn names(self) -> &'static [Name] {
        match self {
            Head::Int => &[Name::Int],
            Head::Float => &[Name::Float],
            Head::Bool => &[Name::Bool],
            Head::Char => &[Name::Char],
            Head::Unit => &[Name::Unit],
            Head::Str | Head::Function(_) => &[],
            Head::Tuple(_) => &[Name::Tuple],
            Head::Cell(Cell::Ref) => &[Name::Ref, Name::GRef],
            Head::Cell(Cell::Vect) => &[Name::Vect, Name::GVect],
            Head::Cell(Cell::MRef) => &[Name::MRef],
            Head::Cell(Cell::MVect) => &[Name::MVect],
        }
    }
}
