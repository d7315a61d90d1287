//! The kinds of diagnostic.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Code {
    Guess,
    Filled,
}
