//! Holds a migration against a version typed by hand, slot by slot.

use serde::Serialize;

use super::align::{align, pair_all_or_none};
use crate::check::Document;
use crate::migrate::Migrated;
use crate::rewrite::Edits;
use crate::source::Sources;
use crate::syntax::ast::{SlotId, SlotKind};
use crate::syntax::liveness::unused_code;
use crate::types::{Relation, Spelling, Ty, Types};

/// The comparison covers the slots that the typed version annotates.
pub struct Comparison {
    pub total: usize,
    pub differences: Vec<Difference>,
    /// The store that holds both versions' types.
    pub types: Types,
}

pub struct Difference {
    /// The slot in the typed version.
    pub slot: SlotId,
    pub verdict: Likeness,
    pub theirs: Ty,
    pub ours: Option<Ty>,
    pub is_unused: bool,
    pub is_guess: bool,
}

/// How our type stands to the author's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Likeness {
    MorePrecise,
    LessPrecise,
    Different,
    /// The untyped version has no such slot.
    Unaligned,
}

pub fn compare(migrated: &Migrated, typed: &Document) -> Comparison {
    let (input, output) = (migrated.input(), migrated.output());
    // The typed version may have the copies and wraps of the output, or the form of the input.
    let (in_input, in_output) = (align(typed, input), pair_all_or_none(typed, output));
    let unused = unused_code(&typed.program);
    let mut types = typed.typing.types.clone();
    let after = input.program.slots.indices().map(|slot| migrated.after(slot));
    let after = types.import(&output.typing.types, after);
    let of_output = types.import(&output.typing.types, output.typing.slots.iter().copied());
    let (mut total, mut differences) = (0, Vec::new());
    for (id, slot) in
        typed.program.slots.iter_enumerated().filter(|(_, slot)| slot.written().is_some())
    {
        let (theirs, counterpart) = (typed.typing.slots[id], in_input.get(&id));
        let ours = in_output.get(&id).map(|ours| of_output[ours.index()]);
        let ours = ours.or(counterpart.map(|ours| after[ours.index()]));
        // An ascription that the author added is a matter of style, as our wraps are.
        if ours.is_none() && slot.kind == SlotKind::Ascription {
            continue;
        }
        total += 1;
        let verdict = match ours {
            None => Likeness::Unaligned,
            Some(ours) if types.holds(ours, Relation::Equal, theirs) => continue,
            Some(ours) if types.holds(theirs, Relation::RefinedBy, ours) => Likeness::MorePrecise,
            Some(ours) if types.holds(ours, Relation::RefinedBy, theirs) => Likeness::LessPrecise,
            Some(_) => Likeness::Different,
        };
        let is_guess = counterpart.is_some_and(|ours| migrated.guessed.contains(ours));
        differences.push(Difference {
            slot: id,
            verdict,
            theirs,
            ours,
            is_unused: unused.contains(slot.offset()),
            is_guess,
        });
    }
    Comparison { total, differences, types }
}

impl Comparison {
    /// The typed version with our type in each slot that differs, so that only those show in a diff.
    pub fn with_our_types(&self, typed: &Document) -> Sources {
        let mut edits = Edits::default();
        for difference in &self.differences {
            if let (Some(written), Some(ours)) =
                (typed.program.slots[difference.slot].written(), difference.ours)
            {
                let text = self.types.write(
                    ours,
                    Spelling { preferred: typed.program.spelled, ..Spelling::default() },
                );
                edits.replace(
                    typed.program.types[written].span,
                    text.unwrap_or_else(|| self.types.show(ours)),
                );
            }
        }
        edits.apply(&typed.sources).map_or_else(|_| typed.sources.clone(), |(sources, _)| sources)
    }
}
