//! What a program pays at run time for being partly typed: the price of each event, and how
//! those rank against the solver's other aims.

mod aim;
mod bill;
mod estimate;
mod paid;
pub mod prices;
mod sample;

pub use aim::{Aim, MOST_INSTRUCTIONS, Weights};
pub use bill::{Accountant, Bill};
pub use paid::{Cost, cast_results, paid};
