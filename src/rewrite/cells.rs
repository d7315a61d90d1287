//! Tells `Ref` from `GRef`, and `Vect` from `GVect`, by the operation that made the cell.
//!
//! ```text
//! (define (get b) (gunbox b)) (get (gbox 1))   ->   (define (get [b : (GRef Int)]) ...
//! ```
//!
//! The two mean the same until `--monotonic-references` changes the plain one. Spelling a type as
//! its cell was made keeps the program right under both readings.

use std::cell::OnceCell;

use crate::infer::evidence::Evidence;
use crate::infer::graph::{Graph, TermId};
use crate::syntax::ast::{ExprId, ExprKind, SlotSyntax};
use crate::types::{Cell, Head};
use crate::values::Analysis;

pub struct CellSpeller<'a> {
    analysis: &'a Analysis<'a>,
    graph: &'a Graph,
    evidence: OnceCell<Evidence<'a>>,
    /// For each operation that has a plain spelling: its cell, its offset, and whether it has a prefix.
    operations: Vec<(Cell, usize, bool)>,
}

impl<'a> CellSpeller<'a> {
    /// `None` if every operation that could be spelled plainly is.
    pub fn new(analysis: &'a Analysis, graph: &'a Graph) -> Option<Self> {
        let program = &analysis.document.program;
        let operations = program.exprs.iter().filter_map(|expr| match expr.kind {
            ExprKind::Cell(operation, _)
                if operation.cell.is_monotonic() == program.monotonic_references =>
            {
                Some((operation.cell, expr.span.start(), !operation.is_plain))
            }
            _ => None,
        });
        operations.clone().any(|(.., has_prefix)| has_prefix).then(|| {
            let mut operations: Vec<_> = operations.collect();
            operations.sort_unstable();
            Self { analysis, graph, evidence: OnceCell::new(), operations }
        })
    }

    /// Whether the cell at the end of a path into a term's type is to be spelled with its prefix.
    pub fn has_prefix(
        &self,
        slot: &SlotSyntax,
        term: TermId,
        path: &[(Head, usize)],
        cell: Cell,
    ) -> Option<bool> {
        let (program, flow) = (&self.analysis.document.program, self.analysis.all());
        let evidence = self.evidence.get_or_init(|| Evidence::new(self.graph, program, flow));
        let step = |values, &(head, position): &(Head, usize)| flow.part(&values, head, position);
        let values = path.iter().fold(evidence.values(term).clone(), step);
        let prefix_of = |maker: ExprId| match program.exprs[maker].kind {
            ExprKind::Cell(operation, _) if operation.cell == cell => Some(!operation.is_plain),
            _ => None,
        };
        let by_maker = values.sites().find_map(|site| prefix_of(flow.site(site).maker));
        by_maker.or_else(|| self.nearest_use(slot, cell))
    }

    /// Where no cell arrives, the next operation in the text decides, or else the last.
    fn nearest_use(&self, slot: &SlotSyntax, cell: Cell) -> Option<bool> {
        let next = self
            .operations
            .partition_point(|&operation| operation < (cell, slot.site.start(), false));
        let around = [Some(next), next.checked_sub(1)].into_iter().flatten();
        around
            .filter_map(|index| self.operations.get(index))
            .find(|found| found.0 == cell)
            .map(|found| found.2)
    }
}
