//! What a user can ask of a migration.

use crate::base::language::Language;

/// How to migrate. Start from [`Options::default`] and set the fields that you need.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Who will call the code.
    pub mode: Mode,
    /// The type at which unseen code uses the last expression, in the program's own language. It
    /// takes the place of the mode.
    pub at: Option<String>,
    /// What comes first, among the migrations that are safe.
    pub prefer: Prefer,
    /// Which slots get an annotation.
    pub annotate: Annotate,
    /// Never wrap an expression in `(ann e Dyn)`, except to defer a static error.
    pub rigid: bool,
    /// Write `Rec` types.
    pub recursive_types: bool,
    /// In unused code, fill unconstrained holes from like-shaped types in live code.
    pub guess_unused: bool,
    /// Copy a function for each type that it is used at, where that makes the program faster.
    pub specialize: bool,
    /// Replace a literal that no operation can accept by a value of the type of its companions.
    /// A run that failed on such a literal may then go on.
    pub fill_placeholders: bool,
    /// Give a family of data one shape, where that makes the program faster.
    pub reshape: bool,
    /// All three rewrites. They may also replace a written type that checks nothing.
    pub optimize: bool,
    /// Mend the written types that the code contradicts, in place of adding types.
    pub retype: bool,
    /// Refuse a program with a static type error instead of deferring the error.
    pub strict: bool,
    /// Settle what can be settled before asking Z3. The types are the same either way.
    pub presolve: bool,
    /// The work allowed on each contested part, in steps that do not depend on the machine.
    pub budget: u32,
    /// Plain boxes and vectors are monotonic, as under Grift's flag of this name.
    pub monotonic_references: bool,
    /// The language of the program.
    pub language: Language,
    /// Lay out what the migration changed, to fit lines of this many columns.
    pub line_width: Option<usize>,
}

bitflags::bitflags! {
    /// What the passes may do.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
    pub struct Powers: u8 {
        const SPECIALIZE = 1;
        const FILL = 1 << 1;
        const RESHAPE = 1 << 2;
        /// Take back the types that the author wrote.
        const LOOSEN = 1 << 3;
        /// The output is for Grift alone: one file, with labels, and with nothing unused.
        const BUILD = 1 << 4;
    }
}

impl Powers {
    pub const OPTIMIZE: Self = Self::all().difference(Self::BUILD);
    /// Those whose changes only the pass `type` can finish.
    pub const TYPING: Self = Self::FILL.union(Self::RESHAPE);
}

/// The choice between precision and compatibility with unmigrated callers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Mode {
    /// The input is the whole program
    #[default]
    Precise,
    /// Callers may pass any data, but pass a function where one is used
    KeepShapes,
    /// Callers may do anything
    Compatible,
}

/// What comes first, among the migrations that are safe.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Prefer {
    /// The least work at run time
    #[default]
    Speed,
    /// The fewest slots left at Dyn, even where a run pays for that
    Types,
    /// The fewest casts in the text, as in the paper
    Casts,
}

/// Which slots get an annotation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Annotate {
    /// Those that are Dyn and can be better; nothing that Grift infers
    #[default]
    Needed,
    /// Every slot
    All,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            mode: Mode::default(),
            at: None,
            prefer: Prefer::default(),
            annotate: Annotate::default(),
            rigid: false,
            recursive_types: true,
            guess_unused: false,
            specialize: false,
            fill_placeholders: false,
            reshape: false,
            optimize: false,
            retype: false,
            strict: false,
            presolve: true,
            line_width: None,
            budget: 50_000_000,
            monotonic_references: false,
            language: Language::default(),
        }
    }
}

impl Options {
    /// The options as they apply to a program: without those that its language has no use for.
    pub(crate) fn in_effect(&self, language: Language) -> Self {
        let mode = if self.at.is_some() { Mode::Compatible } else { self.mode };
        match language {
            Language::Grift => Self { language, mode, ..self.clone() },
            Language::Gtlc => Self {
                language,
                mode,
                rigid: false,
                recursive_types: false,
                ..self.without_rewrites()
            },
        }
    }

    pub(crate) fn without_rewrites(&self) -> Self {
        let (specialize, fill_placeholders, reshape, optimize) = Default::default();
        Self { specialize, fill_placeholders, reshape, optimize, ..self.clone() }
    }

    pub(crate) fn powers(&self) -> Powers {
        let asked = [
            (self.specialize, Powers::SPECIALIZE),
            (self.fill_placeholders, Powers::FILL),
            (self.reshape, Powers::RESHAPE),
            (self.optimize, Powers::OPTIMIZE),
        ];
        asked.into_iter().filter_map(|(is_set, powers)| is_set.then_some(powers)).collect()
    }

    /// The flags that are set but mean nothing in a language, each with the reason.
    pub(crate) fn idle_flags(&self, language: Language) -> impl Iterator<Item = (&str, &str)> {
        let flags = [
            (self.rigid, "--rigid", "no wrap is ever written"),
            (!self.recursive_types, "--no-rec", "it has no recursive types"),
            (self.strict, "--strict", "it has no static type errors"),
            (self.specialize, "--specialize", "it has no compiler to be faster under"),
            (self.fill_placeholders, "--fill-placeholders", "it has no cells to fill"),
            (self.reshape, "--reshape", "it has no tuples or vectors"),
            (self.optimize, "--optimize", "it has no compiler to be faster under"),
            (self.monotonic_references, "--monotonic-references", "it has no boxes or vectors"),
        ];
        let is_idle = move |&(is_set, ..): &(bool, _, _)| is_set && language == Language::Gtlc;
        flags.into_iter().filter(is_idle).map(|(_, flag, reason)| (flag, reason))
    }
}
