//! A flow along paths: the sharp flow, with each path of calls told apart, and with no value from
//! code that a test rules out. It is as safe as any other: what happens in a run was predicted.

use std::collections::VecDeque;
use std::sync::OnceLock;

use rustc_hash::{FxHashMap, FxHashSet};

use super::frames::{Frames, Visit};
use super::propagate::Node;
use super::set::Value;
use super::trace::{self, Lens};
use super::{Analysis, ValueFlow, Values};
use crate::base::limits::{
    MOST_PATH_WORK, PATH_SHARE, PATH_SHARES, PATH_WORK, PATH_WORK_PER_EXPR, SMALL_FUNCTION,
};
use crate::syntax::ast::ExprId;

/// The most nodes that are searched for the origin of one value.
const TRAIL_SEARCH: usize = 4_096;

/// Which paths are followed, and how far.
pub struct Paths {
    /// If there are any, unseen code calls these, and no path is followed from anywhere else.
    pub unused: FxHashSet<ExprId>,
    /// These may have any value, as if a mistake in them had been mended.
    pub mended: FxHashSet<ExprId>,
    /// After this much, no call gets a frame of its own.
    pub work: usize,
    /// The expressions of each lambda, without those of the lambdas inside it.
    sizes: FxHashMap<ExprId, usize>,
}

/// What only a flow along paths has.
#[derive(Default)]
pub struct Itinerary {
    /// Each with the node of its value before any cast, in the order of those nodes.
    pub visits: Vec<(Visit, Node)>,
    pub blurred: Vec<ExprId>,
    /// Each edge that hands a value on, as its end and its start, in order.
    pub sources: OnceLock<Vec<(Node, Node)>>,
}

impl Paths {
    pub fn is_small(&self, lambda: ExprId) -> bool {
        self.sizes[&lambda] <= SMALL_FUNCTION
    }

    /// How many frames a lambda may have. The more lambdas there are, the fewer each gets.
    pub fn share(&self, lambda: ExprId) -> usize {
        let visits = PATH_SHARE.min(PATH_SHARES / self.sizes.len());
        usize::max(1, visits / self.sizes[&lambda])
    }
}

impl Analysis<'_> {
    /// The analysis must be sharp. A flow starts from the doubts of the first, which saves it the
    /// rounds in which they were found.
    pub fn along_paths(&self, unused: &FxHashSet<ExprId>, mended: &FxHashSet<ExprId>) -> ValueFlow {
        let (exprs, mut sizes) = (&self.document.program.exprs, FxHashMap::default());
        for lambda in exprs.indices().filter_map(|expr| self.tree().function(expr)) {
            *sizes.entry(lambda).or_default() += 1;
        }
        let work = MOST_PATH_WORK.min(PATH_WORK + PATH_WORK_PER_EXPR * exprs.len());
        let work = if self.is_hasty { 0 } else { work };
        let paths = Some(&Paths { unused: unused.clone(), mended: mended.clone(), work, sizes });
        let doubts = self.doubts_along_paths.get();
        let lens = Lens { facts: self.facts(), paths, doubts, ..Lens::default() };
        let flow = trace::trace(self.document, self.mode, lens);
        self.doubts_along_paths.get_or_init(|| flow.doubts.clone());
        flow
    }
}

impl ValueFlow {
    pub fn frames(&self) -> &Frames {
        &self.frames
    }

    /// Each expression in each frame that gets to it, with its values before any cast.
    pub fn visits(&self) -> impl Iterator<Item = (Visit, &Values)> {
        self.itinerary.visits.iter().map(|&(visit, node)| (visit, self.sets.values(node)))
    }

    /// The values that get past the expression's cast.
    pub fn at(&self, Visit { frame, expr }: Visit) -> &Values {
        self.sets.values(self.exprs.get(frame, expr))
    }

    pub fn before_cast(&self, visit: Visit) -> &Values {
        self.sets.values(self.own_node(visit))
    }

    /// The lambdas whose calls were not all told apart, for lack of room.
    pub fn blurred(&self) -> &[ExprId] {
        &self.itinerary.blurred
    }

    /// A shortest way by which one of an expression's values gets there, back to where it is made.
    pub fn trail(&self, end: Visit, is_origin: impl Fn(Visit) -> bool) -> Vec<Visit> {
        let start = self.own_node(end);
        let Some(value) = self.sets.values(start).iter().next() else { return Vec::new() };
        self.trail_of(start, value, is_origin)
    }

    pub(super) fn trail_of(
        &self,
        start: Node,
        value: Value,
        is_origin: impl Fn(Visit) -> bool,
    ) -> Vec<Visit> {
        let (mut next_of, mut pending) = (FxHashMap::default(), VecDeque::from([start]));
        let mut last = start;
        while let Some(node) = pending.pop_front().filter(|_| next_of.len() < TRAIL_SEARCH) {
            last = node;
            if self.visit_of(node).is_some_and(&is_origin) {
                break;
            }
            for source in self.sources(node).filter(|&it| it != start && self.holds(it, value)) {
                next_of.entry(source).or_insert_with(|| {
                    pending.push_back(source);
                    node
                });
            }
        }
        let nodes = std::iter::successors(Some(last), |node| next_of.get(node).copied());
        let mut trail: Vec<Visit> = nodes.filter_map(|node| self.visit_of(node)).collect();
        trail.reverse();
        trail
    }

    /// A scalar may have lost its number on the way.
    pub(super) fn holds(&self, node: Node, value: Value) -> bool {
        let values = self.sets.values(node);
        match value {
            Value::Base(head) => self.heads(values).any(|it| it == head),
            _ => values.contains(value),
        }
    }

    /// The node of a visit's values before its cast. The one after the cast comes next.
    pub(super) fn own_node(&self, Visit { frame, expr }: Visit) -> Node {
        let node = self.exprs.get(frame, expr);
        if self.visit_of(node).is_some() { node } else { node - 1 }
    }

    pub(super) fn visit_of(&self, node: Node) -> Option<Visit> {
        let visits = &self.itinerary.visits;
        Some(visits[visits.binary_search_by_key(&node, |&(_, own)| own).ok()?].0)
    }

    pub(super) fn sources(&self, node: Node) -> impl Iterator<Item = Node> {
        let all = self.itinerary.sources.get_or_init(|| self.sets.edges_backwards());
        let first = all.partition_point(|&(end, _)| end < node);
        all[first..].iter().take_while(move |&&(end, _)| end == node).map(|&(_, start)| start)
    }
}
