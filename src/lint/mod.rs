//! `lint`: the operations that are certain to fail.
//!
//! An error fails whenever it is reached, and a warning whenever it is reached along one path of
//! calls. Value flow predicts every value of a run, so both are proved, and nothing is guessed.
//!
//! ```text
//! flow along paths -> faults -> certainty -> slips -> report
//! ```

mod certainty;
mod directives;
mod faults;
mod report;
mod slips;
mod trail;

use rustc_hash::FxHashSet;

pub use directives::of_directives;

use crate::base::options::Mode;
use crate::check::Document;
use crate::diagnostic::{Code, Diagnostic, Severity, count};
use crate::syntax::ast::{Binding, ExprId, ExprKind};
use crate::values::{Analysis, ValueFlow, Visit};
use certainty::certain_faults;
use faults::Fault;
use slips::Slip;

/// In a larger program, paths would take many times as long as the migration that only warns.
const EXPRS_WARNED_OF: usize = 10_000;

pub struct Lint {
    /// In the order of the text.
    pub findings: Vec<Diagnostic>,
    /// Says where there was no room to tell the callers apart.
    pub shortfall: Option<Diagnostic>,
}

/// A flow along paths, with the operands that are certain to fail in it.
pub struct Survey {
    pub flow: ValueFlow,
    pub doomed: Vec<Visit>,
}

/// Static type errors, and the operations that must fail.
pub fn lint(document: &Document, mode: Mode) -> Lint {
    let Lint { mut findings, shortfall } = doomed(document, mode, Severity::Warning, &mut drop);
    let allowed = &document.program.allowed;
    let is_shown =
        |error: &Diagnostic| !error.span().is_some_and(|it| allowed.contains(it.start()));
    findings.extend(document.type_errors(Severity::Error).into_iter().filter(is_shown));
    findings.sort_by_key(Diagnostic::span);
    Lint { findings, shortfall }
}

/// The operations that fail whenever they are reached, as the warnings of a migration or a build.
pub fn warnings(document: &Document, mode: Mode) -> Vec<Diagnostic> {
    let errors = doomed(document, mode, Severity::Error, &mut drop).findings.into_iter();
    errors.map(|error| Diagnostic { severity: Severity::Warning, ..error }).collect()
}

/// The operations that must fail, and the flows that show it.
pub fn survey(document: &Document, mode: Mode) -> (Vec<Diagnostic>, Vec<Survey>) {
    let mut surveys = Vec::new();
    let lint = doomed(document, mode, Severity::Warning, &mut |survey| surveys.push(survey));
    (lint.findings, surveys)
}

/// Each operand that an error blames, with no regard to slips or comments. No run gets past one.
pub fn doomed_operands(document: &Document, mode: Mode) -> Vec<ExprId> {
    let analysis = Analysis::sharp(document, mode);
    let flow = analysis.along_paths(&FxHashSet::default(), &FxHashSet::default());
    let certain = certain_faults(&analysis, &flow).into_iter();
    certain.filter(|it| it.calls == 0).map(|it| it.fault.operand).collect()
}

fn doomed(
    document: &Document,
    mode: Mode,
    mildest: Severity,
    keep: &mut dyn FnMut(Survey),
) -> Lint {
    let (mut analysis, none) = (Analysis::sharp(document, mode), FxHashSet::default());
    analysis.is_hasty =
        mildest == Severity::Error && document.program.exprs.len() > EXPRS_WARNED_OF;
    let flow = analysis.along_paths(&none, &none);
    let (unused, shortfall) = (unused_functions(&analysis, &flow), shortfall(document, &flow));
    let mut findings = reports(&analysis, flow, &none, mildest, keep);
    // Callers that do not exist would blur the code that runs, so they get a flow of their own.
    if !unused.is_empty() {
        let known: FxHashSet<_> = findings.iter().map(Diagnostic::span).collect();
        let others =
            reports(&analysis, analysis.along_paths(&unused, &none), &unused, mildest, keep);
        findings.extend(others.into_iter().filter(|finding| !known.contains(&finding.span())));
    }
    Lint { findings, shortfall }
}

fn reports(
    analysis: &Analysis,
    flow: ValueFlow,
    unused: &FxHashSet<ExprId>,
    mildest: Severity,
    keep: &mut dyn FnMut(Survey),
) -> Vec<Diagnostic> {
    let program = &analysis.document.program;
    let mut certain = certain_faults(analysis, &flow);
    certain.retain(|it| mildest == Severity::Warning || it.calls == 0);
    let slips = slips::slips(analysis, &flow, certain);
    let reports: Vec<_> = slips.iter().map(|slip| report::report(analysis, &flow, slip)).collect();
    keep(Survey { flow, doomed: slips.iter().flat_map(|slip| &slip.visits).copied().collect() });
    let echoes = echoes(analysis, unused, &slips);
    let is_echo =
        |slip: &Slip| echoes.contains(&slip.first.fault) && slip.is_of_stored_placeholder(program);
    let is_shown = |slip: &Slip| !slip.is_allowed(program) && !is_echo(slip);
    slips.iter().zip(reports).filter(|(slip, _)| is_shown(slip)).map(|(_, it)| it).collect()
}

/// A failure holds back values, and so may leave a placeholder alone in its cell. Such a finding is
/// only an echo: it goes once the others are mended.
fn echoes(analysis: &Analysis, unused: &FxHashSet<ExprId>, slips: &[Slip]) -> FxHashSet<Fault> {
    let (suspects, others): (Vec<&Slip>, Vec<&Slip>) =
        slips.iter().partition(|slip| slip.is_of_stored_placeholder(&analysis.document.program));
    if suspects.is_empty() || others.is_empty() {
        return FxHashSet::default();
    }
    let mended = others.iter().flat_map(|slip| slip.operands()).collect();
    let mut echoes: FxHashSet<Fault> = suspects.iter().map(|slip| slip.first.fault).collect();
    for remaining in certain_faults(analysis, &analysis.along_paths(unused, &mended)) {
        echoes.remove(&remaining.fault);
    }
    echoes
}

/// The outermost lambdas that nothing calls, and that no other code names.
fn unused_functions(analysis: &Analysis, flow: &ValueFlow) -> FxHashSet<ExprId> {
    let (program, tree) = (&analysis.document.program, analysis.tree());
    let is_outermost =
        |&expr: &ExprId| program.lambda(expr).is_some() && tree.function(expr).is_none();
    let mut unused: FxHashSet<ExprId> = program.exprs.indices().filter(is_outermost).collect();
    for closure in flow.frames().iter().filter_map(|frame| frame.closure) {
        unused.remove(&closure.expr);
    }
    let local = program.exprs.iter().flat_map(|expr| match &expr.kind {
        ExprKind::Let(bindings, _) | ExprKind::Letrec(bindings, _) => &bindings[..],
        _ => &[],
    });
    let bindings = analysis.facts().map(|facts| &facts.bindings);
    for &Binding { variable, value, .. } in program.definitions().chain(local) {
        let own = program.exprs[value].span;
        let mut uses = bindings.into_iter().flat_map(|bindings| bindings.uses(variable));
        if uses.any(|&used| !own.contains(program.exprs[used].span.start())) {
            unused.remove(&program.unascribed(value));
        }
    }
    unused
}

fn shortfall(document: &Document, flow: &ValueFlow) -> Option<Diagnostic> {
    let first = *flow.blurred().first()?;
    let functions = flow.blurred().iter().collect::<FxHashSet<_>>().len();
    let message = format!(
        "there are too many paths of calls to {} to follow each",
        count(functions, "function")
    );
    let note = Diagnostic::new(Severity::Note, message)
        .code(Code::Limit)
        .label(document.program.exprs[first].span, "this is one")
        .note("each finding is still certain, but one that depends on such a path may be missed");
    Some(note)
}
