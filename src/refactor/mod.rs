//! The rewrites that come before inference: `--specialize` and `--fill-placeholders`.
//!
//! Each is safe by itself, whatever is chosen; the estimated cost only decides which are kept.
//! They feed each other: a copy sets a placeholder apart, and filling it gives the copy its type.
//!
//! ```text
//! copy for each use -> fill -> merge the copies of one type -> take back what does not pay
//! ```

mod change;
mod fill;
mod search;
mod specialize;
mod splice;

use std::sync::Arc;

use rustc_hash::FxHashSet;

pub use change::Change;
pub use search::{Boldest, Migrate, Score};
pub use splice::SpliceMap;

use crate::base::options::Options;
use crate::base::stats::Monitor;
use crate::check::Document;
use crate::source::{Sources, Span};
use crate::values::Analysis;
use specialize::{Catalog, Plan};

/// A rewritten program that has not been migrated yet.
pub struct Draft {
    pub document: Document,
    pub steps: Vec<Arc<SpliceMap>>,
    /// Their places are in the text before the steps.
    pub changes: Vec<Change>,
}

/// One way to rewrite a program.
#[derive(Clone)]
struct Recipe {
    copies: Plan,
    /// The placeholders to leave alone.
    unfilled: FxHashSet<Span>,
}

struct Drafter<'a> {
    document: &'a Document,
    options: &'a Options,
    catalog: Catalog<'a>,
}

impl<'a> Drafter<'a> {
    fn new(document: &'a Document, options: &'a Options) -> Self {
        Self { document, options, catalog: Catalog::new(document, options) }
    }

    /// A copy for each type, and every placeholder filled.
    fn boldest(&self) -> Recipe {
        let mut recipe =
            Recipe { copies: Plan::for_each_use(&self.catalog), unfilled: FxHashSet::default() };
        if recipe.copies.has_copies(&self.catalog) {
            recipe.copies = match self.draft(&recipe) {
                Some(draft) => recipe.copies.merged_by_type(&self.catalog, &draft, self.options),
                None => Plan::without_copies(&self.catalog),
            };
        }
        recipe
    }

    /// `None` if the recipe changes nothing.
    fn draft(&self, recipe: &Recipe) -> Option<Draft> {
        // Where a variable captures `begin`, some uses of it have no text.
        if !self.document.program.captured.is_empty() {
            return None;
        }
        let copied = specialize::write(&self.catalog, &recipe.copies);
        let copied =
            copied.and_then(|(spliced, changes)| Draft::read(spliced, Vec::new(), changes));
        if !self.options.fill_placeholders {
            return copied;
        }
        let document = copied.as_ref().map_or(self.document, |draft| &draft.document);
        let place = |span| copied.as_ref().map_or(span, |draft| draft.steps[0].span_before(span));
        let mut fills = fill::find(&Analysis::new(document, self.options.mode), self.options.mode);
        fills.retain(|fill| !recipe.unfilled.contains(&place(fill.literal)));
        if fills.is_empty() {
            return copied;
        }
        let spliced = fill::write(&document.sources, &fills);
        let filled = fills
            .into_iter()
            .map(|fill| Change::Fill { literal: place(fill.literal), value: fill.value });
        let filled: Vec<Change> = filled.collect();
        let (steps, mut changes) =
            copied.map(|draft| (draft.steps, draft.changes)).unwrap_or_default();
        changes.extend(filled);
        Draft::read(spliced, steps, changes)
    }
}

impl Draft {
    fn read(
        (sources, step): (Sources, SpliceMap),
        mut steps: Vec<Arc<SpliceMap>>,
        changes: Vec<Change>,
    ) -> Option<Self> {
        steps.push(step.into());
        let document = Document::reread(sources, &mut Monitor::default());
        debug_assert!(document.is_ok(), "a draft fails its check: {:?}", document.err());
        Some(Self { document: document.ok()?, steps, changes })
    }
}
