//! The functions, tuples and cells that a cast may check against a type which a part does not have.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::types::{Direction, Ty, Types};
use crate::values::{Analysis, Holding, SiteId, ValueFlow, Values, in_order};

pub struct Misfits<'a> {
    flow: &'a ValueFlow,
    types: &'a Types,
    holdings: FxHashSet<Holding>,
}

impl<'a> Misfits<'a> {
    pub fn new(analysis: &'a Analysis) -> Self {
        let (flow, typing) = (analysis.all(), &analysis.document.typing);
        let mut held = Vec::new();
        for cast in &typing.casts {
            held.push((flow.of(cast.expr), cast.source, false));
            held.extend(cast.target.map(|target| (flow.of(cast.expr), target, true)));
        }
        // An operation on Dyn casts what it is given, though the checker lists no such cast.
        for (id, expr) in analysis.document.program.exprs.iter_enumerated() {
            if analysis.access(id).is_some_and(|access| typing.exprs[access.whole] == Ty::DYN) {
                let given = in_order(&expr.kind).into_iter().skip(1);
                held.extend(given.map(|it| (flow.of(it), typing.exprs[it], false)));
            }
        }
        // A monotonic cell checks what is stored in it, even with no cast.
        for (_, site) in flow.sites().filter(|(_, site)| site.head.is_monotonic()) {
            held.push((flow.of(site.maker), typing.exprs[site.maker], false));
        }
        let all = flow.holdings(&typing.types, held.into_iter());
        let mut misfits = Self { flow, types: &typing.types, holdings: FxHashSet::default() };
        misfits.add_refined_cells(&all);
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

    /// In order.
    pub fn sites(&self) -> Vec<SiteId> {
        let mut sites: Vec<_> = self.holdings.iter().filter_map(|holding| holding.site).collect();
        sites.sort_unstable();
        sites
    }

    /// Whether a cast of some values to a type may fail, or else a cast from it.
    pub fn may_fail(&self, values: &Values, ty: Ty, is_target: bool) -> bool {
        let Some(head) = self.types.head(ty) else { return false };
        let is_misfit = |site| self.holdings.contains(&Holding { site: Some(site), ty, is_target });
        values.is_unknown()
            || is_target && self.flow.heads(values).any(|own| own != head)
            || values.sites().any(is_misfit)
    }

    /// Two types of one monotonic cell may clash, whatever it holds.
    fn add_refined_cells(&mut self, all: &[Holding]) {
        let mut first_types = FxHashMap::default();
        for &holding in all {
            let is_monotonic = self.types.head(holding.ty).is_some_and(|it| it.is_monotonic());
            if is_monotonic && *first_types.entry(holding.site).or_insert(holding.ty) != holding.ty
            {
                self.holdings.insert(holding);
            }
        }
    }

    fn has_a_misfit_inside(&self, Holding { site, ty, is_target }: Holding) -> bool {
        let (Some(site), Some(head)) = (site, self.types.head(ty)) else { return true };
        for (child, &ty) in self.types.children(ty).iter().enumerate() {
            for position in self.flow.site(site).parts_typed_by(child) {
                for &direction in head.directions(child) {
                    let is_target = is_target == (direction == Direction::Along);
                    if self.may_fail(self.flow.of_part(site, position), ty, is_target) {
                        return true;
                    }
                }
            }
        }
        false
    }
}
