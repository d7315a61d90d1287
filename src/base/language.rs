//! The languages, and every way in which their meanings differ.
//!
//! One tree, checker, inference and interpreter serve both, and ask only the questions here. What
//! is a matter of spelling has a `grift` and a `gtlc` file in `syntax`, `types::print`, `rewrite`,
//! `layout` and `evaluate`.

use std::path::Path;

/// The language that a program is written in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Language {
    /// Grift, in .grift files
    #[default]
    Grift,
    /// The gradually typed lambda calculus of the paper, in .gtlc files
    Gtlc,
}

/// Spelling.
impl Language {
    /// The language that a file's extension names.
    pub(crate) fn of_path(path: &Path) -> Option<Self> {
        let extension = path.extension()?;
        [Self::Grift, Self::Gtlc]
            .into_iter()
            .find(|language| extension.eq_ignore_ascii_case(language.extension()))
    }

    pub(crate) fn extension(self) -> &'static str {
        match self {
            Self::Grift => "grift",
            Self::Gtlc => "gtlc",
        }
    }

    pub(crate) fn line_comment(self) -> &'static str {
        match self {
            Self::Grift => ";",
            Self::Gtlc => "//",
        }
    }

    /// The name of the dynamic type.
    pub(crate) fn dynamic(self) -> &'static str {
        match self {
            Self::Grift => "Dyn",
            Self::Gtlc => "any",
        }
    }
}

/// Meaning.
impl Language {
    /// A cast between clashing types is no static error: it fails if it is reached. So an inferred
    /// type never changes what a program does, and no expression needs a wrap.
    pub(crate) fn defers_clashes(self) -> bool {
        self == Self::Gtlc
    }

    /// Branches of different types meet in the more precise one, and not in Dyn.
    pub(crate) fn joins_branches(self) -> bool {
        self == Self::Grift
    }

    /// A call checks its operator before it evaluates its operands, and not after.
    pub(crate) fn checks_operator_first(self) -> bool {
        self == Self::Gtlc
    }

    /// Recursive bindings get their values one by one, in the order of the text.
    pub(crate) fn binds_in_order(self) -> bool {
        self == Self::Gtlc
    }

    /// A `fix` has the type of its body, and not that of its variable.
    pub(crate) fn types_fix_by_body(self) -> bool {
        self == Self::Gtlc
    }

    /// A program prints nothing, so its value is all that it shows.
    pub(crate) fn shows_only_its_value(self) -> bool {
        self == Self::Gtlc
    }

    pub(crate) fn has_result_annotations(self) -> bool {
        self == Self::Grift
    }

    pub(crate) fn has_modules(self) -> bool {
        self == Self::Grift
    }

    /// A compiler does what the language does not say.
    pub(crate) fn has_quirks(self) -> bool {
        self == Self::Grift
    }
}
