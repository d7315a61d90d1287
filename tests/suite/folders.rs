//! Which files a folder stands for.
#![cfg(unix)]

use crate::support::sandbox::Sandbox;

/// A tree with a program that would change at each of these paths, and these ignore files.
fn tree(programs: &[&str], rules: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::with(rules);
    programs.iter().for_each(|name| sandbox.write(name, "((lambda (x) x) 1)\n"));
    sandbox
}

#[test]
fn ignored_files_are_skipped_unless_named() {
    let programs = ["src/build/a.grift", "src/old.grift", "src/new.grift"];
    let sandbox = tree(&programs, &[(".gitignore", "build/"), (".ignore", "old.grift")]);
    for start in ["true", "git init -q"] {
        assert_eq!(
            sandbox.shell(&format!("{start}; grift-migrate --check src"), b"").out,
            "src/new.grift\n"
        );
        sandbox.run("--check src/old.grift").exits(1);
        sandbox.run("--check src/build").exits(1);
    }
}

#[test]
fn rules_above_a_project_do_not_count() {
    let rules = [(".gitignore", "*"), ("project/.gitignore", "b.grift")];
    let sandbox = tree(&["project/src/a.grift", "project/src/b.grift"], &rules);
    for start in ["true", "git init -q project", "git init -q"] {
        let check = |script: &str| sandbox.shell(&format!("{start}; {script}"), b"").exits(1).out;
        assert_eq!(check("cd project; grift-migrate --check ."), "./src/a.grift\n");
        assert_eq!(check("grift-migrate --check project"), "project/src/a.grift\n");
    }
}

#[test]
fn a_file_that_git_tracks_is_not_ignored() {
    let programs = ["made/a.grift", "made/b.grift", "made/c.grift", "made.grift", "mad/d.grift"];
    let sandbox = tree(&programs, &[(".gitignore", "mad*"), (".ignore", "c.grift")]);
    let script = "git init -q; git add -f made.grift made/[ac].grift; grift-migrate --check .";
    assert_eq!(sandbox.shell(script, b"").out, "./made/a.grift\n./made.grift\n");
}

#[test]
fn a_link_is_skipped_if_its_target_is() {
    let programs = ["made/a.grift", ".old/b.grift", "lib/c.grift", "app/d.grift"];
    let sandbox = tree(&programs, &[(".gitignore", "made/")]);
    let links = "ln -s ../made/a.grift ../.old/b.grift ../lib/c.grift app";
    for start in [links, "git init -q"] {
        let found = sandbox.shell(&format!("{start}; grift-migrate --check app"), b"");
        assert_eq!(found.out, "app/c.grift\napp/d.grift\n");
    }
}

#[test]
fn a_folder_that_yields_nothing_gets_a_warning() {
    let sandbox = tree(&["hidden/a.grift", "other/a.txt"], &[(".gitignore", "a.grift")]);
    sandbox
        .run("--check hidden other")
        .exits(0)
        .says("warning: no .grift file was found in `hidden`")
        .says("`hidden/a.grift` is hidden or ignored")
        .says("warning: no .grift file was found in `other`");
}

#[test]
fn the_extension_may_be_in_any_case() {
    let sandbox = Sandbox::with(&[
        ("lib.GRIFT", "(module lib (exports f) (define (f x) x))"),
        ("main.Grift", "(module main (imports lib) (print-int (f 1)))"),
    ]);
    assert_eq!(sandbox.run("--check .").exits(1).out, "./lib.GRIFT\n");
    assert_eq!(sandbox.run("run --no-echo .").exits(0).out, "1");
}

#[test]
fn a_pipe_is_read_only_when_it_is_named() {
    let sandbox = Sandbox::with(&[("m.grift", "(module m (lambda (x) (+ x 1)))")]);
    sandbox.shell("mkfifo main.grift; ln -s main.grift link.grift", b"").exits(0);
    let run = |words: &str| sandbox.shell(&format!("timeout 60 grift-migrate {words}"), b"");
    assert_eq!(run("--check .").exits(1).out, "./m.grift\n");
    run("typecheck m.grift").exits(0);
    run("run .").refuses("not a regular file");
    run("--write main.grift").refuses("not a regular file");
    assert_eq!(run("<(cat m.grift)").exits(0).out, run("m.grift").out);
}
