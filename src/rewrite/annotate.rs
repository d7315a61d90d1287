//! Writes a solution into the program.
//!
//! ```text
//! (define (inc x) (+ x 1))  ->  (define (inc [x : Int]) : Int (+ x 1))
//! ```

use rustc_hash::{FxHashMap, FxHashSet};

use super::Edits;
use crate::infer::{Inference, has_recursion_in_a_cell};
use crate::options::{Annotate, Options};
use crate::source::{Sources, Span};
use crate::syntax::ast::{Annotation, ExprKind, Program, SlotId};
use crate::types::{Name, Names, Spelling, Ty};

/// `is_our_wrap` tells the ascriptions that an earlier pass added from the author's.
pub fn annotate(
    sources: &Sources,
    program: &Program,
    inference: &Inference,
    options: &Options,
    is_our_wrap: impl Fn(SlotId) -> bool,
) -> Edits {
    let Inference { graph, solution, .. } = inference;
    let mut edits = Edits::default();
    let mut texts: FxHashMap<(Ty, Names), Option<String>> = FxHashMap::default();
    let mut write =
        |edits: &mut Edits, slot: SlotId, token: Option<Span>, ty: Ty, shadowed: Names| {
            let spelling = Spelling { shadowed, preferred: program.spelled };
            match (
                texts.entry((ty, shadowed)).or_insert_with(|| solution.types.write(ty, spelling)),
                token,
            ) {
                (Some(text), Some(token)) => edits.replace(token, text.as_str()),
                (Some(text), None) => edits.annotate(sources, &program.slots[slot], text),
                (None, _) => {}
            }
        };

    let mut changed = FxHashSet::default();
    for blank in &graph.blanks {
        let Some(ty) = solution.change(graph, blank) else { continue };
        changed.insert(blank.slot);
        let token = blank.token.map(|token| program.types[token].span);
        match token {
            Some(token) if is_our_wrap(blank.slot) => {
                unwrap(&mut edits, sources, program.slots[blank.slot].site, token)
            }
            _ => write(&mut edits, blank.slot, token, ty, blank.shadowed),
        }
    }
    if options.annotate == Annotate::All {
        let may_respell_cycles = options.recursive_types && !has_recursion_in_a_cell(solution);
        let unfit = unfit_for_annotation(program);
        for (id, slot) in program.slots.iter_enumerated() {
            let ty = solution.terms[graph.slots[id].term];
            let is_allowed = may_respell_cycles || solution.types.is_finite(ty);
            if slot.written().is_none()
                && !slot.kept
                && is_allowed
                && !changed.contains(&id)
                && !unfit.contains(&id)
            {
                write(&mut edits, id, None, ty, slot.shadowed);
            }
        }
    }
    for wrap in solution.wraps(graph) {
        edits.wrap(&program.exprs[wrap.expr]);
    }
    edits
}

/// A wrap that takes its operand's own type has stopped doing anything.
fn unwrap(edits: &mut Edits, sources: &Sources, wrap: Span, token: Span) {
    let keyword = sources.slice(wrap).find(' ').unwrap_or(0);
    edits.replace(Span::new(wrap.start(), wrap.start() + keyword + 1), "");
    edits.replace(Span::new(token.start() - 1, wrap.end()), "");
}

/// Under an annotated `letrec` binding Grift infers an omitted return. So where the return cannot
/// be written as `Dyn`, the binding must stay bare.
fn unfit_for_annotation(program: &Program) -> FxHashSet<SlotId> {
    let bindings = program.exprs.iter().flat_map(|expr| match &expr.kind {
        ExprKind::Letrec(bindings, _) => &bindings[..],
        _ => &[],
    });
    let has_bare_return = |result: SlotId| {
        let slot = &program.slots[result];
        slot.annotation == Annotation::Dynamic && (slot.kept || slot.shadowed.contains(Name::Dyn))
    };
    let unfit = bindings.filter(|&&binding| {
        program.self_typed(binding).is_some_and(|lambda| has_bare_return(lambda.result))
    });
    unfit.filter_map(|binding| binding.slot).collect()
}
