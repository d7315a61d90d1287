//! Which two types a value may be cast between.
//!
//! `tests/suite/cast_classes` tries the classes under the real compiler.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::limits::descend;
use crate::quirks::Quirk;
use crate::types::{Head, Relation, Ty, Types};

/// A class of casts that is not known to work.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Untried {
    /// `(Tuple Int Int)` and `(Tuple Int)`
    Narrowing,
    /// `(MRef Int)` and `(MRef Dyn)`
    MonotonicCells,
    /// `(MRef (Rec s (-> s)))` and anything
    RecursionInMonotonicCell,
    /// `(Rec s (Tuple Int (-> s)))` and `(Rec s (Tuple Dyn (-> s)))`
    RecursiveTypes,
    /// `(Ref (Rec s (Tuple Int (-> s))))` and `(Ref (Tuple Int Dyn))`
    RecursionInCell,
    /// `(Ref (Tuple (Rec s (-> s))))` and `(Ref (Tuple (-> (Rec s (-> s)))))`
    Spellings,
}

/// Judges casts, and remembers its verdicts.
pub struct Classifier<'a> {
    types: &'a Types,
    verdicts: FxHashMap<(Ty, Ty), Option<Untried>>,
}

impl<'a> Classifier<'a> {
    pub fn new(types: &'a Types) -> Self {
        Self { types, verdicts: FxHashMap::default() }
    }

    /// For a cast that the compiler sees whole, though it may go by way of Dyn.
    pub fn of_cast(&mut self, source: Ty, target: Ty) -> Option<Untried> {
        let types = self.types;
        let heads = types.head(source).zip(types.head(target));
        let narrows = heads.is_some_and(|(one, other)| are_two_widths(one, other));
        narrows.then_some(Untried::Narrowing).or_else(|| self.of_pair(source, target))
    }

    /// For a value that is cast to each of `targets`, from any of `held`, in any order.
    pub fn of_value(&mut self, held: &[Ty], targets: &[Ty]) -> Option<Untried> {
        let mut width = None;
        for &source in held {
            for &target in targets.iter().chain([&source]) {
                let found = self.of_pair(source, target);
                if found.is_some() {
                    return found;
                }
                // One cast may narrow a tuple, but only casts to one width can be composed.
                if let (Some(from), Some(to)) = (self.types.head(source), self.types.head(target))
                    && source != target
                    && from.passes_for(to)
                    && are_two_widths(*width.get_or_insert(to), to)
                {
                    return Some(Untried::Narrowing);
                }
            }
        }
        None
    }

    fn of_pair(&mut self, one: Ty, other: Ty) -> Option<Untried> {
        *self.verdicts.entry((one, other)).or_insert_with(|| untried(self.types, one, other))
    }
}

fn are_two_widths(one: Head, other: Head) -> bool {
    one != other && one.is_tuple() && other.is_tuple()
}

fn untried(types: &Types, one: Ty, other: Ty) -> Option<Untried> {
    let is_recursive_cell =
        |&ty: &Ty| types.head(ty).is_some_and(Head::is_monotonic) && !types.is_finite(ty);
    let recursive = [one, other].into_iter().filter(|&ty| !types.is_finite(ty));
    if types.parts_of_all(recursive).iter().any(is_recursive_cell) {
        return Some(Untried::RecursionInMonotonicCell);
    }
    Walk { types, open: FxHashSet::default(), passed: FxHashSet::default() }.pair(one, other, false)
}

struct Walk<'a> {
    types: &'a Types,
    open: FxHashSet<(Ty, Ty)>,
    passed: FxHashSet<(Ty, Ty, bool)>,
}

impl Walk<'_> {
    fn pair(&mut self, one: Ty, other: Ty, is_in_cell: bool) -> Option<Untried> {
        let types = self.types;
        let (head, rival) = types.head(one).zip(types.head(other)).filter(|_| one != other)?;
        if are_two_widths(head, rival) && !self.open.is_empty() {
            return Some(Untried::Narrowing);
        }
        if head != rival && !are_two_widths(head, rival) {
            return None;
        }
        if head.is_monotonic() {
            return Some(Untried::MonotonicCells);
        }
        let is_unfolded_in_cell = is_in_cell && (types.is_rec(one) || types.is_rec(other));
        if is_unfolded_in_cell || self.open.contains(&(one, other)) {
            return Some(match types.holds(one, Relation::Equal, other) {
                true => Untried::Spellings,
                false if is_unfolded_in_cell => Untried::RecursionInCell,
                false => Untried::RecursiveTypes,
            });
        }
        if !self.passed.insert((one, other, is_in_cell)) {
            return None;
        }
        self.open.insert((one, other));
        let is_in_cell = is_in_cell || head.is_cell();
        let found = (types.child_pairs(one, other))
            .find_map(|(one, other)| descend(|| self.pair(one, other, is_in_cell)));
        self.open.remove(&(one, other));
        found
    }
}

impl Untried {
    pub(super) fn quirk(self) -> &'static Quirk {
        match self {
            Self::Narrowing => &Quirk {
                because: "Grift can crash or fail on a cast to a narrower tuple",
                label: "",
                hint: "give the tuple its whole width in each annotation",
            },
            Self::MonotonicCells => &Quirk {
                because: "Grift can go wrong on a cast between two different monotonic types",
                label: "",
                hint: "give the cell one type everywhere",
            },
            Self::RecursionInMonotonicCell => &Quirk {
                because: "Grift cannot cast a monotonic cell that holds a recursive type",
                label: "",
                hint: "keep the recursive value in a guarded cell, or out of Dyn",
            },
            Self::RecursiveTypes => &Quirk {
                because: "Grift can crash on a cast between two different recursive types",
                label: "",
                hint: "give each recursive type its own copy of the code that both pass through",
            },
            Self::RecursionInCell => &Quirk {
                because: "Grift can crash on a cast of a recursive type inside a box or vector",
                label: "",
                hint: "give the cell one type everywhere",
            },
            Self::Spellings => &Quirk {
                because: "Grift would spell one recursive type in two ways, and cast between them",
                label: "",
                hint: "name the value with `let` before it goes into its box or vector",
            },
        }
    }
}
