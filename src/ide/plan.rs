//! The edits of an action.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::view::Place;
use super::{Action, Snapshot, Study};
use crate::base::cancel::Stopped;
use crate::base::options::{Options, Powers};
use crate::base::stats::Monitor;
use crate::check::{Failure, Node};
use crate::migrate::{Plain, Revision, migrate, with_rewrites};
use crate::rewrite::{Replacement, replacements};
use crate::source::Span;

/// How many results a study remembers. Some editors ask for actions whenever the cursor moves.
const REMEMBERED: usize = 16;

#[derive(Clone, PartialEq)]
pub enum Plan {
    /// Whole groups of the plain migration.
    Apply(Vec<Node>),
    /// What the command line does, for all the modules or `only` the one at a position.
    Migrate {
        only: Option<usize>,
        /// Otherwise it makes none of the rewrites and guesses that the settings ask for.
        is_bold: bool,
    },
    Retype,
    Rewrite(Powers),
    Insert(usize, String),
}

pub struct Edit<'a> {
    pub place: Place<'a>,
    pub text: String,
}

type Slot = Arc<OnceLock<Result<Vec<Replacement>, Stopped>>>;

/// The plans that were last asked for, the newest last.
#[derive(Default)]
pub struct Results(Mutex<Vec<(Plan, Slot)>>);

impl Snapshot {
    /// There are none if the action turns out to change nothing, or cannot be done safely.
    pub fn edits(&self, action: &Action) -> Result<Vec<Edit<'_>>, Stopped> {
        let Some(view) = self.current() else { return Ok(Vec::new()) };
        let study = view.study;
        let work = || study.plain().and_then(|plain| carry_out(&action.plan, study, plain));
        let slot = study.results.slot(&action.plan);
        let found = slot.get_or_init(|| study.token.run(work).map(Option::unwrap_or_default));
        let edit = |Replacement { span, text }| {
            let file = &study.project.files[study.project.sources.file_index(span.start())];
            let place = view.place(span).filter(|_| !file.encoding.has_stray_bytes())?;
            Some(Edit { place, text })
        };
        Ok(found.clone()?.into_iter().map(edit).collect::<Option<_>>().unwrap_or_default())
    }
}

impl Results {
    fn slot(&self, plan: &Plan) -> Slot {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let known = all.iter().position(|(it, _)| it == plan).map(|position| all.remove(position));
        let (plan, slot) = known.unwrap_or_else(|| (plan.clone(), Slot::default()));
        if all.len() == REMEMBERED {
            all.remove(0);
        }
        all.push((plan, slot.clone()));
        slot
    }
}

fn carry_out(plan: &Plan, study: &Study, plain: &Plain) -> Option<Vec<Replacement>> {
    let line_width = study.project.settings.options.line_width;
    match plan {
        Plan::Apply(nodes) => plain.apply(nodes.iter().copied(), line_width),
        &Plan::Migrate { only, is_bold } => migration(study, plain, only, is_bold).ok(),
        Plan::Retype => Some(difference(&study.mend()?.laid_out(line_width).ok()?)),
        Plan::Rewrite(powers) => {
            Some(difference(&with_rewrites(plain, *powers, line_width).ok()??))
        }
        Plan::Insert(offset, text) => {
            Some(vec![Replacement { span: Span::at(*offset), text: text.clone() }])
        }
    }
}

pub fn is_bold(options: &Options) -> bool {
    options.guess_unused || !options.powers().is_empty()
}

fn migration(
    study: &Study,
    plain: &Plain,
    only: Option<usize>,
    may_be_bold: bool,
) -> Result<Vec<Replacement>, Failure> {
    let mut options = study.project.settings.options.clone();
    if only.is_none() && !is_bold(&options) && options.line_width.is_none() {
        return Ok(difference(plain.migrated.revision()));
    }
    if !may_be_bold {
        options = Options { guess_unused: false, ..options.without_rewrites() };
    }
    let sources = &study.project.sources;
    let sources = only.map_or_else(|| sources.clone(), |own| sources.with_only_writable(own));
    Ok(difference(migrate(&sources, &options, &mut Monitor::default())?.revision()))
}

fn difference(revision: &Revision) -> Vec<Replacement> {
    let origin = |offset| revision.origin(offset).ok();
    replacements(&revision.input().sources, &revision.current().sources, origin)
}
