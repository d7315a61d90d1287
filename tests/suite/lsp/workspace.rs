//! Buffers over the disk, settings, and changes from outside.

use super::{LIBRARY, MAIN, SUMS, editing, titles};
use crate::support::editor::Editor;

const UTIL: &str = "(module util (exports same)\n  (define (same x) x)\n  (+ 1 (same 1)))\n";
const CALLER: &str = "(module main (imports util) (same #t))";

#[test]
fn a_caller_counts_again_once_its_buffer_is_discarded() {
    let (mut editor, _folder) = editing(&[("util.grift", UTIL), ("main.grift", CALLER)]);
    let is_typed = |editor: &mut Editor| editor.hinted("util.grift").contains("same x‹: Int›");
    for unsaved in ["", "(module main 1)", "(module main (imports util) 1)"] {
        editor.open("main.grift", CALLER);
        assert!(!is_typed(&mut editor));
        editor.replace_all("main.grift", unsaved);
        assert!(is_typed(&mut editor));
        editor.replace("util.grift", "(+ ", "(+  ");
        assert!(is_typed(&mut editor));
        editor.close("main.grift");
        assert!(!is_typed(&mut editor));
        assert!(!titles(&editor.actions("util.grift", "(define")).contains(&"Migrate this file"));
    }
}

#[cfg(unix)]
#[test]
fn a_change_on_disk_that_keeps_the_size_and_the_time_is_seen() {
    let ints = CALLER.replace("#t", "12");
    let (mut editor, folder) = editing(&[("util.grift", UTIL), ("main.grift", &ints)]);
    assert_ne!(editor.hinted("util.grift"), UTIL);
    folder.write("next", CALLER);
    folder.shell("sleep 0.05; touch -r main.grift next; cp -p next main.grift", b"").exits(0);
    assert_eq!(editor.hinted("util.grift"), UTIL);
}

#[test]
fn a_module_that_is_ignored_gets_no_edit() {
    let (mut editor, folder) = editing(&[("lib.grift", LIBRARY), ("main.grift", MAIN)]);
    editor.action("lib.grift", "inc", "Migrate the program's 2 modules");
    folder.write(".gitignore", "main.grift");
    assert!(!titles(&editor.actions("lib.grift", "inc")).iter().any(|it| it.contains("modules")));
}

#[test]
fn a_file_has_one_set_of_diagnostics_however_its_uri_is_spelled() {
    let ill = LIBRARY.replace("x 1", "x #t");
    for name in ["lib.grift", "l+b.grift"] {
        let files = [("a.grift", ""), ("c++/main.grift", MAIN), (&format!("c++/{name}"), &ill)];
        let (mut editor, _folder) = editing(&files);
        let [main, lib] = ["main.grift", name].map(|it| format!("{}c++/{it}", editor.uri("")));
        editor.open(&main, MAIN);
        let closed = lib.replace("l+b", "l%2Bb");
        editor.has_codes(&closed, &["type-error"]);
        editor.open(&lib, &ill);
        editor.has_codes(&lib, &["type-error"]);
        editor.replace(&main, "go 1", "go 2");
        editor.has_codes(&main, &[]);
        editor.has_codes(&lib, &["type-error"]);
        if closed != lib {
            editor.has_codes(&closed, &[]);
        }
        let hover = editor.request("textDocument/hover", {
            let mut params = editor.on(&main, "go");
            params["textDocument"]["uri"] = editor.uri("c++/main.grift").into();
            params
        });
        assert!(hover.is_object());
    }
}

#[test]
fn an_unsaved_module_counts_until_it_is_closed() {
    let (mut editor, _folder) = editing(&[("main.grift", MAIN), ("lib.grift", LIBRARY)]);
    assert!(editor.hinted("main.grift").contains("(go n‹: Int›)‹: Int›"));
    editor.open("lib.grift", LIBRARY);
    editor.replace("lib.grift", "(+ x 1)", "(< x 1)");
    editor.take(|it| it["method"] == "workspace/inlayHint/refresh");
    assert!(editor.hinted("main.grift").contains("(go n‹: Int›)‹: Bool›"));
    assert!(editor.hinted("lib.grift").contains("(inc x‹: Int›)‹: Bool›"));
    editor.close("lib.grift");
    assert!(editor.hinted("main.grift").contains("(go n‹: Int›)‹: Int›"));
    editor.quit();
}

#[test]
fn a_module_need_not_have_been_saved() {
    let (mut editor, _folder) = editing(&[("main.grift", MAIN)]);
    editor.has_codes("main.grift", &["import-error"]);
    editor.open("lib.grift", LIBRARY);
    editor.has_codes("main.grift", &[]);
    editor.quit();
}

#[test]
fn changes_on_disk_are_seen_with_no_word_from_the_editor() {
    let (mut editor, folder) = editing(&[("src/main.grift", MAIN)]);
    editor.has_codes("src/main.grift", &["import-error"]);
    folder.write("src/lib.grift", LIBRARY);
    editor.has_codes("src/main.grift", &[]);

    folder.write("grift-migrate.toml", "rigd = true");
    let typo = editor.has_codes("grift-migrate.toml", &["settings-error"]);
    assert_eq!(editor.slice("rigd = true", &typo[0]["range"]), "rigd");
    editor.has_codes("src/main.grift", &["settings-error"]);
    assert_eq!(editor.hinted("src/main.grift"), MAIN);

    folder.write("grift-migrate.toml", "");
    editor.has_codes("grift-migrate.toml", &[]);
    assert_ne!(editor.hinted("src/main.grift"), MAIN);
    editor.quit();
}

#[test]
fn the_settings_decide_what_is_shown() {
    let (mut editor, folder) =
        editing(&[("a.grift", SUMS), ("grift-migrate.toml", "mode = 'compatible'")]);
    assert_eq!(editor.hinted("a.grift"), SUMS);
    editor.open("grift-migrate.toml", "");
    assert!(editor.hinted("a.grift").starts_with("(define (inc x‹: Int›)"));
    editor.close("grift-migrate.toml");

    folder.write("grift-migrate.toml", "exclude = ['a.grift']");
    editor.replace("a.grift", "x 1", "x #t");
    assert!(!editor.hinted("a.grift").contains('‹'));
    assert!(editor.actions("a.grift", "inc").is_empty());
    editor.has_codes("a.grift", &["type-error"]);
    editor.quit();
}

#[test]
fn paths_may_have_spaces_and_accents_and_buffers_no_path() {
    let names = ["mes données/main.grift", "mes données/lib.grift"];
    let (mut editor, _folder) = editing(&[(names[0], MAIN), (names[1], LIBRARY)]);
    let definition = editor.request("textDocument/definition", editor.on(names[0], "inc"));
    assert_eq!(definition["uri"], editor.uri(names[1]));

    editor.open("untitled:1", SUMS);
    editor.open_as("untitled:2", "gtlc", "fun x. x + 1");
    assert!(editor.after("untitled:1", "inc", "Annotate").contains("(inc [x : Int])"));
    assert_eq!(editor.hinted("untitled:2"), "fun x‹: int›. x + 1");
    editor.quit();
}
