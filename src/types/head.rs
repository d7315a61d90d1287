//! The outermost constructor of a type.

use std::fmt;

/// A type's constructor. A function's children are its parameters and then its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Head {
    Int,
    Float,
    Bool,
    Char,
    Unit,
    Str,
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

/// How the values in a constructor's child travel when the constructor's own value does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Along,
    Against,
}

impl Cell {
    pub fn is_monotonic(self) -> bool {
        matches!(self, Cell::MRef | Cell::MVect)
    }

    pub fn is_vector(self) -> bool {
        matches!(self, Cell::Vect | Cell::MVect)
    }
}

impl Head {
    pub const BASE: [Head; 6] =
        [Head::Int, Head::Float, Head::Bool, Head::Char, Head::Unit, Head::Str];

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

    /// A child in a sentence: "result", "field 0".
    pub fn child_name(self, child: usize) -> String {
        match self {
            Head::Function(parameters) if child == parameters as usize => "result".into(),
            Head::Function(_) => format!("parameter {}", child + 1),
            Head::Tuple(_) => format!("field {child}"),
            _ => "content".into(),
        }
    }

    pub fn directions(self, child: usize) -> &'static [Direction] {
        match self {
            Head::Function(parameters) if child < parameters as usize => &[Direction::Against],
            Head::Cell(_) => &[Direction::Along, Direction::Against],
            _ => &[Direction::Along],
        }
    }

    /// Whether a value with this head gets through a cast to `other`. A wider tuple does.
    pub fn passes_for(self, other: Head) -> bool {
        match (self, other) {
            (Head::Tuple(made), Head::Tuple(held)) => made >= held,
            _ => self == other,
        }
    }

    pub fn is_tuple(self) -> bool {
        matches!(self, Head::Tuple(_))
    }

    pub fn is_cell(self) -> bool {
        matches!(self, Head::Cell(_))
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
}

/// The head in a sentence: "an Int", "a function of 2 parameters".
impl fmt::Display for Head {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Head::Int => out.write_str("an Int"),
            Head::Str => out.write_str("a string"),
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
