//! One type for each free family: its members' head, over what they hold.
//!
//! A place that holds one base type or one family has that type, and any other is Dyn. So is a link
//! that would make a type which has no value, is too long, or that Grift would spell in two ways.
//! The coldest links are cut first.

mod crossings;

use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Stage;
use super::fixed::Fixed;
use crate::base::components::{component_numbers, components};
use crate::base::limits::{LINKED_TYPE_SIZE, TYPE_SIZE};
use crate::check::join_keeps_spelling;
use crate::cost::prices;
use crate::syntax::ast::ExprId;
use crate::types::{Head, Ty, Types};
use crate::values::{Families, FamilyId, Stop, StopId, Values};
use crossings::Place;

/// Among more links than this, a share is cut at once, so that a large ring takes few rounds.
const LINKS_CUT_SINGLY: usize = 16;

/// What some values have in common.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Common {
    Nothing,
    Type(Ty),
    Family(FamilyId),
}

/// A child of a family that holds another family.
#[derive(Clone, Copy)]
pub struct Link {
    pub holder: FamilyId,
    pub child: usize,
    pub held: FamilyId,
    /// What a run would pay if it were Dyn.
    pub heat: f64,
}

pub struct Shapes<'a> {
    stage: &'a Stage<'a>,
    families: &'a Families,
    fixed: &'a Fixed,
    children: IndexVec<FamilyId, Vec<Common>>,
    /// The functions that call each other in tail position share a number, and the type of their result.
    loops: Vec<usize>,
    types: IndexVec<FamilyId, Option<Ty>>,
    /// Those that are cheaper as Dyn.
    dyn_places: FxHashSet<Place>,
    /// Whether `link` is still to put boxes on the cycles of tuples.
    boxes_follow: bool,
    /// Whether each type that was tried can be used.
    verdicts: FxHashMap<Ty, bool>,
}

impl<'a> Shapes<'a> {
    pub fn new(stage: &'a Stage, fixed: &'a Fixed, types: &mut Types) -> Self {
        Self::settled(stage, fixed, types, false)
    }

    /// The links that would have a type, if a cycle of tuples had a value.
    pub fn cycles_of_tuples(stage: &Stage) -> Vec<Link> {
        let fixed = stage.fixed().clone().with_ragged_families(stage);
        let shapes =
            Shapes::settled(stage, &fixed, &mut stage.tree.document.typing.types.clone(), true);
        shapes.links_in_cycles(&shapes.free_families(), Head::is_tuple)
    }

    pub fn of_family(&self, family: FamilyId) -> Ty {
        self.types[family].unwrap_or(Ty::DYN)
    }

    /// Of a variable that holds an expression's values.
    pub fn of_values(&self, expr: ExprId) -> Ty {
        match self.common(self.stage.analysis().all().of(expr)) {
            _ if self.dyn_places.contains(&Place::Variable(expr)) => Ty::DYN,
            Common::Nothing => Ty::DYN,
            Common::Type(ty) => ty,
            Common::Family(family) => self.of_family(family),
        }
    }

    fn settled(stage: &'a Stage, fixed: &'a Fixed, types: &mut Types, boxes_follow: bool) -> Self {
        let (families, count) = (stage.analysis().families(), stage.analysis().all().site_count());
        let mut shapes = Self {
            stage,
            families,
            fixed,
            children: index_vec![Vec::new(); count],
            loops: stage.analysis().tail_call_loops(),
            types: index_vec![None; count],
            dyn_places: FxHashSet::default(),
            boxes_follow,
            verdicts: FxHashMap::default(),
        };
        shapes.gather_children();
        shapes.share_results();
        shapes.spare_boxings();
        shapes.settle(types, &shapes.free_families());
        shapes
    }

    fn free_families(&self) -> Vec<FamilyId> {
        self.families.iter().map(|(id, _)| id).filter(|&id| self.fixed.is_free(id)).collect()
    }

    fn common(&self, values: &Values) -> Common {
        if self.fixed.holds(values) {
            return Common::Type(Ty::DYN);
        }
        let bases = values.bases().map(|base| Common::Type(Ty::base(base)));
        let families = values.sites().map(|site| Common::Family(self.families.of_site(site)));
        bases.chain(families).fold(Common::Nothing, Common::and)
    }

    fn gather_children(&mut self) {
        let flow = self.stage.analysis().all();
        for id in self.free_families() {
            let family = self.families.get(id);
            let mut children = vec![Common::Nothing; family.children.len()];
            for &site in &family.members {
                for (child, common) in children.iter_mut().enumerate() {
                    for position in flow.site(site).parts_typed_by(child) {
                        *common = common.and(self.common(flow.of_part(site, position)));
                    }
                }
            }
            self.children[id] = children;
        }
    }

    /// A cast of the result would take a loop's tail calls out of tail position.
    fn share_results(&mut self) {
        let functions: Vec<FamilyId> = (self.families.iter())
            .filter_map(|(id, family)| matches!(family.head(), Head::Function(_)).then_some(id))
            .collect();
        let mut results = vec![Common::Nothing; self.loops.len()];
        for &id in &functions {
            let (own, shared) = (self.children[id].last(), &mut results[self.loops[id.index()]]);
            *shared = shared.and(own.copied().unwrap_or(Common::Type(Ty::DYN)));
        }
        for id in functions {
            if let Some(result) = self.children[id].last_mut() {
                *result = results[self.loops[id.index()]];
            }
        }
    }

    fn spare_boxings(&mut self) {
        self.dyn_places = crossings::dyn_places(self);
        for family in self.free_families() {
            for link in self.links(family).collect::<Vec<_>>() {
                if self.dyn_places.contains(&self.place_of_child(family, link.child)) {
                    self.cut(link);
                }
            }
        }
    }

    /// Gives each ring of families its types, the innermost first.
    fn settle(&mut self, types: &mut Types, families: &[FamilyId]) {
        for ring in components(&self.edges(families)) {
            let ring: Vec<FamilyId> = ring.into_iter().map(|position| families[position]).collect();
            match self.tie(types, &ring) {
                Ok(tied) => ring.iter().zip(tied).for_each(|(&id, ty)| self.types[id] = Some(ty)),
                Err(links) => {
                    links.into_iter().for_each(|link| self.cut(link));
                    self.settle(types, &ring);
                }
            }
        }
    }

    /// The types of a ring whose parts outside it have theirs, or else some links to cut.
    fn tie(&mut self, types: &mut Types, ring: &[FamilyId]) -> Result<Vec<Ty>, Vec<Link>> {
        let inner = self.links_in_cycles(ring, |_| true);
        let of_tuples = self.links_in_cycles(ring, Head::is_tuple);
        if !self.boxes_follow && !of_tuples.is_empty() {
            return Err(coldest(of_tuples));
        }
        if !inner.is_empty() && !self.stage.plan.options.recursive_types || ring.len() > TYPE_SIZE {
            return Err(coldest(inner));
        }
        let tied = self.spell(types, ring);
        let is_usable = |&ty: &Ty| {
            *self
                .verdicts
                .entry(ty)
                .or_insert_with(|| is_short(types, ty) && is_spelled_one_way(types, ty))
        };
        if tied.iter().all(is_usable) {
            return Ok(tied);
        }
        let size = |link: &Link| self.types[link.held].map_or(0, |ty| types.size(ty));
        let longest = ring.iter().flat_map(|&id| self.links(id)).max_by_key(size);
        let is_held_alone = inner.iter().all(|link| link.holder == link.held);
        match longest.filter(|link| is_held_alone && size(link) > 1) {
            Some(link) => Err(vec![link]),
            // Only a great many fields can make it so long.
            None if inner.is_empty() => Ok(tied),
            None => Err(coldest(inner)),
        }
    }

    fn spell(&self, types: &mut Types, ring: &[FamilyId]) -> Vec<Ty> {
        let known = |child: &Common| match *child {
            Common::Nothing => Common::Type(Ty::DYN),
            Common::Family(family) => self.types[family].map_or(*child, Common::Type),
            Common::Type(_) => *child,
        };
        let unfold = |types: &Types, node: Common| match node {
            Common::Family(id) => {
                Some((self.families.get(id).head(), self.children[id].iter().map(known).collect()))
            }
            Common::Type(ty) => {
                let children = types.children(ty).iter().copied().map(Common::Type);
                Some((types.head(ty)?, children.collect()))
            }
            Common::Nothing => None,
        };
        types.tie(ring.iter().copied().map(Common::Family), unfold)
    }

    fn cut(&mut self, Link { holder, child, .. }: Link) {
        self.children[holder][child] = Common::Type(Ty::DYN);
    }

    fn links(&self, holder: FamilyId) -> impl Iterator<Item = Link> {
        self.children[holder].iter().enumerate().filter_map(move |(child, common)| match *common {
            Common::Family(held) => Some(Link { holder, child, held, heat: 0.0 }),
            _ => None,
        })
    }

    /// For each of some families, the positions among them of those that it holds.
    fn edges(&self, families: &[FamilyId]) -> Vec<Vec<usize>> {
        let positions: FxHashMap<FamilyId, usize> = families.iter().copied().zip(0..).collect();
        let held = |&id: &FamilyId| {
            self.links(id).filter_map(|it| positions.get(&it.held).copied()).collect()
        };
        families.iter().map(held).collect()
    }

    /// The links on the cycles that go only through those of some families that have a wanted head.
    fn links_in_cycles(&self, families: &[FamilyId], is_wanted: fn(Head) -> bool) -> Vec<Link> {
        let mut families = families.to_vec();
        families.retain(|&id| is_wanted(self.families.get(id).head()));
        let numbers = component_numbers(&self.edges(&families));
        let rings: FxHashMap<FamilyId, usize> = families.iter().copied().zip(numbers).collect();
        let links = families.iter().flat_map(|&id| self.links(id));
        let cyclic = links.filter(|link| rings.get(&link.holder) == rings.get(&link.held));
        cyclic.map(|link| Link { heat: self.heat(link), ..link }).collect()
    }

    fn heat(&self, Link { holder, child, .. }: Link) -> f64 {
        let analysis = self.stage.analysis();
        let graph = analysis.graph();
        let runs = |stops: &[StopId]| -> f64 {
            let of_stop = |&stop: &StopId| match graph.stops[stop] {
                Stop::Expr(expr) => analysis.frequencies().of(expr),
                Stop::Part(..) => 0.0,
            };
            stops.iter().map(of_stop).sum()
        };
        let mut heat = 0.0;
        for &site in &self.families.get(holder).members {
            for position in analysis.all().site(site).parts_typed_by(child) {
                let part = graph.part(site, position);
                heat += runs(graph.before(part)) * f64::from(prices::BOXING);
                heat += runs(graph.after(part)) * f64::from(prices::ACCESS_ON_DYN);
            }
        }
        heat
    }
}

impl Common {
    fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Nothing, only) | (only, Self::Nothing) => only,
            _ if self == other => self,
            _ => Self::Type(Ty::DYN),
        }
    }
}

/// A family's links to itself go last: they make no type longer.
fn coldest(mut links: Vec<Link>) -> Vec<Link> {
    links.sort_by(|one, other| one.heat.total_cmp(&other.heat));
    links.sort_by_key(|link| link.holder == link.held);
    links.truncate(links.len().div_ceil(LINKS_CUT_SINGLY));
    links
}

/// A function's type is mostly written a parameter at a time.
fn is_short(types: &Types, ty: Ty) -> bool {
    let is_function = matches!(types.head(ty), Some(Head::Function(_))) && !types.is_rec(ty);
    types.size(ty) <= if is_function { TYPE_SIZE } else { LINKED_TYPE_SIZE }
}

/// Grift casts between two spellings inside a cell, and cannot use a cell that starts with `Rec`, or
/// a monotonic one that holds any.
fn is_spelled_one_way(types: &mut Types, ty: Ty) -> bool {
    let head = types.head(ty);
    types.is_finite(ty)
        || !head.is_some_and(|head| head.is_monotonic() || head.is_cell() && types.is_rec(ty))
            && types.size(ty) <= TYPE_SIZE
            && join_keeps_spelling(types, ty)
}
