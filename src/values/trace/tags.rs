//! Traces a flow again, with fewer tags, until those that it rests on hold.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Lens, trace_despite};
use crate::base::options::Mode;
use crate::check::Document;
use crate::syntax::ast::{ExprId, ExprKind, Program};
use crate::syntax::builtins::Action;
use crate::values::frames::Visit;
use crate::values::set::{Site, SiteId, Tag};
use crate::values::terms::Step;
use crate::values::{Access, Facts, ValueFlow};

/// After this many flows with new doubts, no tag that could be doubted is trusted.
const ROUNDS_OF_DOUBT: usize = 2;

/// The tags that a flow does without.
#[derive(Clone, Default)]
pub struct Doubts {
    /// Their tags may be overwritten, or may count from below zero.
    makers: FxHashSet<ExprId>,
    is_of_every_maker: bool,
    /// Second tags multiply the variants, so they go if too many meet in one place.
    pub(super) is_crowded: bool,
}

impl Doubts {
    pub(super) fn trusts(&self, maker: ExprId) -> bool {
        !self.is_of_every_maker && !self.makers.contains(&maker)
    }
}

/// A tag is trusted until a flow casts doubt on it.
pub fn trace(document: &Document, mode: Mode, lens: Lens) -> ValueFlow {
    let mut doubts = lens.doubts.cloned().unwrap_or_default();
    let mut flow = trace_despite(document, mode, lens, doubts.clone());
    let Some(facts) = lens.facts else { return flow };
    for round in 0.. {
        let is_lost = |site: &Site| site.escapes && site.tag.is_some_and(|it| it.second.is_some());
        let is_crowded = flow.sites().any(|(_, site)| is_lost(site));
        let mut makers = doubtful_makers(&document.program, facts, &flow);
        makers.retain(|_| !doubts.is_of_every_maker);
        if !is_crowded && makers.is_empty() {
            break;
        }
        doubts.is_crowded |= is_crowded;
        doubts.is_of_every_maker |= round >= ROUNDS_OF_DOUBT && !makers.is_empty();
        doubts.makers.extend(makers);
        drop(flow);
        flow = trace_despite(document, mode, lens, doubts.clone());
    }
    flow
}

fn doubtful_makers(program: &Program, facts: &Facts, flow: &ValueFlow) -> FxHashSet<ExprId> {
    let mut doubted = overwritten(program, facts, flow);
    doubted.extend(miscounted(program, flow));
    let exposed =
        flow.sites().filter(|(_, it)| it.escapes && it.length.is_some() && it.tag.is_some());
    doubted.extend(exposed.map(|(id, _)| flow.sets.representative(id)));
    let sites = flow.sites().filter(|&(id, _)| doubted.contains(&flow.sets.representative(id)));
    sites.map(|(_, site)| site.maker).collect()
}

fn overwritten(program: &Program, facts: &Facts, flow: &ValueFlow) -> FxHashSet<SiteId> {
    let mut sites = FxHashSet::default();
    for (frame, expr) in flow.exprs.keys() {
        let access = Access::in_frame(program, Some(facts), &flow.frames, Visit { frame, expr });
        let Some(write) = access.filter(|it| it.action == Action::Write) else { continue };
        let call = flow.frames.get(frame).call;
        if facts.records.is_first_write(expr) || call.is_some_and(|it| facts.records.sets(it.expr))
        {
            continue;
        }
        for id in flow.at(Visit { frame, expr: write.whole }).sites() {
            let site = flow.site(id);
            let is_tag = |at: usize| site.tag.is_some_and(|it| it.step == Step::Element(at as u32));
            sites.extend(site.parts_at(write.head, write.position).any(is_tag).then_some(id));
        }
    }
    sites
}

/// The sites that count up a part which may be negative.
fn miscounted(program: &Program, flow: &ValueFlow) -> Vec<SiteId> {
    let counted = |site: &Site| site.tag.and_then(|Tag { step, counts, .. }| Some((counts?, step)));
    let mut steps = FxHashMap::<_, FxHashSet<Step>>::default();
    for (variable, step) in flow.sites().filter_map(|(_, site)| counted(site)) {
        steps.entry(variable).or_default().insert(step);
    }
    let mut unnatural = FxHashSet::default();
    for (frame, expr) in flow.exprs.keys().filter(|_| !steps.is_empty()) {
        let ExprKind::Variable(variable) = program.exprs[expr].kind else { continue };
        for &step in steps.get(&variable).into_iter().flatten() {
            let values = flow.at(Visit { frame, expr });
            let is_natural = |site: &Site| {
                site.head.is_base() || site.tag.is_some_and(|it| it.step == step && it.value >= 0)
            };
            if values.is_unknown() || !values.sites().all(|id| is_natural(flow.site(id))) {
                unnatural.insert((variable, step));
            }
        }
    }
    let sites =
        flow.sites().filter(|(_, it)| counted(it).is_some_and(|it| unnatural.contains(&it)));
    sites.map(|(id, _)| flow.sets.representative(id)).collect()
}
