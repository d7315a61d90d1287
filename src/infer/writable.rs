//! Finds types in a solution that cannot be written, or that meet a quirk, and pins holes so that
//! the next solution has none. A type is never cut short in print: that would add a cast which
//! nobody checked.

use rustc_hash::FxHashMap;

use super::graph::{Blank, Graph, Pin, TermId};
use super::solution::Solution;
use crate::base::options::Options;
use crate::quirks::{self, Remedy};
use crate::types::{Names, Spelling, Ty, Types};
use crate::values::Analysis;

/// Adds restrictions, as few at a time as will make progress, and says whether it added any.
pub fn restrict(
    graph: &mut Graph,
    solution: &Solution,
    analysis: &Analysis,
    options: &Options,
) -> bool {
    let unwritable = unwritable_blanks(graph, solution, options);
    if unwritable.iter().any(|&(_, reason)| reason == Pin::NoRecursion)
        && cut_cycles(graph, solution)
    {
        return true;
    }
    let on_a_cycle = unwritable
        .iter()
        .copied()
        .filter(|&(hole, _)| solution.types.is_recursive(solution.terms[hole]))
        .collect();
    let pins = |(quirk, terms): Remedy| -> Vec<(TermId, Pin)> {
        terms.into_iter().map(|term| (term, Pin::Quirk(quirk, None))).collect()
    };
    let remedies = quirks::remedies(graph, solution, analysis).into_iter().map(pins);
    remedies.chain([on_a_cycle, unwritable]).any(|stage| {
        let restrictions = graph.restrictions();
        stage.into_iter().for_each(|(term, reason)| graph.pin(term, reason));
        graph.restrictions() > restrictions
    })
}

/// For `--no-rec`: each recursive type keeps its first layer. A cycle that starts inside a written
/// type is pinned instead, or every run would add a layer. Says whether anything is new.
fn cut_cycles(graph: &mut Graph, solution: &Solution) -> bool {
    let restrictions = graph.restrictions();
    let nested = graph.blanks.iter().filter(|blank| blank.is_nested).map(|blank| blank.hole);
    let on_a_cycle: Vec<TermId> =
        nested.filter(|&hole| solution.types.is_recursive(solution.terms[hole])).collect();
    on_a_cycle.into_iter().for_each(|hole| graph.pin(hole, Pin::NoRecursion));
    let recursive: Vec<TermId> =
        graph.holes().filter(|&hole| !solution.types.is_finite(solution.terms[hole])).collect();
    recursive.iter().for_each(|&hole| graph.tighten(hole));
    graph.finite.extend(recursive);
    graph.restrictions() > restrictions
}

fn unwritable_blanks(graph: &Graph, solution: &Solution, options: &Options) -> Vec<(TermId, Pin)> {
    let mut verdicts = FxHashMap::default();
    let verdict = |blank: &Blank| {
        let ty = solution.change(graph, blank)?;
        let obstacle = verdicts
            .entry((ty, blank.shadowed))
            .or_insert_with(|| obstacle(&solution.types, ty, blank.shadowed, options));
        Some((blank.hole, (*obstacle)?))
    };
    graph.blanks.iter().filter_map(verdict).collect()
}

fn obstacle(types: &Types, ty: Ty, shadowed: Names, options: &Options) -> Option<Pin> {
    let fits = |shadowed| types.can_write(ty, Spelling { shadowed, ..Spelling::default() });
    if !options.recursive_types && !types.is_finite(ty) {
        Some(Pin::NoRecursion)
    } else if fits(shadowed) {
        None
    } else if fits(Names::default()) {
        Some(Pin::Shadowed)
    } else {
        Some(Pin::TooLarge)
    }
}
