//! Heads that rest on nothing.
//!
//! A hole that no value reaches is offered the heads of its neighbours, and may keep one that they
//! then lose. Inside a written type that would happen again on every run, one layer deeper.

use index_vec::index_vec;

use super::Search;
use super::graph::TermId;
use crate::base::union_find::UnionFind;
use crate::types::Head;

/// The holes inside written types that took a function, tuple or cell which no value has there, and
/// which no chain of flows joins to a constructor in the program.
pub fn holes(search: &Search) -> Vec<TermId> {
    let (choices, graph) = (&search.spread.choices, search.spread.choices.graph);
    let taken = |hole: TermId| -> Option<Head> {
        let choice = choices.of(hole).find(|&choice| search.is_taken(choice))?;
        Some(choices.all[choice].head).filter(|head| !head.is_base())
    };
    let nested = graph.blanks.iter().filter(|blank| blank.is_nested).map(|blank| blank.hole);
    let mut suspects: Vec<TermId> = nested
        .filter(|&hole| taken(hole).is_some() && choices.reach(hole).head().is_none())
        .collect();
    if suspects.is_empty() {
        return suspects;
    }
    let mut alike = UnionFind::new(choices.holes.len());
    let has_head =
        |term: TermId| !term.is_constant() && (!graph.is_hole(term) || taken(term).is_some());
    for link in
        search.spread.links.iter().filter(|link| has_head(link.source) && has_head(link.target))
    {
        alike.union(link.source, link.target);
    }
    let mut is_based = index_vec![false; choices.holes.len()];
    for term in choices.holes.indices() {
        is_based[alike.find(term)] |= !graph.is_hole(term) || choices.reach(term).head().is_some();
    }
    suspects.retain(|&hole| !is_based[alike.find(hole)]);
    suspects
}
