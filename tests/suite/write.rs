//! `--write` over folders, and that it loses nothing.
#![cfg(unix)]

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};

use crate::support::sandbox::Sandbox;

const UNTYPED: &str = "((lambda (x) x) 1)\n";
const TYPED: &str = "((lambda ([x : Int]) x) 1)\n";

#[test]
fn one_bad_file_is_reported_and_the_others_go_on() {
    let sandbox = Sandbox::with(&[
        ("a.grift", UNTYPED),
        ("bad.grift", "("),
        ("c/d.grift", UNTYPED),
        ("e.grift", TYPED),
        ("notes.txt", UNTYPED),
    ]);
    assert_eq!(sandbox.run("--check .").exits(2).out, "./a.grift\n./c/d.grift\n");
    sandbox
        .run("--write . a.grift")
        .refuses("bad.grift:1:1")
        .says("2 files changed, 1 unchanged, 1 failed; slots typed: 2 before, 6 after, of 6");
    assert_eq!(
        ["a.grift", "bad.grift", "c/d.grift", "notes.txt"].map(|name| sandbox.read(name)),
        [TYPED, "(", TYPED, UNTYPED]
    );
}

#[test]
fn ignored_files_are_skipped_unless_named() {
    let sandbox = Sandbox::with(&[
        (".gitignore", "build/"),
        (".ignore", "old.grift"),
        ("build/a.grift", UNTYPED),
        ("old.grift", UNTYPED),
    ]);
    sandbox.run("--check .").exits(0);
    sandbox.run("--check old.grift").exits(1);
}

#[test]
fn a_link_is_followed_and_permissions_stay() {
    let sandbox = Sandbox::with(&[("real/target.txt", UNTYPED)]);
    symlink("real/target.txt", sandbox.path("link.grift")).unwrap();
    fs::set_permissions(sandbox.path("real/target.txt"), fs::Permissions::from_mode(0o751))
        .unwrap();
    sandbox.run("--write .").exits(0);
    assert!(sandbox.path("link.grift").is_symlink());
    assert_eq!(sandbox.read("real/target.txt"), TYPED);
    assert_eq!(fs::metadata(sandbox.path("real/target.txt")).unwrap().mode() & 0o777, 0o751);
}

#[test]
fn an_unchanged_file_is_not_touched() {
    let sandbox = Sandbox::with(&[("a.grift", TYPED)]);
    let identity = || {
        fs::metadata(sandbox.path("a.grift"))
            .map(|file| (file.ino(), file.modified().unwrap()))
            .unwrap()
    };
    let before = identity();
    sandbox.run("--write a.grift").exits(0);
    assert_eq!(identity(), before);
}

/// A limit on file size makes a write fail part-way, as a full disk does.
#[test]
fn a_failed_write_leaves_the_whole_project_and_no_litter() {
    let (lib, main) = (
        "(module lib (exports f) (define (f x) x))",
        format!("(module main (imports lib) {} (f 1))", UNTYPED.repeat(500)),
    );
    let sandbox = Sandbox::with(&[("lib.grift", lib), ("main.grift", &main)]);
    sandbox
        .shell("trap '' XFSZ; ulimit -f 4; grift-migrate --write .", b"")
        .refuses("cannot write `./main.grift`");
    assert_eq!([sandbox.read("lib.grift"), sandbox.read("main.grift")], [lib, &main]);
    assert_eq!(fs::read_dir(sandbox.path("")).unwrap().count(), 2);
}

/// Without the trap, the same limit kills the process in the middle of its write.
#[test]
fn a_killed_write_leaves_the_original() {
    let sandbox = Sandbox::with(&[("a.grift", &UNTYPED.repeat(500))]);
    assert_ne!(sandbox.shell("ulimit -c 0 -f 4; grift-migrate --write a.grift", b"").code, 0);
    assert_eq!(sandbox.read("a.grift"), UNTYPED.repeat(500));
}
