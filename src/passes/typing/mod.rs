//! Gives every free site its family's type, so that no function, tuple or cell is ever converted.
//!
//! ```text
//! (define (first p) (tuple-proj p 0))   ->   (define (first [p : (Tuple Int)]) : Int (tuple-proj p 0))
//! ```
//!
//! Where values of several kinds meet, they are Dyn, and each use casts its operand back to the type
//! at which it went in. Each check that may fail stays where it was. In a build it gets a label with
//! its place in the source.

mod access;
mod casts;
mod dummies;

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::fixed::Fixed;
use super::shapes::Shapes;
use super::{Note, Pass, Stage};
use crate::base::options::Powers;
use crate::check::Typing;
use crate::syntax::ast::{
    Annotation, Binding, ExprId, ExprKind, Lambda, Literal, Repeat, SlotId, VariableId,
};
use crate::tree::Draft;
use crate::types::{Spelling, Ty};
use crate::values::{ValueFlow, in_order};
use casts::Cast;

pub const TYPE: Pass = Pass { name: "type", powers: Powers::TYPING, run };

fn run(stage: &Stage, draft: &mut Draft) -> Vec<Note> {
    let stage = &stage.as_typed();
    let (fixed, old) =
        (&stage.fixed().clone().with_ragged_families(stage), &stage.tree.document.typing);
    let mut typer = Typer {
        stage,
        flow: stage.analysis().all(),
        fixed,
        old,
        shapes: Shapes::new(stage, fixed, &mut draft.types),
        draft,
        variables: index_vec![Typed::exactly(Ty::DYN); old.variables.len()],
        dummies: FxHashMap::default(),
        notes: Vec::new(),
    };
    for binding in stage.program.definitions().filter(|binding| binding.slot.is_none()) {
        typer.declare(*binding);
    }
    for (position, form) in stage.tree.forms.iter().enumerate() {
        match form.definition {
            _ if fixed.is_frozen(form.value) => typer.frozen_form(position),
            Some(binding) => typer.binding(binding),
            None => _ = typer.expr(form.value, None),
        }
    }
    typer.notes
}

struct Typer<'a, 'd> {
    stage: &'a Stage<'a>,
    flow: &'a ValueFlow,
    fixed: &'a Fixed,
    /// The types before this pass.
    old: &'a Typing,
    shapes: Shapes<'a>,
    draft: &'a mut Draft<'d>,
    variables: IndexVec<VariableId, Typed>,
    /// By file and type.
    dummies: FxHashMap<(usize, Ty), VariableId>,
    notes: Vec<Note>,
}

/// The type that Grift will find for an expression.
#[derive(Clone, Copy)]
struct Typed {
    ty: Ty,
    /// Otherwise Grift may unroll it, which matters once the value goes into a cell or into Dyn.
    is_spelled: bool,
}

impl Typed {
    fn exactly(ty: Ty) -> Self {
        Self { ty, is_spelled: true }
    }
}

impl Typer<'_, '_> {
    /// Types an expression, but for the cast on it. `wanted` is a type that all its values fit, and
    /// that it has if it has the choice.
    fn form(&mut self, expr: ExprId, wanted: Option<Ty>) -> Typed {
        let kind = self.stage.kind(expr);
        if let Some(access) = self.stage.analysis().access(expr) {
            return self.access(expr, access);
        }
        match kind {
            ExprKind::Literal(Literal::Filler) => self.fill(expr, wanted.unwrap_or(Ty::UNIT)),
            ExprKind::Variable(variable) => self.variables[*variable],
            ExprKind::Lambda(lambda) => self.lambda(expr, lambda),
            ExprKind::Tuple(_) | ExprKind::Cell(..) => self.data(expr, &in_order(kind)),
            ExprKind::Primitive(primitive, operands) => {
                for (&operand, &head) in operands.iter().zip(primitive.signature().0) {
                    self.give(operand, Ty::base(head), Cast::Implicit);
                }
                Typed::exactly(self.old.exprs[expr])
            }
            ExprKind::Logic(_, operands) => {
                operands.iter().for_each(|&it| self.give(it, Ty::BOOL, Cast::Implicit));
                Typed::exactly(Ty::BOOL)
            }
            ExprKind::Let(bindings, body) => {
                bindings.iter().for_each(|&binding| self.binding(binding));
                self.expr(*body, wanted)
            }
            ExprKind::Letrec(bindings, body) => {
                bindings.iter().for_each(|&binding| self.declare(binding));
                bindings.iter().for_each(|&binding| self.recursive_binding(binding));
                self.expr(*body, wanted)
            }
            ExprKind::Sequence(effects, last) => {
                effects.iter().for_each(|&effect| _ = self.expr(effect, None));
                self.expr(*last, wanted)
            }
            ExprKind::Time(timed) => self.expr(*timed, wanted),
            ExprKind::If(test, branches) => {
                self.give(*test, Ty::BOOL, Cast::Implicit);
                self.join(expr, branches, wanted)
            }
            ExprKind::Switch(switch) => {
                self.give(switch.subject, Ty::INT, Cast::Implicit);
                self.join(expr, &switch.branches, wanted)
            }
            ExprKind::Ascribe { operand, slot, .. } => {
                self.ascription(expr, *operand, *slot, wanted)
            }
            ExprKind::Repeat(repeat) => self.repeat(expr, repeat),
            _ => Typed::exactly(self.old.exprs[expr]),
        }
    }

    /// The type of a place that holds an expression's values, and that had the type `old`.
    fn type_for(&self, expr: ExprId, old: Ty) -> Ty {
        if self.fixed.holds(self.flow.of(expr)) { old } else { self.shapes.of_values(expr) }
    }

    /// Grift builds a maker's type from its parts, so it unrolls a recursive one.
    fn made_by(&self, maker: ExprId) -> Typed {
        let site = self.flow.made_by(maker);
        if !self.fixed.is_free(site) {
            return Typed::exactly(self.old.exprs[maker]);
        }
        let ty = self.shapes.of_family(self.stage.analysis().families().of_site(site));
        let is_from_slots =
            self.stage.program.lambda(maker).is_some() && !self.draft.types.is_rec(ty);
        Typed { ty, is_spelled: is_from_slots || self.draft.types.is_finite(ty) }
    }

    fn lambda(&mut self, expr: ExprId, lambda: &Lambda) -> Typed {
        let typed = self.made_by(expr);
        let signature = self.draft.types.children(typed.ty).to_vec();
        for (&(variable, slot), &ty) in lambda.parameters.iter().zip(&signature) {
            self.variables[variable] = Typed::exactly(ty);
            self.annotate(slot, ty);
        }
        self.fill_slot(lambda.result, lambda.body, signature[signature.len() - 1]);
        typed
    }

    /// A new tuple or cell.
    fn data(&mut self, maker: ExprId, operands: &[ExprId]) -> Typed {
        let typed = self.made_by(maker);
        let children = self.draft.types.children(typed.ty).to_vec();
        let (sizes, parts) = operands.split_at(operands.len() - children.len());
        sizes.iter().for_each(|&size| self.give(size, Ty::INT, Cast::Implicit));
        let is_cell = matches!(self.stage.kind(maker), ExprKind::Cell(..));
        for (&part, ty) in parts.iter().zip(children) {
            self.give(part, ty, if is_cell { Cast::Spelled } else { Cast::Written });
        }
        Typed { is_spelled: typed.is_spelled || is_cell, ..typed }
    }

    /// Gives a function its type before any body is typed.
    fn declare(&mut self, Binding { variable, slot, value }: Binding) {
        let is_written = slot.is_some_and(|it| self.stage.program.slots[it].written().is_some());
        self.variables[variable] = match self.fixed.holds(self.flow.of(value)) {
            true => Typed::exactly(self.old.variables[variable]),
            false if is_written => Typed::exactly(self.made_by(value).ty),
            false => self.made_by(value),
        };
    }

    fn recursive_binding(&mut self, Binding { variable, slot, value }: Binding) {
        match slot.filter(|&slot| self.stage.program.slots[slot].written().is_some()) {
            Some(slot) => self.fill_slot(slot, value, self.variables[variable].ty),
            None => _ = self.form(value, None),
        }
    }

    fn binding(&mut self, binding: Binding) {
        let Binding { variable, slot: Some(slot), value } = binding else {
            return self.recursive_binding(binding);
        };
        let ty = self.type_of_binding(binding, value);
        self.fill_slot(slot, value, ty);
        self.variables[variable] = Typed::exactly(ty);
    }

    /// `values` is the expression that has all the values of the variable.
    fn type_of_binding(&self, Binding { variable, slot, value }: Binding, values: ExprId) -> Ty {
        let old = self.old.variables[variable];
        let is_written = slot.is_some_and(|it| self.stage.program.slots[it].written().is_some());
        let must_stay = is_written && old != Ty::DYN || self.fixed.is_pinned_variable(variable);
        match self.fixed.family_checked(value) {
            Some(family) if !must_stay => self.shapes.of_family(family),
            _ if must_stay || self.fixed.may_fail(value) => old,
            _ => self.type_for(values, old),
        }
    }

    fn repeat(&mut self, expr: ExprId, repeat: &Repeat) -> Typed {
        let Repeat { index, bounds, accumulator, body } = *repeat;
        bounds.into_iter().for_each(|bound| self.give(bound, Ty::INT, Cast::Implicit));
        let ty = self.type_of_binding(accumulator, expr);
        accumulator.slot.into_iter().for_each(|slot| self.fill_slot(slot, accumulator.value, ty));
        self.variables[index] = Typed::exactly(Ty::INT);
        self.variables[accumulator.variable] = Typed::exactly(ty);
        self.give(body, ty, Cast::Implicit);
        Typed::exactly(ty)
    }

    /// Gives a slot and its value a type. It is written unless Grift would infer just that.
    fn fill_slot(&mut self, slot: SlotId, value: ExprId, ty: Ty) {
        if self.stage.program.slots[slot].annotation != Annotation::Inferred {
            self.annotate(slot, ty);
            return self.give(value, ty, Cast::Implicit);
        }
        let found = self.expr(value, Some(ty));
        if found.ty != ty || !found.is_spelled {
            self.annotate(slot, ty);
            self.convert(value, found, ty, Cast::Implicit);
        }
    }

    fn annotate(&mut self, slot: SlotId, ty: Ty) {
        let is_inferred = self.stage.program.slots[slot].annotation == Annotation::Inferred;
        if (is_inferred || ty != self.old.slots[slot]) && self.can_write(ty) {
            self.draft.annotate(slot, ty);
        }
    }

    /// Whether a use of a Dyn casts it back. Without reshaping, the solver finishes the types instead.
    fn takes_back(&self) -> bool {
        self.stage.has(Powers::RESHAPE)
    }

    fn can_write(&self, ty: Ty) -> bool {
        self.draft.types.can_write(ty, Spelling::default())
    }

    /// Grift would cast each branch to the most precise of their types, so they all get one.
    fn join(&mut self, expr: ExprId, branches: &[ExprId], wanted: Option<Ty>) -> Typed {
        let own = self.type_for(expr, self.old.exprs[expr]);
        let ty = wanted.filter(|_| !self.fixed.holds(self.flow.of(expr))).unwrap_or(own);
        let found: Vec<Typed> =
            branches.iter().map(|&branch| self.expr(branch, Some(ty))).collect();
        if found.iter().all(|it| it.ty == found[0].ty) {
            return Typed { is_spelled: found.iter().all(|it| it.is_spelled), ..found[0] };
        }
        for (&branch, &found) in branches.iter().zip(&found) {
            self.convert(branch, found, ty, Cast::Written);
        }
        Typed { ty, is_spelled: found.iter().all(|it| it.is_spelled || it.ty != ty) }
    }

    /// An ascription stays if the author gave it a type. Any check in another is made anew.
    fn ascription(
        &mut self,
        expr: ExprId,
        operand: ExprId,
        slot: SlotId,
        wanted: Option<Ty>,
    ) -> Typed {
        let ty = self.old.exprs[expr];
        if self.stage.tree.new_type(slot).is_none() && (ty != Ty::DYN || self.fixed.is_pinned(expr))
        {
            self.give(operand, ty, Cast::Implicit);
            return Typed::exactly(ty);
        }
        self.draft.replace(expr, operand);
        self.expr(operand, wanted)
    }

    fn frozen_form(&mut self, position: usize) {
        if let Some(Binding { variable, .. }) = self.stage.tree.forms[position].definition {
            self.variables[variable] = Typed::exactly(self.old.variables[variable]);
        }
        for expr in self.stage.tree.exprs_of(position) {
            if let (Some(target), Some(label)) = (self.fixed.target(expr), self.label_of_cast(expr))
            {
                self.write_cast(expr, target, Some(label));
            }
            if let Some(access) = self.stage.analysis().access(expr)
                && self.old.exprs[access.whole] == Ty::DYN
            {
                self.note_if_unlabelled(expr, access);
            }
        }
    }
}
