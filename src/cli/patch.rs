//! Diffs of files, with paths that `git apply` and `patch -p1` accept.

use std::path::{Path, PathBuf};

use super::terminal::Terminal;
use crate::diagnostic::Diagnostic;
use crate::rewrite::diff;
use crate::workspace::files::{File, identity, is_stdin, quoted, slashed};

/// The folder that a diff applies in. Neither tool follows `..` or a link, so it is the nearest
/// one at or above the current folder that really holds every file.
pub struct Root {
    folder: PathBuf,
    is_current: bool,
}

impl Root {
    pub fn of<'a>(files: impl IntoIterator<Item = &'a File>) -> Self {
        let current = identity(Path::new("."));
        let mut folder = current.clone();
        for file in files.into_iter().filter(|file| file.identity.is_absolute()) {
            while !file.identity.starts_with(&folder) && folder.pop() {}
        }
        Self { is_current: folder == current, folder }
    }

    pub fn diff(&self, file: &File, new: &str) -> Vec<u8> {
        let path = file.identity.strip_prefix(&self.folder).unwrap_or(&file.identity);
        let encoding = file.encoding.for_diff();
        diff::unified(&slashed(path), &encoding.encode(&file.source.text), &encoding.encode(new))
    }

    /// Says what stands in the way of applying the diff of these files here.
    pub fn warn<'a>(&self, files: impl IntoIterator<Item = &'a File>, terminal: &Terminal) {
        if !self.is_current {
            let message = format!("apply this diff in {}", quoted(&self.folder));
            terminal.warn(
                Diagnostic::warning(message).note("it changes a file outside the current folder"),
            );
        }
        for file in files.into_iter().filter(|file| !is_stdin(&file.path)) {
            if file.encoding != file.encoding.for_diff() {
                let message =
                    format!("{} is UTF-16, so its diff will not apply", quoted(&file.path));
                terminal.warn(Diagnostic::warning(message).hint("use `--write`"));
            }
        }
    }
}
