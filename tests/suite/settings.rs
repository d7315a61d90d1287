//! `grift-migrate.toml`.

use crate::support::sandbox::Sandbox;

const UNTYPED: &str = "(define (inc x) (+ x 1))\n(print-int (inc 1))\n";
const TYPED: &str = "(define (inc [x : Int]) : Int (+ x 1))\n(print-int (inc 1))\n";
const COMPATIBLE: &str = "mode = \"compatible\"\n";
const UTIL: &str = "(module util (imports) (exports inc)\n  (define (inc x) (+ x 1)))\n";
const MAIN: &str = "(module main (imports util) (exports)\n  (define (f y) (inc y))\n  (f 1))\n";

fn project(settings: &str) -> Sandbox {
    let programs = ["a.grift", "lib/b.grift", "lib/deep/c.grift", "vendor/d.grift"];
    let sandbox = Sandbox::with(&programs.map(|name| (name, UNTYPED)));
    sandbox.write(".git/HEAD", "");
    sandbox.write("grift-migrate.toml", settings);
    sandbox
}

fn is_precise(sandbox: &Sandbox, command: &str) -> bool {
    sandbox.shell(command, b"").exits(0).out == TYPED
}

#[test]
fn the_nearest_file_up_to_the_repositorys_root_governs() {
    let sandbox = project(COMPATIBLE);
    sandbox.write("lib/deep/grift-migrate.toml", "");
    sandbox.write("vendor/.git", "");
    for (command, expected) in [
        ("grift-migrate a.grift", false),
        ("grift-migrate < a.grift", false),
        ("cd lib/deep; grift-migrate ../b.grift", false),
        ("here=$PWD; cd /; grift-migrate $here/lib/b.grift", false),
        ("grift-migrate lib/deep/c.grift", true),
        ("grift-migrate vendor/d.grift", true),
        ("grift-migrate --mode precise a.grift", true),
        ("grift-migrate --no-config a.grift", true),
        ("grift-migrate --config lib/deep/grift-migrate.toml a.grift", true),
        ("grift-migrate --config grift-migrate.toml vendor/d.grift", false),
    ] {
        assert_eq!(is_precise(&sandbox, command), expected, "{command}");
    }
    sandbox.run("--config missing.toml a.grift").refuses("cannot read `missing.toml`");
}

#[test]
fn later_overrides_beat_earlier_ones() {
    let sandbox = project(
        "[[overrides]]\npaths = [\"./lib\"]\nmode = \"compatible\"\n\
         [[overrides]]\npaths = [\"**/deep/*.grift\"]\nmode = \"precise\"\n",
    );
    let precise = ["a", "lib/b", "lib/deep/c"]
        .map(|it| is_precise(&sandbox, &format!("grift-migrate {it}.grift")));
    assert_eq!(precise, [true, false, true]);
}

#[test]
fn every_switch_is_a_key_and_can_be_turned_off_again() {
    let help = Sandbox::new().run("--help").out;
    let migration =
        help.split("Migration:").nth(1).unwrap().lines().take_while(|it| !it.ends_with("Output:"));
    let switches: Vec<&str> = migration
        .filter_map(|line| line.strip_prefix("      --"))
        .filter(|it| !it.contains(' '))
        .collect();
    assert!(switches.len() > 10, "{switches:?}");
    for switch in switches {
        let opposite = switch.strip_prefix("no-").map_or(format!("no-{switch}"), String::from);
        let outcome =
            project(&format!("{switch} = true")).run(&format!("--{switch} --{opposite} a.grift"));
        assert_eq!((outcome.out.as_str(), outcome.err.as_str()), (TYPED, ""), "{switch}");
    }
    let sandbox = project("strict = true\noptimize = true");
    sandbox.write("ill.grift", "(+ 1 #t)");
    sandbox.run("ill.grift").refuses("static type error");
    sandbox.run("--no-strict ill.grift").exits(0);
    sandbox.write("two.grift", "(define (id x) x) (print-int (id 1)) (print-bool (id #t))");
    sandbox.run("two.grift").says("is copied");
    assert_eq!(sandbox.run("--no-specialize two.grift").err, "");
}

#[test]
fn every_command_heeds_the_settings() {
    let sandbox = project("monotonic-references = true\nmax-steps = 500");
    sandbox.write("m.grift", "(munbox (box 1))");
    for command in ["--strict", "typecheck", "run", "explain --strict", "compare --strict m.grift"]
    {
        sandbox.run(&format!("{command} m.grift")).exits(0);
        sandbox.run(&format!("{command} m.grift --no-config")).exits(2);
        sandbox.run(&format!("{command} m.grift --no-monotonic-references")).exits(2);
    }
    sandbox.write("endless.grift", "(define (f) (f)) (f)");
    sandbox.run("run endless.grift").refuses("500");
    assert!(project(COMPATIBLE).run("evaluate lib").out.contains("grift-migrate compatible"));
    sandbox.write("p.gtlc", "fun x . x + 1");
    assert_eq!(sandbox.run("p.gtlc").exits(0).err, "");
}

#[test]
fn what_is_excluded_counts_only_if_it_is_named() {
    let sandbox = project("exclude = [\"vendor\", \"c.*\"]");
    sandbox.write("vendor/grift-migrate.toml", "not even TOML");
    assert_eq!(sandbox.run("--check .").out, "./a.grift\n./lib/b.grift\n");
    let named = "a.grift lib/deep/c.grift";
    assert_eq!(sandbox.run(&format!("--check {named}")).out.lines().count(), 2);
    let forced = sandbox.run(&format!("--check --force-exclude {named} vendor vendor/d.grift"));
    assert_eq!(forced.exits(1).out, "a.grift\n");
    sandbox.run("--check --force-exclude vendor/d.grift").exits(0);
    assert_eq!(sandbox.run("--force-exclude vendor/d.grift").exits(0).out, UNTYPED);
}

#[test]
fn a_file_saved_in_any_ordinary_way_means_the_same() {
    let utf16 = "\u{feff}mode = \"compatible\"\r\n".encode_utf16().flat_map(u16::to_le_bytes);
    for bytes in [
        "\u{feff}# Ours\r\nmode = \"compatible\"\r\n".into(),
        "\tmode='compatible'".into(),
        b"# caf\xe9\nmode = \"compatible\"".to_vec(),
        utf16.collect(),
    ] {
        let sandbox = project("");
        sandbox.write("grift-migrate.toml", bytes);
        assert!(!is_precise(&sandbox, "grift-migrate a.grift"));
    }
}

#[test]
fn a_mistake_is_an_error_with_its_place_and_the_right_word() {
    for (settings, place, words) in [
        ("\nmoed = \"precise\"", "2:1", "did you mean `mode`?"),
        ("line_width = 80", "1:1", "did you mean `line-width`?"),
        ("rec = false", "1:1", "did you mean `no-rec = true`?"),
        ("mode = \"compatable\"", "1:8", "did you mean \"compatible\"?"),
        ("mode = compatible", "1:8", "not valid TOML"),
        ("strict = \"yes\"", "1:10", "`true` or `false`"),
        ("line-width = -1", "1:14", "a whole number"),
        ("exclude = \"vendor\"", "1:11", "a list of paths"),
        ("exclude = [\"a{\"]", "1:12", "bad pattern"),
        ("write = true", "1:1", "only be given on the command line"),
        ("[tool]\nmode = \"precise\"", "1:2", "stand at the top"),
        ("[[overrides]]\nrigid = true", "1:1", "needs `paths`"),
        ("[[overrides]]\npaths = []\nexclude = []", "3:1", "before the first"),
        ("mode = \"precise\"\nat = \"Int\"", "2:6", "cannot be used with `mode`"),
    ] {
        let sandbox = project(settings);
        let outcome =
            sandbox.run("--write .").refuses(words).says(&format!("grift-migrate.toml:{place}"));
        assert_eq!(outcome.err.matches("error:").count(), 1, "{}", outcome.err);
        assert_eq!(sandbox.read("a.grift"), UNTYPED);
    }
}

#[test]
fn the_modules_of_a_program_must_agree() {
    let sandbox = project(&format!("[[overrides]]\npaths = [\"util.grift\"]\n{COMPATIBLE}"));
    sandbox.write("p/util.grift", UTIL);
    sandbox.write("p/main.grift", MAIN);
    let words =
        "`p/main.grift` has `mode = \"precise\"` and `p/util.grift` has `mode = \"compatible\"`";
    assert_eq!(sandbox.run("--diff p").refuses(words).err.matches("error").count(), 1);
    sandbox.run("--diff p --mode precise").exits(0);
}

#[cfg(unix)]
#[test]
fn a_link_does_not_get_round_the_settings() {
    let overridden = format!("[[overrides]]\npaths = [\"/lib\"]\n{COMPATIBLE}");
    let sandbox = project(&format!("exclude = [\"/vendor\"]\n{overridden}"));
    let links = "mkdir app; ln -s ../vendor/d.grift ../lib/b.grift app; ln -s lib other; ln -s vendor third";
    sandbox.shell(links, b"").exits(0);
    for command in [
        "--write .",
        "--write app other",
        "--write --force-exclude app/d.grift app/b.grift third third/d.grift other/b.grift",
        "--config other/../grift-migrate.toml --write app",
    ] {
        sandbox.run(command).exits(0);
    }
    sandbox
        .shell("cd app && grift-migrate --write . && cd ../other && grift-migrate --write .", b"")
        .exits(0);
    assert_eq!([sandbox.read("vendor/d.grift"), sandbox.read("lib/b.grift")], [UNTYPED; 2]);
    assert_eq!(sandbox.read("a.grift"), TYPED);
}

#[cfg(unix)]
#[test]
fn a_linked_module_with_other_settings_is_read_but_not_written() {
    let sandbox = project(&format!("[[overrides]]\npaths = [\"/shared\"]\n{COMPATIBLE}"));
    sandbox.write("shared/util.grift", UTIL);
    sandbox.write("p/main.grift", MAIN);
    sandbox.shell("ln -s ../shared/util.grift p", b"").exits(0);
    for command in ["run p", "build p", "--write p"] {
        sandbox.run(command).exits(0);
    }
    sandbox.run("--write p shared").exits(2).says("need the same settings");
    assert_eq!(sandbox.read("shared/util.grift"), UTIL);
}
