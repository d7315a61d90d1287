//! A small editor that drives `grift-migrate lsp`, for the tests and the benchmark. It counts
//! positions and applies edits in its own way, so that it can judge the server's.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use serde_json::{Value, json};

/// Only a server that hangs takes this long.
const FOREVER: Duration = Duration::from_secs(60);

pub struct Editor {
    pub server: Child,
    pub input: Option<ChildStdin>,
    output: Receiver<Value>,
    folder: PathBuf,
    counts_bytes: bool,
    requests: i64,
    /// Each with its version, by URI.
    buffers: HashMap<String, (String, i64)>,
    /// The last that were published, by URI.
    published: HashMap<String, Value>,
    /// What the server has sent that nobody has taken yet, apart from diagnostics.
    inbox: Vec<Value>,
}

impl Editor {
    pub fn spawn(folder: &Path) -> Self {
        Self::spawn_with(folder, &[])
    }

    pub fn spawn_with(folder: &Path, flags: &[&str]) -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_grift-migrate"));
        command
            .arg("lsp")
            .args(flags)
            .current_dir(folder)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        let mut server = command.stderr(Stdio::piped()).spawn().unwrap();
        let (sender, output) = mpsc::channel();
        let mut stream = BufReader::new(server.stdout.take().unwrap());
        std::thread::spawn(move || {
            std::iter::from_fn(|| receive(&mut stream)).try_for_each(|it| sender.send(it))
        });
        let (input, folder) = (server.stdin.take(), folder.into());
        let (counts_bytes, requests, buffers, published, inbox) = Default::default();
        Self { server, input, output, folder, counts_bytes, requests, buffers, published, inbox }
    }

    pub fn start(folder: &Path, capabilities: Value) -> Self {
        let mut editor = Self::spawn(folder);
        let greeting = editor.request("initialize", json!({ "capabilities": capabilities }));
        editor.counts_bytes = greeting["capabilities"]["positionEncoding"] == "utf-8";
        editor.notify("initialized", json!({}));
        editor
    }

    pub fn send(&mut self, body: impl AsRef<[u8]>) {
        let header = format!("Content-Length: {}\r\n\r\n", body.as_ref().len());
        self.input
            .as_mut()
            .unwrap()
            .write_all(&[header.as_bytes(), body.as_ref()].concat())
            .unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(json!({ "jsonrpc": "2.0", "method": method, "params": params }).to_string());
    }

    /// Returns the request's id.
    pub fn ask(&mut self, method: &str, params: Value) -> i64 {
        self.requests += 1;
        let id = self.requests;
        self.send(
            json!({ "jsonrpc": "2.0", "id": id, "method": method, "params": params }).to_string(),
        );
        id
    }

    pub fn reply(&mut self, id: i64) -> Value {
        self.take(|it| it["id"] == id && it.get("method").is_none())
    }

    #[track_caller]
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let id = self.ask(method, params);
        let mut reply = self.reply(id);
        assert!(reply.get("result").is_some(), "{method}: {reply}");
        reply["result"].take()
    }

    /// Waits for a message.
    pub fn take(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            match self.inbox.iter().position(&is_wanted) {
                Some(position) => return self.inbox.remove(position),
                None => self.listen(),
            }
        }
    }

    fn listen(&mut self) {
        let Ok(mut message) = self.output.recv_timeout(FOREVER) else {
            panic!("the server says no more; the last diagnostics were {:#?}", self.published);
        };
        if message["method"] != "textDocument/publishDiagnostics" {
            return self.inbox.push(message);
        }
        let params = message["params"].take();
        let is_a_bug = |it: &Value| it["code"] == "internal-error";
        assert!(!list(&params["diagnostics"]).iter().any(is_a_bug), "{params}");
        self.published.insert(params["uri"].as_str().unwrap().into(), params);
    }

    /// Waits for diagnostics of a file's current version that pass a test.
    pub fn diagnostics(&mut self, name: &str, test: impl Fn(&[Value]) -> bool) -> Vec<Value> {
        let uri = self.uri(name);
        let version = json!(self.buffers.get(&uri).map(|(_, version)| version));
        loop {
            let current = self.published.get(&uri).filter(|it| it["version"] == version);
            match current.map(|it| list(&it["diagnostics"])).filter(|it| test(it)) {
                Some(found) => return found.to_vec(),
                None => self.listen(),
            }
        }
    }

    /// A name with a colon is a URI already.
    pub fn uri(&self, name: &str) -> String {
        let escape = |byte: u8| match byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            true => char::from(byte).to_string(),
            false => format!("%{byte:02X}"),
        };
        let path: String = self.folder.join(name).to_str().unwrap().bytes().map(escape).collect();
        if name.contains(':') { name.into() } else { format!("file://{path}") }
    }

    pub fn open(&mut self, name: &str, text: &str) {
        self.open_as(name, "grift", text);
    }

    pub fn open_as(&mut self, name: &str, language: &str, text: &str) {
        let uri = self.uri(name);
        let item = json!({ "uri": uri, "languageId": language, "version": 1, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": item }));
        self.buffers.insert(uri, (text.into(), 1));
    }

    pub fn text(&self, name: &str) -> &str {
        &self.buffers[&self.uri(name)].0
    }

    /// Makes some changes in turn, and sends them as one message.
    pub fn edit(&mut self, name: &str, changes: &[(Range<usize>, &str)]) {
        let (uri, mut sent) = (self.uri(name), Vec::new());
        for (range, text) in changes {
            sent.push(json!({ "range": self.range(name, range.clone()), "text": text }));
            self.buffers.get_mut(&uri).unwrap().0.replace_range(range.clone(), text);
        }
        self.changed(&uri, sent);
    }

    pub fn replace_all(&mut self, name: &str, text: &str) {
        let uri = self.uri(name);
        self.buffers.get_mut(&uri).unwrap().0 = text.into();
        self.changed(&uri, vec![json!({ "text": text })]);
    }

    fn changed(&mut self, uri: &str, changes: Vec<Value>) {
        let version = &mut self.buffers.get_mut(uri).unwrap().1;
        *version += 1;
        let document = json!({ "uri": uri, "version": version });
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": changes }),
        );
    }

    pub fn close(&mut self, name: &str) {
        self.buffers.remove(&self.uri(name));
        self.notify("textDocument/didClose", json!({ "textDocument": { "uri": self.uri(name) } }));
    }

    /// Parameters that suit any request about a place.
    pub fn at(&self, name: &str, offset: usize) -> Value {
        let range = self.range(name, offset..offset);
        json!({
            "textDocument": { "uri": self.uri(name) },
            "position": range["start"],
            "range": range,
            "context": { "diagnostics": [], "includeDeclaration": true },
        })
    }

    /// Each with its offset.
    pub fn hints(&mut self, name: &str) -> Vec<(usize, Value)> {
        let mut params = self.at(name, 0);
        params["range"] = self.range(name, 0..self.text(name).len());
        let hints = self.request("textDocument/inlayHint", params);
        let (text, starts) = (self.text(name), line_starts(self.text(name)));
        let placed =
            |hint: &Value| (self.offset_in(text, &starts, &hint["position"]), hint.clone());
        list(&hints).iter().map(placed).collect()
    }

    fn range(&self, name: &str, Range { start, end }: Range<usize>) -> Value {
        let text = self.text(name);
        let starts = line_starts(text);
        let position = |offset: usize| {
            let line = starts.partition_point(|&start| start <= offset) - 1;
            json!({ "line": line, "character": self.width(&text[starts[line]..offset]) })
        };
        json!({ "start": position(start), "end": position(end) })
    }

    pub fn offsets(&self, text: &str, range: &Value) -> Range<usize> {
        let starts = line_starts(text);
        self.offset_in(text, &starts, &range["start"])..self.offset_in(text, &starts, &range["end"])
    }

    /// Panics unless the position is exactly between two characters of its line.
    fn offset_in(&self, text: &str, starts: &[usize], position: &Value) -> usize {
        let [line, column] =
            ["line", "character"].map(|it| position[it].as_u64().unwrap() as usize);
        let content = text[starts[line]..].split(['\r', '\n']).next().unwrap();
        let mut ends = (0..=content.len()).filter(|&end| content.is_char_boundary(end));
        starts[line] + ends.find(|&end| self.width(&content[..end]) == column).unwrap()
    }

    fn width(&self, text: &str) -> usize {
        if self.counts_bytes || text.is_ascii() { text.len() } else { text.encode_utf16().count() }
    }

    /// Shuts the server down, which must have had no panic and no reply too many.
    pub fn quit(mut self) {
        assert_eq!(self.request("shutdown", Value::Null), Value::Null);
        self.notify("exit", Value::Null);
        assert_eq!(self.ending(), (Some(0), String::new()));
        let mut rest = self.inbox.drain(..).chain(self.output.iter());
        assert_eq!(rest.find(|it| it.get("method").is_none()), None);
    }

    /// The exit code, and what was said on standard error.
    pub fn ending(&mut self) -> (Option<i32>, String) {
        let status = wait_timeout::ChildExt::wait_timeout(&mut self.server, FOREVER).unwrap();
        let (code, mut said) = (status.expect("the server hangs").code(), String::new());
        self.server.stderr.take().unwrap().read_to_string(&mut said).unwrap();
        (code, said)
    }

    /// The server's resident memory in KiB, where the system tells.
    pub fn memory(&self) -> Option<u64> {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.server.id())).ok()?;
        status.split_once("VmRSS:")?.1.split_whitespace().next()?.parse().ok()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        _ = self.server.kill().and_then(|()| self.server.wait());
    }
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap_or_else(|| panic!("{value} is no list"))
}

fn line_starts(text: &str) -> Vec<usize> {
    let ends = text.match_indices(['\r', '\n']).filter(|&(at, _)| !text[at..].starts_with("\r\n"));
    std::iter::once(0).chain(ends.map(|(at, _)| at + 1)).collect()
}

fn receive(stream: &mut impl BufRead) -> Option<Value> {
    let mut header = String::new();
    while !header.ends_with("\r\n\r\n") {
        stream.read_line(&mut header).ok().filter(|&length| length > 0)?;
    }
    let mut body = vec![0; header.strip_prefix("Content-Length: ")?.trim().parse().ok()?];
    stream.read_exact(&mut body).ok()?;
    serde_json::from_slice(&body).ok()
}
