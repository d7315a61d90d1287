//! `--verify`: runs a program before and after its migration or its build.

use crate::check::Document;
use crate::diagnostic::{Diagnostic, Severity, quote};
use crate::run::{Counts, HaltKind, Recording, Settings};
use crate::syntax::ast::ExprKind;
use crate::syntax::builtins::Primitive;

pub struct Verification {
    pub verdict: Verdict,
    /// What the runs paid, if both came to their end or to the same failure.
    pub counts: Option<BeforeAndAfter>,
}

#[derive(Clone, Copy, Debug, serde::Serialize)]
pub struct BeforeAndAfter {
    pub before: Counts,
    pub after: Counts,
}

pub enum Verdict {
    /// Both runs print the same. If both fail, this says where the original does.
    Same(Option<Diagnostic>),
    Different(Diagnostic),
    Inconclusive(Diagnostic),
}

#[derive(Clone, Copy)]
pub struct Versions<'a> {
    pub before: &'a Document,
    pub after: &'a Document,
    /// A placeholder was filled, so a run that failed may go on.
    pub may_go_on: bool,
}

/// `input` is `None` if the user gave none. Places in the verdict are in the version before.
pub fn verify(
    Versions { before, after, may_go_on }: Versions,
    input: Option<&[u8]>,
    max_steps: u64,
) -> Verification {
    let record = |document| {
        Recording::new(document, Settings::repeatable(max_steps), input.unwrap_or_default())
    };
    let inconclusive = |cause: Diagnostic| {
        let message = format!("verification is inconclusive: {}", cause.message);
        Verification {
            verdict: Verdict::Inconclusive(Diagnostic { message, ..cause }),
            counts: None,
        }
    };
    let original = record(before);
    match &original.ending {
        Err(stop) if stop.is_limit() => {
            return inconclusive(stop.diagnostic(before));
        }
        Err(stop) if input.is_none() && matches!(*stop.cause, HaltKind::EndOfInput(_)) => {
            return inconclusive(stop.diagnostic(before).hint(
                "give the program its input with `--input FILE`, or in `X.in` beside `X.grift`",
            ));
        }
        _ => {}
    }
    let migrated = record(after);
    if let Some(stop) = migrated.limit() {
        return inconclusive(Diagnostic { labels: Vec::new(), ..stop.diagnostic(after) });
    }
    if !original.agrees_with(&migrated) {
        // Going on past a failure is no bug after some rewrites, but neither is it the same.
        if let Err(stop) = &original.ending
            && may_go_on
            && migrated.output.starts_with(&original.output)
        {
            let cause = stop
                .diagnostic(before)
                .note("the original stops here; once it is rewritten, it goes on")
                .hint("verify with an input on which the original finishes");
            return inconclusive(cause);
        }
        let report =
            Diagnostic::error("verification failed: the migrated program behaves differently")
                .note(format!("before: {}", describe(&original, &migrated)))
                .note(format!("after: {}", describe(&migrated, &original)));
        let report = report.note("this is a bug in grift-migrate; nothing was written");
        return Verification { verdict: Verdict::Different(report), counts: None };
    }
    let counts = Some(BeforeAndAfter { before: original.counts, after: migrated.counts });
    let verdict = Verdict::Same(original.ending.err().map(|stop| {
        let cause = stop.diagnostic(before);
        Diagnostic {
            severity: Severity::Note,
            message: format!("both runs stop with an error: {}", cause.message),
            ..cause
        }
    }));
    Verification { verdict, counts }
}

pub fn reads_input(document: &Document) -> bool {
    document
        .program
        .exprs
        .iter()
        .any(|expr| matches!(expr.kind, ExprKind::Primitive(Primitive::Read(_), _)))
}

/// How a run goes on from where it parts with another.
fn describe(run: &Recording, other: &Recording) -> String {
    let shared =
        run.output.iter().zip(&other.output).take_while(|(one, other)| one == other).count();
    let ending = if run.ending.is_ok() { "finishes" } else { "fails" };
    format!(
        "after {shared} bytes of output it prints {} and {ending}",
        quote(&String::from_utf8_lossy(&run.output[shared..]))
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::Sources;

    fn verdict(before: &str, after: &str) -> Verdict {
        let [before, after] = [before, after]
            .map(|text| Document::well_typed(&Sources::single("test", text)).unwrap());
        verify(Versions { before: &before, after: &after, may_go_on: false }, None, 1_000).verdict
    }

    #[test]
    fn a_new_failure_or_other_output_is_a_difference() {
        let before = "(define (f x) x) (print-bool (f (ann #t Dyn)))";
        assert!(matches!(
            verdict(before, &before.replace("(f x)", "(f [x : Bool])")),
            Verdict::Same(None)
        ));
        assert!(matches!(
            verdict(before, &before.replace("(f x)", "(f [x : Int])")),
            Verdict::Different(_)
        ));
        assert!(matches!(verdict(before, "(print-bool #f)"), Verdict::Different(_)));
    }

    #[test]
    fn a_limit_on_either_side_is_inconclusive() {
        let endless = "(define (f) (f)) (f)";
        assert!(matches!(verdict(endless, endless), Verdict::Inconclusive(_)));
        assert!(matches!(verdict("1", endless), Verdict::Inconclusive(_)));
    }
}
