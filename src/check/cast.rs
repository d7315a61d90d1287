//! The casts that Grift inserts, and the kind of work that each one is.

use super::Typing;
use crate::cost::Event;
use crate::syntax::ast::ExprId;
use crate::types::{Head, Ty, Types};

#[derive(Clone, Copy, Debug)]
pub struct Cast {
    pub expr: ExprId,
    /// `None` for an operation on Dyn, which checks its operand as it runs.
    pub target: Option<Ty>,
}

impl Cast {
    /// What it does, as far as static types tell. A value that leaves Dyn at another type than it
    /// entered is also copied or proxied.
    pub fn kind(self, typing: &Typing) -> Event {
        let Some(target) = self.target else { return Event::Hidden };
        let types = &typing.types;
        passage(types, typing.exprs[self.expr], target).unwrap_or(match types.head(target) {
            Some(head) if Some(head) != types.head(typing.exprs[self.expr]) => Event::Check,
            Some(Head::Tuple(_)) => Event::Copy,
            Some(Head::Cell(cell)) if cell.is_monotonic() => Event::Check,
            _ => Event::Proxy,
        })
    }
}

/// What a value pays to enter or leave Dyn, if a cast between these types does either.
#[inline]
pub fn passage(types: &Types, from: Ty, to: Ty) -> Option<Event> {
    if (from == Ty::DYN) == (to == Ty::DYN) {
        return None;
    }
    Some(match types.head(from) {
        None | Some(Head::Int | Head::Bool | Head::Char | Head::Unit | Head::Str) => Event::Check,
        Some(_) => Event::Boxing,
    })
}
