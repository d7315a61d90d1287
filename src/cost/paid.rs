//! What a run would have paid under the compiler: the work of each expression, at its price.

use index_vec::{IndexVec, index_vec};

use super::prices;
use crate::check::{Document, Event};
use crate::run::{Profile, Work};
use crate::syntax::ast::{ExprId, ExprKind};
use crate::types::Ty;
use crate::values::{Access, tail_parts};

/// In instructions.
#[derive(Clone, Copy, Default)]
pub struct Cost {
    pub casts: f64,
    pub allocation: f64,
    pub rest: f64,
}

impl Cost {
    pub fn total(self) -> f64 {
        self.casts + self.allocation + self.rest
    }
}

impl std::ops::AddAssign for Cost {
    fn add_assign(&mut self, other: Self) {
        self.casts += other.casts;
        self.allocation += other.allocation;
        self.rest += other.rest;
    }
}

/// The casts of an operation on Dyn count for its operand, as the checker has them.
pub fn paid(document: &Document, profile: &Profile) -> IndexVec<ExprId, Cost> {
    let (Document { program, typing, .. }, is_cast) = (document, cast_results(document));
    let mut costs = index_vec![Cost::default(); program.exprs.len()];
    for (expr, &Work { counts, words, operations }) in profile.work.iter_enumerated() {
        let kind = &program.exprs[expr].kind;
        let whole = Access::of(program, None, expr).map(|access| access.whole);
        let operand = whole.filter(|&whole| typing.exprs[whole] == Ty::DYN);
        let toll = match (kind, operand) {
            (ExprKind::Apply(..), Some(_)) => prices::CALL_ON_DYN + prices::WAITING_CAST,
            (ExprKind::Apply(..), None) if is_cast[expr] => prices::WAITING_CAST,
            (_, Some(_)) => prices::ACCESS_ON_DYN - prices::CHECK,
            _ => 0,
        };
        let events = [
            (counts.checks, prices::CHECK),
            (counts.hidden_casts, prices::HIDDEN_CAST),
            (counts.boxings, prices::BOXING),
            (counts.copies, prices::COPY),
            (counts.proxies, Event::Proxy.price() as u32),
            (operations, toll),
        ];
        costs[operand.unwrap_or(expr)].casts += sum(&events);
        let is_closure = matches!(kind, ExprKind::Lambda(_) | ExprKind::Letrec(..));
        let header = if is_closure { prices::closure(0) } else { prices::tuple(0) };
        costs[expr].allocation = sum(&[(counts.allocations, header), (words, prices::WORD)]);
        costs[expr].rest = sum(&[(operations, prices::operation(kind))]);
    }
    costs
}

fn sum(counts_and_prices: &[(u64, u32)]) -> f64 {
    counts_and_prices.iter().map(|&(count, price)| count as f64 * f64::from(price)).sum()
}

/// Whether a cast takes each expression's value, at once or on the way out of the forms round it.
pub fn cast_results(Document { program, typing, .. }: &Document) -> IndexVec<ExprId, bool> {
    let mut is_cast = index_vec![false; program.exprs.len()];
    for cast in typing.casts.iter().filter(|cast| cast.target.is_some()) {
        is_cast[cast.expr] = true;
    }
    for (id, expr) in program.exprs.iter_enumerated().rev() {
        for &part in tail_parts(&expr.kind) {
            is_cast[part] |= is_cast[id];
        }
    }
    is_cast
}
