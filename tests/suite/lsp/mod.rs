//! The language server, driven over the protocol.

mod actions;
mod capabilities;
mod diagnostics;
mod protocol;
mod reading;
mod real_editor;
mod typing;
mod workspace;
mod writing;

use serde_json::{Value, json};

use crate::support::editor::{Editor, list};
use crate::support::sandbox::Sandbox;

const SUMS: &str = "(define (inc x) (+ x 1))\n(define (twice y)\n  (inc (inc y)))\n(twice 2)\n";
const LIBRARY: &str = "(module lib (exports inc)\n  (define (inc x) (+ x 1)))\n";
const MAIN: &str = "(module main (imports lib)\n  (define (go n) (inc n))\n  (go 1))\n";
const SHARED: &str =
    "(define (id x) x)\n(repeat (i 0 1000) (n 0) (+ (id i) n))\n(if (id #t) 1 2)\n";

fn capabilities() -> Value {
    json!({
        "workspace": {
            "workspaceEdit": { "documentChanges": true },
            "inlayHint": { "refreshSupport": true },
        },
        "textDocument": {
            "codeAction": literals(),
            "hover": { "contentFormat": ["markdown"] },
            "publishDiagnostics": { "relatedInformation": true },
            "documentSymbol": { "hierarchicalDocumentSymbolSupport": true },
        },
    })
}

fn literals() -> Value {
    json!({ "codeActionLiteralSupport": { "codeActionKind": { "valueSet": [] } } })
}

/// An editor in a folder with these files, of which it has opened the first.
fn editing(files: &[(&str, &str)]) -> (Editor, Sandbox) {
    editing_with(capabilities(), files)
}

fn editing_with(capabilities: Value, files: &[(&str, &str)]) -> (Editor, Sandbox) {
    let sandbox = Sandbox::with(files);
    let mut editor = Editor::start(&sandbox.path(""), capabilities);
    editor.open(files[0].0, files[0].1);
    (editor, sandbox)
}

fn codes(diagnostics: &[Value]) -> Vec<&str> {
    diagnostics.iter().map(|it| it["code"].as_str().unwrap()).collect()
}

fn titles(actions: &[Value]) -> Vec<&str> {
    actions.iter().map(|it| it["title"].as_str().unwrap()).collect()
}

/// A place is given as the text that starts there.
impl Editor {
    fn on(&self, name: &str, place: &str) -> Value {
        self.at(name, self.text(name).find(place).unwrap())
    }

    fn replace(&mut self, name: &str, old: &str, new: &str) {
        let start = self.text(name).find(old).unwrap();
        self.edit(name, &[(start..start + old.len(), new)]);
    }

    fn has_codes(&mut self, name: &str, expected: &[&str]) -> Vec<Value> {
        self.diagnostics(name, |it| codes(it) == expected)
    }

    /// The text with each hint in it, between `‹` and `›`.
    fn hinted(&mut self, name: &str) -> String {
        let mut text = self.text(name).to_owned();
        for (offset, hint) in self.hints(name).into_iter().rev() {
            text.insert_str(offset, &format!("‹{}›", hint["label"].as_str().unwrap()));
        }
        text
    }

    fn hover(&mut self, name: &str, place: &str) -> String {
        let hover = self.request("textDocument/hover", self.on(name, place));
        hover["contents"]["value"].as_str().unwrap_or_default().into()
    }

    fn actions(&mut self, name: &str, place: &str) -> Vec<Value> {
        list(&self.request("textDocument/codeAction", self.on(name, place))).to_vec()
    }

    /// What an editor would run on save.
    fn fixes(&mut self, name: &str) -> Vec<Value> {
        let mut params = self.at(name, 0);
        params["context"]["only"] = json!(["source.fixAll"]);
        list(&self.request("textDocument/codeAction", params)).to_vec()
    }

    #[track_caller]
    fn action(&mut self, name: &str, place: &str, title: &str) -> Value {
        let actions = self.actions(name, place);
        let found = titles(&actions).iter().position(|it| it.starts_with(title));
        actions[found.unwrap_or_else(|| panic!("no {title:?} in {:?}", titles(&actions)))].clone()
    }

    /// What an action makes of one file's text.
    fn edited(&self, name: &str, text: &str, action: &Value) -> String {
        let (edit, uri) = (&action["edit"], self.uri(name));
        let mut versioned = edit["documentChanges"].as_array().into_iter().flatten();
        let own = versioned.find(|it| it["textDocument"]["uri"] == uri).map(|it| &it["edits"]);
        let (mut edited, mut done) = (String::new(), 0);
        for edit in own.unwrap_or(&edit["changes"][&uri]).as_array().into_iter().flatten() {
            let range = self.offsets(text, &edit["range"]);
            edited += &text[done..range.start];
            edited += edit["newText"].as_str().unwrap();
            done = range.end;
        }
        edited + &text[done..]
    }

    #[track_caller]
    fn after(&mut self, name: &str, place: &str, title: &str) -> String {
        let action = self.action(name, place, title);
        self.edited(name, self.text(name), &action)
    }

    fn slice<'a>(&self, text: &'a str, range: &Value) -> &'a str {
        &text[self.offsets(text, range)]
    }
}
