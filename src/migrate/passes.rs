//! Infers and rewrites until a pass leaves nothing for the next.
//!
//! The last pass either changed nothing, or was settled by unification alone, with no search and no
//! guess. Another would then find the same types.

use rustc_hash::FxHashSet;

use super::{Revision, warnings};
use crate::base::options::{Options, Prefer};
use crate::base::stats::{Monitor, Stage};
use crate::check::Failure;
use crate::diagnostic::Diagnostic;
use crate::infer::{Inference, Task, infer};
use crate::passes::{Note, NoteKind};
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
    /// The bases before that, if the text has been handed from one preference to another.
    pub earlier_bases: Vec<(Revision, Prefer)>,
    /// Their places are in the input.
    pub warnings: Vec<Diagnostic>,
    /// Slots of the input.
    pub guessed: FxHashSet<SlotId>,
    pub is_optimal: bool,
    /// A rewrite may have let a failing run go on.
    pub may_go_on: bool,
    /// Slots of the input, whose types no further pass may change.
    pub held: Vec<SlotId>,
    passes: Passes,
}

/// Is shown the text, the task and the outcome of the first pass, and of each that writes something.
pub type Witness<'a> = &'a mut dyn FnMut(&Revision, &Task, &Inference);

#[derive(Clone, Copy, Default)]
struct Passes {
    made: usize,
    are_over: bool,
}

impl Attempt {
    pub fn new(revision: Revision, warnings: Vec<Diagnostic>) -> Self {
        Self {
            basis: revision.clone(),
            earlier_bases: Vec::new(),
            revision,
            warnings,
            guessed: FxHashSet::default(),
            is_optimal: true,
            may_go_on: false,
            held: Vec::new(),
            passes: Passes::default(),
        }
    }

    /// Goes on from the printed tree, with a note for each change.
    pub fn with_rewrites(&self, printed: Revision, changes: &[Note]) -> Self {
        let may_go_on = self.may_go_on || changes.iter().any(|it| it.kind == NoteKind::Filled);
        let notes = changes.iter().map(|change| &change.report);
        let fresh = Self::new(printed, self.warnings.iter().chain(notes).cloned().collect());
        let (guessed, earlier_bases) = (self.guessed.clone(), self.earlier_bases.clone());
        Self { guessed, earlier_bases, may_go_on, ..fresh }
    }

    /// Takes the text for the author's, as a second migration would.
    pub fn adopted(mut self) -> Self {
        self.revision.adopt();
        Self { passes: Passes::default(), ..self }
    }

    /// Makes the text, which was found under `prefer`, the basis for passes with another preference.
    pub fn handed_on(mut self, prefer: Prefer) -> Self {
        let basis = std::mem::replace(&mut self.basis, self.revision.clone());
        self.earlier_bases.push((basis, prefer));
        Self { passes: Passes::default(), ..self }
    }

    /// Makes the passes that are left.
    pub fn annotated(self, options: &Options, monitor: &mut Monitor) -> Result<Self, Failure> {
        self.annotated_before(&mut |_, _, _| {}, options, monitor)
    }

    pub fn annotated_before(
        mut self,
        witness: Witness,
        options: &Options,
        monitor: &mut Monitor,
    ) -> Result<Self, Failure> {
        while !self.passes.are_over {
            self.make_a_pass(witness, options, monitor)?;
        }
        Ok(self)
    }

    fn make_a_pass(
        &mut self,
        witness: Witness,
        options: &Options,
        monitor: &mut Monitor,
    ) -> Result<(), Failure> {
        let held = self.held_now();
        let Self { revision, warnings, guessed, is_optimal, passes, .. } = self;
        let pass = passes.made + 1;
        let analysis = Analysis::new(revision.current(), options.mode);
        let is_our_wrap = |slot| revision.is_our_wrap(slot);
        let task = Task { analysis: &analysis, options, is_our_wrap: &is_our_wrap, held: &held };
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
            witness(revision, &task, &inference);
            let found = warnings::of_pass(analysis.document, &inference);
            warnings.extend(found.into_iter().map(|warning| revision.placed_in_input(warning)));
            *is_optimal &= inference.unproved.is_empty();
        }
        if !inference.guessed.is_empty() {
            let own: FxHashSet<SlotId> = inference.guessed.iter().copied().collect();
            let slots = revision.input_slots().into_iter_enumerated();
            guessed.extend(
                slots.filter(|(_, it)| it.is_some_and(|it| own.contains(&it))).map(|it| it.0),
            );
        }
        let is_last = edits.is_empty() || !inference.searched && inference.guessed.is_empty();
        drop((inference, analysis));
        revision.apply(edits, monitor)?;
        let is_cut_short = !is_last && pass == MAX_PASSES;
        warnings.extend(is_cut_short.then(|| warnings::unsettled(MAX_PASSES)));
        *passes = Passes { made: pass, are_over: is_last || is_cut_short };
        Ok(())
    }

    /// The held slots, as slots of the current text.
    fn held_now(&self) -> Vec<SlotId> {
        if self.held.is_empty() {
            return Vec::new();
        }
        let current = self.revision.input_slots();
        self.held.iter().filter_map(|&slot| current[slot]).collect()
    }
}
