//! Replaces each placeholder by a value of the type of its companions.
//!
//! ```text
//! (define (row n x) (vector n x))
//! (let ([v (row 9 0)])                ; becomes (row 9 #i0)
//!   (vector-set! v 0 2.5)
//!   (flsqrt (vector-ref v 0)))
//! ```
//!
//! An idle Int among Floats may have been meant, so it becomes the same number.

mod dummies;
mod links;

use super::splice::{Edit, Text};
use super::{Candidate, Guarantee, Rewrite, Stage};
use crate::base::options::Powers;
use crate::check::Document;
use crate::diagnostic::{Code, Diagnostic, Severity, quote};
use crate::source::Span;
use crate::syntax::ast::{ExprId, ExprKind, Literal};
use crate::types::{Head, Ty};
use crate::values::{Analysis, Content, Stop, StopId};
use dummies::Dummies;

/// A reshaped family needs the placeholders in and for its tuples filled, even if no others are.
pub const FILL: Rewrite = Rewrite {
    name: "fill",
    powers: Powers::FILL.union(Powers::RESHAPE),
    guarantee: Guarantee { keeps_failures: false, keeps_casts: true },
    candidates,
};

/// Up to here, every Int is a Float too.
const EXACT_AS_FLOAT: u64 = 1 << f64::MANTISSA_DIGITS;

fn candidates(stage: &Stage) -> Vec<Candidate> {
    let (analysis, Document { sources, program, .. }) = (stage.analysis, stage.analysis.document);
    let (graph, placeholders) = (analysis.graph(), analysis.placeholders());
    let with_companions = graph.nearest(|stop| !analysis.companions(stop).is_empty());
    let with_floats = graph.nearest(|stop| analysis.companions(stop).bases.contains(Head::Float));
    let with_rivals = graph.nearest(|stop| graph.values(analysis.all(), stop).bases().count() > 1);
    let (mut dummies, mut candidates) = (Dummies::new(stage), Vec::new());
    for (id, expr) in program.exprs.iter_enumerated() {
        let (&ExprKind::Literal(literal), stop) = (&expr.kind, StopId::from(id)) else { continue };
        if !placeholders.is_idle(id) || !stage.is_open(expr.span) {
            continue;
        }
        let is_placeholder = placeholders.is_placeholder(id);
        let meeting = if is_placeholder { with_companions[stop] } else { with_floats[stop] };
        let around = analysis.tree().parent(id).map_or(expr.span, |it| program.exprs[it].span);
        let is_ours = is_placeholder && stage.is_new(around);
        let is_asked = stage.has(Powers::FILL, expr.span);
        let content = meeting.map(|meeting| analysis.companions(meeting));
        let is_of_data = meeting
            .zip(content.as_ref())
            .is_some_and(|(at, it)| is_in_or_for_a_tuple(analysis, at, it));
        if !(is_asked || is_ours || is_placeholder && is_of_data) {
            continue;
        }
        let value = match (literal, content) {
            (Literal::Int(number), Some(content)) if is_floats(&content, is_placeholder) => {
                (number.unsigned_abs() <= EXACT_AS_FLOAT).then(|| format!("#i{number}"))
            }
            _ if !is_placeholder => None,
            (_, Some(content)) if content.bases.contains(literal.head()) => None,
            (_, Some(content)) if meeting.is_some_and(|it| links::is_link(stage, it, &content)) => {
                None
            }
            (_, Some(content)) => dummies.value(&content, id),
            // Only placeholders meet there, so one of them sets the type: `()` if it is among them.
            (_, None) => with_rivals[stop]
                .and_then(|it| graph.values(analysis.all(), it).bases().last())
                .filter(|&last| last != literal.head())
                .map(|last| dummies::literal(last).into()),
        };
        let Some(value) = value else { continue };
        let what = if is_placeholder { "is a placeholder" } else { "stands among Floats" };
        let message =
            format!("{} {what}, and becomes {}", quote(sources.slice(expr.span)), quote(&value));
        let note = Diagnostic::new(Severity::Note, message).code(Code::Filled).label(expr.span, "");
        candidates.push(Candidate {
            place: expr.span,
            power: if is_asked { Powers::FILL } else { Powers::RESHAPE },
            note: (!is_ours).then(|| note.note("a run that failed on it may now go on")),
            edits: vec![replace(analysis, id, value)],
        });
    }
    if let Some(first) = candidates.first_mut() {
        first.edits.extend(dummies.into_definitions());
    }
    candidates
}

fn is_in_or_for_a_tuple(analysis: &Analysis, meeting: StopId, content: &Content) -> bool {
    let families = analysis.families();
    let holder = match analysis.graph().stops[meeting] {
        Stop::Part(site, _) => Some(families.of_site(site)),
        Stop::Expr(_) => None,
    };
    holder.into_iter().chain(families.sole(content)).any(|it| families.get(it).head().is_tuple())
}

/// A number that may have been meant is among the contents itself.
fn is_floats(content: &Content, is_placeholder: bool) -> bool {
    let bases = if is_placeholder { &[Head::Float][..] } else { &[Head::Int, Head::Float] };
    *content == Content { bases: bases.iter().copied().collect(), ..Content::default() }
}

/// An `(ann 0 Dyn)` is written anew. So it is ours, and goes once the value has a type.
fn replace(analysis: &Analysis, literal: ExprId, value: String) -> Edit {
    let Document { sources, program, typing } = analysis.document;
    let span = program.exprs[literal].span;
    let is_bare_wrap = |whole: Span| {
        sources.slice(whole).strip_prefix("(ann ").and_then(|it| it.strip_suffix(" Dyn)"))
            == Some(sources.slice(span))
    };
    let wrap = analysis.tree().parent(literal).filter(|&parent| {
        matches!(program.exprs[parent].kind, ExprKind::Ascribe { .. })
            && typing.exprs[parent] == Ty::DYN
            && is_bare_wrap(program.exprs[parent].span)
    });
    match wrap {
        Some(wrap) => Edit::new(
            program.exprs[wrap].span,
            Text::instead_of(span, &format!("(ann {value} Dyn)")),
        ),
        None => Edit::new(span, value),
    }
}
