//! The requests about a document: what each asks, and how long it is worth waiting for the answer.

use std::time::Duration;

use gen_lsp_types::{
    CodeAction, CodeActionKind, CodeActionParams, DocumentSymbolParams, InlayHintParams, Position,
    Range, ReferenceParams, TextDocumentPositionParams, Uri,
};
use lsp_server::{ErrorCode, RequestId, Response};
use serde::{Deserialize, Serialize};
use serde_json::{Value, from_value, json};

use super::client::{APPLY, Client};
use super::text::Text;
use super::translate::{Translator, kind_name};
use crate::base::cancel::{self, Stopped};
use crate::ide::{ActionKind, History, Stage};

/// How long a hover waits for the current text, before it makes do with an earlier one.
const HOVER_PATIENCE: Duration = Duration::from_millis(8);

/// The same for hints, if the client can be told to ask again.
const HINT_PATIENCE: Duration = Duration::from_millis(70);

/// How long actions wait for the rewrites, and a hover on a tiny text for a busy machine.
const PATIENCE: Duration = Duration::from_secs(2);

pub enum Query {
    Hover(Position),
    Definition(Position),
    References {
        at: Position,
        with_definition: bool,
    },
    Symbols,
    Completions(Position),
    Signature(Position),
    PrepareRename(Position),
    Rename(Position, String),
    Hints(Range),
    /// Of these kinds only, if any are given.
    Actions(Range, Option<Vec<String>>),
    Resolve(Box<CodeAction>, Ticket),
    /// By an action's title. The answer is what to ask of the client.
    Execute(String, Ticket),
}

/// What an action carries in place of its edit. With its title, that is enough to find it again.
#[derive(Serialize, Deserialize)]
pub struct Ticket {
    pub uri: Uri,
    pub version: i32,
    pub range: Range,
}

impl Query {
    /// With its document. `None` for a method that we do not have.
    pub fn parse(method: &str, params: Value) -> Option<serde_json::Result<(Uri, Self)>> {
        let at = |params, query: fn(Position) -> Self| {
            from_value(params)
                .map(|it: TextDocumentPositionParams| (it.text_document.uri, query(it.position)))
        };
        Some(match method {
            "textDocument/hover" => at(params, Self::Hover),
            "textDocument/definition" => at(params, Self::Definition),
            "textDocument/completion" => at(params, Self::Completions),
            "textDocument/signatureHelp" => at(params, Self::Signature),
            "textDocument/prepareRename" => at(params, Self::PrepareRename),
            "textDocument/rename" => from_value(params["newName"].clone()).and_then(|name| {
                let TextDocumentPositionParams { text_document, position } = from_value(params)?;
                Ok((text_document.uri, Self::Rename(position, name)))
            }),
            "textDocument/references" => from_value(params).map(|it: ReferenceParams| {
                let (place, with_definition) =
                    (it.text_document_position_params, it.context.include_declaration);
                (place.text_document.uri, Self::References { at: place.position, with_definition })
            }),
            "textDocument/documentSymbol" => from_value(params)
                .map(|it: DocumentSymbolParams| (it.text_document.uri, Self::Symbols)),
            "textDocument/inlayHint" => from_value(params)
                .map(|it: InlayHintParams| (it.text_document.uri, Self::Hints(it.range))),
            "textDocument/codeAction" => Self::actions(params),
            "codeAction/resolve" => from_value(params).and_then(|action: CodeAction| {
                let ticket: Ticket = from_value(action.data.clone().unwrap_or_default())?;
                Ok((ticket.uri.clone(), Self::Resolve(action.into(), ticket)))
            }),
            "workspace/executeCommand" => Self::command(params),
            _ => return None,
        })
    }

    /// The diagnostics in its context may be any server's, in any state, and we need none.
    fn actions(mut params: Value) -> serde_json::Result<(Uri, Self)> {
        let only = from_value(params.pointer("/context/only").cloned().unwrap_or_default())?;
        if let Some(params) = params.as_object_mut() {
            params.insert("context".into(), json!({ "diagnostics": [] }));
        }
        from_value(params)
            .map(|it: CodeActionParams| (it.text_document.uri, Self::Actions(it.range, only)))
    }

    fn command(mut params: Value) -> serde_json::Result<(Uri, Self)> {
        if params["command"] != APPLY {
            return Err(serde::de::Error::custom(format!("the one command is `{APPLY}`")));
        }
        let (title, ticket): (String, Ticket) = from_value(params["arguments"].take())?;
        Ok((ticket.uri.clone(), Self::Execute(title, ticket)))
    }

    /// The answer for a document that is not open. An action's edit cannot be null.
    pub fn answer_if_closed(&self) -> Result<Value, Declined> {
        match self {
            Self::Resolve(..) | Self::Execute(..) => Err(Stopped::Cancelled.into()),
            _ => Ok(Value::Null),
        }
    }

    /// If so, it must be about the text as it is when the answer goes out.
    pub fn has_edits(&self) -> bool {
        matches!(self, Self::Actions(..) | Self::Resolve(..) | Self::Execute(..) | Self::Rename(..))
    }

    /// How long after its arrival it is to be answered, given how far the study of its text has
    /// come. `None` if it has to wait for more.
    pub fn delay(&self, history: &History, text: &Text, client: Client) -> Option<Duration> {
        let progress = history.progress();
        let can_make_do = client.refreshes_hints && history.has_reached(Stage::Migrated);
        let needs = |stage| (progress >= stage).then_some(Duration::ZERO);
        let hopes_for = |stage, patience| needs(stage).or(Some(patience));
        match self {
            Self::Hover(_) if text.is_tiny() => hopes_for(Stage::Explained, PATIENCE),
            Self::Hover(_) if text.is_large() => needs(Stage::Unread),
            Self::Hover(_) => needs(Stage::Checked).and(hopes_for(Stage::Reasoned, HOVER_PATIENCE)),
            Self::Hints(_) if can_make_do && !text.is_tiny() => {
                hopes_for(Stage::Migrated, HINT_PATIENCE)
            }
            Self::Definition(_) | Self::References { .. } | Self::Symbols => needs(Stage::Checked),
            Self::Completions(_)
            | Self::Signature(_)
            | Self::PrepareRename(_)
            | Self::Rename(..) => needs(Stage::Checked),
            Self::Actions(_, only) if allows(only, kind_name(ActionKind::Rewrite)) => {
                needs(Stage::Migrated).and(hopes_for(Stage::Explained, PATIENCE))
            }
            Self::Actions(_, only) if allows(only, kind_name(ActionKind::Retype)) => {
                needs(Stage::Migrated).and(hopes_for(Stage::Retyped, PATIENCE))
            }
            Self::Resolve(action, _) if action.kind == Some(CodeActionKind::RefactorRewrite) => {
                needs(Stage::Explained)
            }
            Self::Hints(_) | Self::Actions(..) | Self::Resolve(..) | Self::Execute(..) => {
                needs(Stage::Migrated)
            }
        }
    }

    pub fn answer(self, translator: &Translator) -> Result<Value, Declined> {
        Ok(match self {
            Self::Hover(at) => translator.hover(at),
            Self::Definition(at) => translator.definition(at),
            Self::References { at, with_definition } => translator.references(at, with_definition),
            Self::Symbols => translator.symbols(),
            Self::Completions(at) => translator.completions(at),
            Self::Signature(at) => translator.signature(at),
            Self::PrepareRename(at) => translator.renamed_at(at),
            Self::Rename(at, name) => translator
                .rename(at, &name)
                .map_err(|why| Declined(ErrorCode::RequestFailed, why))?,
            Self::Hints(range) => translator.hints(range),
            Self::Actions(range, only) => translator.actions(range, |kind| allows(&only, kind))?,
            Self::Resolve(action, ticket) => {
                let edit = Some(translator.redeem(&action.title, &ticket)?);
                json!(CodeAction { edit, ..*action })
            }
            Self::Execute(title, ticket) => {
                json!({ "label": title, "edit": translator.redeem(&title, &ticket)? })
            }
        })
    }
}

/// A kind also stands for those under it: `source` for `source.fixAll`.
fn allows(only: &Option<Vec<String>>, kind: &str) -> bool {
    let covers = |wanted: &String| {
        let is_at_a_dot =
            |rest: &str| wanted.is_empty() || rest.is_empty() || rest.starts_with('.');
        kind.strip_prefix(wanted).is_some_and(is_at_a_dot)
    };
    only.as_ref().is_none_or(|kinds| kinds.is_empty() || kinds.iter().any(covers))
}

/// Why a request has no result.
pub struct Declined(ErrorCode, String);

impl From<Stopped> for Declined {
    fn from(stopped: Stopped) -> Self {
        let code = match stopped {
            Stopped::Cancelled => ErrorCode::ContentModified,
            Stopped::Panicked(_) => ErrorCode::InternalError,
        };
        Self(code, stopped.to_string())
    }
}

/// There is a reply whatever the work does.
pub fn reply(id: RequestId, work: impl FnOnce() -> Result<Value, Declined>) -> Response {
    match cancel::catch(work).unwrap_or_else(|stopped| Err(stopped.into())) {
        Ok(result) => Response { id, response_result: Ok(result) },
        Err(Declined(code, why)) => Response::new_err(id, code as i32, why),
    }
}

#[test]
fn a_panic_is_an_error_reply() {
    let error = reply(1.into(), || panic!("a bug")).response_result.unwrap_err();
    assert_eq!((error.code, &*error.message), (-32603, "internal error: a bug"));
}
