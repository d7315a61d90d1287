//! Finds types in a solution that cannot be written, or that Grift cannot compile, and pins holes
//! so that the next solution has none. A type is never cut short in print: that would add a cast
//! which nobody checked.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::graph::{Blank, Graph, Pin, TermId};
use super::solution::Solution;
use crate::options::Options;
use crate::types::{Head, Names, Spelling, Ty, Types};

/// Adds pins, as few at a time as will make progress, and says whether it added any.
pub fn restrict(graph: &mut Graph, solution: &Solution, options: &Options) -> bool {
    let unwritable = unwritable_blanks(graph, solution, options);
    let types = &solution.types;
    let on_a_cycle = |&(hole, _): &(TermId, Pin)| {
        !types.is_finite(solution.terms[hole]) && types.is_recursive(solution.terms[hole])
    };

    let fragile = fragile_types(types);
    let is_fragile = |term: &TermId| fragile[solution.terms[*term]];
    let cells = graph.terms.indices().filter(|&term| is_fragile_cell(types, solution.terms[term]));
    let contents: Vec<TermId> = cells.flat_map(|cell| graph.children(cell)).copied().collect();
    // What is still fragile then is the author's, and every cast that touches it has to stay.
    let touching = graph
        .flows
        .iter()
        .map(|flow| [flow.source, flow.target])
        .filter(|ends| ends.iter().any(is_fragile));
    let touching: Vec<TermId> =
        touching.flatten().chain(graph.holes().filter(is_fragile)).collect();

    let in_cell =
        |terms: Vec<TermId>| terms.into_iter().map(|term| (term, Pin::RecursionInCell)).collect();
    let stages = [
        in_cell(contents),
        in_cell(touching),
        unwritable.iter().copied().filter(on_a_cycle).collect(),
        unwritable,
    ];
    stages.into_iter().any(|stage: Vec<(TermId, Pin)>| {
        let pinned = graph.pins.len();
        stage.into_iter().for_each(|(term, reason)| graph.pin(term, reason));
        graph.pins.len() > pinned
    })
}

/// For each type, whether it holds a cell that Grift cannot cast.
pub fn fragile_types(types: &Types) -> IndexVec<Ty, bool> {
    types.containing(|ty| is_fragile_cell(types, ty))
}

/// Grift crashes comparing cells whose content starts with `Rec`, and cannot make a monotonic cell
/// more precise if there is a `Rec` anywhere in it.
fn is_fragile_cell(types: &Types, ty: Ty) -> bool {
    let Some(Head::Cell(cell)) = types.head(ty) else { return false };
    !types.is_finite(ty) && (cell.is_monotonic() || types.is_recursive(types.children(ty)[0]))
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
