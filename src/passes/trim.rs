//! Drops the fields that nothing reads, and the thunk round a field that takes no work.
//!
//! ```text
//! (tuple unread (lambda () x))   ->   (tuple x)
//! ((tuple-proj t 1))                  (tuple-proj t 0)
//! ```
//!
//! It is safe for a family of one width that no type holds. Each field is still computed, in its turn.

use std::collections::BTreeMap;

use super::{Note, Pass, Stage};
use crate::base::options::Powers;
use crate::syntax::ast::{ExprId, ExprKind};
use crate::tree::Draft;
use crate::types::Ty;
use crate::values::{FamilyId, in_order};

pub const TRIM: Pass = Pass { name: "trim", powers: Powers::BUILD, run };

#[derive(Default)]
struct Family {
    makers: Vec<ExprId>,
    /// The projections of each field.
    reads: Vec<Vec<ExprId>>,
}

fn run(stage: &Stage, draft: &mut Draft) -> Vec<Note> {
    for Family { makers, reads } in open_families(stage).into_values() {
        let mut kept: Vec<usize> =
            (0..reads.len()).filter(|&field| !reads[field].is_empty()).collect();
        if kept.is_empty() {
            kept.push(0);
        }
        let is_eager = |&field: &usize| {
            makers.iter().all(|&maker| delayed(stage, in_order(stage.kind(maker))[field]).is_some())
                && reads[field].iter().all(|&read| forcing(stage, read).is_some())
        };
        let eager: Vec<usize> = kept.iter().copied().filter(is_eager).collect();
        if kept.len() == reads.len() && eager.is_empty() {
            continue;
        }
        makers.iter().for_each(|&maker| write_maker(stage, draft, maker, &kept, &eager));
        for (position, field) in kept.iter().enumerate() {
            for &read in &reads[*field] {
                let moved = draft.at(read).project(in_order(stage.kind(read))[0], position);
                draft.replace(
                    forcing(stage, read).filter(|_| eager.contains(field)).unwrap_or(read),
                    moved,
                );
            }
        }
    }
    Vec::new()
}

fn open_families(stage: &Stage) -> BTreeMap<FamilyId, Family> {
    let (flow, families, mut open) =
        (stage.analysis().all(), stage.analysis().families(), BTreeMap::<_, Family>::new());
    for (_, site) in flow.sites().filter(|(_, site)| site.head.is_tuple()) {
        let id = families.of_site(flow.made_by(site.maker));
        if !families.get(id).is_ragged && stage.fixed().is_open(id) {
            let family = open.entry(id).or_default();
            family.makers.push(site.maker);
            family.reads.resize(site.width(), Vec::new());
        }
    }
    // A read past the last field stays one.
    for (read, access, family) in stage.projections() {
        let field = family
            .zip(access.position)
            .and_then(|(id, at)| open.get_mut(&id)?.reads.get_mut(at as usize));
        field.into_iter().for_each(|reads| reads.push(read));
    }
    open
}

fn write_maker(stage: &Stage, draft: &mut Draft, maker: ExprId, kept: &[usize], eager: &[usize]) {
    let (mut fields, mut bindings) = (in_order(stage.kind(maker)), Vec::new());
    let takes_work =
        |field: ExprId| !stage.is_inert(field) && stage.program.lambda(field).is_none();
    if fields.iter().enumerate().any(|(at, &field)| takes_work(field) && !kept.contains(&at)) {
        for field in fields.iter_mut().filter(|field| takes_work(**field)) {
            let variable = draft.at(maker).bind("field", *field, &mut bindings);
            *field = draft.variable(variable);
        }
    }
    for &at in eager {
        let value = delayed(stage, fields[at]).expect("each maker has a thunk there");
        fields[at] = draft.at(value).ascribe(value, Ty::DYN);
    }
    let tuple = draft.at(maker).tuple(kept.iter().map(|&at| fields[at]).collect());
    let tuple = draft.ascribe(tuple, Ty::DYN);
    let tuple = draft.with(bindings, tuple);
    draft.replace(maker, tuple);
}

/// What a thunk gives, if that takes no more to make than the thunk does.
fn delayed(stage: &Stage, field: ExprId) -> Option<ExprId> {
    let body = stage.program.lambda(field).filter(|it| it.parameters.is_empty())?.body;
    let is_free = stage.fixed().is_free(stage.analysis().all().made_by(field));
    let is_cheap = stage.is_inert(body)
        || stage.program.lambda(body).is_some() && !stage.fixed().may_fail(body);
    (is_free && is_cheap).then_some(body)
}

/// The call of a field with no operands.
fn forcing(stage: &Stage, read: ExprId) -> Option<ExprId> {
    let call =
        stage.analysis().tree().parent(read).filter(|&it| !stage.tree.origins[it].order_shows)?;
    matches!(stage.kind(call), ExprKind::Apply(_, operands) if operands.is_empty()).then_some(call)
}
