//! Replaces each placeholder by a value of the type of its companions. A run that failed on the
//! placeholder may then go on.
//!
//! ```text
//! (define (row n x) (vector n x))
//! (let ([v (row 9 0)])                ; becomes (row 9 #i0)
//!   (vector-set! v 0 2.5)
//!   (flsqrt (vector-ref v 0)))
//! ```
//!
//! An idle Int among Floats may have been meant, so it becomes the same number.

use rustc_hash::FxHashMap;

use super::{Note, NoteKind, Pass, Stage, words};
use crate::base::options::Powers;
use crate::diagnostic::{Code, quote};
use crate::syntax::ast::{ExprId, ExprKind, Literal};
use crate::tree::Draft;
use crate::tree::print::spell;
use crate::types::{Head, Ty};
use crate::values::{Content, FamilyId, Stop, StopId};

pub const FILL: Pass = Pass { name: "fill", powers: Powers::FILL, run };

/// Up to here, every Int is a Float too.
const EXACT_AS_FLOAT: u64 = 1 << f64::MANTISSA_DIGITS;

#[derive(Clone, Copy)]
enum Filling {
    Literal(Literal),
    Dummy(FamilyId),
}

fn run(stage: &Stage, draft: &mut Draft) -> Vec<Note> {
    let (mut dummies, mut notes) = (FxHashMap::default(), Vec::new());
    for (expr, filling) in fillings(stage) {
        let file = draft.at(expr).file();
        let (value, words) = match filling {
            Filling::Literal(literal) => (draft.dynamic(literal), quote(&spell(literal))),
            Filling::Dummy(family) => {
                let word = words::of_family(stage, family);
                let mut value = dummy(stage, draft, family);
                if stage.may_run_often(expr) {
                    let define = || draft.constant(&format!("no-{word}"), Ty::DYN, value);
                    let name = *dummies.entry((file, family)).or_insert_with(define);
                    value = draft.variable(name);
                }
                (value, format!("a dummy {word}"))
            }
        };
        draft.replace(expr, value);
        notes.push(note(stage, expr, &words));
    }
    notes
}

fn fillings(stage: &Stage) -> Vec<(ExprId, Filling)> {
    let (analysis, flow) = (stage.analysis(), stage.analysis().all());
    let (graph, placeholders) = (analysis.graph(), analysis.placeholders());
    let with_companions = graph.nearest(|stop| !analysis.companions(stop).is_empty());
    let with_floats = graph.nearest(|stop| analysis.companions(stop).bases.contains(Head::Float));
    let with_rivals = graph.nearest(|stop| graph.values(flow, stop).bases().count() > 1);
    let mut fillings = Vec::new();
    for (id, expr) in stage.program.exprs.iter_enumerated() {
        let (&ExprKind::Literal(literal), stop) = (&expr.kind, StopId::from(id)) else { continue };
        if !placeholders.is_idle(id) || stage.fixed().is_frozen(id) {
            continue;
        }
        let filling = match with_companions[stop] {
            _ if !placeholders.is_placeholder(id) => with_floats[stop].and_then(|meeting| {
                as_float(literal, &analysis.companions(meeting), &[Head::Int, Head::Float])
            }),
            Some(meeting) => among(stage, id, literal, meeting),
            // Only placeholders meet there, so one of them sets the type: `()` if it is among them.
            None => (with_rivals[stop].and_then(|it| graph.values(flow, it).bases().last()))
                .filter(|&last| last != literal.head())
                .map(|last| Filling::Literal(Literal::plainest(last))),
        };
        fillings.extend(filling.map(|filling| (id, filling)));
    }
    fillings
}

/// The same number, if its companions are just those `bases`.
fn as_float(literal: Literal, companions: &Content, bases: &[Head]) -> Option<Filling> {
    let Literal::Int(number) = literal else { return None };
    let wanted = Content { bases: bases.iter().copied().collect(), ..Content::default() };
    (*companions == wanted && number.unsigned_abs() <= EXACT_AS_FLOAT)
        .then_some(Filling::Literal(Literal::Float(number as f64)))
}

fn among(stage: &Stage, placeholder: ExprId, literal: Literal, meeting: StopId) -> Option<Filling> {
    let (families, content) = (stage.analysis().families(), stage.analysis().companions(meeting));
    let Some(family) = families.sole(&content) else {
        let base = content
            .bases
            .bases()
            .next()
            .filter(|&it| it != literal.head() && !content.is_mixed())?;
        let number = as_float(literal, &content, &[Head::Float]);
        return number.or(Some(Filling::Literal(Literal::plainest(base))));
    };
    // What `reshape` gives for a variant's missing link is a link too.
    let is_link = is_link(stage, meeting, family) || stage.tree.is_new(placeholder);
    let has_a_type = !families.get(family).is_ragged && stage.fixed().is_free(family);
    (has_a_type && !is_link).then_some(Filling::Dummy(family))
}

/// Whether a placeholder ends linked data. With a dummy there, a walk off the end would go on.
fn is_link(stage: &Stage, meeting: StopId, next: FamilyId) -> bool {
    let (analysis, families) = (stage.analysis(), stage.analysis().families());
    let Stop::Part(site, _) = analysis.graph().stops[meeting] else {
        return families.holds_itself(next);
    };
    let holder = families.of_site(site);
    // Once each use has its own copies, a short list is a chain of families with one maker.
    let makers = |family| {
        families.get(family).members.iter().map(|&it| stage.span(analysis.all().site(it).maker))
    };
    families.get(holder).ring == families.get(next).ring
        || makers(holder).any(|maker| makers(next).any(|other| other == maker))
}

/// Only a run that failed on the placeholder looks inside it. A dummy function fails.
fn dummy(stage: &Stage, draft: &mut Draft, family: FamilyId) -> ExprId {
    let head = stage.analysis().families().get(family).head();
    let filler = draft.filler();
    let value = match head {
        Head::Cell(cell) => draft.least_cell(cell, filler),
        Head::Function(_) => {
            let failure = draft.failure(Ty::UNIT, None);
            let body = draft.sequence(vec![failure], filler);
            draft.lambda(&vec![Ty::DYN; head.child_count()], body)
        }
        _ => draft.tuple(vec![filler; head.child_count()]),
    };
    draft.ascribe(value, Ty::DYN)
}

fn note(stage: &Stage, literal: ExprId, value: &str) -> Note {
    let place = stage.span(literal);
    let text = quote(stage.tree.document.sources.slice(place));
    let message = match stage.analysis().placeholders().is_placeholder(literal) {
        _ if stage.tree.is_new(literal) => {
            format!("where {text} finds nothing of use, it gives {value}")
        }
        true => format!("{text} is a placeholder, and becomes {value}"),
        false => format!("{text} stands among Floats, and becomes {value}"),
    };
    let Note { kind, report } = Note::new(NoteKind::Filled, message, place);
    Note { kind, report: report.code(Code::Filled).note("a run that failed on it may now go on") }
}
