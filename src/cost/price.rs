//! The one price by which a program and its rewritten versions are compared.
//!
//! A copy calls nothing more often than before, but it can split a cycle of the call graph in two,
//! and then the estimate counts two loops for one. So each function is taken to be called as often
//! as in the original, and a version only shares that out among the function's copies.

use std::collections::BTreeMap;

use super::estimate::{allocations, payments};
use crate::source::Span;
use crate::syntax::ast::ExprId;
use crate::values::{Analysis, own_calls};

/// How often each function is called, with its copies, by where its text starts in the original.
/// Calls from outside are left out, or an export that its copy has made idle would dilute the price.
pub struct Calls(BTreeMap<usize, f64>);

impl Calls {
    pub fn new(analysis: &Analysis, origin: impl Fn(Span) -> Span) -> Self {
        let (program, own) = (&analysis.document.program, own_calls(analysis));
        let mut calls = BTreeMap::new();
        for lambda in program.exprs.indices().filter(|&expr| program.lambda(expr).is_some()) {
            let start = origin(program.exprs[lambda].span).start();
            *calls.entry(start).or_default() += own[analysis.all().made_by(lambda)];
        }
        Self(calls)
    }
}

/// What a version is estimated to pay at a place of the original, in instructions.
#[derive(Clone, Copy, Default)]
pub struct Price {
    pub casts: f64,
    pub allocations: f64,
    /// The casts, as if each place that runs often ran once. It does not depend on a guess of how
    /// often.
    pub flat: f64,
}

impl Price {
    pub fn total(self) -> f64 {
        self.casts + self.allocations
    }
}

impl std::ops::AddAssign for Price {
    fn add_assign(&mut self, more: Self) {
        self.casts += more.casts;
        self.allocations += more.allocations;
        self.flat += more.flat;
    }
}

pub fn price(
    version: &Analysis,
    original: &Calls,
    origin: impl Fn(Span) -> Span,
) -> Vec<(Span, Price)> {
    let (program, own) = (&version.document.program, Calls::new(version, &origin));
    let correction = |function: ExprId| {
        let start = origin(program.exprs[function].span).start();
        let (&before, &now) = (original.0.get(&start)?, own.0.get(&start)?);
        (before > 0.0 && now > 0.0).then(|| before / now)
    };
    let [before, now] = [original, &own].map(|calls| calls.0.values().sum::<f64>());
    let overall = if before > 0.0 && now > before { before / now } else { 1.0 };
    let corrected = |(expr, paid): (ExprId, f64)| {
        // A thunk that a rewrite wrote goes with the function round it.
        let mut around =
            std::iter::successors(Some(expr), |&it| version.tree().function(it)).skip(1);
        let correction = around
            .find_map(correction)
            .unwrap_or(if version.tree().function(expr).is_some() { overall } else { 1.0 });
        (origin(program.exprs[expr].span), paid * correction)
    };
    let mut copies: BTreeMap<usize, f64> = BTreeMap::new();
    let start = |expr: ExprId| origin(program.exprs[expr].span).start();
    let functions = program.exprs.indices().filter(|&expr| program.lambda(expr).is_some());
    functions.for_each(|function| *copies.entry(start(function)).or_default() += 1.0);
    let for_casts = |(expr, paid): (ExprId, f64)| {
        let (runs, (place, casts)) = (version.frequencies().of(expr), corrected((expr, paid)));
        let copies = version.tree().function(expr).map_or(1.0, |it| copies[&start(it)]);
        let flat = if runs > 0.0 { paid / runs.max(1.0) / copies } else { 0.0 };
        (place, Price { casts, flat, ..Price::default() })
    };
    let for_making = |(place, allocations)| (place, Price { allocations, ..Price::default() });
    payments(version)
        .map(for_casts)
        .chain(allocations(version).map(corrected).map(for_making))
        .collect()
}
