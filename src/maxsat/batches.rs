//! Hands the parts that presolve leaves to Z3, in batches and on several threads.
//!
//! A call of Z3 costs more than a small part does, so small parts go to it as one problem. A verdict
//! depends on that problem and the budget alone, so the latest are remembered: the next pass, or the
//! next key in an editor, mostly leaves the same parts.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use index_vec::Idx;

use super::in_parallel;
use super::problem::{Clause, Goal, Problem, Var};
use super::z3::{self, Verdict};

/// The total size of the parts in one call of Z3. A larger part goes alone.
const BATCH_SIZE: usize = 1_000;

/// The total size of the problems whose verdicts are remembered: a few megabytes.
const MEMORY_SIZE: usize = 50_000;

/// The newest first.
static MEMORY: Mutex<VecDeque<(Problem, u32, Verdict)>> = Mutex::new(VecDeque::new());

/// A verdict for each part, in order.
pub fn decide(
    parts: &[&Problem],
    budget: u32,
    progress: &(dyn Fn(usize, usize) + Sync),
) -> Vec<Verdict> {
    let done = AtomicUsize::new(0);
    let verdicts = in_parallel(batches(parts), |batch| {
        progress(done.load(Ordering::Relaxed), parts.len());
        let verdicts = decide_batch(batch, budget);
        done.fetch_add(batch.len(), Ordering::Relaxed);
        verdicts
    });
    verdicts.concat()
}

fn batches<'a>(parts: &'a [&'a Problem]) -> Vec<&'a [&'a Problem]> {
    let (mut batches, mut start, mut size) = (Vec::new(), 0, 0);
    for (position, part) in parts.iter().enumerate() {
        if size > 0 && size + part.size() > BATCH_SIZE {
            batches.push(&parts[start..position]);
            (start, size) = (position, 0);
        }
        size += part.size();
    }
    if size > 0 {
        batches.push(&parts[start..]);
    }
    batches
}

fn decide_batch(batch: &[&Problem], budget: u32) -> Vec<Verdict> {
    let Verdict::Optimal(model) = ask(&side_by_side(batch), budget) else {
        // The budget is for each part, and not for all of them together.
        return batch.iter().map(|part| ask(part, budget)).collect();
    };
    let mut values = model.into_iter();
    let own_values = |part: &&Problem| values.by_ref().take(part.variables).collect();
    batch.iter().map(own_values).map(Verdict::Optimal).collect()
}

/// One problem that has the variables of each part in turn.
fn side_by_side(parts: &[&Problem]) -> Problem {
    let mut whole = Problem::default();
    for part in parts {
        let first = whole.variables;
        let moved = |clause: &Clause| clause.map(|var| Some(Var::from_usize(first + var.index())));
        whole.variables += part.variables;
        whole.rules.extend(part.rules.iter().map(moved));
        for Goal { clauses, weight } in &part.goals {
            whole
                .goals
                .push(Goal { clauses: clauses.iter().map(moved).collect(), weight: *weight });
        }
    }
    whole
}

fn ask(problem: &Problem, budget: u32) -> Verdict {
    let memory = || MEMORY.lock().unwrap_or_else(PoisonError::into_inner);
    for (known, known_budget, verdict) in memory().iter() {
        if *known_budget == budget && known == problem {
            return verdict.clone();
        }
    }
    let verdict = z3::solve(problem, budget);
    let mut memory = memory();
    memory.push_front((problem.clone(), budget, verdict.clone()));
    let mut size: usize = memory.iter().map(|(known, ..)| known.size()).sum();
    while size > MEMORY_SIZE
        && let Some((oldest, ..)) = memory.pop_back()
    {
        size -= oldest.size();
    }
    verdict
}
