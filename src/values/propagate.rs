//! Carries values along edges until nothing changes.
//!
//! Plain 0-CFA is cubic. Here, once [`ALIKE_SITES`] sites with one head meet in a node, they merge
//! into one site whose parts are all theirs. So a node takes a bounded number of values, and the
//! work is linear in the size of the program.

use index_vec::{IndexVec, define_index_type};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::needs::Need;
use super::set::{Site, SiteId, Value, Values};
use crate::base::limits::{ALIKE_SITES, VALUE_SITES};
use crate::base::union_find::UnionFind;
use crate::syntax::ast::ExprId;
use crate::types::Head;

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
    /// If it has this head, its part goes to the node. Any wider tuple will do.
    Read(Head, u32, Node),
    /// If it has this head, the node's values go to its part.
    Write(Head, u32, Node),
    Escape,
}

/// Some values that depend on one node alone.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum View {
    Meeting(Need),
    Part(Head, u32),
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

pub struct Propagator {
    sites: IndexVec<SiteId, Site>,
    merged: UnionFind<SiteId>,
    values: IndexVec<Node, Values>,
    /// Each node's edges are a linked list, newest first.
    newest_edge: IndexVec<Node, Option<EdgeId>>,
    edges: IndexVec<EdgeId, (Edge, Option<EdgeId>)>,
    views: FxHashMap<(Node, View), Node>,
    pending: Vec<(Edge, Value)>,
}

impl Propagator {
    pub fn new() -> Self {
        let mut propagator = Self {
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
    pub fn site(&mut self, head: Head, maker: ExprId) -> (SiteId, Node) {
        let (node, first_part) = (self.node(), self.values.next_idx());
        (0..head.child_count()).for_each(|_| _ = self.node());
        self.merged.push();
        let site =
            Site { head, maker, first_part, is_merged: false, escapes: false, is_narrowed: false };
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
            self.cross(edge, value);
        }
    }

    pub fn finish(mut self) -> Sets {
        self.settle();
        let Self { mut sites, merged, mut values, .. } = self;
        let representatives = merged.into_representatives();
        for (id, &representative) in representatives.iter_enumerated() {
            sites[representative].escapes |= sites[id].escapes;
        }
        values.iter_mut().for_each(|values| values.rename_sites(|site| representatives[site]));
        Sets { sites, representatives, values }
    }

    fn cross(&mut self, edge: Edge, value: Value) {
        let part = |head: Head, position: u32| {
            let Value::Made(id) = value else { return None };
            let site = &self.sites[id];
            site.has_part(head, position as usize).then(|| site.part(position as usize))
        };
        match (edge, value) {
            (Edge::Copy(to), _) => self.add(to, value),
            (Edge::Filter(Need::Head(head), to), Value::Unknown) if head.is_base() => {
                self.add(to, Value::Base(head))
            }
            (Edge::Filter(need, _), Value::Base(head)) if !need.admits(head) => {}
            (Edge::Filter(need, _), Value::Made(id)) if !need.admits(self.sites[id].head) => {}
            (Edge::Filter(_, to), _) | (Edge::Read(_, _, to), Value::Unknown) => {
                self.add(to, value)
            }
            (Edge::Write(_, _, from), Value::Unknown) => self.connect(from, Edge::Escape),
            (Edge::Read(head, position, to), _) => {
                part(head, position).into_iter().for_each(|from| self.connect(from, Edge::Copy(to)))
            }
            (Edge::Write(head, position, from), _) => {
                part(head, position).into_iter().for_each(|to| self.connect(from, Edge::Copy(to)))
            }
            (Edge::Escape, Value::Made(id)) => self.escape(id),
            (Edge::Escape, _) => {}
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
        let head = self.sites[id].head;
        let alike: SmallVec<[SiteId; ALIKE_SITES]> =
            self.values[node].sites().filter(|&other| self.sites[other].head == head).collect();
        let is_crowded = alike.len() == ALIKE_SITES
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
        (self.sites[one].is_merged, self.sites[other].is_merged) = (true, true);
        for position in 0..self.sites[one].head.child_count() {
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
        for position in 0..head.child_count() {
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
