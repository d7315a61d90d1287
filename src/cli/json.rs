//! What every command's JSON object has in common: it is printed whatever goes wrong, with `errors`.

use serde::Serialize;
use serde_json::{Value, json};

use super::args::Command;
use crate::api::Message;
use crate::diagnostic::Diagnostic;
use crate::source::Sources;

#[derive(Serialize)]
pub struct Object<'a, T> {
    #[serde(flatten)]
    pub results: &'a T,
    pub errors: &'a [Placed],
}

/// A message with its file.
#[derive(Serialize)]
pub struct Placed {
    path: Option<String>,
    #[serde(flatten)]
    message: Message,
}

impl Placed {
    pub fn new(diagnostic: &Diagnostic, sources: &Sources) -> Self {
        let file = diagnostic.span().map(|span| sources.file_at(span.start()));
        Self {
            path: file.or(sources.files().first()).map(|file| file.name.clone()),
            message: Message::new(diagnostic, sources),
        }
    }
}

/// A command's keys when it has no result.
pub fn no_results(command: Option<&Command>) -> Value {
    match command {
        None => json!({ "files": [] }),
        Some(Command::Lint(_)) => json!(super::lint::Json::default()),
        Some(Command::Build(_)) => json!(super::build::Json::default()),
        Some(Command::Compare(_)) => super::compare::json(&[]),
        Some(Command::Erase(erase)) if erase.batch.is_asked_for() => json!({ "files": [] }),
        Some(Command::Erase(_)) => json!({ "path": null, "output": null }),
        Some(Command::Typecheck(_)) => json!({ "casts": [], "warnings": [] }),
        Some(Command::Explain(_)) => json!({ "explanations": [], "causes": [], "options": [] }),
        Some(Command::Evaluate(_)) => json!(super::evaluate::Report::default()),
        Some(
            Command::Run(_) | Command::Lsp { .. } | Command::Completions { .. } | Command::Man,
        ) => json!({}),
    }
}
