//! What a migration of many files has done to their slots and their lines.

use std::ops::AddAssign;

use rustc_hash::FxHashSet;

use crate::check::Document;
use crate::migrate::Migrated;
use crate::types::Ty;

/// A line that grows past this many columns is hard to review.
const LONG_LINE: usize = 120;

#[derive(Default)]
pub struct Summary {
    pub slots: Slots,
    pub longest_line: Option<usize>,
}

/// A slot is typed if it is anything but plain Dyn, and fully typed if there is no Dyn in it.
#[derive(Clone, Copy, Default)]
pub struct Slots {
    total: usize,
    typed_before: usize,
    typed_after: usize,
    fully_typed_after: usize,
}

impl Slots {
    /// One count for each file of the program.
    pub fn of_files(migrated: &Migrated) -> Vec<Self> {
        let Document { sources, program, typing, .. } = migrated.input();
        let has_dyn = migrated.output().typing.types.containing(|ty| ty == Ty::DYN);
        let mut files = vec![Self::default(); sources.files().len()];
        for (id, slot) in program.places() {
            files[sources.file_index(slot.site.start())] += Self {
                total: 1,
                typed_before: usize::from(typing.slots[id] != Ty::DYN),
                typed_after: usize::from(migrated.after(id) != Ty::DYN),
                fully_typed_after: usize::from(!has_dyn[migrated.after(id)]),
            };
        }
        files
    }
}

impl AddAssign for Slots {
    fn add_assign(&mut self, more: Self) {
        self.total += more.total;
        self.typed_before += more.typed_before;
        self.typed_after += more.typed_after;
        self.fully_typed_after += more.fully_typed_after;
    }
}

/// The width of the longest line that is new and too long.
pub fn long_line(before: &str, after: &str) -> Option<usize> {
    fn long(text: &str) -> impl Iterator<Item = &str> {
        text.split(['\n', '\r']).filter(|line| line.len() > LONG_LINE)
    }
    let old: FxHashSet<&str> = long(before).collect();
    let widths = long(after).filter(|line| !old.contains(line)).map(|line| line.chars().count());
    widths.max().filter(|&width| width > LONG_LINE)
}

impl Summary {
    pub fn advice(&self) -> Option<String> {
        let width = self.longest_line?;
        Some(format!(
            "a line has grown to {width} columns; `--line-width 100` lays out what changed"
        ))
    }

    pub fn line(&self) -> String {
        let Slots { total, typed_before, typed_after, fully_typed_after } = self.slots;
        format!(
            "slots typed: {typed_before} before, {typed_after} after, of {total} \
             ({fully_typed_after} fully, {} with a Dyn inside)",
            typed_after - fully_typed_after
        )
    }
}
