//! What becomes of a stray further on, in a flow along paths.

use rustc_hash::{FxHashMap, FxHashSet};

use super::needs::Need;
use super::propagate::{Edge, Node};
use super::set::Value;
use super::{Access, Stray, ValueFlow, Visit};
use crate::check::Document;
use crate::syntax::ast::{ExprId, ExprKind};
use crate::types::Head;

pub struct Fates<'a> {
    flow: &'a ValueFlow,
    /// What the operation round an expression needs of it.
    uses: FxHashMap<ExprId, Need>,
    /// The values that are certain to fail, in each place on their way.
    doomed: FxHashSet<(Node, Value)>,
    /// Those that have been followed, and that no use accepts.
    unwanted: FxHashSet<(Node, Value)>,
}

impl<'a> Fates<'a> {
    /// `failures` are the operands that are certain to fail.
    pub fn new(
        Document { program, typing, .. }: &Document,
        flow: &'a ValueFlow,
        failures: &[Visit],
    ) -> Self {
        let mut uses = FxHashMap::default();
        for cast in &typing.casts {
            let head = cast.target.and_then(|target| typing.types.head(target));
            uses.extend(head.map(|head| (cast.expr, Need::for_head(head))));
        }
        for (id, expr) in program.exprs.iter_enumerated() {
            let Some(access) = Access::of(program, None, id) else { continue };
            let need = match expr.kind {
                ExprKind::Project(_, field) => Need::Fields(field.saturating_add(1) as u32),
                _ => Need::Head(access.head),
            };
            uses.insert(access.whole, need);
        }

        let (mut doomed, mut pending) = (FxHashSet::default(), Vec::new());
        for node in failures.iter().map(|&visit| flow.own_node(visit)) {
            pending.extend(flow.sets.values(node).iter().map(|value| (node, flow.plain(value))));
        }
        while let Some((node, value)) = pending.pop() {
            if flow.holds(node, value) && doomed.insert((node, value)) {
                pending.extend(flow.sources(node).map(|source| (source, value)));
            }
        }
        Self { flow, uses, doomed, unwanted: FxHashSet::default() }
    }

    /// Takes each ascription of a typed version of the program for a use: it was written to check.
    pub fn with_checks_of(mut self, Document { program, typing, .. }: &Document) -> Self {
        for expr in &program.exprs {
            if let ExprKind::Ascribe { operand, slot, .. } = expr.kind
                && let Some(head) = typing.types.head(typing.slots[slot])
            {
                self.uses.insert(operand, Need::for_head(head));
            }
        }
        self
    }

    pub fn is_doomed(&self, stray: Stray) -> bool {
        self.doomed.contains(&(stray.node, self.flow.plain(stray.value)))
    }

    pub(super) fn dooms_any(&self, node: Node) -> bool {
        self.flow
            .sets
            .values(node)
            .iter()
            .any(|value| self.doomed.contains(&(node, self.flow.plain(value))))
    }

    /// Whether some use further on would refuse it, and none would accept it. So it is with a
    /// placeholder, and with a variant that a test has ruled out.
    pub fn is_unwanted(&mut self, stray: Stray) -> bool {
        let (value, Some(head)) = (self.flow.plain(stray.value), stray.found) else { return false };
        let mut is_refused = false;
        let reached = self.flow.onward(stray.node, value, |node| {
            let is_known = self.unwanted.contains(&(node, value));
            is_refused |= is_known;
            !is_known
        });
        for need in
            reached.iter().filter_map(|&node| self.uses.get(&self.flow.visit_of(node)?.expr))
        {
            if need.admits(head) {
                return false;
            }
            is_refused = true;
        }
        self.unwanted.extend(reached.into_iter().filter(|_| is_refused).map(|node| (node, value)));
        is_refused
    }

    /// Whether a tuple goes on to a projection of a field that its type lacks.
    pub fn loses_a_field(&self, stray: Stray) -> bool {
        let width = stray.wanted.child_count() as u32;
        let has_the_field =
            |field| stray.found.is_some_and(|head| Need::Fields(field).admits(head));
        let mut edges = self
            .flow
            .onward(stray.node, stray.value, |_| true)
            .into_iter()
            .flat_map(|node| self.flow.sets.edges_from(node));
        edges.any(|edge| matches!(edge, Edge::Read(Head::Tuple(_), Some(field), _) if field >= width && has_the_field(field + 1)))
    }
}
