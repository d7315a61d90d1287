//! What to say of a static error: that `--retype` would mend it, or why it did not.

use rustc_hash::FxHashSet;

use super::{Mend, mend};
use crate::base::options::Options;
use crate::base::stats::Monitor;
use crate::check::{Derivation, Document, Node, TypeError};
use crate::diagnostic::{Code, Diagnostic, Severity};
use crate::source::{Sources, Span};
use crate::syntax::ast::SlotId;

/// In a program with more expressions, to find out would keep the user waiting for the error.
const EXPRS_TRIED: usize = 50_000;

/// Adds a hint to each static error among some reports that `--retype` would mend.
pub fn add_hints(reports: &mut [Diagnostic], sources: &Sources, options: &Options) {
    let mut errors = reports.iter_mut().filter(|report| report.code == Some(Code::Type)).peekable();
    let monitor = &mut Monitor::default();
    let Some(Ok(input)) = errors.peek().map(|_| Document::read(sources, monitor)) else { return };
    if !input.has_types_to_mend() {
        return;
    }
    if input.program.exprs.len() > EXPRS_TRIED {
        let hint = "if a written type has gone stale, `--retype` mends it";
        return errors.take(1).for_each(|error| *error = error.clone().hint(hint));
    }
    if let Ok(mend) = mend(input.into(), &options.in_effect(sources.language), monitor) {
        mend.add_hints(errors);
    }
}

impl Mend {
    pub fn add_hints<'a>(&self, reports: impl IntoIterator<Item = &'a mut Diagnostic>) {
        let mended = self.mended_errors();
        for report in reports {
            if report.code == Some(Code::Type)
                && report.span().is_some_and(|it| mended.contains(&it))
            {
                *report = report
                    .clone()
                    .hint("a written type has gone stale, and `--retype` would mend it");
            }
        }
    }

    /// The places of the input's static errors that are gone.
    pub fn mended_errors(&self) -> FxHashSet<Span> {
        let places = |errors: Vec<Diagnostic>| {
            errors.iter().filter_map(Diagnostic::span).collect::<FxHashSet<_>>()
        };
        &places(self.revision.input().type_errors(Severity::Error)) - &places(self.errors())
    }

    /// The static errors that are left, each with the reason.
    pub fn errors(&self) -> Vec<Diagnostic> {
        let Document { program, typing, .. } = self.revision.current();
        let (derivation, mut reports) = (Derivation::new(program), Vec::new());
        for error in &typing.errors {
            let report = error.diagnostic(Severity::Error, program, &typing.types);
            let kept = kept_slot(self.revision.current(), &derivation, error);
            let report =
                match kept.and_then(|slot| program.slots[slot].written()) {
                    Some(ty) => report
                        .label(program.types[ty].span, "this type is kept, so it was not retyped"),
                    None => report
                        .note("the code would fail with no types too, so this was not retyped"),
                };
            reports.push(self.revision.placed_in_input(report));
        }
        reports
    }
}

/// One of the written types that make an error.
fn kept_slot(
    Document { program, .. }: &Document,
    derivation: &Derivation,
    error: &TypeError,
) -> Option<SlotId> {
    let mut pending: Vec<_> =
        error.subjects.iter().flat_map(|&expr| derivation.sides(expr)).collect();
    let mut seen = FxHashSet::default();
    while let Some((node, part)) = pending.pop() {
        if let Node::Slot(slot) = node
            && program.slots[slot].kept
            && program.slots[slot].written().is_some()
        {
            return Some(slot);
        }
        if seen.insert((node, part.last().copied())) {
            pending.extend(derivation.sources_of_part(program, node, part));
        }
    }
    None
}
