//! The language server: the only code that knows the protocol.
//!
//! One thread, in `server`, owns all the state and does nothing slow. Other threads read the input,
//! write the output, study programs and answer requests, and tell it of the result in an [`Event`].

mod client;
mod documents;
mod loader;
mod publisher;
mod query;
mod requests;
mod search;
mod server;
mod text;
mod translate;
mod transport;
mod uri;
mod workers;

use std::io::{BufReader, Read, Write};
use std::sync::mpsc;
use std::thread;

use lsp_server::Response;

use crate::ide::Loaded;
use crate::workspace::{Refusal, Search, Status};
use documents::Edition;
use publisher::Report;
use server::Server;
use transport::{Incoming, Output};

enum Event {
    Incoming(Incoming),
    Loaded(Vec<(Edition, Loaded)>),
    /// Some study has finished a stage.
    Progress,
    Reported(Edition, Report),
    Answered(Response),
    /// The result is an edit that the client is to be asked to apply.
    Executed(Response),
}

/// Serves one client until it says `exit`, its input ends or its process does.
pub fn serve(
    search: Search,
    client_process: Option<u32>,
    input: impl Read + Send + 'static,
    output: impl Write + Send + 'static,
) -> Result<Status, Refusal> {
    let (sender, events) = mpsc::channel();
    let reader = sender.clone();
    thread::spawn(move || {
        transport::read_all(BufReader::new(input), |it| _ = reader.send(Event::Incoming(it)));
    });
    Server::new(search, client_process, Output::new(output), sender).run(&events)
}
