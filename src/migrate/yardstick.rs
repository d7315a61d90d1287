//! Prices the drafts of one program so that they can be compared.
//!
//! A copy calls nothing more often than before, but it can split a cycle of the call graph in two,
//! and then the estimate counts two loops for one. So each function is taken to be called as often
//! as in the program that was drafted from, and a draft only shares that out among its copies.

use std::hash::BuildHasher;
use std::sync::OnceLock;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Revision;
use crate::base::options::Mode;
use crate::base::threads::both;
use crate::check::Document;
use crate::cost;
use crate::refactor::Score;
use crate::syntax::ast::{Annotation, ExprId, ExprKind, SlotSyntax};
use crate::values::{Analysis, own_calls};

/// How often each function is called, with its copies, by where its text starts in the base.
/// Calls from outside are left out, or an export that its copy has made idle would dilute the price.
type Calls = FxHashMap<usize, f64>;

pub struct Yardstick<'a> {
    base: &'a Revision,
    mode: Mode,
    /// Not worked out for a program that has no draft.
    baseline: OnceLock<Baseline>,
}

struct Baseline {
    calls: Calls,
    cost: f64,
}

impl<'a> Yardstick<'a> {
    pub fn new(base: &'a Revision, mode: Mode) -> Self {
        Self { base, mode, baseline: OnceLock::new() }
    }

    /// The revision must have gone on from the base.
    pub fn score(&self, revision: &Revision) -> Score {
        Score { cost: self.cost(revision), annotations: self.annotations(revision) }
    }

    fn annotations(&self, revision: &Revision) -> u64 {
        let Document { sources, program, .. } = revision.current();
        let annotation = |slot: &SlotSyntax| {
            let written = match slot.annotation {
                Annotation::Written { ty, .. } => sources.slice(program.types[ty].span),
                Annotation::Dynamic | Annotation::Inferred => "",
            };
            FxBuildHasher.hash_one((
                revision.span_in(self.base, slot.site).start(),
                slot.kind,
                written,
            ))
        };
        let mut annotations: Vec<u64> = program.slots.iter().map(annotation).collect();
        annotations.sort_unstable();
        annotations.dedup();
        FxBuildHasher.hash_one(annotations)
    }

    fn cost(&self, revision: &Revision) -> f64 {
        if std::ptr::eq(revision, self.base) {
            return self.baseline().cost;
        }
        let analysis = Analysis::new(revision.current(), self.mode);
        let size = revision.current().program.exprs.len();
        let (calls, baseline) =
            both(size, || self.calls_in(revision, &analysis), || self.baseline());
        let correction = |function: ExprId| {
            let origin = self.origin(revision, function);
            let (before, now) = (baseline.calls.get(&origin)?, calls.get(&origin)?);
            (*before > 0.0 && *now > 0.0).then(|| before / now)
        };
        let corrected = |(expr, paid): (ExprId, f64)| {
            paid * analysis.tree().function(expr).and_then(correction).unwrap_or(1.0)
        };
        cost::payments(&analysis).map(corrected).sum()
    }

    fn baseline(&self) -> &Baseline {
        self.baseline.get_or_init(|| {
            let analysis = Analysis::new(self.base.current(), self.mode);
            let cost = cost::payments(&analysis).map(|(_, paid)| paid).sum();
            Baseline { calls: self.calls_in(self.base, &analysis), cost }
        })
    }

    fn calls_in(&self, revision: &Revision, analysis: &Analysis) -> Calls {
        let (mut calls, own) = (Calls::default(), own_calls(analysis));
        for (id, expr) in revision.current().program.exprs.iter_enumerated() {
            if matches!(expr.kind, ExprKind::Lambda(_)) {
                *calls.entry(self.origin(revision, id)).or_default() +=
                    own[analysis.all().made_by(id)];
            }
        }
        calls
    }

    fn origin(&self, revision: &Revision, function: ExprId) -> usize {
        revision.span_in(self.base, revision.current().program.exprs[function].span).start()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::options::Options;
    use crate::base::stats::Monitor;
    use crate::refactor::{Boldest, Draft};
    use crate::source::Sources;

    /// Every thunk is called through `delay`, which makes one cycle of all of them.
    const STREAMS: &str = "
        (define (delay thunk) (lambda () (thunk)))
        (define (nth s k) (if (= k 0) (tuple-proj s 0) (nth ((tuple-proj s 1)) (- k 1))))
        (define (ints n) (tuple n (delay (lambda () (ints (+ n 1))))))
        (define (floats s)
          (tuple (int->float (nth s 0)) (delay (lambda () (floats ((tuple-proj s 1)))))))
        (print-float (nth (floats (ints 0)) (read-int)) 1)";

    #[test]
    fn copies_alone_cost_about_what_their_original_does() {
        let sources = Sources::single("streams.grift", STREAMS);
        let options = Options { specialize: true, ..Options::default() };
        let (base, _) = Revision::well_typed(&sources, &options, &mut Monitor::default()).unwrap();
        let mut copied = None;
        let keep = |draft: Draft, _: &Options| {
            copied = Some(base.with_draft(draft));
            Ok(((), Score { cost: 0.0, annotations: 0 }))
        };
        Boldest::new(base.current(), &options, keep).unwrap();
        let copied = copied.unwrap();

        let by_base = Yardstick::new(&base, options.mode);
        let by_itself = Yardstick::new(&copied, options.mode);
        let doubt =
            |yardstick: &Yardstick| (yardstick.cost(&copied) / by_base.cost(&base)).log2().abs();
        assert!(doubt(&by_base) < 0.5, "{}", doubt(&by_base));
        assert!(doubt(&by_itself) > 1.0, "{}", doubt(&by_itself));
    }
}
