//! The flows that the search follows, and which of them it has yet to look at again.

use std::collections::VecDeque;

use index_vec::{IndexVec, define_index_type, index_vec};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::choices::Pair;
use super::classes::Classes;
use super::graph::{FlowId, Graph, TermId};

/// How many of a hole's links are looked through for a twin.
const FEW: usize = 8;

define_index_type! { pub struct LinkId = u32; }

/// A flow, or a flow between the children of a flow's ends.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub pair: Pair,
    pub flow: FlowId,
}

pub struct Links<'a> {
    pub all: IndexVec<LinkId, Link>,
    graph: &'a Graph,
    /// The links that neither end lists among a few.
    crowded: FxHashSet<[TermId; 2]>,
    at: IndexVec<TermId, SmallVec<[LinkId; 4]>>,
    stale: VecDeque<LinkId>,
    is_stale: IndexVec<LinkId, bool>,
}

impl<'a> Links<'a> {
    /// A link for each flow that unification leaves open.
    pub fn new(graph: &'a Graph, classes: &Classes) -> Self {
        let mut links = Self {
            all: IndexVec::new(),
            graph,
            crowded: FxHashSet::default(),
            at: index_vec![SmallVec::new(); graph.terms.len()],
            stale: VecDeque::new(),
            is_stale: IndexVec::new(),
        };
        for id in classes.searched_flows(graph) {
            let flow = &graph.flows[id];
            links.add(Link { pair: Pair::new(flow.source, flow.target), flow: id });
        }
        links
    }

    pub fn add(&mut self, link: Link) {
        let ends = [link.pair.source, link.pair.target];
        if ends[0] == ends[1] || ends.iter().all(|end| end.is_constant()) || !self.is_new(ends) {
            return;
        }
        let id = self.all.push(link);
        self.is_stale.push(true);
        self.stale.push_back(id);
        for end in ends.into_iter().filter(|&end| self.graph.is_hole(end)) {
            self.at[end].push(id);
        }
    }

    /// A link is among the first few of one of its ends, or else in `crowded`. That keeps the table
    /// small enough for the cache.
    fn is_new(&mut self, ends: [TermId; 2]) -> bool {
        let is_it = |&id: &LinkId| [self.all[id].pair.source, self.all[id].pair.target] == ends;
        let lists =
            ends.into_iter().filter(|&end| self.graph.is_hole(end)).map(|end| &self.at[end]);
        match lists.clone().min_by_key(|list| list.len()) {
            Some(list) if list.len() < FEW => !list.iter().any(is_it),
            _ => !lists.flat_map(|list| &list[..FEW]).any(is_it) && self.crowded.insert(ends),
        }
    }

    /// Makes room for the next term, which is a child that the search gives to a hole.
    pub fn add_child(&mut self) {
        self.at.push(SmallVec::new());
    }

    /// Marks a hole's links as stale.
    pub fn revisit(&mut self, hole: TermId) {
        let newly_stale = |link: &&LinkId| !std::mem::replace(&mut self.is_stale[**link], true);
        self.stale.extend(self.at[hole].iter().filter(newly_stale));
    }

    pub fn next_stale(&mut self) -> Option<Link> {
        let id = self.stale.pop_front()?;
        self.is_stale[id] = false;
        Some(self.all[id])
    }
}
