//! The whole migration: defer static errors, then infer and rewrite until nothing changes.
//!
//! The checker reads every text that we write, so what comes out is well typed. And since the last
//! pass changed nothing, migrating the output again changes nothing.

mod revision;
mod warnings;

use index_vec::IndexVec;
use rustc_hash::FxHashSet;

pub use revision::Revision;

use crate::context::ContextType;
use crate::diagnostic::Diagnostic;
use crate::document::{Document, Failure};
use crate::infer::infer;
use crate::options::Options;
use crate::quirks;
use crate::rewrite::annotate::annotate;
use crate::source::{Sources, Span};
use crate::stats::{Monitor, Stage};
use crate::syntax::ast::SlotId;
use crate::types::Ty;
use crate::values::Analysis;

/// A pass that searched can leave the next one more to find, since a written type has holes of its
/// own. That settles within a pass or two; this bound only rules out an endless loop.
const MAX_PASSES: usize = 16;

pub struct Migrated {
    /// The input with its static errors deferred: the first version that can be inferred or run.
    pub start: Revision,
    revision: Revision,
    /// The output's slot for each slot of the input.
    slots: IndexVec<SlotId, SlotId>,
    /// Their places are in the input.
    pub warnings: Vec<Diagnostic>,
    pub guessed: FxHashSet<SlotId>,
    pub is_optimal: bool,
}

pub fn migrate(
    sources: &Sources,
    options: &Options,
    monitor: &mut Monitor,
) -> Result<Migrated, Failure> {
    let options = &options.in_effect(sources.language);
    let (start, mut warnings) = Revision::well_typed(sources, options, monitor)?;
    options.at.as_deref().map(|at| ContextType::read(at, start.input())).transpose()?;
    let mut revision = start.clone();
    warnings.extend(warnings::of_input(revision.input(), options));
    let (mut guessed, mut is_optimal) = (FxHashSet::default(), true);
    for pass in 1..=MAX_PASSES {
        let analysis = Analysis::new(revision.current(), options.mode);
        let inference = infer(&analysis, options, monitor);
        if pass == 1 {
            let found = quirks::warnings(&analysis);
            warnings.extend(found.into_iter().map(|warning| revision.placed_in_input(warning)));
        }
        let edits = monitor.time(Stage::Rewrite, |_| {
            annotate(&analysis, &inference, options, |slot| revision.is_wrap(slot))
        });
        monitor.stats.passes = pass;
        if pass == 1 || !edits.is_empty() {
            let found = warnings::of_pass(&analysis, &inference);
            warnings.extend(found.into_iter().map(|warning| revision.placed_in_input(warning)));
            is_optimal &= inference.unproved.is_empty();
        }
        if !inference.guessed.is_empty() {
            let slots = revision.input_slots();
            guessed
                .extend(inference.guessed.iter().filter_map(|slot| slots.binary_search(slot).ok()));
        }
        let is_last = edits.is_empty() || !inference.searched && inference.guessed.is_empty();
        drop((inference, analysis));
        revision.apply(edits, monitor)?;
        if is_last {
            break;
        }
    }
    warnings.sort_by(|one, other| (one.span(), &one.message).cmp(&(other.span(), &other.message)));
    warnings.dedup_by(|one, other| (one.span(), &one.message) == (other.span(), &other.message));
    monitor.stats.casts_before = revision.input().typing.casts.len();
    monitor.stats.casts_after = revision.current().typing.casts.len();
    Ok(Migrated { start, slots: revision.input_slots(), revision, warnings, guessed, is_optimal })
}

impl Migrated {
    pub fn input(&self) -> &Document {
        self.revision.input()
    }

    pub fn output(&self) -> &Document {
        self.revision.current()
    }

    /// Where some text of the output comes from.
    pub fn span_in_input(&self, span: Span) -> Span {
        self.revision.span_in_input(span)
    }

    /// The type that a slot of the input has in the output, and in the output's store of types.
    pub fn after(&self, slot: SlotId) -> Ty {
        self.output().typing.slots[self.slots[slot]]
    }
}
