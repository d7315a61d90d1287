//! Notices changes on disk by looking, since not every editor reports them.

use std::fs::{self, Metadata};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::ignores::IGNORE_FILES;
use super::{Buffers, SETTINGS_FILE, Search, files};
use crate::base::language::Language;

/// The state of each file that a program may depend on.
#[derive(Default, PartialEq, Eq)]
pub struct Stamp(Vec<State>);

#[derive(PartialEq, Eq)]
struct State {
    path: PathBuf,
    identity: PathBuf,
    length: u64,
    modified: Option<SystemTime>,
    /// A copy or a checkout can keep the length and the time, but not this.
    changed: Option<(i64, i64)>,
}

impl Stamp {
    pub fn of_settings(file: &Path, search: &Search) -> Self {
        Self::of(match search {
            Search::Nearest => above(file, &[SETTINGS_FILE]),
            Search::File(path) => vec![path.clone()],
            Search::Nowhere => Vec::new(),
        })
    }

    /// The other Grift files beside a module, and the files that may ignore one.
    pub fn of_siblings(file: &Path) -> Self {
        let mut paths = above(file, &IGNORE_FILES);
        for own in names(file) {
            paths
                .extend(files::siblings(&own, Language::Grift).into_iter().filter(|it| *it != own));
        }
        Self::of(paths)
    }

    pub fn covers(&self, identity: &Path) -> bool {
        self.0.iter().any(|state| state.identity == identity)
    }

    fn of(paths: Vec<PathBuf>) -> Self {
        let state = |path: PathBuf| {
            let metadata = fs::metadata(&path).ok()?;
            let (length, modified) = (metadata.len(), metadata.modified().ok());
            let (identity, changed) = (files::identity(&path), changed(&metadata));
            Some(State { path, identity, length, modified, changed })
        };
        Self(paths.into_iter().filter_map(state).collect())
    }
}

/// As it is named, and where it really is.
fn names(file: &Path) -> Vec<PathBuf> {
    let named = std::path::absolute(file).unwrap_or_default();
    let mut names = vec![Buffers::identity(&named), named];
    names.dedup();
    names
}

fn above(file: &Path, wanted: &[&str]) -> Vec<PathBuf> {
    let mut paths = Vec::new();
    for folder in names(file).iter().flat_map(|file| file.ancestors().skip(1)) {
        paths.extend(wanted.iter().map(|name| folder.join(name)));
    }
    paths
}

#[cfg(unix)]
fn changed(metadata: &Metadata) -> Option<(i64, i64)> {
    use std::os::unix::fs::MetadataExt;
    Some((metadata.ctime(), metadata.ctime_nsec()))
}

#[cfg(not(unix))]
fn changed(_: &Metadata) -> Option<(i64, i64)> {
    None
}
