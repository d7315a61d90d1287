//! Tells the client each file's diagnostics, whenever they differ from what it has.
//!
//! An open file's come from its own study. Those of a module that is not open, or of a settings
//! file, come from any study that includes it.

use std::collections::BTreeMap;

use gen_lsp_types::Uri;
use lsp_server::Notification;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::transport::Output;

/// The parameters to publish for each file. A document's report always has its own.
pub type Report = FxHashMap<Uri, Value>;

#[derive(Default)]
pub struct Publisher {
    reports: BTreeMap<String, Report>,
}

impl Publisher {
    /// `None` for a document that was closed.
    pub fn update(&mut self, document: &Uri, report: Option<Report>, output: &Output) {
        let old = self.reports.get(&document.0);
        let mut files: Vec<Uri> =
            old.into_iter().chain(&report).flat_map(Report::keys).cloned().collect();
        // The document itself comes last, so that a client which waits for it has the others too.
        files.sort_by(|one, other| (one == document, &one.0).cmp(&(other == document, &other.0)));
        files.dedup();
        let before: Vec<Option<Value>> =
            files.iter().map(|file| self.shown(file).cloned()).collect();
        match report {
            Some(report) => self.reports.insert(document.0.clone(), report),
            None => self.reports.remove(&document.0),
        };
        for (file, before) in files.iter().zip(before) {
            let now = self.shown(file);
            if now != before.as_ref() {
                let params =
                    now.cloned().unwrap_or_else(|| json!({ "uri": file, "diagnostics": [] }));
                output.send(Notification {
                    method: "textDocument/publishDiagnostics".into(),
                    params,
                });
            }
        }
    }

    fn shown(&self, file: &Uri) -> Option<&Value> {
        let own = self.reports.get(&file.0);
        own.into_iter().chain(self.reports.values()).find_map(|report| report.get(file))
    }
}
