//! Finds the source files in folders, without those that Git or an `.ignore` file ignores.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Mutex, PoisonError};

use ignore::WalkBuilder;
use ignore::gitignore::Gitignore;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Refusal;
use super::files::{identity, is_source, quoted};
use crate::base::language::Language;
use crate::diagnostic::Diagnostic;

pub fn nothing_found(folder: &Path, language: Language) -> Diagnostic {
    let warning = Diagnostic::warning(format!(
        "no .{} file was found in {}",
        language.extension(),
        quoted(folder)
    ));
    let everything = WalkBuilder::new(folder).standard_filters(false).build().flatten();
    match everything.map(ignore::DirEntry::into_path).filter(|path| is_source(path, language)).min()
    {
        Some(skipped) => warning.hint(format!(
            "{} is hidden or ignored, or a setting excludes it; name it to include it",
            quoted(&skipped)
        )),
        None => warning,
    }
}

/// In the order of their paths, after any errors.
pub fn sources_in(folder: &Path, language: Language) -> Vec<Result<PathBuf, Refusal>> {
    let mut walk = WalkBuilder::new(folder);
    let mut tracked = None;
    if is_in_repository(&identity(folder)) {
        tracked = tracked_despite_rules(folder, language);
    } else {
        let rules = LooseRules::new(folder);
        walk.filter_entry(move |entry| !rules.exclude(entry.path()));
    }
    let mut found: Vec<Result<PathBuf, Refusal>> = walk
        .build()
        .chain(tracked.iter().flat_map(WalkBuilder::build))
        .filter_map(|entry| match entry {
            Ok(entry) => is_source(entry.path(), language).then(|| Ok(entry.into_path())),
            Err(cause) => {
                Some(Err(Refusal::plain(format!("cannot list {}: {cause}", quoted(folder)))))
            }
        })
        .collect();
    found.sort_by(|one, other| one.as_ref().ok().cmp(&other.as_ref().ok()));
    found.dedup_by(|one, other| one.is_ok() && one.as_ref().ok() == other.as_ref().ok());
    found
}

fn is_in_repository(real: &Path) -> bool {
    real.ancestors().any(|folder| folder.join(".git").exists())
}

/// A walk over the files that match Git's rules but that it tracks, and so does not ignore.
fn tracked_despite_rules(folder: &Path, language: Language) -> Option<WalkBuilder> {
    // A repository's settings could otherwise name a monitor for Git to run.
    let listing = Command::new("git")
        .args(["-c", "core.fsmonitor=", "ls-files", "-z", "--cached", "--ignored"])
        .args(["--exclude-standard", "--", &format!(":(icase)*.{}", language.extension())])
        .current_dir(folder)
        .output()
        .ok()?;
    let names = String::from_utf8_lossy(&listing.stdout);
    let files: Vec<PathBuf> = names.split_terminator('\0').map(|name| folder.join(name)).collect();
    let on_the_way: FxHashSet<PathBuf> =
        files.iter().flat_map(|file| file.ancestors()).map(PathBuf::from).collect();
    let mut walk = WalkBuilder::new(folder);
    walk.git_ignore(false).git_exclude(false).git_global(false);
    walk.filter_entry(move |entry| on_the_way.contains(entry.path()));
    (!files.is_empty()).then_some(walk)
}

/// The `.gitignore` files of a tree that is in no repository, such as an unpacked archive.
struct LooseRules {
    folder: PathBuf,
    real_folder: PathBuf,
    /// Stands in for the repository's root: no rule above it counts.
    top: PathBuf,
    by_folder: Mutex<FxHashMap<PathBuf, Gitignore>>,
}

impl LooseRules {
    /// The top is the current folder, if that holds `folder` and does not ignore it.
    fn new(folder: &Path) -> Self {
        let (real_folder, top) = (identity(folder), identity(Path::new(".")));
        let rules = Self { folder: folder.into(), real_folder, top, by_folder: Mutex::default() };
        if rules.real_folder.starts_with(&rules.top) && !rules.match_real(&rules.real_folder) {
            return rules;
        }
        Self { top: rules.real_folder.clone(), ..rules }
    }

    fn exclude(&self, path: &Path) -> bool {
        let real = self.real_folder.join(path.strip_prefix(&self.folder).unwrap_or(path));
        (Language::of_path(path).is_some() || path.is_dir())
            && self.match_real(&real)
            && !is_in_repository(&real)
    }

    /// The nearest rule that speaks of a path decides.
    fn match_real(&self, real: &Path) -> bool {
        let mut by_folder = self.by_folder.lock().unwrap_or_else(PoisonError::into_inner);
        let is_folder = real.is_dir();
        let mut above = real.ancestors().skip(1).take_while(|above| above.starts_with(&self.top));
        let decision = above.find_map(|above| {
            let read = || Gitignore::new(above.join(".gitignore")).0;
            let found = by_folder.entry(above.into()).or_insert_with(read).matched(real, is_folder);
            (!found.is_none()).then(|| found.is_ignore())
        });
        decision.unwrap_or(false)
    }
}
