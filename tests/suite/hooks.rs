//! The hooks, and the manual's command for CI.
#![cfg(unix)]

use crate::support::sandbox::Sandbox;
use crate::support::{read, root};

const UNTYPED: &str = "(define (inc x) (+ x 1))\n(print-int (inc 1))\n";
const UTIL: &str = "(module util (imports) (exports inc)\n  (define (inc x) (+ x 1)))\n";
const MAIN: &str = "(module main (imports util) (exports)\n  (define (f y) (inc y))\n  (f 1))\n";
const COMMIT: &str = "git -c user.name=test -c user.email=test@example.com commit -qm test";

/// The commands that check, write and lint.
fn entries() -> [String; 3] {
    let hooks = read(root().join(".pre-commit-hooks.yaml"));
    let entries = hooks.lines().filter_map(|it| it.strip_prefix("  entry: "));
    Vec::from_iter(entries.map(String::from)).try_into().unwrap()
}

#[test]
fn a_hook_that_is_handed_one_module_takes_its_whole_program() {
    let [check, write, lint] = &entries();
    let sandbox = Sandbox::with(&[
        ("grift-migrate.toml", "exclude = ['vendor']"),
        ("vendor/d.grift", UNTYPED),
    ]);
    for folder in ["p", "whole"] {
        sandbox.write(&format!("{folder}/util.grift"), UTIL);
        sandbox.write(&format!("{folder}/main.grift"), MAIN);
    }
    sandbox.write("ill.grift", "(+ 1 #t)");
    let hook = |entry: &str, files: &str| sandbox.shell(&format!("{entry} {files}"), b"");
    assert_eq!(hook(check, "p/util.grift").exits(1).out, "p/main.grift\np/util.grift\n");
    hook(write, "p/util.grift vendor/d.grift").exits(0);
    hook(check, "p/main.grift vendor/d.grift").exits(0);
    sandbox.run("--write whole").exits(0);
    for module in ["util.grift", "main.grift"] {
        assert_eq!(sandbox.read(&format!("p/{module}")), sandbox.read(&format!("whole/{module}")));
    }
    for entry in [check, write] {
        hook(entry, "ill.grift").refuses("static type error");
    }
    hook(lint, "p/util.grift").exits(0);
    assert!(hook(lint, "ill.grift").exits(1).out.contains("static type error"));
}

#[test]
fn a_caller_that_a_walk_would_skip_is_read_and_not_written() {
    let [_, write, _] = entries();
    for start in ["true", "git init -q; echo private.grift >> .git/info/exclude"] {
        let mut callers =
            vec!["p/scratch.grift", "p/.old.grift", "p/draft.grift", ".tools/main.grift"];
        callers.extend((start != "true").then_some("p/private.grift"));
        let sandbox = Sandbox::with(&[
            (".gitignore", "scratch.*"),
            ("p/.ignore", "draft.grift"),
            ("p/util.grift", UTIL),
            ("p/main.grift", MAIN),
            (".tools/util.grift", UTIL),
        ]);
        let caller = |number| {
            format!(
                "(module m{number} (imports util) (define (g{number} y) (inc y)) (g{number} 1))"
            )
        };
        callers.iter().enumerate().for_each(|(number, name)| sandbox.write(name, caller(number)));
        sandbox.shell(&format!("{start}; {write} p/util.grift .tools/util.grift"), b"").exits(0);
        assert_ne!(sandbox.read("p/main.grift"), MAIN);
        for (number, name) in callers.iter().enumerate() {
            assert_eq!(sandbox.read(name), caller(number), "{name}");
        }
        sandbox.shell(&format!("{write} p/scratch.grift"), b"").exits(0);
        assert_ne!(sandbox.read("p/scratch.grift"), caller(0));
    }
}

#[test]
fn in_a_hook_of_a_linked_worktree_a_tracked_file_is_not_ignored() {
    let files = ["main/src/old.grift", "main/src/new.grift", "main/src/loose.grift"];
    let sandbox = Sandbox::with(&files.map(|name| (name, UNTYPED)));
    sandbox.write("main/.gitignore", "*.grift");
    sandbox.write("hook", "#!/bin/sh\ngrift-migrate --check src >&2");
    let script = format!(
        "cd main; git init -q; git add -f .gitignore src/old.grift; {COMMIT}
         git worktree add -q ../linked; install ../hook .git/hooks/pre-commit
         cp src/* ../linked/src; cd ../linked; git add -f src/new.grift; {COMMIT}"
    );
    sandbox.shell(&script, b"").exits(1).says("src/new.grift\nsrc/old.grift\n2 files would change");
}

#[test]
fn a_file_may_start_with_a_dash_and_a_flag_may_come_twice() {
    let [check, write, lint] = entries();
    let sandbox = Sandbox::with(&[("-old.grift", UNTYPED), ("--write/a.grift", UNTYPED)]);
    let hook = |entry: &str, flags| {
        sandbox.shell(&format!("{entry} {flags} -old.grift --write/a.grift"), b"")
    };
    for flags in [
        "",
        "--strict --check --force-exclude --whole-program",
        "--mode compatible --mode precise",
        "--no-strict --",
    ] {
        assert_eq!(hook(&check, flags).exits(1).out.lines().count(), 2);
    }
    hook(&lint, "--force-exclude --mode precise --mode compatible -j1 -j2").exits(0);
    hook(&write, "--write --line-width 80").exits(0);
    hook(&check, "").exits(0);
    sandbox.run("--check -gone.grift").refuses("unexpected argument");
}

#[test]
fn the_command_for_ci_checks_all_that_the_hook_does() {
    let manual = read(root().join("docs/project.md"));
    let command = manual.split_once("In CI, run `").unwrap().1.split('`').next().unwrap();
    let sandbox = Sandbox::with(&[("a.grift", UNTYPED), ("b.gtlc", "(fun x. x + 1) 2")]);
    assert_eq!(sandbox.shell(command, b"").exits(1).out, "./a.grift\n./b.gtlc\n");
    for command in ["--check .", "lint ."] {
        sandbox.run(command).says("1 .gtlc file left out, starting with `./b.gtlc`");
    }
    assert!(!sandbox.run("--check --language grift .").err.contains("left out"));
}
