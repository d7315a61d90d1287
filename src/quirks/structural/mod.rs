//! ```text
//! (define (x-of [p : (Tuple Int)]) (tuple-proj p 0))
//! (x-of (ann (tuple 1 2) Dyn))                          ; fails under the default flags
//! ```
//!
//! Tags, checks and boxings work. A *structural* cast, between two function, tuple or cell types,
//! may not, above all once Grift composes it with another. Hence one rule: **if the output casts
//! a value between two types whose class is not known to work, no cast of that value has changed.**
//!
//! Two casts are composed if one value goes through both, or if one stands directly inside the
//! other, in which case the compiler does it even in code that never runs.

mod class;
mod faults;

use index_vec::{IndexVec, index_vec};

pub use class::Classifier;

use super::{Demand, Quirk, Remedy, Restriction};
use crate::check::Typing;
use crate::syntax::ast::{ExprId, Program};
use crate::types::{Head, Types};
use crate::values::{Analysis, SiteId, ValueFlow, Values};
use class::Class;
use faults::Fault;

/// Whether a migration with these types needs a look. `may_cast` unless all its flows are exact.
pub fn may_object(program: &Program, types: &Types, may_cast: bool) -> bool {
    let heads = || types.all().filter_map(|ty| types.head(ty));
    let tuple = heads().find(|head| head.is_tuple());
    let is_delicate = |head: Head| head.is_monotonic() || head.is_tuple() && Some(head) != tuple;
    program.language.has_quirks()
        && (types.all().any(|ty| types.is_rec(ty)) || may_cast && heads().any(is_delicate))
}

/// What would make the typing `after` a migration keep the rule, the mildest first. Its store of
/// types must extend the input's.
pub fn remedies(analysis: &Analysis, after: &Typing) -> Vec<Remedy> {
    let faults = faults::find(analysis, after);
    let Some(first) = faults.first() else { return Vec::new() };
    let (program, flow) = (&analysis.document.program, analysis.all());
    let restriction =
        |class: &'static Quirk, demand| Restriction { quirk: class, place: None, demand };
    let mut culprits: IndexVec<SiteId, Class> = index_vec![None; flow.site_count()];
    for Fault { class, site, .. } in &faults {
        site.iter().for_each(|&site| culprits[site] = Some(*class));
    }
    let makers = |is_wanted: fn(Head) -> bool| -> Remedy {
        let keep = |maker: ExprId| {
            let site = Some(flow.made_by(maker)).filter(|&site| is_wanted(flow.site(site).head))?;
            Some(restriction(culprits[site]?, Demand::SameType(maker)))
        };
        program.makers().filter_map(keep).collect()
    };
    let unseen = faults.iter().find(|fault| fault.site.is_none() && fault.expr.is_none());
    let carriers = Carriers::new(flow, culprits.clone(), unseen.map(|fault| fault.class));
    let carrying = program.exprs.indices().filter_map(|it| Some((carriers.of(flow.of(it))?, it)));
    let placed = faults.iter().filter_map(|fault| Some((fault.class, fault.expr?)));
    let casts = (carrying.chain(placed))
        .map(|(class, expr)| restriction(class, Demand::SameCast(program.written_result(expr))));
    let everything = vec![restriction(first.class, Demand::Everything)];
    vec![makers(Head::is_cell), makers(|_| true), casts.collect(), everything]
}

/// The values that are at fault, or that have a part which is.
struct Carriers {
    sites: IndexVec<SiteId, Class>,
    unknown: Class,
}

impl Carriers {
    fn new(flow: &ValueFlow, sites: IndexVec<SiteId, Class>, unknown: Class) -> Self {
        let mut carriers = Self { sites, unknown };
        let mut holders: IndexVec<SiteId, Vec<SiteId>> = index_vec![Vec::new(); flow.site_count()];
        for site in holders.indices() {
            for position in 0..flow.site(site).head.child_count() {
                let part = flow.of_part(site, position);
                part.sites().for_each(|inner| holders[inner].push(site));
                carriers.sites[site] =
                    carriers.sites[site].or(unknown.filter(|_| part.is_unknown()));
            }
        }
        let sites = &mut carriers.sites;
        let mut pending: Vec<SiteId> = sites.indices().filter(|&it| sites[it].is_some()).collect();
        while let Some(site) = pending.pop() {
            for &holder in &holders[site] {
                if sites[holder].is_none() {
                    sites[holder] = sites[site];
                    pending.push(holder);
                }
            }
        }
        carriers
    }

    fn of(&self, values: &Values) -> Class {
        let unknown = self.unknown.filter(|_| values.is_unknown());
        values.sites().find_map(|site| self.sites[site]).or(unknown)
    }
}
