//! The requests that have no reply yet. Each gets exactly one.

use std::time::{Duration, Instant};

use gen_lsp_types::Uri;
use lsp_server::{ErrorCode, RequestId, Response};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Event;
use super::client::Client;
use super::documents::{Document, Documents, Edition};
use super::query::{Query, reply};
use super::search::SymbolSearch;
use super::uri::key;
use super::workers::Workers;
use crate::base::cancel::Stopped;
use crate::ide::Stage;

/// A flood of requests waits its turn, and does not get a thread each.
const MOST_AT_ONCE: usize = 64;

#[derive(Default)]
pub struct Requests {
    waiting: Vec<Waiting>,
    /// Those that a thread is answering, each with the edition that its edits are for.
    running: FxHashMap<RequestId, Option<Edition>>,
    /// The documents that were last given the hints of an earlier text.
    with_old_hints: FxHashSet<Uri>,
}

struct Waiting {
    id: RequestId,
    uri: Uri,
    query: Query,
    since: Instant,
}

impl Requests {
    pub fn add(&mut self, id: RequestId, uri: Uri, query: Query) {
        self.waiting.push(Waiting { id, uri, query, since: Instant::now() });
    }

    pub fn start_search(&mut self, id: RequestId, search: SymbolSearch, workers: &Workers) {
        self.running.insert(id.clone(), None);
        workers.spawn(move |tell| tell(Event::Answered(reply(id, || Ok(search.answer())))));
    }

    pub fn is_empty(&self) -> bool {
        self.waiting.is_empty() && self.running.is_empty()
    }

    /// Starts those that are due. Returns how long it is until the next will be.
    pub fn start_due(
        &mut self,
        documents: &Documents,
        client: Client,
        workers: &Workers,
    ) -> Option<Duration> {
        let mut next = None::<Duration>;
        for request in std::mem::take(&mut self.waiting) {
            let left = documents
                .get(&request.uri)
                .map_or(Some(Duration::ZERO), |it| request.time_left(it, client));
            match left.filter(|_| self.running.len() < MOST_AT_ONCE) {
                Some(Duration::ZERO) => {
                    if matches!(request.query, Query::Hints(_))
                        && is_migrating(&request.uri, documents)
                    {
                        self.with_old_hints.insert(request.uri.clone());
                    }
                    self.start(request, documents, client, workers)
                }
                left => {
                    next = next.into_iter().chain(left).min();
                    self.waiting.push(request);
                }
            }
        }
        next
    }

    /// Whether a document that was given old hints has new ones by now. It says so only once.
    pub fn take_news_of_hints(&mut self, documents: &Documents) -> bool {
        let before = self.with_old_hints.len();
        self.with_old_hints.retain(|uri| is_migrating(uri, documents));
        self.with_old_hints.len() < before
    }

    /// A document is about to change, and the positions in these requests with it. They get what is
    /// known now.
    pub fn start_all_about(
        &mut self,
        uri: &Uri,
        documents: &Documents,
        client: Client,
        workers: &Workers,
    ) {
        let about: Vec<Waiting> =
            self.waiting.extract_if(.., |it| key(&it.uri) == key(uri)).collect();
        about.into_iter().for_each(|request| self.start(request, documents, client, workers));
    }

    fn start(
        &mut self,
        Waiting { id, uri, query, .. }: Waiting,
        documents: &Documents,
        client: Client,
        workers: &Workers,
    ) {
        let document = documents.get(&uri);
        self.running
            .insert(id.clone(), document.filter(|_| query.has_edits()).map(|it| it.edition));
        let translator = document.map(|document| documents.translator(document, client));
        workers.spawn(move |tell| {
            let event =
                if matches!(query, Query::Execute(..)) { Event::Executed } else { Event::Answered };
            tell(event(reply(id, || match &translator {
                Some(translator) => query.answer(translator),
                None => query.answer_if_closed(),
            })));
        });
    }

    /// What to send for a thread's answer: nothing if the request was cancelled, and no stale edit.
    pub fn finish(&mut self, response: Response, documents: &Documents) -> Option<Response> {
        let edition = self.running.remove(&response.id)?;
        Some(
            match edition
                .is_none_or(|it| documents.all.iter().any(|document| document.edition == it))
            {
                true => response,
                false => reply(response.id, || Err(Stopped::Cancelled.into())),
            },
        )
    }

    /// The replies to the requests that `is_chosen`.
    pub fn cancel(&mut self, is_chosen: impl Fn(&RequestId) -> bool) -> Vec<Response> {
        let waiting = self.waiting.extract_if(.., |it| is_chosen(&it.id)).map(|it| it.id);
        let running = self.running.extract_if(|id, _| is_chosen(id)).map(|(id, _)| id);
        let cancelled =
            |id| Response::new_err(id, ErrorCode::RequestCanceled as i32, "cancelled".into());
        waiting.chain(running).map(cancelled).collect()
    }
}

fn is_migrating(uri: &Uri, documents: &Documents) -> bool {
    let document = documents.get(uri).filter(|it| !it.open.is_settings());
    document.is_some_and(|it| it.history.progress() < Stage::Migrated)
}

impl Waiting {
    fn time_left(
        &self,
        Document { open, history, .. }: &Document,
        client: Client,
    ) -> Option<Duration> {
        let delay = match open.is_settings() {
            true => Duration::ZERO,
            false => self.query.delay(history, &open.text, client)?,
        };
        Some(delay.saturating_sub(self.since.elapsed()))
    }
}
