//! Programs that share a file, through a link. The file has one text, so they change together or
//! not at all.

use std::collections::BTreeMap;
use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use super::files::{File, Storage, quoted};
use super::{Project, Refusal};
use crate::base::union_find::UnionFind;
use crate::diagnostic::{Diagnostic, quote};

index_vec::define_index_type! { struct ProjectId = usize; }

/// A file, with the text that one program's migration gives it.
pub struct Claim<'a> {
    pub file: &'a File,
    pub text: &'a str,
}

/// Drops each program whose files are all in another: it is that one, or a piece of it, seen
/// through a link.
pub fn without_repeats(projects: Vec<Result<Project, Refusal>>) -> Vec<Result<Project, Refusal>> {
    let files: Vec<FxHashSet<&Path>> = projects
        .iter()
        .map(|project| project.iter().flat_map(|project| &project.files))
        .map(|files| files.map(|file| file.identity.as_path()).collect())
        .collect();
    let mut holders: FxHashMap<&Path, Vec<usize>> = FxHashMap::default();
    for (index, files) in files.iter().enumerate() {
        files.iter().for_each(|file| holders.entry(file).or_default().push(index));
    }
    let is_repeat = |(index, own): (usize, &FxHashSet<&Path>)| {
        let rivals = own.iter().map(|file| &holders[file]).min_by_key(|holders| holders.len());
        rivals.into_iter().flatten().any(|&rival| {
            (rival < index || files[rival].len() > own.len()) && own.is_subset(&files[rival])
        })
    };
    let repeats: Vec<bool> = files.iter().enumerate().map(is_repeat).collect();
    projects
        .into_iter()
        .zip(repeats)
        .filter(|(_, is_repeat)| !is_repeat)
        .map(|(it, _)| it)
        .collect()
}

/// Gathers the programs that files to be rewritten connect. Most stand alone.
pub fn groups(projects: Vec<Result<Project, Refusal>>) -> Vec<Result<Vec<Project>, Refusal>> {
    let mut sets = UnionFind::<ProjectId>::new(projects.len());
    let mut first_holder: FxHashMap<&Storage, ProjectId> = FxHashMap::default();
    for (index, project) in projects.iter().enumerate() {
        let index = ProjectId::new(index);
        for file in project.iter().flat_map(Project::writable_files) {
            sets.union(index, *first_holder.entry(&file.storage).or_insert(index));
        }
    }
    let mut groups = BTreeMap::<ProjectId, Vec<_>>::new();
    for (project, first) in projects.into_iter().zip(sets.into_representatives()) {
        groups.entry(first).or_default().push(project);
    }
    groups.into_values().map(|group| group.into_iter().collect()).collect()
}

/// Keeps the first item for each real path, if all the programs agree on each file's text. Hard
/// links all stay, since replacing one does not change the others.
pub fn once_each<T>(mut items: Vec<T>, outcome: impl Fn(&T) -> Claim) -> Result<Vec<T>, Refusal> {
    let mut firsts = FxHashMap::default();
    for Claim { file, text } in items.iter().map(&outcome) {
        let first = firsts.entry(&file.storage).or_insert(Claim { file, text });
        if first.text != text {
            return Err(disagreement(first, &Claim { file, text }));
        }
    }
    let mut seen = FxHashSet::default();
    items.retain(|item| seen.insert(outcome(item).file.identity.clone()));
    Ok(items)
}

fn disagreement(first: &Claim, second: &Claim) -> Refusal {
    let (one, other) = (first.file, second.file);
    let mut lines = first.text.lines().zip(second.text.lines());
    let (ours, theirs) = lines.find(|(ours, theirs)| ours != theirs).unwrap_or_default();
    let error = Diagnostic::error(format!(
        "{} and {} are one file, and two programs need different types in it",
        quoted(&one.path),
        quoted(&other.path)
    ))
    .note(format!("as {}, it would have {}", quoted(&one.path), quote(ours.trim())))
    .note(format!("as {}, it would have {}", quoted(&other.path), quote(theirs.trim())))
    .note("no program that shares the file was migrated")
    .hint("name only the other files to leave it as it is, or give each program a copy");
    Refusal::about(&one.path, error)
}
