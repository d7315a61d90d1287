//! Holds a migration against a version typed by hand, slot by slot.

use rustc_hash::FxHashMap;
use serde::Serialize;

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
    let counterparts = align(typed, migrated.input());
    let unused = unused_code(&typed.program);
    let mut types = typed.typing.types.clone();
    let after = migrated.input().program.slots.indices().map(|slot| migrated.after(slot));
    let imported = types.import(&migrated.output().typing.types, after);
    let (mut total, mut differences) = (0, Vec::new());
    for (id, slot) in
        typed.program.slots.iter_enumerated().filter(|(_, slot)| slot.written().is_some())
    {
        total += 1;
        let (theirs, counterpart) = (typed.typing.slots[id], counterparts.get(&id));
        let ours = counterpart.map(|ours| imported[ours.index()]);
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

/// Pairs the slots of two versions by enclosing definition, kind, name and occurrence.
pub fn align(from: &Document, to: &Document) -> FxHashMap<SlotId, SlotId> {
    let theirs = groups(to);
    let pair = |(key, ours): (Key, Vec<SlotId>)| {
        ours.into_iter().zip(theirs.get(&key).cloned().unwrap_or_default())
    };
    groups(from).into_iter().flat_map(pair).collect()
}

type Key<'a> = (Option<&'a str>, SlotKind, &'a str);

fn groups(Document { sources, program, .. }: &Document) -> FxHashMap<Key<'_>, Vec<SlotId>> {
    let mut groups: FxHashMap<Key, Vec<SlotId>> = FxHashMap::default();
    for (id, slot) in program.slots.iter_enumerated() {
        let owner = slot.owner.map(|owner| sources.slice(program.variables[owner]));
        groups.entry((owner, slot.kind, slot.name(sources))).or_default().push(id);
    }
    groups
}
