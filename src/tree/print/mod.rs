//! The one printer of the tree. What no pass touched is copied from the source, with its comments
//! and its layout. Only the printer knows names, so it alone keeps one from capturing another.
//!
//! `files` lays out the forms, `reuse` prints a node that has text, `fresh` one that has none.

mod files;
mod fresh;
mod names;
mod output;
mod reuse;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

pub use files::{joined, separate};
pub use fresh::spell;
pub use names::is_reserved;
pub use output::OriginMap;

use super::Tree;
use crate::base::limits::descend;
use crate::check::Document;
use crate::source::Span;
use crate::syntax::ast::{Binding, ExprId, ExprKind, SlotId, VariableId};
use crate::types::{Spelling, Ty};
use crate::values::in_order;
use names::{Namer, Names};
use output::Output;

struct Printer<'a> {
    tree: &'a Tree,
    source: &'a Document,
    names: &'a Names<'a>,
    output: Output<'a>,
    /// For the end of each operand in the source, the start of the next.
    neighbours: FxHashMap<usize, usize>,
    /// The source's top-level definitions.
    definitions: IndexVec<VariableId, Binding>,
    spelled: FxHashMap<Ty, String>,
    /// What stands before a new body.
    gap: &'static str,
}

/// What may stand at a place in the text.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    Expression,
    /// Several expressions, with no `begin` round them.
    Body,
    /// The rest of a `cond`.
    Clauses,
}

impl<'a> Printer<'a> {
    fn new(tree: &'a Tree, source: &'a Document, names: &'a Names<'a>) -> Self {
        let mut neighbours = FxHashMap::default();
        for expr in &source.program.exprs {
            if let ExprKind::Tuple(_) | ExprKind::Sequence(..) = expr.kind {
                for pair in in_order(&expr.kind).windows(2) {
                    let [one, next] = [pair[0], pair[1]].map(|it| source.program.exprs[it].span);
                    neighbours.insert(one.end(), next.start());
                }
            }
        }
        let output = Output::new(&source.sources);
        let definitions = source.program.definitions().copied().collect();
        Self {
            tree,
            source,
            names,
            output,
            neighbours,
            definitions,
            spelled: FxHashMap::default(),
            gap: " ",
        }
    }

    /// Each section has its own variables and types.
    fn turn_to(&mut self, tree: &'a Tree, names: &'a Names<'a>) {
        if !std::ptr::eq(self.tree, tree) {
            (self.tree, self.names) = (tree, names);
            self.spelled.clear();
        }
    }

    fn expr(&mut self, expr: ExprId, position: Position) {
        let text = self.text_of(expr);
        let own = match text {
            Some(text) => self.position_of(text),
            None if matches!(self.kind(expr), ExprKind::Sequence(..)) => Position::Body,
            None => Position::Expression,
        };
        let (opening, closing) = match (position, own) {
            (Position::Clauses, Position::Expression) => ("[else ", "]"),
            (Position::Clauses, Position::Body) => ("[else (begin ", ")]"),
            (Position::Expression, Position::Body) => ("(begin ", ")"),
            (Position::Expression | Position::Body, Position::Clauses) => ("(cond ", ")"),
            _ => ("", ""),
        };
        self.write(expr, opening);
        descend(|| match text {
            Some(text) => self.reuse(expr, text),
            None => self.fresh(expr),
        });
        self.write(expr, closing);
    }

    /// A body that calls a variable named `begin` has no text that says so.
    fn text_of(&self, expr: ExprId) -> Option<ExprId> {
        self.tree.origins[expr].text.filter(|&text| {
            let node = &self.source.program.exprs[text];
            !(node.is_implied && matches!(node.kind, ExprKind::Apply(..) | ExprKind::Variable(_)))
        })
    }

    /// Where the text of one of the source's nodes can stand.
    fn position_of(&self, text: ExprId) -> Position {
        let node = &self.source.program.exprs[text];
        match &node.kind {
            _ if !node.is_implied => Position::Expression,
            ExprKind::If(..) => Position::Clauses,
            ExprKind::Sequence(effects, _) if effects.is_empty() => Position::Clauses,
            ExprKind::Sequence(..) => Position::Body,
            _ => Position::Expression,
        }
    }

    fn kind(&self, expr: ExprId) -> &'a ExprKind {
        &self.tree.program().exprs[expr].kind
    }

    fn span(&self, expr: ExprId) -> Span {
        self.tree.program().exprs[expr].span
    }

    /// New text, which stands for an expression.
    fn write(&mut self, expr: ExprId, text: &str) {
        self.output.write(self.span(expr), text);
    }

    fn name(&mut self, variable: VariableId, place: Span) {
        self.output.write_or_copy(place, &self.names[variable]);
    }

    fn type_of(&mut self, slot: SlotId, place: Span) {
        let typing = &self.tree.document.typing;
        let spelling = Spelling { preferred: self.source.program.spelled, ..Spelling::default() };
        let text = self.spelled.entry(typing.slots[slot]).or_insert_with_key(|&ty| {
            typing.types.write(ty, spelling).expect("a pass writes no type that is too large")
        });
        self.output.write(place, text);
    }
}
