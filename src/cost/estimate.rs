//! What a program's text says that it will pay: each cast's price, times how often it runs.

use super::{Event, prices};
use crate::check::Cast;
use crate::document::Document;
use crate::syntax::ast::{ExprId, ExprKind};
use crate::values::Analysis;

/// The instructions that a cast takes in a whole run. One that runs a few times counts once.
pub fn instructions(analysis: &Analysis, cast: Cast) -> f64 {
    let Document { program, typing, .. } = analysis.document;
    let is_operator = |parent: ExprId| matches!(program.exprs[parent].kind, ExprKind::Apply(operator, _) if operator == cast.expr);
    let price = match cast.kind(typing) {
        Event::Hidden if analysis.tree().parent(cast.expr).is_some_and(is_operator) => {
            prices::CALL_ON_DYN.into()
        }
        Event::Proxy => prices::PROXY.into(),
        event => event.price(),
    };
    price as f64 * analysis.frequencies().of(cast.expr).max(1.0)
}
