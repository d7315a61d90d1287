//! Reads source files, and names them.

use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::terminal::Refusal;
use crate::diagnostic::{Diagnostic, printable};
use crate::limits::FILE_BYTES;
use crate::source::SourceFile;
use crate::source::encoding::{DecodeError, Encoding, decode, decode_stray};

#[derive(Clone, Debug)]
pub struct File {
    /// As the user gave it.
    pub path: PathBuf,
    /// Where it really is; see [`identity`].
    pub identity: PathBuf,
    pub source: SourceFile,
    pub encoding: Encoding,
}

pub fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub fn has_extension(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("grift"))
}

/// Whether a folder's entry is a program. A pipe or a device is not, since reading it may never
/// end. A broken link is, so that it gets reported.
pub fn is_source(path: &Path) -> bool {
    has_extension(path) && fs::metadata(path).ok().is_none_or(|metadata| metadata.is_file())
}

/// What makes two paths the same file.
pub fn identity(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.into())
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

/// A path as a line for a script to read. Bytes that are not UTF-8 stay, so that it can be opened.
pub fn listed(path: &Path) -> Vec<u8> {
    let bytes = if is_stdin(path) { b"<stdin>" } else { path.as_os_str().as_encoded_bytes() };
    let chunks = bytes.utf8_chunks();
    let mut line: Vec<u8> = chunks
        .flat_map(|chunk| [printable(chunk.valid()).as_bytes(), chunk.invalid()].concat())
        .collect();
    line.push(b'\n');
    line
}

impl File {
    pub fn read(path: &Path) -> Result<Self, Refusal> {
        refuse_if_output(path)?;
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
        let name = name(path);
        let (text, encoding) = decode(&bytes).map_err(|problem| {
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
            Refusal::about(path, Diagnostic::error(message))
        })?;
        let identity = if is_stdin(path) { path.into() } else { identity(path) };
        Ok(Self { path: path.into(), identity, source: SourceFile::new(name, text), encoding })
    }
}

pub fn read_bytes(path: &Path) -> Result<Vec<u8>, Refusal> {
    refuse_if_output(path)?;
    fs::read(path).map_err(|cause| Refusal::about(path, unreadable(path, &cause)))
}

/// Catches `grift-migrate f > f`, however the file is named on either side.
fn refuse_if_output(path: &Path) -> Result<(), Refusal> {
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
    use std::os::unix::fs::MetadataExt;

    let of_stream = |stream: BorrowedFd| fs::File::from(stream.try_clone_to_owned()?).metadata();
    let output = of_stream(io::stdout().as_fd()).ok().filter(fs::Metadata::is_file)?;
    let input = if is_stdin(path) { of_stream(io::stdin().as_fd()) } else { fs::metadata(path) };
    let place = |file: &fs::Metadata| (file.dev(), file.ino());
    (place(&input.ok()?) == place(&output)).then_some(output.len())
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
        Some((_, near)) => error.hint(format!("did you mean {}?", quoted(&near))),
        None => error.hint("check the path; `grift-migrate --help` lists the commands"),
    }
}

/// The `.grift` files in the folder that holds `path`, in order.
pub fn siblings(path: &Path) -> Vec<PathBuf> {
    let folder = path.parent().unwrap_or(Path::new(""));
    let entries = fs::read_dir(folder.join(".")).into_iter().flatten().flatten();
    let mut paths: Vec<PathBuf> = entries
        .map(|entry| folder.join(entry.file_name()))
        .filter(|path| is_source(path))
        .collect();
    paths.sort();
    paths
}
