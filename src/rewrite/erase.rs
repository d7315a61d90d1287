//! Makes an untyped version of a program.
//!
//! ```text
//! (define (inc [x : Int]) : Int (ann (+ x 1) Int))  ->  (define (inc x) (ann (+ x 1) Dyn))
//! ```

use rustc_hash::FxHashSet;

use super::{Edits, Overlap};
use crate::base::language::Language;
use crate::check::{Document, Failure, failure};
use crate::diagnostic::Diagnostic;
use crate::source::Sources;
use crate::syntax::ast::{ExprKind, Program, SlotId, SlotKind, SlotSyntax};
use crate::syntax::{self, Strictness};
use crate::types::{Name, Ty};

pub fn erase(sources: &Sources) -> Result<Sources, Failure> {
    let program = syntax::parse(sources, Strictness::Erase).map_err(failure)?;
    // What Grift infers in place of a removed type can be two `MVect`s that it will not join.
    let bare = applied(erasure(sources, &program, true), sources)?;
    let breaks = Document::well_typed(&bare).is_err() && Document::well_typed(sources).is_ok();
    if breaks { applied(erasure(sources, &program, false), sources) } else { Ok(bare) }
}

/// Removes each annotation, or makes it Dyn where Grift could otherwise infer something more precise
/// than it said. Without `may_infer`, only those of parameters are removed.
fn erasure(sources: &Sources, program: &Program, may_infer: bool) -> Edits {
    let mut edits = Edits::default();
    for slot in &program.slots {
        let Some(ty) = slot.written() else { continue };
        let is_never_inferred =
            slot.kind == SlotKind::Parameter || program.language == Language::Gtlc;
        let may_go = is_never_inferred || may_infer && !program.has_dyn(ty);
        if !may_go || edits.unannotate(sources, program, slot).is_none() {
            make_dynamic(&mut edits, program, slot);
        }
    }
    edits
}

/// Makes every type Dyn, but for those of aborts. Each slot and expression keeps its id.
pub fn loosen(document: &Document) -> Edits {
    loosen_all_but(document, &FxHashSet::default())
}

pub(super) fn loosen_all_but(document: &Document, spared: &FxHashSet<SlotId>) -> Edits {
    let (mut edits, aborts) = (Edits::default(), aborts(document));
    for (id, slot) in document.program.slots.iter_enumerated() {
        if !spared.contains(&id) && !aborts.contains(&id) {
            make_dynamic(&mut edits, &document.program, slot);
        }
    }
    edits
}

fn make_dynamic(edits: &mut Edits, program: &Program, slot: &SlotSyntax) {
    if let Some(ty) = slot.written().filter(|_| !slot.kept && !slot.shadowed.contains(Name::Dyn)) {
        edits.replace(program.types[ty].span, program.language.dynamic());
    }
}

/// The slots of the ascriptions that can be cut from the text. One that stands between a recursive
/// binding and its lambda cannot: that would make a recursive function, which has other rules.
pub fn removable_ascriptions(document: &Document) -> FxHashSet<SlotId> {
    let program = &document.program;
    let (mut slots, mut bindings) = (FxHashSet::default(), Vec::from_iter(program.definitions()));
    for (id, expr) in program.exprs.iter_enumerated() {
        match &expr.kind {
            ExprKind::Letrec(functions, _) => bindings.extend(functions),
            ExprKind::Ascribe { slot, .. } => {
                slots.extend(Edits::default().unwrap(document, id).map(|()| *slot))
            }
            _ => {}
        }
    }
    for binding in bindings {
        let mut value = binding.value;
        while let ExprKind::Ascribe { operand, slot, .. } = program.exprs[value].kind
            && program.lambda(program.unascribed(operand)).is_some()
        {
            slots.remove(&slot);
            value = operand;
        }
    }
    slots
}

/// The slots of each `(ann (ann 0 Dyn) Unit)` and the like, which is how a program stops itself.
pub(super) fn aborts(Document { program, typing, .. }: &Document) -> FxHashSet<SlotId> {
    let mut slots = FxHashSet::default();
    for expr in &program.exprs {
        if let ExprKind::Ascribe { operand, slot: outer, .. } = expr.kind
            && let ExprKind::Ascribe { operand, slot: inner, .. } = program.exprs[operand].kind
            && let ExprKind::Literal(literal) = program.exprs[operand].kind
            && typing.slots[inner] == Ty::DYN
            && typing.types.head(typing.slots[outer]).is_some_and(|head| head != literal.head())
        {
            slots.extend([outer, inner]);
        }
    }
    slots
}

pub(super) fn applied(edits: Edits, sources: &Sources) -> Result<Sources, Failure> {
    let overlap = |Overlap(span)| {
        vec![Diagnostic::error("internal error: two edits overlap").label(span, "")]
    };
    edits.apply(sources).map(|(erased, _)| erased).map_err(overlap)
}
