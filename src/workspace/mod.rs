//! The user's files, seen as programs, each with its settings. It reads, and never writes or prints.

mod buffers;
mod config;
pub mod files;
mod git;
mod ignores;
mod lookup;
mod patterns;
mod project;
mod refusal;
pub mod settings;
pub mod sharing;
mod stamp;
mod walk;

use std::path::{Path, PathBuf};

pub use buffers::Buffers;
pub use config::NAME as SETTINGS_FILE;
pub use lookup::Search;
pub use project::{Extent, Project};
pub use refusal::{Refusal, Status};
pub use stamp::Stamp;

use crate::diagnostic::Diagnostic;
use lookup::Configs;
use settings::{Layer, Settings};

pub struct Workspace {
    /// They beat every settings file.
    flags: Layer,
    configs: Configs,
    buffers: Buffers,
}

/// How far the paths that a user names reach.
#[derive(Clone, Copy, Default)]
pub struct Selection {
    /// What the settings exclude is left out even if it is named.
    pub force_exclude: bool,
    /// A module stands for all the modules of its program.
    pub whole_program: bool,
    /// A folder stands for its files of both languages, unless the settings choose one.
    pub all_languages: bool,
}

/// Takes a warning that has no place in a source.
pub type Warn<'a> = &'a dyn Fn(Diagnostic);

impl Workspace {
    pub fn new(flags: Layer, search: Search, buffers: Buffers) -> Result<Self, Refusal> {
        Ok(Self { flags, configs: Configs::new(search, buffers.clone())?, buffers })
    }

    /// What the command line alone asks for.
    pub fn flags(&self) -> Settings {
        self.flags.settings()
    }

    /// The settings of a file or a folder.
    pub fn settings(&self, path: &Path) -> Result<Settings, Refusal> {
        Ok(self.layer(path)?.settings())
    }

    /// Whether the settings exclude a file or a folder, or one on the way to it.
    pub fn excludes(&self, path: &Path) -> Result<bool, Refusal> {
        self.configs.exclude(path, None)
    }

    /// A file, or its unsaved text. Nothing is said of one that cannot be read.
    pub fn peek(&self, path: &Path) -> Option<files::File> {
        self.buffers.peek(path).ok()
    }

    /// The paths, with each folder's files in its place.
    pub fn expand(
        &self,
        paths: &[PathBuf],
        selection: Selection,
        warn: Warn,
    ) -> Result<walk::Listing, Refusal> {
        let mut all = Vec::new();
        for path in paths {
            if selection.force_exclude && self.excludes(path)? {
                continue;
            }
            if path.is_dir() {
                let settings = self.settings(path)?;
                let takes_one = settings.is_language_set() || !selection.all_languages;
                let language = takes_one.then_some(settings.options.language);
                all.extend(self.files_in(path, language, warn)?);
            } else {
                all.push(Ok(path.clone()));
            }
        }
        Ok(all)
    }

    fn layer(&self, path: &Path) -> Result<Layer, Refusal> {
        Ok(self.configs.layer(path)?.then(&self.flags))
    }
}
