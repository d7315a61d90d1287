//! Replaces files so that each is at every moment either wholly old or wholly new.

use std::fs;
use std::io::{self, Write};
use std::path::PathBuf;

use tempfile::NamedTempFile;

use super::files::File;
use super::terminal::Refusal;
use crate::diagnostic::Diagnostic;

/// Writes every new text beside its file before it replaces any, so that a full disk cannot leave
/// a project half migrated.
pub fn replace_all(changes: &[(&File, &str)]) -> Result<(), Refusal> {
    let failed = |file: &File, cause: io::Error| {
        Refusal::from(
            Diagnostic::error(format!("cannot write `{}`: {cause}", file.source.name))
                .note("the file is as it was"),
        )
    };
    let staged =
        changes.iter().map(|&(file, text)| stage(file, text).map_err(|cause| failed(file, cause)));
    for ((copy, target), (file, _)) in
        staged.collect::<Result<Vec<_>, _>>()?.into_iter().zip(changes)
    {
        copy.persist(target).map_err(|failure| failed(file, failure.error))?;
    }
    Ok(())
}

/// The finished copy, and the real path that it is to replace.
fn stage(file: &File, text: &str) -> io::Result<(NamedTempFile, PathBuf)> {
    let target = fs::canonicalize(&file.path)?;
    let metadata = fs::metadata(&target)?;
    let folder = target
        .parent()
        .filter(|_| metadata.is_file())
        .ok_or_else(|| io::Error::other("it is not a regular file"))?;
    let mut copy = tempfile::Builder::new().prefix(".grift-migrate-").tempfile_in(folder)?;
    copy.as_file_mut().write_all(&file.encoding.encode(text))?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        // Only root may give a file away, so for anyone else this is the best that can be done.
        _ = fchown(copy.as_file(), Some(metadata.uid()), Some(metadata.gid()));
    }
    copy.as_file().set_permissions(metadata.permissions())?;
    copy.as_file().sync_all()?;
    if fs::read(&target)? != file.encoding.encode(&file.source.text) {
        return Err(io::Error::other("it was edited during the migration"));
    }
    Ok((copy, target))
}
