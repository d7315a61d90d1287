//! The migration's options. One table gives each its flag and its key in `grift-migrate.toml`.
//! Users store these names: add to them, and change none.

use std::path::{Path, PathBuf};

use clap::ValueEnum;
use clap::builder::PossibleValue;

use crate::base::language::Language;
use crate::base::limits;
use crate::base::options::{Annotate, Mode, Options, Prefer};

/// All that is asked of the work on one program.
#[derive(Clone)]
pub struct Settings {
    /// Its language is that of folders and standard input.
    pub options: Options,
    is_language_set: bool,
    pub verify: bool,
    pub input: Option<PathBuf>,
    pub max_steps: Option<u64>,
    pub stats: bool,
}

pub struct Key {
    pub name: &'static str,
    pub kind: Kind,
    pub help: &'static str,
}

/// What a key takes, and what it does with that.
#[derive(Clone, Copy)]
pub enum Kind {
    Switch(fn(&mut Settings, bool)),
    Number(fn(&mut Settings, u64)),
    /// One of some words, by its position. The first is the default.
    Word(fn() -> Vec<PossibleValue>, fn(&mut Settings, usize)),
    Type(fn(&mut Settings, String)),
    File(fn(&mut Settings, PathBuf)),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    Switch(bool),
    Number(u64),
    Word(usize),
    Type(String),
    File(PathBuf),
}

/// Within one layer, keys take effect in this order.
pub static KEYS: &[Key] = &[
    Key {
        name: "mode",
        kind: Kind::Word(words::<Mode>, |it, word| {
            (it.options.mode, it.options.at) = (Mode::value_variants()[word], None);
        }),
        help: "Who will call the code [default: precise]",
    },
    Key {
        name: "at",
        kind: Kind::Type(|it, ty| it.options.at = Some(ty)),
        help: "Keep the last expression working for any code that uses it at this type",
    },
    Key {
        name: "prefer",
        kind: Kind::Word(words::<Prefer>, |it, word| {
            it.options.prefer = Prefer::value_variants()[word];
        }),
        help: "What comes first, among the migrations that are safe [default: speed]",
    },
    Key {
        name: "annotate",
        kind: Kind::Word(words::<Annotate>, |it, word| {
            it.options.annotate = Annotate::value_variants()[word];
        }),
        help: "Which slots to annotate [default: needed]",
    },
    Key {
        name: "line-width",
        kind: Kind::Number(|it, width| it.options.line_width = width.try_into().ok()),
        help: "Lay out what changed, to fit this many columns [default: 0, which changes no layout]",
    },
    Key {
        name: "rigid",
        kind: Kind::Switch(|it, on| it.options.rigid = on),
        help: "Never wrap an expression in (ann e Dyn), except to defer a static error",
    },
    Key {
        name: "no-rec",
        kind: Kind::Switch(|it, on| it.options.recursive_types = !on),
        help: "Write no recursive types",
    },
    Key {
        name: "guess-unused",
        kind: Kind::Switch(|it, on| it.options.guess_unused = on),
        help: "In unused code, guess unconstrained types from like-shaped types in live code",
    },
    Key {
        name: "optimize",
        kind: Kind::Switch(|it, on| it.options.optimize = on),
        help: "The next three rewrites. They may replace a written type that checks nothing",
    },
    Key {
        name: "specialize",
        kind: Kind::Switch(|it, on| it.rewrites(on).specialize = on),
        help: "Copy a function or constant for each type that it is used at, where that makes the \
               program faster",
    },
    Key {
        name: "fill-placeholders",
        kind: Kind::Switch(|it, on| it.rewrites(on).fill_placeholders = on),
        help: "Replace a literal that no operation can accept by a value of its companions' type. \
               A run that failed on such a placeholder may then go on",
    },
    Key {
        name: "reshape",
        kind: Kind::Switch(|it, on| it.rewrites(on).reshape = on),
        help: "Give each family of tuples or records one shape that has a type, where that makes \
               the program faster",
    },
    Key {
        name: "retype",
        kind: Kind::Switch(|it, on| it.options.retype = on),
        help: "Mend the written types that the code now contradicts, and add no others",
    },
    Key {
        name: "strict",
        kind: Kind::Switch(|it, on| it.options.strict = on),
        help: "Refuse a program with a static type error, instead of deferring the error",
    },
    Key {
        name: "language",
        kind: Kind::Word(words::<Language>, |it, word| {
            (it.options.language, it.is_language_set) = (Language::value_variants()[word], true);
        }),
        help: "The language [default: a file's own; grift for folders and standard input]",
    },
    Key {
        name: "monotonic-references",
        kind: Kind::Switch(|it, on| it.options.monotonic_references = on),
        help: "Plain boxes and vectors are monotonic, as under Grift's flag of this name",
    },
    Key {
        name: "verify",
        kind: Kind::Switch(|it, on| it.verify = on),
        help: "Run the program before and after, and refuse the migration unless they agree",
    },
    Key {
        name: "input",
        kind: Kind::File(|it, path| it.input = Some(path)),
        help: "The program's standard input under --verify [default: what is piped in, or else \
               X.in beside X.grift]",
    },
    Key {
        name: "max-steps",
        kind: Kind::Number(|it, steps| it.max_steps = Some(steps)),
        help: "The most steps that a run of the program may take",
    },
    Key {
        name: "no-presolve",
        kind: Kind::Switch(|it, on| it.options.presolve = !on),
        help: "Give Z3 the whole program",
    },
    Key {
        name: "budget",
        kind: Kind::Number(|it, steps| it.options.budget = steps.try_into().unwrap_or(u32::MAX)),
        help: "The work allowed on each contested part, in steps that do not depend on the machine",
    },
    Key {
        name: "stats",
        kind: Kind::Switch(|it, on| it.stats = on),
        help: "Print the solver's figures and the time of each stage",
    },
];

fn words<T: ValueEnum>() -> Vec<PossibleValue> {
    T::value_variants().iter().filter_map(T::to_possible_value).collect()
}

impl Key {
    /// The flag that turns a switch off again.
    pub fn opposite(&self) -> String {
        self.name.strip_prefix("no-").map_or_else(|| format!("no-{}", self.name), String::from)
    }
}

impl Settings {
    pub fn language_of(&self, file: &Path) -> Language {
        Language::of_path(file).filter(|_| !self.is_language_set).unwrap_or(self.options.language)
    }

    pub fn is_language_set(&self) -> bool {
        self.is_language_set
    }

    pub fn max_steps(&self) -> u64 {
        self.max_steps.unwrap_or(limits::RUN_STEPS)
    }

    /// To turn one rewrite off under `optimize` leaves the other two on.
    fn rewrites(&mut self, is_turned_on: bool) -> &mut Options {
        let options = &mut self.options;
        if !is_turned_on && std::mem::take(&mut options.optimize) {
            (options.specialize, options.fill_placeholders, options.reshape) = (true, true, true);
        }
        options
    }
}

/// Values for some keys. The last for a key wins.
#[derive(Clone, Default)]
pub struct Layer(Vec<(&'static Key, Value)>);

impl FromIterator<(&'static Key, Value)> for Layer {
    fn from_iter<I: IntoIterator<Item = (&'static Key, Value)>>(values: I) -> Self {
        Self(values.into_iter().collect())
    }
}

impl Layer {
    pub fn then(mut self, later: &Self) -> Self {
        self.0.extend(later.0.iter().cloned());
        self
    }

    pub fn settings(&self) -> Settings {
        let mut settings = Settings {
            options: Options::default(),
            is_language_set: false,
            verify: false,
            input: None,
            max_steps: None,
            stats: false,
        };
        for (key, value) in &self.0 {
            match (key.kind, value.clone()) {
                (Kind::Switch(set), Value::Switch(on)) => set(&mut settings, on),
                (Kind::Number(set), Value::Number(number)) => set(&mut settings, number),
                (Kind::Word(_, set), Value::Word(word)) => set(&mut settings, word),
                (Kind::Type(set), Value::Type(ty)) => set(&mut settings, ty),
                (Kind::File(set), Value::File(path)) => set(&mut settings, path),
                _ => unreachable!("a value is read by the kind of its key"),
            }
        }
        settings
    }

    /// The first key on which two layers disagree.
    pub fn difference(&self, other: &Self) -> Option<&'static Key> {
        KEYS.iter().find(|key| self.value(key) != other.value(key))
    }

    /// A key's value, as a message says it.
    pub fn show(&self, key: &Key) -> String {
        let shown = match (key.kind, self.value(key)) {
            (Kind::Word(words, _), Some(&Value::Word(word))) => {
                format!("{:?}", words()[word].get_name())
            }
            (Kind::Word(words, _), _) => format!("{:?}", words()[0].get_name()),
            (Kind::Switch(_), value) => value.is_some().to_string(),
            (_, Some(Value::Number(number))) => number.to_string(),
            (_, Some(Value::Type(ty))) => format!("{ty:?}"),
            (_, Some(Value::File(path))) => format!("{path:?}"),
            _ => return format!("no `{}`", key.name),
        };
        format!("`{} = {shown}`", key.name)
    }

    /// `None` for a key that is not set, or is set to what that means.
    fn value(&self, key: &Key) -> Option<&Value> {
        let (_, value) = self.0.iter().rfind(|(set, _)| set.name == key.name)?;
        Some(value).filter(|value| !matches!(value, Value::Switch(false) | Value::Word(0)))
    }
}
