//! The flags that the table of settings gives a command.

use std::path::PathBuf;

use clap::builder::PossibleValuesParser;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, value_parser};

use crate::workspace::settings::{KEYS, Key, Kind, Layer, Value};

/// Which of the settings a command has flags for.
pub const READING: u8 = 0;
pub const RUNNING: u8 = 1;
pub const BUILDING: u8 = 2;
pub const MIGRATING: u8 = 3;
pub const LINTING: u8 = 4;

pub struct Flags<const LEVEL: u8>(pub Layer);

fn keys(level: u8) -> impl Iterator<Item = &'static Key> {
    KEYS.iter().filter(move |key| match key.name {
        "language" | "monotonic-references" => true,
        "mode" | "at" => matches!(level, LINTING | MIGRATING),
        "max-steps" => matches!(level, RUNNING | BUILDING | MIGRATING),
        "verify" | "input" | "fill-placeholders" | "no-rec" | "line-width" => {
            matches!(level, BUILDING | MIGRATING)
        }
        _ => level == MIGRATING,
    })
}

impl<const LEVEL: u8> Args for Flags<LEVEL> {
    fn augment_args(command: Command) -> Command {
        command.args(keys(LEVEL).flat_map(args))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

/// A key's flag, and for a switch the one that turns it off again.
fn args(key: &'static Key) -> Vec<Arg> {
    let flag = Arg::new(key.name).long(key.name).help(key.help);
    vec![match key.kind {
        Kind::Switch(_) => {
            let opposite = Arg::new(key.opposite()).long(key.opposite()).hide(true);
            let flags = [flag, opposite.overrides_with(key.name)];
            return flags.map(|flag| flag.action(ArgAction::SetTrue)).into();
        }
        Kind::Number(_) => flag.value_name("N").value_parser(value_parser!(u64)),
        Kind::Word(words, _) => flag
            .value_name(key.name.to_uppercase())
            .value_parser(PossibleValuesParser::new(words())),
        Kind::Type(_) => flag.value_name("TYPE").conflicts_with("mode"),
        Kind::File(_) => flag.value_name("FILE").value_parser(value_parser!(PathBuf)),
    }]
}

impl<const LEVEL: u8> FromArgMatches for Flags<LEVEL> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self(keys(LEVEL).filter_map(|key| Some((key, value(key, matches)?))).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}

fn value(key: &Key, matches: &ArgMatches) -> Option<Value> {
    Some(match key.kind {
        Kind::Switch(_) if matches.get_flag(key.name) => Value::Switch(true),
        Kind::Switch(_) => matches.get_flag(&key.opposite()).then_some(Value::Switch(false))?,
        Kind::Number(_) => Value::Number(*matches.get_one(key.name)?),
        Kind::Word(words, _) => {
            let word: &String = matches.get_one(key.name)?;
            Value::Word(words().iter().position(|it| it.get_name() == word)?)
        }
        Kind::Type(_) => Value::Type(matches.get_one::<String>(key.name)?.clone()),
        Kind::File(_) => Value::File(matches.get_one::<PathBuf>(key.name)?.clone()),
    })
}
