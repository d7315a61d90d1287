//! Root causes: the few things that keep a program untyped, with what each blocks and costs.

use rustc_hash::FxHashMap;

use super::fixes::Fix;
use super::roots::{Root, Roots};
use super::{Explanation, Price};
use crate::cost::Bill;
use crate::diagnostic::{Diagnostic, count};
use crate::migrate::Migrated;
use crate::syntax::ast::{ExprId, SlotId};

pub struct Cause {
    pub root: Root,
    /// The input's slots that have a Dyn because of it.
    pub slots: Vec<SlotId>,
    /// Its part of what the migrated program is estimated to pay, from 0 to 1.
    pub share: f64,
    /// The price of each type that it keeps from a slot, and that `--prefer types` would pay for.
    pub prices: Vec<Price>,
    pub fix: Option<Fix>,
    /// Its place is in the input.
    pub report: Diagnostic,
}

impl Cause {
    /// Its report, with what it blocks and costs as the first notes.
    pub fn weighed(&self) -> Diagnostic {
        let (slots, percent) = (count(self.slots.len(), "slot"), self.share * 100.0);
        let mut notes =
            vec![format!("it blocks {slots}, and is {percent:.0}% of the estimated cost")];
        if let Some(most) = self.prices.iter().map(|price| price.instructions).max() {
            let price = match most {
                ..=0 => "casts or wraps".into(),
                _ => format!("up to an estimated {}", count(most as usize, "instruction")),
            };
            let places = count(self.prices.len(), "place");
            notes.push(format!(
                "in {places} Dyn is only cheaper: a type costs {price}, which `--prefer types` pays"
            ));
        }
        notes.extend(self.report.notes.iter().cloned());
        Diagnostic { notes, ..self.report.clone() }
    }
}

pub fn prices(explanations: &[Explanation]) -> FxHashMap<Root, Vec<Price>> {
    let mut prices: FxHashMap<Root, Vec<Price>> = FxHashMap::default();
    for explanation in explanations {
        if let (Some(root), Some(price)) = (explanation.root, explanation.price)
            && price.is_paid_by_prefer_types
        {
            prices.entry(root).or_default().push(price);
        }
    }
    prices
}

/// The expression of the basis that starts at each offset of the input.
pub struct Places(FxHashMap<usize, ExprId>);

impl Places {
    pub fn new(Migrated { basis, .. }: &Migrated) -> Self {
        let exprs = basis.current().program.exprs.iter_enumerated().rev();
        Self(exprs.map(|(id, expr)| (basis.span_in_input(expr.span).start(), id)).collect())
    }

    /// The cause of what is paid there.
    pub fn root(&self, offset: usize, roots: &mut Roots) -> Option<Root> {
        roots.find((*self.0.get(&offset)?).into(), &[])
    }
}

/// Each root with its slots and its share, the dearest first.
pub fn rank(
    bill: &Bill,
    explanations: &[Explanation],
    mut root_at: impl FnMut(usize) -> Option<Root>,
) -> Vec<(Root, Vec<SlotId>, f64)> {
    let (mut ranked, mut positions) =
        (Vec::<(Root, Vec<SlotId>, f64)>::new(), FxHashMap::default());
    for (slot, root) in explanations.iter().filter_map(|found| Some((found.slot, found.root?))) {
        let position = *positions.entry(root).or_insert_with(|| {
            ranked.push((root, Vec::new(), 0.0));
            ranked.len() - 1
        });
        let slots = &mut ranked[position].1;
        slots.extend((slots.last() != Some(&slot)).then_some(slot));
    }

    let mut total = 0.0;
    for (&offset, cost) in bill.0.iter().filter(|(_, cost)| cost.casts > 0.0) {
        if let Some(&position) = root_at(offset).and_then(|root| positions.get(&root)) {
            ranked[position].2 += cost.casts;
        }
        total += cost.casts;
    }
    ranked.iter_mut().for_each(|(.., share)| *share /= f64::max(total, 1.0));
    ranked.sort_by(|one, other| other.2.total_cmp(&one.2).then(other.1.len().cmp(&one.1.len())));
    ranked
}
