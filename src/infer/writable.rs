//! Finds types in a solution that cannot be written, or that Grift cannot compile, and pins holes
//! so that the next solution has none. A type is never cut short in print: that would add a cast
//! which nobody checked.

use rustc_hash::FxHashMap;

use super::graph::{Blank, Graph, Pin, TermId};
use super::hazards;
use super::solution::Solution;
use crate::options::Options;
use crate::types::{Names, Spelling, Ty, Types};

/// Adds restrictions, as few at a time as will make progress, and says whether it added any.
pub fn restrict(graph: &mut Graph, solution: &Solution, options: &Options) -> bool {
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
    let mut stages: Vec<Vec<(TermId, Pin)>> = Vec::new();
    if solution.terms.iter().any(|&ty| !solution.types.is_finite(ty)) {
        let because = |reason: Pin| {
            move |terms: Vec<TermId>| terms.into_iter().map(|term| (term, reason)).collect()
        };
        stages.extend(
            hazards::recursion_in_cells(graph, solution).map(because(Pin::RecursionInCell)),
        );
        stages.extend(hazards::recursive_casts(graph, solution).map(because(Pin::RecursiveCast)));
    }
    stages.into_iter().chain([on_a_cycle, unwritable]).any(|stage| {
        let pinned = graph.pins.len();
        stage.into_iter().for_each(|(term, reason)| graph.pin(term, reason));
        graph.pins.len() > pinned
    })
}

/// For `--no-rec`: each recursive type keeps its first layer. A cycle that starts inside a written
/// type is pinned instead, or every run would add a layer. Says whether anything is new.
fn cut_cycles(graph: &mut Graph, solution: &Solution) -> bool {
    let restrictions = graph.pins.len() + graph.finite.len();
    let nested = graph.blanks.iter().filter(|blank| blank.is_nested).map(|blank| blank.hole);
    let on_a_cycle: Vec<TermId> =
        nested.filter(|&hole| solution.types.is_recursive(solution.terms[hole])).collect();
    on_a_cycle.into_iter().for_each(|hole| graph.pin(hole, Pin::NoRecursion));
    let recursive: Vec<TermId> =
        graph.holes().filter(|&hole| !solution.types.is_finite(solution.terms[hole])).collect();
    graph.finite.extend(recursive);
    graph.pins.len() + graph.finite.len() > restrictions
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
