//! Copies a definition for each type that it is used at.
//!
//! ```text
//! (define (id x) x)        (define (id x) x)
//!                      ->  (define (id/float x) x)
//! (id 1) (id 2.5)          (id 1) (id/float 2.5)
//! ```
//!
//! A copy has its original's static type, and making it has no effect. So whichever copy a use
//! names, Grift inserts the same casts and the program does the same.

mod catalog;
mod plan;
mod shape;
mod write;

pub use catalog::Catalog;
pub use plan::{Merge, Plan};
pub use write::write;
