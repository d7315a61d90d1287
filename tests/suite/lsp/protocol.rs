//! Positions, the server's life, cancellation and bad messages.

use std::io::Write;

use serde_json::{Value, json};

use super::{SUMS, editing, editing_with, literals};
use crate::support::editor::Editor;
use crate::support::sandbox::Sandbox;
use crate::support::{read, root};

fn code(editor: &mut Editor, method: &str, params: Value) -> Value {
    let id = editor.ask(method, params);
    editor.reply(id)["error"]["code"].take()
}

#[test]
fn positions_count_what_was_agreed_with_any_line_ending() {
    let utf8 = json!({ "general": { "positionEncodings": ["utf-8", "utf-16"] } });
    for (mut capabilities, column) in [(json!({}), 15), (utf8, 18)] {
        capabilities["textDocument"] = json!({ "codeAction": literals() });
        for (mark, ending) in [("", "\n"), ("", "\r\n"), ("", "\r"), ("\u{FEFF}", "\n")] {
            let text = format!(
                "{mark}(define (f y) (+ y 1)){ending}(define (é😀 xyz) (f xyz)){ending}(é😀 1)"
            );
            let (mut editor, folder) = editing_with(capabilities.clone(), &[("a.grift", &text)]);
            let at = |place: &str| text.find(place).unwrap();
            // The second change is placed in the text that the first leaves.
            let (last, first) = (at("xyz))"), at("xyz"));
            editor.edit("a.grift", &[(last..last + 3, "x"), (first + 1..first + 3, "")]);
            editor.edit("a.grift", &[(at("y)")..at("y)"), "\n"), (at("y)")..at("y)") + 1, "")]);
            let position = &editor.hints("a.grift")[2].1["position"];
            assert_eq!(*position, json!({ "line": 1, "character": column - 1 }));
            folder.write("a.grift", editor.text("a.grift"));
            assert_eq!(editor.after("a.grift", "f x", "Migrate"), folder.run("a.grift").out);
        }
    }
}

#[test]
fn a_position_out_of_bounds_means_the_nearest_within() {
    let (mut editor, _folder) = editing(&[("a.grift", "(+ 1\r\n")]);
    let insert = |line: u32, text: &str| {
        let position = json!({ "line": line, "character": i32::MAX });
        json!({ "range": { "start": position, "end": position }, "text": text })
    };
    let document = json!({ "uri": editor.uri("a.grift"), "version": 1 });
    let changes = [insert(0, " #t"), insert(99, ")")];
    editor.notify(
        "textDocument/didChange",
        json!({ "textDocument": document, "contentChanges": changes }),
    );
    let found = editor.has_codes("a.grift", &["type-error"]);
    assert_eq!(found[0]["range"]["start"], json!({ "line": 0, "character": 5 }));
    editor.quit();
}

#[test]
fn requests_come_between_initialize_and_shutdown() {
    let folder = Sandbox::new();
    let mut editor = Editor::spawn(&folder.path(""));
    editor.open("a.grift", SUMS);
    let place = editor.at("a.grift", 9);
    assert_eq!(code(&mut editor, "textDocument/hover", place.clone()), -32002);
    let greeting = editor.request("initialize", Value::Null);
    assert_eq!(greeting["capabilities"]["textDocumentSync"]["change"], 2);
    assert_eq!(code(&mut editor, "initialize", json!({})), -32600);
    assert_eq!(editor.request("textDocument/hover", place.clone()), Value::Null);

    editor.open("a.grift", SUMS);
    let pending = editor.ask("textDocument/hover", place.clone());
    editor.request("shutdown", Value::Null);
    assert!(editor.reply(pending)["result"].is_object());
    assert_eq!(code(&mut editor, "textDocument/hover", place), -32600);
    editor.notify("exit", Value::Null);
    assert_eq!(editor.ending().0, Some(0));

    for says_exit in [true, false] {
        let (mut editor, _folder) = editing(&[("a.grift", SUMS)]);
        if says_exit {
            editor.notify("exit", Value::Null)
        } else {
            editor.input = None
        }
        assert_eq!(editor.ending(), (Some(1), String::new()));
    }
}

#[test]
fn a_bad_message_gets_an_error_and_the_server_goes_on() {
    let (mut editor, _folder) = editing(&[("a.grift", SUMS)]);
    let deep = "[".repeat(100_000);
    for (body, id, code) in [
        (&b"{"[..], Value::Null, -32700),
        (b"", Value::Null, -32700),
        (b"\xFF\xFE", Value::Null, -32700),
        (deep.as_bytes(), Value::Null, -32700),
        (b"[]", Value::Null, -32600),
        (br#"{"id": "x", "method": 3}"#, json!("x"), -32600),
        (br#"{"id": {}, "method": "shutdown"}"#, Value::Null, -32600),
        (br#"{"id": 70, "method": "textDocument/formatting"}"#, json!(70), -32601),
        (br#"{"id": 71, "method": "textDocument/hover", "params": 5}"#, json!(71), -32602),
        (br#"{"id": 72, "method": "textDocument/codeAction", "params": []}"#, json!(72), -32602),
    ] {
        editor.send(body);
        let reply = editor.take(|it| it.get("error").is_some());
        assert_eq!((&reply["id"], &reply["error"]["code"]), (&id, &json!(code)));
    }
    editor.notify("textDocument/didChange", json!(7));
    editor.take(|it| it["method"] == "window/logMessage");
    editor.notify("$/unknown", Value::Null);
    editor.send(r#"{"id": 5, "result": null}"#);

    let item = json!({ "uri": editor.uri("a.grift"), "languageId": "", "version": 1, "text": "#|HALF\\|# (+ 1 #t)" });
    let open = json!({ "method": "textDocument/didOpen", "params": { "textDocument": item } });
    editor.send(open.to_string().replace("HALF", r"\ud83d\ud83d\ude00"));
    assert_eq!(editor.has_codes("a.grift", &["type-error"])[0]["range"]["start"]["character"], 14);
    editor.quit();
}

#[test]
fn a_bad_header_ends_the_server_with_a_message() {
    let endless_line = "x".repeat(10_000);
    for bytes in [
        "hello\r\n",
        "{\"id\": 1}\n",
        "Content-Type: text\r\n\r\n",
        "Content-Length: many\r\n\r\n",
        "Content-Length: 99999999999999\r\n\r\n",
        &endless_line,
    ] {
        let (mut editor, _folder) = editing(&[("a.grift", SUMS)]);
        editor.input.as_mut().unwrap().write_all(bytes.as_bytes()).unwrap();
        let (code, said) = editor.ending();
        assert!(code == Some(2) && said.starts_with("error: cannot read the editor's"), "{said}");
    }
}

#[test]
fn a_long_study_holds_nothing_up() {
    // With these settings Z3 has the program for thousands of times as long as a message takes.
    let (name, text) = ("a.grift", read(root().join("grift-benchmarks/realistic/exchange.grift")));
    let (mut editor, _folder) =
        editing(&[(name, &text), ("grift-migrate.toml", "no-presolve = true")]);
    editor.diagnostics(name, |_| true);
    let place = editor.on(name, "(define (");
    let [hints, cancelled, actions] = ["inlayHint", "inlayHint", "codeAction"]
        .map(|method| editor.ask(&format!("textDocument/{method}"), place.clone()));
    assert!(editor.hover(name, "(define (").contains("Dyn"));
    editor.notify("$/cancelRequest", json!({ "id": cancelled }));
    assert_eq!(editor.reply(cancelled)["error"]["code"], -32800);

    editor.replace_all(name, SUMS);
    assert_eq!(editor.reply(hints)["result"], json!([]));
    assert_eq!(editor.reply(actions)["error"]["code"], -32801);
    assert_eq!(editor.hints(name).len(), 4);
    editor.quit();
}

#[test]
fn old_hints_stand_in_while_a_solve_runs_and_the_client_is_told_of_new_ones() {
    // As above, Z3 has the second text for far longer than a hint waits.
    let long = read(root().join("grift-benchmarks/realistic/exchange.grift"));
    let (name, settings) = ("a.grift", ("grift-migrate.toml", "no-presolve = true"));
    let (mut editor, _folder) = editing(&[(name, SUMS), settings]);
    assert_eq!(editor.hints(name).len(), 4);
    editor.edit(name, &[(SUMS.len()..SUMS.len(), &long)]);
    assert_eq!(editor.hints(name).len(), 4);
    editor.take(|it| it["method"] == "workspace/inlayHint/refresh");
    assert!(editor.hints(name).len() > 100);
    editor.quit();
}
