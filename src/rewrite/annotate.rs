//! Writes a solution into the program.
//!
//! ```text
//! (define (inc x) (+ x 1))  ->  (define (inc [x : Int]) : Int (+ x 1))
//! ```

use rustc_hash::{FxHashMap, FxHashSet};

use super::cells::CellSpeller;
use super::{Edits, grift, gtlc};
use crate::base::language::Language;
use crate::base::options::Annotate;
use crate::check::Document;
use crate::infer::graph::TermId;
use crate::infer::{Inference, Task};
use crate::quirks;
use crate::syntax::ast::{ExprKind, SlotId, SlotSyntax, TypeId};
use crate::types::{Names, Spelling, Ty, gtlc_operand};

pub fn annotate(task: &Task, inference: &Inference) -> Edits {
    let Task { analysis, options, is_our_wrap, .. } = *task;
    let (Document { sources, program, .. }, Inference { graph, solution, .. }) =
        (analysis.document, inference);
    let (mut edits, cells) = (Edits::default(), CellSpeller::new(analysis, graph));
    let mut texts: FxHashMap<(Ty, Names), Option<String>> = FxHashMap::default();
    let operands = match program.language {
        Language::Grift => FxHashSet::default(),
        Language::Gtlc => gtlc::operands(program),
    };
    let mut write =
        |edits: &mut Edits, slot: SlotId, token: Option<TypeId>, term: TermId, shadowed| {
            let (slot, ty) = (&program.slots[slot], solution.terms[term]);
            let spelling = Spelling { shadowed, preferred: program.spelled };
            let text = match &cells {
                Some(cells) => &solution.types.write_with(ty, spelling, &|path, cell| {
                    cells.has_prefix(slot, term, path, cell)
                }),
                None => &*texts
                    .entry((ty, shadowed))
                    .or_insert_with(|| solution.types.write(ty, spelling)),
            };
            match (text, token) {
                (Some(text), Some(token)) => {
                    let head = solution.types.head(ty).filter(|_| operands.contains(&token));
                    edits.replace(program.types[token].span, gtlc_operand(head, text.clone()))
                }
                (Some(text), None) => edits.annotate(sources, slot, text),
                (None, _) => {}
            }
        };

    let (mut changed, mut unwrapped) = (FxHashSet::default(), FxHashSet::default());
    for blank in graph.blanks.iter().filter(|blank| solution.change(graph, blank).is_some()) {
        changed.insert(blank.slot);
        match blank.token {
            // A wrap that takes its operand's own type has stopped doing anything.
            Some(_) if is_our_wrap(blank.slot) => _ = unwrapped.insert(blank.slot),
            _ => write(&mut edits, blank.slot, blank.token, blank.hole, blank.shadowed),
        }
    }
    for expr in program.exprs.iter().filter(|_| !unwrapped.is_empty()) {
        if let ExprKind::Ascribe { operand, slot, .. } = expr.kind
            && unwrapped.contains(&slot)
        {
            grift::unwrap(&mut edits, sources, expr.span, program.exprs[operand].span);
        }
    }
    let mut written_out = inference.respelled.clone();
    if options.annotate == Annotate::All {
        let bare = quirks::bindings_to_leave_bare(program);
        let is_left = |(id, slot): &(SlotId, &SlotSyntax)| {
            slot.written().is_none()
                && solution.types.is_finite(solution.terms[graph.slots[*id].term])
                && !(slot.kept || changed.contains(id) || bare.contains(id))
        };
        written_out.extend(program.places().filter(is_left).map(|(id, _)| id));
    }
    for slot in written_out {
        write(&mut edits, slot, None, graph.slots[slot].term, program.slots[slot].shadowed);
    }
    for expr in solution.wraps(graph) {
        edits.wrap(&program.exprs[expr]);
    }
    edits
}
