//! The classes of casts that are not known to work. `tests/suite/cast_classes` tries the rest under
//! the real compiler.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::limits::descend;
use crate::quirks::Quirk;
use crate::types::{Head, Ty, Types};

/// `(Tuple Int Int)` and `(Tuple Int)`
static TWO_WIDTHS: Quirk = Quirk {
    because: "Grift can crash or fail when it composes a cast to a narrower tuple with another",
    label: "",
    hint: "give the tuple its whole width in each annotation",
};

/// `(MRef Int)` and `(MRef Dyn)`
static TWO_MONOTONIC_CELLS: Quirk = Quirk {
    because: "Grift can go wrong on a cast between two different monotonic types",
    label: "",
    hint: "give the cell one type everywhere",
};

/// `(MRef (Rec s (-> s)))` and any type
pub static REC_IN_MONOTONIC_CELL: Quirk = Quirk {
    because: "Grift cannot cast a monotonic cell that holds a recursive type",
    label: "",
    hint: "keep the recursive value in a guarded cell, or out of Dyn",
};

/// `(Rec s (Tuple Int (-> s)))` and `(Rec s (Tuple Dyn (-> s)))`
static RECURSIVE_CAST: Quirk = Quirk {
    because: "Grift can crash on a cast between two different recursive types, or two spellings of one",
    label: "",
    hint: "give each recursive type its own copy of the code that both pass through",
};

/// `(Ref (Rec s (Tuple Int (-> s))))` and `(Ref (Tuple Int Dyn))`
static UNDER_REC_IN_CELL: Quirk = Quirk {
    because: "Grift can crash on a cast of a recursive type inside a box or vector",
    label: "",
    hint: "give the cell one type everywhere",
};

/// `None` for casts that are known to work.
pub type Class = Option<&'static Quirk>;

pub struct Classifier<'a> {
    types: &'a Types,
    verdicts: FxHashMap<(Ty, Ty), Class>,
}

impl<'a> Classifier<'a> {
    pub fn new(types: &'a Types) -> Self {
        Self { types, verdicts: FxHashMap::default() }
    }

    /// For casts that the compiler folds into one.
    pub fn of_folded(&mut self, source: Ty, target: Ty) -> Class {
        let heads = self.types.head(source).zip(self.types.head(target));
        let narrows = heads.is_some_and(|(one, other)| are_two_widths(one, other));
        narrows.then_some(&TWO_WIDTHS).or_else(|| self.of_pair(source, target))
    }

    /// For a value that is cast to each of `targets` from any of `held`, directly or by way of Dyn.
    pub fn of_value(&mut self, held: &[Ty], targets: &[Ty]) -> Class {
        let mut width = None;
        for &source in held {
            for &target in targets.iter().chain([&source]) {
                if let Some(class) = self.of_pair(source, target) {
                    return Some(class);
                }
                // A cast may narrow a tuple, but only casts to one width can be composed.
                if let (Some(from), Some(to)) = (self.types.head(source), self.types.head(target))
                    && source != target
                    && from.passes_for(to)
                    && are_two_widths(*width.get_or_insert(to), to)
                {
                    return Some(&TWO_WIDTHS);
                }
            }
        }
        None
    }

    fn of_pair(&mut self, one: Ty, other: Ty) -> Class {
        let types = self.types;
        *self.verdicts.entry((one, other)).or_insert_with(|| {
            let is_recursive_cell =
                |&ty: &Ty| types.head(ty).is_some_and(Head::is_monotonic) && !types.is_finite(ty);
            let recursive = [one, other].into_iter().filter(|&ty| !types.is_finite(ty));
            if types.parts_of_all(recursive).iter().any(is_recursive_cell) {
                return Some(&REC_IN_MONOTONIC_CELL);
            }
            let mut walk = Walk { types, open: FxHashSet::default(), seen: FxHashSet::default() };
            walk.pair(one, other, Depth::Outside)
        })
    }
}

fn are_two_widths(one: Head, other: Head) -> bool {
    one != other && one.is_tuple() && other.is_tuple()
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Depth {
    Outside,
    InCell,
    UnderRecInCell,
}

/// Goes through two types as Grift does when it makes a coercion.
struct Walk<'a> {
    types: &'a Types,
    open: FxHashSet<(Ty, Ty)>,
    seen: FxHashSet<(Ty, Ty, Depth)>,
}

impl Walk<'_> {
    fn pair(&mut self, one: Ty, other: Ty, mut depth: Depth) -> Class {
        let types = self.types;
        if one == other {
            return None;
        }
        let difference = |depth| (depth == Depth::UnderRecInCell).then_some(&UNDER_REC_IN_CELL);
        let (Some(head), Some(rival)) = (types.head(one), types.head(other)) else {
            return difference(depth);
        };
        if depth == Depth::InCell && (types.is_rec(one) || types.is_rec(other)) {
            depth = Depth::UnderRecInCell;
        }
        match are_two_widths(head, rival) {
            // At the top, it depends on the value's other casts.
            true if self.open.is_empty() => {}
            true => return Some(&TWO_WIDTHS),
            false if head != rival => return difference(depth),
            false if head.is_monotonic() => return Some(&TWO_MONOTONIC_CELLS),
            false => {}
        }
        if self.open.contains(&(one, other)) {
            return Some(&RECURSIVE_CAST);
        }
        if !self.seen.insert((one, other, depth)) {
            return None;
        }
        if depth == Depth::Outside && head.is_cell() {
            depth = Depth::InCell;
        }
        self.open.insert((one, other));
        let mut pairs = types.child_pairs(one, other);
        let class = pairs.find_map(|(one, other)| descend(|| self.pair(one, other, depth)));
        self.open.remove(&(one, other));
        class
    }
}
