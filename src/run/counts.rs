//! What a run would have cost, had Grift compiled it.
//!
//! Casts count one by one, as under the reference flags. A hidden cast counts besides the tag,
//! boxing, copy or proxy that it leads to.

use serde::Serialize;

use crate::check::Event;

/// How often a run did each kind of work that Dyn causes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Counts {
    /// Tags put on, and tags checked.
    pub checks: u64,
    /// Floats, functions, tuples and cells that entered Dyn.
    pub boxings: u64,
    /// Parts that an operation converted by their run-time type.
    pub hidden_casts: u64,
    /// Tuples cast to another tuple type.
    pub copies: u64,
    /// Proxies made, and uses that went through one.
    pub proxies: u64,
    /// Tuples, cells and closures that were made. A typed program pays for these too.
    pub allocations: u64,
}

impl Counts {
    /// An estimate of the instructions that all of it takes.
    pub fn weighted(mut self) -> u64 {
        Event::ALL.into_iter().map(|event| *self.of(event) * event.price()).sum()
    }

    #[inline]
    pub(super) fn add_difference(&mut self, mut after: Self, mut before: Self) {
        for event in Event::ALL {
            *self.of(event) += *after.of(event) - *before.of(event);
        }
        self.allocations += after.allocations - before.allocations;
    }

    #[inline]
    pub(super) fn add(&mut self, event: Event) {
        *self.of(event) += 1;
    }

    #[inline]
    fn of(&mut self, event: Event) -> &mut u64 {
        match event {
            Event::Check => &mut self.checks,
            Event::Boxing => &mut self.boxings,
            Event::Hidden => &mut self.hidden_casts,
            Event::Copy => &mut self.copies,
            Event::Proxy => &mut self.proxies,
        }
    }
}
