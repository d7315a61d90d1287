//! The interpreter's inner settings, for this crate's tests. Nothing here is stable.

use crate::api::{Error, Run, record};
use crate::options::Options;
use crate::run::Settings;
pub use crate::run::{Counts, Flags};

/// Runs a program in the order that the compiler would under `flags`, and counts what it pays.
pub fn run(
    source: &str,
    input: &[u8],
    max_steps: u64,
    flags: Flags,
) -> Result<(Run, Counts), Error> {
    run_with(source, input, max_steps, flags, &Options::default())
}

/// [`run`] under [`Options::monotonic_references`].
pub fn run_with(
    source: &str,
    input: &[u8],
    max_steps: u64,
    flags: Flags,
    options: &Options,
) -> Result<(Run, Counts), Error> {
    record(source, input, Settings::repeatable(max_steps), flags, options)
}
