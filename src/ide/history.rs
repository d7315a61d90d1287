//! A file's current study, and the few earlier ones that still know more than it does.

use std::path::Path;
use std::sync::Arc;

use super::{Stage, Study};
use crate::workspace::Refusal;

pub type Loaded = Result<Arc<Study>, Arc<Refusal>>;

#[derive(Clone, Default)]
pub struct History {
    /// `None` until the program's files have been read.
    pub(super) current: Option<Loaded>,
    /// The newest first. Each got further than all before it, so there are at most seven.
    earlier: Vec<Arc<Study>>,
}

impl History {
    /// The text has changed. Returns the studies that are of no more use, which may be slow to drop.
    pub fn restart(&mut self) -> Vec<Arc<Study>> {
        let current = self.current.take().and_then(Result::ok);
        current.iter().for_each(|study| study.token.cancel());
        let mut furthest = Stage::Unread;
        let knows_more = |study: &Arc<Study>| {
            let before = furthest;
            furthest = furthest.max(study.stage());
            furthest > before
        };
        let needless;
        (self.earlier, needless) =
            current.into_iter().chain(self.earlier.drain(..)).partition(knows_more);
        needless
    }

    pub fn into_studies(mut self) -> Vec<Arc<Study>> {
        [self.restart(), self.earlier].concat()
    }

    pub fn begin(&mut self, loaded: Loaded) {
        if loaded.as_ref().ok().is_none_or(|study| study.is_excluded) {
            self.earlier.clear();
        }
        self.current = Some(loaded);
    }

    pub fn is_loaded(&self) -> bool {
        self.current.is_some()
    }

    /// Another file that shares the study has restarted it.
    pub fn is_cancelled(&self) -> bool {
        self.study().is_some_and(|study| study.token.is_cancelled())
    }

    /// There is no need to wait for this stage or an earlier one: it has come, or never will.
    pub fn progress(&self) -> Stage {
        match &self.current {
            None => Stage::Unread,
            Some(Ok(study)) if !study.is_over() => study.stage().min(Stage::Retyped),
            Some(_) => Stage::Explained,
        }
    }

    /// Whether this text or an earlier one has a result for a stage.
    pub fn has_reached(&self, stage: Stage) -> bool {
        self.studies().any(|study| study.stage() >= stage)
    }

    pub fn includes(&self, identity: &Path) -> bool {
        self.studies().any(|study| study.position(identity).is_some())
    }

    pub(super) fn study(&self) -> Option<&Study> {
        self.current.as_ref()?.as_deref().ok()
    }

    /// The newest first.
    pub(super) fn studies(&self) -> impl Iterator<Item = &Study> {
        self.study().into_iter().chain(self.earlier.iter().map(Arc::as_ref))
    }
}
