//! Infers and rewrites until a pass leaves nothing for the next.
//!
//! The last pass either changed nothing, or was settled by unification alone, with no search and no
//! guess. Another would then find the same types.

use rustc_hash::FxHashSet;

use super::{Revision, warnings};
use crate::base::options::Options;
use crate::base::stats::{Monitor, Stage};
use crate::check::Failure;
use crate::diagnostic::Diagnostic;
use crate::infer::{Task, infer};
use crate::quirks;
use crate::rewrite::annotate::annotate;
use crate::syntax::ast::SlotId;
use crate::values::Analysis;

/// A pass that searched can leave the next one more to find, since a written type has holes of its
/// own. That settles within a pass or two; this bound only rules out an endless loop.
pub const MAX_PASSES: usize = 16;

/// A revision, with what was learnt on the way to it.
#[derive(Clone)]
pub struct Attempt {
    pub revision: Revision,
    /// What inference last started from.
    pub basis: Revision,
    /// Their places are in the input.
    pub warnings: Vec<Diagnostic>,
    /// Slots of the input.
    pub guessed: FxHashSet<SlotId>,
    pub is_optimal: bool,
    pub has_fills: bool,
    pub passes: Passes,
}

#[derive(Clone, Copy, Default)]
pub struct Passes {
    made: usize,
    are_over: bool,
}

impl Attempt {
    pub fn new(revision: Revision, warnings: Vec<Diagnostic>) -> Self {
        Self {
            basis: revision.clone(),
            revision,
            warnings,
            guessed: FxHashSet::default(),
            is_optimal: true,
            has_fills: false,
            passes: Passes::default(),
        }
    }

    /// Makes the passes that are left.
    pub fn annotated(mut self, options: &Options, monitor: &mut Monitor) -> Result<Self, Failure> {
        while !self.passes.are_over {
            self = self.after_a_pass(options, monitor)?;
        }
        Ok(self)
    }

    pub fn after_a_pass(
        mut self,
        options: &Options,
        monitor: &mut Monitor,
    ) -> Result<Self, Failure> {
        let Self { revision, warnings, guessed, is_optimal, passes, .. } = &mut self;
        let pass = passes.made + 1;
        let analysis = Analysis::new(revision.current(), options.mode);
        let is_our_wrap = |slot| revision.is_our_wrap(slot);
        let task = Task { analysis: &analysis, options, is_our_wrap: &is_our_wrap };
        let mut work = || infer(&task, monitor);
        // A pass that follows a search mostly searches too.
        let inference = if pass == 1 { work() } else { analysis.prepare_during(work) };
        if pass == 1 {
            let found = quirks::warnings(&analysis);
            warnings.extend(found.into_iter().map(|warning| revision.placed_in_input(warning)));
        }
        let edits = monitor.time(Stage::Rewrite, |_| annotate(&task, &inference));
        monitor.stats.passes = pass;
        if pass == 1 || !edits.is_empty() {
            let found = warnings::of_pass(&analysis, &inference);
            warnings.extend(found.into_iter().map(|warning| revision.placed_in_input(warning)));
            *is_optimal &= inference.unproved.is_empty();
        }
        if !inference.guessed.is_empty() {
            let slots = revision.input_slots();
            guessed
                .extend(inference.guessed.iter().filter_map(|slot| slots.binary_search(slot).ok()));
        }
        let is_last = edits.is_empty() || !inference.searched && inference.guessed.is_empty();
        drop((inference, analysis));
        revision.apply(edits, monitor)?;
        let is_cut_short = !is_last && pass == MAX_PASSES;
        warnings.extend(is_cut_short.then(|| warnings::unsettled(MAX_PASSES)));
        *passes = Passes { made: pass, are_over: is_last || is_cut_short };
        Ok(self)
    }
}
