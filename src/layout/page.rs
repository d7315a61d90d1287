//! Sets each line in turn: moves it with its anchor, and breaks it if it has to.

use std::ops::Range;

use super::anchors::Anchors;
use super::breaks::{self, Item};
use super::changes::Changes;
use super::lines::{Lines, TAB, advance};
use super::outline::Joint;
use crate::rewrite::Edits;

pub fn lay_out(lines: &Lines, changes: &Changes, width: usize, edits: &mut Edits) {
    let (anchors, count) = (Anchors::new(lines, changes, width), lines.tokens.len());
    let (columns, follows_a_break) = (vec![0; count], vec![false; count]);
    let mut page = Page { lines, changes, anchors, width, columns, follows_a_break, edits };
    for index in 0..lines.all.len() {
        page.set(index);
    }
}

struct Page<'a> {
    lines: &'a Lines<'a>,
    changes: &'a Changes,
    anchors: Anchors,
    width: usize,
    /// Where each token that has been set now stands.
    columns: Vec<usize>,
    /// Whether it is on a line that we started.
    follows_a_break: Vec<bool>,
    edits: &'a mut Edits,
}

impl Page<'_> {
    fn set(&mut self, index: usize) {
        let (line, change) = (self.lines.all[index].clone(), self.changes.lines[index]);
        let lead = self.lines.lead(line.start);
        let old_lead = self.lines.file.slice(lead);
        let old_start = advance(0, old_lead);
        let start = self.indentation(index, old_start).unwrap_or(old_start);
        if start != old_start {
            self.edits.replace(lead, indent_like(old_lead, start));
        }

        let is_ours = change.is_changed || start != old_start;
        let items = self.items(line.clone(), start, is_ours);
        let fits = |(token, item): (usize, &Item)| {
            self.columns[token] + item.width.max(item.reach) <= self.width
        };
        let new_lines = if !is_ours || change.is_kept || line.clone().zip(&items).all(fits) {
            vec![None; items.len()]
        } else {
            let outline = self.lines.outline;
            breaks::choose(outline, line.start, &items, &self.columns, self.width)
        };

        let (mut column, mut is_broken, mut ending) = (start, false, None);
        for ((token, item), new_line) in line.zip(items).zip(new_lines) {
            column = new_line.unwrap_or(column + item.gap);
            if new_line.is_some() {
                let ending = ending.get_or_insert_with(|| self.lines.ending_after(token));
                let gap = format!("{ending}{}", indent_like(old_lead, column));
                self.edits.replace(self.lines.gap(token), gap);
                is_broken = true;
            } else if item.is_narrowed {
                self.edits.replace(self.lines.gap(token), " ".repeat(item.gap));
            }
            (self.columns[token], self.follows_a_break[token]) = (column, is_broken);
            column += item.width;
        }
    }

    /// Where a line starts, if it may move.
    fn indentation(&self, index: usize, old_start: usize) -> Option<usize> {
        let (first, past) = (self.lines.all[index].start, &self.changes.tokens);
        let token = self.lines.tokens[first];
        let block = self.lines.outline.blocks[token.block];
        let usual = self.columns[block.first] + block.style.indent;
        let start = match self.anchors.of_lines[index] {
            // The line stood left of its form, which has now come down to the left itself.
            Some(anchor) if anchor < block.first && self.follows_a_break[block.first] => usual,
            Some(anchor) => (self.columns[anchor] + old_start).saturating_sub(past[anchor].column),
            None if self.changes.lines[index].is_new && past[first].is_free && token.depth > 1 => {
                usual
            }
            None => return None,
        };
        Some(start.min(old_start.max(self.width)))
    }

    /// Measures a line's tokens, and puts them where they stand if it does not break.
    fn items(&mut self, line: Range<usize>, start: usize, is_ours: bool) -> Vec<Item> {
        let (mut items, mut column) = (Vec::new(), start);
        for index in line.clone() {
            let (token, past) = (self.lines.tokens[index], self.changes.tokens[index]);
            let spaces =
                if index == line.start { "" } else { self.lines.file.slice(self.lines.gap(index)) };
            let mut gap = advance(column, spaces) - column;
            // A comment that was padded into a column stays there while it can.
            let is_narrowed = is_ours
                && token.is_comment
                && past.is_free
                && spaces.starts_with("  ")
                && column + gap > past.column;
            if is_narrowed {
                gap = past.column.saturating_sub(column).max(1);
            }
            self.columns[index] = column + gap;
            let end = advance(column + gap, self.lines.text(index));
            items.push(Item {
                joint: if past.is_free && index > line.start { token.joint } else { Joint::Tight },
                gap,
                is_narrowed,
                width: end - column - gap,
                reach: if token.is_comment { 0 } else { self.anchors.reach[index] },
                is_remark: token.is_comment
                    && past.is_free
                    && index > line.start
                    && index + 1 == line.end,
            });
            column = end;
        }
        items
    }
}

/// Indentation up to a column, with as many of a line's own tabs as fit.
fn indent_like(lead: &str, column: usize) -> String {
    let tabs = (lead.len() - lead.trim_start_matches('\t').len()).min(column / TAB);
    "\t".repeat(tabs) + &" ".repeat(column - tabs * TAB)
}
