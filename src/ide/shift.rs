//! Follows text from one version of a file to another. It never guesses: an offset moves only if its
//! line is the same, at least up to the end of its form.

use std::ops::Range;

/// The most bytes that are searched for the forms between two edits.
const SEARCH: usize = 8 << 20;

const BLOCK: usize = 1 << 10;

const LINE_ENDS: [char; 2] = ['\n', '\r'];

/// The stretches that both versions have, in order.
#[derive(Clone)]
pub struct Shift(Vec<Stretch>);

#[derive(Clone, Copy)]
struct Stretch {
    /// Before and after.
    starts: [usize; 2],
    length: usize,
}

impl Shift {
    /// `forms` are the old text's top-level ones. If it has none, its lines stand in.
    pub fn new(old: &str, new: &str, forms: &[Range<usize>]) -> Self {
        if old == new {
            return Self(vec![Stretch { starts: [0, 0], length: old.len() + 1 }]);
        }
        let same = common_prefix(old.as_bytes(), new.as_bytes());
        let last_form = forms[..forms.partition_point(|form| form.end <= same)].last();
        let head = line_start(old, same).max(last_form.map_or(0, |form| form.end));
        let tail = common_lines_at_end(old, new, head);
        let (old_end, new_end) = (old.len() - tail, new.len() - tail);

        let mut stretches = vec![Stretch { starts: [0, 0], length: head }];
        let (mut from, mut budget) = (head, SEARCH);
        for unit in units(old, head..old_end, forms) {
            let (text, rest) = (&old[unit.clone()], &new[from..new_end]);
            let found = rest.match_indices(text).find(|&(at, _)| starts_a_line(new, from + at));
            if let Some((at, _)) = found {
                stretches.push(Stretch { starts: [unit.start, from + at], length: text.len() });
                from += at + text.len();
            } else if let Some(left) = budget.checked_sub(rest.len()) {
                budget = left;
            } else {
                break;
            }
        }
        stretches.push(Stretch { starts: [old_end, new_end], length: tail });
        stretches.retain(|stretch| stretch.length > 0);
        Self(stretches)
    }

    /// Both ends must have been followed.
    pub fn forward(&self, range: Range<usize>) -> Option<Range<usize>> {
        let start = self.follow(range.start, 0)?;
        Some(start..if range.is_empty() { start } else { self.follow(range.end - 1, 0)? + 1 })
    }

    pub fn backward(&self, offset: usize) -> Option<usize> {
        self.follow(offset, 1)
    }

    fn follow(&self, offset: usize, side: usize) -> Option<usize> {
        let passed = self.0.partition_point(|stretch| stretch.starts[side] <= offset);
        let Stretch { starts, length } = self.0[passed.checked_sub(1)?];
        let inside = offset - starts[side];
        (inside < length).then_some(starts[1 - side] + inside)
    }
}

/// The pieces of `within` to look for: each form from the start of its line, or else each line.
fn units(text: &str, within: Range<usize>, forms: &[Range<usize>]) -> Vec<Range<usize>> {
    let mut units: Vec<Range<usize>> = Vec::new();
    if forms.is_empty() {
        for line in text[within.clone()].split_inclusive(LINE_ENDS) {
            let start = units.last().map_or(within.start, |last| last.end);
            units.push(start..start + line.len());
        }
        units.retain(|line| !text[line.clone()].trim().is_empty());
    }
    for form in forms.iter().filter(|form| form.end > within.start && form.start < within.end) {
        let (start, end) = (form.start.max(within.start), form.end.min(within.end));
        let from = units.last().map_or(within.start, |last| last.end);
        match (text[from..start].rfind(LINE_ENDS), units.last_mut()) {
            (None, Some(on_the_same_line)) => on_the_same_line.end = end,
            (gap, _) => units.push(gap.map_or(from, |at| from + at + 1)..end),
        }
    }
    units
}

/// The length of what two lists of blocks start with alike. Comparing blocks is far faster than
/// comparing bytes.
fn same_blocks<'a>(
    one: impl Iterator<Item = &'a [u8]>,
    other: impl Iterator<Item = &'a [u8]>,
) -> usize {
    one.zip(other).take_while(|(one, other)| one == other).map(|(block, _)| block.len()).sum()
}

fn common_prefix(one: &[u8], other: &[u8]) -> usize {
    let rough = same_blocks(one.chunks(BLOCK), other.chunks(BLOCK));
    rough + same_blocks(one[rough..].chunks(1), other[rough..].chunks(1))
}

fn common_suffix(one: &[u8], other: &[u8]) -> usize {
    let rough = same_blocks(one.rchunks(BLOCK), other.rchunks(BLOCK));
    rough
        + same_blocks(one[..one.len() - rough].rchunks(1), other[..other.len() - rough].rchunks(1))
}

/// The length of the whole lines that end both texts, after their first `head` bytes.
fn common_lines_at_end(old: &str, new: &str, head: usize) -> usize {
    let same = common_suffix(&old.as_bytes()[head..], &new.as_bytes()[head..]);
    let is_whole =
        |&length: &usize| [old, new].iter().all(|it| starts_a_line(it, it.len() - length));
    (0..=same).rev().find(is_whole).unwrap_or(0)
}

pub fn line_start(text: &str, offset: usize) -> usize {
    (0..=offset).rev().find(|&at| starts_a_line(text, at)).unwrap_or(0)
}

fn starts_a_line(text: &str, offset: usize) -> bool {
    offset == 0 || LINE_ENDS.contains(&char::from(text.as_bytes()[offset - 1]))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Where each capital letter of three one-line forms went.
    fn followed(new: &str) -> String {
        let shift = Shift::new("(f A)\n(g B)\n(h C)\n", new, &[0..5, 6..11, 12..17]);
        [3, 9, 15].map(|at| shift.forward(at..at + 1).map_or("_", |range| &new[range])).concat()
    }

    #[test]
    fn only_an_edited_form_is_lost() {
        assert_eq!(followed("(f A)\n(g (B)\n(h C)\n"), "A_C");
        assert_eq!(followed("(f A)\n(g é\n(g B)\n(h C)\n"), "ABC");
        assert_eq!(followed("(f A) (\n(g B)\n(h C)\n"), "ABC");
        assert_eq!(followed("((f A)\n\n(g B)\n(h C"), "_B_");
        assert_eq!(followed("(f A)\n; (g B)\n(h C)\n"), "A_C");
        assert_eq!(followed(""), "___");
    }
}
