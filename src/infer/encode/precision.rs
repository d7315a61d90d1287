//! The goals that are about the text: few casts, types in slots, and few wraps.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Encoder, Pair, Truth, clause};
use crate::base::options::Prefer;
use crate::cost::Aim;
use crate::infer::classes::Classes;
use crate::infer::graph::{Fit, Flow, FlowId, Role, Term, TermId};
use crate::maxsat::Clause;
use crate::syntax::ast::{Program, SlotKind};
use crate::values::Frequencies;

/// How the casts of a flow are counted.
pub(super) struct CastCount {
    /// A goal whose clauses can break together is hard to solve for. So where casts only break ties
    /// in speed, one counts once for each part of a type that it changes.
    is_by_part: bool,
    /// Grift has no cast for what is handed to a function or cell that is Dyn. Where casts come
    /// first, each parameter and content of a use is here, with the condition that it is typed.
    receivers: FxHashMap<TermId, Truth>,
}

impl CastCount {
    pub(super) fn new(
        encoder: &Encoder,
        program: &Program,
        frequencies: &Frequencies,
        prefer: Prefer,
    ) -> Self {
        let (graph, mut receivers) = (encoder.choices.graph, FxHashMap::default());
        if prefer != Prefer::Casts {
            return Self { is_by_part: frequencies.any_is_noticeable(), receivers };
        }
        if !program.language.checks_operator_first() {
            for flow in graph.flows.iter().filter(|flow| flow.fit == Fit::Use) {
                let typed = encoder.fits(flow.source, flow.target);
                receivers.extend(graph.children(flow.target).iter().map(|&part| (part, typed)));
            }
        }
        Self { is_by_part: false, receivers }
    }

    /// When it counts that a flow's two ends differ.
    fn condition(&self, flow: &Flow) -> Truth {
        let is_handed_over = matches!(flow.role, Role::Argument | Role::Content);
        let typed = self.receivers.get(&flow.target).filter(|_| is_handed_over);
        typed.copied().unwrap_or(Truth::Always)
    }
}

impl Encoder<'_> {
    pub(super) fn prefer_no_cast(&mut self, id: FlowId, pairs: &[Pair], count: &CastCount) {
        let flow = self.choices.graph.flows[id];
        if matches!(flow.fit, Fit::Follow | Fit::Beside) {
            let kept: Vec<Clause> = self.matches(Truth::Always, flow.source, flow.target).collect();
            self.goal(Aim::NoWrap, Some(flow.expr), kept);
        }
        if flow.fit == Fit::Assumed || self.never_passed.contains(&flow.target) {
            return;
        }
        let (mut same, has_parts) = (Vec::new(), flow.fit != Fit::Use);
        let compared = if has_parts && !count.is_by_part { pairs } else { &pairs[..1] };
        let condition = count.condition(&flow);
        compared.iter().for_each(|&pair| self.add_sameness(condition, pair, &mut same));
        if !count.is_by_part {
            return self.goal(Aim::NoCast, Some(flow.expr), same);
        }
        for (head, _) in self.heads(flow.target).into_iter().filter(|_| has_parts) {
            same.extend(self.differences(flow.source, flow.target, head));
        }
        same.into_iter().for_each(|clause| self.goal(Aim::NoCast, Some(flow.expr), [clause]));
    }

    /// What it takes, beyond safety, for the two ends of a flow to have one head under `guard`.
    fn add_sameness(
        &self,
        guard: Truth,
        Pair { source, target, .. }: Pair,
        same: &mut Vec<Clause>,
    ) {
        if let Term::Fixed { .. } | Term::Field { .. } = self.choices.graph.term(target) {
            return same.extend(clause(&[guard], self.fits(source, target)));
        }
        let checked = self
            .evidence
            .proved(target)
            .and_then(|head| clause(&[guard, self.has(target, head)], self.has(source, head)));
        same.extend(self.matches(guard, source, target).chain(checked));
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
