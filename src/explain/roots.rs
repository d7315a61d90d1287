//! Finds the root of each Dyn: the place where values of two types first meet, and why they do.
//!
//! A place with mixed values inherits the root of those that feed it, unless it adds a type of its
//! own. A place with one type, which stays Dyn only because that is cheaper, takes the nearest root.

use std::collections::VecDeque;

use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};

use super::ways::{Arrival, Ways};
use crate::base::components::components;
use crate::base::union_find::UnionFind;
use crate::infer::graph::Pin;
use crate::syntax::ast::{ExprId, ExprKind, SlotId, VariableId};
use crate::syntax::builtins::Action;
use crate::types::Head;
use crate::values::{Analysis, SiteId, Stop, StopId, Tree, tail_parts};

/// The stops looked at for the place where two sites meet.
const MEETING_SEARCH: usize = 2_000;

/// How deep a sentinel may be nested.
const CONSTANT_DEPTH: usize = 6;

/// Two Dyns have one cause if they have equal roots.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Root {
    /// A top-level function is used at several types.
    Helper(VariableId),
    /// This literal only fills a cell until something else does.
    Placeholder(ExprId),
    /// Nothing reads the value of these branches.
    Unread(ExprId),
    /// This constant ends a list or a tree.
    Sentinel(ExprId),
    /// Data of several types, known by the first stop that it shares.
    Mixed(StopId),
    Pin(Pin),
    Mode,
    /// No value reaches a slot of this definition, or of this top-level form.
    Unused(Option<VariableId>),
    Budget,
    /// A type is not safe or not cheaper, with no mixed values near.
    Alone(SlotId),
}

pub struct Roots<'a> {
    ways: &'a Ways<'a>,
    tree: &'a Tree,
    /// It knows the placeholders and the families.
    sharp: &'a Analysis<'a>,
    nearest: IndexVec<StopId, Option<Root>>,
    is_read: IndexVec<StopId, bool>,
    /// Mixed stops that feed each other hold the same data.
    data: IndexVec<StopId, StopId>,
    meetings: FxHashMap<[SiteId; 2], Root>,
    /// For each root, the stop where it was found and two expressions whose types differ.
    pub witnesses: FxHashMap<Root, (StopId, [ExprId; 2])>,
}

impl<'a> Roots<'a> {
    pub fn new(ways: &'a Ways<'a>, tree: &'a Tree, sharp: &'a Analysis<'a>) -> Self {
        let feeders = |stop: StopId| {
            let mixed = ways
                .graph
                .before(stop)
                .iter()
                .filter(|&&earlier| ways.is_mixed(stop) && ways.is_mixed(earlier));
            mixed.map(|earlier| earlier.index()).collect()
        };
        let feeders: Vec<Vec<usize>> = ways.graph.stops.indices().map(feeders).collect();
        let mut data = UnionFind::new(feeders.len());
        for (stop, earlier) in ways.graph.stops.indices().zip(&feeders) {
            earlier.iter().for_each(|&earlier| _ = data.union(stop, StopId::new(earlier)));
        }
        let mut roots = Self {
            ways,
            tree,
            sharp,
            nearest: index_vec![None; ways.graph.stops.len()],
            is_read: read_stops(ways),
            data: data.into_representatives(),
            meetings: FxHashMap::default(),
            witnesses: FxHashMap::default(),
        };
        for ring in
            components(&feeders).into_iter().filter(|ring| ways.is_mixed(StopId::new(ring[0])))
        {
            let ring: Vec<StopId> = ring.into_iter().map(StopId::new).collect();
            let root = roots.of_ring(&ring);
            ring.into_iter().for_each(|stop| roots.nearest[stop] = root);
        }
        roots.spread();
        roots.add_checked_reads();
        roots.spread();
        roots
    }

    /// The root of the values that lie down a path into those of a stop.
    pub fn find(&mut self, stop: StopId, path: &[(Head, usize)]) -> Option<Root> {
        let Some((&(head, position), rest)) = path.split_first() else { return self.nearest[stop] };
        let ways = self.ways;
        let heads = |part: StopId| -> FxHashSet<Head> {
            ways.inside(part, rest)
                .into_iter()
                .flat_map(|stop| ways.arrivals(stop))
                .map(|arrival| arrival.head)
                .collect()
        };
        let parts = ways.parts(stop, head, position).map(|(site, part)| (site, part, heads(part)));
        let parts: Vec<_> = parts.filter(|(.., heads)| !heads.is_empty()).collect();
        let (first, part, heads) = parts.iter().max_by_key(|(.., heads)| heads.len().min(2))?;
        match parts.iter().find(|(.., other)| other != heads) {
            Some(&(other, ..)) if heads.len() == 1 => Some(self.meeting(stop, [*first, other])),
            _ => self.find(*part, rest).or(self.nearest[stop]),
        }
    }

    /// A read that is not mixed itself, because its use stops all but one type, can still be all that
    /// shows two kinds of data to meet.
    fn add_checked_reads(&mut self) {
        for expr in self.ways.program.exprs.indices() {
            if self.nearest[StopId::from(expr)].is_none() {
                self.nearest[StopId::from(expr)] = self.of_reading(expr);
            }
        }
    }

    /// The root of stops that all feed each other. Those that feed them have theirs already.
    fn of_ring(&mut self, ring: &[StopId]) -> Option<Root> {
        let ways = self.ways;
        let feeders = || ring.iter().flat_map(|&stop| ways.graph.before(stop)).copied();
        let richest = feeders()
            .filter(|&stop| self.nearest[stop].is_some())
            .max_by_key(|&stop| ways.arrivals(stop).len());
        let inherited = richest.map_or(&[][..], |stop| ways.arrivals(stop));
        let new_heads = |&stop: &StopId| {
            let entries =
                ways.graph.before(stop).iter().filter(|&&earlier| !ways.is_mixed(earlier));
            let heads = entries.flat_map(|&entry| ways.arrivals(entry)).map(|arrival| arrival.head);
            let is_new = |head: &Head| {
                inherited.iter().all(|known| known.head != *head)
                    && ways.arrivals(stop).iter().any(|own| own.head == *head)
            };
            heads.filter(is_new).collect::<FxHashSet<Head>>().len()
        };
        let is_end = |stop: StopId| ways.arrivals(stop).len() == 2 && self.sentinel(stop).is_some();
        let is_part = |stop: StopId| matches!(ways.graph.stops[stop], Stop::Part(..));
        match ring.iter().max_by_key(|&stop| {
            (
                new_heads(stop) > 0 && is_end(*stop),
                new_heads(stop),
                is_part(*stop),
                std::cmp::Reverse(stop),
            )
        }) {
            Some(stop) if new_heads(stop) > 0 || richest.is_none() => Some(self.classify(*stop)),
            _ => self.nearest[richest?],
        }
    }

    fn classify(&mut self, stop: StopId) -> Root {
        let ways = self.ways;
        let arrivals = ways.arrivals(stop);
        let other_than = |one: &Arrival| {
            let other = arrivals.iter().find(|other| other.head != one.head).unwrap_or(one);
            [one.origin, other.origin]
        };
        let is_join = |expr: ExprId| tail_parts(&ways.program.exprs[expr].kind).len() > 1;
        let expr = if let Stop::Expr(expr) = ways.graph.stops[stop] { Some(expr) } else { None };
        let (root, witness) = if let Some(join) =
            expr.filter(|&expr| is_join(expr) && !self.is_read[stop])
        {
            (Root::Unread(join), &arrivals[0])
        } else if let Some(literal) = self.placeholder(stop) {
            (Root::Placeholder(literal.origin), literal)
        } else if let Some(end) = self.sentinel(stop) {
            (Root::Sentinel(self.whole_constant(end.origin)), end)
        } else if let Some(root) = expr.and_then(|expr| self.of_reading(expr)) {
            return root;
        } else {
            let are_variants =
                arrivals.iter().all(|arrival| matches!(arrival.head, Head::Tuple(_)));
            (
                self.helper(stop).filter(|_| !are_variants).unwrap_or(Root::Mixed(self.data[stop])),
                &arrivals[0],
            )
        };
        self.witnesses.entry(root).or_insert((stop, other_than(witness)));
        root
    }

    /// A read is mixed because two functions, tuples or cells with different parts have met.
    fn of_reading(&mut self, expr: ExprId) -> Option<Root> {
        let ways = self.ways;
        let (whole, head, position) = ways.reading(expr)?;
        let mut parts = ways.parts(whole.into(), head, position).flat_map(|(site, part)| {
            ways.arrivals(part).iter().map(move |arrival| (site, arrival.head))
        });
        let (one, one_head) = parts.next()?;
        let (other, _) = parts.find(|&(site, head)| site != one && head != one_head)?;
        Some(self.meeting(whole.into(), [one, other]))
    }

    /// The root at the first place on the way to `stop` that holds both sites.
    fn meeting(&mut self, stop: StopId, mut sites: [SiteId; 2]) -> Root {
        sites.sort_unstable();
        if let Some(&root) = self.meetings.get(&sites) {
            return root;
        }
        let ways = self.ways;
        let held =
            |stop: StopId| ways.values(stop).sites().filter(|site| sites.contains(site)).count();
        let (mut way, mut seen, mut next) = (vec![stop], FxHashSet::from_iter([stop]), 0);
        while let Some(&stop) = way.get(next).filter(|_| next < MEETING_SEARCH) {
            way.extend(
                ways.graph
                    .before(stop)
                    .iter()
                    .filter(|&&earlier| held(earlier) == 2 && seen.insert(earlier)),
            );
            next += 1;
        }
        let entries = |&stop: &StopId| {
            ways.graph.before(stop).iter().filter(|&&earlier| held(earlier) == 1).count().min(2)
        };
        let first = way[..next].iter().copied().max_by_key(entries).unwrap_or(stop);
        let makers = sites.map(|site| ways.flow.site(site).maker);
        let is_data =
            matches!(ways.flow.site(sites[0]).head, Head::Tuple(_)) && self.is_linked(first);
        let root = match makers.into_iter().find(|&maker| self.is_constant(maker)) {
            Some(end) if is_data => Root::Sentinel(end),
            _ if is_data => Root::Mixed(self.data[first]),
            _ => self.helper(first).unwrap_or(Root::Mixed(self.data[first])),
        };
        self.witnesses.entry(root).or_insert((first, makers));
        *self.meetings.entry(sites).or_insert(root)
    }

    /// The top-level function that a part is made in, if that is called from several places.
    fn helper(&self, stop: StopId) -> Option<Root> {
        let ways = self.ways;
        let Stop::Part(site, _) = ways.graph.stops[stop] else { return None };
        let maker = ways.flow.site(site).maker;
        let outermost =
            std::iter::successors(Some(maker), |&inner| self.tree.function(inner)).last()?;
        let lambda =
            ways.program.lambda(outermost).filter(|lambda| !lambda.parameters.is_empty())?;
        let calls = ways.graph.before(ways.graph.part(ways.flow.made_by(outermost), 0)).len();
        let owner = ways.program.slots[lambda.result].owner?;
        (self.tree.parent(outermost).is_none() && calls > 1).then_some(Root::Helper(owner))
    }

    /// A placeholder that gets to a cell's content.
    fn placeholder(&self, stop: StopId) -> Option<&'a Arrival> {
        let ways = self.ways;
        let Stop::Part(site, _) = ways.graph.stops[stop] else { return None };
        let arrivals = if ways.flow.site(site).head.is_cell() { ways.arrivals(stop) } else { &[] };
        arrivals.iter().find(|arrival| self.sharp.placeholders().is_placeholder(arrival.origin))
    }

    /// A constant that enters here and ends recursive data. A cell's first content is a placeholder.
    fn sentinel(&self, stop: StopId) -> Option<&'a Arrival> {
        let ways = self.ways;
        let is_content = matches!(ways.graph.stops[stop], Stop::Part(site, _) if matches!(ways.flow.site(site).head, Head::Cell(_)));
        let entries = ways
            .graph
            .before(stop)
            .iter()
            .filter(|&&earlier| !ways.is_mixed(earlier) && !is_content);
        entries
            .flat_map(|&entry| ways.arrivals(entry))
            .find(|arrival| self.is_sentinel(stop, arrival))
    }

    /// Whether a constant stands where recursive data does, or is a field of one that does.
    fn is_sentinel(&self, stop: StopId, arrival: &Arrival) -> bool {
        let is_field = self.whole_constant(arrival.origin) != arrival.origin;
        let holder = match self.ways.graph.stops[stop] {
            Stop::Expr(expr) if is_field => {
                self.ways.reading(expr).map_or(stop, |(whole, ..)| whole.into())
            }
            _ => stop,
        };
        let is_other_kind = |site: SiteId| self.ways.flow.site(site).head != arrival.head;
        let only_links = holder != stop
            || self.ways.arrivals(stop).len() == 2
                && self.ways.values(stop).sites().any(is_other_kind);
        only_links && self.is_constant(arrival.origin) && self.is_linked(holder)
    }

    /// Whether a stop holds a tuple that may hold its own kind.
    fn is_linked(&self, stop: StopId) -> bool {
        let (flow, families) = (self.ways.flow, self.sharp.families());
        let tuples = self.ways.values(stop).sites().filter(|&site| flow.site(site).head.is_tuple());
        let family = |site| families.of_site(self.sharp.all().made_by(flow.site(site).maker));
        tuples.map(family).any(|family| families.holds_itself(family))
    }

    /// A literal, or tuples and cells of nothing else.
    fn is_constant(&self, expr: ExprId) -> bool {
        self.is_constant_within(expr, CONSTANT_DEPTH)
    }

    fn is_constant_within(&self, expr: ExprId, depth: usize) -> bool {
        let parts = match &self.ways.program.exprs[expr].kind {
            ExprKind::Literal(_) => return true,
            ExprKind::Ascribe { operand, .. } => std::slice::from_ref(operand),
            ExprKind::Tuple(fields) => fields,
            ExprKind::Cell(operation, operands) if operation.action == Action::Make => operands,
            _ => return false,
        };
        depth > 0 && parts.iter().all(|&part| self.is_constant_within(part, depth - 1))
    }

    /// The constant tuple that a literal is a field of, or else the literal.
    fn whole_constant(&self, expr: ExprId) -> ExprId {
        let around = std::iter::successors(Some(expr), |&inner| {
            self.tree.parent(inner).filter(|&outer| self.is_constant(outer))
        });
        around
            .filter(|&outer| matches!(self.ways.program.exprs[outer].kind, ExprKind::Tuple(_)))
            .last()
            .unwrap_or(expr)
    }

    /// Gives the other stops the root of where their values go, or else of whatever is nearest.
    fn spread(&mut self) {
        let ways = self.ways;
        let mut holders: IndexVec<StopId, Vec<StopId>> =
            index_vec![Vec::new(); ways.graph.stops.len()];
        for (id, &stop) in ways.graph.stops.iter_enumerated() {
            let whole = match stop {
                Stop::Part(site, _) => Some(ways.flow.site(site).maker),
                Stop::Expr(expr) => ways.reading(expr).map(|(whole, ..)| whole),
            };
            if let Some(whole) = whole.map(StopId::from) {
                holders[id].push(whole);
                holders[whole].push(id);
            }
        }
        for directions in 1..=3 {
            let mut frontier: VecDeque<StopId> =
                ways.graph.stops.indices().filter(|&stop| self.nearest[stop].is_some()).collect();
            while let Some(stop) = frontier.pop_front() {
                let neighbours = [ways.graph.before(stop), ways.graph.after(stop), &holders[stop]];
                for &next in neighbours.into_iter().take(directions).flatten() {
                    if self.nearest[next].is_none() {
                        self.nearest[next] = self.nearest[stop];
                        frontier.push_back(next);
                    }
                }
            }
        }
    }
}

/// The stops whose values may get to an operation that looks at them.
fn read_stops(ways: &Ways) -> IndexVec<StopId, bool> {
    let looked_at = ways.program.exprs.iter().flat_map(|expr| match &expr.kind {
        ExprKind::Primitive(_, operands) | ExprKind::Logic(_, operands) => &operands[..],
        ExprKind::Cell(operation, operands) => {
            &operands[..operands.len()
                - usize::from(matches!(operation.action, Action::Make | Action::Write))]
        }
        ExprKind::Apply(only, _) | ExprKind::Project(only, _) | ExprKind::If(only, _) => {
            std::slice::from_ref(only)
        }
        ExprKind::Switch(switch) => std::slice::from_ref(&switch.subject),
        ExprKind::Repeat(repeat) => &repeat.bounds,
        _ => &[],
    });
    let (mut is_read, mut pending): (IndexVec<StopId, bool>, Vec<StopId>) =
        (index_vec![false; ways.graph.stops.len()], looked_at.map(|&expr| expr.into()).collect());
    while let Some(stop) = pending.pop() {
        if !std::mem::replace(&mut is_read[stop], true) {
            pending.extend(ways.graph.before(stop));
        }
    }
    is_read
}
