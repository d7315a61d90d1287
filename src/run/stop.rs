//! Why a run stopped early, and the words for it.

use std::io;

use crate::diagnostic::{Diagnostic, quote};
use crate::document::Document;
use crate::limits;
use crate::syntax::ast::{ExprId, ExprKind};
use crate::types::Head;

#[derive(Debug)]
pub struct Stop {
    pub cause: Box<Cause>,
    /// The expression that ran last or, for a failed cast, the one that is blamed.
    pub expr: ExprId,
}

#[derive(Debug)]
pub enum Cause {
    Cast { found: Head, needed: Head },
    NoField { found: Head, index: usize },
    MonotonicClash { held: String, needed: String },
    OutOfBounds { index: i64, length: usize },
    NegativeSize(i64),
    ReadTooEarly,
    DivisionByZero,
    BadInput(Head),
    EndOfInput(Head),
    TimerNotRun,

    StepLimit(u64),
    DepthLimit,
    MemoryLimit,
    Io(io::Error),
}

impl Cause {
    #[cold]
    pub fn at(self, expr: ExprId) -> Stop {
        Stop { cause: Box::new(self), expr }
    }
}

impl Stop {
    /// Whether the interpreter gave up, as opposed to the program failing.
    pub fn is_limit(&self) -> bool {
        matches!(
            *self.cause,
            Cause::StepLimit(_) | Cause::DepthLimit | Cause::MemoryLimit | Cause::Io(_)
        )
    }

    pub fn diagnostic(&self, Document { program, .. }: &Document) -> Diagnostic {
        let error =
            |message: String| Diagnostic::error(message).label(program.exprs[self.expr].span, "");
        let blamed = |message: String| {
            let label = program.exprs.iter().find_map(|expr| match &expr.kind {
                ExprKind::Ascribe { operand, label, .. } if *operand == self.expr => label.as_ref(),
                _ => None,
            });
            label.into_iter().fold(error(format!("cast failed: {message}")), |error, label| {
                error.note(format!("blame: {}", quote(label)))
            })
        };
        match &*self.cause {
            Cause::Cast { found, needed } => blamed(format!("expected {needed}, found {found}")),
            Cause::NoField { found, index } => {
                blamed(format!("expected a tuple with a field {index}, found {found}"))
            }
            Cause::MonotonicClash { held, needed } => blamed(format!(
                "a monotonic cell of {} cannot also hold {}",
                quote(held),
                quote(needed)
            )),
            Cause::OutOfBounds { index, length } => {
                error(format!("index {index} is out of bounds for a vector of length {length}"))
            }
            Cause::NegativeSize(size) => error(format!("a vector cannot have {size} elements")),
            Cause::ReadTooEarly => {
                error("this recursive variable is read before it has a value".into())
            }
            Cause::DivisionByZero => error("division by zero".into()),
            Cause::BadInput(head) => error(format!("the input does not continue with {head}")),
            Cause::EndOfInput(head) => {
                error(format!("the input ended where {head} was to be read"))
            }
            Cause::TimerNotRun => {
                error("the timer is reported without having been started and stopped".into())
            }

            Cause::StepLimit(steps) => error(format!("the run reached its limit of {steps} steps"))
                .hint("the program may loop forever; if not, raise `--max-steps`"),
            Cause::DepthLimit => error(format!(
                "the recursion reached its limit of {} nested calls",
                limits::RUN_DEPTH
            )),
            Cause::MemoryLimit => {
                error(format!("the run reached its memory limit of {} values", limits::RUN_CELLS))
            }
            Cause::Io(cause) => error(format!("the program's input or output failed: {cause}")),
        }
    }
}
