//! A snapshot's answers, in the protocol's terms and within what the client can do.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::PathBuf;

use gen_lsp_types::{
    self as lsp, CompletionItemKind, DiagnosticSeverity, DocumentChange, InlayHint, InlayHintKind,
    Location, MarkupContent, MarkupKind, Position, Range, SymbolKind, TextEdit, Uri, WorkspaceEdit,
};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::client::{APPLY, Client, Delivery};
use super::documents::Open;
use super::publisher::Report;
use super::query::Ticket;
use super::text::Text;
use super::uri;
use crate::base::cancel::Stopped;
use crate::diagnostic::{Code, Severity};
use crate::ide::{ActionKind, Edit, FileRef, NameKind, Place, Problem, Snapshot};

pub struct Translator {
    snapshot: Snapshot,
    client: Client,
    own: Open,
    /// By identity. One that is not open comes in when it is first mentioned.
    files: RefCell<FxHashMap<PathBuf, File>>,
}

#[derive(Clone)]
struct File {
    uri: Uri,
    version: Option<i32>,
    text: Text,
}

pub fn kind_name(kind: ActionKind) -> &'static str {
    match kind {
        ActionKind::Retype | ActionKind::Annotate | ActionKind::Keep => "quickfix",
        ActionKind::Rewrite => "refactor.rewrite",
        ActionKind::Migrate => "source",
        ActionKind::MigrateUnseen => "source.fixAll",
    }
}

impl Translator {
    pub fn new(snapshot: Snapshot, client: Client, own: Open, seen: Vec<Open>) -> Self {
        let file = |Open { uri, version, text, identity, .. }| {
            (identity, File { uri, version: Some(version), text })
        };
        Self { snapshot, client, own, files: RefCell::new(seen.into_iter().map(file).collect()) }
    }

    pub fn report(&self) -> Report {
        let mut files = FxHashMap::default();
        files.insert(self.own.uri.clone(), (Some(self.own.version), Vec::new()));
        for problem in self.snapshot.problems() {
            let File { uri, version, .. } = self.file(problem.place.file);
            files.entry(uri).or_insert((version, Vec::new())).1.push(self.diagnostic(problem));
        }
        let params = |(uri, (version, diagnostics)): (Uri, _)| {
            (uri::key(&uri), json!(lsp::PublishDiagnosticsParams { uri, version, diagnostics }))
        };
        files.into_iter().map(params).collect()
    }

    pub fn hover(&self, at: Position) -> Value {
        json!(self.snapshot.hover(self.own.text.offset(at)).map(|hover| {
            let (kind, signature) = match self.client.shows_markdown {
                true => (MarkupKind::Markdown, format!("```grift\n{}\n```", hover.signature)),
                false => (MarkupKind::PlainText, hover.signature),
            };
            let value = [vec![signature], hover.paragraphs].concat().join("\n\n");
            let range = hover.place.map(|place| self.location(&place).range);
            lsp::Hover { contents: MarkupContent { kind, value }.into(), range }
        }))
    }

    pub fn definition(&self, at: Position) -> Value {
        json!(self.snapshot.definition(self.own.text.offset(at)).map(|it| self.location(&it)))
    }

    pub fn references(&self, at: Position, with_definition: bool) -> Value {
        let places = self.snapshot.references(self.own.text.offset(at), with_definition);
        places.iter().flatten().map(|place| json!(self.location(place))).collect()
    }

    pub fn symbols(&self) -> Value {
        let symbols = self.snapshot.symbols().into_iter().flatten().map(|symbol| {
            let kind = if symbol.is_function { SymbolKind::Function } else { SymbolKind::Variable };
            let whole = self.location(&symbol.whole);
            if !self.client.nests_symbols {
                return json!({ "name": symbol.name, "kind": kind, "location": whole });
            }
            json!({
                "name": symbol.name,
                "kind": kind,
                "detail": symbol.ty,
                "range": whole.range,
                "selectionRange": self.location(&symbol.name_place).range,
            })
        });
        symbols.collect()
    }

    pub fn completions(&self, at: Position) -> Value {
        let Some((prefix, names)) = self.snapshot.completions(self.own.text.offset(at)) else {
            return json!([]);
        };
        let (range, mut items) = (self.location(&prefix).range, Vec::new());
        for (position, name) in names.into_iter().enumerate() {
            let kind = match name.kind {
                NameKind::Function => CompletionItemKind::Function,
                NameKind::Variable => CompletionItemKind::Variable,
                NameKind::Keyword => CompletionItemKind::Keyword,
            };
            // An editor's own idea of a word may stop at a hyphen.
            items.push(json!({
                "label": name.text,
                "kind": kind,
                "detail": name.detail,
                "sortText": format!("{position:06}"),
                "textEdit": { "range": range, "newText": name.text },
            }));
        }
        items.into()
    }

    pub fn signature(&self, at: Position) -> Value {
        let Some(signature) = self.snapshot.signature(self.own.text.offset(at)) else {
            return Value::Null;
        };
        let (label, mut parameters) = (&signature.label, Vec::new());
        for range in signature.parameters {
            let offsets =
                [range.start, range.end].map(|offset| label[..offset].encode_utf16().count());
            let shown =
                if self.client.takes_label_offsets { json!(offsets) } else { json!(label[range]) };
            parameters.push(json!({ "label": shown }));
        }
        json!({
            "signatures": [{ "label": label, "parameters": parameters }],
            "activeSignature": 0,
            "activeParameter": signature.active,
        })
    }

    pub fn renamed_at(&self, at: Position) -> Value {
        json!(
            self.snapshot
                .renamed_at(self.own.text.offset(at))
                .map(|name| self.location(&name).range)
        )
    }

    pub fn rename(&self, at: Position, name: &str) -> Result<Value, String> {
        Ok(json!(self.edit(self.snapshot.rename(self.own.text.offset(at), name)?)))
    }

    pub fn hints(&self, range: Range) -> Value {
        let hints = self.snapshot.hints(self.own.text.offsets(range)).into_iter().flatten();
        let hints = hints.map(|hint| InlayHint {
            position: self.own.text.position(hint.offset),
            label: hint.label.into(),
            kind: Some(InlayHintKind::Type),
            tooltip: hint.whole.map(|whole| whole.to_owned().into()),
            padding_left: Some(true),
            padding_right: None,
            text_edits: None,
            data: None,
        });
        json!(hints.collect::<Vec<_>>())
    }

    pub fn actions(
        &self,
        range: Range,
        is_wanted: impl Fn(&str) -> bool,
    ) -> Result<Value, Stopped> {
        let mut offered = Vec::new();
        let ticket = json!(Ticket { uri: self.own.uri.clone(), version: self.own.version, range });
        for action in self.snapshot.actions(self.own.text.offsets(range))? {
            let (title, kind) = (&action.title, kind_name(action.kind));
            if !is_wanted(kind) || self.snapshot.is_idle(&action)? {
                continue;
            }
            offered.push(match self.client.actions {
                Delivery::Inside => match self.edit(self.snapshot.edits(&action)?) {
                    Some(edit) => json!({ "title": title, "kind": kind, "edit": edit }),
                    None => continue,
                },
                Delivery::Resolved => json!({ "title": title, "kind": kind, "data": ticket }),
                Delivery::Commanded => {
                    json!({ "title": title, "command": APPLY, "arguments": [title, ticket] })
                }
                Delivery::Never => break,
            });
        }
        Ok(offered.into())
    }

    /// The edit of an action that was offered. No two of one offer have the same title.
    pub fn redeem(&self, title: &str, ticket: &Ticket) -> Result<WorkspaceEdit, Stopped> {
        let mut actions = self.snapshot.actions(self.own.text.offsets(ticket.range))?.into_iter();
        let action = actions.find(|it| it.title == title && ticket.version == self.own.version);
        Ok(self.edit(self.snapshot.edits(&action.ok_or(Stopped::Cancelled)?)?).unwrap_or_default())
    }

    fn edit(&self, edits: Vec<Edit>) -> Option<WorkspaceEdit> {
        let mut files = BTreeMap::<(String, Option<i32>), Vec<TextEdit>>::new();
        for edit in edits {
            let File { uri, version, text } = self.file(edit.place.file);
            let edit = TextEdit { range: text.range(&edit.place.range), new_text: edit.text };
            files.entry((uri.0, version)).or_default().push(edit);
        }
        if files.is_empty() {
            return None;
        }
        let (files, mut whole) = (files.into_iter(), WorkspaceEdit::default());
        if self.client.checks_versions {
            let change = |((uri, version), edits)| versioned(Uri(uri), version, edits);
            whole.document_changes = Some(files.map(change).collect());
        } else {
            whole.changes = Some(files.map(|((uri, _), edits)| (Uri(uri), edits)).collect());
        }
        Some(whole)
    }

    fn diagnostic(
        &self,
        Problem { place, severity, code, message, related }: Problem,
    ) -> lsp::Diagnostic {
        let severity = match (code, severity) {
            (Code::Cause(_), _) => DiagnosticSeverity::Hint,
            (_, Severity::Note) => DiagnosticSeverity::Information,
            (_, Severity::Warning) => DiagnosticSeverity::Warning,
            (_, Severity::Error) => DiagnosticSeverity::Error,
        };
        let is_shown = self.client.shows_related_places && !related.is_empty();
        let related = related.into_iter().map(|(place, message)| {
            lsp::DiagnosticRelatedInformation { location: self.location(&place), message }
        });
        lsp::Diagnostic {
            range: self.location(&place).range,
            severity: Some(severity),
            code: Some(lsp::Code::String(code.name().into())),
            source: Some("grift-migrate".into()),
            message: message.into(),
            related_information: is_shown.then(|| related.collect()),
            ..lsp::Diagnostic::default()
        }
    }

    fn location(&self, place: &Place) -> Location {
        let File { uri, text, .. } = self.file(place.file);
        Location { uri, range: text.range(&place.range) }
    }

    fn file(&self, FileRef { path, identity, text }: FileRef) -> File {
        let on_disk = || File {
            uri: uri::beside(&self.own.uri, path),
            version: None,
            text: Text::new(text.into(), self.client.units),
        };
        self.files.borrow_mut().entry(identity.into()).or_insert_with(on_disk).clone()
    }
}

fn versioned(uri: Uri, version: Option<i32>, edits: Vec<TextEdit>) -> DocumentChange {
    let text_document_identifier = lsp::TextDocumentIdentifier { uri };
    DocumentChange::TextDocumentEdit(lsp::TextDocumentEdit {
        text_document: lsp::OptionalVersionedTextDocumentIdentifier {
            version,
            text_document_identifier,
        },
        edits: edits.into_iter().map(lsp::Edit::TextEdit).collect(),
    })
}
