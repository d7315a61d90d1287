//! Takes back each written type that checks nothing, so that it cannot stand in a rewrite's way.
//!
//! ```text
//! (define (make [n : Int] [x : Bool]) ...)   ->   (define (make [n : Dyn] [x : Dyn]) ...)
//! ```
//!
//! A type checks nothing if, with all of them gone, every value that would meet it either has it or
//! is certain to fail anyway. So is each type that a migration has written.

use rustc_hash::FxHashSet;

use super::splice::{self, Edit};
use super::{Candidate, Guarantee, Rewrite, Stage};
use crate::base::options::{Mode, Powers};
use crate::base::stats::Monitor;
use crate::check::{Cast, Document};
use crate::syntax::ast::{ExprId, Program, SlotId};
use crate::types::{Direction, Name, Ty, Types};
use crate::values::{Analysis, Holding, ValueFlow, Values};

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
    let of_slot =
        |slot: SlotId| (graph.values(flow, graph.of_slot(slot)), typing.slots[slot], true);
    let of_casts = cast_ends(document).map(|(expr, ty, is_target)| (flow.of(expr), ty, is_target));
    let misfits =
        Misfits::new(flow, &typing.types, slots.iter().copied().map(of_slot).chain(of_casts));
    let count = slots.len();
    slots.retain(|&slot| !misfits.may_fail(of_slot(slot)));

    // Grift takes checks from a type too, as at an `if`. One that may fail must still be there.
    let may_fail =
        |&(expr, ty, is_target): &CastEnd| misfits.may_fail((flow.of(expr), ty, is_target));
    let checks: Vec<CastEnd> = cast_ends(document).filter(may_fail).collect();
    let lost_in = |after: &Document| {
        let exprs: FxHashSet<ExprId> = checks.iter().map(|&(expr, ..)| expr).collect();
        let spelled = |of: &Document, (expr, ty, is_target): CastEnd| {
            (expr, of.typing.types.show(ty), is_target)
        };
        let left = cast_ends(after).filter(|(expr, ..)| exprs.contains(expr));
        let left: FxHashSet<_> = left.map(|end| spelled(after, end)).collect();
        // A value that still has its type keeps its checks, wherever it is cast now.
        let is_lost = |&&(expr, ty, is_target): &&CastEnd| match is_target {
            true => !left.contains(&spelled(document, (expr, ty, true))),
            false => after.typing.types.show(after.typing.exprs[expr]) != typing.types.show(ty),
        };
        let places = checks.iter().filter(is_lost).map(|&(expr, ..)| program.exprs[expr].span);
        places.map(|span| stage.region(span)).collect::<FxHashSet<_>>()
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

/// An expression, a type on one side of its cast, and whether that is the target.
type CastEnd = (ExprId, Ty, bool);

fn cast_ends(document: &Document) -> impl Iterator<Item = CastEnd> {
    let ends = document.typing.casts.iter().flat_map(|&Cast { expr, source, target }| {
        [(expr, source, false), (expr, target.unwrap_or(Ty::DYN), true)]
    });
    ends.filter(|&(_, ty, _)| ty != Ty::DYN)
}

/// The holdings by which a value may be checked against a type that it does not have.
struct Misfits<'a> {
    flow: &'a ValueFlow,
    types: &'a Types,
    holdings: FxHashSet<Holding>,
}

impl<'a> Misfits<'a> {
    fn new(
        flow: &'a ValueFlow,
        types: &'a Types,
        held: impl Iterator<Item = (&'a Values, Ty, bool)>,
    ) -> Self {
        let all = flow.holdings(types, held);
        let mut misfits = Self { flow, types, holdings: FxHashSet::default() };
        loop {
            let count = misfits.holdings.len();
            for &holding in all.iter().rev() {
                if misfits.has_a_misfit_inside(holding) {
                    misfits.holdings.insert(holding);
                }
            }
            if misfits.holdings.len() == count {
                return misfits;
            }
        }
    }

    fn has_a_misfit_inside(&self, Holding { site, ty, is_target }: Holding) -> bool {
        let (Some(site), Some(head)) = (site, self.types.head(ty)) else { return true };
        self.types.children(ty).iter().enumerate().any(|(at, &child)| {
            let mut sides =
                head.directions(at).iter().map(|&it| is_target == (it == Direction::Along));
            sides.any(|is_target| self.may_fail((self.flow.of_part(site, at), child, is_target)))
        })
    }

    fn may_fail(&self, (values, ty, is_target): (&Values, Ty, bool)) -> bool {
        let Some(head) = self.types.head(ty) else { return false };
        let is_misfit = |site| self.holdings.contains(&Holding { site: Some(site), ty, is_target });
        values.is_unknown()
            || is_target && self.flow.heads(values).any(|own| own != head)
            || values.sites().any(is_misfit)
    }
}
