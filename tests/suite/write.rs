//! `--write` over folders, and that it loses nothing.
#![cfg(unix)]

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::process::{Command, Stdio};

use crate::support::sandbox::{BINARY, Sandbox, execute};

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

/// Without the trap, the same limit sends a signal that kills, in the middle of the write.
#[test]
fn a_signal_in_a_write_leaves_the_original_and_no_litter() {
    let sandbox = Sandbox::with(&[("a.grift", &UNTYPED.repeat(500))]);
    assert_ne!(sandbox.shell("ulimit -c 0 -f 4; grift-migrate --write a.grift", b"").code, 0);
    assert_eq!(sandbox.read("a.grift"), UNTYPED.repeat(500));
    assert_eq!(fs::read_dir(sandbox.path("")).unwrap().count(), 1);
}

#[test]
fn a_read_only_file_stops_its_whole_program() {
    let lib = "(module lib (exports f) (define (f x) x))";
    let main = format!("(module main (imports lib) {UNTYPED} (f 1))");
    let sandbox = Sandbox::with(&[("lib.grift", lib), ("main.grift", &main)]);
    sandbox
        .shell("chmod a-w main.grift; grift-migrate --write .", b"")
        .refuses("cannot write `./main.grift`: it is read-only");
    assert_eq!([sandbox.read("lib.grift"), sandbox.read("main.grift")], [lib, &main]);
    assert_eq!(fs::read_dir(sandbox.path("")).unwrap().count(), 2);
}

#[test]
fn another_users_file_keeps_its_owner() {
    use std::os::unix::process::CommandExt;
    const NOBODY: u32 = 65_534;
    let sandbox = Sandbox::with(&[("a.grift", UNTYPED)]);
    if std::os::unix::fs::chown(sandbox.path("a.grift"), Some(1), Some(1)).is_err() {
        return eprintln!("skipped: only root can make another user's file");
    }
    // The other user may not be able to reach the build folder.
    sandbox.shell(&format!("cp '{BINARY}' tool && chmod 777 ."), b"").exits(0);
    for mode in [0o644, 0o666] {
        fs::set_permissions(sandbox.path("a.grift"), fs::Permissions::from_mode(mode)).unwrap();
        let mut command = Command::new(sandbox.path("tool"));
        command.arg("--write").arg(sandbox.path("a.grift")).uid(NOBODY).gid(NOBODY);
        execute(&mut command, b"").refuses("it belongs to another user");
        assert_eq!(sandbox.read("a.grift"), UNTYPED);
    }
    sandbox.run("--write a.grift").exits(0);
    assert_eq!(sandbox.read("a.grift"), TYPED);
    assert_eq!(fs::metadata(sandbox.path("a.grift")).unwrap().uid(), 1);
}

#[test]
fn extended_attributes_stay() {
    let sandbox = Sandbox::with(&[("a.grift", UNTYPED)]);
    if xattr::set(sandbox.path("a.grift"), "user.origin", b"kept").is_err() {
        return eprintln!("skipped: this file system has no extended attributes");
    }
    sandbox.run("--write a.grift").exits(0);
    assert_eq!(sandbox.read("a.grift"), TYPED);
    assert_eq!(xattr::get(sandbox.path("a.grift"), "user.origin").unwrap().unwrap(), b"kept");
}

#[test]
fn an_interrupt_leaves_no_copy_and_no_half_of_a_program() {
    use nix::sys::signal::{Signal, kill};
    let names: Vec<String> = (0..300).map(|n| format!("m{n}")).collect();
    for signal in [Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP] {
        let main = format!("(module main (imports {}))", names.join(" "));
        let sandbox = Sandbox::with(&[("main.grift", &main)]);
        for name in &names {
            sandbox.write(&format!("{name}.grift"), format!("(module {name} {UNTYPED})"));
        }
        let files = || fs::read_dir(sandbox.path("")).unwrap().count();
        let mut command = Command::new(BINARY);
        command.arg("--write").arg(sandbox.path("")).stderr(Stdio::null());
        let mut child = command.spawn().unwrap();
        while child.try_wait().unwrap().is_none() {
            if files() > names.len() + 1 {
                kill(nix::unistd::Pid::from_raw(child.id() as i32), signal).unwrap();
                break;
            }
        }
        child.wait().unwrap();
        assert_eq!(files(), names.len() + 1, "{signal}");
        assert!(names.iter().all(|name| sandbox.read(&format!("{name}.grift")).contains(TYPED)));
    }
}

#[test]
fn output_sent_to_an_input_is_an_error() {
    let sandbox = Sandbox::new();
    for words in
        ["a.grift", "< a.grift", "link", "--diff .", "erase a.grift", "--format json a.grift"]
    {
        sandbox.write("a.grift", UNTYPED);
        let script =
            |redirect| format!("ln -sf a.grift link; grift-migrate {words} {redirect} a.grift");
        sandbox.shell(&script(">>"), b"").refuses("the file is as it was");
        assert_eq!(sandbox.read("a.grift"), UNTYPED, "{words}");
        sandbox.shell(&script(">"), b"").refuses("the shell emptied it").says("`--write`");
    }
    sandbox.shell("cat a.grift | grift-migrate > a.grift", b"").says("`<stdin>` is empty");
}

#[test]
fn the_smt_file_replaces_no_program() {
    let sandbox = Sandbox::with(&[("a.grift", UNTYPED), ("b.grift", UNTYPED)]);
    sandbox.run("--check --emit-smt a.grift .").refuses("would overwrite the program");
    assert_eq!(sandbox.read("a.grift"), UNTYPED);
}
