//! The shortest ways by which values with each head get to each place.

use std::collections::VecDeque;

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::syntax::ast::{ExprId, Program};
use crate::syntax::builtins::Action;
use crate::types::Head;
use crate::values::{Access, Analysis, FlowGraph, SiteId, Stop, StopId, ValueFlow, Values};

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

pub struct Ways<'a> {
    pub program: &'a Program,
    pub flow: &'a ValueFlow,
    pub graph: &'a FlowGraph,
    arrivals: IndexVec<StopId, SmallVec<[Arrival; 1]>>,
}

impl<'a> Ways<'a> {
    pub fn new(analysis: &'a Analysis) -> Self {
        let (program, flow, graph) =
            (&analysis.document.program, analysis.surviving(), analysis.graph());
        let mut ways =
            Self { program, flow, graph, arrivals: index_vec![SmallVec::new(); graph.stops.len()] };
        ways.find_arrivals();
        ways
    }

    pub fn values(&self, stop: StopId) -> &'a Values {
        self.graph.values(self.flow, stop)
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
            .map(move |site| (site, self.graph.part(site, position)))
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
            match [pair[1], pair[0]].map(|stop| self.graph.stops[stop]) {
                [Stop::Expr(expr), Stop::Part(..)] if expr != origin => Some(expr),
                _ => None,
            }
        });
        Way { head, origin, steps: steps.collect(), is_cut: stops.last() != Some(&origin.into()) }
    }

    /// One way for each head that gets to any of some stops.
    pub fn to(&self, stops: &[StopId]) -> impl Iterator<Item = Way> {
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
        let read = Access::of(self.program, None, expr).filter(|it| it.action == Action::Read)?;
        Some((read.whole, read.head, read.position.unwrap_or(0) as usize))
    }

    fn find_arrivals(&mut self) {
        let flow = self.flow;
        let origins =
            self.program.exprs.indices().filter(|&expr| self.graph.before(expr.into()).is_empty());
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
                frontier.extend(self.graph.after(stop).iter().map(|&next| (next, onward)));
            }
        }
    }
}
