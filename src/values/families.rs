//! Families: the values that must share a type, such as the lists of packets with their sentinel.
//!
//! Sites of one kind join where one operation takes them all, or where they meet with nothing else
//! on the way to one. A place that has to be Dyn anyway joins none. Placeholders do not count.

use std::hash::BuildHasher;

use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxBuildHasher, FxHashSet};
use smallvec::SmallVec;

use super::{Analysis, FlowGraph, Kinds, Placeholders, SiteId, StopId, ValueFlow, Values};
use crate::base::components::{component_numbers, on_cycles};
use crate::base::limits::SHAPE_DEPTH;
use crate::base::union_find::UnionFind;
use crate::syntax::builtins::Action;
use crate::types::{Cell, Head};

/// How many functions, tuples and cells may stand between linked data and its own kind.
const LINK_DEPTH: usize = 4;

/// A family is named by its first site.
pub type FamilyId = SiteId;

/// What stands in some places.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Content {
    pub bases: Kinds,
    /// In order.
    pub families: SmallVec<[FamilyId; 2]>,
    pub is_unknown: bool,
}

impl Content {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    pub fn is_mixed(&self) -> bool {
        self.is_unknown || self.bases.count() + self.families.len() > 1
    }

    pub fn only_family(&self) -> Option<FamilyId> {
        self.families.first().copied().filter(|_| !self.is_mixed())
    }

    pub fn absorb(&mut self, other: &Self) {
        self.bases |= other.bases;
        self.is_unknown |= other.is_unknown;
        other.families.iter().for_each(|&family| self.add(family));
    }

    fn add(&mut self, family: FamilyId) {
        if let Err(position) = self.families.binary_search(&family) {
            self.families.insert(position, family);
        }
    }
}

#[derive(Clone, Default)]
pub struct Family {
    pub members: SmallVec<[SiteId; 2]>,
    /// The widest of the members' heads.
    head: Option<Head>,
    /// What the members hold in each child of that head.
    pub children: Vec<Content>,
    /// Its members differ in their heads.
    pub is_ragged: bool,
    /// It has a type as it is: nothing is ragged, mixed or a placeholder, in it or further in.
    pub is_plain: bool,
    /// It holds its own kind, by way of tuples and cells that hold nothing else.
    pub is_recursive: bool,
    /// Families that hold each other so share this.
    pub ring: usize,
    /// A hash that families with the same type share.
    pub shape: u64,
}

impl Family {
    pub fn head(&self) -> Head {
        self.head.expect("a family has a member")
    }
}

pub struct Families {
    names: IndexVec<SiteId, FamilyId>,
    all: IndexVec<FamilyId, Family>,
}

impl Families {
    pub(super) fn new(analysis: &Analysis, graph: &FlowGraph, placeholders: &Placeholders) -> Self {
        let flow = analysis.all();
        let mut sets = UnionFind::new(flow.site_count());
        flow.sites().for_each(|(id, site)| _ = sets.union(id, flow.made_by(site.maker)));
        let is_array = flow.sites().map(|(_, site)| site.length.is_none()).collect();
        let mut joiner = Joiner { flow, graph, placeholders, sets, is_array };
        joiner.join_where_they_meet(analysis);
        for _ in 0..SHAPE_DEPTH {
            if !joiner.join_parts() {
                break;
            }
        }
        let names = joiner.sets.into_representatives();
        let mut families = Self { all: index_vec![Family::default(); names.len()], names };
        families.describe(flow, graph, placeholders);
        families.mark_recursive();
        families.find_shapes();
        families
    }

    pub fn of_site(&self, site: SiteId) -> FamilyId {
        self.names[site]
    }

    pub fn get(&self, family: FamilyId) -> &Family {
        &self.all[family]
    }

    pub fn iter(&self) -> impl Iterator<Item = (FamilyId, &Family)> {
        self.all.iter_enumerated().filter(|(_, family)| !family.members.is_empty())
    }

    /// A family of a content that holds nothing but families of one shape.
    pub fn sole(&self, content: &Content) -> Option<FamilyId> {
        let &first = content.families.first()?;
        let are_alike =
            content.families.iter().all(|&it| self.all[it].shape == self.all[first].shape);
        (are_alike && content.bases == Kinds::NONE && !content.is_unknown).then_some(first)
    }

    /// Whether it is found again within a few steps of itself, behind thunks too.
    pub fn holds_itself(&self, family: FamilyId) -> bool {
        let mut level = vec![family];
        (0..LINK_DEPTH).any(|_| {
            let children = level.iter().flat_map(|&it| &self.all[it].children);
            level = children.flat_map(|child| child.families.clone()).collect();
            level.sort_unstable();
            level.dedup();
            level.contains(&family)
        })
    }

    /// A hash that contents with the same type share.
    pub fn shape(&self, Content { bases, families, is_unknown }: &Content) -> u64 {
        let mut shapes: SmallVec<[u64; 2]> =
            families.iter().map(|&it| self.all[it].shape).collect();
        shapes.sort_unstable();
        shapes.dedup();
        FxBuildHasher.hash_one((bases, shapes, is_unknown))
    }

    pub(super) fn content(&self, values: &Values, bases: Kinds) -> Content {
        let mut content = Content { bases, is_unknown: values.is_unknown(), ..Content::default() };
        values.sites().for_each(|site| content.add(self.names[site]));
        content
    }

    fn describe(&mut self, flow: &ValueFlow, graph: &FlowGraph, placeholders: &Placeholders) {
        let mut has_placeholder = index_vec![false; self.all.len()];
        for (id, site) in flow.distinct_sites() {
            let mut family = std::mem::take(&mut self.all[self.names[id]]);
            family.is_ragged |= family.head.is_some_and(|head| head != site.head);
            family.head = family.head.max(Some(site.head));
            family.members.push(id);
            family.children.resize(family.head().child_count(), Content::default());
            for child in 0..site.head.child_count() {
                for position in site.parts_typed_by(child) {
                    let (values, stop) = (flow.of_part(id, position), graph.part(id, position));
                    let firm = placeholders.firm_bases(stop);
                    has_placeholder[self.names[id]] |= values.bases().any(|it| !firm.contains(it));
                    family.children[child].absorb(&self.content(values, firm));
                }
            }
            self.all[self.names[id]] = family;
        }

        let mut holders = index_vec![Vec::new(); self.all.len()];
        let mut pending = Vec::new();
        for (id, family) in self.all.iter_mut_enumerated() {
            family.is_plain = true;
            let held = family.children.iter().flat_map(|child| &child.families);
            held.for_each(|&inner| holders[inner].push(id));
            if family.is_ragged
                || has_placeholder[id]
                || family.children.iter().any(Content::is_mixed)
            {
                pending.push(id);
            }
        }
        while let Some(id) = pending.pop() {
            if std::mem::replace(&mut self.all[id].is_plain, false) {
                pending.extend(&holders[id]);
            }
        }
    }

    fn mark_recursive(&mut self) {
        let holdings = self.holdings();
        on_cycles(&holdings).into_iter().for_each(|id| self.all[id].is_recursive = true);
        for (family, ring) in self.all.iter_mut().zip(component_numbers(&holdings)) {
            family.ring = ring;
        }
    }

    /// For each family of tuples or cells, those that have a part of it to themselves.
    fn holdings(&self) -> Vec<Vec<usize>> {
        let held = |family: &Family| match family.head {
            Some(Head::Function(_)) => Vec::new(),
            _ => {
                family.children.iter().filter_map(Content::only_family).map(SiteId::index).collect()
            }
        };
        self.all.iter().map(held).collect()
    }

    /// Each round tells families apart one level further in.
    fn find_shapes(&mut self) {
        let mut count = 0;
        for _ in 0..SHAPE_DEPTH {
            let deeper = |(id, family): (FamilyId, &Family)| {
                let children = family.children.iter().map(|child| self.shape(child));
                let children: SmallVec<[u64; 8]> = children.collect();
                (id, FxBuildHasher.hash_one((family.head, family.is_ragged, children)))
            };
            let shapes: Vec<(FamilyId, u64)> = self.iter().map(deeper).collect();
            let distinct = shapes.iter().map(|&(_, shape)| shape).collect::<FxHashSet<_>>().len();
            shapes.into_iter().for_each(|(id, shape)| self.all[id].shape = shape);
            if std::mem::replace(&mut count, distinct) == distinct {
                break;
            }
        }
    }
}

/// A site in a part of a family's member.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Held {
    /// The part's position, and the site's head.
    place: (usize, Head),
    /// It can join any other there: the family has no variants, or nothing looks into it.
    is_free: bool,
    sort: Sort,
    site: SiteId,
}

/// Variants may hold different data in one part, so only that of one sort joins.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Sort {
    /// The holder's width and tags.
    Variant(usize, Option<(i64, Option<i64>)>),
    /// What a box holds.
    BoxOf(Kinds, Option<FamilyId>),
}

struct Joiner<'a> {
    flow: &'a ValueFlow,
    graph: &'a FlowGraph,
    placeholders: &'a Placeholders,
    sets: UnionFind<SiteId>,
    /// The vectors whose elements are not told apart.
    is_array: IndexVec<SiteId, bool>,
}

impl Joiner<'_> {
    fn join_where_they_meet(&mut self, analysis: &Analysis) {
        let flow = self.flow;
        for expr in analysis.document.program.exprs.indices() {
            let Some(access) = analysis.access(expr) else { continue };
            let is_taken = |&site: &SiteId| flow.site(site).is_taken_for(access.head);
            let sites = flow.of(access.whole).sites().filter(is_taken);
            self.join_all(sites.clone());
            if access.position.is_none() && access.action != Action::Length {
                sites.for_each(|site| self.is_array[site] = true);
            }
        }
        for stop in self.graph.stops.indices() {
            if self.only_head(stop).is_some_and(|it| self.placeholders.accepted(stop).contains(it))
            {
                self.join_all(self.graph.values(flow, stop).sites());
            }
        }
    }

    /// The head of a stop that has several sites, all of one kind, and nothing else.
    fn only_head(&self, stop: StopId) -> Option<Head> {
        let mut sites = self.graph.values(self.flow, stop).sites().map(|it| self.flow.site(it));
        let head = sites.next()?.head;
        let is_alone = self.placeholders.firm_bases(stop) == Kinds::NONE;
        (is_alone && sites.all(|site| site.is_taken_for(head))).then_some(head)
    }

    /// Joins what the members of a family hold in one part. Says whether any is new.
    fn join_parts(&mut self) -> bool {
        let sites = self.flow.distinct_sites();
        let mut members: Vec<_> = sites.map(|(id, _)| (self.sets.find(id), id)).collect();
        members.sort_unstable();
        let mut has_joined = false;
        for family in members.chunk_by(|one, other| one.0 == other.0) {
            let held = self.held_by(family.iter().map(|&(_, site)| site));
            for alike in held.chunk_by(|one, other| one.place == other.place) {
                let free = alike[1..].iter().filter(|held| held.is_free);
                has_joined |= self.join_all(alike[..1].iter().chain(free).map(|held| held.site));
                for sort in alike.chunk_by(|one, other| one.sort == other.sort) {
                    has_joined |= self.join_all(sort.iter().map(|held| held.site));
                }
            }
        }
        has_joined
    }

    /// In order.
    fn held_by(&mut self, members: impl Iterator<Item = SiteId> + Clone) -> Vec<Held> {
        let (flow, mut all) = (self.flow, Vec::new());
        let is_array = members.clone().any(|it| flow.site(it).head.is_cell() && self.is_array[it]);
        for id in members {
            let holder = flow.site(id);
            let has_variants = !is_array && !matches!(holder.head, Head::Function(_));
            let tags = holder.tag.map(|tag| (tag.value, tag.second.map(|(_, value)| value)));
            for position in 0..holder.width() {
                let stop = self.graph.part(id, position);
                let Some(head) = self.only_head(stop) else { continue };
                let is_free = !has_variants || !self.placeholders.accepted(stop).contains(head);
                for site in flow.of_part(id, position).sites() {
                    let head = match flow.site(site).head {
                        Head::Tuple(_) if !has_variants => Head::Tuple(0),
                        head => head,
                    };
                    let place = (if is_array { 0 } else { position }, head);
                    all.push(Held {
                        place,
                        is_free,
                        sort: Sort::Variant(holder.width(), tags),
                        site,
                    });
                    if has_variants && head == Head::Cell(Cell::Ref) {
                        all.push(Held { place, is_free, sort: self.box_of(site), site });
                    }
                }
            }
        }
        all.sort_unstable();
        all
    }

    fn box_of(&mut self, cell: SiteId) -> Sort {
        let first = self.flow.of_part(cell, 0).sites().next().map(|site| self.sets.find(site));
        Sort::BoxOf(self.placeholders.firm_bases(self.graph.part(cell, 0)), first)
    }

    fn join_all(&mut self, mut sites: impl Iterator<Item = SiteId>) -> bool {
        let Some(first) = sites.next() else { return false };
        let mut has_joined = false;
        for site in sites {
            has_joined |= self.sets.find(first) != self.sets.find(site);
            self.sets.union(first, site);
        }
        has_joined
    }
}
