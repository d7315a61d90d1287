//! What can be counted in a migrated text, to hold one migration against another.

use serde::Serialize;

use super::Migrated;
use crate::types::Ty;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Score {
    pub casts: usize,
    /// The input's slots that are plain Dyn.
    pub dyn_slots: usize,
    /// Those that have a type with a Dyn in it.
    pub partly_typed_slots: usize,
    pub wraps: usize,
}

impl Score {
    pub fn of(migrated: &Migrated) -> Self {
        let (text, output) = (migrated.revision(), migrated.output());
        let has_dyn = output.typing.types.containing(|ty| ty == Ty::DYN);
        let mut score = Self {
            casts: output.typing.casts.len(),
            dyn_slots: 0,
            partly_typed_slots: 0,
            wraps: output.program.slots.indices().filter(|&it| text.is_added_wrap(it)).count(),
        };
        for (slot, _) in text.input().program.places() {
            let ty = migrated.after(slot);
            score.dyn_slots += usize::from(ty == Ty::DYN);
            score.partly_typed_slots += usize::from(ty != Ty::DYN && has_dyn[ty]);
        }
        score
    }
}
