//! The calls that led to a failure.

use rustc_hash::FxHashMap;

use crate::check::Document;
use crate::diagnostic::count;
use crate::syntax::ast::ExprId;

/// The most calls that are shown.
const SHOWN: usize = 16;

/// Each call that had not returned, the innermost first, with how many times it was under way. So a
/// recursion of any depth takes one entry for each of its calls.
#[derive(Debug, Default)]
pub struct Backtrace(Vec<(ExprId, usize)>);

impl Backtrace {
    pub fn new(calls: impl Iterator<Item = ExprId>) -> Self {
        let (mut folded, mut positions) = (Vec::new(), FxHashMap::default());
        for call in calls {
            let position = *positions.entry(call).or_insert_with(|| {
                folded.push((call, 0));
                folded.len() - 1
            });
            folded[position].1 += 1;
        }
        Self(folded)
    }

    /// A line for the place of the failure, and one for each call. None at the top level.
    pub fn lines(&self, document: &Document, failure: ExprId) -> Vec<String> {
        let place = |expr: ExprId| {
            let span = document.program.exprs[expr].span;
            format!("{} at {}", document.owner(span), document.sources.address(span.start()))
        };
        let mut calls = self.0.iter().filter(|&&call| call != (failure, 1)).peekable();
        let mut lines = Vec::from_iter(calls.peek().map(|_| format!("in {}", place(failure))));
        for &(call, times) in calls.by_ref().take(SHOWN) {
            let depth = if times > 1 { format!(", {times} deep") } else { String::new() };
            lines.push(format!("called from {}{depth}", place(call)));
        }
        let rest = calls.count();
        lines.extend((rest > 0).then(|| format!("and from {}", count(rest, "other place"))));
        lines
    }
}
