//! Finds the token that the author indented each line by. The line moves when that token does.

use rustc_hash::FxHashMap;

use super::changes::Changes;
use super::lines::Lines;

/// The most blocks that a line may stand left of and still hang from one further out.
const OUTDENTS: usize = 64;

pub struct Anchors {
    /// One for each line.
    pub of_lines: Vec<Option<usize>>,
    /// For each token, how far right of it the lines that hang from it went. Lines that were too
    /// long already do not count.
    pub reach: Vec<usize>,
}

impl Anchors {
    pub fn new(lines: &Lines, changes: &Changes, width: usize) -> Self {
        let past = &changes.tokens;
        let (mut of_lines, mut last_at) = (Vec::new(), FxHashMap::default());
        for (line, change) in lines.all.iter().zip(&changes.lines) {
            let can_move = past[line.start].is_free && lines.is_indented(line.start);
            let anchor = || anchor(lines, changes, line.start, &last_at);
            of_lines.push(if can_move && !change.is_new { anchor() } else { None });
            for token in line.clone() {
                let is_first_there =
                    token == line.start || past[token].offset != past[token - 1].offset;
                if is_first_there && !matches!(lines.text(token), ")" | "]" | "}") {
                    last_at.insert(past[token].column, token);
                }
            }
        }

        let mut reach = vec![0; past.len()];
        for (line, anchor) in lines.all.iter().zip(&of_lines).rev() {
            let Some(anchor) = *anchor else { continue };
            let hanging = line.clone().filter(|&token| reach[token] > 0);
            let edges = hanging.map(|token| past[token].column + reach[token]);
            let edge = edges.chain([past[line.start].line_width]).filter(|&it| it <= width).max();
            let own = edge.unwrap_or(0).saturating_sub(past[anchor].column);
            reach[anchor] = reach[anchor].max(own);
        }
        Self { of_lines, reach }
    }
}

/// An item of the same list that started in the same column, or else the innermost block that
/// started no further right.
fn anchor(
    lines: &Lines,
    changes: &Changes,
    first: usize,
    last_at: &FxHashMap<usize, usize>,
) -> Option<usize> {
    let (token, column, blocks) =
        (lines.tokens[first], changes.tokens[first].column, &lines.outline.blocks);
    let around = std::iter::successors(Some(token.block), |&block| Some(blocks[block].parent));
    let starts = around.take(OUTDENTS).take_while(|&block| block != 0).map(|it| blocks[it].first);
    let block = starts.into_iter().find(|&start| changes.tokens[start].column <= column);
    let is_sibling = |&above: &usize| match lines.tokens[above] {
        above if above.is_comment => token.is_comment,
        above => above.depth == token.depth,
    };
    last_at.get(&column).copied().filter(is_sibling).max(block)
}
