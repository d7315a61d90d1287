//! Runs cases under our interpreter and under the compiler.

use std::collections::HashSet;
use std::process::Command;

use grift_migrate::Ending;

use super::cases::Case;
use super::program::{END, Program};
use crate::support::sandbox::{Sandbox, execute};

#[derive(Clone, Debug, PartialEq)]
pub enum Behaviour {
    Finishes(String),
    Fails(String),
    CrashesOrHangs,
    IsRejected(String),
}

const MAX_STEPS: u64 = 1_000_000_000;

pub fn interpret(cases: &[Case]) -> Vec<Behaviour> {
    let Program { source, inputs } = Program::of(cases);
    resume_after_each_stop(&inputs, |input| {
        let run = grift_migrate::run(&source, input, MAX_STEPS);
        let run = run.unwrap_or_else(|error| panic!("{error}"));
        assert!(!matches!(run.ending, Ending::Limit(_)), "a case does not end:\n{source}");
        (String::from_utf8(run.output).unwrap(), false)
    })
}

pub fn compile_and_run(command: &str, flags: &[&str], cases: &[Case]) -> Vec<Behaviour> {
    let Program { source, inputs } = Program::of(cases);
    let sandbox = Sandbox::with(&[("cases.grift", &source)]);
    let mut build = Command::new(command);
    build.args(flags).arg("-o").args(["cases", "cases.grift"].map(|name| sandbox.path(name)));
    let built = execute(&mut build, b"");
    if built.code != 0 {
        return find_the_rejected(command, flags, cases, &built.err);
    }
    resume_after_each_stop(&inputs, |input| {
        // With its lines unbuffered, a crash keeps the output of the cases before it.
        let mut run = Command::new("timeout");
        let run = execute(run.args(["3", "stdbuf", "-oL"]).arg(sandbox.path("cases")), input);
        (run.out, !matches!(run.code, 0..124 | 255))
    })
}

/// Halves the cases until those that are left all need the same code.
fn find_the_rejected(command: &str, flags: &[&str], cases: &[Case], error: &str) -> Vec<Behaviour> {
    let routes: HashSet<_> =
        cases.iter().map(|case| (std::ptr::from_ref(case.family), &case.steps)).collect();
    if routes.len() == 1 {
        let first_line = error.lines().next().unwrap_or_default();
        return vec![Behaviour::IsRejected(first_line.into()); cases.len()];
    }
    let (first, second) = cases.split_at(cases.len() / 2);
    [first, second].map(|half| compile_and_run(command, flags, half)).concat()
}

/// `run` returns what was printed, and whether the program crashed or hung.
fn resume_after_each_stop(
    inputs: &[String],
    run: impl Fn(&[u8]) -> (String, bool),
) -> Vec<Behaviour> {
    let mut behaviours = Vec::new();
    while behaviours.len() < inputs.len() {
        let rest = &inputs[behaviours.len()..];
        let (output, crashed) = run(format!("{}\n{}", rest.len(), rest.concat()).as_bytes());
        let mut pieces: Vec<&str> = output.split(END).collect();
        let unfinished = pieces.pop().unwrap();
        behaviours.extend(pieces.iter().map(|&piece| Behaviour::Finishes(piece.into())));
        if pieces.len() == rest.len() {
            break;
        }
        if crashed {
            behaviours.push(Behaviour::CrashesOrHangs);
            continue;
        }
        let blame =
            unfinished.trim_start_matches(|next: char| next.is_ascii_digit() || next == ' ');
        behaviours.push(Behaviour::Fails(unfinished[..unfinished.len() - blame.len()].into()));
    }
    behaviours
}
