//! Static type errors, and the words for them.

use crate::diagnostic::{Code, Diagnostic, Severity, quote};
use crate::syntax::Implied;
use crate::syntax::ast::{ExprId, ExprKind, Program};
use crate::types::{Head, Ty, Types};

#[derive(Debug)]
pub struct TypeError {
    pub(super) place: ExprId,
    /// The expressions whose types do not fit.
    pub subjects: Vec<ExprId>,
    /// Making all of these Dyn leaves the error to run time.
    pub culprits: Vec<ExprId>,
    pub(super) mismatch: Mismatch,
}

#[derive(Debug)]
pub(super) enum Mismatch {
    Inconsistent { expected: Ty, found: Ty },
    Consensus { needed: Head, found: Ty },
    NoField { index: usize, found: Ty },
    CellBehindRec { found: Ty },
    Branches { earlier: Ty, branch: ExprId, found: Ty },
}

impl TypeError {
    pub fn diagnostic(&self, severity: Severity, program: &Program, types: &Types) -> Diagnostic {
        let show = |ty: Ty| quote(&types.show(ty));
        let report = |problem: String, expr: ExprId, found: Ty| {
            Diagnostic::new(severity, format!("static type error: {problem}"))
                .code(Code::Type)
                .label(program.exprs[expr].span, format!("this has type {}", show(found)))
        };
        match self.mismatch {
            Mismatch::Inconsistent { expected, found } => {
                report(format!("expected {}", show(expected)), self.place, found)
            }
            Mismatch::Consensus { needed, found } => {
                let report = report(format!("expected {needed}"), self.place, found);
                match program.exprs[self.place].kind {
                    ExprKind::Variable(begin) if program.captured.contains(&begin) => report
                        .label(program.variables[begin], "a variable named `begin`")
                        .note(Implied::Begin.cause())
                        .hint("rename the variable"),
                    _ => report,
                }
            }
            Mismatch::NoField { index, found } => {
                report(format!("expected a tuple with a field {index}"), self.place, found)
            }
            Mismatch::CellBehindRec { found } => report(
                "box and vector operations do not look through `Rec`".into(),
                self.place,
                found,
            ),
            Mismatch::Branches { earlier, branch, found } => {
                report("the branches have no common type".into(), branch, found)
                    .note(format!("before it, the type is {}", show(earlier)))
            }
        }
    }
}
