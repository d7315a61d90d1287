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
pub use structural::{Classifier, may_object, remedies};
pub use tail_call_order::{
    OperandOrder, calls_whose_order_shows, results_that_reorder_callers, way_out,
};
pub use vector_order::vectors_whose_type_shows;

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

pub fn warnings(analysis: &Analysis) -> Vec<Diagnostic> {
    match analysis.document.program.language.has_quirks() {
        true => tail_call_order::warnings(analysis),
        false => Vec::new(),
    }
}
