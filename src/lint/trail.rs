//! The steps by which a value gets to the check that it fails.

use super::certainty::Certain;
use crate::syntax::ast::{ExprId, ExprKind};
use crate::syntax::builtins::Action;
use crate::values::{Analysis, FrameId, ValueFlow, Visit, tail_parts};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Made,
    /// An operand of this call.
    Passed(ExprId),
    /// An operand of this tuple or cell operation.
    Stored(ExprId),
    Read,
    /// The value of a call.
    Received,
    /// The value of a function's body.
    Returned,
    /// A variable of another definition.
    Named,
}

#[derive(Clone, Copy)]
pub struct Step {
    pub expr: ExprId,
    pub frame: FrameId,
    pub role: Role,
}

/// From the operand back to the origin. An expression may have two roles.
pub fn trail(analysis: &Analysis, flow: &ValueFlow, certain: &Certain) -> Vec<Step> {
    let end = Visit { frame: certain.frame, expr: certain.fault.operand };
    let visits = flow.trail(end, |visit| arrival(analysis, visit.expr) == Some(Role::Made));
    let mut steps = Vec::new();
    for (position, &Visit { frame, expr }) in visits.iter().enumerate() {
        let departure = departure(analysis, expr).filter(|_| position > 0);
        let roles = departure.into_iter().chain(arrival(analysis, expr));
        steps.extend(roles.map(|role| Step { expr, frame, role }));
    }
    steps
}

/// How an expression comes by its value.
fn arrival(analysis: &Analysis, expr: ExprId) -> Option<Role> {
    let program = &analysis.document.program;
    match &program.exprs[expr].kind {
        _ if analysis.record(expr).is_some() => Some(Role::Made),
        ExprKind::Cell(operation, _) if operation.action == Action::Read => Some(Role::Read),
        ExprKind::Project(..) => Some(Role::Read),
        ExprKind::Apply(..) => Some(Role::Received),
        ExprKind::Variable(variable) => {
            let [own, home] = [program.exprs[expr].span, program.variables[*variable]];
            (program.form_at(own.start()) != program.form_at(home.start())).then_some(Role::Named)
        }
        _ => program.makes_its_value(expr).then_some(Role::Made),
    }
}

/// Where an expression's value goes.
fn departure(analysis: &Analysis, expr: ExprId) -> Option<Role> {
    let (program, tree) = (&analysis.document.program, analysis.tree());
    let is_leaf = tail_parts(&program.exprs[expr].kind).is_empty();
    let mut whole = expr;
    loop {
        let parent = tree.parent(whole)?;
        match &program.exprs[parent].kind {
            ExprKind::Apply(..) if whole == expr => return Some(Role::Passed(parent)),
            ExprKind::Tuple(_) | ExprKind::Cell(..) if whole == expr => {
                return Some(Role::Stored(parent));
            }
            ExprKind::Lambda(_) => return is_leaf.then_some(Role::Returned),
            kind if is_leaf && tail_parts(kind).contains(&whole) => whole = parent,
            _ => return None,
        }
    }
}
