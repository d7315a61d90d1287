//! The answer that the search starts from: one type, its *shape*, for each family of values, with
//! Dyn where they clash. Where no value is known, unification gives the shape.

use index_vec::IndexVec;
use rustc_hash::FxHashSet;

use super::classes::Classes;
use super::evidence::Evidence;
use super::graph::{Graph, TermId};
use super::sorts::{Sort, Sorts};
use crate::syntax::ast::Program;
use crate::types::{Children, Ty, Types};
use crate::values::{SiteId, ValueFlow, Values};

pub struct Shapes<'a> {
    pub types: Types,
    flow: &'a ValueFlow,
    families: Sorts,
    of_family: IndexVec<SiteId, Ty>,
    of_class: IndexVec<TermId, Ty>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    Values(Sort),
    Class(TermId),
}

impl<'a> Shapes<'a> {
    pub fn new(
        program: &Program,
        graph: &Graph,
        classes: &Classes,
        evidence: &Evidence<'a>,
    ) -> Self {
        let flow = evidence.flow;
        let searched = || graph.terms.indices().filter(|&term| classes.is_searched(term));
        let families = Sorts::new(flow, searched().map(|term| evidence.values(term)));
        let pinned = pinned_parts(program, graph, flow, &families);
        let class = |term: TermId| Node::Class(classes.class(term));
        let unfold = |_: &Types, node: Node| match node {
            Node::Class(term) => (classes.known(term))
                .map(|(head, children)| (head, children.iter().copied().map(class).collect())),
            Node::Values(Sort::Base(head)) => Some((head, Children::new())),
            Node::Values(Sort::Family(family)) => {
                let made = graph.children(graph.exprs[flow.site(family).maker]);
                let part = |(position, sort)| match sort {
                    _ if pinned.contains(&(family, position)) => Node::Values(Sort::Mixed),
                    Sort::Nothing => class(made[position]),
                    _ => Node::Values(sort),
                };
                Some((
                    flow.site(family).head,
                    families.parts(family).enumerate().map(part).collect(),
                ))
            }
            Node::Values(Sort::Nothing | Sort::Mixed) => None,
        };
        let of_sites = (0..flow.site_count())
            .map(|site| Node::Values(Sort::Family(families.of_site(SiteId::new(site)))));
        let of_terms = graph.terms.indices().map(|term| match classes.is_searched(term) {
            true => class(term),
            false => Node::Values(Sort::Nothing),
        });
        let mut types = Types::new(graph.notation);
        let mut of_family = types.tie(of_sites.chain(of_terms), unfold);
        let of_class = of_family.split_off(flow.site_count()).into();
        Self { types, flow, families, of_family: of_family.into(), of_class }
    }

    /// The shape of some functions, tuples or cells, if they are of one family.
    pub fn of_values(&self, values: &Values) -> Option<Ty> {
        match self.families.of(self.flow, values) {
            Sort::Family(family) => Some(self.of_family[family]),
            _ => None,
        }
    }

    pub fn of_class(&self, term: TermId) -> Option<Ty> {
        self.of_class.get(term).copied()
    }
}

/// A part that one member has to make as Dyn is Dyn for the family, or that member would be cast.
fn pinned_parts(
    program: &Program,
    graph: &Graph,
    flow: &ValueFlow,
    families: &Sorts,
) -> FxHashSet<(SiteId, usize)> {
    let mut pinned = FxHashSet::default();
    for maker in program.makers() {
        let parts = graph.children(graph.exprs[maker]).iter().enumerate();
        let positions = parts.filter(|&(_, &part)| graph.pin_of(part).is_some());
        pinned.extend(positions.map(|(at, _)| (families.of_site(flow.made_by(maker)), at)));
    }
    pinned
}
