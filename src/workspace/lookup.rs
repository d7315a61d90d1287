//! Finds the settings file that governs a path, and what it says of that path.

use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use ignore::gitignore::Gitignore;
use rustc_hash::FxHashMap;

use super::config::{Config, NAME};
use super::files::{identity, is_stdin};
use super::settings::Layer;
use super::{Buffers, Refusal};

/// Where settings come from.
#[derive(Clone)]
pub enum Search {
    /// The nearest settings file, from a file's folder up to the root of its repository.
    Nearest,
    File(PathBuf),
    Nowhere,
}

type Found = Option<Arc<Config>>;

pub struct Configs {
    current_folder: PathBuf,
    buffers: Buffers,
    /// What governs every path, unless each has its nearest.
    fixed: Option<Found>,
    by_folder: Mutex<FxHashMap<PathBuf, Found>>,
}

impl Configs {
    pub fn new(search: Search, buffers: Buffers) -> Result<Self, Refusal> {
        let current_folder = std::env::current_dir().unwrap_or_default();
        let mut configs =
            Self { current_folder, buffers, fixed: None, by_folder: Mutex::default() };
        configs.fixed = match search {
            Search::Nearest => None,
            Search::Nowhere => Some(None),
            Search::File(path) => {
                let folder = configs.absolute(path.parent().unwrap_or(&path));
                Some(Some(Config::read(&configs.buffers.read(&path)?, &folder)?.into()))
            }
        };
        Ok(configs)
    }

    /// The settings for a path: those at the top of its file, and then each override that matches.
    pub fn layer(&self, path: &Path) -> Result<Layer, Refusal> {
        let path = self.absolute(path);
        let is_folder = path.is_dir();
        let folder = if is_folder { &path } else { path.parent().unwrap_or(&path) };
        let Some(config) = self.governing(folder)? else { return Ok(Layer::default()) };
        let matches = |paths: &Gitignore| {
            let relative = self.relative(&config, &path);
            relative.is_some_and(|it| paths.matched_path_or_any_parents(it, is_folder).is_ignore())
        };
        let overrides = config.overrides.iter().filter(|it| matches(&it.paths));
        Ok(overrides.fold(config.layer.clone(), |layer, it| layer.then(&it.layer)))
    }

    /// Asks of each step on the way down to a path, from `top` or else from its repository's root.
    /// So a folder that is excluded stays so, whatever settings it holds.
    pub fn exclude(&self, path: &Path, top: Option<&Path>) -> Result<bool, Refusal> {
        if is_stdin(path) {
            return Ok(false);
        }
        let (path, top) = (self.absolute(path), top.map(|top| self.absolute(top)));
        let is_top = |step: &Path| top.as_ref().map_or_else(|| is_root(step), |top| step == top);
        let steps: Vec<&Path> = path.ancestors().take_while(|step| !is_top(step)).collect();
        for &step in steps.iter().rev() {
            let Some(config) = self.governing(step.parent().unwrap_or(step))? else { continue };
            let Some(relative) = self.relative(&config, step) else { continue };
            if config.exclude.matched(relative, step != path || step.is_dir()).is_ignore() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn governing(&self, folder: &Path) -> Result<Found, Refusal> {
        if let Some(fixed) = &self.fixed {
            return Ok(fixed.clone());
        }
        let mut by_folder = self.by_folder.lock().unwrap_or_else(PoisonError::into_inner);
        let (mut searched, mut found) = (Vec::new(), None);
        for above in folder.ancestors() {
            if let Some(known) = by_folder.get(above) {
                found = known.clone();
                break;
            }
            searched.push(above);
            // A broken link counts, so that it gets reported.
            let file = above.join(NAME);
            if file.is_file() || file.is_symlink() && !file.exists() {
                let shown = file.strip_prefix(&self.current_folder).unwrap_or(&file);
                found = Some(Config::read(&self.buffers.read(shown)?, above)?.into());
            }
            if found.is_some() || is_root(above) {
                break;
            }
        }
        by_folder.extend(searched.into_iter().map(|folder| (folder.into(), found.clone())));
        Ok(found)
    }

    /// For a path outside the folder of a file that `--config` names, the current folder stands in.
    fn relative<'a>(&self, config: &Config, path: &'a Path) -> Option<&'a Path> {
        let bases = [&config.folder, &self.current_folder];
        let relative = bases.into_iter().find_map(|base| path.strip_prefix(base).ok());
        relative.filter(|it| !it.as_os_str().is_empty() && it.is_relative())
    }

    /// Links are not followed, so a linked file belongs to the project that it is named in.
    fn absolute(&self, path: &Path) -> PathBuf {
        let mut absolute = self.current_folder.clone();
        for step in path.components() {
            match step {
                Component::CurDir => {}
                Component::ParentDir => absolute = identity(&absolute.join(step)),
                _ => absolute.push(step),
            }
        }
        absolute
    }
}

fn is_root(folder: &Path) -> bool {
    folder.join(".git").exists()
}
