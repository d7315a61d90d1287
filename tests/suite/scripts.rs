//! `--emit-smt`: the `z3` command replays a script, and its model gives the types that we wrote.

use std::collections::HashSet;

use serde_json::Value;

use crate::support::sandbox::Sandbox;
use crate::support::sexp::{self, Sexp};
use crate::support::{corpus, programs_in, read, root};

/// A variable of a script, with its value in Z3's model.
#[derive(Debug)]
struct Choice {
    /// `x at 3:14`
    subject: String,
    path: Vec<String>,
    head: String,
    is_taken: bool,
}

/// The migration as JSON, and the model of each of its passes.
fn replay(source: &str, flags: &str) -> (Value, Vec<Vec<Choice>>) {
    let sandbox = Sandbox::with(&[("a.grift", source)]);
    let json = sandbox.run(&format!("--format json --emit-smt a.smt2 {flags} a.grift")).json();
    let answers = sandbox.shell("z3 a.smt2", b"").exits(0).out;
    assert!(answers.starts_with("sat\n") && !answers.contains("(error"), "{answers}");
    let models: Vec<_> = answers[3..].split("\nsat\n").map(choices).collect();
    assert_eq!(models.len(), sandbox.read("a.smt2").matches("(check-sat)").count());
    (json["files"][0].clone(), models)
}

fn choices(model: &str) -> Vec<Choice> {
    let choice = |definition: &str| {
        let (name, value) = definition.split_once('|').unwrap();
        let (place, head) = name.rsplit_once(" is ").unwrap();
        let mut steps = place.split(", ").map(String::from);
        let is_taken = value.split(')').nth(1).unwrap().ends_with("true");
        Choice {
            subject: steps.next().unwrap(),
            path: steps.collect(),
            head: head.into(),
            is_taken,
        }
    };
    model.split("(define-fun |").skip(1).map(choice).collect()
}

fn subject(slot: &Value) -> String {
    let kind = if slot["kind"] == "return" { "return of " } else { "" };
    format!("{kind}{} at {}:{}", slot["name"].as_str().unwrap(), slot["line"], slot["column"])
}

/// The head at the end of a path into a type, as a script words it.
fn head_at(ty: &str, path: &[String]) -> Option<String> {
    let (whole, mut recursions) = (sexp::read(ty), Vec::new());
    let mut ty = unfolded(&whole.items[0], &mut recursions);
    for step in path {
        let (parts, arrow) = (ty.operands(), ty.texts().iter().position(|&it| it == "->"));
        let position = match (step.split_once(' '), &*parts.first()?.text) {
            (Some(("parameter", at)), _) => {
                Some(at.parse::<usize>().unwrap() - 1).filter(|&at| Some(at) < arrow)?
            }
            (Some(("field", at)), "Tuple") => at.parse::<usize>().unwrap() + 1,
            (None, _) if step == "result" => arrow? + 1,
            (None, "Ref" | "Vect" | "MRef" | "MVect") => 1,
            _ => return None,
        };
        ty = unfolded(parts.get(position)?, &mut recursions);
    }
    let words = ty.texts();
    Some(match (words.iter().position(|&it| it == "->"), words.first()) {
        (Some(1), _) => "a function of 1 parameter".into(),
        (Some(count), _) => format!("a function of {count} parameters"),
        (_, Some(&"Tuple")) => format!("a tuple of width {}", words.len() - 1),
        (_, Some(&"Ref")) => "a box".into(),
        (_, Some(&"Vect")) => "a vector".into(),
        (_, Some(&"MRef")) => "a monotonic box".into(),
        (_, Some(&"MVect")) => "a monotonic vector".into(),
        _ if ty.text == "Int" => "an Int".into(),
        _ => format!("a {}", ty.text),
    })
}

fn unfolded<'a>(ty: &'a Sexp, recursions: &mut Vec<&'a Sexp>) -> &'a Sexp {
    if ty.texts().first() == Some(&"Rec") {
        recursions.push(ty);
        return unfolded(&ty.items[2], recursions);
    }
    let binder = recursions.iter().rfind(|it| it.items[1].text == ty.text).copied();
    binder.map_or(ty, |binder| unfolded(binder, recursions))
}

/// Returns how many choices it has held against the slots.
fn assert_model_gives_our_types(source: &str, flags: &str) -> usize {
    let (file, models) = replay(source, flags);
    let (slots, mut typed, mut checked) = (file["slots"].as_array().unwrap(), HashSet::new(), 0);
    for (pass, model) in (1..).zip(&models) {
        // A later pass may take a choice that an earlier one left.
        for choice in model.iter().filter(|it| it.is_taken || pass == models.len()) {
            let Some(slot) = slots.iter().find(|it| subject(it) == choice.subject) else {
                continue;
            };
            let head = head_at(slot["after"].as_str().unwrap(), &choice.path);
            assert_eq!(head.as_ref() == Some(&choice.head), choice.is_taken, "{choice:?} {slot}");
            typed.extend(choice.is_taken.then_some(&choice.subject));
            checked += 1;
        }
    }
    for slot in slots.iter().filter(|it| it["kind"] == "parameter" && it["before"] == "Dyn") {
        assert_eq!(typed.contains(&subject(slot)), slot["after"] != "Dyn", "{slot}");
    }
    checked
}

#[test]
fn the_model_of_a_script_gives_the_types_that_we_wrote() {
    for path in programs_in(root().join("grift-benchmarks/representations")) {
        assert!(assert_model_gives_our_types(&read(path), "") > 20);
    }
}

#[test]
#[ignore = "takes a minute"]
fn so_does_the_script_of_each_realistic_program() {
    let Some(corpus) = corpus() else { return };
    for path in programs_in(corpus.join("realistic")) {
        assert!(assert_model_gives_our_types(&read(path), "") > 100);
    }
}

#[test]
fn a_script_has_the_aims_in_the_order_that_is_preferred() {
    let source = read(root().join("docs/examples/relay.grift"));
    for prefer in ["speed", "types", "casts"] {
        assert!(assert_model_gives_our_types(&source, &format!("--prefer {prefer}")) > 0);
    }
}

#[test]
fn a_script_asks_for_an_answer_though_nothing_is_contested() {
    assert_eq!(assert_model_gives_our_types("(define (inc x) (+ x 1)) (inc 2)", ""), 2);
    for source in ["", "(+ 1 2)"] {
        assert_eq!(replay(source, "").1.len(), 1);
    }
}

#[test]
fn every_clause_has_a_comment_and_no_name_breaks_a_script() {
    let source =
        "(define (f é#! x) (+ é#! 1))\n(let ([x : Dyn 1]) (f x x)) (let ([x : Dyn #t]) (f 2 x))";
    assert!(assert_model_gives_our_types(source, "") > 0);
    let sandbox = Sandbox::with(&[("a.grift", source)]);
    sandbox.run("--emit-smt a.smt2 a.grift").exits(0);
    let script = sandbox.read("a.smt2");
    let clauses: Vec<&str> = script.lines().filter(|line| line.starts_with("(assert")).collect();
    assert!(clauses.len() > 5 && clauses.iter().all(|line| line.contains(") ; ")), "{script}");
}
