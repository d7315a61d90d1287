//! For each check that fails somewhere, the shortest paths of calls along which it always does.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::faults::{Fault, Judge};
use crate::values::{Analysis, FrameId, ValueFlow};

/// A check that fails whenever it is reached by way of the last few calls that lead to a frame.
pub struct Certain {
    pub fault: Fault,
    pub frame: FrameId,
    /// All those in which it fails along that path.
    pub frames: Vec<FrameId>,
    /// How many calls that takes. With none, it is an error.
    pub calls: usize,
}

/// One visit of a check, followed back to `caller`.
#[derive(Clone, Copy)]
struct Outcome {
    frame: FrameId,
    caller: FrameId,
    fails: bool,
}

pub fn certain_faults(analysis: &Analysis, flow: &ValueFlow) -> Vec<Certain> {
    let judge = Judge::new(analysis, flow);
    let each_verdict = |take: &mut dyn FnMut(FrameId, Fault, bool)| {
        let mut verdicts = Vec::new();
        for (visit, values) in flow.visits() {
            judge.verdicts(visit, values, &mut verdicts);
            verdicts.drain(..).for_each(|(fault, fails)| take(visit.frame, fault, fails));
        }
    };
    let (mut failing, mut seen) = (Vec::new(), FxHashSet::default());
    each_verdict(&mut |frame, fault, fails| {
        if fails && flow.frames().get(frame).is_followed && seen.insert(fault) {
            failing.push(fault);
        }
    });
    if failing.is_empty() {
        return Vec::new();
    }
    let mut outcomes = FxHashMap::<Fault, Vec<Outcome>>::default();
    each_verdict(&mut |frame, fault, fails| {
        if seen.contains(&fault) {
            outcomes.entry(fault).or_default().push(Outcome { frame, caller: frame, fails });
        }
    });
    let mut certain = Vec::new();
    for fault in failing {
        split_by_caller(flow, fault, &outcomes[&fault], 0, &mut certain);
    }
    certain
}

/// The visits have their last `calls` in common.
fn split_by_caller(
    flow: &ValueFlow,
    fault: Fault,
    visits: &[Outcome],
    calls: usize,
    certain: &mut Vec<Certain>,
) {
    let is_of_interest = |it: &&Outcome| it.fails && flow.frames().get(it.frame).is_followed;
    let Some(first) = visits.iter().find(is_of_interest) else { return };
    if visits.iter().all(|visit| visit.fails) {
        let frames = visits.iter().map(|visit| visit.frame).collect();
        return certain.push(Certain { fault, frame: first.frame, frames, calls });
    }
    let mut by_call = BTreeMap::<_, Vec<Outcome>>::new();
    for &visit in visits {
        if let Some(call) = flow.frames().get(visit.caller).call {
            by_call.entry(call.expr).or_default().push(Outcome { caller: call.frame, ..visit });
        }
    }
    for visits in by_call.values() {
        split_by_caller(flow, fault, visits, calls + 1, certain);
    }
}
