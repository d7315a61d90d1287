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
use super::needs::Need;
use super::set::{Site, SiteId, Tag, Value, Values};
use crate::base::cancel;
use crate::base::limits::{ALIKE_SITES, VALUE_SITES};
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
    /// Holds just this base type. Nothing flows into it.
    pub fn base(head: Head) -> Self {
        Self::new(head.base_index())
    }

    fn is_base(self) -> bool {
        self.index() < Head::BASE.len()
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
}

impl Sets {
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
    merged: UnionFind<SiteId>,
    values: IndexVec<Node, Values>,
    /// Each node's edges are a linked list, newest first.
    newest_edge: IndexVec<Node, Option<EdgeId>>,
    edges: IndexVec<EdgeId, (Edge, Option<EdgeId>)>,
    views: FxHashMap<(Node, View), Node>,
    pending: Vec<(Edge, Value)>,
}

impl<'a> Propagator<'a> {
    pub fn new(facts: Option<&'a Facts>) -> Self {
        let mut propagator = Self {
            facts,
            variants: UnionFind::new(0),
            tested: BTreeMap::new(),
            sites: IndexVec::new(),
            merged: UnionFind::new(0),
            values: IndexVec::new(),
            newest_edge: IndexVec::new(),
            edges: IndexVec::new(),
            views: FxHashMap::default(),
            pending: Vec::new(),
        };
        for head in Head::BASE {
            let node = propagator.node();
            propagator.values[node].insert(Value::Base(head));
        }
        propagator
    }

    pub fn node(&mut self) -> Node {
        self.newest_edge.push(None);
        self.values.push(Values::default())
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
        let site = Site { head, maker, length, tag, first_part, is_merged, escapes, is_narrowed };
        (0..site.width()).for_each(|_| _ = self.node());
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
        if !from.is_base() {
            self.newest_edge[from] = Some(self.edges.push((edge, self.newest_edge[from])));
        }
    }

    /// Equal views share a node, so a function's results go to one place and not to each call.
    pub fn derived(&mut self, from: Node, view: View) -> Node {
        let fresh = self.values.next_idx();
        let node = *self.views.entry((from, view)).or_insert(fresh);
        if node == fresh {
            self.node();
            self.connect(
                from,
                match view {
                    View::Meeting(need) => Edge::Filter(need, node),
                    View::Passing(guard) => Edge::Guard(guard, node),
                    View::Part(head, position) => Edge::Read(head, position, node),
                },
            );
        }
        node
    }

    pub fn add_unknown(&mut self, node: Node) {
        self.pending.push((Edge::Copy(node), Value::Unknown));
    }

    /// Any time will do. Soon is best: the nodes are in the cache, and sites merge before they spread.
    pub fn settle(&mut self) {
        while let Some((edge, value)) = self.pending.pop() {
            cancel::check();
            self.cross(edge, value);
        }
    }

    pub fn finish(mut self) -> Sets {
        self.settle();
        self.revive_dead_branches();
        let Self { mut sites, merged, mut values, .. } = self;
        let representatives = merged.into_representatives();
        for (id, &representative) in representatives.iter_enumerated() {
            sites[representative].escapes |= sites[id].escapes;
        }
        values.iter_mut().for_each(|values| values.rename_sites(|site| representatives[site]));
        Sets { sites, representatives, values }
    }

    fn cross(&mut self, edge: Edge, value: Value) {
        match (edge, value) {
            (Edge::Copy(to), _) => self.add(to, value),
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
    fn revive_dead_branches(&mut self) {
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
        if node.is_base() || self.values[node].contains(value) {
            return;
        }
        if let Value::Made(id) = value {
            if self.merges_into(node, id) {
                return;
            }
            if self.values[node].sites().len() == VALUE_SITES {
                self.escape(id);
                return self.add(node, Value::Unknown);
            }
        }
        self.values[node].insert(value);
        let edges = std::iter::successors(self.newest_edge[node], |&id| self.edges[id].1);
        self.pending.extend(edges.map(|id| (self.edges[id].0, value)));
    }

    /// Merges a site with those like it in a crowded node. They have gone wherever it would go.
    fn merges_into(&mut self, node: Node, id: SiteId) -> bool {
        if self.values[node].sites().len() == 0 {
            return false;
        }
        let (site, held) = (&self.sites[id], self.values[node].sites());
        // Variants multiply the sites, so they merge sooner.
        let most = if site.tag.is_some() && held.len() > ALIKE_SITES { 1 } else { ALIKE_SITES };
        let alike: SmallVec<[SiteId; ALIKE_SITES]> =
            held.filter(|&other| self.sites[other].is_like(site)).collect();
        let is_crowded = alike.len() >= most
            || !alike.is_empty() && alike.iter().chain([&id]).any(|&id| self.sites[id].is_merged);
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
        (self.sites[one].is_merged, self.sites[other].is_merged) = (true, true);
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
