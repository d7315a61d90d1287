//! The public side of `lint`.

use serde::Serialize;

use super::{Error, with_sources};
use crate::base::options::Options;
use crate::base::stats::Monitor;
use crate::check::Document;
use crate::diagnostic::{Code, Diagnostic, Severity};
use crate::source::{Place, Sources, Span};

/// Finds the static type errors of a program, and the operations that are certain to fail.
///
/// Of the options it heeds `mode`, `at`, `language` and `monotonic_references`.
///
/// ```
/// let findings = grift_migrate::lint("(define (inc x) (+ x 1)) (inc #t)", &Default::default())?;
/// assert_eq!((findings[0].severity, findings[0].kind), ("error", "doomed-use"));
/// # Ok::<(), grift_migrate::Error>(())
/// ```
///
/// # Errors
/// If the text is not Grift.
pub fn lint(source: &str, options: &Options) -> Result<Vec<Finding>, Error> {
    with_sources(source, options, |sources| {
        let document = Document::read(sources, &mut Monitor::default())?;
        let found = crate::lint::lint(&document, options.in_effect(sources.language).mode);
        Ok(found.findings.iter().map(|finding| Finding::new(finding, sources)).collect())
    })
}

/// A mistake in a program.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// The file in which it fails.
    pub path: String,
    /// Where it fails.
    #[serde(flatten)]
    pub place: Place,
    /// `error` if it fails whenever it is reached, and `warning` if along one path of calls.
    pub severity: &'static str,
    /// Such as `type-error`, `doomed-use` or `missing-field`.
    pub kind: &'static str,
    /// One line, without the place.
    pub message: String,
    /// Where it fails, and then the way of the value from where it is made.
    pub labels: Vec<Label>,
    /// Further lines, such as the path of calls.
    pub notes: Vec<String>,
}

/// A place that a [`Finding`] points at.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Label {
    /// Its file.
    pub path: String,
    /// Its place there.
    #[serde(flatten)]
    pub place: Place,
    /// What happens there.
    pub message: String,
}

impl Finding {
    pub(crate) fn new(finding: &Diagnostic, sources: &Sources) -> Self {
        let label = |span: Span, message: &str| Label {
            path: sources.file_at(span.start()).name.clone(),
            place: sources.place(span.start()),
            message: message.into(),
        };
        let Label { path, place, message } =
            label(finding.span().unwrap_or_default(), &finding.message);
        Self {
            path,
            place,
            severity: if finding.severity == Severity::Error { "error" } else { "warning" },
            kind: finding.code.unwrap_or(Code::Type).name(),
            message,
            labels: finding.labels.iter().map(|(span, text)| label(*span, text)).collect(),
            notes: finding.notes.clone(),
        }
    }
}
