//! The price of each event, in instructions.
//!
//! Each was counted in a loop under the real compiler, under the reference and the default flags.
//! Where the two differ, what an untyped program pays already has the lower price, and what only a
//! migration could add has the higher. `docs/speed.md` has the method.

use crate::check::Event;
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
/// A tuple, a closure or a cell is taken from the heap as a boxing is.
pub const ALLOCATION: u32 = BOXING;
pub const COPY: u32 = 400;
pub const PROXY: u32 = 1_400;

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
