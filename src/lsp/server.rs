//! The server's one loop: take in what has happened, then start whatever is due.

use std::path::PathBuf;
use std::sync::mpsc::{Receiver, Sender};
use std::time::{Duration, Instant};

use gen_lsp_types::{
    DidChangeTextDocumentParams, DidCloseTextDocumentParams, DidOpenTextDocumentParams,
};
use lsp_server::{ErrorCode, Notification, Request, RequestId, Response};
use serde_json::{Value, from_value, json};

use super::Event;
use super::client::Client;
use super::documents::Documents;
use super::loader::Loader;
use super::publisher::{self, Publisher};
use super::query::Query;
use super::requests::Requests;
use super::search::{self, SymbolSearch};
use super::transport::{Incoming, Output};
use super::workers::Workers;
use crate::workspace::{Refusal, Search, Status};

/// How often the disk is looked at.
const POLL: Duration = Duration::from_millis(500);

/// How long the requests that came before a `shutdown`, or before the end of the input, still have.
const CLOSING: Duration = Duration::from_secs(2);

pub struct Server {
    output: Output,
    workers: Workers,
    /// `None` until `initialize`.
    client: Option<Client>,
    /// The client's, if it was ever seen to run: in a container it is not.
    process: Option<u32>,
    folders: Vec<PathBuf>,
    documents: Documents,
    requests: Requests,
    publisher: Publisher,
    loader: Loader,
    last_poll: Instant,
    requests_sent: i32,
    closing: Option<Closing>,
}

struct Closing {
    since: Instant,
    /// The `shutdown` request, until it has its reply.
    unanswered: Option<RequestId>,
    /// How to exit, once the client has said to.
    outcome: Option<Result<Status, Refusal>>,
}

impl Server {
    pub fn new(
        search: Search,
        process: Option<u32>,
        output: Output,
        events: Sender<Event>,
    ) -> Self {
        Self {
            output,
            workers: Workers::new(events),
            client: None,
            process: process.filter(|&id| is_running(id)),
            folders: Vec::new(),
            documents: Documents::new(search),
            requests: Requests::default(),
            publisher: Publisher::default(),
            loader: Loader::default(),
            last_poll: Instant::now(),
            requests_sent: 0,
            closing: None,
        }
    }

    pub fn run(mut self, events: &Receiver<Event>) -> Result<Status, Refusal> {
        let outcome = loop {
            let rest = self.client.map_or(POLL, |client| self.start_due(client));
            if self.process.take_if(|&mut id| !is_running(id)).is_some() {
                self.exit(Ok(()));
            }
            if let Some(outcome) = self.close_if_due() {
                break outcome;
            }
            let first = events.recv_timeout(rest).ok();
            first.into_iter().chain(events.try_iter()).for_each(|event| self.take(event));
        };
        self.documents.restart_all();
        self.output.close();
        self.workers.finish();
        // The process is about to end, which frees a large study much faster.
        std::mem::forget(self.documents);
        outcome
    }

    fn take(&mut self, event: Event) {
        match event {
            Event::Incoming(Incoming::Request(request)) => self.request(request),
            Event::Incoming(Incoming::Notification(notification)) => {
                let method = notification.method.clone();
                if let Err(cause) = self.notification(notification) {
                    let params =
                        json!({ "type": 1, "message": format!("`{method}` is ignored: {cause}") });
                    self.output.send(Notification { method: "window/logMessage".into(), params });
                }
            }
            Event::Incoming(Incoming::Invalid(id, code, cause)) => {
                self.output.refuse(id, code, cause)
            }
            Event::Incoming(Incoming::End(end)) => {
                self.exit(end.map_err(|it| {
                    Refusal::plain(format!("cannot read the editor's message: {it}"))
                }));
            }
            Event::Loaded(all) => self.loader.finish(all, &mut self.documents, &self.workers),
            Event::Progress => {}
            Event::Reported(edition, report) => {
                self.publisher.finish(edition, report, &mut self.documents, &self.output);
            }
            Event::Answered(response) => {
                if let Some(response) = self.requests.finish(response, &self.documents) {
                    self.output.send(response);
                }
            }
            Event::Executed(response) => {
                if let Some(mut response) = self.requests.finish(response, &self.documents) {
                    if let Ok(edit) = &mut response.response_result {
                        self.ask("workspace/applyEdit", edit.take());
                    }
                    self.output.send(response);
                }
            }
        }
    }

    fn ask(&mut self, method: &str, params: Value) {
        self.requests_sent += 1;
        self.output.send(Request { id: self.requests_sent.into(), method: method.into(), params });
    }

    fn request(&mut self, Request { id, method, params }: Request) {
        let (code, cause) = match (method.as_str(), self.client) {
            _ if self.closing.is_some() => {
                (ErrorCode::InvalidRequest, "the server has shut down".into())
            }
            ("initialize", None) => {
                self.folders = search::first_folders(&params);
                let parent = from_value(params["processId"].clone()).ok();
                self.process = self.process.or(parent.filter(|&id| is_running(id)));
                let greeting = self.client.insert(Client::new(&params)).greeting();
                return self.output.send(Response::new_ok(id, greeting));
            }
            ("initialize", _) => (ErrorCode::InvalidRequest, "`initialize` came twice".into()),
            (_, None) => (ErrorCode::ServerNotInitialized, "`initialize` comes first".into()),
            ("shutdown", _) => {
                self.closing =
                    Some(Closing { since: Instant::now(), unanswered: Some(id), outcome: None });
                return;
            }
            ("workspace/symbol", Some(client)) => {
                let search = SymbolSearch {
                    query: params["query"].as_str().unwrap_or_default().into(),
                    folders: self.folders.clone(),
                    open: self.documents.all.iter().map(|document| document.open.clone()).collect(),
                    settings: self.documents.search.clone(),
                    units: client.units,
                };
                return self.requests.start_search(id, search, &self.workers);
            }
            _ => match Query::parse(&method, params) {
                None => (ErrorCode::MethodNotFound, format!("there is no method `{method}`")),
                Some(Err(cause)) => (ErrorCode::InvalidParams, cause.to_string()),
                Some(Ok((uri, query))) => {
                    self.documents.look_at_the_disk(Some(&uri));
                    return self.requests.add(id, uri, query);
                }
            },
        };
        self.output.send(Response::new_err(id, code as i32, cause));
    }

    fn notification(
        &mut self,
        Notification { method, params }: Notification,
    ) -> serde_json::Result<()> {
        if method == "exit" {
            self.exit(Ok(()));
        }
        let Some(client) = self.client.filter(|_| self.closing.is_none()) else { return Ok(()) };
        match method.as_str() {
            "textDocument/didOpen" => {
                let DidOpenTextDocumentParams { text_document } = from_value(params)?;
                self.documents.open(text_document, client.units);
            }
            "textDocument/didChange" => {
                let change: DidChangeTextDocumentParams = from_value(params)?;
                let uri = &change.text_document.text_document_identifier.uri;
                self.requests.start_all_about(uri, &self.documents, client, &self.workers);
                self.documents.change(change);
            }
            "textDocument/didClose" => {
                let DidCloseTextDocumentParams { text_document } = from_value(params)?;
                self.documents.close(&text_document.uri);
                self.publisher.forget(&text_document.uri, &self.output);
            }
            "workspace/didChangeWatchedFiles" => self.documents.look_at_the_disk(None),
            "workspace/didChangeWorkspaceFolders" => {
                let removed = search::folders(&params["event"]["removed"]);
                self.folders.retain(|folder| !removed.contains(folder));
                self.folders.extend(search::folders(&params["event"]["added"]));
            }
            "$/cancelRequest" => {
                let id: RequestId = from_value(params["id"].clone())?;
                for reply in self.requests.cancel(|it| *it == id) {
                    self.output.send(reply);
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// The protocol asks for exit code 1 if there was no `shutdown`.
    fn exit(&mut self, cause: Result<(), Refusal>) {
        let status = Status::finding_if(self.closing.is_none());
        let abrupt = Closing { since: Instant::now(), unanswered: None, outcome: None };
        self.closing.get_or_insert(abrupt).outcome.get_or_insert(cause.map(|()| status));
    }

    fn close_if_due(&mut self) -> Option<Result<Status, Refusal>> {
        let is_due = |it: &&mut Closing| self.requests.is_empty() || it.since.elapsed() >= CLOSING;
        let closing = self.closing.as_mut().filter(is_due)?;
        let last = closing.unanswered.take().map(|id| Response::new_ok(id, Value::Null));
        self.requests.cancel(|_| true).into_iter().chain(last).for_each(|it| self.output.send(it));
        closing.outcome.take()
    }

    /// Returns how long it is until more may be due.
    fn start_due(&mut self, client: Client) -> Duration {
        if self.last_poll.elapsed() >= POLL {
            self.documents.look_at_the_disk(None);
            self.last_poll = Instant::now();
        }
        let waits = [
            self.loader.start_due(&self.documents, &self.workers),
            self.requests.start_due(&self.documents, client, &self.workers),
            publisher::start_due(&mut self.documents, client, &self.workers),
        ];
        let has_indirect_change = std::mem::take(&mut self.documents.has_indirect_change);
        let has_newer_hints = self.requests.take_news_of_hints(&self.documents);
        if (has_indirect_change || has_newer_hints) && client.refreshes_hints {
            self.ask("workspace/inlayHint/refresh", Value::Null);
        }
        if !self.documents.garbage.is_empty() {
            let garbage = std::mem::take(&mut self.documents.garbage);
            self.workers.spawn(|_| drop(garbage));
        }
        waits.into_iter().flatten().fold(POLL, Duration::min)
    }
}

#[cfg(unix)]
fn is_running(process: u32) -> bool {
    use nix::{errno::Errno, sys::signal::kill, unistd::Pid};
    let id = i32::try_from(process).ok().filter(|&id| id > 0);
    id.is_some_and(|id| kill(Pid::from_raw(id), None) != Err(Errno::ESRCH))
}

/// The end of the input has to do.
#[cfg(not(unix))]
fn is_running(_: u32) -> bool {
    false
}
