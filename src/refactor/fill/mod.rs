//! Replaces each placeholder by a value of the type of its companions.
//!
//! ```text
//! (define (row n x) (vector n x))
//! (let ([v (row 9 0)])                ; becomes (row 9 #i0)
//!   (vector-set! v 0 2.5)
//!   (flsqrt (vector-ref v 0)))
//! ```
//!
//! A placeholder is a literal that nothing it can reach would accept: no operation, and no type
//! that Grift checks or infers a check from. A run that finishes can only have carried it about,
//! so any other value does as well, under the same casts.

mod routes;
mod sample;

use index_vec::{IndexVec, index_vec};

use super::splice::{Splice, SpliceMap};
use crate::base::options::Mode;
use crate::source::{Sources, Span};
use crate::syntax::ast::{ExprId, ExprKind};
use crate::types::Head;
use crate::values::Analysis;
use routes::{Bases, Routes};
use sample::Sampler;

pub struct Fill {
    pub literal: Span,
    pub value: String,
}

/// In the order of the text.
pub fn find(analysis: &Analysis, mode: Mode) -> Vec<Fill> {
    let program = &analysis.document.program;
    let routes = Routes::new(analysis, mode);
    let (accepted, is_fixed) = (routes.accepted(), in_letrec_values(analysis));
    let placeholder = |expr: ExprId| match program.exprs[expr].kind {
        ExprKind::Literal(literal) if program.exprs[expr].wrapper.is_some() && !is_fixed[expr] => {
            Some(literal.head()).filter(|&head| !accepted[routes.expr(expr)].contains(head))
        }
        _ => None,
    };
    let firm = routes.bases_from(|expr| placeholder(expr).is_none());
    let with_companions = routes.nearest(|place| {
        let values = routes.values(place);
        firm[place] != Bases::NONE || values.sites().len() > 0 || values.is_unknown()
    });
    let with_rivals = routes.nearest(|place| routes.values(place).bases().count() > 1);
    let sampler = Sampler::new(analysis, &routes, &firm);
    let fill = |expr: ExprId| {
        let (own, place) = (placeholder(expr)?, routes.expr(expr));
        let value = match with_companions[place] {
            Some(meeting) => sampler.instead_of(own, meeting)?,
            // Only placeholders meet there, so one of them sets the type: `()` if it is among them.
            None => {
                let last: Head = routes.values(with_rivals[place]?).bases().last()?;
                (last != own).then(|| sample::literal(last))?.into()
            }
        };
        Some(Fill { literal: program.exprs[expr].span, value })
    };
    let mut fills: Vec<Fill> = program.exprs.indices().filter_map(fill).collect();
    fills.sort_by_key(|fill| fill.literal);
    fills
}

pub fn write(sources: &Sources, fills: &[Fill]) -> (Sources, SpliceMap) {
    let mut splice = Splice::new(sources);
    for Fill { literal, value } in fills {
        // `()` needs no space beside it, but what replaces it may.
        let file = sources.file_at(literal.start());
        let (before, after) = file.text.split_at(literal.start() - file.span().start());
        let after = &after[literal.end() - literal.start()..];
        let is_token = |next: char| !next.is_whitespace() && !"()[]{}".contains(next);
        let [before, after] = [before.ends_with(is_token), after.starts_with(is_token)]
            .map(|touches| if touches { " " } else { "" });
        splice.replace(*literal, &format!("{before}{value}{after}"));
    }
    splice.finish()
}

/// Grift orders a `letrec`'s values that are no lambdas by what is in them, so they stay.
fn in_letrec_values(analysis: &Analysis) -> IndexVec<ExprId, bool> {
    let program = &analysis.document.program;
    let mut is_inside = index_vec![false; program.exprs.len()];
    for (id, expr) in program.exprs.iter_enumerated().rev() {
        is_inside[id] |= analysis.tree().parent(id).is_some_and(|parent| is_inside[parent]);
        let bindings = match &expr.kind {
            ExprKind::Letrec(bindings, _) => &bindings[..],
            ExprKind::Fix(binding) => std::slice::from_ref(binding),
            _ => &[],
        };
        for binding in bindings {
            is_inside[binding.value] = program.lambda(binding.value).is_none();
        }
    }
    is_inside
}
