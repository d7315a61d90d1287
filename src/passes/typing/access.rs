//! Calls, projections and operations on cells. One on Dyn becomes a cast to its family's type, which
//! allocates nothing, and then the typed operation.

use super::casts::Cast;
use super::{Typed, Typer};
use crate::base::options::Powers;
use crate::passes::{Note, NoteKind};
use crate::syntax::ast::{ExprId, ExprKind};
use crate::syntax::builtins::Action;
use crate::types::{Head, Ty};
use crate::values::{Access, SiteId, in_order};

impl Typer<'_, '_> {
    pub(super) fn access(&mut self, expr: ExprId, access: Access) -> Typed {
        let operands = &in_order(self.stage.kind(expr))[1..];
        let whole = self.expr(access.whole, None);
        if self.fits(whole.ty, access) {
            return Typed { ty: self.typed_access(access, whole.ty, operands), ..whole };
        }
        self.convert(access.whole, whole, Ty::DYN, Cast::Written);
        let family = self
            .stage
            .family_at(access)
            .filter(|_| self.takes_back())
            .map(|family| self.shapes.of_family(family));
        let Some(ty) = family.filter(|&ty| self.fits(ty, access) && self.can_write(ty)) else {
            return Typed::exactly(self.access_on_dyn(expr, access, operands));
        };
        let result = self.typed_access(access, ty, operands);
        let may_fail = self.may_fail(access);
        if may_fail {
            self.compute_operands_first(expr, access.whole, operands);
        }
        let label = self.label(self.stage.span(expr), "").filter(|_| may_fail);
        self.write_cast(access.whole, ty, label);
        Typed::exactly(result)
    }

    fn fits(&self, ty: Ty, access: Access) -> bool {
        match (self.draft.types.head(ty), access.head) {
            (Some(Head::Tuple(width)), Head::Tuple(_)) => access.position < Some(width),
            (head, needed) => head == Some(needed),
        }
    }

    fn is_taken(&self, site: SiteId, access: Access) -> bool {
        let site = self.flow.site(site);
        site.is_taken_for(access.head)
            && !(site.head.is_tuple() && site.parts_at(access.head, access.position).is_empty())
    }

    fn may_fail(&self, access: Access) -> bool {
        let values = self.flow.of(access.whole);
        values.is_unknown()
            || values.bases().next().is_some()
            || !values.sites().all(|site| self.is_taken(site, access))
    }

    /// Types the other operands, and gives the type of the result.
    fn typed_access(&mut self, access: Access, whole: Ty, operands: &[ExprId]) -> Ty {
        let children = self.draft.types.children(whole).to_vec();
        let (indices, given) = split_operands(access, operands);
        indices.iter().for_each(|&index| self.give(index, Ty::INT, Cast::Implicit));
        for (&operand, &ty) in given.iter().zip(&children) {
            self.give(operand, ty, Cast::Implicit);
        }
        match (access.action, access.position) {
            (Action::Write, _) => Ty::UNIT,
            (Action::Length, _) => Ty::INT,
            (_, Some(position)) if !access.head.is_cell() => children[position as usize],
            _ => children[0],
        }
    }

    /// Of fixed sites, or of nothing that it can take.
    fn access_on_dyn(&mut self, expr: ExprId, access: Access, operands: &[ExprId]) -> Ty {
        let (indices, given) = split_operands(access, operands);
        indices.iter().for_each(|&index| self.give(index, Ty::INT, Cast::Implicit));
        for &operand in given {
            let found = self.expr(operand, None);
            self.prepare_for_dyn(operand, found);
        }
        let values = self.flow.of(access.whole);
        let is_known = !values.is_empty() && !values.is_unknown();
        let must_fail = is_known && !values.sites().any(|site| self.is_taken(site, access));
        if let Some(label) = self.label(self.stage.span(expr), "").filter(|_| must_fail) {
            let failure = self.draft.at(expr).failure(Ty::UNIT, Some(label));
            let failure = self.draft.sequence(in_order(self.stage.kind(expr)).to_vec(), failure);
            self.draft.replace(expr, failure);
            return Ty::UNIT;
        }
        self.note_if_unlabelled(expr, access);
        match access.action {
            Action::Write => Ty::UNIT,
            Action::Length => Ty::INT,
            _ => Ty::DYN,
        }
    }

    /// An operation on Dyn has no place for a label.
    pub(super) fn note_if_unlabelled(&mut self, expr: ExprId, access: Access) {
        if self.stage.has(Powers::BUILD) && self.may_fail(access) {
            let message = "if this fails, Grift names its place in the built file".into();
            self.notes.push(Note::new(NoteKind::Unlabelled, message, self.stage.span(expr)));
        }
    }

    /// An operation on Dyn makes its check once it has all its operands.
    fn compute_operands_first(&mut self, expr: ExprId, whole: ExprId, operands: &[ExprId]) {
        let is_atom = |operand: ExprId| {
            matches!(self.stage.kind(operand), ExprKind::Variable(_) | ExprKind::Literal(_))
                && !self.fixed.may_fail(operand)
        };
        if operands.iter().all(|&operand| is_atom(operand)) {
            return;
        }
        let busy: Vec<ExprId> =
            [whole].iter().chain(operands).copied().filter(|&it| !is_atom(it)).collect();
        let mut bindings = Vec::new();
        for operand in busy {
            self.draft.compute_first(operand, &mut bindings);
            // An implicit check would otherwise wait for the operation.
            if let (true, Some(binding)) = (self.fixed.may_fail(operand), bindings.last())
                && let Some((slot, ty)) = binding.slot.zip(self.fixed.target(operand))
            {
                self.draft.annotate(slot, ty);
            }
        }
        self.draft.surround(expr, |draft, access| draft.with(bindings, access));
    }
}

/// A vector's index, and what a function or a cell is given.
fn split_operands(access: Access, operands: &[ExprId]) -> (&[ExprId], &[ExprId]) {
    let is_indexed =
        matches!(access.head, Head::Cell(cell) if cell.is_vector()) && !operands.is_empty();
    operands.split_at(usize::from(is_indexed))
}
