//! Gathers the failures that come from one mistake, so that it gets one report.
//!
//! Two failures are of one slip if their values pass through a place that never has any other kind
//! of value. A helper such as `first` has many kinds, and so ties nothing together.

use rustc_hash::{FxHashMap, FxHashSet};

use super::certainty::Certain;
use super::trail::{Role, Step, trail};
use crate::base::union_find::UnionFind;
use crate::syntax::ast::{ExprId, ExprKind, Program};
use crate::values::{Analysis, Site, ValueFlow, Visit};

index_vec::define_index_type! { struct FailureId = usize; }

pub struct Slip {
    /// The most certain of its failures.
    pub first: Certain,
    pub trail: Vec<Step>,
    /// The calls that lead to it, the last first.
    pub path: Vec<ExprId>,
    /// The operands of all the checks that it dooms, in each frame where they fail.
    pub visits: Vec<Visit>,
}

impl Slip {
    pub fn operands(&self) -> FxHashSet<ExprId> {
        self.visits.iter().map(|visit| visit.expr).collect()
    }

    pub fn is_of_stored_placeholder(&self, program: &Program) -> bool {
        let is_placeholder = |step: &Step| matches!(program.exprs[step.expr].kind, ExprKind::Literal(it) if it.is_conventional());
        self.trail.last().is_some_and(is_placeholder)
            && self.trail.iter().any(|step| step.role == Role::Read)
    }

    /// A comment may stand at the operation, or at a call that hands the value down to it.
    pub fn is_allowed(&self, program: &Program) -> bool {
        let is_on_path =
            |step: &&Step| matches!(step.role, Role::Passed(call) if self.path.contains(&call));
        let handed = self.trail.iter().filter(is_on_path).map(|step| step.expr);
        let deciding = self.path[..self.first.calls].iter().copied();
        let mut places = [self.first.fault.operand].into_iter().chain(deciding).chain(handed);
        places.any(|expr| program.allowed.contains(program.exprs[expr].span.start()))
    }
}

pub fn slips(analysis: &Analysis, flow: &ValueFlow, mut certain: Vec<Certain>) -> Vec<Slip> {
    if certain.is_empty() {
        return Vec::new();
    }
    certain.sort_by_key(|it| (it.calls, it.frame, it.fault.operand));
    let traced = certain.into_iter().map(|failure| (trail(analysis, flow, &failure), failure));
    let is_shown = |(trail, failure): &(Vec<Step>, Certain)| {
        failure.calls == 0 || !trail.iter().any(|&step| may_go_elsewhere(analysis, flow, step))
    };
    let (trails, certain): (Vec<_>, Vec<_>) = traced.filter(is_shown).unzip();
    let mixed = with_several_heads(flow);
    let (mut sets, mut first_through) = (UnionFind::new(certain.len()), FxHashMap::default());
    for (id, (failure, trail)) in certain.iter().zip(&trails).enumerate() {
        let id = FailureId::new(id);
        let steady = trail.iter().filter(|step| !mixed.contains(&step.expr));
        let places = steady.filter_map(|&step| place_of_a_slip(&analysis.document.program, step));
        // Both operands of the wrong operator fail.
        let operation = analysis.tree().parent(failure.fault.operand);
        let operation = operation.filter(|&it| {
            matches!(analysis.document.program.exprs[it].kind, ExprKind::Primitive(..))
        });
        let deciding =
            flow.frames().path(failure.frame).take(failure.calls).last().map(|call| call.expr);
        for place in places.chain(deciding.or(operation)) {
            sets.union(id, *first_through.entry(place).or_insert(id));
        }
    }

    let (mut slips, mut positions) = (Vec::<Slip>::new(), FxHashMap::default());
    for ((first, trail), set) in certain.into_iter().zip(trails).zip(sets.into_representatives()) {
        let (position, operand) =
            (*positions.entry(set).or_insert(slips.len()), first.fault.operand);
        let visits: Vec<_> =
            first.frames.iter().map(|&frame| Visit { frame, expr: operand }).collect();
        if position == slips.len() {
            let path = flow.frames().path(first.frame).map(|call| call.expr).collect();
            slips.push(Slip { first, trail, path, visits: Vec::new() });
        }
        slips[position].visits.extend(visits);
    }
    slips
}

/// A call that has a choice of functions may never hand this value to this one.
fn may_go_elsewhere(analysis: &Analysis, flow: &ValueFlow, Step { frame, role, .. }: Step) -> bool {
    let Role::Passed(call) = role else { return false };
    let Some(access) = analysis.access(call) else { return false };
    let sites = flow.at(Visit { frame, expr: access.whole }).sites().map(|id| flow.site(id));
    let callees: Vec<&Site> = sites.filter(|site| site.head == access.head).collect();
    callees.iter().any(|callee| callee.is_merged || callee.maker != callees[0].maker)
}

/// Two swapped arguments share their call. A constructor makes the right values too.
fn place_of_a_slip(program: &Program, Step { expr, role, .. }: Step) -> Option<ExprId> {
    match role {
        Role::Passed(whole) | Role::Stored(whole) => Some(whole),
        Role::Made | Role::Returned if program.is_maker(expr) => None,
        _ => Some(expr),
    }
}

fn with_several_heads(flow: &ValueFlow) -> FxHashSet<ExprId> {
    let (mut firsts, mut mixed) = (FxHashMap::default(), FxHashSet::default());
    for (visit, values) in flow.visits() {
        for head in flow.heads(values) {
            if *firsts.entry(visit.expr).or_insert(head) != head {
                mixed.insert(visit.expr);
            }
        }
    }
    mixed
}
