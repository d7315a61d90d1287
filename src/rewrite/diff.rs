//! Unified diffs that `git apply` and `patch -p1` take, whatever the bytes in them.

use similar::udiff::UnifiedHunkHeader;
use similar::{Algorithm, DiffOp, DiffTag, capture_diff_slices, group_diff_ops};

const CONTEXT: usize = 3;

/// Empty if the two are the same.
pub fn unified(path: &[u8], old: &[u8], new: &[u8]) -> Vec<u8> {
    if old == new {
        return Vec::new();
    }
    // Diff tools end lines at line feeds only.
    let [old, new] =
        [old, new].map(|text| text.split_inclusive(|&byte| byte == b'\n').collect::<Vec<_>>());
    let operations = if old.len() == new.len() {
        line_by_line(&old, &new)
    } else {
        capture_diff_slices(Algorithm::Patience, &old, &new)
    };

    let mut diff =
        format!("--- {}\n+++ {}\n", header_name("a", path), header_name("b", path)).into_bytes();
    for hunk in group_diff_ops(operations, CONTEXT) {
        diff.extend(format!("{}\n", UnifiedHunkHeader::new(&hunk)).bytes());
        for (tag, old_lines, new_lines) in hunk.iter().map(DiffOp::as_tag_tuple) {
            if tag == DiffTag::Equal {
                push_lines(&mut diff, b' ', &old[old_lines]);
            } else {
                push_lines(&mut diff, b'-', &old[old_lines]);
                push_lines(&mut diff, b'+', &new[new_lines]);
            }
        }
    }
    diff
}

/// A migration adds no line breaks, so lines pair up by number and no search is needed.
fn line_by_line(old: &[&[u8]], new: &[&[u8]]) -> Vec<DiffOp> {
    let same: Vec<bool> = old.iter().zip(new).map(|(old, new)| old == new).collect();
    let mut next = 0;
    let operation = |run: &[bool]| {
        let (index, len) = (next, run.len());
        next += len;
        match run[0] {
            true => DiffOp::Equal { old_index: index, new_index: index, len },
            false => {
                DiffOp::Replace { old_index: index, old_len: len, new_index: index, new_len: len }
            }
        }
    };
    same.chunk_by(bool::eq).map(operation).collect()
}

fn push_lines(diff: &mut Vec<u8>, sign: u8, lines: &[&[u8]]) {
    for line in lines {
        diff.push(sign);
        diff.extend_from_slice(line);
        if !line.ends_with(b"\n") {
            diff.extend_from_slice(b"\n\\ No newline at end of file\n");
        }
    }
}

/// A path as Git writes it: quoted if it has odd characters or is not UTF-8, and ended by a tab if
/// it has spaces.
fn header_name(side: &str, path: &[u8]) -> String {
    match str::from_utf8(path).ok().filter(|path| !path.contains(is_odd)) {
        Some(path) if path.contains(' ') => format!("{side}/{path}\t"),
        Some(path) => format!("{side}/{path}"),
        None => escaped(&[side.as_bytes(), b"/", path].concat()),
    }
}

/// Git's quoted form of a path, which is plain ASCII.
pub fn escaped(path: &[u8]) -> String {
    let escape = |&byte: &u8| match char::from(byte) {
        plain if byte.is_ascii() && !is_odd(plain) => plain.to_string(),
        _ => format!("\\{byte:03o}"),
    };
    format!("\"{}\"", path.iter().map(escape).collect::<String>())
}

fn is_odd(character: char) -> bool {
    character.is_control() || "\"\\".contains(character)
}
