//! Where Grift looks at how a type is spelled: when it decides on a cast, and when it joins branches.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::limits::descend;
use crate::types::{Cell, Head, Ty, Types};

/// The pairs of recursive types that one join may look at. Grift's own way has no bound.
const JOIN_STEPS: usize = 100_000;

/// What Grift does with a value of one type where a consistent one is expected.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    NoCast,
    Cast,
    /// The compiler crashes on these two cell types.
    Crash([Ty; 2]),
}

/// Grift sees through `Rec` everywhere but in a cell, and stops at the first difference.
pub fn compare(types: &Types, found: Ty, expected: Ty) -> Verdict {
    if types.is_finite(found) && types.is_finite(expected) {
        return if found == expected { Verdict::NoCast } else { Verdict::Cast };
    }
    let (mut pending, mut assumed) = (vec![(found, expected)], FxHashSet::default());
    while let Some((one, other)) = pending.pop() {
        if one == other || !assumed.insert((one, other)) {
            continue;
        }
        let Some(head) = types.head(one).filter(|&head| types.head(other) == Some(head)) else {
            return Verdict::Cast;
        };
        let mut pairs: Vec<(Ty, Ty)> = types.child_pairs(one, other).collect();
        match (head, pairs[0]) {
            (Head::Cell(_), (content, other_content)) if content != other_content => {
                let crashes = types.is_rec(content) || types.is_rec(other_content);
                return if crashes { Verdict::Crash([one, other]) } else { Verdict::Cast };
            }
            // A function's result comes before its parameters.
            (Head::Function(_), _) => pairs.rotate_right(1),
            _ => {}
        }
        pending.extend(pairs.into_iter().rev());
    }
    Verdict::NoCast
}

/// Two monotonic vectors have a join only if they are spelled alike, though they may be consistent.
pub fn joins_only_if_identical(head: Head) -> bool {
    head == Head::Cell(Cell::MVect)
}

/// Whether the join of two branches that have this type is spelled as they are.
pub fn join_keeps_spelling(types: &mut Types, ty: Ty) -> bool {
    Joiner::default().join(types, ty, ty) == Some(ty)
}

/// Finds the more precise of two types, as Grift spells it. That may be neither one's spelling.
#[derive(Default)]
pub struct Joiner {
    /// The pairs that are being joined and have a `Rec` at the top, each with its variable's level.
    open: FxHashMap<(Ty, Ty), usize>,
    /// The joins that no open pair had a say in.
    known: FxHashMap<(Ty, Ty), Ty>,
    steps: usize,
}

impl Joiner {
    pub fn join(&mut self, types: &mut Types, one: Ty, other: Ty) -> Option<Ty> {
        self.steps = 0;
        match self.pair(types, one, other) {
            None if self.steps > JOIN_STEPS => types.most_precise(one, other),
            joined => joined,
        }
    }

    fn pair(&mut self, types: &mut Types, one: Ty, other: Ty) -> Option<Ty> {
        let is_finite = types.is_finite(one) && types.is_finite(other);
        if is_finite && one == other {
            return Some(one);
        }
        let is_alone = is_finite || self.open.is_empty();
        if let Some(&joined) = self.known.get(&(one, other)).filter(|_| is_alone) {
            return Some(joined);
        }
        let joined = descend(|| match types.is_rec(one) || types.is_rec(other) {
            true => self.recursive(types, one, other),
            false => self.constructors(types, one, other),
        })?;
        if is_alone {
            self.known.insert((one, other), joined);
        }
        Some(joined)
    }

    fn recursive(&mut self, types: &mut Types, one: Ty, other: Ty) -> Option<Ty> {
        if let Some(&level) = self.open.get(&(one, other)) {
            return Some(types.variable(level));
        }
        self.steps += 1;
        if self.steps > JOIN_STEPS {
            return None;
        }
        let level = self.open.len();
        self.open.insert((one, other), level);
        let unfolded = match types.is_rec(one) {
            true => (types.unfolded(one), other),
            false => (one, types.unfolded(other)),
        };
        let body = self.pair(types, unfolded.0, unfolded.1);
        self.open.remove(&(one, other));
        Some(types.bind(level, body?))
    }

    fn constructors(&mut self, types: &mut Types, one: Ty, other: Ty) -> Option<Ty> {
        let head = match (types.head(one), types.head(other)) {
            (None, _) => return Some(other),
            (_, None) => return Some(one),
            (Some(head), rival) if rival != Some(head) => return None,
            (Some(head), _) if joins_only_if_identical(head) => {
                return (one == other).then_some(one);
            }
            (Some(head), _) => head,
        };
        let pairs: Vec<(Ty, Ty)> = types.child_pairs(one, other).collect();
        let children = pairs.into_iter().map(|(one, other)| self.pair(types, one, other));
        let children = children.collect::<Option<_>>()?;
        Some(types.make(head, children))
    }
}
