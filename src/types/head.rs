//! The outermost constructor of a type, and the names that spell it.

use std::fmt;

/// A type's constructor. A function's children are its parameters and then its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Head {
    Int,
    Float,
    Bool,
    Char,
    Unit,
    Function(u32),
    Tuple(u32),
    Cell(Cell),
}

/// The four kinds of mutable cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Cell {
    Ref,
    Vect,
    MRef,
    MVect,
}

impl Cell {
    pub fn is_monotonic(self) -> bool {
        matches!(self, Cell::MRef | Cell::MVect)
    }
}

impl Head {
    pub const BASE: [Head; 5] = [Head::Int, Head::Float, Head::Bool, Head::Char, Head::Unit];

    pub fn function(parameters: usize) -> Self {
        Head::Function(parameters as u32)
    }

    pub fn tuple(fields: usize) -> Self {
        Head::Tuple(fields as u32)
    }

    pub fn child_count(self) -> usize {
        match self {
            Head::Function(parameters) => parameters as usize + 1,
            Head::Tuple(fields) => fields as usize,
            Head::Cell(_) => 1,
            _ => 0,
        }
    }

    pub fn is_monotonic(self) -> bool {
        matches!(self, Head::Cell(cell) if cell.is_monotonic())
    }

    pub fn is_base(self) -> bool {
        self.child_count() == 0
    }

    /// The position of a base head in [`Head::BASE`].
    pub fn base_index(self) -> usize {
        Self::BASE.iter().take_while(|&&base| base != self).count()
    }

    /// The names that can spell this head, the usual one first. Brackets alone spell the others.
    pub fn names(self) -> &'static [Name] {
        match self {
            Head::Int => &[Name::Int],
            Head::Float => &[Name::Float],
            Head::Bool => &[Name::Bool],
            Head::Char => &[Name::Char],
            Head::Unit => &[Name::Unit],
            Head::Function(_) => &[],
            Head::Tuple(_) => &[Name::Tuple],
            Head::Cell(Cell::Ref) => &[Name::Ref, Name::GRef],
            Head::Cell(Cell::Vect) => &[Name::Vect, Name::GVect],
            Head::Cell(Cell::MRef) => &[Name::MRef],
            Head::Cell(Cell::MVect) => &[Name::MVect],
        }
    }
}

/// The head in a sentence: "an Int", "a function of 2 parameters".
impl fmt::Display for Head {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Head::Int => out.write_str("an Int"),
            Head::Function(1) => out.write_str("a function of 1 parameter"),
            Head::Function(parameters) => write!(out, "a function of {parameters} parameters"),
            Head::Tuple(fields) => write!(out, "a tuple of width {fields}"),
            Head::Cell(Cell::Ref) => out.write_str("a box"),
            Head::Cell(Cell::Vect) => out.write_str("a vector"),
            Head::Cell(Cell::MRef) => out.write_str("a monotonic box"),
            Head::Cell(Cell::MVect) => out.write_str("a monotonic vector"),
            Head::Float | Head::Bool | Head::Char | Head::Unit => write!(out, "a {self:?}"),
        }
    }
}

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

    /// Whether some type cannot be written where these names are shadowed.
    pub fn hide_a_type(self) -> bool {
        let others = Names::default().with(Name::Ann).with(Name::Colon);
        self.0 & !others.0 != 0
    }
}
