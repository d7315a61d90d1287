//! Root causes: the few things that keep a program untyped, with what each blocks and costs.

use rustc_hash::FxHashMap;

use super::fixes::Fix;
use super::roots::{Root, Roots};
use super::{Explanation, Price};
use crate::base::options::Options;
use crate::cost;
use crate::diagnostic::{Diagnostic, count};
use crate::migrate::Migrated;
use crate::syntax::ast::{ExprId, SlotId};
use crate::values::Analysis;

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

/// Each root with its slots and its share, the dearest first.
pub fn rank(
    migrated: &Migrated,
    options: &Options,
    explanations: &[Explanation],
    roots: &mut Roots,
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

    let exprs = migrated.basis.current().program.exprs.iter_enumerated();
    let by_offset: FxHashMap<usize, ExprId> =
        exprs.rev().map(|(id, expr)| (expr.span.start(), id)).collect();
    let (output, mut total) = (Analysis::new(migrated.output(), options.mode), 0.0);
    for &cast in &output.document.typing.casts {
        let instructions = cost::instructions(&output, cast);
        let place = migrated.span_in_basis(output.document.program.exprs[cast.expr].span);
        let root = by_offset.get(&place.start()).and_then(|&expr| roots.find(expr.into(), &[]));
        root.and_then(|root| positions.get(&root))
            .into_iter()
            .for_each(|&at| ranked[at].2 += instructions);
        total += instructions;
    }
    ranked.iter_mut().for_each(|(.., share)| *share /= f64::max(total, 1.0));
    ranked.sort_by(|one, other| other.2.total_cmp(&one.2).then(other.1.len().cmp(&one.1.len())));
    ranked
}
