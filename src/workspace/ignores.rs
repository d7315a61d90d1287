//! What a walk skips: hidden entries, and those that Git or an `.ignore` file ignores.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::files::identity;
use super::git;
use super::patterns::Patterns;

pub const IGNORE_FILES: [&str; 3] = [".ignore", ".gitignore", ".git/info/exclude"];

/// All its paths are real, but for their last step.
pub struct Ignores {
    /// Outside a repository, no `.gitignore` above this counts.
    top: PathBuf,
    /// Folders that are entered though Git ignores them, and with them all that they hold.
    let_in: Vec<PathBuf>,
    files: FxHashMap<PathBuf, Patterns>,
}

impl Ignores {
    /// For a walk from a folder. The top is the current one, if it holds that and does not ignore it.
    pub fn new(start: &Path) -> Self {
        let (top, files) = (identity(Path::new(".")), FxHashMap::default());
        let mut ignores = Self { top, let_in: Vec::new(), files };
        if !start.starts_with(&ignores.top) || ignores.by_our_reading(start, None) {
            ignores.top = start.into();
        }
        if let Some(root) = git::root(start).filter(|&root| root != start)
            && git::matched(root, &[start]).is_some_and(|it| !it.is_empty())
        {
            ignores.let_in.push(start.into());
        }
        ignores
    }

    /// Those of some entries that are skipped for their own sake.
    pub fn skipped<'a>(&mut self, entries: impl Iterator<Item = &'a Path>) -> FxHashSet<&'a Path> {
        let (mut skipped, mut by_root) = (FxHashSet::default(), BTreeMap::<_, Vec<_>>::new());
        for entry in entries {
            if entry.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b".")) {
                skipped.insert(entry);
            } else {
                by_root.entry(entry.parent().and_then(git::root)).or_default().push(entry);
            }
        }
        for (root, entries) in by_root {
            let by_git = root.and_then(|root| git::ignored(root, &entries));
            for entry in entries {
                let by_git = by_git.as_ref().map(|ignored| ignored.contains(entry));
                if self.is_ignored(entry, root, by_git) {
                    skipped.insert(entry);
                }
            }
        }
        skipped
    }

    /// An `.ignore` file has the last word.
    fn is_ignored(&mut self, entry: &Path, root: Option<&Path>, by_git: Option<bool>) -> bool {
        let is_let_in = self.let_in.iter().any(|folder| {
            entry.starts_with(folder) && root.is_some_and(|root| folder.starts_with(root))
        });
        let is_ignored = match by_git {
            Some(false) => false,
            Some(true) if !is_let_in => true,
            _ => self.by_our_reading(entry, root),
        };
        let verdict = self.nearest(&IGNORE_FILES[..1], entry, Path::new(""));
        if is_ignored && verdict == Some(false) {
            self.let_in.push(entry.into());
        }
        verdict.unwrap_or(is_ignored)
    }

    fn by_our_reading(&mut self, entry: &Path, root: Option<&Path>) -> bool {
        let top = root.unwrap_or(&self.top).to_owned();
        self.nearest(&IGNORE_FILES[1..], entry, &top) == Some(true)
    }

    /// The verdict of the nearest file that speaks of an entry.
    fn nearest(&mut self, names: &[&str], entry: &Path, top: &Path) -> Option<bool> {
        let is_folder = entry.is_dir() && !entry.is_symlink();
        for folder in entry.ancestors().skip(1).take_while(|folder| folder.starts_with(top)) {
            for file in names.iter().map(|name| folder.join(name)) {
                let patterns =
                    self.files.entry(file).or_insert_with_key(|it| Patterns::of_file(it));
                let verdict = patterns.verdict(entry.strip_prefix(folder).ok()?, is_folder);
                if verdict.is_some() {
                    return verdict;
                }
            }
        }
        None
    }
}
