//! The server sends only what the client has said that it takes, in the form that it prefers.

use std::process::Command;

use serde_json::{Value, json};

use super::{SUMS, editing, editing_with};
use crate::support::editor::Editor;
use crate::support::sandbox::Sandbox;

fn greeting(capabilities: Value) -> Value {
    let sandbox = Sandbox::new();
    let params = json!({ "capabilities": capabilities });
    Editor::spawn(&sandbox.path("")).request("initialize", params)["capabilities"].take()
}

#[test]
fn a_client_without_literals_gets_commands() {
    let capabilities = json!({ "workspace": { "applyEdit": true } });
    let (mut editor, _folder) = editing_with(capabilities.clone(), &[("a.grift", SUMS)]);
    let command = editor.action("a.grift", "inc", "Annotate");
    assert_eq!(
        Vec::from_iter(command.as_object().unwrap().keys()),
        ["arguments", "command", "title"]
    );
    let greeting = greeting(capabilities);
    assert_eq!(greeting["codeActionProvider"], true);
    assert_eq!(greeting["executeCommandProvider"]["commands"], json!([command["command"]]));

    assert_eq!(editor.request("workspace/executeCommand", command), Value::Null);
    let asked = editor.take(|it| it["method"] == "workspace/applyEdit");
    let expected = editing(&[("a.grift", SUMS)]).0.after("a.grift", "inc", "Annotate");
    assert_eq!(editor.edited("a.grift", SUMS, &asked["params"]), expected);
    let unknown = editor.ask("workspace/executeCommand", json!({ "command": "other" }));
    assert_eq!(editor.reply(unknown)["error"]["code"], -32602);
    editor.quit();
}

#[test]
fn a_client_that_can_take_no_edit_is_offered_none() {
    assert_eq!(greeting(json!({}))["codeActionProvider"], false);
    assert!(editing_with(json!({}), &[("a.grift", SUMS)]).0.actions("a.grift", "inc").is_empty());
}

#[test]
fn the_first_of_a_clients_preferences_that_we_have_counts() {
    for (offered, chosen, column) in [
        (json!(["utf-16", "utf-8"]), "utf-16", 18),
        (json!(["utf-7", "utf-8", "utf-16"]), "utf-8", 20),
        (json!(["utf-32", "utf-8"]), "utf-32", 17),
        (json!([]), "utf-16", 18),
    ] {
        let capabilities = json!({ "general": { "positionEncodings": offered } });
        assert_eq!(greeting(capabilities.clone())["positionEncoding"], chosen);
        let (mut editor, _folder) =
            editing_with(capabilities, &[("a.grift", "#| 🦀 |# (+ 1 2)  nothing")]);
        let unbound = editor.has_codes("a.grift", &["unbound-name"]);
        assert_eq!(unbound[0]["range"]["start"]["character"], column);
    }
    for formats in [["plaintext", "markdown"], ["markdown", "plaintext"]] {
        let capabilities = json!({ "textDocument": { "hover": { "contentFormat": formats } } });
        let (mut editor, _folder) = editing_with(capabilities, &[("a.grift", SUMS)]);
        let hover = editor.request("textDocument/hover", editor.on("a.grift", "inc"));
        assert_eq!(hover["contents"]["kind"], formats[0]);
    }
}

#[test]
fn the_empty_kind_covers_every_action() {
    let (mut editor, _folder) = editing(&[("a.grift", SUMS)]);
    let mut params = editor.on("a.grift", "inc");
    params["context"]["only"] = json!([""]);
    let actions = editor.request("textDocument/codeAction", params);
    assert_eq!(actions, json!(editor.actions("a.grift", "inc")));
}

#[cfg(unix)]
#[test]
fn the_server_ends_with_its_clients_process() {
    let sandbox = Sandbox::new();
    for is_on_the_command_line in [true, false] {
        let mut client = Command::new("sleep").arg("600").spawn().unwrap();
        let flag = format!("--clientProcessId={}", client.id());
        let flags = if is_on_the_command_line { &["--stdio", &flag][..] } else { &[] };
        let mut editor = Editor::spawn_with(&sandbox.path(""), flags);
        let parent = (!is_on_the_command_line).then_some(client.id());
        editor.request("initialize", json!({ "processId": parent, "capabilities": {} }));
        client.kill().and_then(|()| client.wait()).unwrap();
        assert_eq!(editor.ending(), (Some(1), String::new()));
    }
}
