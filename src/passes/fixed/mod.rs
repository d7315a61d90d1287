//! What no pass may change the types of, and which casts may fail.
//!
//! Most casts only carry a value into Dyn and out again, and a pass may add or remove those freely.
//! But a cast that may fail inside a function, tuple or cell travels with the value. So its site is
//! *fixed*: it keeps its shape, its type and each of its casts. So does every site that must share a
//! type with it. All other sites are *free*.

mod misfits;
mod ties;

use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};

use super::stage::Stage;
use crate::check::Cast;
use crate::quirks;
use crate::source::Span;
use crate::syntax::ast::{ExprId, ExprKind, SlotId, SlotKind, VariableId};
use crate::types::{Head, Ty};
use crate::values::{FamilyId, SiteId, StopId, Values};
use misfits::Misfits;
use ties::Ties;

#[derive(Clone)]
pub struct Fixed {
    ties: Ties,
    /// By the first site of those that are tied together.
    reasons: IndexVec<SiteId, Option<(Reason, Span)>>,
    /// The expressions of the top-level forms that stay just as they are.
    frozen: IndexVec<ExprId, bool>,
    /// The variables that such a form, or unseen code, uses.
    pinned_variables: FxHashSet<VariableId>,
    /// What decides an order of evaluation by its type: a tail call, the forms round it, or a vector.
    pinned: FxHashSet<ExprId>,
    casts: IndexVec<ExprId, Option<(Cast, bool)>>,
    /// The casts that only check that a value is of one family, as a use of it would.
    head_checks: FxHashMap<ExprId, FamilyId>,
}

/// Whether the types that the author wrote may be taken back.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Written {
    Stay,
    MayGo,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reason {
    Kept,
    Unseen,
    Written,
    Checked,
    Quirk,
    Ragged,
}

impl Reason {
    pub fn describe(self) -> &'static str {
        match self {
            Self::Kept => "text that must not change can see it",
            Self::Unseen => "it goes where value flow cannot follow",
            Self::Written => "a type that must stay holds it",
            Self::Checked => "a cast that may fail checks its parts",
            Self::Quirk => "Grift's order of evaluation depends on its casts",
            Self::Ragged => "it shares a type with tuples of several widths",
        }
    }
}

impl Fixed {
    pub fn new(stage: &Stage, written: Written) -> Self {
        let (program, flow) = (stage.program, stage.analysis().all());
        let mut fixed = Self {
            ties: Ties::new(stage),
            reasons: index_vec![None; flow.site_count()],
            frozen: index_vec![false; program.exprs.len()],
            pinned_variables: FxHashSet::default(),
            pinned: FxHashSet::default(),
            casts: index_vec![None; program.exprs.len()],
            head_checks: FxHashMap::default(),
        };
        fixed.freeze_forms(stage);
        fixed.fix_what_is_unseen(stage);
        fixed.fix_for_quirks(stage);
        fixed.fix_what_is_checked(stage);
        if written == Written::Stay {
            fixed.fix_what_is_written(stage);
        }
        fixed
    }

    /// Tuples of several widths have no one type, so they keep theirs too.
    pub fn with_ragged_families(mut self, stage: &Stage) -> Self {
        let analysis = stage.analysis();
        for (id, _) in analysis.families().iter().filter(|(_, family)| family.is_ragged) {
            self.fix(id, Reason::Ragged, stage.span(analysis.all().site(id).maker));
        }
        self
    }

    pub fn reason(&self, site: SiteId) -> Option<(Reason, Span)> {
        self.reasons[self.ties.first(site)]
    }

    pub fn is_free(&self, site: SiteId) -> bool {
        self.reason(site).is_none()
    }

    /// Whether a free family is only ever held as Dyn, so that its shape can change.
    pub fn is_open(&self, family: FamilyId) -> bool {
        self.is_free(family) && !self.ties.is_held_at_a_type(family)
    }

    pub fn holds(&self, values: &Values) -> bool {
        values.is_unknown() || values.sites().any(|site| !self.is_free(site))
    }

    pub fn is_frozen(&self, expr: ExprId) -> bool {
        self.frozen[expr]
    }

    pub fn is_pinned(&self, expr: ExprId) -> bool {
        self.pinned.contains(&expr)
    }

    pub fn is_pinned_variable(&self, variable: VariableId) -> bool {
        self.pinned_variables.contains(&variable)
    }

    /// The type that Grift casts an expression to.
    pub fn target(&self, expr: ExprId) -> Option<Ty> {
        self.casts[expr]?.0.target
    }

    /// Whether that cast may fail.
    pub fn may_fail(&self, expr: ExprId) -> bool {
        self.casts[expr].is_some_and(|(_, may_fail)| may_fail)
    }

    /// The free family that such a cast lets through, if it looks at nothing but the head.
    pub fn family_checked(&self, expr: ExprId) -> Option<FamilyId> {
        self.head_checks.get(&expr).copied().filter(|&family| self.is_free(family))
    }

    fn fix(&mut self, site: SiteId, reason: Reason, place: Span) {
        self.reasons[self.ties.first(site)].get_or_insert((reason, place));
    }

    fn fix_all(&mut self, values: &Values, reason: Reason, place: Span) {
        for site in values.sites() {
            self.fix(site, reason, place);
        }
    }

    /// Besides kept forms, those with a `letrec` value that is no lambda. Grift orders such values
    /// by the casts in them.
    fn freeze_forms(&mut self, stage: &Stage) {
        let (tree, flow) = (stage.tree, stage.analysis().all());
        let computes_recursively = |expr| match stage.kind(expr) {
            ExprKind::Letrec(all, _) => {
                all.iter().any(|it| stage.program.lambda(it.value).is_none())
            }
            kind => matches!(kind, ExprKind::Fix(_)),
        };
        for (position, form) in tree.forms.iter().enumerate() {
            if !form.is_kept && !tree.exprs_of(position).any(computes_recursively) {
                continue;
            }
            let reason = if form.is_kept { Reason::Kept } else { Reason::Quirk };
            for expr in tree.exprs_of(position) {
                self.frozen[expr] = true;
                self.fix_all(flow.of(expr), reason, form.span);
                if let ExprKind::Variable(variable) = stage.kind(expr) {
                    self.pinned_variables.insert(*variable);
                }
            }
        }
    }

    fn fix_what_is_unseen(&mut self, stage: &Stage) {
        let flow = stage.analysis().all();
        if stage.is_library() {
            self.pinned_variables.extend(&stage.program.interface);
        }
        for (id, site) in flow.sites().filter(|(_, site)| site.escapes) {
            self.fix(id, Reason::Unseen, stage.span(site.maker));
        }
        for expr in stage.program.exprs.indices().filter(|&expr| flow.of(expr).is_unknown()) {
            self.fix_all(flow.of(expr), Reason::Unseen, stage.span(expr));
        }
    }

    fn fix_what_is_written(&mut self, stage: &Stage) {
        let (analysis, typing) = (stage.analysis(), &stage.tree.document.typing);
        let (flow, graph) = (analysis.all(), analysis.graph());
        let is_typed = |slot: SlotId| {
            stage.program.slots[slot].written().is_some() && typing.slots[slot] != Ty::DYN
        };
        for (id, slot) in stage.program.slots.iter_enumerated().filter(|&(id, _)| is_typed(id)) {
            let is_our_check =
                slot.kind == SlotKind::Ascription && stage.tree.new_type(id).is_some();
            if !is_our_check && !typing.types.children(typing.slots[id]).is_empty() {
                self.fix_all(graph.values(flow, graph.of_slot(id)), Reason::Written, slot.site);
            }
        }
        for (id, expr) in stage.program.exprs.iter_enumerated() {
            if matches!(expr.kind, ExprKind::Lambda(_))
                && expr.kind.slots().into_iter().any(is_typed)
            {
                self.fix(flow.made_by(id), Reason::Written, expr.span);
            }
        }
    }

    fn fix_what_is_checked(&mut self, stage: &Stage) {
        let (analysis, typing) = (stage.analysis(), &stage.tree.document.typing);
        let (flow, misfits) = (analysis.all(), Misfits::new(analysis));
        for &cast in &typing.casts {
            let (values, place) = (flow.of(cast.expr), stage.span(cast.expr));
            let target = cast.target.unwrap_or(Ty::DYN);
            let may_fail = misfits.may_fail(values, target, true);
            self.casts[cast.expr] = Some((cast, may_fail));
            if !may_fail || typing.types.children(target).is_empty() {
                continue;
            }
            if let Some(family) = only_family_passing(stage, values, target) {
                self.head_checks.insert(cast.expr, family);
                continue;
            }
            self.fix_all(values, Reason::Checked, place);
            // The type may come from another value that arrives at the same place.
            for &next in analysis.graph().after(StopId::from(cast.expr)) {
                self.fix_all(analysis.graph().values(flow, next), Reason::Checked, place);
            }
        }
        for site in misfits.sites() {
            self.fix(site, Reason::Checked, stage.span(flow.site(site).maker));
        }
    }

    fn fix_for_quirks(&mut self, stage: &Stage) {
        let (analysis, flow) = (stage.analysis(), stage.analysis().all());
        let typing = &stage.tree.document.typing;
        for vector in quirks::vectors_whose_type_shows(analysis) {
            self.fix_all(flow.of(vector), Reason::Quirk, stage.span(vector));
            self.pinned.insert(vector);
        }
        for call in stage.program.exprs.indices().filter(|&it| stage.tree.origins[it].order_shows) {
            for expr in quirks::way_out(analysis, call) {
                self.pinned.insert(expr);
                if !typing.types.children(typing.exprs[expr]).is_empty() {
                    self.fix_all(flow.of(expr), Reason::Quirk, stage.span(call));
                }
            }
            let (operator, caller) = (analysis.access(call), analysis.tree().function(call));
            for function in operator.map(|access| access.whole).into_iter().chain(caller) {
                self.fix_all(flow.of(function), Reason::Quirk, stage.span(call));
            }
        }
    }
}

/// The one family of those values that pass for a type, if none of them is cut down to it. A cast
/// to a monotonic cell does more than look: it changes the cell's type.
fn only_family_passing(stage: &Stage, values: &Values, ty: Ty) -> Option<FamilyId> {
    let (flow, families) = (stage.analysis().all(), stage.analysis().families());
    let types = &stage.tree.document.typing.types;
    let is_monotonic = |&part: &Ty| types.head(part).is_some_and(Head::is_monotonic);
    if values.is_unknown() || types.parts(ty).iter().any(is_monotonic) {
        return None;
    }
    let head = types.head(ty)?;
    let mut alike = values.sites().filter(|&site| flow.site(site).is_taken_for(head));
    let id = families.of_site(alike.next()?);
    let is_whole = families.get(id).head() == head && !families.get(id).is_ragged;
    (is_whole && alike.all(|site| families.of_site(site) == id)).then_some(id)
}
