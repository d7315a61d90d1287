//! Reads the program of each document that has changed, and starts its study.

use std::sync::Arc;
use std::time::Duration;

use super::Event;
use super::documents::{Document, Documents, Edition, Open, buffers};
use super::workers::Workers;
use crate::base::cancel;
use crate::ide::{Loaded, Study, bug};
use crate::workspace::settings::Layer;
use crate::workspace::{Search, Workspace};

/// A large text is read only after this long without a key, since even to start on it is much work.
const PAUSE: Duration = Duration::from_millis(50);

#[derive(Default)]
pub struct Loader {
    /// One load at a time lets a burst of edits cost no more than its last.
    is_busy: bool,
}

impl Loader {
    /// If a load has to wait for a pause in the typing, returns for how long.
    pub fn start_due(&mut self, documents: &Documents, workers: &Workers) -> Option<Duration> {
        let is_unread = |it: &&Document| !it.history.is_loaded() && !it.open.is_settings();
        let unread = || documents.all.iter().filter(is_unread);
        let large = unread().filter(|it| it.open.text.is_large());
        let pause = large.filter_map(|it| PAUSE.checked_sub(it.since.elapsed())).max();
        if pause.is_none() && !self.is_busy && unread().next().is_some() {
            let wanted = unread().map(|it| (it.edition, documents.seen_from(it))).collect();
            let search = documents.search.clone();
            workers.spawn(move |tell| tell(Event::Loaded(load_each(&search, wanted))));
            self.is_busy = true;
        }
        pause
    }

    /// An edition that has been overtaken is dropped.
    pub fn finish(
        &mut self,
        all: Vec<(Edition, Loaded)>,
        documents: &mut Documents,
        workers: &Workers,
    ) {
        self.is_busy = false;
        let mut begun = Vec::new();
        for (edition, loaded) in all {
            let Some(document) = documents.all.iter_mut().find(|it| it.edition == edition) else {
                continue;
            };
            document.history.begin(loaded.clone());
            if let Ok(study) = loaded
                && !begun.iter().any(|it| Arc::ptr_eq(it, &study))
            {
                begun.push(study.clone());
                workers.spawn(move |tell| study.run(&|| tell(Event::Progress)));
            }
        }
    }
}

/// Each edition comes with the documents that it sees. The modules of one program share a study.
fn load_each(search: &Search, wanted: Vec<(Edition, Vec<Open>)>) -> Vec<(Edition, Loaded)> {
    let mut all: Vec<(Edition, Loaded)> = Vec::new();
    for (edition, seen) in wanted {
        let loaded = load(search, &seen).map(|study| {
            let mut earlier = all.iter().filter_map(|(_, it)| it.as_ref().ok());
            earlier.find(|it| it.is_like(&study)).cloned().unwrap_or(study)
        });
        all.push((edition, loaded));
    }
    all
}

fn load(search: &Search, seen: &[Open]) -> Loaded {
    let work = || {
        let own = &seen[seen.len() - 1];
        let workspace = Workspace::new(Layer::default(), search.clone(), buffers(seen))?;
        Study::load(&workspace, &own.path, own.language)
    };
    let outcome = cancel::catch(work).unwrap_or_else(|panic| Err(bug(&panic).into()));
    outcome.map(Arc::new).map_err(Arc::new)
}
