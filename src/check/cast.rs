//! The casts that Grift inserts, and the kind of work that each one is.

use serde::Serialize;

use super::Typing;
use crate::syntax::ast::ExprId;
use crate::types::{Head, Ty, Types};

/// What a run pays for, in rising order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Event {
    /// A value leaves Dyn, or an Int, Bool, Char or Unit enters it.
    Check,
    /// A call, projection or cell operation on Dyn converts what it touches.
    Hidden,
    /// A Float, function, tuple or cell enters Dyn.
    Boxing,
    /// A tuple is cast to another tuple type.
    Copy,
    /// A function or cell is cast to another type, or is used after that.
    Proxy,
}

impl Event {
    pub const ALL: [Self; 5] = [Self::Check, Self::Boxing, Self::Hidden, Self::Copy, Self::Proxy];

    pub fn noun(self) -> &'static str {
        match self {
            Self::Check => "check",
            Self::Boxing => "boxing",
            Self::Hidden => "hidden cast",
            Self::Copy => "copy",
            Self::Proxy => "proxy",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Cast {
    pub expr: ExprId,
    pub source: Ty,
    /// `None` for an operation on Dyn, which checks its operand as it runs.
    pub target: Option<Ty>,
}

impl Cast {
    /// What it does, as far as static types tell. A value that leaves Dyn at another type than it
    /// entered is also copied or proxied.
    pub fn kind(self, typing: &Typing) -> Event {
        let Some(target) = self.target else { return Event::Hidden };
        let types = &typing.types;
        passage(types, self.source, target).unwrap_or(match types.head(target) {
            Some(head) if Some(head) != types.head(self.source) => Event::Check,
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
