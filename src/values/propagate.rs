//! Carries values along edges until nothing changes.
//!
//! Plain 0-CFA is cubic. Here, once [`ALIKE_SITES`] sites with one head meet in a node, they merge
//! into one site whose parts are all theirs. So a node takes a bounded number of values, and the
//! work is linear in the size of the program.

use std::collections::BTreeMap;

use index_vec::{IndexVec, define_index_type};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Facts;
use super::guards::GuardId;
use super::jobs::{JobId, Jobs};
use super::needs::Need;
use super::set::{Likeness, Site, SiteId, Tag, Value, Values};
use crate::base::cancel;
use crate::base::limits::{ALIKE_SITES, CONSTANTS, TWIN_SITES, VALUE_SITES};
use crate::base::union_find::UnionFind;
use crate::syntax::ast::ExprId;
use crate::types::Head;

/// How deep dead branches are followed, and among how many sites a variant is sought for one.
const REVIVALS: usize = 8;
const VARIANTS_TRIED: usize = 256;

define_index_type! {
    /// A place that holds values.
    pub struct Node = u32;
}
define_index_type! { struct EdgeId = u32; }

impl Node {
    /// Holds nothing. It stands for what has not been traced.
    pub const NOWHERE: Self = Self::from_usize_unchecked(Head::BASE.len());

    /// Holds just this base type. Nothing flows into it.
    pub fn base(head: Head) -> Self {
        Self::new(head.base_index())
    }

    fn is_fixed(self) -> bool {
        self <= Self::NOWHERE
    }
}

/// What happens to each value of a node.
#[derive(Clone, Copy)]
pub enum Edge {
    Copy(Node),
    /// It goes on only if it meets the need.
    Filter(Need, Node),
    /// It goes on if the tests admit it.
    Guard(GuardId, Node),
    /// If it has this head, its part at this position, or each part, goes to the node.
    Read(Head, Option<u32>, Node),
    /// If it has this head, the node's values go to that part.
    Write(Head, Option<u32>, Node),
    Escape,
    Wake(JobId),
}

/// Some values that depend on one node alone.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum View {
    Meeting(Need),
    Passing(GuardId),
    Part(Head, Option<u32>),
}

/// The outcome: the values of each node.
pub struct Sets {
    pub sites: IndexVec<SiteId, Site>,
    representatives: IndexVec<SiteId, SiteId>,
    values: IndexVec<Node, Values>,
    edges: Edges,
}

/// Each node's edges are a linked list, newest first.
#[derive(Default)]
struct Edges {
    newest: IndexVec<Node, Option<EdgeId>>,
    all: IndexVec<EdgeId, (Edge, Option<EdgeId>)>,
}

impl Edges {
    fn of(&self, node: Node) -> impl Iterator<Item = Edge> {
        std::iter::successors(self.newest[node], |&id| self.all[id].1).map(|id| self.all[id].0)
    }
}

impl Sets {
    pub fn without_edges(self) -> Self {
        Self { edges: Edges::default(), ..self }
    }

    /// Each edge that hands a value on, as its end and its start, in order.
    pub fn edges_backwards(&self) -> Vec<(Node, Node)> {
        let mut pairs = Vec::new();
        for start in self.edges.newest.indices() {
            for edge in self.edges.of(start) {
                if let Edge::Copy(end) | Edge::Filter(_, end) | Edge::Guard(_, end) = edge {
                    pairs.push((end, start));
                }
            }
        }
        pairs.sort_unstable();
        pairs
    }

    pub fn edges_from(&self, node: Node) -> impl Iterator<Item = Edge> {
        self.edges.of(node)
    }

    pub fn values(&self, node: Node) -> &Values {
        &self.values[node]
    }

    pub fn representative(&self, site: SiteId) -> SiteId {
        self.representatives[site]
    }
}

pub struct Propagator<'a> {
    facts: Option<&'a Facts>,
    /// The sites that one test of a tag has seen are variants of the same data.
    variants: UnionFind<SiteId>,
    /// Each guard with a site that it has seen, by the node that it feeds.
    tested: BTreeMap<Node, (GuardId, SiteId)>,
    sites: IndexVec<SiteId, Site>,
    /// A number for each site's likeness. The search for sites to merge is the hottest loop.
    likenesses: IndexVec<SiteId, u32>,
    likeness_numbers: FxHashMap<Likeness, u32>,
    merged: UnionFind<SiteId>,
    values: IndexVec<Node, Values>,
    edges: Edges,
    views: FxHashMap<(Node, View), Node>,
    pending: Vec<(Edge, Value)>,
    /// The one site of each known Int, Bool or Char.
    constants: FxHashMap<(Head, i64), SiteId>,
    jobs: Jobs,
    work: usize,
}

impl<'a> Propagator<'a> {
    pub fn new(facts: Option<&'a Facts>) -> Self {
        let mut propagator = Self {
            facts,
            variants: UnionFind::new(0),
            tested: BTreeMap::new(),
            sites: IndexVec::new(),
            likenesses: IndexVec::new(),
            likeness_numbers: FxHashMap::default(),
            merged: UnionFind::new(0),
            values: IndexVec::new(),
            edges: Edges::default(),
            views: FxHashMap::default(),
            pending: Vec::new(),
            constants: FxHashMap::default(),
            jobs: Jobs::default(),
            work: 0,
        };
        for head in Head::BASE {
            let node = propagator.node();
            propagator.values[node].insert(Value::Base(head));
        }
        propagator.node();
        propagator
    }

    pub fn node(&mut self) -> Node {
        self.edges.newest.push(None);
        self.values.push(Values::default())
    }

    /// The first of some new nodes in a row.
    pub fn nodes(&mut self, count: usize) -> Node {
        let first = self.values.next_idx();
        (0..count).for_each(|_| _ = self.node());
        first
    }

    /// So far.
    pub fn values(&self, node: Node) -> &Values {
        &self.values[node]
    }

    /// How many values have crossed an edge.
    pub fn work(&self) -> usize {
        self.work
    }

    pub fn site_at(&self, id: SiteId) -> &Site {
        &self.sites[id]
    }

    pub fn set_number(&mut self, site: SiteId, number: Option<i64>) {
        self.sites[site].number = number;
    }

    /// A new site with empty parts, and a node that holds it.
    pub fn site(
        &mut self,
        head: Head,
        maker: ExprId,
        length: Option<u32>,
        tag: Option<Tag>,
    ) -> (SiteId, Node) {
        let (node, first_part) = (self.node(), self.values.next_idx());
        let [is_merged, escapes, is_narrowed] = [false; 3];
        let number = None;
        let site =
            Site { head, maker, length, number, tag, first_part, is_merged, escapes, is_narrowed };
        self.nodes(site.width());
        let fresh = self.likeness_numbers.len() as u32;
        self.likenesses.push(*self.likeness_numbers.entry(site.likeness()).or_insert(fresh));
        self.merged.push();
        self.variants.push();
        let id = self.sites.push(site);
        self.values[node].insert(Value::Made(id));
        (id, node)
    }

    pub fn part(&self, site: SiteId, position: usize) -> Node {
        self.sites[site].part(position)
    }

    pub fn connect(&mut self, from: Node, edge: Edge) {
        self.values[from].iter().for_each(|value| self.pending.push((edge, value)));
        if !from.is_fixed() {
            let Edges { newest, all } = &mut self.edges;
            newest[from] = Some(all.push((edge, newest[from])));
        }
    }

    /// Equal views share a node, so a function's results go to one place and not to each call.
    pub fn derived(&mut self, from: Node, view: View) -> Node {
        let fresh = self.values.next_idx();
        let node = *self.views.entry((from, view)).or_insert(fresh);
        if node == fresh { self.fresh_view(from, view) } else { node }
    }

    pub fn fresh_view(&mut self, from: Node, view: View) -> Node {
        let node = self.node();
        let edge = match view {
            View::Meeting(need) => Edge::Filter(need, node),
            View::Passing(guard) => Edge::Guard(guard, node),
            View::Part(head, position) => Edge::Read(head, position, node),
        };
        self.connect(from, edge);
        node
    }

    pub fn add_constant(&mut self, node: Node, head: Head, number: i64, maker: ExprId) {
        let fresh = self.sites.next_idx();
        let site = *self.constants.entry((head, number)).or_insert(fresh);
        if site == fresh {
            self.site(head, maker, None, None);
            self.set_number(site, Some(number));
        }
        self.add(node, Value::Made(site));
    }

    pub fn wake(&mut self, job: JobId) {
        self.jobs.wake(job);
    }

    /// Wakes a job when a site is merged, and when it escapes.
    pub fn wake_when_lost(&mut self, site: SiteId, job: JobId) {
        self.jobs.watch(site, job);
    }

    pub fn next_job(&mut self) -> Option<JobId> {
        self.settle();
        self.jobs.next()
    }

    pub fn add_unknown(&mut self, node: Node) {
        self.pending.push((Edge::Copy(node), Value::Unknown));
    }

    /// Any time will do. Soon is best: the nodes are in the cache, and sites merge before they spread.
    pub fn settle(&mut self) {
        while let Some((edge, value)) = self.pending.pop() {
            cancel::check();
            self.work += 1;
            self.cross(edge, value);
        }
    }

    pub fn finish(mut self) -> Sets {
        self.settle();
        let Self { mut sites, merged, mut values, edges, .. } = self;
        let representatives = merged.into_representatives();
        for (id, &representative) in representatives.iter_enumerated() {
            sites[representative].escapes |= sites[id].escapes;
        }
        values.iter_mut().for_each(|values| values.rename_sites(|site| representatives[site]));
        Sets { sites, representatives, values, edges }
    }

    fn cross(&mut self, edge: Edge, value: Value) {
        match (edge, value) {
            (Edge::Copy(to), _) => self.add(to, value),
            (Edge::Wake(job), _) => self.wake(job),
            (Edge::Filter(Need::Head(head), to), Value::Unknown) if head.is_base() => {
                self.add(to, Value::Base(head))
            }
            (Edge::Filter(need, _), Value::Base(head)) if !need.admits(head) => {}
            (Edge::Filter(need, _), Value::Made(id)) if !need.admits(self.sites[id].head) => {}
            (Edge::Filter(_, to), _)
            | (Edge::Read(_, _, to) | Edge::Guard(_, to), Value::Unknown) => self.add(to, value),
            (Edge::Guard(guard, to), Value::Made(id)) => self.test(guard, to, id),
            (Edge::Write(_, _, from), Value::Unknown) => self.connect(from, Edge::Escape),
            (Edge::Read(head, position, to), Value::Made(id)) => {
                for at in self.sites[id].parts_at(head, position) {
                    self.connect(self.part(id, at), Edge::Copy(to));
                }
            }
            (Edge::Write(head, position, from), Value::Made(id)) => {
                for at in self.sites[id].parts_at(head, position) {
                    self.connect(from, Edge::Copy(self.part(id, at)));
                }
            }
            (Edge::Escape, Value::Made(id)) => self.escape(id),
            (Edge::Escape, Value::Unknown) | (_, Value::Base(_)) => {}
        }
    }

    fn test(&mut self, guard: GuardId, to: Node, site: SiteId) {
        if self.sites[site].head.is_base() {
            return;
        }
        let &mut (_, seen) = self.tested.entry(to).or_insert((guard, site));
        self.variants.union(seen, site);
        if self.admits(guard, site) {
            self.add(to, Value::Made(site));
        }
    }

    fn admits(&self, guard: GuardId, site: SiteId) -> bool {
        self.facts.is_none_or(|it| it.guards.admits(&it.terms, guard, &self.sites[site]))
    }

    /// A branch that is dead in one copy of a function is still written for some variant. So a guard
    /// that lets nothing through is given one that it would.
    pub fn revive_dead_branches(&mut self) {
        self.settle();
        for _ in 0..REVIVALS {
            let is_dead = |(to, _): &(Node, _)| self.values[*to].sites().len() == 0;
            let dead: Vec<_> =
                self.tested.iter().map(|(&to, &it)| (to, it)).filter(is_dead).collect();
            let mut variants: FxHashMap<SiteId, Vec<SiteId>> = FxHashMap::default();
            for site in self.sites.indices().filter(|_| !dead.is_empty()) {
                if self.sites[site].tag.is_some() || self.sites[site].length.is_some() {
                    variants.entry(self.variants.find(site)).or_default().push(site);
                }
            }
            for (to, (guard, seen)) in dead {
                let all = variants.get(&self.variants.find(seen)).into_iter().flatten();
                let admitted = all.copied().take(VARIANTS_TRIED).find(|&it| self.admits(guard, it));
                self.pending.extend(admitted.map(|site| (Edge::Copy(to), Value::Made(site))));
            }
            if self.pending.is_empty() {
                return;
            }
            self.settle();
        }
    }

    fn add(&mut self, node: Node, mut value: Value) {
        if let Value::Made(id) = &mut value {
            *id = self.merged.find(*id);
        }
        if node.is_fixed() || self.values[node].contains(value) {
            return;
        }
        if let Value::Made(id) = value {
            if self.sites[id].head.is_base() && !self.has_room_for_constant(node, id) {
                return self.add(node, Value::Base(self.sites[id].head));
            }
            if self.merges_into(node, id) {
                return;
            }
            if self.values[node].sites().len() == VALUE_SITES {
                self.escape(id);
                return self.add(node, Value::Unknown);
            }
        }
        self.values[node].insert(value);
        self.pending.extend(self.edges.of(node).map(|edge| (edge, value)));
    }

    fn has_room_for_constant(&self, node: Node, id: SiteId) -> bool {
        let values = &self.values[node];
        if values.contains(Value::Base(self.sites[id].head)) {
            return false;
        }
        let constants = values.sites().filter(|&site| self.sites[site].head.is_base());
        let held = values.sites().len();
        held < CONSTANTS || held < VALUE_SITES && constants.count() < CONSTANTS
    }

    /// Merges a site with those like it in a crowded node. They have gone wherever it would go.
    fn merges_into(&mut self, node: Node, id: SiteId) -> bool {
        let (site, held, likeness) = (&self.sites[id], &self.values[node], self.likenesses[id]);
        if site.head.is_base() {
            return false;
        }
        let mut alike = SmallVec::<[SiteId; ALIKE_SITES]>::new();
        for other in held.sites() {
            if self.likenesses[other] == likeness {
                alike.push(other);
            }
        }
        if alike.is_empty() {
            return false;
        }
        // Variants and frames multiply the sites, so they merge sooner. A merged closure costs a path.
        let has_many_variants = site.tag.is_some() && held.sites().len() > ALIKE_SITES;
        let twins = alike.iter().filter(|&&other| self.sites[other].maker == site.maker).count();
        let has_many_twins = twins >= TWIN_SITES && !matches!(site.head, Head::Function(_));
        let most = if has_many_variants || has_many_twins { 1 } else { ALIKE_SITES };
        let is_crowded = alike.len() >= most
            || site.is_merged
            || alike.iter().any(|&other| self.sites[other].is_merged);
        if is_crowded {
            alike.into_iter().for_each(|other| self.merge(id, other));
            self.values[node].rename_sites(|site| self.merged.find(site));
        }
        is_crowded
    }

    fn merge(&mut self, one: SiteId, other: SiteId) {
        let (one, other) = (self.merged.find(one), self.merged.find(other));
        if one == other {
            return;
        }
        self.merged.union(one, other);
        self.variants.union(one, other);
        for site in [one, other] {
            if !std::mem::replace(&mut self.sites[site].is_merged, true) {
                self.jobs.lose(site);
            }
        }
        for position in 0..self.sites[one].width() {
            let (one, other) = (self.part(one, position), self.part(other, position));
            self.connect(one, Edge::Copy(other));
            self.connect(other, Edge::Copy(one));
        }
    }

    /// Unseen code may pass anything to a function, store anything in a cell, and take any part.
    fn escape(&mut self, id: SiteId) {
        if std::mem::replace(&mut self.sites[id].escapes, true) {
            return;
        }
        self.jobs.lose(id);
        let head = self.sites[id].head;
        for position in 0..self.sites[id].width() {
            let is_parameter = matches!(head, Head::Function(count) if position < count as usize);
            if is_parameter || matches!(head, Head::Cell(_)) {
                self.add_unknown(self.part(id, position));
            }
            if !is_parameter {
                self.connect(self.part(id, position), Edge::Escape);
            }
        }
    }
}
