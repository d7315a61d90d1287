//! Root causes: the few things that keep a program untyped, with what each blocks and costs.

use std::cell::OnceCell;

use rustc_hash::FxHashMap;

use super::Explanation;
use super::roots::{Root, Roots};
use crate::base::limits::TRIED_EXPRS;
use crate::base::options::Options;
use crate::base::stats::Monitor;
use crate::cost;
use crate::diagnostic::Diagnostic;
use crate::migrate::{Migrated, migrate};
use crate::syntax::ast::{ExprId, SlotId};
use crate::types::Ty;
use crate::values::Analysis;

pub struct Cause {
    pub root: Root,
    /// The input's slots that have a Dyn because of it.
    pub slots: Vec<SlotId>,
    /// Its part of what the migrated program is estimated to pay, from 0 to 1.
    pub share: f64,
    pub fix: Option<Fix>,
    /// Its place is in the input.
    pub report: Diagnostic,
}

/// Options that remove a cause.
pub struct Fix {
    pub flags: &'static str,
    /// The slots that were left with no Dyn when the program was migrated with them, if it was tried.
    pub frees: Option<Vec<SlotId>>,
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

/// Migrations under each of [`FLAGS`], so that a flag is advised only where it works.
pub struct Trials<'a> {
    migrated: &'a Migrated,
    options: &'a Options,
    results: [OnceCell<Option<Migrated>>; 3],
}

/// Each with whether it specialises, and whether it fills placeholders.
const FLAGS: [(&str, bool, bool); 3] = [
    ("--specialize", true, false),
    ("--fill-placeholders", false, true),
    ("--specialize --fill-placeholders", true, true),
];

impl<'a> Trials<'a> {
    pub fn new(migrated: &'a Migrated, options: &'a Options) -> Self {
        Self { migrated, options, results: Default::default() }
    }

    pub fn fix(&self, root: Root, slots: &[SlotId]) -> Option<Fix> {
        let alone = match root {
            Root::Helper(_) => 0,
            Root::Placeholder(_) | Root::Unread(_) => 1,
            _ => return None,
        };
        let is_new = |&trial: &usize| {
            let (_, specialize, fill) = FLAGS[trial];
            specialize && !self.options.specialize || fill && !self.options.fill_placeholders
        };
        let fixes = [2, alone].into_iter().filter(is_new).filter_map(|trial| {
            let flags = FLAGS[trial].0;
            if self.migrated.input().program.exprs.len() > TRIED_EXPRS {
                return Some(Fix { flags, frees: None });
            }
            let fixed = self.results[trial].get_or_init(|| self.run(trial)).as_ref()?;
            let is_freed = |&slot: &SlotId| has_dyn(self.migrated, slot) && !has_dyn(fixed, slot);
            let frees: Vec<SlotId> = slots.iter().copied().filter(is_freed).collect();
            (!frees.is_empty()).then_some(Fix { flags, frees: Some(frees) })
        });
        // Of equals the last wins, so both flags are advised only where they do more than one.
        fixes.max_by_key(|fix| fix.frees.as_ref().map(Vec::len))
    }

    fn run(&self, trial: usize) -> Option<Migrated> {
        let (mut options, (_, specialize, fill)) = (self.options.clone(), FLAGS[trial]);
        options.specialize |= specialize;
        options.fill_placeholders |= fill;
        migrate(&self.migrated.input().sources, &options, &mut Monitor::default()).ok()
    }
}

fn has_dyn(migrated: &Migrated, slot: SlotId) -> bool {
    migrated.output().typing.types.parts(migrated.after(slot)).contains(&Ty::DYN)
}
