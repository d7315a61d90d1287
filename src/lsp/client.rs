//! What the client can do, and what we tell it that we can.

use serde_json::{Value, json};

use super::text::Units;
use super::translate::kind_name;
use crate::ide::ActionKind;

#[derive(Clone, Copy)]
pub struct Client {
    pub units: Units,
    pub shows_markdown: bool,
    pub shows_related_places: bool,
    pub nests_symbols: bool,
    pub checks_versions: bool,
    pub resolves_edits: bool,
    pub refreshes_hints: bool,
    pub prepares_renames: bool,
    pub takes_label_offsets: bool,
}

impl Client {
    /// Looks up single keys, so that an oddity elsewhere in the parameters does no harm.
    pub fn new(initialize: &Value) -> Self {
        let at = |path: &str| initialize["capabilities"].pointer(path).unwrap_or(&Value::Null);
        let has = |path| at(path) == true;
        let lists =
            |path, word: &str| at(path).as_array().is_some_and(|it| it.contains(&word.into()));
        Self {
            units: if lists("/general/positionEncodings", "utf-8") {
                Units::Utf8
            } else {
                Units::Utf16
            },
            shows_markdown: lists("/textDocument/hover/contentFormat", "markdown"),
            shows_related_places: has("/textDocument/publishDiagnostics/relatedInformation"),
            nests_symbols: has("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
            checks_versions: has("/workspace/workspaceEdit/documentChanges"),
            resolves_edits: has("/textDocument/codeAction/dataSupport")
                && lists("/textDocument/codeAction/resolveSupport/properties", "edit"),
            refreshes_hints: has("/workspace/inlayHint/refreshSupport"),
            prepares_renames: has("/textDocument/rename/prepareSupport"),
            takes_label_offsets: has(
                "/textDocument/signatureHelp/signatureInformation/parameterInformation/labelOffsetSupport",
            ),
        }
    }

    pub fn greeting(self) -> Value {
        const INCREMENTAL: u8 = 2;
        use ActionKind::{Annotate, MigrateAll, MigrateModule, Rewrite};
        json!({
            "serverInfo": { "name": "grift-migrate", "version": env!("CARGO_PKG_VERSION") },
            "capabilities": {
                "positionEncoding": if self.units == Units::Utf8 { "utf-8" } else { "utf-16" },
                "textDocumentSync": { "openClose": true, "change": INCREMENTAL },
                "hoverProvider": true,
                "definitionProvider": true,
                "referencesProvider": true,
                "documentSymbolProvider": true,
                "workspaceSymbolProvider": true,
                "completionProvider": { "triggerCharacters": ["("] },
                "signatureHelpProvider": { "triggerCharacters": [" "] },
                "renameProvider": if self.prepares_renames { json!({ "prepareProvider": true }) } else { json!(true) },
                "workspace": { "workspaceFolders": { "supported": true, "changeNotifications": true } },
                "inlayHintProvider": true,
                "codeActionProvider": {
                    "codeActionKinds": ([Annotate, Rewrite, MigrateModule, MigrateAll].map(kind_name)),
                    "resolveProvider": true,
                },
            },
        })
    }
}
