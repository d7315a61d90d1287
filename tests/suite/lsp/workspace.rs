//! Buffers over the disk, settings, and changes from outside.

use super::{LIBRARY, MAIN, SUMS, editing};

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
