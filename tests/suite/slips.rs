//! How many planted slips `lint` finds. With `--nocapture`, each test prints its rates.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Range, RangeInclusive};

use grift_migrate::{Ending, Options, lint, run};
use proptest::prelude::*;
use serde_json::Value;

use crate::support::sexp::{self, Sexp};
use crate::support::{corpus, programs_in, read, root, samples};

/// How many slips of each kind one program gets.
const SLIPS_OF_A_KIND: usize = 3;
const STEPS: u64 = 20_000_000;

#[derive(Default, Debug)]
struct Rate {
    slips: usize,
    found: usize,
    /// A label of the first three findings is in the changed definition.
    placed: usize,
    reported_once: usize,
}

#[derive(Default)]
struct Rates(BTreeMap<String, Rate>);

impl Rates {
    fn add(&mut self, kind: &str, source: &str, lines: RangeInclusive<usize>) {
        let findings = lint(source, &Options::default()).unwrap();
        let mut labels = findings.iter().take(3).flat_map(|finding| &finding.labels);
        let is_placed = labels.any(|label| lines.contains(&label.place.line));
        for row in [kind, "all"] {
            let rate = self.0.entry(row.into()).or_default();
            rate.slips += 1;
            rate.found += usize::from(!findings.is_empty());
            rate.placed += usize::from(is_placed);
            rate.reported_once += usize::from(findings.len() == 1);
        }
    }

    fn reach(&self, percent_found: usize, percent_placed: usize) {
        self.0.iter().for_each(|(kind, rate)| println!("{kind}: {rate:?}"));
        let Rate { slips, found, placed, .. } = self.0["all"];
        assert!(found * 100 >= slips * percent_found && placed * 100 >= found * percent_placed);
    }
}

#[test]
#[ignore = "lints 193 programs of realistic size"]
fn the_slips_of_the_corpus_are_found_and_placed() {
    let Some(corpus) = corpus() else { return };
    let slips: Vec<Value> = serde_json::from_str(&read(corpus.join("slips.json"))).unwrap();
    let mut rates = Rates::default();
    for slip in &slips {
        let text = |key: &str| slip[key].as_str().unwrap();
        let number = |value: &Value| value.as_u64().unwrap() as usize;
        let (mut source, start) = (read(corpus.join(text("program"))), number(&slip["offset"]));
        source.replace_range(start..start + text("old").len(), text("new"));
        rates.add(text("kind"), &source, number(&slip["lines"][0])..=number(&slip["lines"][1]));
    }
    rates.reach(84, 95);
}

#[test]
#[ignore = "runs hundreds of programs of realistic size"]
fn slips_planted_in_our_own_programs_are_found_and_placed() {
    let mut rates = Rates::default();
    let mut dice = samples(any::<u32>());
    let folders = ["realistic", "representations", "dynamic"];
    for path in
        folders.iter().flat_map(|name| programs_in(root().join("grift-benchmarks").join(name)))
    {
        let (source, input) = (read(&path), read(path.with_extension("in")));
        let mut candidates = Planter::candidates(&source);
        candidates.sort_by_cached_key(|_| dice.next());
        let mut counts = BTreeMap::<&str, usize>::new();
        for Slip { kind, old, new, definition } in candidates {
            let count = counts.entry(kind).or_default();
            if *count == SLIPS_OF_A_KIND {
                continue;
            }
            let changed = format!("{}{new}{}", &source[..old.start], &source[old.end..]);
            let outcome = run(&changed, input.as_bytes(), STEPS);
            if outcome.is_ok_and(|outcome| fails_a_cast(&outcome.ending)) {
                let line = |offset: usize| source[..offset].matches('\n').count() + 1;
                rates.add(kind, &changed, line(definition.start)..=line(definition.end));
                *count += 1;
            }
        }
    }
    rates.reach(75, 85);
}

fn fails_a_cast(ending: &Ending) -> bool {
    matches!(ending, Ending::Failed(failure) if !["bounds", "zero"].iter().any(|word| failure.message.contains(word)))
}

struct Slip {
    kind: &'static str,
    old: Range<usize>,
    new: String,
    definition: Range<usize>,
}

/// Lists every slip that could be planted, of the seven kinds that the corpus has.
#[derive(Default)]
struct Planter {
    /// The functions that the program defines, by their number of parameters.
    functions: BTreeMap<usize, BTreeSet<String>>,
    definition: Range<usize>,
    slips: Vec<Slip>,
}

impl Planter {
    fn candidates(source: &str) -> Vec<Slip> {
        let (program, mut planter) = (sexp::read(source), Self::default());
        for form in program.operands() {
            if let [_, header, ..] = form.operands()
                && let (["define", ..], [name, parameters @ ..]) =
                    (&form.texts()[..], &header.texts()[..])
            {
                planter.functions.entry(parameters.len()).or_default().insert(name.to_string());
            }
        }
        for (form, span) in with_spans(&program, 0) {
            planter.definition = span.clone();
            planter.visit(form, span);
        }
        planter.slips
    }

    fn add(&mut self, kind: &'static str, old: &Range<usize>, new: impl Into<String>) {
        let definition = self.definition.clone();
        self.slips.push(Slip { kind, old: old.clone(), new: new.into(), definition });
    }

    fn visit(&mut self, form: &Sexp, span: Range<usize>) {
        let items = with_spans(form, span.start);
        let [(head, head_span), operands @ ..] = &items[..] else {
            return self.visit_atom(&form.text, &span);
        };
        let text = |item: &Sexp| item.write()[item.lead.len()..].to_owned();
        match (head.text.as_str(), operands) {
            ("tuple-proj", [(tuple, tuple_span), (index, index_span)]) => {
                let index: usize = index.text.parse().unwrap();
                self.add("field", index_span, (index + 1).to_string());
                if index > 0 {
                    self.add("field", index_span, (index - 1).to_string());
                }
                return self.visit(tuple, tuple_span.clone());
            }
            ("define" | "lambda", [_, body @ ..]) => {
                return body.iter().for_each(|(item, span)| self.visit(item, span.clone()));
            }
            ("tuple", [.., (_, before), (_, last)]) => {
                self.add("argument", &(before.end..last.end), "")
            }
            ("unbox", [(operand, _)]) => self.add("unwrapped", &span, text(operand)),
            _ => {}
        }
        let alike = self.functions.get(&operands.len()).filter(|all| all.contains(&head.text));
        if let Some(alike) = alike.cloned() {
            let next = alike.range(head.text.clone()..).nth(1).or(alike.first()).unwrap();
            self.add("callee", head_span, next);
            if let [(operand, _)] = operands {
                self.add("unwrapped", &span, text(operand));
            }
            if let [(first, start), (second, end), ..] = operands {
                let swapped = format!("{}{}{}", text(second), second.lead, text(first));
                self.add("swapped", &(start.start..end.end), swapped);
            }
            if let [.., (_, before), (_, last)] = operands {
                self.add("argument", &(before.end..last.end), "");
            }
        }
        items.iter().for_each(|(item, span)| self.visit(item, span.clone()));
    }

    fn visit_atom(&mut self, atom: &str, span: &Range<usize>) {
        let is_operator = |name: &str| ["+", "-", "*", "=", "<", ">", "<=", ">="].contains(&name);
        match atom.strip_prefix("fl") {
            Some(operator) if is_operator(operator) => self.add("operator", span, operator),
            _ if is_operator(atom) => self.add("operator", span, format!("fl{atom}")),
            _ if atom.parse::<i64>().is_ok() => self.add("literal", span, "#i1"),
            _ if atom.trim_start_matches("#i").parse::<f64>().is_ok() => {
                self.add("literal", span, "1")
            }
            _ => {}
        }
    }
}

/// The items of a list that starts at `start`, each with the text that it takes.
fn with_spans(list: &Sexp, start: usize) -> Vec<(&Sexp, Range<usize>)> {
    let mut end = start + list.text.len();
    let mut items = Vec::new();
    for item in list.operands() {
        let start = end + item.lead.len();
        end += item.write().len();
        items.push((item, start..end));
    }
    items
}
