//! Code actions.

use serde_json::{Value, json};

use super::{LIBRARY, MAIN, SHARED, SUMS, capabilities, editing, editing_with, literals, titles};
use crate::support::editor::list;
use crate::support::promise::behaves_alike;
use crate::support::{programs_in, read, root};

/// A client that asks for each edit apart.
fn lazy() -> Value {
    let mut lazy = capabilities();
    lazy["textDocument"]["codeAction"]["dataSupport"] = json!(true);
    lazy["textDocument"]["codeAction"]["resolveSupport"] = json!({ "properties": ["edit"] });
    lazy
}

#[test]
fn one_definition_is_annotated_at_a_time() {
    let (mut editor, folder) = editing(&[("a.grift", SUMS)]);
    assert_eq!(
        titles(&editor.actions("a.grift", "(inc y")),
        ["Annotate `twice`", "Migrate this file", "Keep this form as it is"]
    );
    let first = editor.after("a.grift", "(inc y", "Annotate");
    assert_eq!(first, SUMS.replace("(twice y)", "(twice [y : Int]) : Int"));
    editor.replace_all("a.grift", &first);
    let second = editor.after("a.grift", "inc x", "Annotate `inc`");
    assert_eq!(second, folder.run("a.grift").out);
    editor.replace_all("a.grift", &second);
    assert_eq!(titles(&editor.actions("a.grift", "inc")), ["Keep this form as it is"]);
    assert_eq!(folder.read("a.grift"), SUMS);
    editor.quit();
}

#[test]
fn an_annotation_brings_along_what_it_needs() {
    let text = "(define (make n) (box n))\n(define (get b) (unbox b))\n(+ 1 (get (make 1)))";
    let (mut editor, folder) =
        editing(&[("a.grift", text), ("b.grift", "(lambda (x) (x (+ x 1)))")]);
    let title = "Annotate `get`, and what it needs in 1 other form";
    assert_eq!(editor.after("a.grift", "get b", title), folder.run("a.grift").out);
    editor.open("b.grift", &folder.read("b.grift"));
    assert!(editor.after("b.grift", "x", "Annotate this expression").contains("(ann x Dyn)"));
    editor.open("c.gtlc", "let f = fun x. x + 1 in\nlet g = fun y. y * 2 in\nf 1 + g 2");
    assert_eq!(
        editor.after("c.gtlc", "let g", "Annotate `g`"),
        "let f = fun x. x + 1 in\nlet g = fun y:int. y * 2 in\nf 1 + g 2"
    );
}

#[test]
fn to_annotate_each_definition_in_turn_gives_the_whole_migration() {
    for path in programs_in(root().join("grift-benchmarks/dynamic")) {
        let text = read(path);
        let (mut editor, folder) = editing(&[("a.grift", &text)]);
        let forms =
            |text: &str| text.match_indices("\n(").map(|(at, _)| at + 1).collect::<Vec<_>>();
        for form in 0..forms(&text).len() {
            let mut params = editor.at("a.grift", forms(editor.text("a.grift"))[form]);
            params["context"]["only"] = json!(["quickfix"]);
            let actions = editor.request("textDocument/codeAction", params);
            if titles(list(&actions))[0].starts_with("Annotate") {
                editor.replace_all(
                    "a.grift",
                    &editor.edited("a.grift", editor.text("a.grift"), &actions[0]),
                );
            }
        }
        assert_eq!(editor.text("a.grift"), folder.run("a.grift").out);
    }
}

#[test]
fn to_migrate_a_file_gives_the_command_lines_result_under_any_settings() {
    let text = read(root().join("grift-benchmarks/dynamic/huffman.grift")).replace('\n', "\r\n");
    for settings in
        ["", "line-width = 50", "optimize = true\nline-width = 70", "mode = 'compatible'"]
    {
        let (mut editor, folder) = editing(&[("a.grift", &text), ("grift-migrate.toml", settings)]);
        let migrated = editor.after("a.grift", ";", "Migrate this file");
        assert_eq!(migrated, folder.run("a.grift").out, "{settings}");
    }
}

#[test]
fn a_fix_on_save_hides_no_error_and_neither_rewrites_nor_guesses() {
    let half = "(define (half [n : Int]) (quotient n 2))\n(define (inc x) (+ x 1))\n(half #t)";
    assert_eq!(editing(&[("a.grift", half)]).0.fixes("a.grift"), [] as [Value; 0]);

    let huffman = read(root().join("grift-benchmarks/dynamic/huffman.grift"));
    let guessed = "(define (sum v) (fl+ #i1 (vector-ref v 0)))\n(sum (vector 1 #i2))\n\
                   (define (unused v) (vector-ref v 0))\n";
    for (text, settings) in [(&*huffman, "optimize = true"), (guessed, "guess-unused = true")] {
        let (mut editor, folder) = editing(&[("a.grift", text), ("grift-migrate.toml", settings)]);
        let [fix] = &editor.fixes("a.grift")[..] else { panic!("{settings}") };
        let fixed = editor.edited("a.grift", text, fix);
        assert_eq!(fixed, folder.run("--no-config a.grift").out);
        assert_ne!(fixed, folder.run("a.grift").out);
    }
}

#[test]
fn a_migration_that_would_change_nothing_is_not_offered() {
    let typed = "(module lib (exports inc)\n  (define (inc [x : Int]) : Int (+ x 1)))\n";
    let (mut editor, folder) = editing_with(lazy(), &[("lib.grift", typed), ("main.grift", MAIN)]);
    let keep = "Keep this form as it is";
    assert_eq!(
        titles(&editor.actions("lib.grift", "(+")),
        ["Migrate the program's 2 modules", keep]
    );
    folder.write("grift-migrate.toml", "optimize = true");
    editor.open("a.grift", "(+ 1 2)");
    assert_eq!(titles(&editor.actions("a.grift", "(+")), [keep]);
}

#[test]
fn each_action_has_a_title_and_an_edit_of_its_own() {
    let (mut editor, _folder) = editing_with(lazy(), &[("a.grift", "")]);
    for (name, text) in [
        ("b.grift", "(lambda (x) (+ x 1)) (lambda (y) (+ y 2))"),
        ("c.gtlc", "let f = fun x. x + 1 in let f = fun y. y * 2 in f 1"),
    ] {
        editor.open(name, text);
        let mut params = editor.at(name, 0);
        params["range"]["end"]["character"] = json!(text.len());
        let actions = editor.request("textDocument/codeAction", params);
        assert_ne!(actions[0]["title"], actions[1]["title"]);
        for (position, typed) in ["x", "y"].into_iter().enumerate() {
            let resolved = editor.request("codeAction/resolve", actions[position].clone());
            let edited = editor.edited(name, text, &resolved).replace(' ', "");
            let is_typed = |name: &str| edited.contains(&format!("{name}:"));
            assert_eq!(Vec::from_iter(["x", "y"].into_iter().filter(|it| is_typed(it))), [typed]);
        }
    }
}

#[test]
fn a_type_error_is_deferred_only_by_an_action_that_says_so() {
    let text = format!("{SUMS}(+ 1 #t)");
    let (mut editor, folder) = editing(&[("a.grift", &text)]);
    assert!(!editor.after("a.grift", "inc", "Annotate").contains("ann "));
    let title = "Migrate this file, and defer 1 type error";
    assert_eq!(editor.after("a.grift", "inc", title), folder.run("a.grift").out);
    folder.write("grift-migrate.toml", "strict = true");
    assert_eq!(
        titles(&editor.actions("a.grift", "inc")),
        ["Annotate `inc`", "Keep this form as it is"]
    );
}

#[test]
fn a_module_is_migrated_alone_or_with_its_program() {
    let (mut editor, folder) = editing(&[("main.grift", MAIN), ("lib.grift", LIBRARY)]);
    let alone = editor.action("main.grift", "go", "Migrate this file");
    assert_eq!(editor.edited("main.grift", MAIN, &alone), folder.run("main.grift").out);
    assert_eq!(editor.edited("lib.grift", LIBRARY, &alone), LIBRARY);

    let all = editor.action("main.grift", "go", "Migrate the program's 2 modules");
    let versions =
        list(&all["edit"]["documentChanges"]).iter().map(|it| &it["textDocument"]["version"]);
    assert_eq!(versions.collect::<Vec<_>>(), [&Value::Null, &json!(1)]);
    assert_eq!(editor.fixes("main.grift"), [alone]);
    folder.run("--write .").exits(0);
    assert_eq!(editor.edited("main.grift", MAIN, &all), folder.read("main.grift"));
    assert_eq!(editor.edited("lib.grift", LIBRARY, &all), folder.read("lib.grift"));
}

#[test]
fn no_edit_goes_into_a_closed_file_whose_characters_are_unknown() {
    let (mut editor, folder) = editing(&[("main.grift", MAIN)]);
    folder.write("lib.grift", [b"#| \xE9 |# ", LIBRARY.as_bytes()].concat());
    assert_eq!(
        titles(&editor.actions("main.grift", "go")),
        ["Annotate `go`", "Migrate this file", "Keep this form as it is"]
    );
}

#[test]
fn a_kept_form_gets_no_types() {
    let (mut editor, _folder) = editing(&[("a.grift", "")]);
    for (name, text, place, kept) in [
        (
            "a.grift",
            "  (define (f x)\r\n (+ x 1))\r\n(f 1)",
            "+",
            "  ; grift-migrate: keep\r\n  (define (f x)\r\n (+ x 1))\r\n(f 1)",
        ),
        (
            "b.grift",
            "1 (lambda (x) (+ x 1))",
            "+",
            "1 \n; grift-migrate: keep\n(lambda (x) (+ x 1))",
        ),
        ("c.gtlc", "(fun x. x + 1) 2", "+", "// grift-migrate: keep\n(fun x. x + 1) 2"),
    ] {
        editor.open(name, text);
        assert_ne!(editor.hinted(name), text);
        assert_eq!(editor.after(name, place, "Keep this"), kept);
        editor.replace_all(name, kept);
        assert_eq!(editor.hinted(name), kept);
        assert_eq!(editor.actions(name, place), [] as [Value; 0]);
    }
}

#[test]
fn a_rewrite_names_its_guarantee_and_makes_only_its_own_kind_of_change() {
    let cell = "(define v (vector 99 (ann () Dyn)))\n(repeat (i 0 99) (u ()) (vector-set! v i i))\n\
                (repeat (i 0 99) (u ()) (print-int (vector-ref v i)))\n";
    let text = format!("{SHARED}{cell}");
    let (mut editor, _folder) = editing(&[("a.grift", &text)]);
    editor.diagnostics("a.grift", |it| it.len() == 2);
    let copy = editor.action("a.grift", "id x", "Migrate with --specialize: `id` is copied");
    let fill = editor.action("a.grift", "() Dyn", "Migrate with --fill-placeholders: `()`");
    assert!(copy["title"].as_str().unwrap().ends_with("(every run does the same)"));
    assert!(fill["title"].as_str().unwrap().ends_with("one that failed may go on)"));
    assert_eq!(fill["kind"], "refactor.rewrite");
    let [copied, filled] = [copy, fill].map(|action| editor.edited("a.grift", &text, &action));
    assert!(copied.contains("[x : Bool]") && copied.contains("(ann () Dyn)"), "{copied}");
    assert!(filled.contains("(define (id x) x)") && filled.contains("(vector 99 0)"), "{filled}");
    behaves_alike(&text, &copied, b"").and(behaves_alike(&text, &filled, b"")).unwrap();
}

#[test]
fn a_root_cause_that_advises_an_option_has_an_action() {
    let text = read(root().join("grift-benchmarks/dynamic/polynomials.grift"));
    let (mut editor, _folder) = editing(&[("a.grift", &text)]);
    let advises = |cause: &&Value| cause["message"].as_str().unwrap().contains("; `--");
    let causes = editor.diagnostics("a.grift", |all| all.iter().any(|it| advises(&it)));
    for cause in causes.iter().filter(advises) {
        let place = editor.at("a.grift", editor.offsets(&text, &cause["range"]).start);
        let actions = editor.request("textDocument/codeAction", place);
        assert!(list(&actions).iter().any(|it| it["kind"] == "refactor.rewrite"), "{cause}");
    }
}

#[test]
fn an_edit_has_the_form_that_the_client_asks_for() {
    let (mut plain, _folder) =
        editing_with(json!({ "textDocument": { "codeAction": literals() } }), &[("a.grift", SUMS)]);
    let expected = plain.after("a.grift", "inc", "Annotate");
    assert_eq!(plain.action("a.grift", "inc", "Annotate")["edit"].get("documentChanges"), None);

    let (mut editor, _folder) = editing_with(lazy(), &[("a.grift", SUMS)]);
    let action = editor.action("a.grift", "inc", "Annotate");
    assert_eq!(action.get("edit"), None);
    let resolved = editor.request("codeAction/resolve", action.clone());
    assert_eq!(editor.edited("a.grift", SUMS, &resolved), expected);

    editor.replace("a.grift", "x 1", "x 2");
    let stale = editor.ask("codeAction/resolve", action.clone());
    assert_eq!(editor.reply(stale)["error"]["code"], -32801);
    editor.close("a.grift");
    let closed = editor.ask("codeAction/resolve", action);
    assert_eq!(editor.reply(closed)["error"]["code"], -32801);
    editor.quit();
}
