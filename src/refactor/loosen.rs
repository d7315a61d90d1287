//! Takes back each written type that checks nothing, so that it cannot stand in a rewrite's way.
//!
//! ```text
//! (define (make [n : Int] [x : Bool]) ...)   ->   (define (make [n : Dyn] [x : Dyn]) ...)
//! ```
//!
//! A type checks nothing if, with all of them gone, every value that would meet it either has it or
//! is certain to fail anyway. So is each type that a migration has written.

use rustc_hash::{FxHashMap, FxHashSet};

use super::splice::{self, Edit};
use super::{Candidate, Guarantee, Rewrite, Stage};
use crate::base::options::{Mode, Powers};
use crate::base::stats::Monitor;
use crate::check::Document;
use crate::syntax::ast::{ExprId, Program, SlotId};
use crate::types::{Name, Ty, Types};
use crate::values::{Analysis, Holding, SiteId, ValueFlow, Values};

pub const LOOSEN: Rewrite = Rewrite {
    name: "loosen",
    powers: Powers::LOOSEN,
    guarantee: Guarantee { keeps_failures: true, keeps_casts: false },
    candidates: |stage| idle_types(stage).unwrap_or_default(),
};

fn idle_types(stage: &Stage) -> Option<Vec<Candidate>> {
    let document @ Document { program, typing, .. } = stage.analysis.document;
    let is_library = stage.options.mode != Mode::Precise;
    let exported: FxHashSet<_> = program.interface.iter().filter(|_| is_library).collect();
    let is_free = |&id: &SlotId| {
        let slot = &program.slots[id];
        let is_fixed = slot.kept || slot.owner.is_some_and(|owner| exported.contains(&owner));
        slot.written().is_some()
            && typing.slots[id] != Ty::DYN
            && !(is_fixed || slot.shadowed.contains(Name::Dyn))
            && stage.is_open(slot.site)
    };
    let mut slots: Vec<SlotId> = program.slots.indices().filter(is_free).collect();

    // Its expressions, slots and sites are numbered as the document's are.
    let bare = without(document, &slots)?;
    let analysis = Analysis::new(&bare, stage.options.mode);
    let (flow, graph) = (analysis.surviving(), analysis.graph());
    let of_slot = |slot: SlotId| (graph.values(flow, graph.of_slot(slot)), typing.slots[slot]);
    let of_casts = cast_ends(document).map(|(expr, ty)| (flow.of(expr), ty));
    let misfits = Misfits::new(flow, &typing.types, slots.iter().copied().map(of_slot).chain(of_casts));
    let count = slots.len();
    slots.retain(|&slot| !misfits.may_fail(of_slot(slot)));

    // Grift takes checks from a type too, as at an `if`. One that may fail must still be there.
    let checks = cast_ends(document).filter(|&(expr, ty)| misfits.may_fail((flow.of(expr), ty)));
    let checks: Vec<_> = checks.map(|(expr, ty)| (expr, typing.types.show(ty))).collect();
    let lost_in = |after: &Document| {
        let mut ends: FxHashMap<ExprId, Vec<Ty>> = FxHashMap::default();
        cast_ends(after).for_each(|(expr, ty)| ends.entry(expr).or_default().push(ty));
        let is_lost = |(expr, ty): &&(ExprId, String)| {
            let mut types = ends.get(expr).into_iter().flatten().chain([&after.typing.exprs[*expr]]);
            let is_checked = ends.contains_key(expr) || *ty == typing.types.show(typing.exprs[*expr]);
            !(is_checked && types.any(|&it| after.typing.types.show(it) == *ty))
        };
        let regions = checks.iter().filter(is_lost).map(|&(expr, _)| program.exprs[expr].span);
        regions.map(|span| stage.region(span)).collect::<FxHashSet<_>>()
    };
    let lost = match slots.len() == count {
        true => lost_in(&bare),
        false => lost_in(&without(document, &slots)?),
    };
    slots.retain(|&slot| !lost.contains(&stage.region(program.slots[slot].site)));
    if !lost.is_empty() && !lost_in(&without(document, &slots)?).is_empty() {
        return None;
    }
    let candidate = |edit: Edit| Candidate {
        place: edit.span,
        power: Powers::empty(),
        note: None,
        edits: vec![edit],
    };
    Some(edits(program, &slots).map(candidate).collect())
}

fn edits(program: &Program, slots: &[SlotId]) -> impl Iterator<Item = Edit> {
    let types = slots.iter().filter_map(|&slot| program.slots[slot].written());
    types.map(|ty| Edit::new(program.types[ty].span, "Dyn"))
}

/// `None` if there are no slots, or if Grift needs their types to join two monotonic vectors.
fn without(document: &Document, slots: &[SlotId]) -> Option<Document> {
    slots.first()?;
    let (sources, _) = splice::apply(&document.sources, edits(&document.program, slots).collect());
    Document::reread(sources, &mut Monitor::default()).ok()
}

/// The type on each side of each cast.
fn cast_ends(document: &Document) -> impl Iterator<Item = (ExprId, Ty)> {
    let ends = document.typing.casts.iter().flat_map(|cast| {
        [cast.source, cast.target.unwrap_or(Ty::DYN)].map(|ty| (cast.expr, ty))
    });
    ends.filter(|&(_, ty)| ty != Ty::DYN)
}

/// The sites that may not have a type at which they are held, somewhere inside.
struct Misfits<'a> {
    flow: &'a ValueFlow,
    types: &'a Types,
    sites: FxHashSet<(SiteId, Ty)>,
}

impl<'a> Misfits<'a> {
    fn new(
        flow: &'a ValueFlow,
        types: &'a Types,
        held: impl Iterator<Item = (&'a Values, Ty)>,
    ) -> Self {
        let holdings = flow.holdings(types, held.map(|(values, ty)| (values, ty, true)));
        let mut misfits = Self { flow, types, sites: FxHashSet::default() };
        loop {
            let count = misfits.sites.len();
            for &Holding { site, ty, .. } in holdings.iter().rev() {
                let Some(site) = site else { continue };
                let mut children = types.children(ty).iter().enumerate();
                if children.any(|(at, &child)| misfits.may_fail((flow.of_part(site, at), child))) {
                    misfits.sites.insert((site, ty));
                }
            }
            if misfits.sites.len() == count {
                return misfits;
            }
        }
    }

    fn may_fail(&self, (values, ty): (&Values, Ty)) -> bool {
        let Some(head) = self.types.head(ty) else { return false };
        values.is_unknown()
            || self.flow.heads(values).any(|own| own != head)
            || values.sites().any(|site| self.sites.contains(&(site, ty)))
    }
}
