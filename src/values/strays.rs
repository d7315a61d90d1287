//! The values that do not have a type which is claimed for them.

use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};

use super::propagate::{Edge, Node};
use super::set::Value;
use super::{Access, Fates, FrameId, SiteId, ValueFlow, Visit};
use crate::check::{Claim, Node as Typed};
use crate::syntax::ast::{ExprId, ExprKind, Program, SlotId};
use crate::syntax::builtins::Action;
use crate::types::{Head, Ty, Types};

/// A value whose head is not the one that a type has for it.
#[derive(Clone, Copy)]
pub struct Stray {
    /// `None` for a value that we cannot see.
    pub found: Option<Head>,
    pub wanted: Head,
    /// No value that gets there by its path has the right head.
    pub is_alone: bool,
    pub(super) node: Node,
    pub(super) value: Value,
}

/// Which parts of a value are searched.
#[derive(Clone, Copy)]
pub enum Reach {
    /// Those that a cast checks. Of a function or a guarded cell, that is what passes in and out of it
    /// further on. This takes a flow along paths.
    Cast,
    Everything,
}

/// Searches one flow for strays.
pub struct Strays<'a> {
    program: &'a Program,
    flow: &'a ValueFlow,
    /// The call or the operation on a cell that uses each expression.
    users: FxHashMap<ExprId, ExprId>,
    /// The frames of interest that get to each expression, and the nodes of each parameter in those.
    frames: IndexVec<ExprId, Vec<FrameId>>,
    parameters: IndexVec<SlotId, Vec<Node>>,
    /// Those in which no stray counts.
    sound: FxHashSet<Search>,
}

/// A site, from one of its nodes onward or as a whole, with a type and the trusted ones.
type Search = (SiteId, Option<Node>, Ty, [Ty; 2]);

impl<'a> Strays<'a> {
    pub fn new(program: &'a Program, flow: &'a ValueFlow) -> Self {
        let mut frames = index_vec![Vec::new(); program.exprs.len()];
        let mut parameters = index_vec![Vec::new(); program.slots.len()];
        for (frame, expr) in flow.exprs.keys() {
            if flow.exprs.get(frame, expr) != Node::NOWHERE && flow.frames.get(frame).is_followed {
                frames[expr].push(frame);
            }
        }
        let followed = flow.frames.iter().filter(|frame| frame.is_followed);
        let mut bodies: Vec<(ExprId, Node)> =
            followed.filter_map(|frame| Some((frame.closure?.expr, frame.first_part))).collect();
        // Without paths, a function's parameters are the parts of its site.
        if flow.itinerary.visits.is_empty() {
            bodies.extend(flow.sites().map(|(_, site)| (site.maker, site.part(0))));
        }
        for (maker, first_part) in bodies {
            let Some(lambda) = program.lambda(maker) else { continue };
            for (position, &(_, slot)) in lambda.parameters.iter().enumerate() {
                parameters[slot].push(first_part + position);
            }
        }
        let user = |expr| Some((Access::of(program, None, expr)?.whole, expr));
        let users = program.exprs.indices().filter_map(user).collect();
        Self { program, flow, users, frames, parameters, sound: FxHashSet::default() }
    }

    /// The first stray that `counts`, in an expression or a parameter, or in a part of its values.
    /// `counts` must not change.
    pub fn find(
        &mut self,
        types: &Types,
        Claim { node: holder, ty, trusted }: Claim,
        reach: Reach,
        mut counts: impl FnMut(Stray) -> bool,
    ) -> Option<Stray> {
        let after_cast = |flow: &ValueFlow, visit: Visit| flow.exprs.get(visit.frame, visit.expr);
        let nodes = self.nodes(holder, after_cast).into_iter().rev();
        let mut pending: Vec<_> = nodes.map(|node| (node, ty, trusted, true)).collect();
        let mut entered = FxHashSet::default();
        while let Some((node, ty, trusted, is_whole)) = pending.pop() {
            let Some(wanted) = types.head(ty).filter(|_| !trusted.contains(&ty)) else { continue };
            let agrees = |other: Ty| types.head(other) == Some(wanted);
            let (values, is_trusted) =
                (self.flow.sets.values(node), trusted.into_iter().any(agrees));
            let is_alone = is_whole && !self.flow.heads(values).any(|head| head.passes_for(wanted));
            let is_checked_late =
                matches!(reach, Reach::Cast) && !wanted.is_tuple() && !wanted.is_monotonic();
            for value in values.iter() {
                let stray =
                    Stray { found: self.flow.head_of(value), wanted, is_alone, node, value };
                if stray.found != Some(wanted) && !is_trusted && counts(stray) {
                    return Some(stray);
                }
                let Value::Made(id) = value else { continue };
                let site = self.flow.site(id);
                if wanted.is_base() || !site.head.passes_for(wanted) {
                    continue;
                }
                let mut is_new = |from| {
                    let search = (id, from, ty, trusted);
                    !self.sound.contains(&search) && entered.insert(search)
                };
                let mut parts = Vec::new();
                if is_checked_late {
                    let onward = self.flow.onward(node, value, |from| is_new(Some(from)));
                    parts.extend(onward.into_iter().flat_map(|node| self.passed_at(node)));
                } else if is_new(None) {
                    for child in 0..wanted.child_count() {
                        parts.extend(site.parts_typed_by(child).map(|at| (child, site.part(at))));
                    }
                }
                for (child, part) in parts {
                    let Some(&ty) = types.children(ty).get(child) else { continue };
                    let trusted = trusted
                        .map(|it| if agrees(it) { types.children(it)[child] } else { Ty::DYN });
                    pending.push((part, ty, trusted, is_checked_late));
                }
            }
        }
        self.sound.extend(entered);
        None
    }

    /// Whether a type is proved to hold of all that gets to an expression or a parameter.
    pub fn are_absent(&mut self, types: &Types, claim: Claim) -> bool {
        self.find(types, claim, Reach::Everything, |_| true).is_none()
    }

    /// What goes in and out of a function or a cell that is used at a node, each by the child of its
    /// type that checks it.
    fn passed_at(&self, node: Node) -> Vec<(usize, Node)> {
        let Some(Visit { frame, expr }) = self.flow.visit_of(node) else { return Vec::new() };
        let Some(&user) = self.users.get(&expr) else { return Vec::new() };
        let passed = match &self.program.exprs[user].kind {
            ExprKind::Apply(_, operands) => [&operands[..], &[user]].concat(),
            ExprKind::Cell(operation, operands) => match operation.action {
                Action::Read => vec![user],
                Action::Write => vec![operands[operands.len() - 1]],
                Action::Make | Action::Length => Vec::new(),
            },
            _ => Vec::new(),
        };
        passed.into_iter().map(|expr| self.flow.exprs.get(frame, expr)).enumerate().collect()
    }

    /// Whether some value of an expression or a parameter is certain to fail.
    pub fn holds_a_doomed_value(&self, holder: Typed, fates: &Fates) -> bool {
        self.nodes(holder, ValueFlow::own_node).into_iter().any(|node| fates.dooms_any(node))
    }

    fn nodes(&self, holder: Typed, node_of: fn(&ValueFlow, Visit) -> Node) -> Vec<Node> {
        match holder {
            Typed::Expr(expr) => self.frames[expr]
                .iter()
                .map(|&frame| node_of(self.flow, Visit { frame, expr }))
                .collect(),
            Typed::Slot(slot) => self.parameters[slot].clone(),
        }
    }
}

impl ValueFlow {
    /// Where a stray was made, if that can be found.
    pub fn origin(&self, stray: Stray, is_origin: impl Fn(Visit) -> bool) -> Option<ExprId> {
        let last = self.trail_of(stray.node, stray.value, &is_origin).pop();
        Some(last.filter(|&visit| is_origin(visit))?.expr)
    }

    /// The nodes that a value gets to from one, by way of those that it `may_enter`.
    pub(super) fn onward(
        &self,
        start: Node,
        value: Value,
        mut may_enter: impl FnMut(Node) -> bool,
    ) -> FxHashSet<Node> {
        let (value, mut pending, mut reached) =
            (self.plain(value), vec![start], FxHashSet::default());
        while let Some(node) = pending.pop() {
            if !self.holds(node, value) || !may_enter(node) || !reached.insert(node) {
                continue;
            }
            for edge in self.sets.edges_from(node) {
                if let Edge::Copy(next) | Edge::Filter(_, next) | Edge::Guard(_, next) = edge {
                    pending.push(next);
                }
            }
        }
        reached
    }

    fn head_of(&self, value: Value) -> Option<Head> {
        match value {
            Value::Base(head) => Some(head),
            Value::Made(site) => Some(self.site(site).head),
            Value::Unknown => None,
        }
    }

    /// A scalar without its number, which it may lose on the way.
    pub(super) fn plain(&self, value: Value) -> Value {
        match self.head_of(value) {
            Some(head @ (Head::Int | Head::Bool | Head::Char)) => Value::Base(head),
            _ => value,
        }
    }
}
