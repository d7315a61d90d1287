//! Finds the settings file that governs a path, and what it says of that path.

use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::config::{Config, NAME};
use super::files::{identity, is_stdin};
use super::patterns::Patterns;
use super::settings::Layer;
use super::{Buffers, Refusal, git};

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
                let folder = configs.real(path.parent().unwrap_or(&path));
                Some(Some(Config::read(&configs.buffers.read(&path)?, &folder)?.into()))
            }
        };
        Ok(configs)
    }

    /// The settings for a path: those at the top of its file, and then each override that matches.
    /// They go by where it really is, so a link cannot get round them.
    pub fn layer(&self, path: &Path) -> Result<Layer, Refusal> {
        let path = self.real(path);
        let is_folder = path.is_dir();
        let folder = if is_folder { &path } else { path.parent().unwrap_or(&path) };
        let Some(config) = self.governing(folder)? else { return Ok(Layer::default()) };
        let Some(relative) = self.relative(&config, &path) else { return Ok(config.layer.clone()) };
        let matches = |paths: &Patterns| {
            let mut steps = relative.ancestors().take_while(|step| !step.as_os_str().is_empty());
            steps.find_map(|step| paths.verdict(step, is_folder || step != relative)) == Some(true)
        };
        let overrides = config.overrides.iter().filter(|it| matches(&it.paths));
        Ok(overrides.fold(config.layer.clone(), |layer, it| layer.then(&it.layer)))
    }

    /// Whether a path is excluded as it is named, or where it really is. The folders from `walked`
    /// upward do not count, since the user has named that.
    pub fn exclude(&self, path: &Path, walked: Option<&Path>) -> Result<bool, Refusal> {
        if is_stdin(path) {
            return Ok(false);
        }
        for spell in [Self::absolute, Self::real] {
            if self.exclude_a_step(&spell(self, path), walked.map(|it| spell(self, it)))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Asks of each step on the way down, from `top` or else from the repository's root. So a folder
    /// that is excluded stays so, whatever settings it holds.
    fn exclude_a_step(&self, path: &Path, top: Option<PathBuf>) -> Result<bool, Refusal> {
        let mut tops = top.iter().flat_map(|top| [Some(top.as_path()), git::root(top)]).flatten();
        let top = tops.find(|top| path.starts_with(top)).or_else(|| git::root(path));
        let steps: Vec<&Path> = path.ancestors().take_while(|&step| Some(step) != top).collect();
        for &step in steps.iter().rev() {
            let Some(config) = self.governing(step.parent().unwrap_or(step))? else { continue };
            let Some(relative) = self.relative(&config, step) else { continue };
            if config.exclude.verdict(relative, step != path || step.is_dir()) == Some(true) {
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
            if found.is_some() || git::is_root(above) {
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

    fn real(&self, path: &Path) -> PathBuf {
        Buffers::identity(&self.absolute(path))
    }

    /// Links are followed only as far as a `..` needs.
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
