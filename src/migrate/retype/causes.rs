//! One note for each edit of the code, with the types that it changed.
//!
//! Two types have one cause if the same part of them changed in the same way, and they stand in one
//! definition or refused a value from one place.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::critic::Evidence;
use crate::base::union_find::UnionFind;
use crate::check::{Changes, Derivation, Document, Node};
use crate::diagnostic::{Code, Diagnostic, Severity, count, quote};
use crate::source::Span;
use crate::syntax::ast::{ExprId, SlotId};
use crate::types::{Head, Ty, Types};

const TYPES_LABELLED: usize = 6;
const DEFINITIONS_NAMED: usize = 12;

index_vec::define_index_type! { struct ChangeId = usize; }

/// The first heads in which two types differ. `None` is Dyn.
type Difference = [Option<Head>; 2];

struct Change {
    span: Span,
    label: String,
    difference: Difference,
    /// A value that the old type refused.
    origin: Option<(Head, ExprId)>,
}

/// `written` gives each slot's old type.
pub fn notes(
    input: &Document,
    taken: &Changes,
    types: &Types,
    written: impl Fn(SlotId) -> Ty,
    evidence: &mut Evidence,
) -> Vec<Diagnostic> {
    let (program, mut changes) = (&input.program, Vec::new());
    let derivation = Derivation::new(program);
    for (&id, &new) in &taken.annotations {
        let (slot, old) = (&program.slots[id], written(id));
        let holder = derivation.values[id].map_or(Node::Slot(id), Node::Expr);
        changes.push(Change {
            span: slot.written().map_or(slot.span(), |ty| program.types[ty].span),
            label: format!("this becomes {}", quote(&types.show(new))),
            difference: difference(types, old, new),
            origin: evidence.origin(types, holder, old, new),
        });
    }
    changes.sort_by_key(|change| change.span);
    let mut notes: Vec<_> =
        grouped(input, changes).iter().map(|cause| note(input, cause)).collect();

    let added = taken.wraps.iter().map(|&expr| (program.exprs[expr].span, "this gets a wrap"));
    let removed =
        taken.unwrapped.iter().map(|&slot| (program.slots[slot].site, "this wrap is needless now"));
    let mut wraps: Vec<(Span, &str)> = added.chain(removed).collect();
    wraps.sort_unstable();
    if notes.is_empty() && !wraps.is_empty() {
        notes.push(Diagnostic::new(Severity::Note, "the types need other wraps").code(Code::Stale));
    }
    for (span, label) in wraps {
        let distance = |note: &&mut Diagnostic| {
            note.labels.iter().map(|(it, _)| it.start().abs_diff(span.start())).min()
        };
        let nearest = notes.iter_mut().min_by_key(distance).expect("there is a note");
        nearest.labels.push((span, label.into()));
    }
    notes
}

fn difference(types: &Types, old: Ty, new: Ty) -> Difference {
    let (mut pending, mut seen, mut refinement) =
        (vec![(old, new)], FxHashSet::default(), [None; 2]);
    while let Some((old, new)) = pending.pop() {
        match [types.head(old), types.head(new)] {
            [one, other] if one == other && seen.insert((old, new)) => {
                pending.extend(types.child_pairs(old, new))
            }
            [one, other] if one == other => {}
            heads @ [None, _] => refinement = heads,
            heads => return heads,
        }
    }
    refinement
}

fn grouped(input: &Document, changes: Vec<Change>) -> Vec<Vec<Change>> {
    let (mut sets, mut firsts) = (UnionFind::new(changes.len()), FxHashMap::default());
    let form = |span: Span| input.program.form_at(span.start());
    let (mut explained, mut unexplained) = (FxHashMap::default(), Vec::new());
    for (id, change) in changes.iter().enumerate() {
        let id = ChangeId::new(id);
        let made = change.origin.map(|(_, expr)| input.program.exprs[expr].span);
        for place in made.into_iter().chain([change.span]) {
            sets.union(id, *firsts.entry((change.difference, form(place))).or_insert(id));
        }
        match made {
            Some(_) => _ = explained.entry(change.difference).or_insert(id),
            None => unexplained.push((id, change.difference)),
        }
    }
    // A type that refuses no value has only followed the others.
    for (id, difference) in unexplained {
        sets.union(id, *explained.entry(difference).or_insert(id));
    }
    let mut causes = BTreeMap::<ChangeId, Vec<Change>>::new();
    for (change, set) in changes.into_iter().zip(sets.into_representatives()) {
        causes.entry(set).or_default().push(change);
    }
    causes.into_values().collect()
}

fn note(input: &Document, cause: &[Change]) -> Diagnostic {
    let word = |head: Option<Head>| {
        head.map_or(input.program.language.dynamic().into(), |it| it.to_string())
    };
    let [old, new] = cause[0].difference.map(word);
    let what = if old == new {
        "a type is spelled in a new way".into()
    } else {
        format!("{old} became {new}")
    };
    let message = format!("{what}, which makes {} stale", count(cause.len(), "type"));
    let mut note = Diagnostic::new(Severity::Note, message).code(Code::Stale);
    // A literal or a tuple is likelier to be the edit than an operation that follows from it.
    let origins = cause.iter().filter_map(|change| change.origin);
    if let Some((head, expr)) = origins
        .min_by_key(|&(_, expr)| !(input.program.is_atom(expr) || input.program.is_maker(expr)))
    {
        note = note.label(input.program.exprs[expr].span, format!("the cause: this is {head}"));
    }
    let (labelled, others) = cause.split_at(cause.len().min(TYPES_LABELLED));
    note.labels.extend(labelled.iter().map(|change| (change.span, change.label.clone())));
    let mut names: Vec<String> = others.iter().map(|change| input.owner(change.span)).collect();
    names.dedup();
    if names.len() > DEFINITIONS_NAMED {
        let more = count(names.len() - DEFINITIONS_NAMED, "other definition");
        names.splice(DEFINITIONS_NAMED.., [more]);
    }
    if others.is_empty() {
        note
    } else {
        note.note(format!("{} more, in {}", others.len(), names.join(", ")))
    }
}
