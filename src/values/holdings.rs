//! The types at which values are held, followed down into their parts.

use rustc_hash::FxHashSet;

use super::{SiteId, ValueFlow, Values};
use crate::check::Cast;
use crate::types::{Direction, Ty, Types};

/// A function, tuple or cell type that some values have on one side of a cast.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Holding {
    /// `None` for the values that unseen code supplies.
    pub site: Option<SiteId>,
    pub ty: Ty,
    /// They are cast to this type, and not from it.
    pub is_target: bool,
}

impl ValueFlow {
    /// All that follows from both ends of some casts.
    pub fn holdings_of(&self, types: &Types, casts: impl Iterator<Item = Cast>) -> Vec<Holding> {
        let ends = casts.flat_map(|Cast { expr, source, target }| {
            [(self.of(expr), source, false), (self.of(expr), target.unwrap_or(Ty::DYN), true)]
        });
        self.holdings(types, ends)
    }

    /// All that follows from some values, each with a type and whether they are cast to it.
    pub fn holdings<'v>(
        &self,
        types: &Types,
        held: impl Iterator<Item = (&'v Values, Ty, bool)>,
    ) -> Vec<Holding> {
        let (mut holdings, mut seen, unknown) =
            (Vec::new(), FxHashSet::default(), Values::unknown());
        let mut hold = |holdings: &mut Vec<_>, values: &Values, ty: Ty, is_target: bool| {
            let Some(head) = types.head(ty).filter(|head| !head.is_base()) else { return };
            let sites = values.sites().filter(|&site| self.site(site).head.passes_for(head));
            let holders = sites.map(Some).chain(values.is_unknown().then_some(None));
            let found = holders.map(|site| Holding { site, ty, is_target });
            holdings.extend(found.filter(|&holding| seen.insert(holding)));
        };
        held.for_each(|(values, ty, is_target)| hold(&mut holdings, values, ty, is_target));
        let mut next = 0;
        while let Some(&Holding { site, ty, is_target }) = holdings.get(next) {
            for (position, &child) in types.children(ty).iter().enumerate() {
                let directions = types.head(ty).map_or(&[][..], |it| it.directions(position));
                for at in site.map_or(0..1, |site| self.site(site).parts_typed_by(position)) {
                    let part = site.map_or(&unknown, |site| self.of_part(site, at));
                    for &direction in directions {
                        let is_target = is_target == (direction == Direction::Along);
                        hold(&mut holdings, part, child, is_target);
                    }
                }
            }
            next += 1;
        }
        holdings
    }
}
