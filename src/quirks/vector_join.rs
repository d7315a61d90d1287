//! ```text
//! (if #t (mvector 1 0) (mvector 1 (ann 0 Dyn)))   ; rejected, though the types are consistent
//! ```
//!
//! Grift joins two monotonic vectors only if their types are identical.

use crate::types::{Cell, Head};

pub fn joins_only_if_identical(head: Head) -> bool {
    head == Head::Cell(Cell::MVect)
}
