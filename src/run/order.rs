//! The orders in which Grift's compiler evaluates operands, where they are not left to right.
//!
//! **A tail call with a cast**, under the default flags, evaluates its operands from right to left
//! and then its operator. Tail position starts at a lambda's body and passes through `let`,
//! `letrec`, `begin`, `ann` and the branches of `if`, `cond` and `switch`, but not through `time`,
//! `repeat`, `and` or `or`. A call through Dyn keeps its order. So does one whose casts cancel:
//!
//! - `Int -> Dyn -> Int` cancels, as does any trip through Dyn back to the same type.
//! - `Dyn -> Int -> Dyn` does not: it checks something.
//! - Casts between function, tuple or guarded cell types cancel if they do in every part.
//! - A cast between monotonic cell types vanishes if the content gets no more precise. Inside
//!   another type it vanishes only once that type's cast is composed with a second one.
//!
//! **Monotonic vectors**, under either set of flags:
//!
//! | The vector's type | `mvector-ref` | `mvector-set!` |
//! |---|---|---|
//! | has no Dyn in it | index, vector | index, vector, bounds check, value |
//! | has a Dyn inside | vector, index, read, vector again | left to right |
//! | is Dyn | left to right | left to right |
//!
//! The other monotonic operations, those on boxes included, go left to right.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::limits::descend;
use crate::check::Document;
use crate::syntax::ast::{ExprId, ExprKind};
use crate::syntax::builtins::{Action, CellOperation};
use crate::types::{Cell, Head, Relation, Ty, Types};
use crate::values::tail_parts;

/// Whose order of evaluation a run follows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Flags {
    /// The language's: always left to right.
    #[default]
    Language,
    /// The compiler's, under `--specialize-casts '#f' --no-crcps`.
    Reference,
    /// The compiler's, with no flags.
    Default,
}

/// How an operation on a cell evaluates its operands.
#[derive(Clone, Copy)]
pub enum CellOrder {
    LeftToRight,
    IndexFirst,
    VectorTwice,
}

impl CellOrder {
    /// `operand` is the static type of the operation's first operand.
    pub fn new(flags: Flags, operation: CellOperation, operand: Ty, types: &Types) -> Self {
        if flags == Flags::Language || operation.cell != Cell::MVect || operand == Ty::DYN {
            return Self::LeftToRight;
        }
        match (operation.action, types.parts(operand).contains(&Ty::DYN)) {
            (Action::Read | Action::Write, false) => Self::IndexFirst,
            (Action::Read, true) => Self::VectorTwice,
            _ => Self::LeftToRight,
        }
    }
}

/// The calls that run from right to left.
pub fn reversed_calls(
    flags: Flags,
    Document { program, typing, .. }: &Document,
) -> FxHashSet<ExprId> {
    let mut reversed = FxHashSet::default();
    if flags != Flags::Default {
        return reversed;
    }
    let casts: FxHashMap<ExprId, Ty> =
        typing.casts.iter().filter_map(|cast| Some((cast.expr, cast.target?))).collect();
    // Each expression in tail position, with the targets of the casts round it, outermost first.
    let lambdas = program.exprs.indices().filter_map(|expr| program.lambda(expr));
    let mut tails: Vec<_> = lambdas.map(|lambda| (lambda.body, Vec::<Ty>::new())).collect();
    while let Some((expr, mut targets)) = tails.pop() {
        targets.extend(casts.get(&expr));
        let kind = &program.exprs[expr].kind;
        if matches!(kind, ExprKind::Apply(operator, _) if typing.exprs[*operator] != Ty::DYN) {
            let stages = [typing.exprs[expr]].into_iter().chain(targets.iter().rev().copied());
            if !cancel(&typing.types, stages.collect(), &mut FxHashSet::default()) {
                reversed.insert(expr);
            }
        }
        tails.extend(tail_parts(kind).iter().map(|&inner| (inner, targets.clone())));
    }
    reversed
}

/// Whether the compiler folds the casts from each of these types to the next into none.
fn cancel(types: &Types, mut stages: Vec<Ty>, assumed: &mut FxHashSet<Vec<Ty>>) -> bool {
    if stages.first() == Some(&Ty::DYN) || stages.last() == Some(&Ty::DYN) {
        return stages.iter().all(|&stage| stage == Ty::DYN);
    }
    stages.retain(|&stage| stage != Ty::DYN);
    stages.dedup_by(|later, earlier| types.holds(*earlier, Relation::Equal, *later));
    let Some(head) = types.head(stages[0]) else { return true };
    if stages.iter().any(|&stage| types.head(stage) != Some(head)) {
        return false;
    }
    if matches!(head, Head::Cell(cell) if cell.is_monotonic()) {
        return stages.windows(2).all(|pair| types.holds(pair[1], Relation::RefinedBy, pair[0]));
    }
    if stages.len() <= 2 {
        return stages.len() == 1;
    }
    if !assumed.insert(stages.clone()) {
        return true;
    }
    (0..head.child_count()).all(|position| {
        let forward: Vec<Ty> = stages.iter().map(|&ty| types.children(ty)[position]).collect();
        let backward = forward.iter().rev().copied().collect();
        let trips = match head {
            Head::Cell(_) => vec![forward, backward],
            Head::Function(arity) if position < arity as usize => vec![backward],
            _ => vec![forward],
        };
        trips.into_iter().all(|trip| descend(|| cancel(types, trip, assumed)))
    })
}
