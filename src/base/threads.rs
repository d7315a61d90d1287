//! Uses a second thread where the work is large enough to pay for it.

use rayon::prelude::*;

/// In expressions, flows or clauses.
const WORTH_A_THREAD: usize = 10_000;

pub fn is_worth_a_thread(size: usize) -> bool {
    size >= WORTH_A_THREAD
}

/// Never call this while filling a `OnceLock`: a thread that waits here takes on other work, which
/// may ask for the same lock.
pub fn both<A: Send, B: Send>(
    size: usize,
    one: impl FnOnce() -> A + Send,
    other: impl FnOnce() -> B + Send,
) -> (A, B) {
    if is_worth_a_thread(size) { rayon::join(one, other) } else { (one(), other()) }
}

/// The same caution holds as for [`both`].
pub fn for_each<T: Send>(size: usize, items: &mut [T], work: impl Fn(&mut T) + Send + Sync) {
    match is_worth_a_thread(size) {
        true => items.par_iter_mut().for_each(work),
        false => items.iter_mut().for_each(work),
    }
}
