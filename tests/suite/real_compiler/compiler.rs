//! Builds programs with the real compiler, and sees what they do.

use std::process::Command;

use grift_migrate::Options;

use super::join::{joined, selecting};
use crate::support::compiler::{DEFAULT, REFERENCE, without_echo_or_blame};
use crate::support::mask_times;
use crate::support::sandbox::{Sandbox, execute};

#[derive(Clone, Copy)]
pub struct Compiler<'a> {
    command: &'a str,
    pub name: &'a str,
    flags: &'a [&'a str],
    pub monotonic: bool,
    /// A script that runs `$0` within limits.
    runner: &'static str,
}

/// In the C back end a tail call takes stack, so a long loop needs more than the usual limit.
const LONG_RUN: &str = r#"ulimit -c 0; ulimit -s 1000000; exec timeout 60 "$0""#;
const SHORT_RUN: &str = r#"ulimit -c 0; exec timeout 5 "$0""#;

#[derive(Debug, PartialEq)]
pub enum Behaviour {
    Finishes(String),
    Fails(String),
    CrashesOrHangs(i32),
    IsRejected(String),
}

pub fn under_each_set_of_flags(passes: impl Fn(Compiler) -> bool) {
    under_flags("reference,default,monotonic", passes);
}

/// `GRIFT_FLAGS` overrides the usual sets.
pub fn under_flags(usual: &str, passes: impl Fn(Compiler) -> bool) {
    let chosen = std::env::var("GRIFT_FLAGS").unwrap_or(usual.into());
    let command = std::env::var("GRIFT").expect("GRIFT must name the Grift compiler");
    let fails = |&name: &&str| {
        let (flags, monotonic) = match name {
            "reference" => (REFERENCE, false),
            "default" => (DEFAULT, false),
            "monotonic" => (DEFAULT, true),
            _ => panic!("GRIFT_FLAGS takes reference, default and monotonic, not {name:?}"),
        };
        let compiler = Compiler { command: &command, name, flags, monotonic, runner: LONG_RUN };
        let simplest = compiler.observe("(print-int 1)", b"");
        assert_eq!(simplest, Behaviour::Finishes("1".into()), "{command} does not work");
        !passes(compiler)
    };
    let failed: Vec<&str> = chosen.split(',').filter(fails).collect();
    assert!(failed.is_empty(), "failed under these flags: {failed:?}");
}

impl Compiler<'_> {
    pub fn is_reference(self) -> bool {
        self.flags == REFERENCE
    }

    pub fn with_reference_flags(self) -> Self {
        Self { flags: REFERENCE, ..self }
    }

    /// For programs that are known to end at once, unless a cast runs wild.
    pub fn for_short_runs(self) -> Self {
        Self { runner: SHORT_RUN, ..self }
    }

    pub fn adapt(self, options: &Options) -> Options {
        let mut options = options.clone();
        options.monotonic_references = self.monotonic;
        options
    }

    pub fn observe(self, source: &str, input: &[u8]) -> Behaviour {
        match self.build(source, &[]) {
            Ok(built) => self.run(&built, input),
            Err(complaint) => Behaviour::IsRejected(complaint),
        }
    }

    /// Builds the programs as one file, or as few as the compiler accepts. Each has a run of its own.
    pub fn observe_joined(self, sources: &[&str], input: &[u8]) -> Vec<Behaviour> {
        if let [source] = sources {
            return vec![self.observe(source, input)];
        }
        let Ok(built) = self.build(&joined(sources), &[]) else {
            let (left, right) = sources.split_at(sources.len() / 2);
            let mut behaviours = self.observe_joined(left, input);
            behaviours.extend(self.observe_joined(right, input));
            return behaviours;
        };
        (0..sources.len()).map(|index| self.run(&built, &selecting(index, input))).collect()
    }

    /// A folder that holds `program`, or the compiler's complaint.
    pub fn build(self, source: &str, more_flags: &[&str]) -> Result<Sandbox, String> {
        let sandbox = Sandbox::with(&[("program.grift", source)]);
        let mut build = Command::new(self.command);
        build.args(self.flags).args(more_flags);
        build.args(self.monotonic.then_some("--monotonic-references"));
        build.arg("-o").args(["program", "program.grift"].map(|name| sandbox.path(name)));
        let built = execute(&mut build, b"");
        if built.code == 0 { Ok(sandbox) } else { Err(built.err) }
    }

    fn run(self, built: &Sandbox, input: &[u8]) -> Behaviour {
        let run =
            execute(Command::new("sh").args(["-c", self.runner]).arg(built.path("program")), input);
        let printed = without_echo_or_blame(&mask_times(&run.out));
        match run.code {
            0 => Behaviour::Finishes(printed),
            1..124 | 255 => Behaviour::Fails(printed),
            code => Behaviour::CrashesOrHangs(code),
        }
    }
}
