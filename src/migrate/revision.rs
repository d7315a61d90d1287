//! A program as it is being rewritten, with the way back to the text that the user gave.

use std::sync::Arc;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use crate::base::options::{Mode, Options};
use crate::base::stats::{Monitor, Stage};
use crate::check::{Document, Failure};
use crate::cost::{Accountant, Bill};
use crate::diagnostic::{Code, Diagnostic, Severity};
use crate::rewrite::{Edits, OffsetMap, Overlap};
use crate::source::{Sources, Span};
use crate::syntax::ast::{ExprId, SlotId, SlotKind, SlotSyntax};
use crate::tree::print::OriginMap;
use crate::types::Ty;

#[derive(Clone)]
pub struct Revision {
    input: Arc<Document>,
    rewritten: Option<Arc<Document>>,
    steps: Vec<Step>,
    /// How many of the first steps count as the author's work.
    adopted: usize,
    /// Some of the author's types have been changed, and some ascriptions may be gone.
    is_mended: bool,
}

/// An accountant, and the step from which on the places of its bills are traced back.
pub struct Pricing {
    accountant: Accountant,
    first_step: usize,
}

#[derive(Clone)]
enum Step {
    /// Annotations and wraps.
    Edits(Arc<OffsetMap>),
    /// The printed tree.
    Printed(Arc<OriginMap>),
}

impl Revision {
    /// Defers a program's static type errors, with a warning for each.
    pub fn well_typed(
        input: Arc<Document>,
        options: &Options,
        monitor: &mut Monitor,
    ) -> Result<(Self, Vec<Diagnostic>), Failure> {
        if options.strict && !input.typing.errors.is_empty() {
            return Err(input.type_errors(Severity::Error));
        }
        let (mut edits, mut warnings) = (Edits::default(), Vec::new());
        for error in &input.typing.errors {
            let report = |severity| error.diagnostic(severity, &input.program, &input.typing.types);
            let mut wrap = None;
            for &culprit in &error.culprits {
                let culprit = &input.program.exprs[culprit];
                wrap = edits.wrap(culprit).and(culprit.wrap_as_written());
                if wrap.is_none() {
                    break;
                }
            }
            let Some(wrap) = wrap else {
                let why = "it cannot be deferred, because `(ann e Dyn)` cannot be written here";
                return Err(vec![report(Severity::Error).note(why)]);
            };
            let deferred =
                format!("deferred to run time with {wrap}; `--strict` refuses it instead");
            warnings.push(report(Severity::Warning).note(deferred));
        }
        let mut revision = Self::of(input);
        revision.apply(edits, monitor)?;
        Ok((revision, warnings))
    }

    pub fn of(input: impl Into<Arc<Document>>) -> Self {
        Self {
            input: input.into(),
            rewritten: None,
            steps: Vec::new(),
            adopted: 0,
            is_mended: false,
        }
    }

    pub fn unrevised(&self) -> Self {
        Self::of(self.input.clone())
    }

    pub fn input(&self) -> &Document {
        &self.input
    }

    pub fn current(&self) -> &Document {
        self.rewritten.as_ref().unwrap_or(&self.input)
    }

    pub fn shared(&self) -> Arc<Document> {
        self.rewritten.as_ref().unwrap_or(&self.input).clone()
    }

    /// Rewrites the text and checks the result. It may have type errors only if a mend left some.
    pub fn apply(&mut self, edits: Edits, monitor: &mut Monitor) -> Result<(), Failure> {
        match self.is_mended && !self.current().typing.errors.is_empty() {
            true => self.apply_and(Document::reread_with_errors, edits, monitor),
            false => self.apply_and(Document::reread, edits, monitor),
        }
    }

    /// Changes the author's types. The result may have type errors.
    pub fn mend(&mut self, edits: Edits, monitor: &mut Monitor) -> Result<(), Failure> {
        self.is_mended = true;
        self.apply_and(Document::reread_with_errors, edits, monitor)
    }

    fn apply_and(
        &mut self,
        read: fn(Sources, &mut Monitor) -> Result<Document, Diagnostic>,
        edits: Edits,
        monitor: &mut Monitor,
    ) -> Result<(), Failure> {
        if edits.is_empty() {
            return Ok(());
        }
        let applied = monitor.time(Stage::Rewrite, |_| edits.apply(&self.current().sources));
        let (sources, step) = applied.map_err(|Overlap(span)| {
            self.bug(Diagnostic::error("two edits overlap").label(span, ""))
        })?;
        self.steps.push(Step::Edits(step.into()));
        // The last text's tree goes first, to keep the peak of memory down.
        self.rewritten = None;
        let document = read(sources, monitor).map_err(|cause| self.bug(cause))?;
        self.rewritten = Some(document.into());
        Ok(())
    }

    /// Goes on from what was printed for a tree of the current text. All of that counts as the author's.
    pub fn printed(
        &self,
        sources: Sources,
        map: OriginMap,
        monitor: &mut Monitor,
    ) -> Result<Self, Failure> {
        let mut printed = self.clone();
        printed.steps.push(Step::Printed(map.into()));
        printed.adopt();
        let document = Document::reread(sources, monitor).map_err(|cause| printed.bug(cause))?;
        Ok(Self { rewritten: Some(document.into()), ..printed })
    }

    /// Treats the wraps so far as the author's, as a migration of the current text would.
    pub fn adopt(&mut self) {
        self.adopted = self.steps.len();
    }

    pub fn bug(&self, cause: Diagnostic) -> Failure {
        let message =
            format!("internal error: the migrated program fails its check: {}", cause.message);
        let report = Diagnostic { message, ..self.placed_in_input(cause) }.code(Code::Bug);
        vec![
            report.note("this is a bug in grift-migrate, not in your program; nothing was written"),
        ]
    }

    /// Whether a slot of the current text is a wrap that we added, and may take away.
    pub fn is_our_wrap(&self, slot: SlotId) -> bool {
        self.is_wrap_from(&self.steps[self.adopted..], slot)
    }

    /// Whether it is a wrap that the input does not have, adopted or not.
    pub fn is_added_wrap(&self, slot: SlotId) -> bool {
        self.is_wrap_from(&self.steps, slot)
    }

    fn is_wrap_from(&self, steps: &[Step], slot: SlotId) -> bool {
        let slot = &self.current().program.slots[slot];
        slot.kind == SlotKind::Ascription && origin(steps, slot.site.start()).is_none()
    }

    /// Whether more than annotations and wraps may have changed.
    pub fn has_rewrites(&self) -> bool {
        !self.steps.iter().all(|step| matches!(step, Step::Edits(_)))
    }

    /// The current slot for each slot of the input, unless a rewrite has removed it. A definition
    /// that is copied keeps its own.
    pub fn input_slots(&self) -> IndexVec<SlotId, Option<SlotId>> {
        if self.is_mended || self.has_rewrites() {
            return self.slots_of(&self.unrevised());
        }
        let slots = self.current().program.slots.indices();
        slots.filter(|&slot| !self.is_added_wrap(slot)).map(Some).collect()
    }

    /// The same for the slots of a revision that this one went on from.
    pub fn slots_of(&self, earlier: &Self) -> IndexVec<SlotId, Option<SlotId>> {
        let (slots, steps) = (&self.current().program.slots, &self.steps[earlier.steps.len()..]);
        let own = slots.indices().filter(|&slot| !self.is_wrap_from(steps, slot));
        let origin = |id: SlotId| (span_before(steps, slots[id].site).start(), slots[id].kind);
        let by_origin: FxHashMap<_, SlotId> = own.rev().map(|id| (origin(id), id)).collect();
        let current = |slot: &SlotSyntax| by_origin.get(&(slot.site.start(), slot.kind)).copied();
        earlier.current().program.slots.iter().map(current).collect()
    }

    /// The type that each slot of the input has now. One that a rewrite has removed counts as Dyn.
    pub fn types_of_input_slots(&self) -> IndexVec<SlotId, Ty> {
        let types = &self.current().typing.slots;
        self.input_slots().into_iter().map(|slot| slot.map_or(Ty::DYN, |it| types[it])).collect()
    }

    /// The input's expression for each current one. A wrap of ours stands for its operand. No
    /// rewrite may have been applied.
    pub fn input_exprs(&self) -> IndexVec<ExprId, ExprId> {
        self.current().program.exprs_in(&self.input.program, |slot| self.is_added_wrap(slot))
    }

    /// Where a byte of the current text is in the input, or as an error what it stands for there.
    pub fn origin(&self, offset: usize) -> Result<usize, usize> {
        origin(&self.steps, offset)
            .ok_or_else(|| self.span_in_input(Span::new(offset, offset + 1)).start())
    }

    pub fn placed_in_input(&self, mut diagnostic: Diagnostic) -> Diagnostic {
        diagnostic.labels.iter_mut().for_each(|(span, _)| *span = self.span_in_input(*span));
        diagnostic
    }

    /// For this text and those that go on from it, by their places in the input.
    pub fn pricing(&self, mode: Mode) -> Pricing {
        let accountant = Accountant::new(self.current(), mode, &|span| self.span_in_input(span));
        Pricing { accountant, first_step: 0 }
    }

    /// The same by their places in this text, as a migration that starts from it would have it.
    pub fn own_pricing(&self, mode: Mode) -> Pricing {
        let accountant = Accountant::new(self.current(), mode, &|span| span);
        Pricing { accountant, first_step: self.steps.len() }
    }

    pub fn bill(&self, Pricing { accountant, first_step }: &Pricing) -> Bill {
        accountant.bill(self.current(), &|span| span_before(&self.steps[*first_step..], span))
    }

    pub fn span_in_input(&self, span: Span) -> Span {
        span_before(&self.steps, span)
    }
}

/// `None` for a byte that one of the steps wrote.
fn origin(steps: &[Step], offset: usize) -> Option<usize> {
    steps.iter().rev().try_fold(offset, |offset, step| step.origin(offset))
}

fn span_before(steps: &[Step], span: Span) -> Span {
    steps.iter().rev().fold(span, |span, step| step.span_before(span))
}

impl Step {
    /// `None` for a byte that this step wrote.
    fn origin(&self, offset: usize) -> Option<usize> {
        match self {
            Self::Edits(map) => map.origin(offset).ok(),
            Self::Printed(map) => map.origin(offset).ok(),
        }
    }

    fn span_before(&self, span: Span) -> Span {
        let map = match self {
            Self::Edits(map) => map,
            Self::Printed(map) => return map.span_before(span),
        };
        let start = map.origin(span.start()).unwrap_or_else(|edit| edit);
        let end =
            map.origin(span.end().saturating_sub(1)).map_or_else(|edit| edit, |last| last + 1);
        Span::new(start, end.max(start))
    }
}
