//! The primitives and the box and vector operations, as rows of data.

use crate::types::{Cell, Head};

/// A primitive. Its kind fixes its type, and carries what it computes.
#[derive(Clone, Copy, Debug)]
pub enum Primitive {
    /// `None` is a division by zero.
    Arithmetic(fn(i64, i64) -> Option<i64>),
    IntTest(fn(&i64, &i64) -> bool),
    FloatArithmetic(fn(f64, f64) -> f64),
    FloatTest(fn(&f64, &f64) -> bool),
    FloatFunction(fn(f64) -> f64),
    FloatQuotient,
    Convert(&'static Head, Head),
    Read(Head),
    Print(&'static Head),
    PrintFloat,
    DisplayChar,
    Timer(Timer),
}

#[derive(Clone, Copy, Debug)]
pub enum Timer {
    Start,
    Halt,
    Report,
}

pub static PRIMITIVES: &[(&str, Primitive)] = {
    use Head::{Bool, Char, Float, Int};
    use Primitive::*;
    &[
        ("+", Arithmetic(|a, b| Some(a.wrapping_add(b)))),
        ("-", Arithmetic(|a, b| Some(a.wrapping_sub(b)))),
        ("*", Arithmetic(|a, b| Some(a.wrapping_mul(b)))),
        ("%/", Arithmetic(i64::checked_div)),
        ("quotient", Arithmetic(i64::checked_div)),
        ("%%", Arithmetic(i64::checked_rem)),
        ("%>>", Arithmetic(|a, b| Some(a.wrapping_shr(b as u32)))),
        ("%<<", Arithmetic(|a, b| Some(a.wrapping_shl(b as u32)))),
        ("binary-and", Arithmetic(|a, b| Some(a & b))),
        ("binary-or", Arithmetic(|a, b| Some(a | b))),
        ("binary-xor", Arithmetic(|a, b| Some(a ^ b))),
        ("<", IntTest(i64::lt)),
        ("<=", IntTest(i64::le)),
        ("=", IntTest(i64::eq)),
        (">", IntTest(i64::gt)),
        (">=", IntTest(i64::ge)),
        ("fl+", FloatArithmetic(|a, b| a + b)),
        ("fl-", FloatArithmetic(|a, b| a - b)),
        ("fl*", FloatArithmetic(|a, b| a * b)),
        ("fl/", FloatArithmetic(|a, b| a / b)),
        ("flmodulo", FloatArithmetic(|a, b| a % b)),
        ("flexpt", FloatArithmetic(f64::powf)),
        ("flmin", FloatArithmetic(f64::min)),
        ("flmax", FloatArithmetic(f64::max)),
        ("fl<", FloatTest(f64::lt)),
        ("fl<=", FloatTest(f64::le)),
        ("fl=", FloatTest(f64::eq)),
        ("fl>=", FloatTest(f64::ge)),
        ("fl>", FloatTest(f64::gt)),
        ("flquotient", FloatQuotient),
        ("flabs", FloatFunction(f64::abs)),
        ("flnegate", FloatFunction(|a| -a)),
        ("flround", FloatFunction(f64::round)),
        ("flfloor", FloatFunction(f64::floor)),
        ("flceiling", FloatFunction(f64::ceil)),
        ("fltruncate", FloatFunction(f64::trunc)),
        ("flsqrt", FloatFunction(f64::sqrt)),
        ("flexp", FloatFunction(f64::exp)),
        ("fllog", FloatFunction(f64::ln)),
        ("flsin", FloatFunction(f64::sin)),
        ("flcos", FloatFunction(f64::cos)),
        ("fltan", FloatFunction(f64::tan)),
        ("flasin", FloatFunction(f64::asin)),
        ("flacos", FloatFunction(f64::acos)),
        ("flatan", FloatFunction(f64::atan)),
        ("int->float", Convert(&Int, Float)),
        ("float->int", Convert(&Float, Int)),
        ("int->char", Convert(&Int, Char)),
        ("char->int", Convert(&Char, Int)),
        ("read-int", Read(Int)),
        ("read-float", Read(Float)),
        ("read-bool", Read(Bool)),
        ("read-char", Read(Char)),
        ("print-int", Print(&Int)),
        ("print-bool", Print(&Bool)),
        ("print-char", Print(&Char)),
        ("print-float", PrintFloat),
        ("display-char", DisplayChar),
        ("timer-start", Timer(self::Timer::Start)),
        ("timer-stop", Timer(self::Timer::Halt)),
        ("timer-report", Timer(self::Timer::Report)),
    ]
};

impl Primitive {
    /// The name of a row of [`PRIMITIVES`].
    pub fn name(&'static self) -> &'static str {
        PRIMITIVES.iter().find(|(_, row)| std::ptr::eq(row, self)).map_or("", |&(name, _)| name)
    }

    /// The types of the operands and of the result.
    pub fn signature(self) -> (&'static [Head], Head) {
        use Head::{Bool, Char, Float, Int, Unit};
        match self {
            Self::Arithmetic(_) => (&[Int, Int], Int),
            Self::IntTest(_) => (&[Int, Int], Bool),
            Self::FloatArithmetic(_) => (&[Float, Float], Float),
            Self::FloatTest(_) => (&[Float, Float], Bool),
            Self::FloatFunction(_) => (&[Float], Float),
            Self::FloatQuotient => (&[Float, Float], Int),
            Self::Convert(from, to) => (std::slice::from_ref(from), to),
            Self::Read(result) => (&[], result),
            Self::Print(operand) => (std::slice::from_ref(operand), Unit),
            Self::PrintFloat => (&[Float, Int], Unit),
            Self::DisplayChar => (&[Char], Unit),
            Self::Timer(_) => (&[], Unit),
        }
    }

    pub fn has_effect(self) -> bool {
        matches!(self, Self::Read(_)) || self.signature().1 == Head::Unit
    }
}

/// An operation on a box or a vector.
#[derive(Clone, Copy, Debug)]
pub struct CellOperation {
    pub cell: Cell,
    pub action: Action,
    /// It is spelled with neither `g` nor `m`, so a flag decides what it means.
    pub is_plain: bool,
    row: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Make,
    Read,
    Write,
    Length,
}

/// The part that an operand plays in a [`CellOperation`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    Cell,
    /// A size or an index.
    Int,
    /// The first content, which gives a new cell its type.
    Initial,
    Stored,
}

/// Each row is also spelled with `g` (guarded) or `m` (monotonic) in front.
pub const CELL_OPERATIONS: &[(&str, Cell, Action, &[Operand])] = &[
    ("box", Cell::Ref, Action::Make, &[Operand::Initial]),
    ("unbox", Cell::Ref, Action::Read, &[Operand::Cell]),
    ("box-set!", Cell::Ref, Action::Write, &[Operand::Cell, Operand::Stored]),
    ("vector", Cell::Vect, Action::Make, &[Operand::Int, Operand::Initial]),
    ("vector-ref", Cell::Vect, Action::Read, &[Operand::Cell, Operand::Int]),
    ("vector-set!", Cell::Vect, Action::Write, &[Operand::Cell, Operand::Int, Operand::Stored]),
    ("vector-length", Cell::Vect, Action::Length, &[Operand::Cell]),
];

impl CellOperation {
    pub fn named(name: &str, monotonic_references: bool) -> Option<Self> {
        CELL_OPERATIONS.iter().zip(0..).find_map(|(&(plain, guarded, action, _), row)| {
            let monotonic = if guarded == Cell::Ref { Cell::MRef } else { Cell::MVect };
            let prefix = name.strip_suffix(plain)?;
            let cell = match prefix {
                "" if monotonic_references => monotonic,
                "" | "g" => guarded,
                "m" => monotonic,
                _ => return None,
            };
            Some(Self { cell, action, is_plain: prefix.is_empty(), row })
        })
    }

    /// In its plain spelling, if that means this cell.
    pub fn new(cell: Cell, action: Action, monotonic_references: bool) -> Self {
        let is_row =
            |row: &(_, Cell, Action, _)| (row.1.is_vector(), row.2) == (cell.is_vector(), action);
        let row = CELL_OPERATIONS.iter().position(is_row).expect("only a box has no length") as u8;
        Self { cell, action, is_plain: cell.is_monotonic() == monotonic_references, row }
    }

    pub fn name(self) -> String {
        let prefix = match (self.is_plain, self.cell.is_monotonic()) {
            (true, _) => "",
            (false, true) => "m",
            (false, false) => "g",
        };
        format!("{prefix}{}", CELL_OPERATIONS[usize::from(self.row)].0)
    }

    pub fn operands(self) -> &'static [Operand] {
        CELL_OPERATIONS[usize::from(self.row)].3
    }
}
