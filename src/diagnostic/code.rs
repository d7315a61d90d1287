//! The kinds of diagnostic. Editors filter by their names: add to these, and change none.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Code {
    Syntax,
    Unbound,
    DefinedTwice,
    Import,
    Type,
    Limit,
    Settings,
    Unreadable,
    Bug,

    DoomedUse,
    MissingField,
    NotAFunction,
    Arity,
    OutOfBounds,

    Directive,
    Filled,
    Guess,
    Library,
    NotOptimal,
    OperandOrder,
    Stale,
    StaleExport,
    TypeTooLarge,
    Uncompilable,
    Unsettled,

    /// A root cause, by the name that JSON gives it.
    Cause(&'static str),
}

impl Code {
    pub fn name(self) -> &'static str {
        match self {
            Self::Syntax => "syntax-error",
            Self::Unbound => "unbound-name",
            Self::DefinedTwice => "defined-twice",
            Self::Import => "import-error",
            Self::Type => "type-error",
            Self::Limit => "limit",
            Self::Settings => "settings-error",
            Self::Unreadable => "unreadable",
            Self::Bug => "internal-error",
            Self::Directive => "directive",
            Self::DoomedUse => "doomed-use",
            Self::MissingField => "missing-field",
            Self::NotAFunction => "not-a-function",
            Self::Arity => "wrong-arity",
            Self::OutOfBounds => "out-of-bounds",
            Self::Filled => "filled",
            Self::Guess => "guess",
            Self::Library => "library",
            Self::NotOptimal => "not-optimal",
            Self::OperandOrder => "operand-order",
            Self::Stale => "stale-type",
            Self::StaleExport => "stale-export",
            Self::TypeTooLarge => "type-too-large",
            Self::Uncompilable => "uncompilable",
            Self::Unsettled => "unsettled",
            Self::Cause(name) => name,
        }
    }
}
