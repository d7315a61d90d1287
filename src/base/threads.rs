//! Uses a second thread where the work is large enough to pay for it.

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
