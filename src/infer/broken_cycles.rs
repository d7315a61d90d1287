//! Types that seem to recur, until Dyn arrives where they do.
//!
//! ```text
//! (fun d. d d) (fun x. x)     // seen by unknown callers, who may pass anything for `x`
//! ```
//!
//! Here `d` is a function whose parameter is `d` again, or anything. A recursive type is one choice,
//! so Dyn in its second layer withdraws the first too. Such a hole is searched again as finite.

use rustc_hash::FxHashSet;

use super::choices::{Choices, Reach};
use super::graph::TermId;

/// The holes that lost their own head that way. One inside a written type is left alone, or every
/// run would add a layer.
pub fn roots(choices: &Choices) -> Vec<TermId> {
    let graph = choices.graph;
    let shared = choices.holes.iter_enumerated().flat_map(|(term, hole)| {
        hole.choices.iter().map(|&id| choices.all[id]).filter(move |choice| choice.owner != term)
    });
    let broken = shared.filter(|choice| {
        choice.withdrawn
            && choice.owner == choice.root
            && matches!(choices.reach(choice.root), Reach::One { .. })
    });
    let mut roots: FxHashSet<TermId> = broken.map(|choice| choice.root).collect();
    for blank in graph.blanks.iter().filter(|blank| blank.is_nested) {
        roots.remove(&blank.hole);
    }
    roots.into_iter().filter(|root| !graph.finite.contains(root)).collect()
}
