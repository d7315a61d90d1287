//! What a program pays at run time for being partly typed: the price of each event, and how
//! those rank against the solver's other aims.

mod aim;
mod estimate;
mod price;
pub mod prices;

pub use aim::{Aim, MOST_INSTRUCTIONS, Weights};
pub use estimate::instructions;
pub use price::{Calls, Price, price};
