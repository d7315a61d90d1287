//! The events that a compiled program pays for, and the price of each in instructions.

use serde::Serialize;

pub const CHECK: u64 = 10;
pub const BOXING: u64 = 60;
pub const HIDDEN_CAST: u64 = 40;
pub const COPY: u64 = 250;
pub const PROXY: u64 = 300;

/// Work that a program would not do if it had one static type for each value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Event {
    /// An Int, Bool, Char or Unit is tagged to enter Dyn, or a value's tag is checked as it leaves.
    Check,
    /// A Float, function, tuple or cell enters Dyn.
    Boxing,
    /// An operation on Dyn, or on a monotonic cell, converts a part by its run-time type.
    Hidden,
    /// A tuple is cast to another tuple type.
    Copy,
    /// A function or a guarded cell gets a proxy, or is used through one.
    Proxy,
}

impl Event {
    pub const ALL: [Self; 5] = [Self::Check, Self::Boxing, Self::Hidden, Self::Copy, Self::Proxy];

    pub fn price(self) -> u64 {
        match self {
            Self::Check => CHECK,
            Self::Boxing => BOXING,
            Self::Hidden => HIDDEN_CAST,
            Self::Copy => COPY,
            Self::Proxy => PROXY,
        }
    }
}
