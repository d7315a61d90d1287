//! Why a run stopped early, and the words for it.

use std::io;

use super::backtrace::Backtrace;
use crate::base::limits;
use crate::check::Document;
use crate::diagnostic::{Diagnostic, quote};
use crate::syntax::ast::{ExprId, ExprKind, Program};
use crate::types::Head;

#[derive(Debug)]
pub struct Halt {
    pub cause: Box<HaltKind>,
    /// The expression that ran last or, for a failed cast, the one that is blamed.
    pub expr: ExprId,
    pub calls: Option<Box<Backtrace>>,
}

#[derive(Debug)]
pub enum HaltKind {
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

impl HaltKind {
    #[cold]
    pub fn at(self, expr: ExprId) -> Halt {
        Halt { cause: Box::new(self), expr, calls: None }
    }
}

impl Halt {
    /// Whether the interpreter gave up, as opposed to the program failing.
    pub fn is_limit(&self) -> bool {
        matches!(
            *self.cause,
            HaltKind::StepLimit(_) | HaltKind::DepthLimit | HaltKind::MemoryLimit | HaltKind::Io(_)
        )
    }

    /// Of the ascription round the expression that is blamed.
    pub fn label<'a>(&self, program: &'a Program) -> Option<&'a str> {
        program.exprs.iter().find_map(|expr| match &expr.kind {
            ExprKind::Ascribe { operand, label, .. } if *operand == self.expr => label.as_deref(),
            _ => None,
        })
    }

    pub fn with_backtrace(&self, document: &Document) -> Diagnostic {
        let mut report = self.diagnostic(document);
        report.notes.extend(self.calls.iter().flat_map(|calls| calls.lines(document, self.expr)));
        report
    }

    pub fn diagnostic(&self, Document { program, .. }: &Document) -> Diagnostic {
        let error =
            |message: String| Diagnostic::error(message).label(program.exprs[self.expr].span, "");
        let blamed = |message: String| {
            let label = self.label(program);
            label.into_iter().fold(error(format!("cast failed: {message}")), |error, label| {
                error.note(format!("blame: {}", quote(label)))
            })
        };
        match &*self.cause {
            HaltKind::Cast { found, needed } => blamed(format!("expected {needed}, found {found}")),
            HaltKind::NoField { found, index } => {
                blamed(format!("expected a tuple with a field {index}, found {found}"))
            }
            HaltKind::MonotonicClash { held, needed } => blamed(format!(
                "a monotonic cell of {} cannot also hold {}",
                quote(held),
                quote(needed)
            )),
            HaltKind::OutOfBounds { index, length } => {
                error(format!("index {index} is out of bounds for a vector of length {length}"))
            }
            HaltKind::NegativeSize(size) => error(format!("a vector cannot have {size} elements")),
            HaltKind::ReadTooEarly => {
                error("this recursive variable is read before it has a value".into())
            }
            HaltKind::DivisionByZero => error("division by zero".into()),
            HaltKind::BadInput(head) => error(format!("the input does not continue with {head}")),
            HaltKind::EndOfInput(head) => {
                error(format!("the input ended where {head} was to be read"))
            }
            HaltKind::TimerNotRun => {
                error("the timer is reported without having been started and stopped".into())
            }

            HaltKind::StepLimit(steps) => {
                error(format!("the run reached its limit of {steps} steps"))
                    .hint("the program may loop forever; if not, raise `--max-steps`")
            }
            HaltKind::DepthLimit => error(format!(
                "the recursion reached its limit of {} nested calls",
                limits::RUN_DEPTH
            )),
            HaltKind::MemoryLimit => {
                error(format!("the run reached its memory limit of {} values", limits::RUN_CELLS))
            }
            HaltKind::Io(cause) => error(format!("the program's input or output failed: {cause}")),
        }
    }
}
