//! `--emit-smt`: makes a migration's passes again, and writes the search of each as a script.

use super::{Attempt, Migrated, Revision};
use crate::base::options::Options;
use crate::base::stats::Monitor;
use crate::check::Failure;
use crate::infer::script::Script;
use crate::infer::{Inference, Search, Task};
use crate::source::Span;

/// One script for the first pass, and one for each later pass that finds more.
pub fn scripts(migrated: &Migrated, options: &Options) -> Result<Vec<String>, Failure> {
    let input = &migrated.input().sources;
    let last = (migrated.basis.clone(), options.prefer);
    let mut scripts = Vec::new();
    for (basis, prefer) in migrated.earlier_bases.iter().cloned().chain([last]) {
        let options = &Options { prefer, ..options.in_effect(input.language) };
        let mut write = |text: &Revision, task: &Task, inference: &Inference| {
            let search = Search::everywhere(&inference.graph, task.analysis, options);
            let address = |span: Span| input.place_in_program(text.span_in_input(span).start());
            scripts.push(Script::new(&search, text.current(), &address, prefer).to_string());
        };
        let start = Attempt::new(basis, Vec::new());
        start.annotated_before(&mut write, options, &mut Monitor::default())?;
    }
    Ok(scripts)
}
