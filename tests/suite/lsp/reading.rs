//! Hints, hovers and navigation.

use serde_json::{Value, json};

use super::{LIBRARY, MAIN, SHARED, SUMS, editing, editing_with};
use crate::support::editor::list;

#[test]
fn hints_show_each_type_that_the_migration_would_write() {
    let text = "(define (f x [y : Dyn] [z : Int]) (+ x (+ y z)))\n(let ([n (f 1 2 3)]) n)";
    let (mut editor, _folder) = editing(&[("a.grift", text)]);
    assert_eq!(
        editor.hinted("a.grift"),
        "(define (f x‹: Int› [y : Dyn‹⇒ Int›] [z : Int])‹: Int› (+ x (+ y z)))\n(let ([n (f 1 2 3)]) n)"
    );
    assert_eq!(editor.request("textDocument/inlayHint", editor.on("a.grift", "(let")), json!([]));
    editor.open("b.gtlc", "let inc = fun x. x + 1 in\ninc 2");
    assert_eq!(editor.hinted("b.gtlc"), "let inc = fun x‹: int›. x + 1 in\ninc 2");
    editor.quit();
}

#[test]
fn a_long_type_is_whole_in_its_tooltip() {
    let text = "(define (f p) (tuple-proj p 0)) (f (tuple 1 (tuple 1.5 1.5 1.5 1.5 1.5 1.5)))";
    let (mut editor, _folder) = editing(&[("a.grift", text)]);
    let hints = editor.hints("a.grift");
    assert_eq!(hints[0].1["label"], ": (Tuple Int …)");
    assert_eq!(hints[0].1["tooltip"], format!("(Tuple Int (Tuple{}))", " Float".repeat(6)));
    assert_eq!(hints[1].1.get("tooltip"), None);
}

#[test]
fn half_typed_text_keeps_the_other_answers_and_offers_no_edit() {
    let (mut editor, _folder) = editing(&[("a.grift", SUMS)]);
    editor.hints("a.grift");
    editor.replace("a.grift", "(define (twice", "\n(define (half z\n(define (twice");
    editor.edit("a.grift", &[(0..0, "; é\n")]);
    assert_eq!(
        editor.hinted("a.grift"),
        "; é\n(define (inc x‹: Int›)‹: Int› (+ x 1))\n\n(define (half z\n\
         (define (twice y‹: Int›)‹: Int›\n  (inc (inc y)))\n(twice 2)\n"
    );
    assert!(editor.hover("a.grift", "y))").contains("y : Int"));
    assert_eq!(editor.hover("a.grift", "z"), "");
    let definition = editor.request("textDocument/definition", editor.on("a.grift", "twice 2"));
    assert_eq!(definition["range"]["start"], json!({ "line": 4, "character": 9 }));
    assert_eq!(editor.actions("a.grift", "inc x"), [] as [Value; 0]);
    editor.quit();
}

#[test]
fn a_file_with_an_unbound_name_still_has_types_and_definitions() {
    let (mut editor, _folder) = editing(&[("a.grift", "(define n 1)\n(+ n missing)")]);
    assert!(editor.hover("a.grift", "n m").contains("n : Int"));
    assert_eq!(editor.hover("a.grift", "missing"), "");
    let mut definition =
        |place| editor.request("textDocument/definition", editor.on("a.grift", place));
    assert_eq!(definition("n m")["range"]["start"]["character"], 8);
    assert_eq!(definition("issing"), Value::Null);
    editor.quit();
}

#[test]
fn a_hover_gives_the_type_the_cast_and_why_a_dyn_stays() {
    let (mut editor, _folder) = editing(&[("a.grift", SUMS)]);
    editor.open("b.grift", SHARED);
    editor.open("c.gtlc", "let inc = fun x. x + 1 in inc 2");
    editor.has_codes("b.grift", &["helper"]);
    let places = [
        ("a.grift", "inc x"),
        ("a.grift", "x 1"),
        ("a.grift", "(inc y"),
        ("a.grift", "1))"),
        ("b.grift", "x) x"),
        ("b.grift", "(id i"),
        ("c.gtlc", "inc 2"),
    ];
    let hovers = places.map(|(name, place)| format!("--- {place}\n{}", editor.hover(name, place)));
    insta::assert_snapshot!(hovers.join("\n"));
    let hover = editor.request("textDocument/hover", editor.on("a.grift", "(inc y"));
    assert_eq!(editor.slice(SUMS, &hover["range"]), "(inc y)");
    assert_eq!(editor.hover("a.grift", "\n(twice 2"), "");
    editor.quit();
}

#[test]
fn names_lead_across_modules() {
    let (mut editor, _folder) = editing(&[("main.grift", MAIN), ("lib.grift", LIBRARY)]);
    let (main, library) = (editor.uri("main.grift"), editor.uri("lib.grift"));
    let start = |it: &Value| {
        let (uri, start) = (it["uri"].as_str().unwrap().to_owned(), &it["range"]["start"]);
        (uri, start["line"].as_u64().unwrap(), start["character"].as_u64().unwrap())
    };
    for (place, expected) in
        [("inc n", (&library, 1, 11)), ("n))", (&main, 1, 14)), ("lib)", (&library, 0, 0))]
    {
        let (uri, line, column) =
            start(&editor.request("textDocument/definition", editor.on("main.grift", place)));
        assert_eq!((&uri, line, column), expected);
    }
    assert_eq!(
        editor.request("textDocument/definition", editor.on("main.grift", "efine")),
        Value::Null
    );

    let mut params = editor.on("main.grift", "inc n");
    let all = editor.request("textDocument/references", params.clone());
    assert_eq!(
        list(&all).iter().map(start).collect::<Vec<_>>(),
        [(library.clone(), 0, 21), (library, 1, 11), (main, 1, 18)]
    );
    params["context"]["includeDeclaration"] = false.into();
    assert_eq!(list(&editor.request("textDocument/references", params)).len(), 2);
    editor.quit();
}

#[test]
fn symbols_are_a_files_own_definitions_in_the_form_that_the_client_knows() {
    let files = [("main.grift", MAIN), ("lib.grift", LIBRARY)];
    let (mut editor, _folder) = editing(&files);
    let symbols = editor.request("textDocument/documentSymbol", editor.at("main.grift", 0));
    let [go] = list(&symbols) else { panic!("{symbols}") };
    assert_eq!(
        (&go["name"], &go["kind"], &go["detail"]),
        (&json!("go"), &json!(12), &json!("(Dyn -> Dyn)"))
    );
    assert_eq!(editor.slice(MAIN, &go["range"]), "(define (go n) (inc n))");
    assert_eq!(editor.slice(MAIN, &go["selectionRange"]), "go");

    let (mut plain, _folder) =
        editing_with(json!({}), &[("a.gtlc", "let n = 1 in let f = fun x. x in f n")]);
    let symbols = plain.request("textDocument/documentSymbol", plain.at("a.gtlc", 0));
    assert_eq!((&symbols[0]["kind"], &symbols[1]["name"]), (&json!(13), &json!("f")));
    assert_eq!(symbols[1]["location"]["uri"], plain.uri("a.gtlc"));
    assert_eq!(plain.hover("a.gtlc", "n ="), "n : int");
}
