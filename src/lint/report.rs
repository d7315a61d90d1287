//! The words and the labels of a finding.

use rustc_hash::FxHashSet;

use super::faults::Check;
use super::slips::Slip;
use super::trail::{Role, Step};
use crate::check::Document;
use crate::diagnostic::{Diagnostic, Severity, count, quote};
use crate::source::Span;
use crate::syntax::ast::{ExprId, ExprKind};
use crate::types::Head;
use crate::values::{Analysis, ValueFlow, Visit, tail_parts};

const MOST_LABELS: usize = 8;

/// The most calls that the note of a warning names.
const CALLS_NAMED: usize = 6;

pub fn report(analysis: &Analysis, flow: &ValueFlow, slip: &Slip) -> Diagnostic {
    let (document, Slip { first, .. }) = (analysis.document, slip);
    let operand = first.fault.operand;
    let values = flow.before_cast(Visit { frame: first.frame, expr: operand });
    let mut heads: Vec<Head> = flow.heads(values).collect();
    heads.sort_unstable();
    heads.dedup();
    let found = heads.iter().take(3).map(Head::to_string).collect::<Vec<_>>().join(" or ");
    let found = if heads.len() > 3 { format!("{found}, or the like") } else { found };

    let (severity, when) = match first.calls {
        0 => (Severity::Error, "whenever it is reached".into()),
        calls => {
            let caller = document.owner(document.program.exprs[slip.path[calls - 1]].span);
            (Severity::Warning, format!("whenever it is reached from {caller}"))
        }
    };
    let problem = problem(analysis, flow, slip, &found);
    let mut report = Diagnostic::new(severity, format!("this fails {when}: {problem}"))
        .code(first.fault.check.code(&heads))
        .label(document.program.exprs[operand].span, format!("this is {found}"));
    report.labels.extend(chosen(document, labels(analysis, slip), operand));
    if first.calls > 0 {
        report = report.note(path(document, &slip.path[..first.calls]));
    }
    report.notes.extend(cast_by_a_branch(analysis, slip));
    if let others @ 1.. = slip.operands().len() - 1 {
        report =
            report.note(format!("the same mistake dooms {}", count(others, "other operation")));
    }
    report
}

fn problem(
    analysis: &Analysis,
    flow: &ValueFlow,
    Slip { first, .. }: &Slip,
    found: &str,
) -> String {
    let types = &analysis.document.typing.types;
    let at = |expr| flow.at(Visit { frame: first.frame, expr }).sites().map(|id| flow.site(id));
    match first.fault.check {
        Check::Cast(ty) => match types.head(ty).filter(|head| head.is_base()) {
            Some(head) => format!("expected {head}, found {found}"),
            None => format!("expected {}, found {found} that does not fit", quote(&types.show(ty))),
        },
        Check::Field(index) => format!("expected a tuple with a field {index}, found {found}"),
        Check::Call(operands) => format!("expected {}, found {found}", Head::function(operands)),
        Check::Cell(head) => format!("expected {head}, found {found}"),
        Check::Index(index) => {
            let index = at(index).find_map(|site| site.number).unwrap_or_default();
            let vectors = at(first.fault.operand).filter(|site| site.head.is_cell());
            let length = vectors.filter_map(|site| site.known_length()).max().unwrap_or_default();
            format!("index {index} is out of bounds for a vector of length {length}")
        }
        Check::Argument => format!("the type of the parameter refuses {found}"),
        Check::Store => {
            format!("the cell has the type of its first content, which refuses {found}")
        }
    }
}

struct Label {
    span: Span,
    text: String,
    is_origin: bool,
}

/// The value's way from its origin, and then the calls that lead to the check.
fn labels(analysis: &Analysis, slip: &Slip) -> Vec<Label> {
    let document @ Document { program, .. } = analysis.document;
    let label =
        |expr: ExprId, text, is_origin| Label { span: program.exprs[expr].span, text, is_origin };
    let mut all = Vec::new();
    for &Step { expr, role, .. } in slip.trail.iter().rev() {
        let text = match role {
            Role::Made => "it is made here".into(),
            Role::Passed(call) => format!("it is passed to {}", callee(document, call)),
            Role::Stored(_) => "it is stored here".into(),
            Role::Read => "it is read here".into(),
            Role::Received => format!("it comes back from {}", callee(document, expr)),
            Role::Returned => "it is returned here".into(),
            Role::Named => "it is named here".into(),
        };
        all.push(label(expr, text, role == Role::Made));
    }
    let carries = |call: ExprId| slip.trail.iter().any(|step| step.role == Role::Passed(call));
    for &call in slip.path[..slip.first.calls].iter().rev().filter(|&&call| !carries(call)) {
        all.push(label(
            call,
            format!("the path goes through this call of {}", callee(document, call)),
            false,
        ));
    }
    all
}

/// The mistake may be in any definition on the way, so each gets a label before any gets two. Those
/// near the failure come first.
fn chosen(document: &Document, all: Vec<Label>, operand: ExprId) -> Vec<(Span, String)> {
    let program = &document.program;
    let own = program.exprs[operand].span;
    let (mut forms, mut spans) =
        (FxHashSet::from_iter([program.form_at(own.start())]), FxHashSet::from_iter([own]));
    let mut is_chosen = vec![false; all.len()];
    let origin = all.iter().position(|label| label.is_origin);
    for needs_new_form in [true, false] {
        for position in origin.into_iter().chain((0..all.len()).rev()) {
            let Label { span, is_origin, .. } = all[position];
            let is_wanted =
                is_origin || !needs_new_form || !forms.contains(&program.form_at(span.start()));
            if is_wanted && spans.len() < MOST_LABELS && spans.insert(span) {
                forms.insert(program.form_at(span.start()));
                is_chosen[position] = true;
            }
        }
    }
    let kept = all.into_iter().zip(is_chosen).filter(|&(_, is_chosen)| is_chosen);
    kept.map(|(label, _)| (label.span, label.text)).collect()
}

fn path(document: &Document, calls: &[ExprId]) -> String {
    let step = |&call: &ExprId| {
        let address = document.sources.address(document.program.exprs[call].span.start());
        format!("{} at {address}", callee(document, call))
    };
    let steps: Vec<String> = calls.iter().rev().take(CALLS_NAMED).map(step).collect();
    let more = if calls.len() > CALLS_NAMED { ", and on from there" } else { "" };
    format!("the path is the call of {}{more}", steps.join(", then "))
}

fn cast_by_a_branch(analysis: &Analysis, slip: &Slip) -> Option<String> {
    let (program, operand) = (&analysis.document.program, slip.first.fault.operand);
    let branches = tail_parts(&program.exprs[analysis.tree().parent(operand)?].kind);
    let is_cast = matches!(slip.first.fault.check, Check::Cast(_));
    (is_cast && branches.len() > 1 && branches.contains(&operand))
        .then(|| "Grift casts every branch to the most precise type among them".into())
}

fn callee(Document { sources, program, .. }: &Document, call: ExprId) -> String {
    match program.exprs[call].kind {
        ExprKind::Apply(operator, _) if program.variable(operator).is_some() => {
            quote(sources.slice(program.exprs[program.unascribed(operator)].span))
        }
        _ => "a function".into(),
    }
}
