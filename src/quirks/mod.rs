//! Where Grift's compiler does what the language does not say, and how a migration steers round it.
//!
//! Each file opens with the smallest program that shows its quirk. Most pin holes, which leaves that
//! part of the program as its author wrote it. Some can be seen in the input, and others only in a
//! solution.

mod captured_name;
mod letrec_return;
mod letrec_value;
mod monotonic_in_guarded;
mod recursion_in_cell;
mod recursive_cast;
mod respelled_cycle;
mod tail_call_order;
mod vector_join;
mod vector_order;

use rustc_hash::FxHashSet;

pub use letrec_return::bindings_to_leave_bare;
pub use vector_join::joins_only_if_identical;

use crate::diagnostic::Diagnostic;
use crate::infer::Solution;
use crate::infer::graph::{Flow, Graph, TermId};
use crate::types::Head;
use crate::values::Analysis;

/// The words with which `explain` reports a pin.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Quirk {
    pub because: &'static str,
    /// For the place that shows the quirk, if a pin has one.
    pub label: &'static str,
    pub hint: &'static str,
}

/// Terms to pin for a quirk that a solution would meet.
pub type Remedy = (&'static Quirk, Vec<TermId>);

pub fn restrict_input(graph: &mut Graph, analysis: &Analysis) {
    if !analysis.document.program.language.has_quirks() {
        return;
    }
    captured_name::restrict(graph, &analysis.document.program);
    letrec_value::restrict(graph, analysis);
    vector_order::restrict(graph, analysis);
    tail_call_order::restrict(graph, analysis);
}

pub fn warnings(analysis: &Analysis) -> Vec<Diagnostic> {
    match analysis.document.program.language.has_quirks() {
        true => tail_call_order::warnings(analysis),
        false => Vec::new(),
    }
}

/// Whether the recursive types that Grift infers may be written out.
pub fn may_respell_cycles(graph: &Graph, solution: &Solution) -> bool {
    recursion_in_cell::allows_respelling(solution)
        && respelled_cycle::allows_respelling(graph, solution)
}

/// The mildest first. Once all are applied, what is left of a quirk is the author's own.
pub fn remedies(graph: &Graph, solution: &Solution, analysis: &Analysis) -> Vec<Remedy> {
    if !analysis.document.program.language.has_quirks() {
        return Vec::new();
    }
    let mut remedies = monotonic_in_guarded::remedies(graph, solution, analysis);
    if solution.terms.iter().any(|&ty| !solution.types.is_finite(ty)) {
        remedies.extend(recursion_in_cell::remedies(graph, solution));
        remedies.extend(recursive_cast::remedies(graph, solution));
    }
    remedies
}

/// The ends of every cast that the functions, tuples and cells at some terms could meet.
fn casts_on_the_same_values(graph: &Graph, solution: &Solution, ends: &[TermId]) -> Vec<TermId> {
    if ends.is_empty() {
        return Vec::new();
    }
    let head = |term: TermId| solution.types.head(solution.terms[term]);
    let flowing = FxHashSet::from_iter(graph.parts(graph.flows.iter().flat_map(Flow::ends)));
    let may_hold_them = |term| flowing.contains(&term) && !head(term).is_some_and(Head::is_base);
    let is_connected = graph.connected_to(ends, may_hold_them);
    let carries_them =
        |&end: &TermId| is_connected[end] && head(end).is_some_and(|head| !head.is_base());
    graph
        .flows
        .iter()
        .map(Flow::ends)
        .filter(|ends| ends.iter().any(carries_them))
        .flatten()
        .collect()
}
