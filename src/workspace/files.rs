//! Reads source files, and names them.

use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::Refusal;
use crate::base::language::Language;
use crate::base::limits::FILE_BYTES;
use crate::diagnostic::{Code, Diagnostic, printable};
use crate::rewrite::diff;
use crate::source::SourceFile;
use crate::source::encoding::{DecodeError, Encoding, decode, decode_stray};

#[derive(Clone, Debug)]
pub struct File {
    /// As the user gave it.
    pub path: PathBuf,
    /// Where it really is; see [`identity`].
    pub identity: PathBuf,
    pub storage: Storage,
    pub source: SourceFile,
    pub encoding: Encoding,
}

/// What all the names of a file have in common, hard links too.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Storage {
    #[cfg(unix)]
    Inode {
        device: u64,
        number: u64,
    },
    Path(PathBuf),
}

pub fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Whether a folder's entry is a program. A pipe or a device is not, since reading it may never
/// end. A broken link is, so that it gets reported.
pub fn is_source(path: &Path, language: Language) -> bool {
    Language::of_path(path) == Some(language)
        && fs::metadata(path).ok().is_none_or(|metadata| metadata.is_file())
}

/// What makes two paths the same file.
pub fn identity(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.into())
}

/// A relative path as Git spells it, on any system.
pub fn slashed(relative: &Path) -> Vec<u8> {
    Vec::from_iter(relative.iter().map(|step| step.as_encoded_bytes())).join(&b'/')
}

/// A path for messages and JSON. Bytes that are not UTF-8 show as they do in a source.
pub fn name(path: &Path) -> String {
    if is_stdin(path) {
        "<stdin>".into()
    } else {
        decode_stray(path.as_os_str().as_encoded_bytes())
    }
}

pub fn quoted(path: &Path) -> String {
    format!("`{}`", name(path))
}

/// A path as a line for a script to read: its exact bytes, or Git's quoted form if a terminal would
/// act on them.
pub fn listed(path: &Path) -> Vec<u8> {
    let bytes = if is_stdin(path) { b"<stdin>" } else { path.as_os_str().as_encoded_bytes() };
    let is_plain = bytes.utf8_chunks().all(|chunk| printable(chunk.valid()) == chunk.valid());
    let mut line = if is_plain { bytes.to_vec() } else { diff::escaped(bytes).into_bytes() };
    line.push(b'\n');
    line
}

impl File {
    pub fn read(path: &Path) -> Result<Self, Refusal> {
        refuse_if_output(path).and_then(|()| Self::peek(path))
    }

    /// Reads a file that may turn out to be no part of the input.
    pub fn peek(path: &Path) -> Result<Self, Refusal> {
        // One byte past the limit is enough to refuse a file, even an endless one.
        let mut bytes = Vec::new();
        let mut read =
            |reader: &mut dyn Read| reader.take(FILE_BYTES as u64 + 1).read_to_end(&mut bytes);
        let outcome = if is_stdin(path) {
            read(&mut io::stdin())
        } else {
            fs::File::open(path).and_then(|mut file| read(&mut file))
        };
        outcome.map_err(|cause| Refusal::about(path, unreadable(path, &cause)))?;
        let identity = if is_stdin(path) { path.into() } else { identity(path) };
        Self::new(path, identity, decode(&bytes))
    }

    pub(super) fn new(
        path: &Path,
        identity: PathBuf,
        decoded: Result<(String, Encoding), DecodeError>,
    ) -> Result<Self, Refusal> {
        let name = name(path);
        let (text, encoding) = decoded.map_err(|problem| {
            let code = if problem == DecodeError::TooLarge { Code::Limit } else { Code::Syntax };
            let message = match problem {
                DecodeError::TooLarge => {
                    format!("`{name}` is too large: the limit is {} MiB", FILE_BYTES >> 20)
                }
                DecodeError::Binary => {
                    format!("`{name}` is a binary file, not Grift text: it holds a NUL byte")
                }
                DecodeError::BrokenUtf16 => {
                    format!("`{name}` starts as UTF-16 but is binary or cut short")
                }
            };
            Refusal::about(path, Diagnostic::error(message).code(code))
        })?;
        let storage = fs::metadata(&identity)
            .ok()
            .as_ref()
            .and_then(inode)
            .unwrap_or_else(|| Storage::Path(identity.clone()));
        Ok(Self {
            path: path.into(),
            identity,
            storage,
            source: SourceFile::new(name, text),
            encoding,
        })
    }
}

pub fn read_bytes(path: &Path) -> Result<Vec<u8>, Refusal> {
    refuse_if_output(path)?;
    fs::read(path).map_err(|cause| Refusal::about(path, unreadable(path, &cause)))
}

/// Catches `grift-migrate f > f`, however the file is named on either side.
pub fn refuse_if_output(path: &Path) -> Result<(), Refusal> {
    let Some(length) = length_if_output(path) else { return Ok(()) };
    let error = Diagnostic::error(format!("{} is both an input and the output", quoted(path)));
    let error = match length {
        0 => error.note(
            "the shell emptied it before grift-migrate started; \
             restore it from version control or a backup",
        ),
        _ => error.note("the file is as it was"),
    };
    let error = error.hint("use `--write` to migrate a file in place, or redirect to another file");
    Err(Refusal { bars_output: true, ..Refusal::about(path, error) })
}

#[cfg(unix)]
fn length_if_output(path: &Path) -> Option<u64> {
    use std::os::fd::{AsFd, BorrowedFd};

    let of_stream = |stream: BorrowedFd| fs::File::from(stream.try_clone_to_owned()?).metadata();
    let output = of_stream(io::stdout().as_fd()).ok().filter(fs::Metadata::is_file)?;
    let input = if is_stdin(path) { of_stream(io::stdin().as_fd()) } else { fs::metadata(path) };
    (inode(&input.ok()?) == inode(&output)).then_some(output.len())
}

#[cfg(unix)]
fn inode(file: &fs::Metadata) -> Option<Storage> {
    use std::os::unix::fs::MetadataExt;
    Some(Storage::Inode { device: file.dev(), number: file.ino() })
}

#[cfg(not(unix))]
fn inode(_: &fs::Metadata) -> Option<Storage> {
    None
}

#[cfg(not(unix))]
fn length_if_output(_: &Path) -> Option<u64> {
    None
}

fn unreadable(path: &Path, cause: &io::Error) -> Diagnostic {
    let error = Diagnostic::error(format!("cannot read {}: {cause}", quoted(path)));
    if cause.kind() != io::ErrorKind::NotFound {
        return error;
    }
    let name = |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let language = Language::of_path(path).unwrap_or_default();
    let ending = format!(".{}", language.extension());
    let near = siblings(path, language)
        .into_iter()
        .map(|sibling| {
            (
                strsim::osa_distance(
                    name(&sibling).trim_end_matches(&ending),
                    name(path).trim_end_matches(&ending),
                ),
                sibling,
            )
        })
        .min();
    match near.filter(|(distance, near)| *distance <= 2 && near != path) {
        Some((_, near)) => error.hint(format!("did you mean {}?", quoted(&near))),
        None => error.hint("check the path; `grift-migrate --help` lists the commands"),
    }
}

/// A language's files in the folder that holds `path`, in order.
pub fn siblings(path: &Path, language: Language) -> Vec<PathBuf> {
    let folder = path.parent().unwrap_or(Path::new(""));
    let entries = fs::read_dir(folder.join(".")).into_iter().flatten().flatten();
    let mut paths: Vec<PathBuf> = entries
        .map(|entry| folder.join(entry.file_name()))
        .filter(|path| is_source(path, language))
        .collect();
    paths.sort();
    paths
}
