//! The rewrites that come before inference, and the list in which they run.
//!
//! A rewrite reads the families of the text so far, and lists its candidates. Each candidate is safe
//! by itself. Which of them pay is for `migrate/driver.rs` to say.

mod fill;
mod loosen;
mod names;
mod regions;
mod reshape;
mod sentinels;
mod size;
mod specialize;
mod splice;

use std::sync::Arc;

use index_vec::IndexVec;

pub use regions::{RegionId, Regions};
pub use size::{Size, form_sizes};
pub use splice::SpliceMap;

use crate::base::options::{Options, Powers};
use crate::base::stats::Monitor;
use crate::check::Document;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::values::{Analysis, FamilyId, SiteId};
use splice::Edit;

/// In the order in which they run.
static REWRITES: &[Rewrite] = &[
    loosen::LOOSEN,
    specialize::COPY_LOCALS,
    specialize::SPLIT,
    sentinels::NAME_SENTINELS,
    specialize::SPLIT,
    reshape::RESHAPE,
    specialize::MERGE,
    fill::FILL,
];

struct Rewrite {
    name: &'static str,
    /// It runs in the regions that have any of these.
    powers: Powers,
    guarantee: Guarantee,
    candidates: fn(&Stage) -> Vec<Candidate>,
}

/// What a rewrite keeps of a program's behaviour.
#[derive(Clone, Copy)]
pub struct Guarantee {
    /// A run that failed still does. One that finished always does the same.
    pub keeps_failures: bool,
    /// Grift inserts the same casts, so no quirk of its casts can show.
    pub keeps_casts: bool,
}

/// One change, such as to one family or one definition.
struct Candidate {
    place: Span,
    /// The power that it is a use of. With none, it only prepares for other candidates.
    power: Powers,
    note: Option<Diagnostic>,
    edits: Vec<Edit>,
}

/// What may be done in each region.
pub type Plan = IndexVec<RegionId, Powers>;

/// The text so far, as a rewrite sees it.
struct Stage<'a> {
    analysis: &'a Analysis<'a>,
    options: &'a Options,
    regions: &'a Regions<'a>,
    plan: &'a Plan,
    steps: &'a [Arc<SpliceMap>],
    rewrite: &'a Rewrite,
}

impl Stage<'_> {
    /// The edits of the rewrite's candidates, if it has any. Each is recorded as a change.
    fn edits(&self, changes: &mut Vec<Change>) -> Option<Vec<Edit>> {
        let (guarantee, mut all) = (self.rewrite.guarantee, Vec::new());
        for Candidate { place, power, mut note, edits } in (self.rewrite.candidates)(self) {
            for (span, _) in note.iter_mut().flat_map(|note| &mut note.labels) {
                *span = self.origin(*span);
            }
            changes.push(Change { region: self.region(place), power, guarantee, note });
            all.extend(edits);
        }
        (!all.is_empty()).then_some(all)
    }

    /// Where some text was before the first rewrite.
    fn origin(&self, span: Span) -> Span {
        origin(self.steps, span)
    }

    /// Whether a rewrite wrote this text.
    fn is_new(&self, span: Span) -> bool {
        self.steps.iter().rev().try_fold(span.start(), |at, step| step.origin(at).ok()).is_none()
    }

    /// Whether one family is the rest of a list of the other. Once each use has its own copies, a
    /// short list is a chain of families with no cycle.
    fn is_unrolled(&self, holder: FamilyId, next: FamilyId) -> bool {
        let (families, flow) = (self.analysis.families(), self.analysis.all());
        let span =
            |&site: &SiteId| self.analysis.document.program.exprs[flow.site(site).maker].span;
        let makers =
            |family| families.get(family).members.iter().map(span).map(|it| self.origin(it));
        families.get(next).head().is_tuple() == families.get(holder).head().is_tuple()
            && !families.holds_itself(next)
            && makers(holder).any(|maker| makers(next).any(|it| it == maker))
    }

    fn region(&self, span: Span) -> RegionId {
        self.regions.at(self.origin(span))
    }

    fn has(&self, powers: Powers, span: Span) -> bool {
        self.plan[self.region(span)].intersects(powers)
    }

    /// Whether this rewrite may change the text there.
    fn is_open(&self, span: Span) -> bool {
        self.has(self.rewrite.powers, span)
    }
}

/// A rewritten program that has not been migrated yet.
pub struct Draft {
    pub document: Document,
    pub steps: Vec<Arc<SpliceMap>>,
    pub changes: Vec<Change>,
}

/// A candidate that was applied. Its places are in the text before the draft.
#[derive(Clone)]
pub struct Change {
    pub region: RegionId,
    pub power: Powers,
    pub guarantee: Guarantee,
    pub note: Option<Diagnostic>,
}

/// Runs every rewrite that the plan allows. `None` if none has a candidate. An error is our bug.
pub fn draft(
    regions: &Regions,
    plan: &Plan,
    options: &Options,
) -> Result<Option<Draft>, Diagnostic> {
    // Where a variable captures `begin`, some uses of it have no text.
    if !regions.document.program.captured.is_empty() {
        return Ok(None);
    }
    let is_wanted = |rewrite: &&Rewrite| plan.iter().any(|it| it.intersects(rewrite.powers));
    let mut rewrites = REWRITES.iter().filter(is_wanted).peekable();
    let (mut rewritten, mut steps, mut changes) = (None, Vec::new(), Vec::new());
    while rewrites.peek().is_some() {
        let document: &Document = rewritten.as_ref().unwrap_or(regions.document);
        // One analysis serves until a rewrite changes the text.
        let found = {
            let analysis = &Analysis::sharp(document, options.mode);
            rewrites.find_map(|rewrite| {
                let stage = Stage { analysis, options, regions, plan, steps: &steps, rewrite };
                Some((rewrite.name, stage.edits(&mut changes)?))
            })
        };
        let Some((name, edits)) = found else { break };
        let (sources, step) = splice::apply(&document.sources, edits);
        steps.push(Arc::new(step));
        drop(rewritten);
        let blame = |mut cause: Diagnostic| {
            cause.labels.iter_mut().for_each(|(span, _)| *span = origin(&steps, *span));
            cause.note(format!("it was written by the rewrite `{name}`"))
        };
        rewritten = Some(Document::reread(sources, &mut Monitor::default()).map_err(blame)?);
    }
    Ok(rewritten.map(|document| Draft { document, steps, changes }))
}

/// Where some text was before the steps.
pub fn origin(steps: &[Arc<SpliceMap>], span: Span) -> Span {
    steps.iter().rev().fold(span, |span, step| step.span_before(span))
}
