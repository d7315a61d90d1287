//! Programs that share a module through a link.
#![cfg(unix)]

use crate::support::sandbox::Sandbox;

const LIB: &str = "(module lib (exports id) (define (id x) x))\n";
const AT_INT: &str = "(module main (imports lib) (print-int ((lambda (n) (id (+ n 1))) 1)))\n";
const AT_BOOL: &str = "(module main (imports lib) (print-bool (id #t)))\n";

/// Programs `a` and `b`, whose `lib.grift` is really in the folder `home`.
fn programs(home: &str, a: &str, b: &str) -> Sandbox {
    let lib = format!("{home}/lib.grift");
    let sandbox = Sandbox::with(&[(&lib, LIB), ("a/main.grift", a), ("b/main.grift", b)]);
    for folder in ["a", "b"].into_iter().filter(|&folder| folder != home) {
        let link = sandbox.path(&format!("{folder}/lib.grift"));
        std::os::unix::fs::symlink(format!("../{lib}"), link).unwrap();
    }
    sandbox
}

#[test]
fn programs_that_need_different_types_in_one_file_are_refused() {
    for (home, paths) in [
        ("a", "a b"),
        ("a", "b a"),
        ("a", "b/lib.grift"),
        ("a", "a b/main.grift"),
        ("common", "."),
        ("common", "a/lib.grift b/lib.grift"),
    ] {
        let sandbox = programs(home, AT_INT, AT_BOOL);
        for action in ["--write --verify", "--diff", "--check"] {
            sandbox.run(&format!("{action} {paths}")).refuses("are one file");
        }
        assert_eq!([sandbox.read("a/lib.grift"), sandbox.read("a/main.grift")], [LIB, AT_INT]);
    }
}

#[test]
fn a_hard_link_shares_a_file_too() {
    let write = |b: &str| {
        let sandbox = programs("a", AT_INT, b);
        let run = sandbox.shell("ln -f a/lib.grift b/; grift-migrate --write a b", b"");
        (run.code, ["a", "b"].map(|folder| sandbox.read(&format!("{folder}/lib.grift")) == LIB))
    };
    assert_eq!([AT_BOOL, AT_INT].map(write), [(2, [true, true]), (0, [false, false])]);
}

#[test]
fn programs_that_agree_change_the_file_once() {
    for apply in ["--write .", "--diff . | git apply", "--diff . | patch -p1"] {
        let sandbox = programs("common", AT_INT, AT_INT);
        sandbox
            .shell(&format!("set -o pipefail; grift-migrate --verify {apply}"), b"")
            .exits(0)
            .says("3 files")
            .says("of 6");
        assert_eq!(sandbox.read("common/lib.grift"), LIB.replace("x) x", "[x : Int]) : Int x"));
    }
}

#[test]
fn a_link_found_in_a_folder_does_not_name_its_module() {
    for paths in ["a", "a b"] {
        let sandbox = programs("common", AT_INT, AT_BOOL);
        sandbox.run(&format!("--write --verify {paths}")).exits(0).says("it is a link to");
        assert_eq!(sandbox.read("common/lib.grift"), LIB);
        assert!(sandbox.read("a/main.grift").contains("[n : Int]"));
        assert_eq!(sandbox.run("run --no-echo b").exits(0).out, "#t\n");
    }
}

#[test]
fn a_broken_program_stops_those_that_share_its_file() {
    let sandbox = programs("a", AT_INT, &AT_BOOL.replace("#t", "unbound"));
    sandbox.run("--write .").refuses("unbound").says("3 failed");
    assert_eq!(sandbox.read("a/lib.grift"), LIB);
}

#[test]
fn a_second_name_for_a_program_is_not_a_second_program() {
    let sandbox = Sandbox::with(&[("a/lib.grift", LIB), ("a/main.grift", AT_INT)]);
    let expected = sandbox.run("--diff a").out;
    let links = "ln -s a again; ln -s lib.grift a/alias.grift; ln -s main.grift a/start.grift";
    let run = sandbox.shell(&format!("{links}; grift-migrate --diff again a ./a/lib.grift"), b"");
    assert_eq!(run.exits(0).says("2 files would change").out, expected);
}
