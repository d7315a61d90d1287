//! Where Grift's compiler does what the language does not say, and what a migration must keep.
//!
//! Each file opens with the smallest program that shows its quirk. Most can be seen in the input.
//! Those of `structural` show only in the types that a migration would give.

mod captured_name;
mod letrec_return;
mod letrec_value;
mod structural;
mod tail_call_order;
mod vector_order;

pub use letrec_return::bindings_to_leave_bare;
pub use structural::{Classifier, may_object, remedies, unproven_casts};
pub use tail_call_order::results_that_reorder_callers;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::check::Document;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{ExprId, VariableId};
use crate::values::Analysis;

/// The words with which `explain` reports a pin.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Quirk {
    pub because: &'static str,
    /// For the place that shows the quirk, if a pin has one.
    pub label: &'static str,
    pub hint: &'static str,
}

/// What has to stay as the input has it.
#[derive(Clone, Copy, Debug)]
pub enum Demand {
    SameType(ExprId),
    SameVariable(VariableId),
    /// Both the expression's type and the type that is expected of it.
    SameCast(ExprId),
    /// Types may change, but the expression gains no cast: never, or not if another gets a type.
    NoCast {
        expr: ExprId,
        if_typed: Option<ExprId>,
    },
    Everything,
}

#[derive(Clone, Copy, Debug)]
pub struct Restriction {
    pub quirk: &'static Quirk,
    pub place: Option<Span>,
    pub demand: Demand,
}

/// Restrictions that are worth applying together.
pub type Remedy = Vec<Restriction>;

impl Quirk {
    fn demands(&'static self, demand: Demand, place: Span) -> Restriction {
        Restriction { quirk: self, place: Some(place), demand }
    }
}

pub fn restrictions(analysis: &Analysis) -> Vec<Restriction> {
    let finders = [
        captured_name::restrictions,
        letrec_value::restrictions,
        vector_order::restrictions,
        tail_call_order::restrictions,
    ];
    match analysis.document.program.language.has_quirks() {
        true => finders.iter().flat_map(|find| find(analysis)).collect(),
        false => Vec::new(),
    }
}

/// The places, in the text `before`, where a rewrite has changed a cast on which a quirk depends.
pub fn disturbed(before: &Analysis, after: &Analysis, origin: impl Fn(Span) -> Span) -> Vec<Span> {
    let old = fragile(before, |span| span);
    let new = fragile(after, origin);
    let has_cast: FxHashSet<Span> = old.iter().filter(|it| it.1.is_some()).map(|it| it.0).collect();
    let changed = new.iter().filter(|it| match it.1 {
        None => has_cast.contains(&it.0),
        Some(_) => !old.contains(it),
    });
    // In a copy, the order of a call may no longer show. That of a vector's operands always does.
    let lost = old.difference(&new).filter(|it| it.1.as_ref().is_some_and(|(is_cast, _)| !is_cast));
    changed.chain(lost).map(|&(place, _)| place).collect()
}

/// Each place of a quirk, with whether a cast or a type has to stay there, and its spelling.
fn fragile(
    analysis: &Analysis,
    origin: impl Fn(Span) -> Span,
) -> FxHashSet<(Span, Option<(bool, String)>)> {
    let Document { program, typing, .. } = analysis.document;
    let restrictions = restrictions(analysis);
    let casts = typing.casts.iter().filter(|_| !restrictions.is_empty());
    let targets: FxHashMap<_, _> =
        casts.map(|it| (program.written_result(it.expr), it.target)).collect();
    let describe = |Restriction { demand, place, .. }| {
        let (expr, is_cast) = match demand {
            Demand::SameCast(expr) => (expr, true),
            Demand::SameType(expr) => (expr, false),
            Demand::NoCast { expr, .. } => return Some((origin(program.exprs[expr].span), None)),
            Demand::SameVariable(_) | Demand::Everything => return None,
        };
        let target = targets.get(&expr).map(|target| target.map(|ty| typing.types.show(ty)));
        let spelling = format!("{} {target:?}", typing.types.show(typing.exprs[expr]));
        place.and(Some((origin(program.exprs[expr].span), Some((is_cast, spelling)))))
    };
    restrictions.into_iter().filter_map(describe).collect()
}

pub fn warnings(analysis: &Analysis) -> Vec<Diagnostic> {
    match analysis.document.program.language.has_quirks() {
        true => tail_call_order::warnings(analysis),
        false => Vec::new(),
    }
}
