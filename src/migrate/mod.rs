//! The whole migration: defer static errors, rewrite if asked to, then infer and annotate.
//!
//! The checker reads every text that we write, so what comes out is well typed. Each loop runs
//! until another turn would change nothing, so neither does migrating the output again. A loop that
//! reaches its bound instead says so in a warning.

mod alternatives;
mod groups;
mod passes;
mod plain;
mod preference;
mod replay;
mod retype;
mod revision;
mod rewrites;
mod score;
mod warnings;

use std::sync::Arc;

use index_vec::IndexVec;
use rustc_hash::FxHashSet;

pub use alternatives::{Alternative, Shortfall, alternatives};
pub use groups::{Group, groups};
pub use passes::Attempt;
pub use plain::Plain;
pub use replay::scripts;
pub use retype::{Mend, add_hints, mend, retype};
pub use revision::{Pricing, Revision};
pub use rewrites::{Rewritten, saving};
pub use score::Score;

use crate::base::options::{Options, Powers, Prefer};
use crate::base::stats::{Monitor, Stage};
use crate::base::threads::both;
use crate::check::{Document, Failure};
use crate::diagnostic::Diagnostic;
use crate::infer::ContextType;
use crate::layout::{Origins, lay_out};
use crate::lint;
use crate::rewrite::rec_names;
use crate::source::Sources;
use crate::syntax::ast::SlotId;
use crate::types::Ty;

pub struct Migrated {
    /// What the output must behave as: the input with its static errors deferred, or with no types
    /// if those were mended.
    pub start: Revision,
    /// The start with the rewrites that were kept: the version that the types were found for.
    pub basis: Revision,
    earlier_bases: Vec<(Revision, Prefer)>,
    revision: Revision,
    /// The output's slot for each slot of the input.
    slots: IndexVec<SlotId, Option<SlotId>>,
    /// Their places are in the input.
    pub warnings: Vec<Diagnostic>,
    pub guessed: FxHashSet<SlotId>,
    pub is_optimal: bool,
    /// A rewrite may have let a failing run go on.
    pub may_go_on: bool,
}

pub fn migrate(
    sources: &Sources,
    options: &Options,
    monitor: &mut Monitor,
) -> Result<Migrated, Failure> {
    let input = Arc::new(Document::read(sources, monitor)?);
    let mode = options.in_effect(sources.language).mode;
    let (migrated, doomed) = both(
        input.program.exprs.len(),
        || migrate_document(input.clone(), options, monitor),
        || lint::warnings(&input, mode),
    );
    let mut migrated = migrated?;
    add_hints(&mut migrated.warnings, sources, options);
    migrated.warnings.extend(doomed);
    migrated.warnings.sort_by_key(Diagnostic::span);
    Ok(migrated)
}

fn migrate_document(
    input: Arc<Document>,
    options: &Options,
    monitor: &mut Monitor,
) -> Result<Migrated, Failure> {
    let options = &options.in_effect(input.sources.language);
    let (start, mut warnings) = Revision::well_typed(input, options, monitor)?;
    options.at.as_deref().map(|at| ContextType::read(at, start.input())).transpose()?;
    warnings.extend(warnings::of_input(start.input(), options));
    let after = Attempt::new(start.clone(), warnings).finished(options, monitor)?;
    Migrated::new(start, after, options, monitor)
}

/// A migration with one round of rewrites. `None` if they change nothing.
pub fn with_rewrites(
    plain: &Plain,
    powers: Powers,
    line_width: Option<usize>,
) -> Result<Option<Revision>, Failure> {
    let (Plain { migrated, options, .. }, monitor) = (plain, &mut Monitor::default());
    let start = Attempt::new(migrated.start.clone(), Vec::new());
    let pricing = migrated.start.pricing(options.mode);
    let Some(version) = Rewritten::new(&start, &pricing, powers, options, monitor)?.version else {
        return Ok(None);
    };
    let mut revision = version.attempt.revision;
    polish(&mut revision, line_width, monitor)?;
    Ok(Some(revision))
}

/// The changes that are only for the reader.
fn polish(
    revision: &mut Revision,
    line_width: Option<usize>,
    monitor: &mut Monitor,
) -> Result<(), Failure> {
    let is_ours = |offset| revision.origin(offset).is_err();
    let names = rec_names::rename(revision.input(), revision.current(), is_ours);
    revision.apply(names, monitor)?;
    let Some(width) = line_width.filter(|&width| width > 0) else { return Ok(()) };
    let origins = Origins { input: &revision.input().sources, of: &|at| revision.origin(at) };
    let layout = monitor.time(Stage::Rewrite, |_| lay_out(revision.current(), &origins, width));
    revision.apply(layout, monitor)
}

impl Migrated {
    fn new(
        start: Revision,
        after: Attempt,
        options: &Options,
        monitor: &mut Monitor,
    ) -> Result<Self, Failure> {
        let Attempt {
            mut revision,
            basis,
            earlier_bases,
            mut warnings,
            guessed,
            is_optimal,
            may_go_on,
            ..
        } = after;
        polish(&mut revision, options.line_width, monitor)?;
        let (input, slots) = (revision.input(), revision.input_slots());
        let gains_a_type = |slot: SlotId| {
            input.typing.slots[slot] == Ty::DYN
                && slots[slot].is_some_and(|it| revision.current().typing.slots[it] != Ty::DYN)
        };
        warnings.extend(warnings::of_interface(input, options, gains_a_type));
        warnings
            .sort_by(|one, other| (one.span(), &one.message).cmp(&(other.span(), &other.message)));
        warnings
            .dedup_by(|one, other| (one.span(), &one.message) == (other.span(), &other.message));
        monitor.stats.casts_before = input.typing.casts.len();
        monitor.stats.casts_after = revision.current().typing.casts.len();
        Ok(Self {
            start,
            basis,
            earlier_bases,
            slots,
            revision,
            warnings,
            guessed,
            is_optimal,
            may_go_on,
        })
    }

    pub fn input(&self) -> &Document {
        self.revision.input()
    }

    pub fn revision(&self) -> &Revision {
        &self.revision
    }

    pub fn output(&self) -> &Document {
        self.revision.current()
    }

    /// The type that a slot of the input has in the output, and in the output's store of types.
    /// One that a rewrite has removed counts as Dyn.
    pub fn after(&self, slot: SlotId) -> Ty {
        self.slots[slot].map_or(Ty::DYN, |slot| self.output().typing.slots[slot])
    }
}
