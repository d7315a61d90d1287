//! The shortest paths by which heads, and Dyn, arrive at each hole.

use std::collections::VecDeque;

use index_vec::{IndexVec, index_vec};
use smallvec::{SmallVec, smallvec};

use crate::infer::choices::Reach;
use crate::infer::graph::{FlowId, Term, TermId};
use crate::infer::links::Link;
use crate::infer::spread::Spread;
use crate::types::Head;

/// A longer trail keeps just its two ends, so that a long chain of slots is explained in linear time.
pub const STEPS_SHOWN: usize = 6;

/// How a head, or with `None` Dyn, gets to a hole.
#[derive(Clone, Debug)]
pub struct Trail {
    pub head: Option<Head>,
    pub origin: TermId,
    /// Flows, each with its number along the whole trail, from 1. There is at least one.
    pub steps: SmallVec<[(u32, FlowId); STEPS_SHOWN]>,
}

impl Trail {
    fn extended(&self, flow: FlowId) -> Self {
        let mut trail = self.clone();
        let (number, last) = self.steps[self.steps.len() - 1];
        if flow != last {
            if trail.steps.len() == STEPS_SHOWN {
                trail.steps.remove(STEPS_SHOWN / 2);
            }
            trail.steps.push((number + 1, flow));
        }
        trail
    }
}

/// Two heads are enough to show a conflict, so no hole records more.
pub struct Trails(IndexVec<TermId, Vec<Trail>>);

impl Trails {
    /// Follows values forward, from the constructors that make them and from where Dyn starts.
    pub fn of_values(spread: &Spread) -> Self {
        let choices = &spread.choices;
        let start = |term: TermId| match choices.graph.term(term) {
            Term::Fixed { head, .. } => Some(Some(head)),
            Term::Hole if choices.pin(term).is_some() => Some(None),
            Term::Hole => choices.holes[term]
                .parent
                .is_some_and(|parent| choices.all[parent].withdrawn)
                .then_some(None),
            Term::Dyn | Term::Field { .. } => Some(None),
        };
        Self::search(
            spread,
            spread.links.iter().map(|link| (link.pair.source, link.pair.target, link.flow)),
            start,
        )
    }

    /// Follows needs into the holes that no value reaches.
    pub fn of_needs(spread: &Spread) -> Self {
        let choices = &spread.choices;
        let start = |term: TermId| match (choices.graph.term(term), choices.reach(term)) {
            (Term::Field { index, .. }, _) => Some(Some(Head::Tuple(index.saturating_add(1)))),
            (_, Reach::One { head, .. }) => Some(Some(head)),
            _ => None,
        };
        let both_ways = spread.links.iter().flat_map(|&Link { pair, flow }| {
            [(pair.target, pair.source, flow), (pair.source, pair.target, flow)]
        });
        Self::search(
            spread,
            both_ways.filter(|&(_, to, _)| choices.reach(to) == Reach::Nothing),
            start,
        )
    }

    fn search(
        spread: &Spread,
        edges: impl Iterator<Item = (TermId, TermId, FlowId)>,
        start: impl Fn(TermId) -> Option<Option<Head>>,
    ) -> Self {
        let size = spread.choices.holes.len();
        let mut leaving: IndexVec<TermId, Vec<(TermId, FlowId)>> = index_vec![Vec::new(); size];
        let mut frontier = VecDeque::new();
        for (origin, to, flow) in edges.filter(|&(_, to, _)| spread.choices.graph.is_hole(to)) {
            leaving[origin].push((to, flow));
            let trail =
                start(origin).map(|head| Trail { head, origin, steps: smallvec![(1, flow)] });
            frontier.extend(trail.map(|trail| (to, trail)));
        }
        let mut trails = Self(index_vec![Vec::new(); size]);
        while let Some((hole, trail)) = frontier.pop_front() {
            let is_full = trail.head.is_some() && trails.heads(hole).count() == 2;
            if !is_full && trails.0[hole].iter().all(|known| known.head != trail.head) {
                frontier.extend(leaving[hole].iter().map(|&(to, flow)| (to, trail.extended(flow))));
                trails.0[hole].push(trail);
            }
        }
        trails
    }

    /// The trails of the heads that get to a hole, shortest first.
    pub fn heads(&self, hole: TermId) -> impl Iterator<Item = &Trail> {
        self.0[hole].iter().filter(|trail| trail.head.is_some())
    }

    /// The trails of two different heads, if two get to the hole.
    pub fn rivals(&self, hole: TermId) -> Option<[&Trail; 2]> {
        let mut heads = self.heads(hole);
        Some([heads.next()?, heads.next()?])
    }

    pub fn dynamic(&self, hole: TermId) -> Option<&Trail> {
        self.0[hole].iter().find(|trail| trail.head.is_none())
    }
}
