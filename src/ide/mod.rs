//! What an editor shows and offers, with no word of any protocol.
//!
//! A [`Study`] works out one version of a program, a stage at a time, until an edit cancels it. A
//! [`Snapshot`] answers questions from whatever is known by now, and never waits. Where the current
//! text has no answer, an earlier study's is moved to where its code now stands. Edits come from the
//! current study alone.

mod actions;
mod completion;
mod hints;
mod history;
mod hover;
mod navigation;
mod outline;
mod plan;
mod problems;
mod rename;
mod search;
mod shift;
mod study;
mod view;

use std::path::PathBuf;

pub use actions::{Action, ActionKind};
pub use completion::NameKind;
pub use history::{History, Loaded};
pub use plan::Edit;
pub use problems::Problem;
pub use search::{Found, search};
pub use study::{Stage, Study, bug};
pub use view::{FileRef, Place};

use crate::workspace::Buffers;

/// One open file, as it is at one moment.
pub struct Snapshot {
    pub path: PathBuf,
    pub identity: PathBuf,
    pub buffers: Buffers,
    pub history: History,
}
