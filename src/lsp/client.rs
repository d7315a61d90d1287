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
    pub actions: Delivery,
    pub refreshes_hints: bool,
    pub prepares_renames: bool,
    pub takes_label_offsets: bool,
}

/// How the edit of an action gets to the client.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Delivery {
    Inside,
    /// When it asks for that action's.
    Resolved,
    /// It knows only commands. When it runs one, we ask it to apply the edit.
    Commanded,
    Never,
}

/// The one command, whose arguments are an action's title and its ticket.
pub const APPLY: &str = "grift-migrate.apply";

impl Client {
    /// Looks up single keys, so that an oddity elsewhere in the parameters does no harm.
    pub fn new(initialize: &Value) -> Self {
        let at = |path: &str| initialize["capabilities"].pointer(path).unwrap_or(&Value::Null);
        let has = |path| at(path) == true;
        // In the client's order of preference.
        let words = |path| at(path).as_array().into_iter().flatten().filter_map(Value::as_str);
        let units_named = |name| Units::ALL.into_iter().find(|units| units.name() == name);
        let mut formats = words("/textDocument/hover/contentFormat");
        let takes_literals = at("/textDocument/codeAction/codeActionLiteralSupport").is_object();
        let resolves_edits = has("/textDocument/codeAction/dataSupport")
            && words("/textDocument/codeAction/resolveSupport/properties").any(|it| it == "edit");
        Self {
            units: words("/general/positionEncodings")
                .find_map(units_named)
                .unwrap_or(Units::Utf16),
            shows_markdown: formats.find(|it| ["markdown", "plaintext"].contains(it))
                == Some("markdown"),
            shows_related_places: has("/textDocument/publishDiagnostics/relatedInformation"),
            nests_symbols: has("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
            checks_versions: has("/workspace/workspaceEdit/documentChanges"),
            actions: match takes_literals {
                true if resolves_edits => Delivery::Resolved,
                true => Delivery::Inside,
                false if has("/workspace/applyEdit") => Delivery::Commanded,
                false => Delivery::Never,
            },
            refreshes_hints: has("/workspace/inlayHint/refreshSupport"),
            prepares_renames: has("/textDocument/rename/prepareSupport"),
            takes_label_offsets: has(
                "/textDocument/signatureHelp/signatureInformation/parameterInformation/labelOffsetSupport",
            ),
        }
    }

    pub fn greeting(self) -> Value {
        const INCREMENTAL: u8 = 2;
        use ActionKind::{Annotate, Migrate, MigrateUnseen, Rewrite};
        let mut greeting = json!({
            "serverInfo": { "name": "grift-migrate", "version": env!("CARGO_PKG_VERSION") },
            "capabilities": {
                "positionEncoding": self.units.name(),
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
                "codeActionProvider": self.actions != Delivery::Never,
            },
        });
        let capabilities = &mut greeting["capabilities"];
        match self.actions {
            Delivery::Inside | Delivery::Resolved => {
                let kinds = [Annotate, Rewrite, Migrate, MigrateUnseen].map(kind_name);
                capabilities["codeActionProvider"] =
                    json!({ "codeActionKinds": kinds, "resolveProvider": true });
            }
            Delivery::Commanded => {
                capabilities["executeCommandProvider"] = json!({ "commands": [APPLY] })
            }
            Delivery::Never => {}
        }
        greeting
    }
}
