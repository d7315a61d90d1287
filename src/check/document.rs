//! A program's text together with its tree and its types.

use crate::base::stats::{Monitor, Stage};
use crate::check::{Cast, Typing, check};
use crate::diagnostic::{Diagnostic, Severity, quote};
use crate::source::{Sources, Span};
use crate::syntax::ast::Program;
use crate::syntax::{self, Strictness, SyntaxError};
use crate::types::Ty;

/// Why a command produced nothing.
pub type Failure = Vec<Diagnostic>;

pub fn failure(errors: Vec<SyntaxError>) -> Failure {
    errors.into_iter().map(Diagnostic::from).collect()
}

pub struct Document {
    pub sources: Sources,
    pub program: Program,
    pub typing: Typing,
}

impl Document {
    /// Reads the user's text. It may still have type errors.
    pub fn read(sources: &Sources, monitor: &mut Monitor) -> Result<Self, Failure> {
        Self::new(sources.clone(), Strictness::Input, monitor).map_err(failure)
    }

    /// Reads the user's text, and refuses it if Grift would.
    pub fn well_typed(sources: &Sources) -> Result<Self, Failure> {
        let document = Self::read(sources, &mut Monitor::default())?;
        match document.type_errors(Severity::Error) {
            errors if errors.is_empty() => Ok(document),
            errors => Err(errors),
        }
    }

    /// What can be made of a text that [`read`](Self::read) refuses, to find its type errors too.
    pub fn salvage(sources: &Sources) -> Option<Self> {
        Self::new(sources.clone(), Strictness::Salvage, &mut Monitor::default()).ok()
    }

    /// The same for one whose brackets need not match. No error in it is fit to be shown.
    pub fn draft(sources: &Sources, cursor: Option<usize>) -> Option<Self> {
        Self::new(sources.clone(), Strictness::Draft { cursor }, &mut Monitor::default()).ok()
    }

    /// Reads text that we wrote. If Grift would refuse it, the reason is returned.
    pub fn reread(sources: Sources, monitor: &mut Monitor) -> Result<Self, Diagnostic> {
        let document = Self::reread_with_errors(sources, monitor)?;
        document.type_errors(Severity::Error).into_iter().next().map_or(Ok(document), Err)
    }

    /// The same for text that may keep the type errors of its input.
    pub fn reread_with_errors(sources: Sources, monitor: &mut Monitor) -> Result<Self, Diagnostic> {
        Self::new(sources, Strictness::Recheck, monitor)
            .map_err(|mut errors| errors.swap_remove(0).into())
    }

    fn new(
        sources: Sources,
        strictness: Strictness,
        monitor: &mut Monitor,
    ) -> Result<Self, Vec<SyntaxError>> {
        let program = monitor.time(Stage::Parse, |_| syntax::parse(&sources, strictness))?;
        let typing = monitor.time(Stage::Check, |_| check(&program));
        Ok(Self { sources, program, typing })
    }

    /// The casts with their places, in the order of the text.
    pub fn casts(&self) -> Vec<(usize, Cast)> {
        let mut casts: Vec<_> = self
            .typing
            .casts
            .iter()
            .map(|&cast| (self.program.exprs[cast.expr].span.start(), cast))
            .collect();
        casts.sort_by_key(|&(offset, _)| offset);
        casts
    }

    /// The top-level definition round a place, in a sentence: "`f`", or "the top level".
    pub fn owner(&self, place: Span) -> String {
        let Self { sources, program, .. } = self;
        let form = program.forms.get(program.form_at(place.start()));
        match form.and_then(|form| form.definition) {
            Some((variable, _)) => quote(sources.slice(program.variables[variable])),
            None => "the top level".into(),
        }
    }

    /// Whether the author has written a type that could go stale.
    pub fn has_types_to_mend(&self) -> bool {
        let mut slots = self.program.slots.iter_enumerated();
        slots.any(|(id, slot)| {
            slot.written().is_some() && !slot.kept && self.typing.slots[id] != Ty::DYN
        })
    }

    pub fn type_errors(&self, severity: Severity) -> Vec<Diagnostic> {
        self.typing
            .errors
            .iter()
            .map(|error| error.diagnostic(severity, &self.program, &self.typing.types))
            .collect()
    }
}
