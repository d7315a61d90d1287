//! An editor's unsaved texts, laid over the disk.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Refusal;
use super::files::{self, File, is_stdin};
use crate::base::language::Language;
use crate::source::encoding::{MARK, of_editor};

/// The texts by their [`identity`](Self::identity). The command line has none.
#[derive(Clone, Default)]
pub struct Buffers(FxHashMap<PathBuf, Arc<String>>);

impl Buffers {
    /// What a file's identity is, or will be once it has been saved.
    pub fn identity(path: &Path) -> PathBuf {
        match path.parent().zip(path.file_name()) {
            _ if is_stdin(path) => path.into(),
            Some((folder, name)) if !path.exists() => files::identity(folder).join(name),
            _ => files::identity(path),
        }
    }

    pub fn insert(&mut self, identity: PathBuf, text: Arc<String>) {
        self.0.insert(identity, text);
    }

    /// As with a file, a byte order mark is no part of it.
    pub fn text(&self, identity: &Path) -> Option<&str> {
        self.0.get(identity).map(|text| text.strip_prefix(MARK).unwrap_or(text))
    }

    pub(super) fn read(&self, path: &Path) -> Result<File, Refusal> {
        self.file(path).unwrap_or_else(|| File::read(path))
    }

    pub(super) fn peek(&self, path: &Path) -> Result<File, Refusal> {
        self.file(path).unwrap_or_else(|| File::peek(path))
    }

    /// The Grift files in the folder that holds `path`, with those that were never saved.
    pub(super) fn siblings(&self, path: &Path) -> Vec<PathBuf> {
        let folder = path.parent().unwrap_or(Path::new(""));
        let is_new_here = |open: &&PathBuf| {
            Language::of_path(open) == Some(Language::Grift)
                && open.parent() == Some(&files::identity(folder))
                && !open.exists()
        };
        let names = self.0.keys().filter(is_new_here).filter_map(|open| open.file_name());
        let mut paths = files::siblings(path, Language::Grift);
        paths.extend(names.map(|name| folder.join(name)));
        paths
    }

    fn file(&self, path: &Path) -> Option<Result<File, Refusal>> {
        if self.0.is_empty() {
            return None;
        }
        let identity = Self::identity(path);
        let decoded = of_editor(self.text(&identity)?);
        Some(File::new(path, identity, decoded))
    }
}
