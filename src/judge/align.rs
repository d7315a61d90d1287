//! Pairs the slots of two versions of a program, by enclosing definition, kind, name and occurrence.
//! An ascription has no name, and goes by the expression inside it.

use std::hash::{Hash, Hasher};
use std::mem::discriminant;

use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxHashMap, FxHasher};

use crate::check::Document;
use crate::syntax::ast::{ExprId, ExprKind, SlotId, SlotKind};

pub type Pairs = FxHashMap<SlotId, SlotId>;

pub fn align(from: &Document, to: &Document) -> Pairs {
    pair_groups(from, to, |_, _| true)
}

/// Leaves out each group of slots that has another size in the two versions.
pub fn pair_all_or_none(from: &Document, to: &Document) -> Pairs {
    pair_groups(from, to, |ours, theirs| ours.len() == theirs.len())
}

/// A slot, and for an ascription the fingerprint of its operand.
type Member = (SlotId, u64);

fn pair_groups(
    from: &Document,
    to: &Document,
    is_paired: impl Fn(&[Member], &[Member]) -> bool,
) -> Pairs {
    let (others, mut pairs) = (groups(to), Pairs::default());
    for (key, ours) in groups(from) {
        let Some(theirs) = others.get(&key).filter(|theirs| is_paired(&ours, theirs)) else {
            continue;
        };
        let mut waiting = FxHashMap::<u64, Vec<SlotId>>::default();
        for &(slot, operand) in theirs.iter().rev() {
            waiting.entry(operand).or_default().push(slot);
        }
        let mut our_rest = Vec::new();
        for (slot, operand) in ours {
            match waiting.get_mut(&operand).and_then(Vec::pop) {
                Some(other) => pairs.extend([(slot, other)]),
                None => our_rest.push(slot),
            }
        }
        // If as many are left on each side, the code inside them was edited.
        let mut their_rest: Vec<SlotId> = waiting.into_values().flatten().collect();
        their_rest.sort_unstable();
        if our_rest.len() == their_rest.len() {
            pairs.extend(our_rest.into_iter().zip(their_rest));
        }
    }
    pairs
}

type Key<'a> = (Option<&'a str>, SlotKind, &'a str);

fn groups(document: &Document) -> FxHashMap<Key<'_>, Vec<Member>> {
    let (Document { sources, program, .. }, operands) = (document, operands(document));
    let mut groups: FxHashMap<Key, Vec<Member>> = FxHashMap::default();
    for (id, slot) in program.slots.iter_enumerated() {
        let owner = slot.owner.map(|owner| sources.slice(program.variables[owner]));
        groups.entry((owner, slot.kind, slot.name(sources))).or_default().push((id, operands[id]));
    }
    groups
}

/// For each ascription, a hash of its operand that no annotation, ascription or layout changes.
fn operands(Document { sources, program, .. }: &Document) -> IndexVec<SlotId, u64> {
    let mut operands = index_vec![0; program.slots.len()];
    let mut prints: IndexVec<ExprId, u64> = index_vec![0; program.exprs.len()];
    // An expression comes after its parts.
    for (id, expr) in program.exprs.iter_enumerated() {
        if let ExprKind::Ascribe { operand, slot, .. } = expr.kind {
            (prints[id], operands[slot]) = (prints[operand], prints[operand]);
            continue;
        }
        let (mut hasher, (bindings, parts)) = (FxHasher::default(), expr.kind.parts());
        discriminant(&expr.kind).hash(&mut hasher);
        if matches!(expr.kind, ExprKind::Variable(_) | ExprKind::Literal(_)) {
            sources.slice(expr.span).hash(&mut hasher);
        }
        for part in bindings.iter().map(|binding| binding.value).chain(parts) {
            prints[part].hash(&mut hasher);
        }
        prints[id] = hasher.finish();
    }
    operands
}
