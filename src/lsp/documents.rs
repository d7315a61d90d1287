//! The open documents, and which of them a change concerns.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use gen_lsp_types::{DidChangeTextDocumentParams, TextDocumentItem, Uri};

use super::client::Client;
use super::text::{Text, Units};
use super::translate::Translator;
use super::uri;
use crate::base::language::Language;
use crate::ide::{History, Snapshot, Stage, Study};
use crate::syntax::module;
use crate::workspace::files::is_stdin;
use crate::workspace::{Buffers, SETTINGS_FILE, Search, Stamp};

/// A new one is issued whenever a document, or anything that it depends on, changes. No two
/// documents have the same.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Edition(u64);

/// What the client has said of a document.
#[derive(Clone)]
pub struct Open {
    pub uri: Uri,
    pub version: i32,
    pub text: Text,
    /// A buffer with no file is read as standard input would be.
    pub path: PathBuf,
    pub identity: PathBuf,
    /// The editor's word counts where the name says nothing.
    pub language: Option<Language>,
}

pub struct Document {
    pub open: Open,
    pub edition: Edition,
    pub since: Instant,
    pub history: History,
    /// How far the study had come when this edition's diagnostics were last asked for.
    pub reported: Stage,
    /// The edition whose diagnostics a thread is putting together.
    pub reporting: Option<Edition>,
    may_be_module: bool,
    disk: [Stamp; 2],
}

pub struct Documents {
    pub search: Search,
    pub all: Vec<Document>,
    latest: Edition,
    /// For another thread to drop.
    pub garbage: Vec<Arc<Study>>,
    /// Some document's hints have changed though its text has not.
    pub has_indirect_change: bool,
}

impl Documents {
    pub fn new(search: Search) -> Self {
        let (all, latest, garbage, has_indirect_change) = Default::default();
        Self { search, all, latest, garbage, has_indirect_change }
    }

    pub fn get(&self, uri: &Uri) -> Option<&Document> {
        Some(&self.all[self.position(uri)?])
    }

    pub fn open(&mut self, item: TextDocumentItem, units: Units) {
        self.close(&item.uri);
        let path = uri::to_path(&item.uri).unwrap_or_else(|| "-".into());
        let is_gtlc =
            serde_json::json!(item.language_id) == "gtlc" || item.uri.0.ends_with(".gtlc");
        let open = Open {
            uri: item.uri,
            version: item.version,
            text: Text::new(item.text, units),
            identity: Buffers::identity(&path),
            language: (is_gtlc && Language::of_path(&path).is_none()).then_some(Language::Gtlc),
            path,
        };
        let mut document = Document {
            may_be_module: open.may_be_module(),
            open,
            edition: Edition::default(),
            since: Instant::now(),
            history: History::default(),
            reported: Stage::Unread,
            reporting: None,
            disk: Default::default(),
        };
        document.disk = document.stamps(&self.search);
        self.all.push(document);
        self.restart_around(self.all.len() - 1, true);
    }

    pub fn change(&mut self, change: DidChangeTextDocumentParams) {
        let Some(position) = self.position(&change.text_document.text_document_identifier.uri)
        else {
            return;
        };
        let document = &mut self.all[position];
        document.open.version = change.text_document.version;
        document.open.text.apply(change.content_changes);
        let was_a_module = document.may_be_module;
        document.may_be_module = document.open.may_be_module();
        self.restart_around(position, was_a_module);
    }

    pub fn close(&mut self, uri: &Uri) {
        let Some(position) = self.position(uri) else { return };
        self.restart_around(position, true);
        let closed = self.all.remove(position);
        self.garbage.extend(closed.history.into_studies());
    }

    /// Restarts the documents whose settings or sibling modules have changed.
    pub fn look_at_the_disk(&mut self, only: Option<&Uri>) {
        for position in 0..self.all.len() {
            let document = &mut self.all[position];
            if only.is_some_and(|uri| !document.open.is_at(uri)) {
                continue;
            }
            let disk = document.stamps(&self.search);
            if document.disk != disk {
                document.disk = disk;
                self.restart(position);
                self.has_indirect_change = true;
            }
        }
        self.restart_orphans();
    }

    pub fn restart_all(&mut self) {
        self.restart_where(|_| true);
    }

    /// The documents whose texts a study of this one can see, with itself last.
    pub fn seen_from(&self, own: &Document) -> Vec<Open> {
        let others = self.all.iter().map(|document| &document.open);
        let files =
            others.filter(|open| !is_stdin(&open.path) && open.identity != own.open.identity);
        files.chain([&own.open]).cloned().collect()
    }

    /// All that another thread needs, to answer for a document as it is now.
    pub fn translator(&self, document: &Document, client: Client) -> Translator {
        let (own, seen) = (document.open.clone(), self.seen_from(document));
        let snapshot = Snapshot {
            path: own.path.clone(),
            identity: own.identity.clone(),
            buffers: buffers(&seen),
            history: document.history.clone(),
        };
        Translator::new(snapshot, client, own, seen)
    }

    fn position(&self, uri: &Uri) -> Option<usize> {
        self.all.iter().position(|document| document.open.is_at(uri))
    }

    /// What counts for a file is about to change, or just has: from one text to another, or between
    /// a buffer and the disk. If either may be a module, it may import any module beside it.
    fn restart_around(&mut self, position: usize, other_may_be_module: bool) {
        self.restart(position);
        let changed = &self.all[position];
        let (open, may_be_module) =
            (changed.open.clone(), changed.may_be_module || other_may_be_module);
        self.restart_where(|other| {
            let is_beside = other.open.shares_a_folder_with(&open)
                || other.disk.iter().any(|stamp| stamp.covers(&open.identity));
            let may_import = may_be_module && other.may_be_module && is_beside;
            let is_concerned =
                may_import || open.is_settings() || other.history.includes(&open.identity);
            is_concerned && other.open.uri != open.uri && !is_stdin(&open.path)
        });
        self.restart_orphans();
    }

    /// Those that shared a study with one that was restarted.
    fn restart_orphans(&mut self) {
        self.restart_where(|document| document.history.is_cancelled());
    }

    fn restart_where(&mut self, is_concerned: impl Fn(&Document) -> bool) {
        for position in 0..self.all.len() {
            if is_concerned(&self.all[position]) {
                self.restart(position);
                self.has_indirect_change = true;
            }
        }
    }

    fn restart(&mut self, position: usize) {
        self.latest.0 += 1;
        let document = &mut self.all[position];
        (document.edition, document.since) = (self.latest, Instant::now());
        document.reported = Stage::Unread;
        self.garbage.extend(document.history.restart());
    }
}

impl Document {
    fn stamps(&self, search: &Search) -> [Stamp; 2] {
        let siblings = self.may_be_module.then(|| Stamp::of_siblings(&self.open.path));
        [Stamp::of_settings(&self.open.path, search), siblings.unwrap_or_default()]
    }
}

impl Open {
    /// If so, its text counts, but it is no program.
    pub fn is_settings(&self) -> bool {
        self.path.ends_with(SETTINGS_FILE)
    }

    fn may_be_module(&self) -> bool {
        !is_stdin(&self.path) && module::may_be_one(&self.text.whole)
    }

    pub fn is_at(&self, uri: &Uri) -> bool {
        self.uri == *uri || uri::to_path(uri).is_some_and(|path| path == self.path)
    }

    fn shares_a_folder_with(&self, other: &Self) -> bool {
        self.path.parent() == other.path.parent()
            || self.identity.parent() == other.identity.parent()
    }
}

pub fn buffers(seen: &[Open]) -> Buffers {
    let mut buffers = Buffers::default();
    seen.iter().for_each(|open| buffers.insert(open.identity.clone(), open.text.whole.clone()));
    buffers
}
