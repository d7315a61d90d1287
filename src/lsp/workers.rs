//! The work that is too slow for the server's own thread.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;
use std::time::Duration;

use super::Event;
use super::documents::{Edition, Open, buffers};
use crate::base::cancel;
use crate::ide::{Loaded, Study, bug};
use crate::workspace::settings::Layer;
use crate::workspace::{Search, Workspace};

/// How long cancelled work may take to notice. Z3 must not be running when the process ends.
const WINDING_DOWN: Duration = Duration::from_secs(1);

pub struct Workers {
    events: Sender<Event>,
    /// Each thread holds a copy, and nothing is ever sent.
    working: Sender<()>,
    done: Receiver<()>,
}

impl Workers {
    pub fn new(events: Sender<Event>) -> Self {
        let (working, done) = mpsc::channel();
        Self { events, working, done }
    }

    pub fn spawn(&self, work: impl FnOnce(&(dyn Fn(Event) + Sync)) + Send + 'static) {
        let (events, working) = (self.events.clone(), self.working.clone());
        thread::spawn(move || {
            work(&|event| _ = events.send(event));
            drop(working);
        });
    }

    /// Reads the program of each edition, given the documents that it sees.
    pub fn load(&self, search: Search, wanted: Vec<(Edition, Vec<Open>)>) {
        self.spawn(move |tell| {
            let mut all: Vec<(Edition, Loaded)> = Vec::new();
            for (edition, seen) in wanted {
                let loaded = load(&search, &seen).map(|study| {
                    let mut earlier = all.iter().filter_map(|(_, it)| it.as_ref().ok());
                    earlier.find(|it| it.is_like(&study)).cloned().unwrap_or(study)
                });
                all.push((edition, loaded));
            }
            tell(Event::Loaded(all));
        });
    }

    pub fn finish(self) {
        drop(self.working);
        _ = self.done.recv_timeout(WINDING_DOWN);
    }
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
