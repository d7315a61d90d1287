//! Notices changes on disk by looking, since not every editor reports them.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::{SETTINGS_FILE, Search, files};
use crate::base::language::Language;

/// The size and time of each file that a program may depend on.
#[derive(Default, PartialEq, Eq)]
pub struct Stamp(Vec<(PathBuf, u64, Option<SystemTime>)>);

impl Stamp {
    pub fn of_settings(file: &Path, search: &Search) -> Self {
        Self::of(match search {
            Search::Nearest => {
                let file = std::path::absolute(file).unwrap_or_default();
                file.ancestors().skip(1).map(|folder| folder.join(SETTINGS_FILE)).collect()
            }
            Search::File(path) => vec![path.clone()],
            Search::Nowhere => Vec::new(),
        })
    }

    /// The other Grift files in a file's folder.
    pub fn of_siblings(file: &Path) -> Self {
        let mut siblings = files::siblings(file, Language::Grift);
        siblings.retain(|sibling| sibling != file);
        Self::of(siblings)
    }

    fn of(paths: Vec<PathBuf>) -> Self {
        let stamp = |path: PathBuf| {
            let metadata = fs::metadata(&path).ok()?;
            Some((path, metadata.len(), metadata.modified().ok()))
        };
        Self(paths.into_iter().filter_map(stamp).collect())
    }
}
