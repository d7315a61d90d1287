//! One rule for each form: where its value comes from, and where those of its operands go.

mod calls;
mod paths;
mod tags;

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

pub use tags::{Doubts, trace};

use super::frames::{FrameId, Frames, Nodes, Visit};
use super::guards::Turn;
use super::needs::Need;
use super::paths::{Itinerary, Paths};
use super::propagate::{Edge, Node, Propagator, View};
use super::set::{SiteId, Tag};
use super::terms::Step;
use super::{Access, Facts, Holding, Record, ValueFlow};
use crate::base::limits::descend;
use crate::base::options::Mode;
use crate::check::Document;
use crate::check::Typing;
use crate::syntax::ast::{
    Binding, ExprId, ExprKind, Lambda, Literal, Program, SlotId, Top, VariableId,
};
use crate::syntax::builtins::{Action, CellOperation};
use crate::types::{Head, Ty};
use paths::Agenda;

/// What sharpens a flow.
#[derive(Clone, Copy, Default)]
pub struct Lens<'a> {
    /// A value that does not meet its expression's entry is dropped there.
    pub needs: Option<&'a FxHashMap<ExprId, Need>>,
    pub facts: Option<&'a Facts>,
    /// Paths of calls are told apart, and code that is ruled out is left out.
    pub paths: Option<&'a Paths>,
    /// What an earlier flow of the program has found out.
    pub doubts: Option<&'a Doubts>,
}

fn trace_despite(document: &Document, mode: Mode, lens: Lens, doubts: Doubts) -> ValueFlow {
    let Document { program, typing, .. } = document;
    let mut tracer = Tracer {
        program,
        typing,
        lens,
        doubts,
        first_values: Vec::new(),
        propagator: Propagator::new(lens.facts),
        frames: Frames::new(lens.paths.is_none_or(|paths| paths.unused.is_empty())),
        frame: FrameId::ROOT,
        agenda: lens.paths.map(|_| Agenda::new(document)).unwrap_or_default(),
        exprs: Nodes::new(program.exprs.len()),
        variables: Nodes::new(program.variables.len()),
        makers: index_vec![SiteId::new(SiteId::MAX_INDEX); program.exprs.len()],
    };
    for top in &program.tops {
        match top {
            Top::Functions(bindings) => tracer.recursive(bindings),
            Top::Value(binding) => tracer.bind(*binding),
            Top::Expression(expr) => _ = tracer.expr(*expr),
        }
    }
    tracer.connect_first_values();
    if mode != Mode::Precise {
        let mut public: Vec<Node> =
            program.interface.iter().map(|&it| tracer.variable(it)).collect();
        public.extend(program.last_expression().map(|expr| tracer.node_of(expr)));
        public.into_iter().for_each(|node| tracer.propagator.connect(node, Edge::Escape));
    }
    tracer.work_off();

    let Tracer { mut propagator, frames, exprs, makers, agenda, doubts, .. } = tracer;
    if lens.paths.is_some() {
        let Agenda { visits, blurred, .. } = agenda;
        let itinerary = Itinerary { visits, blurred, ..Itinerary::default() };
        return ValueFlow { sets: propagator.finish(), exprs, makers, frames, itinerary, doubts };
    }
    propagator.revive_dead_branches();
    let (sets, itinerary) = (propagator.finish().without_edges(), Itinerary::default());
    let mut flow = ValueFlow { sets, exprs, makers, frames, itinerary, doubts };
    mark_narrowed(&mut flow, typing);
    flow
}

/// By way of Dyn, a tuple can be cast to a narrower type, which drops its other fields.
fn mark_narrowed(flow: &mut ValueFlow, typing: &Typing) {
    let cast = typing.casts.iter().filter_map(|cast| Some((cast.expr, cast.source, cast.target?)));
    let held = cast.flat_map(|(expr, source, target)| {
        [(flow.of(expr), source, false), (flow.of(expr), target, true)]
    });
    for Holding { site, ty, .. } in flow.holdings(&typing.types, held) {
        if let Some(site) = site.map(|id| &mut flow.sets.sites[id]) {
            site.is_narrowed |= typing.types.head(ty) != Some(site.head);
        }
    }
}

struct Tracer<'a> {
    program: &'a Program,
    typing: &'a Typing,
    lens: Lens<'a>,
    doubts: Doubts,
    /// The fields of records, which may get their values from further on in the text.
    first_values: Vec<(Visit, Node)>,
    propagator: Propagator<'a>,
    frames: Frames,
    /// The one that is being traced.
    frame: FrameId,
    agenda: Agenda,
    exprs: Nodes<ExprId>,
    variables: Nodes<VariableId>,
    makers: IndexVec<ExprId, SiteId>,
}

impl Tracer<'_> {
    fn expr(&mut self, expr: ExprId) -> Node {
        let mut node = descend(|| self.rule(expr));
        node = self.base(expr).unwrap_or(node);
        if let Some(&need) = self.lens.needs.and_then(|needs| needs.get(&expr)) {
            node = self.propagator.derived(node, View::Meeting(need));
        }
        if let Some(narrowing) = self.lens.facts.and_then(|facts| facts.guards.narrowing(expr)) {
            node = narrowing.start.map_or(node, |variable| self.variable(variable));
            for &turn in &narrowing.turns {
                let view = match turn {
                    Turn::Pass(guard) => View::Passing(guard),
                    Turn::Field(index) => View::Part(Head::Tuple(u32::MAX), Some(index)),
                };
                node = self.propagator.derived(node, view);
            }
        }
        if self.follows_paths() {
            node = self.visit(expr, node);
        }
        self.exprs.set(self.frame, expr, node);
        node
    }

    fn rule(&mut self, expr: ExprId) -> Node {
        match &self.program.exprs[expr].kind {
            ExprKind::Literal(_) => self.result(expr),
            ExprKind::Variable(variable) => self.variable(*variable),
            ExprKind::Lambda(lambda) => self.lambda(expr, lambda),
            ExprKind::Apply(operator, operands) => self.apply(expr, *operator, operands),
            ExprKind::Logic(..) if self.follows_paths() => self.result(expr),
            ExprKind::Primitive(_, operands) | ExprKind::Logic(_, operands) => {
                self.each(operands);
                self.result(expr)
            }
            ExprKind::AddOrJoin(operands) if self.follows_paths() => {
                self.each(operands);
                self.result(expr)
            }
            ExprKind::AddOrJoin(operands) => {
                self.each(operands);
                let (left, result) = (self.node_of(operands[0]), self.result(expr));
                for head in [Head::Int, Head::Str] {
                    self.propagator.connect(left, Edge::Filter(Need::Head(head), result));
                }
                result
            }
            ExprKind::Cell(operation, operands) => self.cell(expr, *operation, operands),
            ExprKind::Let(bindings, body) => {
                bindings.iter().for_each(|&binding| self.bind(binding));
                self.expr(*body)
            }
            ExprKind::Letrec(bindings, body) => {
                self.recursive(bindings);
                self.expr(*body)
            }
            ExprKind::Fix(binding) => {
                self.recursive(&[*binding]);
                self.variable(binding.variable)
            }
            ExprKind::Sequence(effects, last) => {
                self.each(effects);
                self.expr(*last)
            }
            ExprKind::Time(timed) => self.expr(*timed),
            ExprKind::If(test, branches) => self.branches(expr, *test, branches),
            ExprKind::Switch(switch) => self.branches(expr, switch.subject, &switch.branches),
            ExprKind::Ascribe { operand, slot, .. } => {
                let node = self.expr(*operand);
                let node = self.checked(*operand, expr, node);
                self.through(Some(*slot), node)
            }
            ExprKind::Repeat(repeat) => {
                self.each(&repeat.bounds);
                self.recursive(&[repeat.accumulator]);
                self.variables.set(self.frame, repeat.index, Node::base(Head::Int));
                let accumulator = self.variable(repeat.accumulator.variable);
                self.copy(repeat.body, accumulator);
                accumulator
            }
            ExprKind::Tuple(fields) => {
                let tag = self.tag_of_tuple(expr, fields);
                self.make(expr, Head::tuple(fields.len()), tag, fields)
            }
            ExprKind::Project(tuple, index) => {
                let tuple = self.expr(*tuple);
                self.read(expr, tuple, Head::Tuple(u32::MAX), Some(*index as u32))
            }
        }
    }

    /// A tag stands first, second or last.
    fn tag_of_tuple(&self, expr: ExprId, fields: &[ExprId]) -> Option<Tag> {
        let last = fields.len() - 1;
        let positions =
            [0].into_iter().chain((last > 0).then_some(last)).chain((last > 1).then_some(1));
        let tag = self.tag(positions.map(|at| (Step::Field(at as u32), fields[at])))?;
        let second = tag.second.filter(|_| !self.doubts.is_crowded);
        (tag.counts.is_none() || self.doubts.trusts(expr)).then_some(Tag { second, ..tag })
    }

    fn tag(&self, fields: impl Iterator<Item = (Step, ExprId)>) -> Option<Tag> {
        self.lens.facts?.tag(fields, |field| self.constant(field))
    }

    fn record(&mut self, expr: ExprId) -> Option<Node> {
        let facts = self.lens.facts?;
        let record @ &Record { operation, length, .. } = facts.records.made_by(expr)?;
        let fields = record.fields.iter().map(|&(at, _)| (Step::Element(at), record.source(at)));
        let tag = self.tag(fields).filter(|_| self.doubts.trusts(expr));
        let (site, node) =
            self.propagator.site(Head::Cell(operation.cell), expr, Some(length), tag);
        self.makers[expr] = site;
        for at in 0..=length {
            let source = Visit { frame: self.frame, expr: record.source(at) };
            self.first_values.push((source, self.propagator.part(site, at as usize)));
        }
        Some(node)
    }

    fn connect_first_values(&mut self) {
        for (Visit { frame, expr }, part) in std::mem::take(&mut self.first_values) {
            self.frame = frame;
            // An atom that stands in a helper means the same in its caller's frame.
            if self.node_of(expr) == Node::NOWHERE {
                self.expr(expr);
            }
            self.propagator.connect(self.node_of(expr), Edge::Copy(part));
        }
    }

    fn lambda(&mut self, expr: ExprId, lambda: &Lambda) -> Node {
        let count = lambda.parameters.len();
        let (site, node) = self.propagator.site(Head::function(count), expr, None, None);
        self.makers[expr] = site;
        if self.follows_paths() {
            self.put_off_lambda(expr, site, node);
        } else {
            self.body(lambda, self.propagator.part(site, 0));
        }
        node
    }

    /// The nodes of the parameters, and then of the result, start at `parts`.
    fn body(&mut self, lambda: &Lambda, parts: Node) {
        for (position, &(variable, slot)) in lambda.parameters.iter().enumerate() {
            let head = self.typing.types.head(self.typing.slots[slot]);
            let argument = self.accepted(parts + position, head);
            let node = self.through(Some(slot), argument);
            self.variables.set(self.frame, variable, node);
        }
        let body = self.expr(lambda.body);
        let result = self.through(Some(lambda.result), body);
        self.propagator.connect(result, Edge::Copy(parts + lambda.parameters.len()));
    }

    fn apply(&mut self, expr: ExprId, operator: ExprId, operands: &[ExprId]) -> Node {
        let (function, head) = (self.expr(operator), Head::function(operands.len()));
        if self.follows_paths() {
            self.each(operands);
            let result = self.result(expr);
            return self.record(expr).unwrap_or(result);
        }
        for (position, &operand) in (0..).zip(operands) {
            let argument = self.expr(operand);
            self.propagator.connect(function, Edge::Write(head, Some(position), argument));
        }
        let position = Some(operands.len() as u32);
        self.record(expr).unwrap_or_else(|| self.read(expr, function, head, position))
    }

    fn cell(&mut self, expr: ExprId, operation: CellOperation, operands: &[ExprId]) -> Node {
        let (head, last) = (Head::Cell(operation.cell), operands.len() - 1);
        let visit = Visit { frame: self.frame, expr };
        let access = Access::in_frame(self.program, self.lens.facts, &self.frames, visit);
        let Some(Access { position, .. }) = access else {
            self.each(&operands[..last]);
            let Some(record) = self.record(expr) else {
                let node = self.make(expr, head, None, &operands[last..]);
                let length = operands[..last].first().and_then(|&length| self.constant(length));
                self.propagator.set_number(self.makers[expr], length);
                return node;
            };
            self.expr(operands[last]);
            return record;
        };
        self.each(operands);
        let (cell, stored) = (self.node_of(operands[0]), self.node_of(operands[last]));
        match operation.action {
            Action::Read => return self.read(expr, cell, head, position),
            Action::Write => self.propagator.connect(cell, Edge::Write(head, position, stored)),
            Action::Make | Action::Length => {}
        }
        self.result(expr)
    }

    fn branches(&mut self, expr: ExprId, subject: ExprId, branches: &[ExprId]) -> Node {
        self.expr(subject);
        let result = self.result(expr);
        if !self.follows_paths() {
            branches.iter().for_each(|&branch| self.copy(branch, result));
        }
        result
    }

    fn bind(&mut self, binding: Binding) {
        let value = self.expr(binding.value);
        self.name(binding, value);
    }

    fn recursive(&mut self, bindings: &[Binding]) {
        for binding in bindings {
            let node = self.propagator.node();
            self.name(*binding, node);
        }
        bindings.iter().for_each(|it| self.copy(it.value, self.variable(it.variable)));
    }

    fn name(&mut self, binding: Binding, value: Node) {
        let node = self.through(binding.slot, value);
        self.variables.set(self.frame, binding.variable, node);
    }

    fn variable(&self, variable: VariableId) -> Node {
        let scopes = [FrameId::ROOT].into_iter().chain(self.frames.scopes(self.frame));
        let mut nodes = scopes.map(|scope| self.variables.get(scope, variable));
        nodes.find(|&node| node != Node::NOWHERE).unwrap_or(Node::NOWHERE)
    }

    fn node_of(&self, expr: ExprId) -> Node {
        self.exprs.get(self.frame, expr)
    }

    fn constant(&self, expr: ExprId) -> Option<i64> {
        let terms = &self.lens.facts?.terms;
        self.frames.constant(terms, self.frame, terms.of(expr))
    }

    fn follows_paths(&self) -> bool {
        self.lens.paths.is_some()
    }

    /// A sharp flow knows that only one head gets through an ascription of a Dyn.
    fn checked(&mut self, operand: ExprId, ascription: ExprId, node: Node) -> Node {
        let head = self.typing.types.head(self.typing.exprs[ascription]);
        match head.filter(|_| self.lens.facts.is_some() && self.typing.exprs[operand] == Ty::DYN) {
            Some(head) => self.propagator.derived(node, View::Meeting(Need::for_head(head))),
            None => node,
        }
    }

    /// A Dyn that the user keeps is an open door: anything may come in, and what passes is let out.
    /// Paths are followed to judge the program as it stands, so they have no such door.
    fn through(&mut self, slot: Option<SlotId>, node: Node) -> Node {
        let is_open = |slot: SlotId| {
            self.program.slots[slot].kept
                && self.typing.types.parts(self.typing.slots[slot]).contains(&Ty::DYN)
        };
        if self.follows_paths() || !slot.is_some_and(is_open) {
            return node;
        }
        let open = self.propagator.node();
        self.propagator.connect(node, Edge::Copy(open));
        self.propagator.connect(open, Edge::Escape);
        self.propagator.add_unknown(open);
        open
    }

    fn make(&mut self, expr: ExprId, head: Head, tag: Option<Tag>, parts: &[ExprId]) -> Node {
        let (site, node) = self.propagator.site(head, expr, None, tag);
        self.makers[expr] = site;
        for (position, &part) in parts.iter().enumerate() {
            self.copy(part, self.propagator.part(site, position));
        }
        node
    }

    fn read(&mut self, expr: ExprId, whole: Node, head: Head, position: Option<u32>) -> Node {
        let part = View::Part(head, position);
        self.base(expr).unwrap_or_else(|| self.propagator.derived(whole, part))
    }

    fn copy(&mut self, expr: ExprId, to: Node) {
        let from = self.expr(expr);
        self.propagator.connect(from, Edge::Copy(to));
        self.propagator.settle();
    }

    fn each(&mut self, exprs: &[ExprId]) {
        exprs.iter().for_each(|&expr| _ = self.expr(expr));
    }

    fn result(&mut self, expr: ExprId) -> Node {
        let node = self.base(expr).unwrap_or_else(|| self.propagator.node());
        if self.follows_paths() {
            self.put_off(expr, node);
        }
        node
    }

    /// An expression of a base type has a value of that type, wherever it comes from. Along paths
    /// it may have none, or a known one.
    fn base(&self, expr: ExprId) -> Option<Node> {
        let kind = &self.program.exprs[expr].kind;
        if self.follows_paths() || matches!(kind, ExprKind::Literal(Literal::Filler)) {
            return None;
        }
        self.typing
            .types
            .head(self.typing.exprs[expr])
            .filter(|head| head.is_base())
            .map(Node::base)
    }
}
