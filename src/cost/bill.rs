//! The one bill by which a program and its migrated and rewritten versions are compared.
//!
//! It comes from a sample run of each, or from their text if the program has no such run.

use std::collections::BTreeMap;

use super::estimate::{own_work, payments};
use super::paid::{Cost, paid};
use super::sample::Sample;
use crate::base::options::Mode;
use crate::check::Document;
use crate::source::Span;
use crate::syntax::ast::ExprId;
use crate::values::{Analysis, own_calls};

/// Gives the place in the input that a span of some version came from.
pub type Origin<'a> = &'a dyn Fn(Span) -> Span;

/// Prices the versions of one program.
pub enum Accountant {
    ByRun(Sample),
    ByText(Calls, Mode),
}

/// What a version is estimated to take, by the offset in the input of each expression that takes any.
#[derive(Default)]
pub struct Bill(pub BTreeMap<usize, Cost>);

/// How often each function is called, with its copies, by where its text starts in the input. Calls
/// from outside are left out, or an export that its copy has made idle would dilute the price.
pub struct Calls(BTreeMap<usize, f64>);

impl Accountant {
    /// A library's own run says nothing of its callers'.
    pub fn new(program: &Document, mode: Mode, origin: Origin) -> Self {
        if mode == Mode::Precise
            && let Some(sample) = Sample::find(program)
        {
            return Self::ByRun(sample);
        }
        // A coarse analysis sees proxies wherever records meet arrays.
        Self::ByText(Calls::new(&Analysis::sharp(program, mode), origin), mode)
    }

    pub fn bill(&self, version: &Document, origin: Origin) -> Bill {
        let costs: Vec<(ExprId, Cost)> = match self {
            Self::ByRun(sample) => {
                paid(version, &sample.profile(version)).into_iter_enumerated().collect()
            }
            Self::ByText(calls, mode) => {
                calls.shared_out(&Analysis::sharp_as_made(version, *mode), origin)
            }
        };
        let mut bill = Bill::default();
        for (expr, cost) in costs.into_iter().filter(|(_, cost)| cost.total() > 0.0) {
            *bill.0.entry(origin(version.program.exprs[expr].span).start()).or_default() += cost;
        }
        bill
    }
}

impl Bill {
    pub fn total(&self) -> f64 {
        self.0.values().map(|cost| cost.total()).sum()
    }
}

impl Calls {
    fn new(analysis: &Analysis, origin: Origin) -> Self {
        let (program, own) = (&analysis.document.program, own_calls(analysis));
        let mut calls = BTreeMap::new();
        for lambda in program.exprs.indices().filter(|&expr| program.lambda(expr).is_some()) {
            let start = origin(program.exprs[lambda].span).start();
            *calls.entry(start).or_default() += own[analysis.all().made_by(lambda)];
        }
        Self(calls)
    }

    /// A copy can split a cycle of the call graph in two, and then the estimate counts two loops for
    /// one. So each function is called as often as before, and its copies only share that out.
    fn shared_out(&self, version: &Analysis, origin: Origin) -> Vec<(ExprId, Cost)> {
        let own = Self::new(version, origin);
        let of_function = |function: ExprId| {
            let start = origin(version.document.program.exprs[function].span).start();
            let (&before, &now) = (self.0.get(&start)?, own.0.get(&start)?);
            (now > 0.0).then(|| before / now)
        };
        let share = |expr| version.tree().function(expr).and_then(of_function).unwrap_or(1.0);
        let mut costs = Vec::new();
        for (expr, casts) in payments(version) {
            costs.push((expr, Cost { casts: casts * share(expr), ..Cost::default() }));
        }
        for (expr, rest) in own_work(version) {
            costs.push((expr, Cost { rest: rest * share(expr), ..Cost::default() }));
        }
        costs
    }
}
