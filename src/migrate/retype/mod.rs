//! `--retype`: mends the written types that the code contradicts.
//!
//! ```text
//! (define (twice [x : Int]) : Int (fl* x #i2))  ->  (define (twice [x : Float]) : Float (fl* x #i2))
//! ```
//!
//! The yardstick is the same code with Dyn for every type. Its migration says what a type may become,
//! and its value flow says which types refuse a value. As few are changed as will do. A value that
//! `lint` proves to fail even there is a bug, and changes no type.

mod causes;
mod critic;
mod errors;
mod yardstick;

use std::sync::Arc;

use index_vec::IndexVec;
use rustc_hash::FxHashSet;

pub use errors::add_hints;

use super::{Attempt, Migrated, Revision, polish, warnings};
use crate::base::options::{Annotate, Options};
use crate::base::stats::Monitor;
use crate::check::{Changes, Choice, Chooser, Document, Failure, Node, Typing};
use crate::diagnostic::{Code, Diagnostic, Severity};
use crate::lint;
use crate::rewrite::erase::removable_ascriptions;
use crate::source::{Sources, Span};
use crate::syntax::ast::{ExprId, ExprKind, SlotId};
use crate::types::{Head, Ty, Types};
use crate::values::Analysis;
use critic::Evidence;
use yardstick::{Offers, Yardstick};

pub struct Mend {
    /// The input with its types mended. It still has the static errors that no type is to blame for.
    pub revision: Revision,
    /// One for each cause. Like the rest, their places are in the input.
    pub notes: Vec<Diagnostic>,
    /// Each slot and expression that has changed.
    pub places: Vec<Span>,
    /// The input with Dyn for every type.
    untyped: Revision,
    /// What fails even there, and what was given up.
    warnings: Vec<Diagnostic>,
}

/// Adds no type, unless the options ask for a rewrite or for every slot.
pub fn retype(
    sources: &Sources,
    options: &Options,
    monitor: &mut Monitor,
) -> Result<Migrated, Failure> {
    let input = Arc::new(Document::read(sources, monitor)?);
    let options = &options.in_effect(sources.language);
    let mend = mend(input.clone(), options, monitor)?;
    let errors = mend.errors();
    if options.strict && !errors.is_empty() {
        return Err(errors);
    }
    let goes_on =
        errors.is_empty() && (!options.powers().is_empty() || options.annotate == Annotate::All);
    let reports = [mend.notes, mend.warnings, errors, warnings::of_input(&input, options)].concat();
    let mut attempt = Attempt::new(mend.revision, reports).adopted();
    if goes_on {
        attempt = attempt.finished(options, monitor)?;
    }
    Migrated::new(mend.untyped, attempt, options, monitor)
}

pub fn mend(
    input: Arc<Document>,
    options: &Options,
    monitor: &mut Monitor,
) -> Result<Mend, Failure> {
    let untyped = yardstick::untyped(input.clone(), monitor)?;
    let (yardstick, (findings, surveys)) = rayon::join(
        || Yardstick::new(&untyped, options),
        || lint::survey(untyped.current(), options.mode),
    );
    let analyses = [Analysis::new, Analysis::sharp].map(|new| new(untyped.current(), options.mode));
    let (yardstick, mut evidence) = (yardstick?, Evidence::new(&input, &analyses, &surveys));
    let Offers { changes, written, types } = yardstick.offers(&input, &evidence);
    let mut clashing = Vec::new();
    for (&slot, &offer) in &changes.annotations {
        let clashes = clashes(&types, written[slot], offer);
        if !clashes.is_empty() && !evidence.is_doomed(Node::Slot(slot)) {
            clashing.push(slot);
            evidence.replaced.extend(clashes);
        }
    }

    let mut chooser = Chooser::new(&input.program, changes, types, &mut evidence);
    let before = expectations(chooser.typing());
    chooser.choose(clashing);
    let (after, touched) = (expectations(chooser.typing()), touched_forms(&input, chooser.taken()));
    let is_touched = |expr: ExprId| {
        before[expr] != after[expr]
            || touched.contains(&input.program.form_at(input.program.exprs[expr].span.start()))
    };
    chooser.unwrap(needless_wraps(&input, &yardstick, is_touched));
    let Choice { mut taken, offers, typing, is_cut_short } = chooser.finish();

    let mut revision = Revision::of(input.clone());
    revision.mend(yardstick.edits(&input, &taken), monitor)?;
    // An annotation or a wrap in a `letrec` changes what Grift infers, which no trial has seen.
    if revision.current().typing.errors.len() > typing.errors.len() {
        (taken, revision) = (offers, revision.unrevised());
        revision.mend(yardstick.edits(&input, &taken), monitor)?;
    }
    let notes = causes::notes(&input, &taken, &typing.types, |slot| written[slot], &mut evidence);
    let as_warning =
        |finding| Diagnostic { severity: Severity::Warning, ..untyped.placed_in_input(finding) };
    let mut warnings: Vec<Diagnostic> = findings.into_iter().map(as_warning).collect();
    if is_cut_short {
        let message = "the program is too large to try each change apart, so more types may have changed than had to";
        warnings.push(Diagnostic::warning(message).code(Code::NotOptimal));
    }
    let slots = taken
        .annotations
        .keys()
        .chain(&taken.unwrapped)
        .map(|&slot| input.program.slots[slot].span());
    let places =
        slots.chain(taken.wraps.iter().map(|&expr| input.program.exprs[expr].span)).collect();
    Ok(Mend { revision, notes, places, untyped, warnings })
}

impl Mend {
    pub fn laid_out(&self, line_width: Option<usize>) -> Result<Revision, Failure> {
        let mut revision = self.revision.clone();
        polish(&mut revision, line_width, &mut Monitor::default()).map(|()| revision)
    }
}

/// The heads at which a cast between two types is sure to fail, or may cut a tuple down. One of a
/// function or a cell fails only if that is used, and a dummy never is.
fn clashes(types: &Types, written: Ty, offer: Ty) -> Vec<(Head, Head)> {
    let (mut pending, mut seen) = (vec![(written, offer, true)], FxHashSet::default());
    let mut clashes = Vec::new();
    while let Some((one, other, is_cast_at_once)) = pending.pop() {
        let Some((head, rival)) = types.head(one).zip(types.head(other)) else { continue };
        if head != rival && (is_cast_at_once || head.is_tuple() && rival.is_tuple()) {
            clashes.push((head, rival));
        } else if head == rival && seen.insert((one, other, is_cast_at_once)) {
            let at_once = is_cast_at_once && head.is_tuple();
            pending.extend(types.child_pairs(one, other).map(|(one, other)| (one, other, at_once)));
        }
    }
    clashes
}

/// The type of each expression, and the one that it is cast to.
fn expectations(typing: &Typing) -> IndexVec<ExprId, [Ty; 2]> {
    let mut types: IndexVec<ExprId, [Ty; 2]> = typing.exprs.iter().map(|&ty| [ty; 2]).collect();
    for cast in &typing.casts {
        types[cast.expr][1] = cast.target.unwrap_or(Ty::DYN);
    }
    types
}

fn touched_forms(Document { program, .. }: &Document, taken: &Changes) -> FxHashSet<usize> {
    taken.annotations.keys().map(|&slot| program.form_at(program.slots[slot].offset())).collect()
}

/// The wraps that a new migration would do without, where the mend has had an effect.
fn needless_wraps(
    input: &Document,
    yardstick: &Yardstick,
    is_touched: impl Fn(ExprId) -> bool,
) -> Vec<SlotId> {
    let (removable, mut wraps) = (removable_ascriptions(input), Vec::new());
    for (id, expr) in input.program.exprs.iter_enumerated() {
        if let ExprKind::Ascribe { operand, slot, .. } = expr.kind
            && (is_touched(operand) || is_touched(id))
            && removable.contains(&slot)
            && yardstick.is_idle_wrap(input, operand, slot)
        {
            wraps.push(slot);
        }
    }
    wraps
}
