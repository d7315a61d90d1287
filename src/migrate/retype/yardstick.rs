//! The migration of the same code with no types, as changes that are on offer to the input.

use std::sync::Arc;

use index_vec::IndexVec;
use rustc_hash::FxHashSet;

use super::critic::Evidence;
use crate::base::options::{Annotate, Options};
use crate::base::stats::Monitor;
use crate::check::{Changes, Document, Failure, Node, read_type};
use crate::migrate::{Plain, Revision};
use crate::rewrite::erase::loosen;
use crate::rewrite::{Edits, patch};
use crate::syntax::ast::{ExprId, ExprKind, Program, SlotId, SlotKind, Top, TypeId};
use crate::types::{Relation, Ty, Types};

pub struct Yardstick(Plain);

pub struct Offers {
    pub changes: Changes,
    /// What the input has in each slot, or Dyn.
    pub written: IndexVec<SlotId, Ty>,
    pub types: Types,
}

/// Every slot and expression keeps its id.
pub fn untyped(input: Arc<Document>, monitor: &mut Monitor) -> Result<Revision, Failure> {
    let edits = loosen(&input);
    let mut revision = Revision::of(input);
    revision.mend(edits, monitor)?;
    Ok(revision)
}

impl Yardstick {
    pub fn new(untyped: &Revision, options: &Options) -> Result<Self, Failure> {
        let options = Options { annotate: Annotate::Needed, ..options.clone() };
        let placed =
            |failure: Failure| failure.into_iter().map(|it| untyped.placed_in_input(it)).collect();
        Plain::new(untyped.shared(), &options).map(Self).map_err(placed)
    }

    pub fn offers(&self, input: &Document, evidence: &Evidence) -> Offers {
        let (program, model) = (&input.program, &self.0.migrated.output().program);
        let (mut changes, mut written) = (Changes::default(), IndexVec::new());
        let mut types = Types::new(program.notation());
        for (id, slot) in program.slots.iter_enumerated() {
            let old = slot.written().map(|ty| read_type(program, &mut types, ty));
            let new = self.written(id).map(|ty| read_type(model, &mut types, ty));
            written.push(old.unwrap_or(Ty::DYN));
            if new != old {
                changes.annotations.extend(new.map(|new| (id, new)));
            }
        }
        // A wrap that only puts a failure off would hide a bug.
        let errors = &self.0.migrated.input().typing.errors;
        let culprits: FxHashSet<&ExprId> =
            errors.iter().flat_map(|error| &error.culprits).collect();
        for expr in program.exprs.indices() {
            let node = Node::Expr(expr);
            if self.0.edits(node) && !culprits.contains(&expr) && !evidence.is_doomed(node) {
                changes.wraps.insert(expr);
            }
        }
        Offers { changes, written, types }
    }

    /// Whether an ascription is of Dyn, and does nothing in the migration.
    pub fn is_idle_wrap(&self, input: &Document, operand: ExprId, slot: SlotId) -> bool {
        let [inner, outer] = [Node::Expr(operand), Node::Slot(slot)].map(|node| self.0.after(node));
        input.typing.slots[slot] == Ty::DYN
            && self.0.migrated.output().typing.types.holds(inner, Relation::Equal, outer)
    }

    pub fn edits(&self, input: &Document, taken: &Changes) -> Edits {
        let (Document { sources, program, .. }, model) = (input, self.0.migrated.output());
        let (mut edits, dynamic_results) = (Edits::default(), dynamic_results(program));
        for (&id, &ty) in taken.annotations.iter().filter(|(id, _)| !taken.unwrapped.contains(id)) {
            let slot = &program.slots[id];
            let new = self.written(id).expect("the migration wrote what is on offer");
            let Some(old) = slot.written() else {
                edits.annotate(sources, slot, model.sources.slice(model.program.types[new].span));
                continue;
            };
            let goes_without_saying =
                slot.kind == SlotKind::Parameter || dynamic_results.contains(&id);
            if ty != Ty::DYN
                || !goes_without_saying
                || edits.unannotate(sources, program, slot).is_none()
            {
                patch(&mut edits, input, old, model, new);
            }
        }
        for (id, expr) in program.exprs.iter_enumerated() {
            if matches!(expr.kind, ExprKind::Ascribe { slot, .. } if taken.unwrapped.contains(&slot))
            {
                edits.unwrap(input, id);
            }
            if taken.wraps.contains(&id) {
                edits.wrap(expr);
            }
        }
        edits
    }

    /// A slot's annotation in the migration.
    fn written(&self, slot: SlotId) -> Option<TypeId> {
        self.0.migrated.output().program.slots[self.0.slot(slot)].written()
    }
}

/// The results of the recursive functions, which Grift does not infer.
fn dynamic_results(program: &Program) -> FxHashSet<SlotId> {
    let mut bindings = Vec::new();
    for top in &program.tops {
        if let Top::Functions(functions) = top {
            bindings.extend_from_slice(functions);
        }
    }
    for expr in &program.exprs {
        if let ExprKind::Letrec(functions, _) = &expr.kind {
            bindings.extend_from_slice(functions);
        }
    }
    bindings.into_iter().filter_map(|binding| Some(program.self_typed(binding)?.result)).collect()
}
