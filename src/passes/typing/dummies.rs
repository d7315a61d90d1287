//! A value of any type, for a filler. Each function, tuple or cell is made only once: where it
//! stands, or else at the top of its file.
//!
//! ```text
//! (define no-box : (Ref List) (ann (ann (box (ann () Dyn)) Dyn) (Ref List)))
//! ```
//!
//! A cell on a cycle of types has no first value to hold, so it is cast from a cell of Dyn.

use super::{Typed, Typer};
use crate::base::limits::descend;
use crate::syntax::ast::{ExprId, Literal};
use crate::types::{Head, Ty};

impl Typer<'_, '_> {
    pub(super) fn fill(&mut self, filler: ExprId, ty: Ty) -> Typed {
        self.draft.at(filler);
        let dummy = self.dummy(ty, !self.stage.may_run_often(filler));
        self.draft.replace(filler, dummy);
        Typed::exactly(ty)
    }

    fn dummy(&mut self, ty: Ty, runs_once: bool) -> ExprId {
        let head = match self.draft.types.head(ty) {
            None => return self.draft.dynamic(Literal::Unit),
            Some(head) if head.is_base() => return self.draft.literal(Literal::plainest(head)),
            Some(head) => head,
        };
        if runs_once && self.draft.types.is_finite(ty) {
            return descend(|| self.new_dummy(ty, true));
        }
        let key = (self.draft.file(), ty);
        if !self.dummies.contains_key(&key) {
            let value = descend(|| self.new_dummy(ty, true));
            let name = match head {
                Head::Function(_) => "no-fn",
                Head::Cell(cell) if cell.is_vector() => "no-vector",
                Head::Cell(_) => "no-box",
                _ => "no-tuple",
            };
            self.dummies.insert(key, self.draft.constant(name, ty, value));
        }
        self.draft.variable(self.dummies[&key])
    }

    /// Of a function, tuple or cell type.
    pub(super) fn new_dummy(&mut self, ty: Ty, runs_once: bool) -> ExprId {
        let children = self.draft.types.children(ty).to_vec();
        match self.draft.types.head(ty) {
            Some(Head::Function(_)) => {
                let result = children[children.len() - 1];
                let mut body =
                    self.draft.failure(if result == Ty::DYN { Ty::INT } else { result }, None);
                if result == Ty::DYN {
                    body = self.draft.ascribe(body, Ty::DYN);
                }
                self.draft.lambda(&children, body)
            }
            Some(Head::Cell(cell)) => {
                let is_finite = self.draft.types.is_finite(ty);
                let content = self.dummy(if is_finite { children[0] } else { Ty::DYN }, runs_once);
                let mut value = self.draft.least_cell(cell, content);
                if !is_finite {
                    value = self.draft.ascribe(value, Ty::DYN);
                    value = self.draft.ascribe(value, ty);
                }
                value
            }
            _ => {
                let fields =
                    children.into_iter().map(|child| self.dummy(child, runs_once)).collect();
                self.draft.tuple(fields)
            }
        }
    }
}
