//! What every layer uses and that knows nothing of programs: options, limits, measurements and
//! two graph algorithms.

pub mod components;
pub mod language;
pub mod limits;
pub mod options;
pub mod stats;
pub mod union_find;
