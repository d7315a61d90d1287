//! Shows a program with the paper's explicit coercions. The result is for reading only.
//!
//! ```text
//! (fun x. x + 1) 2   ->   (fun x. ([int?]x) + 1) ([int!]2)
//! ```

use super::Edits;
use crate::base::language::Language;
use crate::base::limits::TYPE_SIZE;
use crate::check::Document;
use crate::check::{Cast, Coercions};
use crate::source::Sources;
use crate::syntax::ast::{ExprId, ExprKind};
use crate::syntax::builtins::Action;
use crate::types::{Head, Ty};

pub fn with_coercions(document: &Document) -> Sources {
    let Document { sources, program, typing } = document;
    let mut coercions = Coercions::new(typing.types.clone(), program.language);
    let mut targets = index_vec::index_vec![None; program.exprs.len()];
    typing.casts.iter().for_each(|&Cast { expr, target, .. }| targets[expr] = target);
    let mut edits = Edits::default();
    // Each form comes before its parts, and so opens first.
    for (id, expr) in program.exprs.iter_enumerated().rev() {
        if let Some((subject, head, given)) = operation(&expr.kind)
            && typing.exprs[subject] == Ty::DYN
        {
            targets[subject] = Some(coercions.ground(head));
            given.iter().for_each(|&operand| targets[operand] = Some(Ty::DYN));
        }
        let Some(coercion) = targets[id].and_then(|to| coercions.between(typing.exprs[id], to))
        else {
            continue;
        };
        let shown = &program.exprs[program.written_result(id)];
        let (opening, closing) = match (program.language, &shown.kind) {
            (Language::Grift, _) => (format!("[{coercion}]"), ""),
            (_, ExprKind::Literal(_) | ExprKind::Variable(_)) => (format!("([{coercion}]"), ")"),
            _ => (format!("([{coercion}]("), "))"),
        };
        edits.surround(shown.span, opening, closing);
    }
    edits.apply(sources).map_or_else(|_| sources.clone(), |(shown, _)| shown)
}

/// What a form takes apart, the head that it needs there, and the values that it hands over.
fn operation(kind: &ExprKind) -> Option<(ExprId, Head, &[ExprId])> {
    Some(match kind {
        ExprKind::Apply(operator, operands) => {
            (*operator, Head::function(operands.len()), operands)
        }
        ExprKind::Project(tuple, index) => (*tuple, Head::tuple((index + 1).min(TYPE_SIZE)), &[]),
        ExprKind::Cell(operation, operands) if operation.action != Action::Make => {
            let stored = usize::from(operation.action == Action::Write);
            (operands[0], Head::Cell(operation.cell), &operands[operands.len() - stored..])
        }
        _ => return None,
    })
}
