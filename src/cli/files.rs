//! Finds and reads source files.

use std::fs;
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};

use rustc_hash::FxHashSet;

use super::terminal::Refusal;
use crate::diagnostic::Diagnostic;
use crate::limits::FILE_BYTES;
use crate::rewrite::diff;
use crate::source::SourceFile;
use crate::source::encoding::{DecodeError, Encoding, decode};

#[derive(Clone, Debug)]
pub struct File {
    pub path: PathBuf,
    pub source: SourceFile,
    pub encoding: Encoding,
}

pub fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub fn is_grift(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "grift") && !path.is_dir()
}

/// What makes two paths the same file.
pub fn identity(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.into())
}

impl File {
    pub fn read(path: &Path) -> Result<Self, Refusal> {
        let name = if is_stdin(path) { "<stdin>".into() } else { path.to_string_lossy() };
        // One byte past the limit is enough to refuse a file, even an endless one.
        let mut bytes = Vec::new();
        let mut read =
            |reader: &mut dyn Read| reader.take(FILE_BYTES as u64 + 1).read_to_end(&mut bytes);
        let outcome = if is_stdin(path) {
            read(&mut io::stdin())
        } else {
            fs::File::open(path).and_then(|mut file| read(&mut file))
        };
        outcome.map_err(|cause| unreadable(path, &cause))?;
        let (text, encoding) = decode(&bytes).map_err(|problem| {
            Refusal::plain(match problem {
                DecodeError::TooLarge => {
                    format!("`{name}` is too large: the limit is {} MiB", FILE_BYTES >> 20)
                }
                DecodeError::Binary => {
                    format!("`{name}` is a binary file, not Grift text: it holds a NUL byte")
                }
                DecodeError::BrokenUtf16 => {
                    format!("`{name}` starts as UTF-16 but is binary or cut short")
                }
            })
        })?;
        Ok(Self { path: path.into(), source: SourceFile::new(name, text), encoding })
    }

    pub fn diff(&self, new: &str) -> Vec<u8> {
        let encoding = self.encoding.for_diff();
        diff::unified(&self.diff_path(), &encoding.encode(&self.source.text), &encoding.encode(new))
    }

    /// Relative to the current folder where possible, since that is where a diff is applied.
    fn diff_path(&self) -> String {
        let here = std::env::current_dir().unwrap_or_default();
        let real = identity(&self.path);
        let path = real
            .strip_prefix(identity(&here))
            .or(self.path.strip_prefix(&here))
            .unwrap_or(&self.path);
        let parts = path
            .components()
            .filter(|part| matches!(part, Component::Normal(_) | Component::ParentDir));
        parts.map(|part| part.as_os_str().to_string_lossy()).collect::<Vec<_>>().join("/")
    }
}

pub fn read_bytes(path: &Path) -> Result<Vec<u8>, Refusal> {
    fs::read(path).map_err(|cause| unreadable(path, &cause))
}

fn unreadable(path: &Path, cause: &io::Error) -> Refusal {
    let error = Diagnostic::error(format!("cannot read `{}`: {cause}", path.display()));
    if cause.kind() != io::ErrorKind::NotFound {
        return error.into();
    }
    let name = |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let near = siblings(path)
        .into_iter()
        .map(|sibling| {
            (
                strsim::osa_distance(
                    name(&sibling).trim_end_matches(".grift"),
                    name(path).trim_end_matches(".grift"),
                ),
                sibling,
            )
        })
        .min();
    match near.filter(|(distance, near)| *distance <= 2 && near != path) {
        Some((_, near)) => error.hint(format!("did you mean `{}`?", near.display())).into(),
        None => error.hint("check the path; `grift-migrate --help` lists the commands").into(),
    }
}

/// The `.grift` files in the folder that holds `path`, in order.
pub fn siblings(path: &Path) -> Vec<PathBuf> {
    let folder = path.parent().unwrap_or(Path::new(""));
    let entries = fs::read_dir(folder.join(".")).into_iter().flatten().flatten();
    let mut paths: Vec<PathBuf> =
        entries.map(|entry| folder.join(entry.file_name())).filter(|path| is_grift(path)).collect();
    paths.sort();
    paths
}

/// The files that the paths name, each once: a folder's in order, without those that are ignored.
pub fn expand(paths: &[PathBuf]) -> Vec<Result<PathBuf, Refusal>> {
    let mut found = Vec::new();
    for path in paths {
        if !path.is_dir() {
            found.push(Ok(path.clone()));
            continue;
        }
        for entry in
            ignore::WalkBuilder::new(path).require_git(false).sort_by_file_name(Ord::cmp).build()
        {
            match entry {
                Ok(entry) => found.extend(is_grift(entry.path()).then(|| Ok(entry.into_path()))),
                Err(cause) => found.push(Err(Refusal::plain(format!(
                    "cannot list `{}`: {cause}",
                    path.display()
                )))),
            }
        }
    }
    let mut seen = FxHashSet::default();
    if found.len() > 1 {
        found.retain(|path| path.as_ref().map_or(true, |path| seen.insert(identity(path))));
    }
    found
}
