//! Finds the source files in folders.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

use rustc_hash::FxHashSet;

use super::files::{identity, is_source, quoted};
use super::ignores::Ignores;
use super::{Buffers, Refusal, Warn, Workspace, git};
use crate::base::language::Language;
use crate::diagnostic::{Diagnostic, count};

pub type Listing = Vec<Result<PathBuf, Refusal>>;

impl Workspace {
    /// The files of both languages, in the order of their paths, after any errors. A link is skipped
    /// if its target would be.
    pub fn sources_in(&self, folder: &Path) -> Result<Listing, Refusal> {
        let start = identity(folder);
        let mut ignores = Ignores::new(&start);
        let (mut paths, errors) = walk(folder, |level| {
            let real = |path: &PathBuf| start.join(path.strip_prefix(folder).unwrap_or(path));
            let entries: Vec<PathBuf> = level.iter().map(real).collect();
            let skipped = ignores.skipped(entries.iter().map(PathBuf::as_path));
            level.retain(|path| !skipped.contains(real(path).as_path()));
        });
        let links = paths.iter().filter(|path| path.is_symlink() && path.exists());
        let skipped = skipped_by_a_walk(links.map(PathBuf::as_path), Some(folder));
        paths.retain(|path| !skipped.contains(path));

        let mut listing: Listing = errors.into_iter().map(Err).collect();
        for path in paths {
            if !self.configs.exclude(&path, Some(folder))? {
                listing.push(Ok(path));
            }
        }
        Ok(listing)
    }

    /// The files of a language, or of both. A folder with none gets a warning, and so does one that
    /// has files of the other language, unless the settings have chosen.
    pub fn files_in(
        &self,
        folder: &Path,
        language: Option<Language>,
        warn: Warn,
    ) -> Result<Listing, Refusal> {
        let mut listing = self.sources_in(folder)?;
        let is_other = |path: &PathBuf| language.is_some() && Language::of_path(path) != language;
        let others: Vec<PathBuf> =
            listing.extract_if(.., |it| it.as_ref().is_ok_and(is_other)).flatten().collect();
        if listing.is_empty() {
            warn(nothing_found(folder, language.unwrap_or_default()));
        }
        if !others.is_empty() && !self.settings(folder)?.is_language_set() {
            let (files, first) = (count(others.len(), ".gtlc file"), quoted(&others[0]));
            let warning = Diagnostic::warning(format!("{files} left out, starting with {first}"));
            warn(warning.hint("`--all-languages` takes both kinds, and `--language` either"));
        }
        Ok(listing)
    }
}

/// Those of some files that a walk would not get to, by where they really are.
pub fn skipped_by_a_walk<'a>(
    paths: impl Iterator<Item = &'a Path>,
    walked: Option<&Path>,
) -> FxHashSet<PathBuf> {
    let mut by_start = BTreeMap::<PathBuf, Vec<(&Path, PathBuf)>>::new();
    for path in paths {
        let real = Buffers::identity(path);
        let current = path.is_relative().then_some(Path::new("."));
        let named = walked.into_iter().chain(current).map(identity).find(|it| real.starts_with(it));
        let folder = real.parent().unwrap_or(&real);
        let start = named.unwrap_or_else(|| git::root(folder).unwrap_or(folder).into());
        by_start.entry(start).or_default().push((path, real));
    }
    let mut all = FxHashSet::default();
    for (start, files) in &by_start {
        let steps =
            files.iter().flat_map(|(_, real)| real.ancestors().take_while(|it| it != start));
        let skipped = Ignores::new(start).skipped(steps);
        for (path, real) in files {
            if real.ancestors().any(|step| skipped.contains(step)) {
                all.insert(path.into());
            }
        }
    }
    all
}

/// Goes down a level at a time, so that `prune` can ask Git of many entries at once.
fn walk(start: &Path, mut prune: impl FnMut(&mut Vec<PathBuf>)) -> (Vec<PathBuf>, Vec<Refusal>) {
    let (mut folders, mut files, mut errors) = (vec![start.to_owned()], Vec::new(), Vec::new());
    while !folders.is_empty() {
        let mut level = Vec::new();
        for folder in folders.drain(..) {
            if let Err(cause) = list(&folder, &mut level) {
                errors.push(Refusal::plain(format!("cannot list {}: {cause}", quoted(&folder))));
            }
        }
        level.sort();
        prune(&mut level);
        for path in level {
            if path.is_dir() { folders.push(path) } else { files.push(path) }
        }
    }
    files.sort();
    (files, errors)
}

/// Adds a folder's source files and its folders. A link to a folder is neither.
fn list(folder: &Path, entries: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let path = entry.path();
        let is_a_source = Language::of_path(&path).is_some_and(|it| is_source(&path, it));
        if entry.file_type()?.is_dir() || is_a_source {
            entries.push(path);
        }
    }
    Ok(())
}

fn nothing_found(folder: &Path, language: Language) -> Diagnostic {
    let extension = language.extension();
    let warning =
        Diagnostic::warning(format!("no .{extension} file was found in {}", quoted(folder)));
    let (everything, _) = walk(folder, |_| {});
    match everything.iter().find(|path| Language::of_path(path) == Some(language)) {
        Some(skipped) => warning.hint(format!(
            "{} is hidden or ignored, or a setting excludes it; name it to include it",
            quoted(skipped)
        )),
        None => warning,
    }
}
