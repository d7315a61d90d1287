//! Errors, warnings and root causes, each in its own file.

use std::path::Path;

use super::view::{FileRef, Place, View};
use super::{Snapshot, Stage};
use crate::diagnostic::{Code, Diagnostic, Severity};
use crate::source::Span;
use crate::workspace::Refusal;

pub struct Problem<'a> {
    pub place: Place<'a>,
    pub severity: Severity,
    pub code: Code,
    /// With its first label and its notes, a line each.
    pub message: String,
    pub related: Vec<(Place<'a>, String)>,
}

impl Snapshot {
    /// Those of the whole program. While a stage is still to come, the last study that had it fills
    /// in, so that its findings do not flicker on every key.
    pub fn problems(&self) -> Vec<Problem<'_>> {
        if let Some(Err(refusal)) = &self.history.current {
            return self.refused(refusal);
        }
        let Some(current) = self.current() else { return Vec::new() };
        let is_over = current.study.is_over();
        let view = |stage| if is_over { self.current() } else { self.view(stage) };

        let errors = current.study.errors();
        let mut problems: Vec<_> =
            errors.iter().filter_map(|it| self.placed(&current, it)).collect();
        if let Some(view) = view(Stage::Linted) {
            problems.extend(view.study.doomed().iter().filter_map(|it| self.placed(&view, it)));
        }
        if let Some(view) = view(Stage::Retyped) {
            let notes = view.study.mend().into_iter().flat_map(|mend| &mend.notes);
            problems.extend(notes.filter_map(|it| self.placed(&view, it)));
        }
        if let Some(view) = view(Stage::Migrated) {
            problems.extend(view.study.warnings().filter_map(|it| self.placed(&view, it)));
        }
        if let Some(view) = view(Stage::Explained) {
            let causes = view.study.explained().into_iter().flat_map(|it| &it.causes);
            problems.extend(causes.filter_map(|it| self.placed(&view, &it.weighed())));
        }
        problems
    }

    fn placed<'a>(&'a self, view: &View<'a>, diagnostic: &Diagnostic) -> Option<Problem<'a>> {
        self.problem(diagnostic, |span| view.place(span))
    }

    /// A fault in the settings shows where it is, and at the top of the file that it holds up.
    fn refused<'a>(
        &'a self,
        Refusal { sources, diagnostics, .. }: &'a Refusal,
    ) -> Vec<Problem<'a>> {
        let place = |span: Span| {
            let file = sources.file_at(span.start());
            let (path, text) = (Path::new(&file.name), &*file.text);
            Some(Place {
                file: FileRef { path, identity: path, text },
                range: span.start()..span.end(),
            })
        };
        let mut problems: Vec<_> =
            diagnostics.iter().filter_map(|it| self.problem(it, place)).collect();
        if let Some(first) = problems.first().filter(|it| it.place.file.identity != self.identity) {
            problems.push(Problem {
                place: self.top(),
                message: format!("the settings have an error: {}", first.message),
                related: vec![(first.place.clone(), "the error".into())],
                ..*first
            });
        }
        problems
    }

    /// `None` if its text has been edited since.
    fn problem<'a>(
        &'a self,
        Diagnostic { severity, code, message, labels, notes }: &Diagnostic,
        place: impl Fn(Span) -> Option<Place<'a>>,
    ) -> Option<Problem<'a>> {
        let label = labels.first().map(|(_, label)| label).filter(|label| !label.is_empty());
        let lines = [message].into_iter().chain(label).chain(notes).map(String::as_str);
        let others = labels.iter().skip(1);
        Some(Problem {
            place: labels.first().map_or(Some(self.top()), |&(span, _)| place(span))?,
            severity: *severity,
            code: code.unwrap_or(Code::Unreadable),
            message: lines.collect::<Vec<_>>().join("\n"),
            related: others.filter_map(|(span, it)| Some((place(*span)?, it.clone()))).collect(),
        })
    }

    fn top(&self) -> Place<'_> {
        Place { file: self.file(), range: 0..0 }
    }
}
