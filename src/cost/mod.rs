//! What a program pays at run time for being partly typed: the price of each event, and how
//! those rank against the solver's other aims.

mod aim;
mod estimate;
pub mod prices;

pub use aim::Aim;
pub use estimate::{instructions, payments};
