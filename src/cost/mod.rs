//! What a compiled program pays for Dyn.

pub mod prices;
