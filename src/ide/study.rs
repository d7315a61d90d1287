//! One version of one program, and all that has been found out about it so far.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::plan::Results;
use crate::base::cancel::{Stopped, Token};
use crate::base::language::Language;
use crate::base::stats::Monitor;
use crate::check::{Document, Failure};
use crate::diagnostic::{Code, Diagnostic, Severity};
use crate::explain::{Explained, Explanation, Question, explain};
use crate::lint::lint;
use crate::migrate::{Group, Mend, Plain, groups, mend};
use crate::workspace::files::File;
use crate::workspace::{Project, Refusal, Selection, Workspace};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    Unread,
    /// The tree, its types and its errors.
    Checked,
    Migrated,
    /// Why each Dyn stays.
    Reasoned,
    /// It comes late because it may take many times as long as a migration.
    Linted,
    /// Which written types have gone stale.
    Retyped,
    /// Root causes, and the rewrites that pay.
    Explained,
}

pub struct Study {
    pub(super) project: Project,
    /// The settings leave the file out, so it is only checked.
    pub(super) is_excluded: bool,
    /// A link makes it part of another program too, which would have to agree to any edit.
    pub(super) is_shared: bool,
    pub(super) token: Token,
    pub(super) results: Results,
    found: Findings,
}

#[derive(Default)]
struct Findings {
    /// If there are any, the document has gaps, and is the last stage.
    syntax_errors: OnceLock<Failure>,
    document: OnceLock<Arc<Document>>,
    draft: OnceLock<Option<Document>>,
    mend: OnceLock<Option<Mend>>,
    doomed: OnceLock<Vec<Diagnostic>>,
    plain: OnceLock<Plain>,
    reasons: OnceLock<Vec<Explanation>>,
    explained: OnceLock<Explained>,
    /// Set last. Empty if no stage failed.
    failure: OnceLock<Failure>,
    groups: OnceLock<Result<Vec<Group>, Stopped>>,
}

impl Study {
    /// The program that `--whole-program` makes of a file. `language` beats the file's name.
    pub fn load(
        workspace: &Workspace,
        path: &Path,
        language: Option<Language>,
    ) -> Result<Self, Refusal> {
        let selection = Selection { whole_program: true, ..Selection::default() };
        let mut projects = workspace.load_all(&[path.into()], selection, &drop)?.into_iter();
        let mut project = projects.next().unwrap_or_else(|| Err(Refusal::plain("no such file")))?;
        project.sources.language = language.unwrap_or(project.sources.language);
        let (is_excluded, is_shared) = (workspace.excludes(path)?, projects.next().is_some());
        let (token, results, found) = Default::default();
        Ok(Self { project, is_excluded, is_shared, token, results, found })
    }

    /// Whether one study can serve for both, as for two open modules of a program.
    pub fn is_like(&self, other: &Self) -> bool {
        fn key(File { path, source, .. }: &File) -> (&Path, bool, &str) {
            (path, source.read_only, &source.text)
        }
        let flags = |it: &Self| (it.is_excluded, it.is_shared, it.project.sources.language);
        flags(self) == flags(other)
            && self.project.files.iter().map(key).eq(other.project.files.iter().map(key))
    }

    /// Works through the stages, and calls `progress` after each.
    pub fn run(&self, progress: &(dyn Fn() + Sync)) {
        let failure = match self.token.run(|| self.stages(progress)) {
            Ok(outcome) => outcome.err().unwrap_or_default(),
            Err(Stopped::Cancelled) => return,
            Err(panic) => vec![bug(&panic)],
        };
        _ = self.found.failure.set(failure);
        progress();
    }

    fn stages(&self, progress: &(dyn Fn() + Sync)) -> Result<(), Failure> {
        let document = match Document::read(&self.project.sources, &mut Monitor::default()) {
            Ok(document) => Arc::new(document),
            Err(errors) => {
                _ = self.found.syntax_errors.set(errors);
                if let Some(document) = Document::salvage(&self.project.sources) {
                    _ = self.found.document.set(document.into());
                }
                return Ok(());
            }
        };
        _ = self.found.document.set(document.clone());
        progress();
        if self.is_excluded {
            return Ok(());
        }
        let plain = Plain::new(document.clone(), &self.project.settings.options)?;
        let Plain { migrated, options, .. } = self.found.plain.get_or_init(|| plain);
        progress();

        let slots = document.program.places_in_order();
        let question = Question { slots: &slots, chosen: None };
        let explained = explain(migrated, options, question, |reasons| {
            _ = self.found.reasons.set(reasons.to_vec());
            progress();
            let mut doomed = lint(&document, options.mode).findings;
            doomed.retain(|finding| is_news(&finding));
            _ = self.found.doomed.set(doomed);
            progress();
            let mended = document
                .has_types_to_mend()
                .then(|| mend(document.clone(), options, &mut Monitor::default()));
            _ = self
                .found
                .mend
                .set(mended.and_then(Result::ok).filter(|mend| !mend.notes.is_empty()));
            progress();
        })?;
        _ = self.found.explained.set(explained);
        Ok(())
    }

    /// The last stage that has given a result.
    pub(super) fn stage(&self) -> Stage {
        let stages = [
            (Stage::Explained, self.found.explained.get().is_some()),
            (Stage::Retyped, self.found.mend.get().is_some()),
            (Stage::Linted, self.found.doomed.get().is_some()),
            (Stage::Reasoned, self.found.reasons.get().is_some()),
            (Stage::Migrated, self.found.plain.get().is_some()),
            (Stage::Checked, self.found.document.get().is_some()),
        ];
        stages.into_iter().find(|&(_, is_done)| is_done).map_or(Stage::Unread, |(stage, _)| stage)
    }

    pub(super) fn is_over(&self) -> bool {
        self.found.failure.get().is_some()
    }

    pub(super) fn document(&self) -> Option<&Document> {
        self.found.document.get().map(Arc::as_ref)
    }

    /// The document, or if the text has syntax errors, all that can be made of it.
    pub(super) fn draft(&self) -> Option<&Document> {
        let whole = self.document().filter(|_| self.found.syntax_errors.get().is_none());
        whole.or_else(|| {
            self.found.draft.get_or_init(|| Document::draft(&self.project.sources, None)).as_ref()
        })
    }

    /// Only if some type is stale.
    pub(super) fn mend(&self) -> Option<&Mend> {
        self.found.mend.get()?.as_ref()
    }

    pub(super) fn plain(&self) -> Option<&Plain> {
        self.found.plain.get()
    }

    pub(super) fn reasons(&self) -> &[Explanation] {
        self.found.reasons.get().map_or(&[], Vec::as_slice)
    }

    pub(super) fn explained(&self) -> Option<&Explained> {
        self.found.explained.get()
    }

    pub(super) fn errors(&self) -> Vec<Diagnostic> {
        let mut errors = self.found.syntax_errors.get().cloned().unwrap_or_default();
        errors.extend(self.document().into_iter().flat_map(|it| it.type_errors(Severity::Error)));
        self.mend().inspect(|mend| mend.add_hints(&mut errors));
        errors.extend(self.found.failure.get().into_iter().flatten().filter(is_news).cloned());
        errors
    }

    pub(super) fn doomed(&self) -> &[Diagnostic] {
        self.found.doomed.get().map_or(&[], Vec::as_slice)
    }

    pub(super) fn warnings(&self) -> impl Iterator<Item = &Diagnostic> {
        self.plain().into_iter().flat_map(|plain| &plain.migrated.warnings).filter(is_news)
    }

    /// Only actions need them, so they are not worked out on every key.
    pub(super) fn groups(&self, plain: &Plain) -> Result<&[Group], Stopped> {
        let found = self.found.groups.get_or_init(|| self.token.run(|| groups(plain)));
        found.as_deref().map_err(Stopped::clone)
    }

    /// The position of a file in the program.
    pub(super) fn position(&self, identity: &Path) -> Option<usize> {
        self.project.files.iter().position(|file| file.identity == identity)
    }
}

/// The migration reports each type error again, as one that it has deferred or cannot.
fn is_news(diagnostic: &&Diagnostic) -> bool {
    diagnostic.code != Some(Code::Type)
}

pub fn bug(panic: &Stopped) -> Diagnostic {
    Diagnostic::error(panic.to_string())
        .code(Code::Bug)
        .note("this is a bug in grift-migrate, not in your program")
}
