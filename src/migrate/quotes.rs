//! A note is worded when its change is made, and later steps may change that text again. This makes
//! the notes quote the output.

use rustc_hash::FxHashMap;

use super::Revision;
use crate::check::Document;
use crate::diagnostic::{Code, Diagnostic, quote};
use crate::source::Span;
use crate::syntax::ast::SlotId;

pub fn bring_up_to_date(notes: Vec<Diagnostic>, revision: &Revision) -> Vec<Diagnostic> {
    let has = |code| notes.iter().any(|note| note.code == Some(code));
    let values = if has(Code::Filled) { new_values(revision) } else { FxHashMap::default() };
    let types = if has(Code::Guess) { written_types(revision) } else { FxHashMap::default() };
    let mut current = Vec::new();
    for mut note in notes {
        let values = note.span().and_then(|span| values.get(&span.start()));
        match (note.code, values, note.message.split_once("becomes `")) {
            // Each copy of a definition may have a value of its own.
            (Some(Code::Filled), Some(values), Some((start, _))) => {
                let message = |value: &String| format!("{start}becomes {value}");
                current.extend(
                    values.iter().map(|it| Diagnostic { message: message(it), ..note.clone() }),
                );
                continue;
            }
            (Some(Code::Guess), ..) => {
                for (span, label) in &mut note.labels {
                    if let Some(ty) = types.get(&span.start()) {
                        *label = format!("guessed {ty}");
                    }
                }
            }
            _ => {}
        }
        current.push(note);
    }
    current
}

/// The expressions that a rewrite wrote, by the place in the input that they stand for.
fn new_values(revision: &Revision) -> FxHashMap<usize, Vec<String>> {
    let output @ Document { program, .. } = revision.current();
    let mut found = Vec::new();
    for (id, expr) in program.exprs.iter_enumerated() {
        if let Err(place) = revision.origin(program.exprs[program.unascribed(id)].span.start()) {
            found.push((place, expr.span));
        }
    }
    found.sort_unstable();
    found.dedup_by(|inner, outer| inner.0 == outer.0 && outer.1.contains(inner.1.start()));
    let mut values = FxHashMap::<usize, Vec<String>>::default();
    for (place, span) in found {
        values.entry(place).or_default().push(on_one_line(output, span));
    }
    values
}

/// The output's annotations, by the place of their slot in the input.
fn written_types(revision: &Revision) -> FxHashMap<usize, String> {
    let (input, output) = (&revision.input().program, revision.current());
    let written = |(slot, current): (SlotId, Option<SlotId>)| {
        let ty = output.program.slots[current?].written()?;
        Some((input.slots[slot].span().start(), on_one_line(output, output.program.types[ty].span)))
    };
    revision.input_slots().into_iter_enumerated().filter_map(written).collect()
}

fn on_one_line(document: &Document, span: Span) -> String {
    // A quote is cut short anyway.
    const WORDS: usize = 100;
    let words: Vec<&str> = document.sources.slice(span).split_whitespace().take(WORDS).collect();
    quote(&words.join(" "))
}
