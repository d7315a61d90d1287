//! Groups files into programs. A plain file is one; so are the modules in a folder that imports
//! connect, in either direction, since a module's types depend on its callers.

use std::collections::{BTreeSet, VecDeque};
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::files::{self, File, is_stdin, quoted};
use super::settings::Settings;
use super::walk::skipped_by_a_walk;
use super::{Buffers, Refusal, Selection, Warn, Workspace, sharing};
use crate::base::language::Language;
use crate::check::Failure;
use crate::diagnostic::{Code, Diagnostic};
use crate::migrate::add_hints;
use crate::source::{SourceFile, Sources};
use crate::syntax::module::{self, Header};

pub struct Project {
    pub files: Vec<File>,
    pub sources: Sources,
    /// The file that the project was found from.
    pub entry: usize,
    pub settings: Settings,
}

/// Which modules belong with a module.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    Imports,
    Connected,
}

impl Workspace {
    /// The program that a file belongs to. A folder means its `main.grift`.
    pub fn load(&self, path: &Path, extent: Extent) -> Result<Project, Refusal> {
        let file = self.buffers.read(&if path.is_dir() {
            main_of(path, self.settings(path)?.options.language)?
        } else {
            path.into()
        })?;
        let members = Folders::new(self).members(file, extent)?;
        let project = self.project(members, |file| !file.path.is_symlink())?;
        project.refuse_if_output().map(|()| project)
    }

    /// The programs that some files and folders belong to, in order and each once. Files that are
    /// not named are read-only.
    pub fn load_all(
        &self,
        paths: &[PathBuf],
        selection: Selection,
        warn: Warn,
    ) -> Result<Vec<Result<Project, Refusal>>, Refusal> {
        let read = |path: Result<PathBuf, Refusal>| self.buffers.read(&path?);
        let found: Vec<Result<File, Refusal>> = match self.expand(paths, selection, warn)? {
            few if few.len() < 2 => few.into_iter().map(read).collect(),
            many => many.into_par_iter().map(read).collect(),
        };
        if let Some(fatal) =
            found.iter().find_map(|file| file.as_ref().err().filter(|it| it.bars_output))
        {
            return Err(fatal.clone());
        }
        // A link to a module is how programs share it, and they may not all be here. So a link
        // that is only found in a folder does not name its module.
        let given: FxHashSet<&PathBuf> = paths.iter().collect();
        let is_named = |file: &&File| {
            given.contains(&file.path) || !file.path.is_symlink() || header(file).is_none()
        };
        let named: FxHashSet<PathBuf> =
            found.iter().flatten().filter(is_named).map(|file| file.identity.clone()).collect();
        // A bad settings file is reported once, and stops all.
        for file in found.iter().flatten() {
            self.layer(&file.path)?;
        }

        let (mut folders, mut covered) = (Folders::new(self), FxHashSet::default());
        let (mut pending, mut projects) = (VecDeque::from(found), Vec::new());
        while let Some(file) = pending.pop_front() {
            if file.as_ref().is_ok_and(|file| covered.contains(&file.path)) {
                continue;
            }
            let project = file.and_then(|file| {
                let mut members = folders.members(file, Extent::Connected)?;
                self.protect(&mut members.files, &named, selection);
                covered.extend(members.files.iter().map(|file| file.path.clone()));
                self.project(members, |file| !file.path.is_symlink() || !file.source.read_only)
            });
            if let Ok(project) = &project {
                project.refuse_if_output()?;
                // A linked module may have callers where it really is, too.
                let linked = project.writable_files().filter(|file| file.path.is_symlink());
                let modules =
                    linked.filter(|file| file.identity.is_file() && header(file).is_some());
                pending.extend(modules.map(|file| self.buffers.read(&file.identity)));
            }
            projects.push(project);
        }
        Ok(sharing::without_repeats(projects))
    }

    /// Makes the modules that are not named read-only, but for those that `whole_program` brings
    /// along: each that is no link, and that a walk would find.
    fn protect(&self, files: &mut [File], named: &FxHashSet<PathBuf>, selection: Selection) {
        let may_come_along = |file: &&File| {
            selection.whole_program
                && !named.contains(&file.identity)
                && !file.path.is_symlink()
                && self.excludes(&file.path).is_ok_and(|is_excluded| !is_excluded)
        };
        let others: Vec<PathBuf> =
            files.iter().filter(may_come_along).map(|file| file.path.clone()).collect();
        let skipped = skipped_by_a_walk(others.iter().map(PathBuf::as_path), None);
        for file in files {
            let comes_along = others.contains(&file.path) && !skipped.contains(&file.path);
            file.source.read_only = !named.contains(&file.identity) && !comes_along;
        }
    }

    /// A linked module has the settings of its real place. They count only if it is to be written.
    fn project(
        &self,
        Members { files, entry }: Members,
        has_a_say: impl Fn(&&File) -> bool,
    ) -> Result<Project, Refusal> {
        let first = [&files[entry]].into_iter().chain(&files).find(&has_a_say);
        let own = &first.unwrap_or(&files[entry]).path;
        let layer = self.layer(own)?;
        for path in files.iter().filter(has_a_say).map(|file| &file.path).filter(|&it| it != own) {
            let other = self.layer(path)?;
            let Some(key) = layer.difference(&other) else { continue };
            let message = format!(
                "the modules of one program need the same settings, but {} has {} and {} has {}",
                quoted(own),
                layer.show(key),
                quoted(path),
                other.show(key),
            );
            let hint = "let the `paths` of the override cover all of them, or none";
            let error = Diagnostic::error(message).code(Code::Settings).hint(hint);
            return Err(Refusal::about(own, error));
        }
        let settings = layer.settings();
        let sources = Sources::new(files.iter().map(|file| file.source.clone()).collect())
            .with_language(settings.language_of(own))
            .with_monotonic_references(settings.options.monotonic_references);
        Ok(Project { sources, files, entry, settings })
    }
}

impl Project {
    fn refuse_if_output(&self) -> Result<(), Refusal> {
        self.files.iter().try_for_each(|file| files::refuse_if_output(&file.path))
    }

    pub fn name(&self) -> &str {
        &self.files[self.entry].source.name
    }

    pub fn writable_files(&self) -> impl Iterator<Item = &File> {
        self.files.iter().filter(|file| !file.source.read_only)
    }

    pub fn refusal(&self, mut failure: Failure) -> Refusal {
        add_hints(&mut failure, &self.sources, &self.settings.options);
        Refusal::new(&self.sources, failure)
    }
}

fn main_of(folder: &Path, language: Language) -> Result<PathBuf, Refusal> {
    let usual = folder.join("main").with_extension(language.extension());
    let is_main = |path: &PathBuf| path.file_stem() == usual.file_stem();
    // In order, the lower case comes last.
    match files::siblings(&usual, language).into_iter().rfind(is_main) {
        None if usual.exists() => {
            let error = Diagnostic::error(format!("{} is not a regular file", quoted(&usual)));
            Err(Refusal::about(&usual, error))
        }
        found => Ok(found.unwrap_or(usual)),
    }
}

/// The modules of each folder that has been looked into.
struct Folders<'a> {
    modules: FxHashMap<PathBuf, Vec<Module>>,
    workspace: &'a Workspace,
}

/// The files of a program, and the position of the one that they were found from.
struct Members {
    files: Vec<File>,
    entry: usize,
}

struct Module {
    file: File,
    header: Header,
}

impl<'a> Folders<'a> {
    fn new(workspace: &'a Workspace) -> Self {
        Self { modules: FxHashMap::default(), workspace }
    }

    fn members(&mut self, file: File, extent: Extent) -> Result<Members, Refusal> {
        let language = self.workspace.settings(&file.path)?.language_of(&file.path);
        let may_be_module = !is_stdin(&file.path) && language.has_modules();
        let Some(own) = may_be_module.then(|| header(&file)).flatten() else {
            return Ok(Members { files: vec![file], entry: 0 });
        };
        let folder = file.path.parent().unwrap_or(Path::new("")).to_owned();
        let find = || modules_beside(&file.path, &self.workspace.buffers);
        let modules = self.modules.entry(folder).or_insert_with(find);
        let start = modules.iter().position(|module| module.file.identity == file.identity);
        let start = start.unwrap_or_else(|| {
            modules.push(Module { file, header: own });
            modules.len() - 1
        });
        let members = reachable(modules, start, extent);
        let file = |&index: &usize| modules[index].file.clone();
        let entry = members.partition_point(|&index| index < start);
        Ok(Members { files: members.iter().map(file).collect(), entry })
    }
}

/// In order. A module with several names in the folder counts once, under its real one if it can.
fn modules_beside(path: &Path, buffers: &Buffers) -> Vec<Module> {
    let mut files: Vec<File> =
        buffers.siblings(path).iter().filter_map(|path| buffers.peek(path).ok()).collect();
    let mut seen = FxHashSet::default();
    files.sort_by_cached_key(|file| file.path.is_symlink());
    files.retain(|file| seen.insert(file.identity.clone()));
    files.sort_by(|one, other| one.path.cmp(&other.path));
    files.into_iter().filter_map(|file| Some(Module { header: header(&file)?, file })).collect()
}

fn reachable(modules: &[Module], start: usize, extent: Extent) -> Vec<usize> {
    // If several files declare one name, the one that is named after it counts.
    let mut by_name: FxHashMap<&str, usize> = FxHashMap::default();
    for (index, Module { file, header }) in modules.iter().enumerate() {
        if !by_name.contains_key(header.name.as_str())
            || file.path.file_stem().is_some_and(|stem| *stem == *header.name)
        {
            by_name.insert(&header.name, index);
        }
    }
    let mut neighbours = vec![Vec::new(); modules.len()];
    for (importer, module) in modules.iter().enumerate() {
        for &imported in module.header.imports.iter().filter_map(|name| by_name.get(name.as_str()))
        {
            neighbours[importer].push(imported);
            neighbours[imported].extend((extent == Extent::Connected).then_some(importer));
        }
    }
    let (mut members, mut pending) = (BTreeSet::from([start]), vec![start]);
    while let Some(index) = pending.pop() {
        pending.extend(neighbours[index].iter().filter(|&&next| members.insert(next)));
    }
    members.into_iter().collect()
}

/// A module that cannot be read may import anything that it names. Counting it in makes its error
/// stop the project, where leaving it out would type the others without one of their callers.
fn header(file: &File) -> Option<Header> {
    let SourceFile { text, .. } = &file.source;
    module::header(&file.source).unwrap_or_else(|_| {
        let words =
            text.split(|character: char| character.is_whitespace() || "()[]{}".contains(character));
        let name = file.path.file_stem()?.to_string_lossy().into_owned();
        text.contains("(module")
            .then(|| Header { name, imports: words.map(String::from).collect() })
    })
}
