//! ```text
//! (letrec ([f : (-> Dyn) (lambda () 1)]) f)   ; the lambda returns Int; without `: (-> Dyn)`, Dyn
//! ```
//!
//! Under an annotated `letrec` binding Grift infers an omitted return. So where the return cannot be
//! written as `Dyn`, the binding must stay bare.

use rustc_hash::FxHashSet;

use crate::syntax::ast::{Annotation, ExprKind, Program, SlotId};
use crate::types::Name;

pub fn bindings_to_leave_bare(program: &Program) -> FxHashSet<SlotId> {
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
