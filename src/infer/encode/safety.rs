//! The rules that make every model safe. The first two apply to the flows between children too.
//!
//! 1. A hole takes a head only if everything that flows into it has that head, or if value flow
//!    proves that every value does. So it adds no check that can stop a run.
//! 2. A hole that flows to a constructor has that head or is Dyn. So the input's check stays.

use rustc_hash::FxHashSet;

use super::{Encoder, Ground, Pair, Truth, clause};
use crate::check::joins_only_if_identical;
use crate::cost::Aim;
use crate::infer::choices::Reach;
use crate::infer::graph::{Ban, Fit, FlowId, Term, TermId};
use crate::types::Head;

impl Encoder<'_> {
    /// `pairs` is the flow itself, and then those between its children.
    pub(super) fn keep_safe(&mut self, id: FlowId, pairs: &[Pair]) {
        let flow = self.choices.graph.flows[id];
        for (index, &pair) in pairs.iter().enumerate() {
            match self.choices.graph.term(pair.target) {
                Term::Dyn => {}
                Term::Hole => self.add_no_failure(id, pair),
                Term::Fixed { head, .. } => self.keep_check(id, pair, head, index == 0),
                Term::Field { index: field, .. } => {
                    self.keep_check(id, pair, Head::Tuple(field), index == 0)
                }
            }
        }
        let typed_target = self.heads(flow.target).into_iter().map(|(_, typed)| typed);
        // A wrap lets the source have a type though the target is Dyn.
        let unwrapped: Vec<Truth> =
            if flow.may_wrap { typed_target.clone().collect() } else { vec![Truth::Always] };
        match flow.fit {
            Fit::Cast | Fit::Assumed => {}
            Fit::Use => self.require_same(id, Truth::Always, &pairs[1..]),
            Fit::Follow => {
                unwrapped.into_iter().for_each(|guard| self.require_same(id, guard, pairs))
            }
            Fit::SameOrDyn => typed_target.for_each(|guard| self.require_same(id, guard, pairs)),
            Fit::Join => self.bound_by_join(id, Truth::Always, pairs),
            Fit::Beside => {
                unwrapped.into_iter().for_each(|guard| self.bound_by_join(id, guard, pairs))
            }
        }
        for &guard in self.choices.graph.guards_against_cast(id) {
            self.heads(guard)
                .into_iter()
                .for_each(|(_, typed)| self.require_same(id, typed, pairs));
        }
    }

    fn add_no_failure(&mut self, flow: FlowId, Pair { source, target, is_monotonic, .. }: Pair) {
        for (head, typed) in self.heads(target) {
            if is_monotonic || self.evidence.proved(target) != Some(head) {
                self.rule(&[typed], self.has(source, head), Ground::Source(flow));
                continue;
            }
            for (_, other) in self.heads(source).into_iter().filter(|&(other, _)| other != head) {
                self.rule(&[typed, other], Truth::Never, Ground::Source(flow));
            }
        }
    }

    fn keep_check(
        &mut self,
        id: FlowId,
        Pair { source, target, .. }: Pair,
        needed: Head,
        is_whole: bool,
    ) {
        let flow = self.choices.graph.flows[id];
        let is_made = matches!(self.choices.reach(source), Reach::One { .. });
        for (head, typed) in self.heads(source) {
            // Through Dyn, a tuple may still pass as a narrower one, and a wrong arity is undefined.
            let surely_fails = !matches!(
                (head, needed),
                (Head::Tuple(_), Head::Tuple(_)) | (Head::Function(_), Head::Function(_))
            );
            if self.has(target, head) == Truth::Always {
            } else if is_whole && flow.may_wrap && is_made && surely_fails {
                if flow.fit == Fit::Use {
                    self.never_passed.extend(self.choices.graph.children(target));
                }
                for aim in [Aim::NoCast, Aim::NoWrap] {
                    self.goal(aim, Some(flow.expr), clause(&[typed], Truth::Never));
                }
            } else {
                self.rule(&[typed], Truth::Never, Ground::Use(id, target));
            }
        }
    }

    /// A branch that is more precise than the join anywhere would change the join.
    fn bound_by_join(&mut self, id: FlowId, guard: Truth, pairs: &[Pair]) {
        for pair in pairs {
            let (branch, join) = pair.sides();
            if self.choices.graph.is_hole(branch) && self.choices.graph.head(join).is_none() {
                self.require_match(id, guard, branch, join);
            }
            for (head, typed) in self.heads(branch) {
                if joins_only_if_identical(head) && self.has(join, head) != Truth::Never {
                    self.require_same(id, typed, &self.choices.pairs(branch, join)[1..]);
                }
            }
        }
    }

    fn require_same(&mut self, flow: FlowId, guard: Truth, pairs: &[Pair]) {
        for &Pair { source, target, .. } in pairs {
            self.require_match(flow, guard, source, target);
            self.require_match(flow, guard, target, source);
        }
    }

    fn require_match(&mut self, flow: FlowId, guard: Truth, one: TermId, other: TermId) {
        for (head, typed) in self.heads(one) {
            self.rule(&[guard, typed], self.has(other, head), Ground::Same(flow));
        }
    }

    pub(super) fn structure(&mut self) {
        for (term, hole) in
            self.choices.holes.iter_enumerated().filter(|(_, hole)| !hole.choices.is_empty())
        {
            let heads = self.heads(term);
            let parent = hole.parent.map_or(Truth::Always, |parent| self.taken(parent));
            for (index, &(_, typed)) in heads.iter().enumerate() {
                self.rule(&[typed], parent, Ground::Structure);
                for &(_, other) in &heads[..index] {
                    self.rule(&[typed, other], Truth::Never, Ground::Structure);
                }
            }
        }
    }

    pub(super) fn bans(&mut self) {
        let mut pending = self.choices.graph.bans.clone();
        let mut seen = FxHashSet::default();
        while let Some((hole, ban)) = pending.pop() {
            for id in self.choices.of(hole).filter(|&id| seen.insert((id, ban))) {
                let choice = self.choices.all[id];
                let is_banned = match ban {
                    Ban::Unspellable(shadowed) => !shadowed.leave_spelling(choice.head),
                    Ban::SuppliedData { supplied } => {
                        supplied && !matches!(choice.head, Head::Function(_) | Head::Cell(_))
                    }
                };
                if is_banned {
                    self.rule(&[self.taken(id)], Truth::Never, Ground::Banned(ban));
                }
                for (position, child) in choice.children().enumerate() {
                    pending.extend(
                        choice
                            .head
                            .directions(position)
                            .iter()
                            .map(|&direction| (child, ban.under(direction))),
                    );
                }
            }
        }
    }
}
