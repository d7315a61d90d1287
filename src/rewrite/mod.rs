//! Changes to source text. Every byte outside an edit stays as it was.

pub mod annotate;
pub mod bare;
mod cells;
pub mod coercions;
pub mod diff;
mod edits;
pub mod erase;
mod grift;
mod gtlc;
mod patch;
pub mod rec_names;
mod replacements;

pub use edits::{Edits, OffsetMap, Overlap};
pub use grift::is_in_token;
pub use patch::patch;
pub use replacements::{Replacement, replacements};
