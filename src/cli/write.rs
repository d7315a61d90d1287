//! Replaces files so that each is at every moment either wholly old or wholly new, and differs from
//! the old one in its text alone.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use tempfile::NamedTempFile;

use crate::diagnostic::Diagnostic;
use crate::workspace::Refusal;
use crate::workspace::files::{File, identity, quoted};

/// Writes every new text beside its file before it replaces any, so that a full disk cannot leave
/// a project half migrated.
pub fn replace_all(changes: &[(&File, &str)]) -> Result<(), Refusal> {
    let failed = |file: &File, cause: io::Error| {
        let error = Diagnostic::error(format!("cannot write {}: {cause}", quoted(&file.path)));
        Refusal::about(&file.path, error.note("the file is as it was"))
    };
    // A closed copy holds no descriptor, so a program may have any number of modules.
    let staged = changes.iter().map(|&(file, text)| {
        stage(file, text).map(NamedTempFile::into_temp_path).map_err(|cause| failed(file, cause))
    });
    for (copy, (file, _)) in staged.collect::<Result<Vec<_>, _>>()?.into_iter().zip(changes) {
        copy.persist(&file.identity).map_err(|failure| failed(file, failure.error))?;
    }
    Ok(())
}

/// Writes a file of our own making. What is no regular file, such as a pipe, is only written to.
pub fn create(path: &Path, bytes: &[u8]) -> Result<(), Refusal> {
    let write = |target: &Path| {
        let old = fs::metadata(target).ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return fs::write(target, bytes);
        }
        if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
            return Err(io::Error::other("it is read-only"));
        }
        let folder =
            target.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let open = |name: &Path| fs::File::create_new(name);
        let mut copy = tempfile::Builder::new().prefix(".grift-migrate-").make_in(folder, open)?;
        copy.as_file_mut().write_all(bytes)?;
        old.into_iter().try_for_each(|old| copy.as_file().set_permissions(old.permissions()))?;
        copy.as_file().sync_all()?;
        copy.persist(target).map(drop).map_err(|failure| failure.error)
    };
    write(&identity(path)).map_err(|cause| {
        Refusal::about(path, Diagnostic::error(format!("cannot write {}: {cause}", quoted(path))))
    })
}

/// Holds back the signals that end a process until `work` is done, so that they can leave neither
/// a copy nor half a project behind. Call it from the main thread, which then takes them.
pub fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(unix)]
    let before = {
        use nix::sys::signal::{SigSet, SigmaskHow, Signal::*};
        let held = SigSet::from_iter([SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGXFSZ]);
        // The pool starts here at the latest, and its threads never take these signals again.
        rayon::broadcast(|_| held.thread_block());
        held.thread_swap_mask(SigmaskHow::SIG_BLOCK)
    };
    let result = work();
    #[cfg(unix)]
    let _ = before.and_then(|before| before.thread_set_mask());
    result
}

/// The finished copy.
fn stage(file: &File, text: &str) -> io::Result<NamedTempFile> {
    let target = &file.identity;
    let metadata = fs::metadata(target)?;
    let folder = target
        .parent()
        .filter(|_| metadata.is_file())
        .ok_or_else(|| io::Error::other("it is not a regular file"))?;
    // A rename asks only the folder's permission, and root needs none.
    if metadata.permissions().readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    let mut copy = tempfile::Builder::new().prefix(".grift-migrate-").tempfile_in(folder)?;
    copy.as_file_mut().write_all(&file.encoding.encode(text))?;
    #[cfg(unix)]
    unix::copy_owner(&metadata, copy.as_file())?;
    let original = fs::File::options().write(true).open(target)?;
    #[cfg(unix)]
    unix::copy_attributes(&original, copy.as_file())?;
    drop(original);
    copy.as_file().set_permissions(metadata.permissions())?;
    copy.as_file().sync_all()?;
    if fs::read(target)? != file.encoding.encode(&file.source.text) {
        return Err(io::Error::other("it was edited during the migration"));
    }
    Ok(copy)
}

#[cfg(unix)]
mod unix {
    use std::ffi::OsString;
    use std::fs::{File, Metadata};
    use std::io;
    use std::os::unix::fs::{MetadataExt, fchown};

    use xattr::FileExt;

    /// Only root may give a file away, so anyone else is refused another user's file.
    pub fn copy_owner(original: &Metadata, copy: &File) -> io::Result<()> {
        let own = copy.metadata()?;
        if own.uid() != original.uid() {
            fchown(copy, Some(original.uid()), None)
                .map_err(|_| io::Error::other("it belongs to another user"))?;
        }
        if own.gid() != original.gid() {
            fchown(copy, None, Some(original.gid()))
                .map_err(|_| io::Error::other("it belongs to a group that you are not in"))?;
        }
        Ok(())
    }

    /// Access lists are among the extended attributes, and a new file may inherit its folder's.
    pub fn copy_attributes(original: &File, copy: &File) -> io::Result<()> {
        // A file system that has no attributes refuses to list them.
        let names =
            |file: &File| file.list_xattr().into_iter().flatten().collect::<Vec<OsString>>();
        for name in [names(original), names(copy)].concat() {
            let outcome = match original.get_xattr(&name)? {
                value if value == copy.get_xattr(&name)? => Ok(()),
                Some(value) => copy.set_xattr(&name, &value),
                None => copy.remove_xattr(&name),
            };
            outcome.map_err(|cause| {
                io::Error::other(format!(
                    "its attribute `{}` cannot be kept: {cause}",
                    name.display()
                ))
            })?;
        }
        Ok(())
    }
}
