//! Messages in and out. Unlike the reader of `lsp-server`, this one goes on after a bad body, and
//! does not allocate whatever a header asks for.

use std::io::{self, BufRead, Read, Write};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;
use std::time::Duration;

use lsp_server::{ErrorCode, Message, Notification, Request, ResponseError};
use serde::Serialize;
use serde_json::Value;

use crate::base::limits::PROGRAM_BYTES;

const HEADER_LINE_BYTES: u64 = 8 << 10;

/// How long a client that has stopped reading can hold up our exit.
const LAST_WORDS: Duration = Duration::from_secs(1);

pub enum Incoming {
    Request(Request),
    Notification(Notification),
    /// With its id, or null.
    Invalid(Value, ErrorCode, String),
    /// An error if there is no telling where the next message starts.
    End(io::Result<()>),
}

pub fn read_all(mut input: impl BufRead, take: impl Fn(Incoming)) {
    loop {
        match body(&mut input) {
            Ok(Some(body)) => parse(&body).into_iter().for_each(&take),
            end => return take(Incoming::End(end.map(drop))),
        }
    }
}

fn body(input: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let (mut length, mut has_begun) = (None, false);
    loop {
        let mut line = String::new();
        input.take(HEADER_LINE_BYTES).read_line(&mut line)?;
        match line.trim().split_once(':') {
            _ if line.is_empty() && !has_begun => return Ok(None),
            _ if !line.ends_with('\n') => return Err(io::Error::other("a header does not end")),
            Some((name, value)) if is_header_name(name) => {
                has_begun = true;
                if name.eq_ignore_ascii_case("content-length") {
                    length = value.trim().parse::<usize>().ok().filter(|&it| it <= PROGRAM_BYTES);
                }
            }
            _ if !line.trim().is_empty() => return Err(io::Error::other("a header is malformed")),
            _ if has_begun => break,
            _ => {}
        }
    }
    let length = length.ok_or_else(|| io::Error::other("`Content-Length` is missing or wrong"))?;
    let mut body = Vec::new();
    match input.take(length as u64).read_to_end(&mut body)? == length {
        true => Ok(Some(body)),
        false => Err(io::Error::other("the input ends inside a message")),
    }
}

fn is_header_name(name: &str) -> bool {
    name.chars().all(|it| it.is_ascii_alphanumeric() || it == '-')
}

/// `None` for a response: nothing that we ask has an answer that matters.
fn parse(body: &[u8]) -> Option<Incoming> {
    let text = String::from_utf8_lossy(body);
    let parsed = serde_json::from_str(&text);
    let value: Value = match parsed.or_else(|_| serde_json::from_str(&without_halves(&text))) {
        Ok(value) => value,
        Err(cause) => {
            return Some(Incoming::Invalid(Value::Null, ErrorCode::ParseError, cause.to_string()));
        }
    };
    let has = |key| value.get(key).is_some();
    if !has("method") && (has("result") || has("error")) {
        return None;
    }
    let id = value.get("id").cloned();
    let message = match id {
        Some(_) => serde_json::from_value(value).map(Incoming::Request),
        None => serde_json::from_value(value).map(Incoming::Notification),
    };
    let id = id.filter(|id| id.is_number() || id.is_string()).unwrap_or_default();
    Some(
        message
            .unwrap_or_else(|it| Incoming::Invalid(id, ErrorCode::InvalidRequest, it.to_string())),
    )
}

/// An editor's text may hold half a surrogate pair, which no string of ours can. To refuse the
/// change would leave our copy of that text wrong from then on.
fn without_halves(json: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let (mut mended, mut rest) = (String::new(), json);
    while let Some(at) = rest.find('\\') {
        let escape = &rest[at..];
        let (length, is_half) = match (unit(escape), escape.get(6..).and_then(unit)) {
            (Some(0xD800..0xDC00), Some(0xDC00..0xE000)) => (12, false),
            (Some(0xD800..0xE000), _) => (6, true),
            _ => (1 + usize::from(escape.starts_with("\\\\")), false),
        };
        mended += &rest[..at];
        mended += if is_half { "\\uFFFD" } else { &escape[..length] };
        rest = &escape[length..];
    }
    mended + rest
}

/// Writes on a thread of its own, so that a client which is slow to read holds nothing up.
pub struct Output {
    queue: Sender<Outgoing>,
    done: Receiver<()>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Outgoing {
    Valid(Message),
    Refusal { id: Value, error: ResponseError },
}

#[derive(Serialize)]
struct Envelope {
    jsonrpc: &'static str,
    #[serde(flatten)]
    message: Outgoing,
}

impl Output {
    pub fn new(mut stream: impl Write + Send + 'static) -> Self {
        let ((queue, messages), (working, done)) = (mpsc::channel(), mpsc::channel());
        thread::spawn(move || {
            let _working = working;
            messages.into_iter().try_for_each(|message| {
                let body = serde_json::to_string(&Envelope { jsonrpc: "2.0", message })?;
                write!(stream, "Content-Length: {}\r\n\r\n{body}", body.len())?;
                stream.flush()
            })
        });
        Self { queue, done }
    }

    pub fn send(&self, message: impl Into<Message>) {
        _ = self.queue.send(Outgoing::Valid(message.into()));
    }

    /// The id may be one that no valid request has.
    pub fn refuse(&self, id: Value, code: ErrorCode, message: String) {
        let error = ResponseError { code: code as i32, message, data: None };
        _ = self.queue.send(Outgoing::Refusal { id, error });
    }

    pub fn close(self) {
        drop(self.queue);
        _ = self.done.recv_timeout(LAST_WORDS);
    }
}
