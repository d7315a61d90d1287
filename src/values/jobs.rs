//! The queue of tracing that has something new to look at.

use std::collections::VecDeque;

use index_vec::{IndexVec, define_index_type};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::SiteId;

define_index_type! {
    /// Some tracing that waits for a value.
    pub struct JobId = u32;
}

#[derive(Default)]
pub struct Jobs {
    queue: VecDeque<JobId>,
    is_queued: IndexVec<JobId, bool>,
    watchers: FxHashMap<SiteId, SmallVec<[JobId; 2]>>,
}

impl Jobs {
    pub fn wake(&mut self, job: JobId) {
        if self.is_queued.len() <= job.index() {
            self.is_queued.resize(job.index() + 1, false);
        }
        if !std::mem::replace(&mut self.is_queued[job], true) {
            self.queue.push_back(job);
        }
    }

    pub fn next(&mut self) -> Option<JobId> {
        let job = self.queue.pop_front()?;
        self.is_queued[job] = false;
        Some(job)
    }

    pub fn watch(&mut self, site: SiteId, job: JobId) {
        self.watchers.entry(site).or_default().push(job);
    }

    /// Wakes those that watch a site.
    pub fn lose(&mut self, site: SiteId) {
        for job in self.watchers.get(&site).cloned().unwrap_or_default() {
            self.wake(job);
        }
    }
}
