//! Our patterns, in settings and in ignore files, against `git check-ignore`.
#![cfg(unix)]

use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::sample::select;

use crate::support::sandbox::Sandbox;
use crate::support::seeded;

const FOLDERS: [&str; 6] = ["", "a/", "lib/", "lib/a/", "lib/a/b1/", "a/lib/"];
const NAMES: [&str; 9] = ["a", "ab", "b1", "A", "é", "a b", "[a]", "#a", "!a"];

/// Not `a**`: before a slash, some versions of Git let it match nothing at all, against their manual.
#[rustfmt::skip]
const STEPS: &[&str] = &[
    "a", "lib", "b1", "*", "**", "a*", "?", "l?b", "***", "**b", "*.grift", "a.grift", "?.grift",
    "??.grift", "[ab]*", "[!a]*", "[^a]*", "[a-c]1*", "[[:upper:]].*", "*[[:digit:]]*", "[a].grift",
    "\\[a].grift", "[a", "[]a]*", "a b.grift", "a\\ b*", "é*", "#a*", "\\#a*", "\\!a*", "a\\", "lib[!x]a",
];

fn files() -> BTreeSet<String> {
    FOLDERS.iter().flat_map(|folder| NAMES.map(|name| format!("{folder}{name}.grift"))).collect()
}

/// Each as a settings file may have it, and as Git would.
fn patterns() -> impl Strategy<Value = Vec<[String; 2]>> {
    let steps = prop::collection::vec(select(STEPS), 1..=3);
    let (sign, start) = (select(&["", "", "!"][..]), select(&["", "", "/", "./"][..]));
    let end = select(&["", "", "", "/", " ", "/ "][..]);
    let pattern = (sign, start, steps, end).prop_map(|(sign, start, steps, end)| {
        [start, start.trim_start_matches('.')]
            .map(|it| format!("{sign}{it}{}{end}", steps.join("/")))
    });
    prop::collection::vec(pattern, 1..6)
}

struct Tree(Sandbox);

impl Tree {
    fn new() -> Self {
        let sandbox = Sandbox::new();
        files()
            .iter()
            .for_each(|file| sandbox.write(&format!("tree/{file}"), "((lambda (x) x) 1)"));
        Self(sandbox)
    }

    fn write(&self, name: &str, text: &str) {
        self.0.write(&format!("tree/{name}"), text);
    }

    fn run(&self, script: &str, input: &str) -> BTreeSet<String> {
        let outcome = self.0.shell(&format!("cd tree; {script}"), input.as_bytes());
        assert!(outcome.code < 2, "{}", outcome.err);
        let lines = outcome.out.split_terminator(['\n', '\0']);
        lines.map(|line| line.trim_start_matches("./").into()).collect()
    }

    fn found(&self) -> BTreeSet<String> {
        self.run("grift-migrate --check .", "")
    }

    /// It leaves a repository behind.
    fn kept_by_git(&self) -> BTreeSet<String> {
        let names: String = files().iter().map(|file| format!("{file}\0")).collect();
        &files() - &self.run("git init -q; git check-ignore -z --stdin", &names)
    }
}

fn lines(patterns: &[[String; 2]], ending: &str) -> String {
    patterns.iter().map(|[_, pattern]| format!("{pattern}{ending}")).collect()
}

fn listed(patterns: &[[String; 2]]) -> String {
    format!("{:?}", Vec::from_iter(patterns.iter().map(|[pattern, _]| pattern)))
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 200, ..seeded(60) })]

    #[test]
    fn ignore_files_mean_what_they_do_to_git(
        outer in patterns(),
        inner in patterns(),
        (mark, ending) in select(&[("", "\n"), ("\u{feff}", "\r\n")][..]),
    ) {
        let tree = Tree::new();
        tree.write(".gitignore", &format!("{mark}{}", lines(&outer, ending)));
        tree.write("lib/.gitignore", &format!("{{a,ab}}.grift\n{}", lines(&inner, ending)));
        let (loose, expected) = (tree.found(), tree.kept_by_git());
        prop_assert_eq!(&loose, &expected);
        prop_assert_eq!(&tree.found(), &expected);
        tree.run("mv .gitignore .ignore; mv lib/.gitignore lib/.ignore", "");
        prop_assert_eq!(&tree.found(), &expected);
    }

    #[test]
    fn settings_mean_what_they_do_to_git(mut patterns in patterns()) {
        let tree = Tree::new();
        let kept_by_git = |patterns: &[[String; 2]]| {
            tree.write(".gitignore", &lines(patterns, "\n"));
            let kept = tree.kept_by_git();
            tree.write(".gitignore", "");
            kept
        };
        let expected = kept_by_git(&patterns);
        tree.write("grift-migrate.toml", &format!("exclude = {}", listed(&patterns)));
        prop_assert_eq!(&tree.found(), &expected);
        let names: String = files().iter().map(|file| format!(" '{file}'")).collect();
        prop_assert_eq!(&tree.run(&format!("grift-migrate --check --force-exclude {names}"), ""), &expected);

        // In an override a `!` reaches into a folder, which Git's does not. Nothing is written to a
        // function that anyone may call.
        patterns.retain(|[pattern, _]| !pattern.starts_with('!'));
        let expected = kept_by_git(&patterns);
        files().iter().for_each(|file| tree.write(file, "(lambda (x) (+ x 1))"));
        tree.write("grift-migrate.toml", &format!("[[overrides]]\nmode = 'compatible'\npaths = {}", listed(&patterns)));
        prop_assert_eq!(&tree.found(), &expected);
    }
}

#[test]
fn settings_have_braces_and_a_dot_for_the_top() {
    let tree = Tree::new();
    let excluded = |patterns: &str| {
        tree.write("grift-migrate.toml", &format!("exclude = {patterns}"));
        Vec::from_iter(&files() - &tree.found())
    };
    assert_eq!(excluded("['./lib/a/b1/*', '!./lib/a/b1/[!A]*']"), ["lib/a/b1/A.grift"]);
    assert_eq!(excluded("['./{A,a/{ab,b1}}.grift']"), ["A.grift", "a/ab.grift", "a/b1.grift"]);
    assert_eq!(excluded("['{A,a/ab}.grift']"), ["A.grift", "a/ab.grift"]);
    assert_eq!(excluded("['.', '!./']"), [] as [&str; 0]);
}

#[test]
fn in_an_override_a_negation_reaches_into_a_folder() {
    let settings = "[[overrides]]\nmode = 'compatible'\npaths = ['lib', '!./lib/a.grift']";
    let sandbox =
        Sandbox::with(&["lib/a.grift", "lib/b.grift"].map(|it| (it, "(lambda (x) (+ x 1))")));
    sandbox.write("grift-migrate.toml", settings);
    assert_eq!(sandbox.run("--check .").out, "./lib/a.grift\n");
}
