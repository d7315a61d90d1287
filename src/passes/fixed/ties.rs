//! The sites that keep their types together or not at all: the members of a family, and those that
//! one static type speaks of.

use index_vec::{IndexVec, index_vec};

use crate::base::union_find::UnionFind;
use crate::passes::stage::Stage;
use crate::syntax::ast::{ExprId, ExprKind};
use crate::syntax::builtins::Action;
use crate::types::Ty;
use crate::values::{FamilyId, Holding, SiteId, in_order};

#[derive(Clone)]
pub struct Ties {
    firsts: IndexVec<SiteId, SiteId>,
    /// Something other than its maker has its shape for a static type.
    is_held_at_a_type: IndexVec<FamilyId, bool>,
}

impl Ties {
    pub fn new(stage: &Stage) -> Self {
        let (analysis, typing) = (stage.analysis(), &stage.tree.document.typing);
        let (flow, families, types) = (analysis.all(), analysis.families(), &typing.types);
        let mut sets = UnionFind::new(flow.site_count());
        let mut is_held_at_a_type = index_vec![false; flow.site_count()];
        for (site, _) in flow.sites() {
            sets.union(site, families.of_site(site));
        }

        let of_exprs = typing.exprs.iter_enumerated().map(|(expr, &ty)| (expr, ty));
        let of_casts = typing.casts.iter().filter_map(|cast| Some((cast.expr, cast.target?)));
        let mut typed: Vec<(ExprId, Ty)> = of_exprs.chain(of_casts).collect();
        typed.retain(|&(_, ty)| !types.children(ty).is_empty());
        for &(expr, _) in &typed {
            let Some(first) = flow.of(expr).sites().next() else { continue };
            for site in flow.of(expr).sites() {
                sets.union(first, site);
                is_held_at_a_type[families.of_site(site)] |= !is_wrapped_maker(stage, expr);
            }
        }

        tie_lost_writes(stage, &mut sets);

        let held = typed.iter().map(|&(expr, ty)| (flow.of(expr), ty, true));
        for Holding { site, ty, .. } in flow.holdings(types, held) {
            let Some(site) = site else { continue };
            for (child, &ty) in types.children(ty).iter().enumerate() {
                let parts = flow.site(site).parts_typed_by(child);
                let parts = parts.filter(|_| !types.children(ty).is_empty());
                for inner in parts.flat_map(|position| flow.of_part(site, position).sites()) {
                    sets.union(site, inner);
                    is_held_at_a_type[families.of_site(inner)] = true;
                }
            }
        }
        Self { firsts: sets.into_representatives(), is_held_at_a_type }
    }

    pub fn first(&self, site: SiteId) -> SiteId {
        self.firsts[site]
    }

    pub fn is_held_at_a_type(&self, family: FamilyId) -> bool {
        self.is_held_at_a_type[family]
    }
}

/// A write past the end stores nothing, but its value has the cell's content type.
fn tie_lost_writes(stage: &Stage, sets: &mut UnionFind<SiteId>) {
    let (flow, typing) = (stage.analysis().all(), &stage.tree.document.typing);
    for (id, expr) in stage.program.exprs.iter_enumerated() {
        let Some(access) = stage.analysis().access(id).filter(|it| it.action == Action::Write)
        else {
            continue;
        };
        let Some(stored) = in_order(&expr.kind).pop() else { continue };
        let is_typed = typing.exprs[access.whole] != Ty::DYN
            && !typing.types.children(typing.exprs[stored]).is_empty();
        if is_typed && flow.reached(access).next().is_none() {
            for (cell, value) in flow.of(access.whole).sites().zip(flow.of(stored).sites()) {
                sets.union(cell, value);
            }
        }
    }
}

/// Whether a new tuple or cell goes straight into Dyn.
fn is_wrapped_maker(stage: &Stage, expr: ExprId) -> bool {
    stage.program.is_maker(expr)
        && stage.analysis().tree().parent(expr).is_some_and(|parent| {
            matches!(stage.kind(parent), ExprKind::Ascribe { .. })
                && stage.tree.document.typing.exprs[parent] == Ty::DYN
        })
}
