//! The goals that decide where speed does not: few casts, then types in slots, then few wraps.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Encoder, Pair, Truth, clause};
use crate::cost::Aim;
use crate::infer::classes::Classes;
use crate::infer::graph::{Fit, FlowId, Term, TermId};
use crate::maxsat::Clause;
use crate::syntax::ast::{Program, SlotKind};

impl Encoder<'_> {
    /// A goal whose clauses can break together is hard to solve for. So where casts only break ties
    /// in speed, one `counts_by_part`: once for each part of a type that it changes.
    pub(super) fn prefer_no_cast(&mut self, id: FlowId, pairs: &[Pair], counts_by_part: bool) {
        let flow = self.choices.graph.flows[id];
        if matches!(flow.fit, Fit::Follow | Fit::Beside) {
            let kept: Vec<Clause> = self.matches(Truth::Always, flow.source, flow.target).collect();
            self.goal(Aim::NoWrap, Some(flow.expr), kept);
        }
        if flow.fit == Fit::Assumed || self.never_passed.contains(&flow.target) {
            return;
        }
        let (mut same, has_parts) = (Vec::new(), flow.fit != Fit::Use);
        let compared = if has_parts && !counts_by_part { pairs } else { &pairs[..1] };
        compared.iter().for_each(|&pair| self.add_sameness(pair, &mut same));
        if !counts_by_part {
            return self.goal(Aim::NoCast, Some(flow.expr), same);
        }
        for (head, _) in self.heads(flow.target).into_iter().filter(|_| has_parts) {
            same.extend(self.differences(flow.source, flow.target, head));
        }
        same.into_iter().for_each(|clause| self.goal(Aim::NoCast, Some(flow.expr), [clause]));
    }

    /// What it takes, beyond safety, for the two ends of a flow to have one head.
    fn add_sameness(&self, Pair { source, target, .. }: Pair, same: &mut Vec<Clause>) {
        if let Term::Fixed { .. } | Term::Field { .. } = self.choices.graph.term(target) {
            let fits = self.fitting(source, target).map_or(Truth::Never, |(_, typed)| typed);
            return same.extend(clause(&[], fits));
        }
        let checked = self
            .evidence
            .proved(target)
            .and_then(|head| clause(&[self.has(target, head)], self.has(source, head)));
        same.extend(self.matches(Truth::Always, source, target).chain(checked));
    }

    pub(super) fn prefer_types(&mut self, program: &Program, classes: &Classes) {
        let graph = self.choices.graph;
        let kinds: FxHashMap<TermId, SlotKind> = (graph.blanks.iter())
            .filter(|blank| classes.is_searched(blank.hole))
            .map(|blank| (blank.hole, program.slots[blank.slot].kind))
            .collect();
        let ascribed: FxHashSet<TermId> = (graph.flows.iter())
            .filter(|flow| flow.fit == Fit::SameOrDyn)
            .map(|flow| flow.target)
            .collect();
        for var in self.formula.choices.indices() {
            let choice = self.choices.all[self.formula.choices[var]];
            let (is_whole, typed) = (choice.owner == choice.root, Clause::new(&[], Some(var)));
            let (aim, wanted) = match kinds.get(&choice.root) {
                _ if is_whole && graph.is_loose(choice.root) => (Aim::KeepInferred, typed),
                // An ascription is no slot here, or a wrap would weigh differently on the next run.
                Some(SlotKind::Ascription) if is_whole && ascribed.contains(&choice.root) => {
                    (Aim::NoWrap, Clause::new(&[var], None))
                }
                Some(SlotKind::Ascription) | None => (Aim::Elsewhere, typed),
                Some(_) if is_whole => (Aim::Slot, typed),
                Some(_) => (Aim::InsideSlot, typed),
            };
            self.goal(aim, None, [wanted]);
        }
    }
}
