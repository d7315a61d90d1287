//! Errors, warnings and root causes.

use serde_json::json;

use super::{LIBRARY, MAIN, SHARED, SUMS, codes, editing, editing_with};

#[test]
fn every_error_shows_as_it_is_typed_and_goes_when_it_is_mended() {
    let (mut editor, _folder) = editing(&[("a.grift", "(+ 1 #t)\n(if 2 3 4)\n")]);
    let found = editor.has_codes("a.grift", &["type-error"; 2]);
    assert_eq!(editor.slice(editor.text("a.grift"), &found[0]["range"]), "#t");
    assert_eq!(found[0]["message"], "static type error: expected `Int`\nthis has type `Bool`");
    assert_eq!((&found[1]["severity"], &found[1]["source"]), (&json!(1), &json!("grift-migrate")));

    editor.replace_all("a.grift", "(define x 1) (define x 2)\n(+ (lambda) y) (not x)");
    editor.has_codes("a.grift", &["defined-twice", "syntax-error", "unbound-name", "type-error"]);
    editor.replace_all("a.grift", SUMS);
    editor.has_codes("a.grift", &[]);
    editor.quit();
}

#[test]
fn each_warning_has_its_code() {
    let order = "(define (sub a b) (- a b)) (define (f) : Int (sub (read-int) (read-int))) (f)";
    let (mut editor, _folder) = editing(&[("a.grift", "")]);
    for (text, code, severity) in [
        ("(define (f x) (x 1)) (f 2)", "not-a-function", 1),
        ("(define (f x) (+ x 1)) (f 2) (f #t)", "doomed-use", 2),
        ("1 ; grift-migrate: kep", "directive", 2),
        ("(flexpt 1.5 2.5)", "uncompilable", 2),
        (order, "operand-order", 2),
        ("(define (f x) (+ x 1))", "library", 3),
    ] {
        editor.replace_all("a.grift", text);
        editor.diagnostics("a.grift", |all| {
            all.iter().any(|it| it["code"] == code && it["severity"] == severity)
        });
    }
    editor.quit();
}

#[test]
fn a_finding_has_its_path_as_related_places_until_it_is_mended() {
    let (mut editor, _folder) = editing(&[("main.grift", MAIN), ("lib.grift", LIBRARY)]);
    editor.replace("main.grift", "(go 1)", "(go #t)");
    let found = editor.diagnostics("lib.grift", |all| codes(all).contains(&"doomed-use"));
    let origin = &found[0]["relatedInformation"][0]["location"];
    assert_eq!(origin["uri"], editor.uri("main.grift"));
    assert_eq!(editor.slice(editor.text("main.grift"), &origin["range"]), "#t");
    editor.replace("main.grift", "#t", "1");
    editor.has_codes("lib.grift", &[]);
    editor.quit();
}

#[test]
fn a_root_cause_is_a_hint_with_its_related_places() {
    let (mut editor, _folder) = editing(&[("a.grift", SHARED)]);
    let cause = editor.has_codes("a.grift", &["helper"]).remove(0);
    assert_eq!((editor.slice(SHARED, &cause["range"]), &cause["severity"]), ("id", &json!(4)));
    assert!(cause["message"].as_str().unwrap().contains("`--specialize`"), "{cause}");
    let related = cause["relatedInformation"].as_array().unwrap().iter();
    let places: Vec<_> = related.map(|it| editor.slice(SHARED, &it["location"]["range"])).collect();
    assert!(places.contains(&"#t"), "{places:?}");

    let (mut plain, _folder) = editing_with(json!({}), &[("a.grift", SHARED)]);
    assert_eq!(plain.has_codes("a.grift", &["helper"])[0].get("relatedInformation"), None);
}

#[test]
fn a_modules_errors_show_in_its_own_file_while_its_program_is_open() {
    let broken = LIBRARY.replace("x 1", "x #f");
    let (mut editor, _folder) = editing(&[("main.grift", MAIN), ("lib.grift", &broken)]);
    let found = editor.has_codes("lib.grift", &["type-error"]);
    assert_eq!(editor.slice(&broken, &found[0]["range"]), "#f");
    assert!(!codes(&editor.diagnostics("main.grift", |_| true)).contains(&"type-error"));
    editor.close("main.grift");
    editor.has_codes("lib.grift", &[]);
    editor.quit();
}

#[test]
fn a_file_past_a_limit_gets_one_diagnostic() {
    let (mut editor, _folder) = editing(&[("a.grift", SUMS)]);
    for text in ["1 ".repeat(17 << 20), "(".repeat(30_000)] {
        editor.replace_all("a.grift", &text);
        assert_eq!(codes(&editor.diagnostics("a.grift", |_| true)), ["limit"]);
    }
    editor.replace_all("a.grift", "1 \0");
    assert_eq!(codes(&editor.diagnostics("a.grift", |_| true)), ["syntax-error"]);
    editor.quit();
}
