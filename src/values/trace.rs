//! One rule for each form: where its value comes from, and where those of its operands go.

use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};

use super::guards::Turn;
use super::needs::Need;
use super::propagate::{Edge, Node, Propagator, View};
use super::set::{Site, SiteId, Tag};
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

/// What sharpens a flow.
#[derive(Clone, Copy, Default)]
pub struct Lens<'a> {
    /// A value that does not meet its expression's entry is dropped there.
    pub needs: Option<&'a FxHashMap<ExprId, Need>>,
    pub facts: Option<&'a Facts>,
    /// A site has one tag at most.
    pub is_crowded: bool,
}

/// Second tags multiply the variants, so they go if too many meet in one place.
pub fn trace(document: &Document, mode: Mode, lens: Lens) -> ValueFlow {
    let flow = trace_with_sound_tags(document, mode, lens);
    let is_lost = |site: &Site| site.escapes && site.tag.is_some_and(|it| it.second.is_some());
    if !flow.sites().any(|(_, site)| is_lost(site)) {
        return flow;
    }
    trace_with_sound_tags(document, mode, Lens { is_crowded: true, ..lens })
}

/// A tag is trusted until the flow shows that it may be overwritten, or may count from below zero.
fn trace_with_sound_tags(document: &Document, mode: Mode, lens: Lens) -> ValueFlow {
    let flow = trace_trusting(document, mode, lens, &|_| true);
    let Some(facts) = lens.facts else { return flow };
    let doubted = doubtful_tags(&document.program, facts, &flow);
    if doubted.is_empty() {
        return flow;
    }
    let is_trusted = |maker| !doubted.contains(&flow.made_by(maker));
    let again = trace_trusting(document, mode, lens, &is_trusted);
    match doubtful_tags(&document.program, facts, &again).is_empty() {
        true => again,
        false => trace_trusting(document, mode, lens, &|_| false),
    }
}

fn doubtful_tags(program: &Program, facts: &Facts, flow: &ValueFlow) -> FxHashSet<SiteId> {
    let later = program.exprs.indices().filter(|&expr| !facts.records.is_first_write(expr));
    let accesses = later.filter_map(|expr| Access::of(program, Some(facts), expr));
    let written = accesses.filter(|it| it.action == Action::Write).flat_map(|it| flow.reached(it));
    let is_tag = |&(site, position): &(SiteId, usize)| {
        flow.site(site).tag.is_some_and(|tag| tag.step == Step::Element(position as u32))
    };
    let exposed =
        flow.sites().filter(|(_, it)| it.escapes && it.length.is_some() && it.tag.is_some());
    let miscounts = |(_, site): &(SiteId, &Site)| {
        let Some(Tag { step, counts: Some(counted), .. }) = site.tag else { return false };
        let is_natural = |id| flow.site(id).tag.is_some_and(|it| it.step == step && it.value >= 0);
        let mut values = facts.bindings.uses(counted).iter().map(|&used| flow.of(used));
        values.any(|values| values.is_unknown() || !values.sites().all(is_natural))
    };
    let others =
        exposed.chain(flow.sites().filter(miscounts)).map(|(_, it)| flow.made_by(it.maker));
    written.filter(is_tag).map(|(site, _)| site).chain(others).collect()
}

fn trace_trusting(
    document: &Document,
    mode: Mode,
    lens: Lens,
    is_trusted: &dyn Fn(ExprId) -> bool,
) -> ValueFlow {
    let Document { program, typing, .. } = document;
    let unit = Node::base(Head::Unit);
    let mut tracer = Tracer {
        program,
        typing,
        lens,
        is_trusted,
        first_values: Vec::new(),
        propagator: Propagator::new(lens.facts),
        exprs: index_vec![unit; program.exprs.len()],
        variables: index_vec![unit; program.variables.len()],
        makers: index_vec![SiteId::new(SiteId::MAX_INDEX); program.exprs.len()],
    };
    for top in &program.tops {
        match top {
            Top::Functions(bindings) => tracer.recursive(bindings),
            Top::Value(binding) => tracer.bind(*binding),
            Top::Expression(expr) => _ = tracer.expr(*expr),
        }
    }
    let Tracer { mut propagator, exprs, variables, makers, first_values, .. } = tracer;
    for (value, part) in first_values {
        propagator.connect(exprs[value], Edge::Copy(part));
    }
    if mode != Mode::Precise {
        let definitions = program.interface.iter().map(|&variable| variables[variable]);
        let result = program.last_expression().map(|expr| exprs[expr]);
        definitions.chain(result).for_each(|node| propagator.connect(node, Edge::Escape));
    }
    let mut flow = ValueFlow { sets: propagator.finish(), exprs, makers };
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
    is_trusted: &'a dyn Fn(ExprId) -> bool,
    /// The fields of records, which may get their values from further on in the text.
    first_values: Vec<(ExprId, Node)>,
    propagator: Propagator<'a>,
    exprs: IndexVec<ExprId, Node>,
    variables: IndexVec<VariableId, Node>,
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
            node = narrowing.start.map_or(node, |variable| self.variables[variable]);
            for &turn in &narrowing.turns {
                let view = match turn {
                    Turn::Pass(guard) => View::Passing(guard),
                    Turn::Field(index) => View::Part(Head::Tuple(u32::MAX), Some(index)),
                };
                node = self.propagator.derived(node, view);
            }
        }
        self.exprs[expr] = node;
        node
    }

    fn rule(&mut self, expr: ExprId) -> Node {
        match &self.program.exprs[expr].kind {
            ExprKind::Literal(_) => self.result(expr),
            ExprKind::Variable(variable) => self.variables[*variable],
            ExprKind::Lambda(lambda) => self.lambda(expr, lambda),
            ExprKind::Apply(operator, operands) => self.apply(expr, *operator, operands),
            ExprKind::Primitive(_, operands) | ExprKind::Logic(_, operands) => {
                self.each(operands);
                self.result(expr)
            }
            ExprKind::AddOrJoin(operands) => {
                self.each(operands);
                let (left, result) = (self.exprs[operands[0]], self.result(expr));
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
                self.variables[binding.variable]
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
                let accumulator = self.variables[repeat.accumulator.variable];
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
        let tag = self.lens.facts?.tag(positions.map(|at| (Step::Field(at as u32), fields[at])))?;
        let second = tag.second.filter(|_| !self.lens.is_crowded);
        (tag.counts.is_none() || (self.is_trusted)(expr)).then_some(Tag { second, ..tag })
    }

    fn record(&mut self, expr: ExprId) -> Option<Node> {
        let facts = self.lens.facts?;
        let record @ &Record { operation, length, .. } = facts.records.made_by(expr)?;
        let fields = record.fields.iter().map(|&(at, _)| (Step::Element(at), record.source(at)));
        let tag = facts.tag(fields).filter(|_| (self.is_trusted)(expr));
        let (site, node) =
            self.propagator.site(Head::Cell(operation.cell), expr, Some(length), tag);
        self.makers[expr] = site;
        for at in 0..=length {
            self.first_values.push((record.source(at), self.propagator.part(site, at as usize)));
        }
        Some(node)
    }

    fn lambda(&mut self, expr: ExprId, lambda: &Lambda) -> Node {
        let count = lambda.parameters.len();
        let (site, node) = self.propagator.site(Head::function(count), expr, None, None);
        self.makers[expr] = site;
        for (position, &(variable, slot)) in lambda.parameters.iter().enumerate() {
            self.variables[variable] =
                self.through(Some(slot), self.propagator.part(site, position));
        }
        let body = self.expr(lambda.body);
        let result = self.through(Some(lambda.result), body);
        self.propagator.connect(result, Edge::Copy(self.propagator.part(site, count)));
        node
    }

    fn apply(&mut self, expr: ExprId, operator: ExprId, operands: &[ExprId]) -> Node {
        let (function, head) = (self.expr(operator), Head::function(operands.len()));
        for (position, &operand) in (0..).zip(operands) {
            let argument = self.expr(operand);
            self.propagator.connect(function, Edge::Write(head, Some(position), argument));
        }
        let position = Some(operands.len() as u32);
        self.record(expr).unwrap_or_else(|| self.read(expr, function, head, position))
    }

    fn cell(&mut self, expr: ExprId, operation: CellOperation, operands: &[ExprId]) -> Node {
        let (head, last) = (Head::Cell(operation.cell), operands.len() - 1);
        let Some(Access { position, .. }) = Access::of(self.program, self.lens.facts, expr) else {
            self.each(&operands[..last]);
            let Some(record) = self.record(expr) else {
                return self.make(expr, head, None, &operands[last..]);
            };
            self.expr(operands[last]);
            return record;
        };
        self.each(operands);
        let (cell, stored) = (self.exprs[operands[0]], self.exprs[operands[last]]);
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
        branches.iter().for_each(|&branch| self.copy(branch, result));
        result
    }

    fn bind(&mut self, binding: Binding) {
        let value = self.expr(binding.value);
        self.variables[binding.variable] = self.through(binding.slot, value);
    }

    fn recursive(&mut self, bindings: &[Binding]) {
        for binding in bindings {
            let node = self.propagator.node();
            self.variables[binding.variable] = self.through(binding.slot, node);
        }
        bindings
            .iter()
            .for_each(|binding| self.copy(binding.value, self.variables[binding.variable]));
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
    fn through(&mut self, slot: Option<SlotId>, node: Node) -> Node {
        let is_open = |slot: SlotId| {
            self.program.slots[slot].kept
                && self.typing.types.parts(self.typing.slots[slot]).contains(&Ty::DYN)
        };
        if !slot.is_some_and(is_open) {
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
        self.base(expr).unwrap_or_else(|| self.propagator.node())
    }

    /// An expression of a base type has a value of that type, wherever it comes from.
    fn base(&self, expr: ExprId) -> Option<Node> {
        if let ExprKind::Literal(Literal::Filler) = self.program.exprs[expr].kind {
            return None;
        }
        self.typing
            .types
            .head(self.typing.exprs[expr])
            .filter(|head| head.is_base())
            .map(Node::base)
    }
}
