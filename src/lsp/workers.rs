//! Threads, for the work that is too slow for the server's own thread.

use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;
use std::time::Duration;

use super::Event;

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

    pub fn finish(self) {
        drop(self.working);
        _ = self.done.recv_timeout(WINDING_DOWN);
    }
}
