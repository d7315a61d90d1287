//! Value flow as a graph that can be walked: where a place's values come from, and where they go.

use std::collections::VecDeque;

use index_vec::{IndexVec, define_index_type, index_vec};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::syntax::ast::{Binding, ExprId, ExprKind, Program, SlotId};
use crate::syntax::builtins::Action;
use crate::types::Head;
use crate::values::{Analysis, CallGraph, SiteId, ValueFlow, Values, tail_parts};

define_index_type! { pub struct StopId = u32; }

/// A place that values pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Expr(ExprId),
    /// A parameter or the result of a function, a tuple's field, or a cell's content.
    Part(SiteId, usize),
}

/// The shortest way by which values with one head get to a stop.
#[derive(Clone, Copy, Debug)]
pub struct Arrival {
    pub head: Head,
    /// The expression that makes them.
    pub origin: ExprId,
    previous: Option<StopId>,
}

/// How values with one head get to a place: from where they are made, by the steps that pass them on.
#[derive(Debug)]
pub struct Way {
    pub head: Head,
    pub origin: ExprId,
    /// In order. A long way keeps only its last steps.
    pub steps: Vec<ExprId>,
    pub is_cut: bool,
}

const STOPS_FOLLOWED: usize = 16;

pub struct Routes<'a> {
    pub program: &'a Program,
    pub flow: &'a ValueFlow,
    pub stops: IndexVec<StopId, Stop>,
    pub before: IndexVec<StopId, SmallVec<[StopId; 2]>>,
    pub after: IndexVec<StopId, SmallVec<[StopId; 2]>>,
    first_parts: IndexVec<SiteId, StopId>,
    slots: IndexVec<SlotId, StopId>,
    arrivals: IndexVec<StopId, SmallVec<[Arrival; 1]>>,
}

impl From<ExprId> for StopId {
    fn from(expr: ExprId) -> Self {
        Self::new(expr.index())
    }
}

impl<'a> Routes<'a> {
    pub fn new(analysis: &'a Analysis) -> Self {
        let (program, flow) = (&analysis.document.program, analysis.surviving());
        let mut stops: IndexVec<StopId, Stop> = program.exprs.indices().map(Stop::Expr).collect();
        let add_parts = |site: SiteId| {
            let first = stops.next_idx();
            stops.extend((0..flow.site(site).head.child_count()).map(|at| Stop::Part(site, at)));
            first
        };
        let first_parts = (0..flow.site_count()).map(SiteId::new).map(add_parts).collect();
        let mut routes = Self {
            program,
            flow,
            before: index_vec![SmallVec::new(); stops.len()],
            after: index_vec![SmallVec::new(); stops.len()],
            arrivals: index_vec![SmallVec::new(); stops.len()],
            stops,
            first_parts,
            slots: index_vec![StopId::new(0); program.slots.len()],
        };
        let variables = routes.place_slots();
        program.exprs.indices().for_each(|expr| routes.connect(expr, &variables));
        routes.find_arrivals();
        routes
    }

    pub fn of_slot(&self, slot: SlotId) -> StopId {
        self.slots[slot]
    }

    pub fn part(&self, site: SiteId, position: usize) -> StopId {
        self.first_parts[site] + position
    }

    pub fn values(&self, stop: StopId) -> &'a Values {
        self.values_in(self.flow, stop)
    }

    /// The values at a stop by another flow of the same program, which has the same sites.
    pub fn values_in<'f>(&self, flow: &'f ValueFlow, stop: StopId) -> &'f Values {
        match self.stops[stop] {
            Stop::Expr(expr) => flow.of(expr),
            Stop::Part(site, position) => flow.of_part(site, position),
        }
    }

    /// One for each head.
    pub fn arrivals(&self, stop: StopId) -> &[Arrival] {
        &self.arrivals[stop]
    }

    pub fn is_mixed(&self, stop: StopId) -> bool {
        self.arrivals[stop].len() > 1
    }

    /// The sites at a stop that have this child, each with the child's stop.
    pub fn parts(
        &self,
        stop: StopId,
        head: Head,
        position: usize,
    ) -> impl Iterator<Item = (SiteId, StopId)> {
        let sites = self.values(stop).sites();
        sites
            .filter(move |&site| self.flow.site(site).has_part(head, position))
            .map(move |site| (site, self.part(site, position)))
    }

    /// The stops of the values that lie down a path into those of `stop`.
    pub fn inside(&self, stop: StopId, path: &[(Head, usize)]) -> Vec<StopId> {
        path.iter().fold(vec![stop], |stops, &(head, position)| {
            let parts = stops.iter().flat_map(|&stop| self.parts(stop, head, position));
            let mut parts: Vec<StopId> = parts.map(|(_, part)| part).collect();
            parts.sort_unstable();
            parts.dedup();
            parts
        })
    }

    fn way(&self, stop: StopId, Arrival { head, origin, .. }: Arrival) -> Way {
        let previous = |&stop: &StopId| {
            self.arrivals[stop].iter().find(|arrival| arrival.head == head)?.previous
        };
        let stops: Vec<StopId> =
            std::iter::successors(Some(stop), previous).take(STOPS_FOLLOWED).collect();
        let steps = stops.windows(2).rev().filter_map(|pair| {
            match [pair[1], pair[0]].map(|stop| self.stops[stop]) {
                [Stop::Expr(expr), Stop::Part(..)] if expr != origin => Some(expr),
                _ => None,
            }
        });
        Way { head, origin, steps: steps.collect(), is_cut: stops.last() != Some(&origin.into()) }
    }

    /// One way for each head that gets to any of some stops.
    pub fn ways(&self, stops: &[StopId]) -> impl Iterator<Item = Way> {
        let mut heads = FxHashSet::default();
        let arrivals = stops
            .iter()
            .flat_map(|&stop| self.arrivals[stop].iter().map(move |&arrival| (stop, arrival)));
        arrivals
            .filter(move |(_, arrival)| heads.insert(arrival.head))
            .map(|(stop, arrival)| self.way(stop, arrival))
    }

    /// What an expression takes its value out of, if it is a call, a projection or a read.
    pub fn reading(&self, expr: ExprId) -> Option<(ExprId, Head, usize)> {
        match self.program.exprs[expr].kind {
            ExprKind::Apply(operator, ref operands) => {
                Some((operator, Head::function(operands.len()), operands.len()))
            }
            ExprKind::Project(tuple, index) => Some((tuple, Head::Tuple(u32::MAX), index)),
            ExprKind::Cell(operation, ref operands) if operation.action == Action::Read => {
                Some((operands[0], Head::Cell(operation.cell), 0))
            }
            _ => None,
        }
    }

    /// Returns the stop of each variable.
    fn place_slots(&mut self) -> Vec<Option<StopId>> {
        let program = self.program;
        let mut variables = vec![None; program.variables.len()];
        let mut bound: Vec<(Binding, ExprId)> =
            program.definitions().map(|&binding| (binding, binding.value)).collect();
        for (id, expr) in program.exprs.iter_enumerated() {
            match &expr.kind {
                ExprKind::Lambda(lambda) => {
                    let first = self.part(self.flow.made_by(id), 0);
                    for (position, &(variable, slot)) in lambda.parameters.iter().enumerate() {
                        (variables[variable.index()], self.slots[slot]) =
                            (Some(first + position), first + position);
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
            variables[variable.index()] = Some(value.into());
            slot.into_iter().for_each(|slot| self.slots[slot] = value.into());
        }
        variables
    }

    fn connect(&mut self, expr: ExprId, variables: &[Option<StopId>]) {
        let (program, flow) = (self.program, self.flow);
        let kind = &program.exprs[expr].kind;
        let mut sources: Vec<StopId> = tail_parts(kind).iter().map(|&part| part.into()).collect();
        if let Some((whole, head, position)) = self.reading(expr) {
            sources.extend(self.parts(whole.into(), head, position).map(|(_, part)| part));
        }
        match kind {
            ExprKind::Variable(variable) => sources.extend(variables[variable.index()]),
            ExprKind::Time(inner) | ExprKind::Fix(Binding { value: inner, .. }) => {
                sources.push((*inner).into())
            }
            ExprKind::Repeat(repeat) => {
                sources.extend([repeat.accumulator.value, repeat.body].map(StopId::from))
            }
            ExprKind::Lambda(lambda) => {
                self.fill(flow.made_by(expr), lambda.parameters.len(), &[lambda.body])
            }
            ExprKind::Tuple(fields) => self.fill(flow.made_by(expr), 0, fields),
            ExprKind::Apply(_, operands) => CallGraph::callees(program, flow, expr)
                .for_each(|callee| self.fill(callee, 0, operands)),
            ExprKind::Cell(operation, operands) => {
                let stored = &operands[operands.len() - 1..];
                let is_written =
                    |&site: &SiteId| flow.site(site).head == Head::Cell(operation.cell);
                match operation.action {
                    Action::Make => self.fill(flow.made_by(expr), 0, stored),
                    Action::Write => flow
                        .of(operands[0])
                        .sites()
                        .filter(is_written)
                        .for_each(|site| self.fill(site, 0, stored)),
                    Action::Read | Action::Length => {}
                }
            }
            _ => {}
        }
        sources.into_iter().for_each(|source| self.link(source, expr.into()));
    }

    fn fill(&mut self, site: SiteId, first: usize, exprs: &[ExprId]) {
        (first..)
            .zip(exprs)
            .for_each(|(position, &expr)| self.link(expr.into(), self.part(site, position)));
    }

    fn link(&mut self, from: StopId, to: StopId) {
        self.after[from].push(to);
        self.before[to].push(from);
    }

    fn find_arrivals(&mut self) {
        let flow = self.flow;
        let origins =
            self.program.exprs.indices().filter(|&expr| self.before[StopId::from(expr)].is_empty());
        let start = |origin: ExprId| {
            Some((
                origin.into(),
                Arrival { head: flow.heads(flow.of(origin)).next()?, origin, previous: None },
            ))
        };
        let mut frontier: VecDeque<(StopId, Arrival)> = origins.filter_map(start).collect();
        while let Some((stop, arrival)) = frontier.pop_front() {
            let is_new = self.arrivals[stop].iter().all(|known| known.head != arrival.head);
            if is_new && flow.heads(self.values(stop)).any(|head| head == arrival.head) {
                self.arrivals[stop].push(arrival);
                let onward = Arrival { previous: Some(stop), ..arrival };
                frontier.extend(self.after[stop].iter().map(|&next| (next, onward)));
            }
        }
    }
}
