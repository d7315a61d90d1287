//! The shortest paths by which heads, and Dyn, arrive at each hole.

use std::collections::VecDeque;

use index_vec::{IndexVec, index_vec};
use smallvec::SmallVec;

use crate::infer::choices::Reach;
use crate::infer::graph::{FlowId, Term, TermId};
use crate::infer::spread::{Link, LinkId, Spread};
use crate::types::Head;

/// How a head, or with `None` Dyn, gets to a hole.
#[derive(Clone, Debug)]
pub struct Trail {
    pub head: Option<Head>,
    /// The term that it starts from, and the link by which it leaves that.
    pub start: (TermId, Link),
    pub flows: Vec<FlowId>,
}

#[derive(Clone, Copy)]
struct Step {
    head: Option<Head>,
    link: LinkId,
    previous: TermId,
    is_first: bool,
}

pub struct Trails<'a> {
    spread: &'a Spread<'a>,
    /// Two heads are enough to show a conflict, so no hole records more.
    steps: IndexVec<TermId, SmallVec<[Step; 3]>>,
}

impl<'a> Trails<'a> {
    /// Follows values forward, from the constructors that make them and from where Dyn starts.
    pub fn of_values(spread: &'a Spread<'a>) -> Self {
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
            spread.links.iter_enumerated().map(|(id, link)| (link.source, link.target, id)),
            start,
        )
    }

    /// Follows needs into the holes that no value reaches.
    pub fn of_needs(spread: &'a Spread<'a>) -> Self {
        let choices = &spread.choices;
        let start = |term: TermId| match (choices.graph.term(term), choices.reach(term)) {
            (Term::Field { index, .. }, _) => Some(Some(Head::Tuple(index.saturating_add(1)))),
            (_, Reach::One { head, .. }) => Some(Some(head)),
            _ => None,
        };
        let both_ways = spread.links.iter_enumerated().flat_map(|(id, link)| {
            [(link.target, link.source, id), (link.source, link.target, id)]
        });
        Self::search(
            spread,
            both_ways.filter(|&(_, to, _)| choices.reach(to) == Reach::Nothing),
            start,
        )
    }

    fn search(
        spread: &'a Spread<'a>,
        edges: impl Iterator<Item = (TermId, TermId, LinkId)>,
        start: impl Fn(TermId) -> Option<Option<Head>>,
    ) -> Self {
        let size = spread.choices.holes.len();
        let mut leaving: IndexVec<TermId, Vec<(TermId, LinkId)>> = index_vec![Vec::new(); size];
        let mut frontier = VecDeque::new();
        for (from, to, link) in edges.filter(|&(_, to, _)| spread.choices.graph.is_hole(to)) {
            leaving[from].push((to, link));
            frontier.extend(
                start(from).map(|head| (to, Step { head, link, previous: from, is_first: true })),
            );
        }
        let mut steps: IndexVec<TermId, SmallVec<[Step; 3]>> = index_vec![SmallVec::new(); size];
        while let Some((hole, step)) = frontier.pop_front() {
            let known = &mut steps[hole];
            let is_full = step.head.is_some()
                && known.iter().filter(|known| known.head.is_some()).count() == 2;
            if !is_full && known.iter().all(|known| known.head != step.head) {
                known.push(step);
                frontier.extend(leaving[hole].iter().map(|&(to, link)| {
                    (to, Step { link, previous: hole, is_first: false, ..step })
                }));
            }
        }
        Self { spread, steps }
    }

    /// The trails of the heads that get to a hole, shortest first.
    pub fn heads(&self, hole: TermId) -> Vec<Trail> {
        self.steps[hole]
            .iter()
            .filter(|step| step.head.is_some())
            .map(|&step| self.trail(step))
            .collect()
    }

    pub fn dynamic(&self, hole: TermId) -> Option<Trail> {
        self.steps[hole].iter().find(|step| step.head.is_none()).map(|&step| self.trail(step))
    }

    fn trail(&self, last: Step) -> Trail {
        let earlier = |step: &Step| {
            self.steps[step.previous]
                .iter()
                .copied()
                .find(|earlier| !step.is_first && earlier.head == step.head)
        };
        let steps: Vec<Step> = std::iter::successors(Some(last), earlier).collect();
        let first = steps[steps.len() - 1];
        let mut flows: Vec<FlowId> =
            steps.iter().rev().map(|step| self.spread.links[step.link].flow).collect();
        flows.dedup();
        Trail { head: last.head, start: (first.previous, self.spread.links[first.link]), flows }
    }
}
