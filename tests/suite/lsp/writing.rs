//! Rename, completion, signature help, workspace symbols and the quick fix for a stale type.

use serde_json::{Value, json};

use super::{LIBRARY, MAIN, SUMS, editing, editing_with, titles};
use crate::support::editor::{Editor, list};

const FILE: &str = "a.grift";

impl Editor {
    fn rename(&mut self, name: &str, place: &str, new: &str) -> Value {
        let mut params = self.on(name, place);
        params["newName"] = new.into();
        let id = self.ask("textDocument/rename", params);
        self.reply(id)
    }

    fn renamed(&self, name: &str, text: &str, reply: &Value) -> String {
        self.edited(name, text, &json!({ "edit": reply["result"] }))
    }
}

/// The answer to a request at the `|` of a text.
fn at_the_bar(method: &str, name: &str, marked: &str) -> Value {
    let (mut editor, _sandbox) = editing(&[(name, &marked.replace('|', ""))]);
    editor.request(method, editor.at(name, marked.find('|').unwrap()))
}

fn completions(marked: &str) -> Vec<String> {
    let items = at_the_bar("textDocument/completion", FILE, marked);
    list(&items)
        .iter()
        .map(|item| {
            format!("{} {}", item["label"].as_str().unwrap(), item["detail"].as_str().unwrap())
        })
        .collect()
}

#[test]
fn a_rename_goes_through_modules_and_their_exports() {
    let (mut editor, _sandbox) = editing(&[("main.grift", MAIN), ("lib.grift", LIBRARY)]);
    let reply = editor.rename("main.grift", "inc", "add-one");
    assert_eq!(editor.renamed("main.grift", MAIN, &reply), MAIN.replace("inc", "add-one"));
    assert_eq!(editor.renamed("lib.grift", LIBRARY, &reply), LIBRARY.replace("inc", "add-one"));
    let name = editor.request("textDocument/prepareRename", editor.on("main.grift", "nc n"));
    assert_eq!(editor.slice(MAIN, &name), "inc");
    assert!(
        editor.request("textDocument/prepareRename", editor.on("main.grift", "define")).is_null()
    );
}

#[test]
fn a_rename_refuses_a_clash_and_a_capture() {
    let source = "(define (f a b) (let ([c 1]) (+ a c)))\n(define (g x) (f x x))\n";
    let (mut editor, _sandbox) = editing(&[(FILE, source)]);
    for (place, new, why) in [
        ("f a", "g", "already defined"),
        ("a b", "b", "already defined"),
        ("a b", "c", "captured"),
        ("c 1", "a", "captured"),
        ("x)", "f", "captured"),
        ("a b", "+", "Grift's own"),
        ("a b", "1", "not a name"),
        ("a b", "p q", "not a name"),
        ("let", "z", "no variable"),
    ] {
        let reply = editor.rename(FILE, place, new);
        assert!(
            reply["error"]["message"].as_str().is_some_and(|it| it.contains(why)),
            "{place} to {new}: {reply}"
        );
    }
    let shadowing = editor.rename(FILE, "c 1", "b");
    assert_eq!(editor.renamed(FILE, source, &shadowing), source.replace('c', "b"));

    let (mut editor, _sandbox) = editing(&[("lib.grift", LIBRARY), ("main.grift", MAIN)]);
    assert_eq!(editor.rename("lib.grift", "inc x", "go")["error"]["code"], -32803);
}

#[test]
fn a_rename_works_while_a_bracket_is_open() {
    for source in [
        "(define (inc x) (+ x 1))\n(define (two y)\n  (inc (inc y\n(define (z) (cond [(inc 1) (inc 2)]))\n(inc 2)",
        "(define (inc x) (+ x 1))\n(let ([a (inc 1]) (repeat (i 0 (inc a",
    ] {
        let (mut editor, _sandbox) = editing(&[(FILE, source)]);
        let reply = editor.rename(FILE, "inc", "succ");
        assert_eq!(editor.renamed(FILE, source, &reply), source.replace("inc", "succ"));
    }
}

#[test]
fn completion_has_the_names_in_scope_with_their_types() {
    let start = "(define (inc [x : Int]) : Int (+ x 1))\n(define (f [y : Bool])\n  (let ([z #i1]) ";
    for rest in ["|))", "(in|)))", "(|", "(cond [y |", "(+ 1 |\n(define later 1)"] {
        let names = completions(&format!("{start}{rest}"));
        assert_eq!(
            names[..4],
            ["z Float", "y Bool", "f (Bool -> Dyn)", "inc (Int -> Int)"],
            "{rest}"
        );
        assert!(
            !names.iter().any(|name| name.starts_with("x ") || name.starts_with("later")),
            "{rest}"
        );
        for name in [
            "fl+ (Float Float -> Float)",
            "vector-ref ((Vect T) Int -> T)",
            "if (if test then else)",
        ] {
            assert!(names.contains(&name.into()), "no {name}");
        }
    }
    assert_eq!(completions("(define (f |) 1)"), [""; 0]);
    assert_eq!(completions("(+ 1 ; a|\n"), [""; 0]);
    let item = &at_the_bar("textDocument/completion", FILE, "(vector-r|")[0];
    assert_eq!(item["textEdit"]["range"]["start"]["character"], 1);
    assert_eq!(
        at_the_bar("textDocument/completion", "a.gtlc", "fun first . fun b . |b")[1]["label"],
        "first"
    );
}

#[test]
fn completion_has_imports_and_the_types_of_the_last_migration() {
    let (mut editor, _sandbox) = editing(&[("main.grift", MAIN), ("lib.grift", LIBRARY)]);
    editor.hints("main.grift");
    editor.replace("main.grift", "(go 1)", "(go (i");
    let items = editor.request(
        "textDocument/completion",
        editor.at("main.grift", editor.text("main.grift").len() - 2),
    );
    assert_eq!([&items[1]["label"], &items[1]["detail"]], ["inc", "(Int -> Int)"]);
}

#[test]
fn signature_help_follows_the_operands() {
    let start = "(define (scale [by : Int] [x : Float]) : Float x)\n";
    for (rest, label, active) in [
        ("(scale |", "(scale [by : Int] [x : Float]) : Float", 0),
        ("(scale 1|", "(scale [by : Int] [x : Float]) : Float", 0),
        ("(scale (+ 1 2) |)", "(scale [by : Int] [x : Float]) : Float", 1),
        ("(scale 1 (fl+ #i1 |", "(fl+ Float Float) : Float", 1),
        ("(tuple-proj scale |", "(tuple-proj e index) with a literal index", 1),
    ] {
        let help = at_the_bar("textDocument/signatureHelp", FILE, &format!("{start}{rest}"));
        assert_eq!(
            (&help["signatures"][0]["label"], &help["activeParameter"]),
            (&json!(label), &json!(active)),
            "{rest}"
        );
    }
    assert!(at_the_bar("textDocument/signatureHelp", FILE, "(+ 1 2) |").is_null());
}

#[test]
fn workspace_symbols_come_from_buffers_and_from_the_disk() {
    let files = [
        (FILE, SUMS),
        ("p/lib.grift", LIBRARY),
        ("p/main.grift", MAIN),
        ("q.gtlc", "let inch = 1 in inch"),
    ];
    let (mut editor, _sandbox) = editing_with(json!({}), &files);
    let root = json!({ "uri": editor.uri(""), "name": "" });
    editor.notify(
        "workspace/didChangeWorkspaceFolders",
        json!({ "event": { "added": [root], "removed": [] } }),
    );
    editor.replace(FILE, "(inc x) (+ x 1))", "(Increase x) (+ x 1");
    let found = editor.request("workspace/symbol", json!({ "query": "ic" }));
    assert_eq!(
        list(&found).iter().map(|it| &it["name"]).collect::<Vec<_>>(),
        ["Increase", "twice", "inc", "inch"]
    );
    assert_eq!(editor.slice(LIBRARY, &found[2]["location"]["range"]), "inc");
    assert_eq!(found[2]["location"]["uri"], editor.uri("p/lib.grift"));
}

#[test]
fn a_stale_type_has_a_quick_fix_that_crosses_modules() {
    let lib = "(module lib (exports same)\n(define (same [x : Int]) : Int x))";
    let main = "(module main (imports lib)\n(define (other) 1)\n(define y : Int (same #i1)))";
    let (mut editor, _sandbox) = editing(&[("main.grift", main), ("lib.grift", lib)]);
    editor.diagnostics("main.grift", |all| {
        all.iter().any(|it| it["message"].as_str().unwrap().contains("`--retype` would"))
    });
    let action = editor.action("main.grift", "#i1", "Retype 3 stale types, in 2 modules");
    assert_eq!(action["kind"], "quickfix");
    assert_eq!(editor.edited("main.grift", main, &action), main.replace("Int", "Float"));
    assert_eq!(editor.edited("lib.grift", lib, &action), lib.replace("Int", "Float"));
    assert!(
        !titles(&editor.actions("main.grift", "other"))
            .iter()
            .any(|title| title.starts_with("Retype"))
    );
}
