//! Long stretches of typing: no crash, no misplaced hint, and level memory.

use std::collections::HashSet;
use std::ops::Range;
use std::path::Path;

use grift_migrate::{Options, migrate};
use proptest::prelude::*;
use proptest::sample::Index;
use serde_json::{Value, json};

use super::editing_with;
use crate::support::editor::Editor;
use crate::support::{corpus, number_from_environment, read, root, samples};

const NAME: &str = "a.grift";

const KEYS: &[&str] = &[
    "",
    "",
    "",
    "(",
    ")",
    "[",
    " ",
    " ",
    "\n",
    "\n",
    "x",
    "1",
    " #t ",
    "é",
    "😀",
    ";",
    "\"",
    "#|",
    "#;",
    "\n(define (new a) (+ a 1))\n",
    "(lambda (q) q)",
    " ; é😀\n",
];

struct Typist {
    editor: Editor,
    /// The last text that could be migrated, with its hints.
    whole: (String, Vec<(usize, Value)>),
    /// How many hints were checked in whole texts, and how many in half-typed ones.
    checked: [usize; 2],
    memory: Vec<u64>,
}

impl Typist {
    fn press(&mut self, range: Range<usize>, key: &str) {
        let cursor = range.start;
        self.editor.edit(NAME, &[(range, key)]);
        let mut place = self.editor.at(NAME, cursor);
        place["context"]["only"] = json!(["quickfix"]);
        let hints = self.editor.hints(NAME);
        for method in ["definition", "references", "documentSymbol"] {
            self.editor.request(&format!("textDocument/{method}"), place.clone());
        }
        let actions = self.editor.request("textDocument/codeAction", place.clone());
        self.editor.request("textDocument/hover", place);
        self.memory.extend(self.editor.memory());

        let text = self.editor.text(NAME).to_owned();
        match migrate(&text, &Options::default()) {
            Ok(migration) => {
                assert_eq!(bare(&written_out(&text, &hints)), bare(&migration.output), "{text}");
                self.checked[0] += hints.len();
                self.whole = (text, hints);
            }
            Err(_) => {
                assert_eq!(actions, json!([]), "{text}");
                self.check_carried(&text, &hints);
            }
        }
    }

    /// Each hint follows the text that it followed before, and none is lost outside the changed lines.
    fn check_carried(&mut self, text: &str, hints: &[(usize, Value)]) {
        let (old, old_hints) = &self.whole;
        let key = |text: &str, (offset, hint): &(usize, Value)| {
            (text[..*offset].rsplit('\n').next().unwrap().to_owned(), hint["label"].to_string())
        };
        let known: HashSet<_> = old_hints.iter().map(|hint| key(old, hint)).collect();
        for hint in hints {
            assert!(known.contains(&key(text, hint)), "{hint:?} is misplaced in\n{text}");
        }
        let lines = |it| str::split_inclusive(it, '\n');
        let same =
            |(old, new): (&str, &str)| (old == new && old.ends_with('\n')).then_some(old.len());
        let head: usize = lines(old).zip(lines(text)).map_while(same).sum();
        let tail: usize =
            lines(&old[head..]).rev().zip(lines(&text[head..]).rev()).map_while(same).sum();
        let moved = |&(offset, _): &(usize, Value)| match offset {
            _ if offset < head => Some(offset),
            _ => (old.len() - offset < tail).then(|| text.len() - (old.len() - offset)),
        };
        // A hint whose parameter list starts in the changed lines may go.
        for offset in old_hints.iter().filter_map(moved) {
            let is_list = text[..offset].ends_with(')') && offset >= head;
            assert!(
                is_list || hints.iter().any(|it| it.0 == offset),
                "{offset} is lost in\n{text}"
            );
        }
        self.checked[1] += hints.len();
    }
}

/// The text with the whole type of each hint written in.
fn written_out(text: &str, hints: &[(usize, Value)]) -> String {
    let mut text = text.to_owned();
    for (offset, hint) in hints.iter().rev() {
        let (mark, label) = hint["label"].as_str().unwrap().split_once(' ').unwrap();
        let ty = hint["tooltip"].as_str().unwrap_or(label);
        match mark {
            ":" => text.insert_str(*offset, &format!(":{ty}")),
            _ => text.replace_range(start_of_type(&text[..*offset])..*offset, ty),
        }
    }
    text
}

fn start_of_type(text: &str) -> usize {
    let mut depth = 0;
    let opens_it = |character| {
        depth += i32::from(character == ')') - i32::from(character == '(');
        depth == 0
    };
    text.strip_suffix("Dyn").map_or_else(|| text.rfind(opens_it).unwrap(), str::len)
}

/// Without what a migration adds besides types: square brackets, wraps and spaces.
fn bare(text: &str) -> String {
    text.replace(['[', ']', ' '], "").replace("(ann", "").replace("Dyn)", "")
}

/// Types a program in from nothing, and then edits it at random, with an undo for most edits.
fn type_and_edit(program: &Path, edits: usize) {
    let (editor, _folder) = editing_with(json!({}), &[(NAME, "")]);
    let mut typist =
        Typist { editor, whole: Default::default(), checked: [0; 2], memory: Vec::new() };
    let source = read(program);
    for (offset, key) in source.char_indices() {
        typist.press(offset..offset, &key.to_string());
    }

    typist.memory.clear();
    let mut undos: Vec<(Range<usize>, String)> = Vec::new();
    let choices = (any::<Index>(), 0..40_usize, prop::sample::select(KEYS), 0..5_usize);
    for (place, length, key, patience) in samples(choices).take(edits) {
        if undos.len() > patience.saturating_sub(1) {
            let (range, text) = undos.pop().unwrap();
            typist.press(range, &text);
            continue;
        }
        let text = typist.editor.text(NAME);
        let boundary = |offset| {
            (offset..text.len()).find(|&it| text.is_char_boundary(it)).unwrap_or(text.len())
        };
        let start = boundary(place.index(text.len() + 1));
        let end = boundary(start + if key.is_empty() { 1 + length * length / 10 } else { 0 });
        undos.push((start..start + key.len(), text[start..end].into()));
        typist.press(start..end, key);
    }

    let Typist { editor, checked, memory, .. } = typist;
    editor.quit();
    assert!(checked.iter().all(|&count| count > edits), "only {checked:?} hints were checked");
    let fifths = memory.chunks_exact((memory.len() / 5).max(1));
    let peaks: Vec<u64> = fifths.map(|fifth| *fifth.iter().max().unwrap()).collect();
    println!(
        "{} keys, {edits} edits, {checked:?} hints, peak KiB by fifths {peaks:?}",
        source.len()
    );
    if let [_, early, .., last] = peaks[..] {
        assert!(2 * last < 3 * early, "memory grows: {peaks:?}");
    }
}

#[test]
fn a_small_program_is_typed_and_edited() {
    type_and_edit(&root().join("docs/examples/grid.grift"), 300);
}

#[test]
#[ignore = "a long run"]
fn a_realistic_program_is_typed_and_edited() {
    let Some(corpus) = corpus() else { return };
    let edits = number_from_environment("PROPTEST_CASES", 10_000) as usize;
    type_and_edit(&corpus.join("realistic/json.grift"), edits);
}
