//! `file:` URIs and paths.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use gen_lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

const RESERVED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// `None` for a buffer that is no file on this machine.
pub fn to_path(Uri(uri): &Uri) -> Option<PathBuf> {
    let (_, rest) =
        uri.split_once(':').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("file"))?;
    let path = match rest.strip_prefix("//") {
        Some(after) => after.strip_prefix("localhost").unwrap_or(after),
        None => rest,
    };
    path.starts_with('/').then(|| from_bytes(percent_decode_str(path).collect()).into())
}

pub fn of_path(path: &Path) -> Uri {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.into());
    Uri(format!("file://{}", percent_encode(&to_bytes(path), RESERVED)))
}

/// With the folder spelled as it is in the URI of another file, if that is in the same one.
pub fn beside(other: &Uri, path: &Path) -> Uri {
    let usual = of_path(path);
    let parts = other.0.rsplit_once('/').zip(usual.0.rsplit_once('/'));
    let alike = parts.map(|((folder, _), (_, name))| Uri(format!("{folder}/{name}")));
    alike.filter(|alike| key(alike) == usual.0).unwrap_or(usual)
}

/// What all the spellings of a URI have in common.
pub fn key(uri: &Uri) -> String {
    to_path(uri).map_or_else(|| uri.0.clone(), |path| of_path(&path).0)
}

#[cfg(unix)]
fn from_bytes(bytes: Vec<u8>) -> OsString {
    std::os::unix::ffi::OsStringExt::from_vec(bytes)
}

#[cfg(unix)]
fn to_bytes(path: PathBuf) -> Vec<u8> {
    path.into_os_string().into_encoded_bytes()
}

/// `/C:/a` is `C:\a`.
#[cfg(not(unix))]
fn from_bytes(bytes: Vec<u8>) -> OsString {
    String::from_utf8_lossy(&bytes[1..]).replace('/', "\\").into()
}

#[cfg(not(unix))]
fn to_bytes(path: PathBuf) -> Vec<u8> {
    format!("/{}", path.display()).replace('\\', "/").into()
}
