//! What every layer uses and that knows nothing of programs: options, limits, measurements,
//! threads, cancellation and two graph algorithms.

pub mod cancel;
pub mod components;
pub mod language;
pub mod limits;
pub mod options;
pub mod stats;
pub mod threads;
pub mod union_find;
