//! Lists of patterns, as a `.gitignore` has them.

use std::fs;
use std::path::Path;

use gix_ignore::glob::pattern::Case;
use gix_ignore::glob::{Pattern, wildmatch};

use super::files::slashed;

/// The most patterns that the braces of one may stand for.
const MOST_CHOICES: usize = 1_024;

#[derive(Default)]
pub struct Patterns(Vec<Pattern>);

impl Patterns {
    /// A file that cannot be read has none.
    pub fn of_file(path: &Path) -> Self {
        let mut patterns = Self::default();
        if path.is_file() {
            patterns.add_lines(&fs::read(path).unwrap_or_default());
        }
        patterns
    }

    /// In a settings file, `./` is the top, and `{a,b}` is either.
    pub fn add_setting(&mut self, pattern: &str) -> Result<(), &'static str> {
        let (sign, body) = pattern.split_at(usize::from(pattern.starts_with('!')));
        let body = match body.trim_start_matches("./") {
            "" | "." if !body.is_empty() => "*".into(),
            rest if rest != body => format!("/{}", rest.trim_start_matches('/')),
            _ => body.to_owned(),
        };
        // A slash in one choice ties them all to the top.
        let is_anchored = body.trim_end().trim_end_matches('/').contains('/');
        let choices = choices(&body)?;
        for choice in &choices {
            let is_loose = is_anchored && choices.len() > 1 && !choice.starts_with('/');
            self.add_lines(format!("{sign}{}{choice}", if is_loose { "/" } else { "" }).as_bytes());
        }
        Ok(())
    }

    /// Whether the last pattern that matches a path takes it, or is a `!`. The folders on the way to
    /// the path are not looked at.
    pub fn verdict(&self, relative: &Path, is_folder: bool) -> Option<bool> {
        let path = slashed(relative);
        let name = path.iter().rposition(|&byte| byte == b'/').map(|slash| slash + 1);
        let matches = |pattern: &&Pattern| {
            let (path, mode) = (path.as_slice().into(), wildmatch::Mode::NO_MATCH_SLASH_LITERAL);
            pattern.matches_repo_relative_path(path, name, Some(is_folder), Case::Sensitive, mode)
        };
        Some(!self.0.iter().rfind(matches)?.is_negative())
    }

    fn add_lines(&mut self, text: &[u8]) {
        self.0.extend(gix_ignore::parse(text, false).map(|(pattern, ..)| pattern));
    }
}

/// The patterns without braces that one stands for.
fn choices(pattern: &str) -> Result<Vec<String>, &'static str> {
    let (mut pending, mut all) = (vec![pattern.to_owned()], Vec::new());
    while let Some(pattern) = pending.pop() {
        let marks = innermost_braces(&pattern)?;
        let [open, .., close] = marks[..] else {
            all.push(pattern);
            continue;
        };
        for ends in marks.windows(2) {
            let choice = &pattern[ends[0] + 1..ends[1]];
            pending.push([&pattern[..open], choice, &pattern[close + 1..]].concat());
        }
        if all.len() + pending.len() > MOST_CHOICES {
            return Err("its braces have too many choices");
        }
    }
    Ok(all)
}

/// The offsets of a `{`, its commas and its `}`. None if there are no braces.
fn innermost_braces(pattern: &str) -> Result<Vec<usize>, &'static str> {
    let (mut marks, mut offset) = (Vec::new(), 0);
    while let Some(&byte) = pattern.as_bytes().get(offset) {
        match byte {
            b'\\' => offset += 1,
            b'[' => {
                let mut class = pattern.bytes().skip(offset + 2);
                offset += class.position(|byte| byte == b']').map_or(0, |length| length + 2);
            }
            b'{' => marks = vec![offset],
            b',' if !marks.is_empty() => marks.push(offset),
            b'}' if !marks.is_empty() => return Ok([marks, vec![offset]].concat()),
            _ => {}
        }
        offset += 1;
    }
    if marks.is_empty() { Ok(marks) } else { Err("a `{` is not closed; `\\{` is the character") }
}
