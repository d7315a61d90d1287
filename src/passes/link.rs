//! Puts a box on a field that closes a cycle of tuples, since no value has a type without one.
//!
//! ```text
//! (tuple #t x rest)    ->   (tuple #t x (box rest))
//! (tuple-proj l 2)          (unbox (tuple-proj l 2))
//! ```
//!
//! A box costs less than a closure or a Dyn. Nothing writes it, so no run can tell.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::shapes::{Link, Shapes};
use super::{Note, NoteKind, Pass, Stage, words};
use crate::base::options::Powers;
use crate::syntax::ast::{ExprKind, Literal};
use crate::tree::Draft;
use crate::values::FamilyId;

pub const LINK: Pass = Pass { name: "link", powers: Powers::RESHAPE, run };

fn run(stage: &Stage, draft: &mut Draft) -> Vec<Note> {
    let (flow, families) = (stage.analysis().all(), stage.analysis().families());
    if !families.iter().any(|(_, family)| family.is_recursive) {
        return Vec::new();
    }
    let boxed = fields_to_box(stage, Shapes::cycles_of_tuples(stage));
    for (_, site) in flow.sites() {
        let ExprKind::Tuple(fields) = stage.kind(site.maker) else { continue };
        let family = families.of_site(flow.made_by(site.maker));
        for (position, &field) in fields.iter().enumerate() {
            let bare = stage.kind(stage.program.unascribed(field));
            if boxed.contains(&(family, position))
                && !matches!(bare, ExprKind::Literal(Literal::Filler))
            {
                draft.surround(field, Draft::boxed);
            }
        }
    }
    for (expr, access, family) in stage.projections() {
        let field = family.zip(access.position.map(|position| position as usize));
        if field.is_some_and(|field| boxed.contains(&field)) {
            draft.surround(expr, Draft::unbox);
        }
    }
    let note = |&(family, position): &(FamilyId, usize)| {
        let (subject, place) = words::subject(stage, family);
        let message = format!("{subject} is reshaped: the link in field {position} goes in a box");
        Note::new(NoteKind::Reshaped, message, place)
    };
    boxed.iter().map(note).collect()
}

/// The hottest links get the first chance to stay as they are.
fn fields_to_box(stage: &Stage, mut links: Vec<Link>) -> BTreeSet<(FamilyId, usize)> {
    links.sort_by(|one, other| other.heat.total_cmp(&one.heat));
    let (mut plain, mut boxed) = (FxHashMap::<_, Vec<_>>::default(), BTreeSet::new());
    for Link { holder, child, held, .. } in links {
        if !leads_to(&plain, held, holder) {
            plain.entry(holder).or_default().push(held);
        } else if stage.fixed().is_open(holder) {
            boxed.insert((holder, child));
        }
    }
    boxed
}

fn leads_to(holds: &FxHashMap<FamilyId, Vec<FamilyId>>, start: FamilyId, goal: FamilyId) -> bool {
    let (mut pending, mut seen) = (vec![start], FxHashSet::default());
    while let Some(next) = pending.pop() {
        if next == goal {
            return true;
        }
        if seen.insert(next) {
            pending.extend(holds.get(&next).into_iter().flatten());
        }
    }
    false
}
