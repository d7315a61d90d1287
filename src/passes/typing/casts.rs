//! The casts of the typed tree: those that must stay as they were, and those into and out of Dyn.

use super::{Typed, Typer};
use crate::base::limits::descend;
use crate::base::options::Powers;
use crate::check::join_keeps_spelling;
use crate::source::Span;
use crate::syntax::ast::{ExprId, ExprKind, Literal};
use crate::types::{Relation, Ty};
use crate::values::tail_parts;

/// How an expression comes by the type that its place needs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cast {
    /// Grift inserts it, as on an argument.
    Implicit,
    /// Grift takes the place's type from the expression, as in a tuple.
    Written,
    /// It takes the spelling too, as in a new cell.
    Spelled,
}

impl Typer<'_, '_> {
    /// Types an expression, with the cast on it if that must stay.
    pub(super) fn expr(&mut self, expr: ExprId, wanted: Option<Ty>) -> Typed {
        self.with_own_cast(expr, wanted, Cast::Written)
    }

    /// Types an expression for a place of type `ty`.
    pub(super) fn give(&mut self, expr: ExprId, ty: Ty, cast: Cast) {
        let found = self.with_own_cast(expr, Some(ty), cast);
        self.convert(expr, found, ty, cast);
    }

    fn with_own_cast(&mut self, expr: ExprId, wanted: Option<Ty>, cast: Cast) -> Typed {
        let (source, target) = (self.old.exprs[expr], self.fixed.target(expr));
        let has_parts = |ty: Ty| !self.old.types.children(ty).is_empty();
        let is_structural = has_parts(source) || target.is_some_and(has_parts);
        let may_fail = self.fixed.may_fail(expr);
        let family = self.fixed.family_checked(expr).map(|family| self.shapes.of_family(family));
        let is_fixed = self.fixed.is_pinned(expr)
            || is_structural && self.fixed.holds(self.flow.of(expr))
            || may_fail && family.is_none() && target.is_some_and(has_parts);
        if !is_fixed && !may_fail {
            return descend(|| self.form(expr, wanted));
        }

        let (source, target) =
            if is_fixed { (source, target) } else { (Ty::DYN, family.or(target)) };
        let found = descend(|| self.form(expr, is_fixed.then_some(source)));
        if !is_fixed && Some(found.ty) == target {
            return found;
        }
        self.convert(expr, found, source, Cast::Written);
        let Some(target) = target else { return Typed::exactly(source) };
        let label = self.label_of_cast(expr);
        let is_implicit = cast == Cast::Implicit && wanted == Some(target) && family.is_none();
        if label.is_some() || !is_implicit {
            self.write_cast(expr, target, label);
        }
        Typed::exactly(target)
    }

    /// A conversion that no run fails at. Between two types that are not Dyn, none reaches it.
    pub(super) fn convert(&mut self, expr: ExprId, found: Typed, ty: Ty, cast: Cast) {
        let is_equal = self.draft.types.holds(found.ty, Relation::Equal, ty);
        if ty == Ty::DYN {
            self.prepare_for_dyn(expr, found);
        } else if is_equal && cast == Cast::Spelled && !(found.is_spelled && found.ty == ty) {
            self.write_cast(expr, ty, None);
        }
        let is_as_it_was = cast == Cast::Implicit && self.fixed.holds(self.flow.of(expr));
        if is_equal || is_as_it_was && found.ty == self.old.exprs[expr] {
            return;
        }
        if found.ty != Ty::DYN && ty != Ty::DYN {
            // Grift would fold two casts by way of Dyn into one, which it may not get right.
            return self.draft.surround(expr, |draft, unreached| {
                let failure = draft.failure(ty, None);
                draft.sequence(vec![unreached], failure)
            });
        }
        if cast != Cast::Implicit || self.draft.types.is_rec(ty) {
            self.write_cast(expr, ty, None);
        }
    }

    /// A value leaves Dyn cheaply only with the spelling that it went in with. It leaves by `ann`,
    /// which can have a label, and which unrolls a `Rec` once. So it must go in unrolled. No
    /// annotation can say that, but a join with a new tuple or function does: `(if #t e (tuple ...))`.
    pub(super) fn prepare_for_dyn(&mut self, expr: ExprId, found: Typed) {
        if !found.is_spelled {
            self.write_cast(expr, found.ty, None);
        }
        let values = self.flow.of(expr);
        let is_free = !values.is_empty() && !self.fixed.holds(values);
        if self.draft.types.is_rec(found.ty) && is_free && self.takes_back() {
            self.draft.at(expr);
            let (always, unrolled) =
                (self.draft.literal(Literal::Bool(true)), self.new_dummy(found.ty, false));
            self.draft.surround(expr, |draft, value| draft.branch(always, value, unrolled));
        }
    }

    pub(super) fn write_cast(&mut self, expr: ExprId, ty: Ty, label: Option<Box<str>>) {
        // Grift makes this cast by itself, and written out it would respell the join.
        let parent = self.stage.analysis().tree().parent(expr);
        let is_branch = parent.is_some_and(|it| tail_parts(self.stage.kind(it)).len() > 1);
        if is_branch && !join_keeps_spelling(&mut self.draft.types, ty) {
            return;
        }
        if self.can_write(ty) {
            self.draft.surround(expr, |draft, operand| draft.check(operand, ty, label));
        }
    }

    /// A check that a pass wrote has the place of what it stands for. The author's label stays.
    pub(super) fn label_of_cast(&self, expr: ExprId) -> Option<Box<str>> {
        if !self.fixed.may_fail(expr) {
            return None;
        }
        let parent = self.stage.analysis().tree().parent(expr);
        match parent.map(|parent| (parent, self.stage.kind(parent))) {
            Some((_, ExprKind::Ascribe { label: Some(own), .. })) => {
                self.label(self.stage.span(expr), &format!(": {own}"))
            }
            Some((check, ExprKind::Ascribe { .. })) if self.stage.tree.is_new(check) => {
                self.label(self.stage.span(check), "")
            }
            _ => self.label(self.stage.span(expr), ""),
        }
    }

    /// Only a build has labels: in a file that is kept, they would go stale.
    pub(super) fn label(&self, place: Span, detail: &str) -> Option<Box<str>> {
        let address = || self.stage.tree.document.sources.address(place.start());
        // Grift puts a label into C as it is.
        let is_unsafe = |it: char| it.is_control() || "\"\\".contains(it);
        let label = || format!("Cast failed at {}{detail}", address()).replace(is_unsafe, "?");
        self.stage.has(Powers::BUILD).then(|| label().into())
    }
}
