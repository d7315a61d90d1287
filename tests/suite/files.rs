//! Files as people save them. Each gets the clean file's types and is written back in its own form.

use crate::support::sandbox::Sandbox;

const BEFORE: &str = "; café\n(define (größe x) ; one\n  (+ x 1))\n\n(print-int (größe 2))\n";
const AFTER: &str =
    "; café\n(define (größe [x : Int]) : Int ; one\n  (+ x 1))\n\n(print-int (größe 2))\n";

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

fn check(name: &str, form: impl Fn(&str) -> Vec<u8>, diff_applies: bool) {
    let (sandbox, before, after) = (Sandbox::new(), form(BEFORE), form(AFTER));
    sandbox.write(name, &before);
    assert_eq!(sandbox.run_args(&[name], b"").exits(0).bytes, after);
    sandbox.run("--write .").exits(0);
    assert_eq!(sandbox.bytes(name), after);
    for apply in ["git apply", "patch -p1 --binary"].into_iter().filter(|_| diff_applies) {
        sandbox.write(name, &before);
        sandbox.shell(&format!("set -o pipefail; grift-migrate --diff . | {apply}"), b"").exits(0);
        assert_eq!(sandbox.bytes(name), after, "{apply}");
    }
}

#[test]
fn line_endings() {
    check("a.grift", |text| text.replace('\n', "\r\n").into(), true);
    check("a.grift", |text| text.replacen('\n', "\r\n", 2).into(), true);
    check("a.grift", |text| text.replace('\n', "\r").into(), true);
    check("a.grift", |text| text.trim_end().into(), true);
}

#[test]
fn a_byte_order_mark() {
    check("a.grift", |text| format!("\u{FEFF}{text}").into(), true);
}

#[test]
fn utf_16() {
    for unit in [u16::to_le_bytes, u16::to_be_bytes] {
        check("a.grift", |text| utf16(&format!("\u{FEFF}{text}"), unit), false);
        check("a.grift", |text| utf16(text, unit), false);
    }
}

#[test]
fn latin_1() {
    check("a.grift", |text| text.chars().map(|character| character as u8).collect(), true);
    check("a.grift", |text| [b"; \xE9\x85\xA0\n", text.as_bytes()].concat(), true);
}

#[test]
fn tabs() {
    check("a.grift", |text| text.replace("  ", "\t").replace("define ", "define\t").into(), true);
}

#[test]
fn odd_paths() {
    for name in ["my files/prüfung 1.grift", "日本語.grift", "quo\"te.grift"] {
        check(name, |text| text.into(), true);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_name_that_is_not_utf_8() {
    let sandbox = Sandbox::new();
    let shell = |script: &str| {
        sandbox.write("before", BEFORE);
        sandbox.shell(&format!("name=$'caf\\xE9.grift'; cp before $name; {script}"), b"")
    };
    assert_eq!(shell("grift-migrate --check .").exits(1).bytes, b"./caf\xE9.grift\n");
    assert!(shell("grift-migrate explain $name:2:16").exits(0).out.contains("café.grift:2:16"));
    assert_eq!(shell("grift-migrate --format json $name").json()["files"][0]["path"], "café.grift");
    for apply in ["git apply", "patch -s -p1"] {
        assert_eq!(shell(&format!("grift-migrate --diff . | {apply}; cat $name")).out, AFTER);
    }
}

#[test]
#[cfg(unix)]
fn a_diff_applies_in_the_folder_that_it_names() {
    let sandbox = Sandbox::with(&[("here/inner.grift", BEFORE)]);
    let root = sandbox.path("").canonicalize().unwrap();
    std::os::unix::fs::symlink("../outer.grift", sandbox.path("here/link")).unwrap();
    for outer in ["../outer.grift", "link", root.join("outer.grift").to_str().unwrap()] {
        for apply in ["git apply", "patch -p1"] {
            let names = ["outer.grift", "here/inner.grift"];
            names.iter().for_each(|name| sandbox.write(name, BEFORE));
            let script = format!("(cd here; grift-migrate --diff '{outer}' inner.grift) | {apply}");
            sandbox
                .shell(&script, b"")
                .exits(0)
                .says(&format!("apply this diff in `{}`", root.display()));
            assert_eq!(names.map(|name| sandbox.read(name)), [AFTER, AFTER], "{script}");
        }
    }
    sandbox.write("outer.grift", BEFORE);
    let inside = sandbox.shell("grift-migrate --diff \"$PWD/here/../outer.grift\"", b"");
    assert!(inside.out.starts_with("--- a/outer.grift\n") && !inside.err.contains("warning"));
}

#[test]
#[cfg(unix)]
fn check_quotes_a_name_with_a_control_character() {
    let sandbox = Sandbox::with(&[("a\nb.grift", BEFORE)]);
    assert_eq!(sandbox.run("--check .").exits(1).out, "\"./a\\012b.grift\"\n");
}

#[test]
fn a_diff_that_cannot_apply_says_so() {
    let sandbox = Sandbox::new();
    sandbox.write("a.grift", utf16(BEFORE, u16::to_le_bytes));
    sandbox.run("--diff a.grift").exits(0).says("is UTF-16, so its diff will not apply");
}

#[test]
fn comments_inside_an_annotation() {
    let program = |ty: &str| {
        format!(
            "(define (f [x #| a |# : ; b\n #;Bool {ty}]) : (Tuple #| c |# {ty}) (tuple x)) (f 1)"
        )
    };
    assert_eq!(
        Sandbox::new().run_args(&[], program("Dyn").as_bytes()).exits(0).out,
        program("Int")
    );
}

#[test]
fn an_empty_file() {
    let sandbox = Sandbox::with(&[("a.grift", "")]);
    for words in [
        "a.grift",
        "--diff a.grift",
        "--check a.grift",
        "--write a.grift",
        "run a.grift",
        "erase a.grift",
    ] {
        assert_eq!(sandbox.run(words).exits(0).out, "");
    }
}

#[test]
fn what_is_not_grift_is_named() {
    let sandbox = Sandbox::new();
    sandbox.run_args(&[], b"#lang racket\n1").refuses("`#lang` line");
    sandbox.run_args(&[], b"\x7FELF\x02\x01\0\0").refuses("binary file");
    sandbox.run_args(&[], b"\xFF\xFE1\0\x20").refuses("UTF-16");
}
