//! One version of one program, and all that has been found out about it so far.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::plan::Results;
use crate::base::cancel::{Stopped, Token};
use crate::base::language::Language;
use crate::base::stats::Monitor;
use crate::check::{Document, Failure};
use crate::diagnostic::{Code, Diagnostic};
use crate::explain::{Explained, Explanation, Question, explain};
use crate::migrate::{Group, Plain, groups};
use crate::syntax::ast::SlotId;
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
    /// If there are any, the document has gaps, and is the last stage.
    pub(super) syntax_errors: OnceLock<Failure>,
    pub(super) document: OnceLock<Arc<Document>>,
    pub(super) plain: OnceLock<Plain>,
    pub(super) reasons: OnceLock<Vec<Explanation>>,
    pub(super) explained: OnceLock<Explained>,
    /// Set last. Empty if no stage failed.
    pub(super) failure: OnceLock<Failure>,
    groups: OnceLock<Result<Vec<Group>, Stopped>>,
    pub(super) results: Results,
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
        let (token, syntax_errors, document, plain, reasons, explained, failure, groups, results) =
            Default::default();
        let (is_excluded, is_shared) = (workspace.excludes(path)?, projects.next().is_some());
        Ok(Self {
            project,
            is_excluded,
            is_shared,
            token,
            syntax_errors,
            document,
            plain,
            reasons,
            explained,
            failure,
            groups,
            results,
        })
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
        _ = self.failure.set(failure);
        progress();
    }

    fn stages(&self, progress: &(dyn Fn() + Sync)) -> Result<(), Failure> {
        let document = match Document::read(&self.project.sources, &mut Monitor::default()) {
            Ok(document) => Arc::new(document),
            Err(errors) => {
                _ = self.syntax_errors.set(errors);
                if let Some(document) = Document::salvage(&self.project.sources) {
                    _ = self.document.set(document.into());
                }
                return Ok(());
            }
        };
        _ = self.document.set(document.clone());
        progress();
        if self.is_excluded {
            return Ok(());
        }
        let plain = Plain::new(document.clone(), &self.project.settings.options)?;
        let Plain { migrated, options, .. } = self.plain.get_or_init(|| plain);
        progress();

        let mut slots: Vec<SlotId> = document.program.places().map(|(slot, _)| slot).collect();
        slots.sort_by_key(|&slot| document.program.slots[slot].span().start());
        let question = Question { slots: &slots, chosen: None };
        let explained = explain(migrated, options, question, |reasons| {
            _ = self.reasons.set(reasons.to_vec());
            progress();
        })?;
        _ = self.explained.set(explained);
        Ok(())
    }

    /// The last stage that has given a result.
    pub(super) fn stage(&self) -> Stage {
        let stages = [
            (Stage::Explained, self.explained.get().is_some()),
            (Stage::Reasoned, self.reasons.get().is_some()),
            (Stage::Migrated, self.plain.get().is_some()),
            (Stage::Checked, self.document.get().is_some()),
        ];
        stages.into_iter().find(|&(_, is_done)| is_done).map_or(Stage::Unread, |(stage, _)| stage)
    }

    /// Only actions need them, so they are not worked out on every key.
    pub(super) fn groups(&self, plain: &Plain) -> Result<&[Group], Stopped> {
        let found = self.groups.get_or_init(|| self.token.run(|| groups(plain)));
        found.as_deref().map_err(Stopped::clone)
    }

    /// The position of a file in the program.
    pub(super) fn position(&self, identity: &Path) -> Option<usize> {
        self.project.files.iter().position(|file| file.identity == identity)
    }
}

pub fn bug(panic: &Stopped) -> Diagnostic {
    Diagnostic::error(panic.to_string())
        .code(Code::Bug)
        .note("this is a bug in grift-migrate, not in your program")
}
