//! Stops work whose result nobody wants any more.
//!
//! Long loops call [`check`], which unwinds once the work's token is cancelled. So no function has
//! to pass a token down or an error up. Outside [`Token::run`], nothing is ever cancelled.

use std::any::Any;
use std::cell::OnceCell;
use std::fmt;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

/// Each run starts its own threads, and one program keeps few of them busy.
const MOST_THREADS: usize = 4;

/// How often [`interruptible`] looks at the token.
const GLANCE: Duration = Duration::from_millis(2);

thread_local! {
    static TOKEN: OnceCell<Token> = const { OnceCell::new() };
}

#[derive(Clone, Default)]
pub struct Token(Arc<AtomicBool>);

/// Why work gave no result.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stopped {
    Cancelled,
    Panicked(String),
}

impl fmt::Display for Stopped {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Cancelled => write!(formatter, "the text has changed"),
            Self::Panicked(cause) => write!(formatter, "internal error: {cause}"),
        }
    }
}

impl Token {
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    /// The work gets a pool of its own, so that whatever it hands to Rayon has this token too.
    pub fn run<T: Send>(&self, work: impl FnOnce() -> T + Send) -> Result<T, Stopped> {
        let token = self.clone();
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(rayon::current_num_threads().min(MOST_THREADS))
            .start_handler(move |_| TOKEN.with(|own| _ = own.set(token.clone())))
            .build()
            .map_err(|cause| Stopped::Panicked(cause.to_string()))?;
        catch(|| pool.install(work))
    }
}

/// Turns a panic or a cancellation into an error.
pub fn catch<T>(work: impl FnOnce() -> T) -> Result<T, Stopped> {
    panic::catch_unwind(AssertUnwindSafe(work)).map_err(|payload| reason(&*payload))
}

fn reason(payload: &(dyn Any + Send)) -> Stopped {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    let text = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or_default();
    payload.downcast_ref().cloned().unwrap_or_else(|| Stopped::Panicked(text.into()))
}

#[inline]
pub fn check() {
    if TOKEN.with(|token| token.get().is_some_and(Token::is_cancelled)) {
        unwind();
    }
}

#[cold]
fn unwind() -> ! {
    panic::resume_unwind(Box::new(Stopped::Cancelled))
}

/// For foreign code, which cannot call [`check`]. Another thread calls `interrupt` until it returns.
pub fn interruptible<T>(interrupt: impl Fn() + Send, work: impl FnOnce() -> T) -> T {
    let Some(token) = TOKEN.with(|token| token.get().cloned()) else { return work() };
    let result = thread::scope(|scope| {
        let (_working, done) = mpsc::channel::<()>();
        scope.spawn(move || {
            while done.recv_timeout(GLANCE) == Err(RecvTimeoutError::Timeout) {
                if token.is_cancelled() {
                    interrupt();
                }
            }
        });
        work()
    });
    check();
    result
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_token_reaches_the_work_that_is_handed_to_other_threads() {
        let token = Token::default();
        let spin = || loop {
            check();
        };
        assert_eq!(token.run(|| (check(), 1).1), Ok(1));
        assert_eq!(
            token.run(|| rayon::join(|| token.cancel(), spin)).err(),
            Some(Stopped::Cancelled)
        );
    }

    #[test]
    fn a_panic_is_told_from_a_cancellation() {
        let outcome: Result<(), _> = Token::default().run(|| panic!("a bug"));
        assert_eq!(outcome, Err(Stopped::Panicked("a bug".into())));
    }
}
