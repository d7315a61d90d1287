//! Reads `grift-migrate.toml`. This is a stored format; `docs/project.md` defines it.

use std::ops::Range;
use std::path::{Path, PathBuf};

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::Refusal;
use super::files::File;
use super::patterns::Patterns;
use super::settings::{KEYS, Key, Kind, Layer, Value};
use crate::diagnostic::{Code, Diagnostic, quote};
use crate::source::{Sources, Span};
use crate::syntax::nearest_name;

pub const NAME: &str = "grift-migrate.toml";

pub struct Config {
    /// What its patterns start from.
    pub folder: PathBuf,
    pub layer: Layer,
    pub exclude: Patterns,
    pub overrides: Vec<Override>,
}

pub struct Override {
    pub paths: Patterns,
    pub layer: Layer,
}

type Entry<'a> = Spanned<DeValue<'a>>;

impl Config {
    /// `folder` is where the file is, as an absolute path.
    pub fn read(File { path, source, .. }: &File, folder: &Path) -> Result<Self, Refusal> {
        let mut reader = Reader { folder: path.parent().unwrap_or(folder), errors: Vec::new() };
        let config = match DeTable::parse(&source.text) {
            Ok(table) => Some(reader.config(table.get_ref(), folder)),
            Err(cause) => {
                let message = format!("this is not valid TOML: {}", cause.message());
                reader.refuse(cause.span().unwrap_or_default(), Diagnostic::error(message));
                None
            }
        };
        reader.errors.sort_by_key(Diagnostic::span);
        let config = config.filter(|_| reader.errors.is_empty());
        config.ok_or_else(|| Refusal::new(&Sources::new(vec![source.clone()]), reader.errors))
    }
}

/// Goes on after an error, to report them all.
struct Reader<'a> {
    /// As the user would name it.
    folder: &'a Path,
    errors: Vec<Diagnostic>,
}

impl Reader<'_> {
    fn config(&mut self, table: &DeTable, folder: &Path) -> Config {
        let mut overrides = Vec::new();
        if let Some(entry) = table.get("overrides") {
            let items = entry.get_ref().as_array().map_or(std::slice::from_ref(entry), |it| it);
            overrides.extend(items.iter().filter_map(|item| self.one_override(item)));
        }
        Config {
            folder: folder.into(),
            layer: self.layer(table, &["exclude", "overrides"]),
            exclude: self.patterns("exclude", table.get("exclude")),
            overrides,
        }
    }

    fn one_override(&mut self, entry: &Entry) -> Option<Override> {
        let Some(table) = entry.get_ref().as_table().filter(|it| it.contains_key("paths")) else {
            let error = Diagnostic::error("an override needs `paths`")
                .hint("write `[[overrides]]`, then `paths = [\"lib\"]`, then its settings");
            self.refuse(entry.span(), error);
            return None;
        };
        let paths = self.patterns("paths", table.get("paths"));
        Some(Override { paths, layer: self.layer(table, &["paths"]) })
    }

    /// `others` are the keys that the table may have besides the options.
    fn layer(&mut self, table: &DeTable, others: &[&'static str]) -> Layer {
        let known = || KEYS.iter().map(|key| key.name).chain(others.iter().copied());
        for (name, entry) in table {
            if !known().any(|key| key == name.get_ref()) {
                self.refuse(name.span(), unknown_key(name.get_ref(), entry, known()));
            }
        }
        if let Some(at) = table.get("at").filter(|_| table.contains_key("mode")) {
            self.refuse(at.span(), Diagnostic::error("`at` cannot be used with `mode`"));
        }
        let mut values = Vec::new();
        for key in KEYS {
            let Some(entry) = table.get(key.name) else { continue };
            match self.value(key, entry.get_ref()) {
                Some(value) => values.push((key, value)),
                None => self.refuse(entry.span(), wrong_value(key, entry.get_ref())),
            }
        }
        values.into_iter().collect()
    }

    fn value(&self, key: &Key, value: &DeValue) -> Option<Value> {
        match (key.kind, value) {
            (Kind::Switch(_), &DeValue::Boolean(on)) => Some(Value::Switch(on)),
            (Kind::Number(_), DeValue::Integer(number)) => {
                u64::from_str_radix(number.as_str(), number.radix()).ok().map(Value::Number)
            }
            (Kind::Word(words, _), DeValue::String(word)) => {
                words().iter().position(|it| it.get_name() == word).map(Value::Word)
            }
            (Kind::Type(_), DeValue::String(ty)) => Some(Value::Type(ty.to_string())),
            (Kind::File(_), DeValue::String(path)) => Some(Value::File(self.folder.join(&**path))),
            _ => None,
        }
    }

    /// They match paths that are relative to the file's folder.
    fn patterns(&mut self, key: &str, entry: Option<&Entry>) -> Patterns {
        let mut patterns = Patterns::default();
        let not_a_list = || {
            Diagnostic::error(format!("`{key}` takes a list of paths in quotes"))
                .hint(format!("write it like `{key} = [\"vendor\"]`"))
        };
        let items = entry.and_then(|entry| entry.get_ref().as_array());
        if let (Some(entry), None) = (entry, items) {
            self.refuse(entry.span(), not_a_list());
        }
        for item in items.into_iter().flatten() {
            let Some(pattern) = item.get_ref().as_str() else {
                self.refuse(item.span(), not_a_list());
                continue;
            };
            if let Err(cause) = patterns.add_setting(pattern) {
                self.refuse(item.span(), Diagnostic::error(format!("bad pattern: {cause}")));
            }
        }
        patterns
    }

    fn refuse(&mut self, place: Range<usize>, error: Diagnostic) {
        self.errors.push(error.code(Code::Settings).label(Span::new(place.start, place.end), ""));
    }
}

fn unknown_key<'a>(
    name: &str,
    entry: &Entry,
    known: impl Iterator<Item = &'a str> + Clone,
) -> Diagnostic {
    let error = Diagnostic::error(format!("unknown setting {}", quote(name)));
    let usual = name.trim_start_matches('-').to_lowercase().replace('_', "-");
    let is_opposite = |key: &&Key| matches!(key.kind, Kind::Switch(_)) && key.opposite() == usual;
    if let Some(key) = KEYS.iter().find(is_opposite) {
        let value = entry.get_ref().as_bool() == Some(false);
        return error.hint(format!("did you mean `{} = {value}`?", key.name));
    }
    match (usual.as_str(), nearest(known.clone(), &usual)) {
        ("write" | "diff" | "check" | "emit-smt" | "format" | "color" | "jobs", _)
        | ("force-exclude" | "whole-program" | "all-languages" | "alternatives", _) => {
            error.hint(format!("`--{usual}` can only be given on the command line"))
        }
        (_, Some(right)) => error.hint(format!("did you mean `{right}`?")),
        ("exclude", None) => error.hint("it belongs before the first `[[overrides]]`"),
        _ if entry.get_ref().is_table() => {
            error.hint("settings stand at the top of the file, or in an `[[overrides]]` table")
        }
        _ => error.hint(format!("the settings are {}", known.collect::<Vec<_>>().join(", "))),
    }
}

fn wrong_value(key: &Key, value: &DeValue) -> Diagnostic {
    let takes = |what: &str| Diagnostic::error(format!("`{}` takes {what}", key.name));
    match key.kind {
        Kind::Switch(_) => takes("`true` or `false`, without quotes"),
        Kind::Number(_) => takes("a whole number from 0 up, without quotes"),
        Kind::Type(_) => takes("a type in quotes"),
        Kind::File(_) => takes("a path in quotes"),
        Kind::Word(words, _) => {
            let words = words();
            let names = || words.iter().map(|word| word.get_name());
            let listed: Vec<String> = names().map(|name| format!("\"{name}\"")).collect();
            let error = takes(&format!("one of {}", listed.join(", ")));
            match nearest(names(), &value.as_str().unwrap_or_default().to_lowercase()) {
                Some(right) => error.hint(format!("did you mean \"{right}\"?")),
                None => error,
            }
        }
    }
}

/// A word that is spelled much alike, or else one that holds the wrong word.
fn nearest<'a>(mut words: impl Iterator<Item = &'a str> + Clone, wrong: &str) -> Option<String> {
    if wrong.len() < 3 {
        return None;
    }
    nearest_name(words.clone(), wrong)
        .or_else(|| words.find(|it| it.contains(wrong)).map(String::from))
}
