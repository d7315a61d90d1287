//! Reviews a solution before it is written. If a type cannot be written, or the compiler could not
//! be trusted with the result, holes are pinned so that the next solution is better.
//!
//! A type is never cut short in print: that would add a cast which nobody checked.

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Blank, Graph, Pin, TermId};
use super::solution::Solution;
use super::{Task, steer};
use crate::base::options::Annotate;
use crate::check::{Changes, check_changed};
use crate::quirks::{self, Remedy};
use crate::syntax::ast::{Annotation, Binding, ExprKind, Program, SlotId, SlotKind};
use crate::types::{Head, Names, Spelling, Ty, Types};

/// If the solution passes, the slots whose recursive types are to be written though Grift infers
/// them. If not, the graph has new pins, as few as will make progress.
pub fn review(
    graph: &mut Graph,
    solution: &Solution,
    task: &Task,
    searched: bool,
) -> Option<Vec<SlotId>> {
    let before = graph.restrictions();
    unwritable(graph, solution).into_iter().for_each(|(hole, reason)| graph.pin(hole, reason));
    if graph.restrictions() > before {
        return None;
    }
    if !quirks::may_object(&task.analysis.document.program, &solution.types, searched) {
        return Some(Vec::new());
    }
    let like_wraps = like_wraps(graph, solution, task);
    let mut approve = |is_wrap: &dyn Fn(SlotId) -> bool| {
        let (respelled, remedies) = best_spelling(graph, solution, task, is_wrap);
        let makes_progress = |remedy: Remedy| {
            steer::restrict(graph, &remedy);
            graph.restrictions() > before
        };
        (!remedies.into_iter().any(makes_progress)).then_some(respelled)
    };
    // To a second migration our wraps are the author's, so both must get the same verdict.
    if !like_wraps.is_empty() {
        approve(&|slot| (task.is_our_wrap)(slot) || like_wraps.contains(&slot))?;
    }
    approve(task.is_our_wrap)
}

/// The author's ascriptions to Dyn that take a recursive type. A wrap of ours would go instead, and
/// with it the spelling that it gives.
fn like_wraps(graph: &Graph, solution: &Solution, task: &Task) -> FxHashSet<SlotId> {
    let slots = &task.analysis.document.program.slots;
    let is_like_a_wrap = |blank: &&Blank| {
        slots[blank.slot].kind == SlotKind::Ascription
            && graph.slots[blank.slot].term == blank.hole
            && !solution.types.is_finite(solution.terms[blank.hole])
            && !(task.is_our_wrap)(blank.slot)
    };
    graph.blanks.iter().filter(is_like_a_wrap).map(|blank| blank.slot).collect()
}

fn unwritable(graph: &Graph, solution: &Solution) -> Vec<(TermId, Pin)> {
    let mut verdicts = FxHashMap::default();
    let verdict = |blank: &Blank| {
        let (ty, shadowed) = (solution.change(graph, blank)?, blank.shadowed);
        let obstacle = verdicts
            .entry((ty, shadowed))
            .or_insert_with(|| obstacle(graph, &solution.types, ty, shadowed));
        Some((blank.hole, (*obstacle)?))
    };
    graph.blanks.iter().filter_map(verdict).collect()
}

fn obstacle(graph: &Graph, types: &Types, ty: Ty, shadowed: Names) -> Option<Pin> {
    let fits = |shadowed| types.can_write(ty, Spelling { shadowed, ..Spelling::default() });
    if !graph.may_recur && !types.is_finite(ty) {
        Some(Pin::NoRecursion)
    } else if fits(shadowed) {
        None
    } else if fits(Names::default()) {
        Some(Pin::Shadowed)
    } else {
        Some(Pin::TooLarge)
    }
}

/// Grift infers `(Tuple Int (Ref L))` for a new member of the list type `L`, and a box of that is no
/// `(Ref L)` to it. Writing `L` on the way there mends that. This tries each set of such slots in
/// turn, and gives the first that nothing objects to, or else the last with its remedies.
fn best_spelling(
    graph: &Graph,
    solution: &Solution,
    task: &Task,
    is_wrap: &dyn Fn(SlotId) -> bool,
) -> (Vec<SlotId>, Vec<Remedy>) {
    let program = &task.analysis.document.program;
    let mut changes = changes(graph, solution, is_wrap);
    if changes == Changes::default() && task.options.annotate != Annotate::All {
        return (Vec::new(), Vec::new());
    }
    let inferred = inferred_cycles(graph, solution, program, &changes);
    let (in_cells, self_typed) = (under_a_cell(solution), self_typed(program));
    let mut cell_bound = inferred.clone();
    cell_bound.retain(|slot, ty| in_cells.contains(ty) && !self_typed.contains(slot));
    let wants_all = task.options.annotate == Annotate::All && !inferred.is_empty();
    let attempts = [
        wants_all.then_some((inferred, true)),
        Some((FxHashMap::default(), false)),
        (!cell_bound.is_empty()).then_some((cell_bound, false)),
    ];
    let mut outcome = (Vec::new(), Vec::new());
    for (respellings, writes_all) in attempts.into_iter().flatten() {
        changes.respellings = respellings;
        let typing = check_changed(program, &changes, solution.types.clone());
        let remedies = quirks::remedies(task.analysis, &typing);
        let all = || changes.respellings.keys().copied().collect();
        outcome = (if writes_all { all() } else { typing.respelled }, remedies);
        if outcome.1.is_empty() {
            break;
        }
    }
    outcome
}

fn changes(graph: &Graph, solution: &Solution, is_wrap: &dyn Fn(SlotId) -> bool) -> Changes {
    let wraps = solution.wraps(graph).into_iter().collect();
    let mut changes = Changes { wraps, ..Changes::default() };
    for blank in &graph.blanks {
        let Some(ty) = solution.change(graph, blank) else { continue };
        match blank.token {
            Some(_) if is_wrap(blank.slot) => _ = changes.unwrapped.insert(blank.slot),
            Some(token) => _ = changes.replacements.insert(token, ty),
            None => _ = changes.annotations.insert(blank.slot, ty),
        }
    }
    changes
}

/// The slots that Grift would give a recursive type by itself, and where that type could be written.
fn inferred_cycles(
    graph: &Graph,
    solution: &Solution,
    program: &Program,
    changes: &Changes,
) -> FxHashMap<SlotId, Ty> {
    let bare = quirks::bindings_to_leave_bare(program);
    let open = program.places().filter(|(id, slot)| {
        slot.annotation == Annotation::Inferred
            && !(slot.kept || bare.contains(id) || changes.annotations.contains_key(id))
    });
    let cyclic = open.filter_map(|(id, slot)| {
        let (types, ty) = (&solution.types, solution.terms[graph.slots[id].term]);
        (!types.is_finite(ty) && obstacle(graph, types, ty, slot.shadowed).is_none())
            .then_some((id, ty))
    });
    cyclic.collect()
}

/// The recursive types that some cell holds, at any depth.
fn under_a_cell(Solution { types, terms }: &Solution) -> FxHashSet<Ty> {
    let recursive = terms.iter().copied().filter(|&ty| !types.is_finite(ty));
    let parts = types.parts_of_all(recursive);
    let cells = parts.into_iter().filter(|&ty| types.head(ty).is_some_and(Head::is_cell));
    types.parts_of_all(cells.map(|cell| types.children(cell)[0]))
}

/// Annotating one of these would change what Grift infers for its lambda's result.
fn self_typed(program: &Program) -> FxHashSet<SlotId> {
    let bindings = program.exprs.iter().flat_map(|expr| match &expr.kind {
        ExprKind::Letrec(bindings, _) => &bindings[..],
        ExprKind::Fix(binding) => std::slice::from_ref(binding),
        _ => &[],
    });
    let is_self_typed = |binding: &&Binding| program.self_typed(**binding).is_some();
    bindings.chain(program.definitions()).filter(is_self_typed).filter_map(|it| it.slot).collect()
}
