//! The price of each event, in instructions.
//!
//! Each was counted in a loop under the real compiler, under the reference and the default flags.
//! Where the two differ, what an untyped program pays already has the lower price, and what only a
//! migration could add has the higher. `docs/speed.md` has the method.

use crate::check::Event;
use crate::syntax::ast::ExprKind;
use crate::types::Head;

impl Event {
    /// One price for the whole kind, for a count that does not tell its members apart.
    pub fn price(self) -> u64 {
        u64::from(match self {
            Self::Check => (TAG + CHECK) / 2,
            Self::Hidden => ACCESS_ON_DYN,
            Self::Boxing => BOXING,
            Self::Copy => COPY,
            Self::Proxy => CALL_OF_PROXY,
        })
    }
}

pub const TAG: u32 = 2;
pub const CHECK: u32 = 12;
pub const BOXING: u32 = 250;
pub const COPY: u32 = 400;
pub const PROXY: u32 = 1_400;

/// A function, tuple or cell leaves Dyn at the type at which it went in.
pub const TAKING_BACK: u32 = 30;

pub const ACCESS_ON_DYN: u32 = 36;
pub const CALL_ON_DYN: u32 = 40;
/// What each typed part adds to an operation on Dyn.
pub const HIDDEN_CAST: u32 = 14;

pub const ACCESS_OF_PROXY: u32 = 65;
pub const CALL_OF_PROXY: u32 = 290;

/// Under the default flags, a cast that waits for a call to return is kept on the heap.
pub const WAITING_CAST: u32 = 100;

/// No instruction, but what a wrap must save each time it runs to be worth the reading.
pub const WRAP: u32 = 30;

/// What the heap takes for an object, the collector's share included, and for each word of it.
/// These two are fitted to whole programs, since the collector's share depends on what is live.
const OBJECT: u32 = 100;
pub const WORD: u32 = 32;

pub const BOX: u32 = OBJECT + WORD;

/// What a form takes in typed code, apart from the heap.
pub fn operation(kind: &ExprKind) -> u32 {
    match kind {
        ExprKind::Cell(..) | ExprKind::Apply(..) => 8,
        ExprKind::Primitive(primitive, _) if primitive.has_effect() => 100,
        ExprKind::Literal(_) | ExprKind::Variable(_) | ExprKind::Ascribe { .. } => 0,
        _ => 1,
    }
}

/// It holds two addresses of code too.
pub fn closure(free_variables: usize) -> u32 {
    tuple(free_variables + 2)
}

pub fn tuple(fields: usize) -> u32 {
    OBJECT + WORD * fields as u32
}

/// It holds its length too.
pub fn vector(length: usize) -> u32 {
    tuple(length + 1)
}

pub fn entering_dyn(head: Head) -> (Event, u32) {
    match head {
        Head::Int | Head::Bool | Head::Char | Head::Unit => (Event::Check, TAG),
        _ => (Event::Boxing, BOXING),
    }
}

/// The typed result of a function that is called on Dyn.
pub fn returning_into_dyn(head: Head) -> (Event, u32) {
    let (event, price) = entering_dyn(head);
    (event, price + WAITING_CAST)
}

/// A cast between two types with this head.
pub fn converting(head: Head) -> (Event, u32) {
    match head {
        Head::Tuple(_) => (Event::Copy, COPY),
        _ => (Event::Proxy, PROXY),
    }
}
