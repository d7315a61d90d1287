//! Tells the client each file's diagnostics, whenever they differ from what it has.
//!
//! An open file's come from its own study. Those of a module that is not open, or of a settings
//! file, come from any study that includes it.

use std::collections::BTreeMap;
use std::time::Duration;

use gen_lsp_types::Uri;
use lsp_server::Notification;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::Event;
use super::client::Client;
use super::documents::{Documents, Edition};
use super::transport::Output;
use super::uri::key;
use super::workers::Workers;
use crate::base::cancel;
use crate::ide::Stage;

/// Diagnostics wait this long for the later stages, so that a small program gets them all at once.
const GATHERING: Duration = Duration::from_millis(8);

/// The parameters to publish for each file, by the [`key`] of its URI. A document's report always
/// has its own.
pub type Report = FxHashMap<String, Value>;

#[derive(Default)]
pub struct Publisher {
    reports: BTreeMap<String, Report>,
}

/// Starts a report for each document whose study has news. If one has to wait, returns for how long.
pub fn start_due(documents: &mut Documents, client: Client, workers: &Workers) -> Option<Duration> {
    let mut waits = Vec::new();
    for position in 0..documents.all.len() {
        let document = &mut documents.all[position];
        let (progress, edition) = (document.history.progress(), document.edition);
        if progress <= document.reported || document.reporting.is_some() {
            continue;
        }
        let left = GATHERING.checked_sub(document.since.elapsed());
        if let Some(left) = left.filter(|_| progress < Stage::Explained) {
            waits.push(left);
            continue;
        }
        (document.reported, document.reporting) = (progress, Some(edition));
        let translator = documents.translator(&documents.all[position], client);
        workers.spawn(move |tell| {
            let report = cancel::catch(|| translator.report()).unwrap_or_default();
            tell(Event::Reported(edition, report));
        });
    }
    waits.into_iter().min()
}

impl Publisher {
    /// A report that an edit has overtaken is dropped.
    pub fn finish(
        &mut self,
        edition: Edition,
        report: Report,
        documents: &mut Documents,
        output: &Output,
    ) {
        let Some(document) = documents.all.iter_mut().find(|it| it.reporting == Some(edition))
        else {
            return;
        };
        document.reporting = None;
        if document.edition == edition {
            self.update(&document.open.uri, Some(report), output);
        }
    }

    pub fn forget(&mut self, document: &Uri, output: &Output) {
        self.update(document, None, output);
    }

    fn update(&mut self, document: &Uri, report: Option<Report>, output: &Output) {
        let document = key(document);
        let old = self.reports.get(&document);
        let mut files: Vec<String> =
            old.into_iter().chain(&report).flat_map(Report::keys).cloned().collect();
        // The document itself comes last, so that a client which waits for it has the others too.
        files.sort_by_cached_key(|file| (*file == document, file.clone()));
        files.dedup();
        let before: Vec<Option<Value>> =
            files.iter().map(|file| self.shown(file).cloned()).collect();
        match report {
            Some(report) => self.reports.insert(document, report),
            None => self.reports.remove(&document),
        };
        let publish = |params| {
            output.send(Notification { method: "textDocument/publishDiagnostics".into(), params })
        };
        for (file, before) in files.iter().zip(before) {
            let now = self.shown(file);
            // A client may take two spellings for one file or for two. This order suits both.
            if let Some(before) = &before
                && now.is_none_or(|now| now["uri"] != before["uri"])
            {
                publish(json!({ "uri": before["uri"], "diagnostics": [] }));
            }
            if let Some(now) = now.filter(|_| now != before.as_ref()) {
                publish(now.clone());
            }
        }
    }

    fn shown(&self, file: &str) -> Option<&Value> {
        let own = self.reports.get(file);
        own.into_iter().chain(self.reports.values()).find_map(|report| report.get(file))
    }
}
