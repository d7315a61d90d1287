//! Groups files into programs. A plain file is one; so are the modules in a folder that imports
//! connect, in either direction, since a module's types depend on its callers.

use std::path::{Path, PathBuf};

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::files::{self, File, identity, is_stdin};
use super::terminal::Refusal;
use crate::document::Failure;
use crate::source::{SourceFile, Sources};
use crate::syntax::module::{self, Header};

pub struct Project {
    pub files: Vec<File>,
    pub sources: Sources,
    /// The file that the project was found from.
    pub entry: usize,
}

/// Which modules belong with a module.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    Imports,
    Connected,
}

impl Project {
    /// The program that a file belongs to. A folder means its `main.grift`.
    pub fn load(path: &Path, extent: Extent) -> Result<Self, Refusal> {
        let file = File::read(&if path.is_dir() { path.join("main.grift") } else { path.into() })?;
        Ok(Folders::default().project(file, extent, |_| false))
    }

    /// The programs that some files belong to, in order. Files that are not named are read-only.
    pub fn load_all(paths: &[PathBuf]) -> Vec<Result<Self, Refusal>> {
        let read = |path: Result<PathBuf, Refusal>| File::read(&path?);
        let named: Vec<Result<File, Refusal>> = match files::expand(paths) {
            few if few.len() < 2 => few.into_iter().map(read).collect(),
            many => many.into_par_iter().map(read).collect(),
        };
        let identities: FxHashSet<PathBuf> =
            named.iter().flatten().map(|file| identity(&file.path)).collect();
        let (mut folders, mut covered, mut projects) =
            (Folders::default(), FxHashSet::default(), Vec::new());
        for file in named {
            if file
                .as_ref()
                .is_ok_and(|file| !covered.is_empty() && covered.contains(&identity(&file.path)))
            {
                continue;
            }
            let project = file.map(|file| {
                folders
                    .project(file, Extent::Connected, |path| !identities.contains(&identity(path)))
            });
            let modules = project
                .iter()
                .filter(|project| project.files.len() > 1)
                .flat_map(|project| &project.files);
            covered.extend(modules.map(|file| identity(&file.path)));
            projects.push(project);
        }
        projects
    }

    fn new(files: Vec<File>, entry: usize) -> Self {
        Self {
            sources: Sources::new(files.iter().map(|file| file.source.clone()).collect()),
            files,
            entry,
        }
    }

    pub fn name(&self) -> &str {
        &self.files[self.entry].source.name
    }

    pub fn refusal(&self, failure: Failure) -> Refusal {
        Refusal::new(&self.sources, failure)
    }
}

/// The modules of each folder that has been looked into.
#[derive(Default)]
struct Folders(FxHashMap<PathBuf, Vec<Module>>);

struct Module {
    file: File,
    header: Header,
}

impl Folders {
    fn project(
        &mut self,
        file: File,
        extent: Extent,
        is_read_only: impl Fn(&Path) -> bool,
    ) -> Project {
        let Some(own) = header(&file).filter(|_| !is_stdin(&file.path)) else {
            return Project::new(vec![file], 0);
        };
        let folder = file.path.parent().unwrap_or(Path::new("")).to_owned();
        let modules = self.0.entry(folder).or_insert_with(|| {
            let readable =
                files::siblings(&file.path).into_iter().filter_map(|path| File::read(&path).ok());
            readable.filter_map(|file| Some(Module { header: header(&file)?, file })).collect()
        });
        let start =
            modules.iter().position(|module| module.file.path.file_name() == file.path.file_name());
        let start = start.unwrap_or_else(|| {
            modules.push(Module { file, header: own });
            modules.len() - 1
        });
        let members = reachable(modules, start, extent);
        let file = |&index: &usize| {
            let mut file = modules[index].file.clone();
            file.source.read_only = is_read_only(&file.path);
            file
        };
        Project::new(
            members.iter().map(file).collect(),
            members.partition_point(|&index| index < start),
        )
    }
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
    let (mut members, mut pending) = (std::collections::BTreeSet::from([start]), vec![start]);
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
