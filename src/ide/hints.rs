//! The types that the migration would write, each where it would go.
//!
//! ```text
//! (define (inc x‹: Int›)‹: Int› (ann (+ x 1) Dyn‹⇒ Int›))
//! ```

use std::ops::Range;

use super::{Snapshot, Stage};

/// The most characters of a type that stand in the text.
const SHOWN: usize = 40;

pub struct Hint<'a> {
    pub offset: usize,
    pub label: String,
    /// The whole type, if the label has less.
    pub whole: Option<&'a str>,
}

impl Snapshot {
    pub fn hints(&self, range: Range<usize>) -> Option<Vec<Hint<'_>>> {
        let view = self.view(Stage::Migrated)?;
        let plain = view.study.plain()?;
        let program = &plain.migrated.input().program;
        let mut hints = Vec::new();
        for (id, slot) in program.places().filter(|(_, slot)| view.is_own(slot.site)) {
            let Some(ty) = plain.annotation(id) else { continue };
            let (mark, anchor) = match slot.written() {
                Some(old) => ('⇒', program.types[old].span),
                None => (':', slot.site),
            };
            let Some(offset) = view.place(anchor).map(|place| place.range.end) else { continue };
            if (range.start..=range.end).contains(&offset) {
                let short = shortened(ty);
                let whole = (short != ty).then_some(ty);
                hints.push(Hint { offset, label: format!("{mark} {short}"), whole });
            }
        }
        hints.sort_by_key(|hint| hint.offset);
        Some(hints)
    }
}

/// Leaves out the innermost brackets first, and then the end.
fn shortened(ty: &str) -> String {
    let fits = |text: &String| text.chars().count() <= SHOWN;
    let deepest = (1..SHOWN / 2).rev().map(|depth| outer_levels(ty, depth));
    let short = std::iter::once(ty.to_owned()).chain(deepest).find(fits);
    short.unwrap_or_else(|| cut(&outer_levels(ty, 1), SHOWN))
}

/// As many whole words as fit in a width, with `…` for the rest.
pub fn cut(text: &str, width: usize) -> String {
    if text.chars().count() <= width {
        return text.into();
    }
    let start: String = text.chars().take(width - 1).collect();
    format!("{} …", start.rsplit_once(' ').map_or(&*start, |(words, _)| words))
}

fn outer_levels(ty: &str, levels: usize) -> String {
    let (mut text, mut depth) = (String::new(), 0);
    for character in ty.chars() {
        depth += usize::from(character == '(');
        if depth <= levels {
            text.push(character);
        } else if character == '(' && depth == levels + 1 {
            text.push('…');
        }
        depth = depth.saturating_sub(usize::from(character == ')'));
        if text.len() > 4 * SHOWN {
            break;
        }
    }
    text
}

#[test]
fn a_long_type_keeps_its_outer_levels() {
    assert_eq!(shortened("(Int -> Int)"), "(Int -> Int)");
    let nested = "(Tuple Int (Vect (Tuple Float Float Float Float)) Bool)";
    assert_eq!(shortened(nested), "(Tuple Int (Vect …) Bool)");
    let wide = format!("(Tuple{})", " Float".repeat(99));
    assert_eq!(shortened(&wide), "(Tuple Float Float Float Float Float …");
}
