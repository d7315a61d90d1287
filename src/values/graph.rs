//! Value flow as a graph that can be walked: where a place's values come from, and where they go.
//!
//! It has an edge wherever a value may pass, whatever the tests on the way.

use std::collections::VecDeque;

use index_vec::{IndexVec, define_index_type, index_vec};

use super::{Access, Analysis, CallGraph, Kinds, SiteId, ValueFlow, Values, tail_parts};
use crate::syntax::ast::{Binding, ExprId, ExprKind, Program, SlotId, VariableId};
use crate::syntax::builtins::Action;

define_index_type! { pub struct StopId = u32; }

/// A place that values pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Expr(ExprId),
    /// A parameter or the result of a function, a tuple's field, or a cell's content.
    Part(SiteId, usize),
}

impl From<ExprId> for StopId {
    fn from(expr: ExprId) -> Self {
        Self::new(expr.index())
    }
}

pub struct FlowGraph {
    pub stops: IndexVec<StopId, Stop>,
    before: Neighbours,
    after: Neighbours,
    first_parts: IndexVec<SiteId, StopId>,
    slots: IndexVec<SlotId, StopId>,
    /// `None` for the index of a loop.
    variables: IndexVec<VariableId, Option<StopId>>,
}

impl FlowGraph {
    pub(super) fn new(analysis: &Analysis) -> Self {
        let (program, flow) = (&analysis.document.program, analysis.surviving());
        let mut stops: IndexVec<StopId, Stop> = program.exprs.indices().map(Stop::Expr).collect();
        let mut first_parts = IndexVec::new();
        for (id, site) in flow.sites() {
            first_parts.push(stops.next_idx());
            stops.extend((0..site.width()).map(|position| Stop::Part(id, position)));
        }
        let mut graph = Self {
            stops,
            before: Neighbours::default(),
            after: Neighbours::default(),
            first_parts,
            slots: index_vec![StopId::new(0); program.slots.len()],
            variables: index_vec![None; program.variables.len()],
        };
        graph.place_names(program, flow);
        let mut edges = Vec::new();
        program.exprs.indices().for_each(|expr| graph.connect(analysis, expr, &mut edges));
        graph.after = Neighbours::new(graph.stops.len(), edges.iter().copied());
        graph.before = Neighbours::new(graph.stops.len(), edges.iter().map(|&(a, b)| (b, a)));
        graph
    }

    pub fn before(&self, stop: StopId) -> &[StopId] {
        self.before.of(stop)
    }

    pub fn after(&self, stop: StopId) -> &[StopId] {
        self.after.of(stop)
    }

    pub fn of_slot(&self, slot: SlotId) -> StopId {
        self.slots[slot]
    }

    pub(super) fn of_variable(&self, variable: VariableId) -> StopId {
        self.variables[variable].expect("only the index of a loop has no stop")
    }

    pub fn part(&self, site: SiteId, position: usize) -> StopId {
        self.first_parts[site] + position
    }

    /// The values at a stop, by any flow of the program that has these sites.
    pub fn values<'f>(&self, flow: &'f ValueFlow, stop: StopId) -> &'f Values {
        match self.stops[stop] {
            Stop::Expr(expr) => flow.of(expr),
            Stop::Part(site, position) => flow.of_part(site, position),
        }
    }

    /// Adds to each stop's kinds those of the stops before it.
    pub fn spread_on(&self, kinds: IndexVec<StopId, Kinds>) -> IndexVec<StopId, Kinds> {
        self.after.spread(kinds)
    }

    /// Adds to each stop's kinds those of the stops after it.
    pub fn spread_back(&self, kinds: IndexVec<StopId, Kinds>) -> IndexVec<StopId, Kinds> {
        self.before.spread(kinds)
    }

    /// For each stop, the first at or after it that passes `test`.
    pub fn nearest(&self, test: impl Fn(StopId) -> bool) -> IndexVec<StopId, Option<StopId>> {
        let mut nearest: IndexVec<StopId, _> =
            self.stops.indices().map(|stop| test(stop).then_some(stop)).collect();
        let mut pending: VecDeque<StopId> = nearest.iter().flatten().copied().collect();
        while let Some(stop) = pending.pop_front() {
            for &earlier in self.before(stop) {
                if nearest[earlier].is_none() {
                    nearest[earlier] = nearest[stop];
                    pending.push_back(earlier);
                }
            }
        }
        nearest
    }

    fn place_names(&mut self, program: &Program, flow: &ValueFlow) {
        let mut bound: Vec<(Binding, ExprId)> =
            program.definitions().map(|&binding| (binding, binding.value)).collect();
        for (id, expr) in program.exprs.iter_enumerated() {
            match &expr.kind {
                ExprKind::Lambda(lambda) => {
                    let first = self.part(flow.made_by(id), 0);
                    for (position, &(variable, slot)) in lambda.parameters.iter().enumerate() {
                        self.variables[variable] = Some(first + position);
                        self.slots[slot] = first + position;
                    }
                    self.slots[lambda.result] = first + lambda.parameters.len();
                }
                ExprKind::Let(bindings, _) | ExprKind::Letrec(bindings, _) => {
                    bound.extend(bindings.iter().map(|&binding| (binding, binding.value)))
                }
                ExprKind::Fix(binding) => bound.push((*binding, binding.value)),
                ExprKind::Repeat(repeat) => bound.push((repeat.accumulator, id)),
                ExprKind::Ascribe { slot, .. } => self.slots[*slot] = id.into(),
                _ => {}
            }
        }
        for (Binding { variable, slot, .. }, value) in bound {
            self.variables[variable] = Some(value.into());
            slot.into_iter().for_each(|slot| self.slots[slot] = value.into());
        }
    }

    fn connect(&self, analysis: &Analysis, expr: ExprId, edges: &mut Vec<(StopId, StopId)>) {
        let (program, flow) = (&analysis.document.program, analysis.surviving());
        let (kind, here) = (&program.exprs[expr].kind, StopId::from(expr));
        let filling = |site: SiteId, position: usize, value: ExprId| {
            (StopId::from(value), self.part(site, position))
        };
        edges.extend(tail_parts(kind).iter().map(|&part| (part.into(), here)));
        let record = analysis.record(expr);
        if let Some(record) = record {
            let site = flow.made_by(expr);
            edges.extend(
                (0..=record.length).map(|at| filling(site, at as usize, record.source(at))),
            );
        }
        let access = analysis.access(expr).filter(|_| record.is_none());
        if let Some(access @ Access { action: Action::Read, .. }) = access {
            edges.extend(flow.reached(access).map(|(site, at)| (self.part(site, at), here)));
        }
        match kind {
            ExprKind::Variable(variable) => {
                edges.extend(self.variables[*variable].map(|stop| (stop, here)))
            }
            ExprKind::Time(inner) | ExprKind::Fix(Binding { value: inner, .. }) => {
                edges.push(((*inner).into(), here))
            }
            ExprKind::Repeat(repeat) => {
                edges.extend([repeat.accumulator.value, repeat.body].map(|it| (it.into(), here)))
            }
            ExprKind::Lambda(lambda) => {
                edges.push(filling(flow.made_by(expr), lambda.parameters.len(), lambda.body))
            }
            ExprKind::Tuple(fields) => {
                let site = flow.made_by(expr);
                edges.extend(fields.iter().enumerate().map(|(at, &it)| filling(site, at, it)))
            }
            ExprKind::Apply(_, operands) => {
                for callee in CallGraph::callees(program, flow, expr) {
                    edges.extend(
                        operands.iter().enumerate().map(|(at, &it)| filling(callee, at, it)),
                    )
                }
            }
            ExprKind::Cell(_, operands) if record.is_none() => {
                let stored = operands[operands.len() - 1];
                match access {
                    None => edges.push(filling(flow.made_by(expr), 0, stored)),
                    Some(access) if access.action == Action::Write => edges
                        .extend(flow.reached(access).map(|(site, at)| filling(site, at, stored))),
                    Some(_) => {}
                }
            }
            _ => {}
        }
    }
}

/// The stops that each stop leads to, in the order in which they were given.
#[derive(Default)]
struct Neighbours {
    starts: Vec<u32>,
    targets: Vec<StopId>,
}

impl Neighbours {
    fn new(stops: usize, edges: impl DoubleEndedIterator<Item = (StopId, StopId)> + Clone) -> Self {
        let mut starts = vec![0; stops + 1];
        edges.clone().for_each(|(from, _)| starts[from.index()] += 1);
        (0..stops).for_each(|stop| starts[stop + 1] += starts[stop]);
        let mut targets = vec![StopId::new(0); starts[stops] as usize];
        for (from, to) in edges.rev() {
            starts[from.index()] -= 1;
            targets[starts[from.index()] as usize] = to;
        }
        Self { starts, targets }
    }

    fn of(&self, stop: StopId) -> &[StopId] {
        &self.targets[self.starts[stop.index()] as usize..self.starts[stop.index() + 1] as usize]
    }

    fn spread(&self, mut kinds: IndexVec<StopId, Kinds>) -> IndexVec<StopId, Kinds> {
        let mut pending: Vec<_> = kinds.indices().filter(|&at| kinds[at] != Kinds::NONE).collect();
        while let Some(stop) = pending.pop() {
            for &next in self.of(stop) {
                let both = kinds[next] | kinds[stop];
                if std::mem::replace(&mut kinds[next], both) != both {
                    pending.push(next);
                }
            }
        }
        kinds
    }
}
