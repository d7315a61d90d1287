//! The definitions of a whole workspace, by name.

use std::ops::Range;
use std::path::PathBuf;

use rayon::prelude::*;

use super::outline::items;
use crate::base::language::Language;
use crate::check::Document;
use crate::source::Sources;
use crate::workspace::Workspace;
use crate::workspace::files::File;

pub struct Found {
    pub file: File,
    pub definitions: Vec<Definition>,
}

pub struct Definition {
    pub name: String,
    pub is_function: bool,
    pub range: Range<usize>,
}

/// Those whose names have the letters of a query in order, in some files and in the source files of
/// some folders. Each file is read alone, so a fault in one hides no other.
pub fn search(
    workspace: &Workspace,
    mut paths: Vec<PathBuf>,
    folders: &[PathBuf],
    query: &str,
) -> Vec<Found> {
    for folder in folders {
        paths.extend(workspace.sources_in(folder).into_iter().flatten().flatten());
    }
    let mut files: Vec<File> = paths.iter().filter_map(|path| workspace.peek(path)).collect();
    files.sort_by(|one, other| one.identity.cmp(&other.identity));
    files.dedup_by(|one, other| one.identity == other.identity);
    files.into_par_iter().filter_map(|file| definitions(file, &query.to_lowercase())).collect()
}

fn definitions(file: File, query: &str) -> Option<Found> {
    let language = Language::of_path(&file.path).unwrap_or_default();
    let sources = Sources::new(vec![file.source.clone()]).with_language(language);
    let (Document { program, .. }, mut definitions) =
        (Document::draft(&sources, None)?, Vec::new());
    for (variable, value) in items(&program).into_iter().filter_map(|item| item.definition) {
        let span = program.variables[variable];
        let mut letters = sources.slice(span).chars().flat_map(char::to_lowercase);
        if query.chars().all(|wanted| letters.any(|letter| letter == wanted)) {
            let is_function = program.lambda(program.unascribed(value)).is_some();
            definitions.push(Definition {
                name: sources.slice(span).into(),
                is_function,
                range: span.start()..span.end(),
            });
        }
    }
    Some(Found { file, definitions })
}
