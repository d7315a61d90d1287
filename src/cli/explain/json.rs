//! The JSON form of `explain`.

use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::api::{Message, Slot};
use crate::explain::{Cause, Explained, Explanation, Price, Root};
use crate::migrate::Migrated;
use crate::source::{Place, Span};
use crate::syntax::ast::SlotId;

#[derive(Serialize)]
pub struct Report {
    explanations: Vec<Entry>,
    causes: Vec<CauseEntry>,
    options: Vec<OptionEntry>,
}

#[derive(Serialize)]
struct OptionEntry {
    flags: &'static str,
    saving: f64,
}

#[derive(Serialize)]
struct Entry {
    path: String,
    #[serde(flatten)]
    slot: Slot,
    reason: &'static str,
    message: String,
    /// A position in `causes`.
    cause: Option<usize>,
    price: Option<Price>,
}

#[derive(Serialize)]
struct CauseEntry {
    kind: &'static str,
    path: Option<String>,
    #[serde(flatten)]
    message: Message,
    advice: Option<String>,
    share: f64,
    slots: Vec<Address>,
    flags: Option<&'static str>,
    frees: Option<Vec<Address>>,
    saving: Option<f64>,
    families: Vec<String>,
}

#[derive(Serialize)]
struct Address {
    path: String,
    #[serde(flatten)]
    place: Place,
}

pub fn report(
    migrated: &Migrated,
    Explained { explanations, causes, offers }: &Explained,
) -> Report {
    let (sources, slots) = (&migrated.input().sources, &migrated.input().program.slots);
    let path = |span: Span| sources.file_at(span.start()).name.clone();
    let addresses = |ids: &Vec<SlotId>| {
        let address = |span: Span| Address { path: path(span), place: sources.place(span.start()) };
        ids.iter().map(|&id| address(slots[id].span())).collect()
    };
    let positions: FxHashMap<Root, usize> =
        causes.iter().map(|cause| cause.root).zip(0..).collect();
    let entry = |&Explanation { slot, reason, root, price, ref report }: &Explanation| Entry {
        path: path(slots[slot].site),
        slot: Slot::new(migrated, slot),
        reason,
        message: report.message.clone(),
        cause: root.map(|root| positions[&root]),
        price,
    };
    let cause = |Cause { root, slots, share, fix, report, .. }: &Cause| CauseEntry {
        kind: root.key(),
        path: report.span().map(path),
        message: Message::new(report, sources),
        advice: report.notes.last().map(|hint| hint.trim_start_matches("hint: ").into()),
        share: *share,
        slots: addresses(slots),
        flags: fix.as_ref().map(|fix| fix.offer.flags),
        frees: fix.as_ref().map(|fix| addresses(&fix.frees)),
        saving: fix.as_ref().map(|fix| fix.saving),
        families: fix.iter().flat_map(|fix| fix.offer.families()).collect(),
    };
    Report {
        explanations: explanations.iter().map(entry).collect(),
        causes: causes.iter().map(cause).collect(),
        options: offers
            .iter()
            .map(|it| OptionEntry { flags: it.flags, saving: it.saving })
            .collect(),
    }
}
