//! How often each expression runs, as far as the text shows: loops, recursion, and what they call.

use index_vec::{IndexVec, index_vec};

use super::{Analysis, CallGraph, SiteId, tail_parts};
use crate::syntax::ast::{ExprId, ExprKind, Literal, Program, Repeat};

/// The rounds of a loop or a recursion whose length the text does not give.
pub const ROUNDS: f64 = 20.0;

/// Outside any such loop, fewer runs than this cost nothing that a user can see.
const A_FEW: f64 = 16.0;

/// A branch is taken at least this often, however many tests stand before it.
const LEAST_SHARE: f64 = 0.125;

const MOST_RUNS: f64 = (1 << 23) as f64;

pub struct Frequencies {
    runs: IndexVec<ExprId, f32>,
    any_is_noticeable: bool,
}

#[derive(Clone, Copy, Default)]
struct Runs {
    expected: f64,
    is_unbounded: bool,
}

impl Frequencies {
    pub(super) fn new(analysis: &Analysis) -> Self {
        let estimate = Estimate::new(analysis, Runs::ONCE);
        let exprs = analysis.document.program.exprs.indices();
        let runs: IndexVec<ExprId, f32> =
            exprs.map(|expr| estimate.runs(expr).noticeable()).collect();
        Self { any_is_noticeable: runs.iter().any(|&runs| runs > 0.0), runs }
    }

    /// Zero for what runs only a few times.
    pub fn of(&self, expr: ExprId) -> f64 {
        self.runs[expr].into()
    }

    pub fn any_is_noticeable(&self) -> bool {
        self.any_is_noticeable
    }
}

/// How often the program calls each function when no code outside it calls anything.
pub fn own_calls(analysis: &Analysis) -> IndexVec<SiteId, f64> {
    Estimate::new(analysis, Runs::default()).calls.iter().map(|calls| calls.expected).collect()
}

struct Estimate<'a> {
    analysis: &'a Analysis<'a>,
    per_call: IndexVec<ExprId, PerCall>,
    calls: IndexVec<SiteId, Runs>,
}

impl<'a> Estimate<'a> {
    /// A function that escapes gets the calls `from_outside` too.
    fn new(analysis: &'a Analysis, from_outside: Runs) -> Self {
        // This goes first, since another thread may still be at work on the flow.
        let per_call = runs_per_call(analysis);
        let (program, flow) = (&analysis.document.program, analysis.all());
        let calls = index_vec![Runs::default(); flow.site_count()];
        let mut estimate = Self { analysis, per_call, calls };
        for group in analysis.calls().groups().iter().rev() {
            let mut entries = Runs::default();
            for &function in &group.functions {
                for &call in analysis.calls().callers(function) {
                    let rivals = CallGraph::callees(program, flow, call).count() as f64;
                    entries = entries.plus(estimate.runs(call).times(Runs::exactly(1.0 / rivals)));
                }
                if flow.site(function).escapes {
                    entries = entries.plus(from_outside);
                }
            }
            let calls = entries.times(if group.is_recursive { Runs::LOOP } else { Runs::ONCE });
            group.functions.iter().for_each(|&function| estimate.calls[function] = calls);
        }
        estimate
    }

    fn runs(&self, expr: ExprId) -> Runs {
        let PerCall { loops, share } = self.per_call[expr];
        let calls = |function| self.calls[self.analysis.all().made_by(function)];
        self.analysis
            .tree()
            .function(expr)
            .map_or(Runs::ONCE, calls)
            .times(loops.times(Runs::exactly(share)))
    }
}

/// How often an expression runs in one call of the function round it.
#[derive(Clone, Copy)]
struct PerCall {
    loops: Runs,
    /// The chance that the branches round it are taken.
    share: f64,
}

fn runs_per_call(analysis: &Analysis) -> IndexVec<ExprId, PerCall> {
    let (program, tree) = (&analysis.document.program, analysis.tree());
    let mut runs = index_vec![PerCall { loops: Runs::ONCE, share: 1.0 }; program.exprs.len()];
    let is_true =
        |test: ExprId| matches!(program.exprs[test].kind, ExprKind::Literal(Literal::Bool(true)));
    for expr in program.exprs.indices().rev() {
        let Some(parent) = tree.parent(expr) else { continue };
        let (kind, PerCall { loops, share }) = (&program.exprs[parent].kind, runs[parent]);
        let branches = tail_parts(kind);
        runs[expr] = match kind {
            ExprKind::Lambda(_) => continue,
            ExprKind::Repeat(repeat) if repeat.body == expr => {
                PerCall { loops: loops.times(rounds(program, repeat)), share }
            }
            ExprKind::If(test, [yes, _]) if *test != expr && is_true(*test) => {
                PerCall { loops, share: if expr == *yes { share } else { 0.0 } }
            }
            _ if branches.binary_search(&expr).is_ok() => {
                PerCall { loops, share: f64::max(share / branches.len() as f64, LEAST_SHARE) }
            }
            _ => PerCall { loops, share },
        };
    }
    runs
}

fn rounds(program: &Program, repeat: &Repeat) -> Runs {
    match repeat.bounds.map(|bound| &program.exprs[bound].kind) {
        [&ExprKind::Literal(Literal::Int(start)), &ExprKind::Literal(Literal::Int(stop))] => {
            Runs::exactly(stop.saturating_sub(start).max(0) as f64)
        }
        _ => Runs::LOOP,
    }
}

impl Runs {
    const ONCE: Self = Self::exactly(1.0);
    const LOOP: Self = Self { expected: ROUNDS, is_unbounded: true };

    const fn exactly(expected: f64) -> Self {
        Self { expected, is_unbounded: false }
    }

    fn times(self, other: Self) -> Self {
        let (expected, is_unbounded) =
            (self.expected * other.expected, self.is_unbounded || other.is_unbounded);
        // A long chain of branches must not wear a loop down to nothing.
        let least = if is_unbounded && expected > 0.0 { 1.0 } else { 0.0 };
        Self {
            expected: expected.clamp(least, MOST_RUNS),
            is_unbounded: is_unbounded && expected > 0.0,
        }
    }

    fn plus(self, other: Self) -> Self {
        let is_unbounded = self.is_unbounded || other.is_unbounded;
        Self { expected: self.expected + other.expected, is_unbounded }
    }

    fn noticeable(self) -> f32 {
        if self.is_unbounded || self.expected >= A_FEW { self.expected as f32 } else { 0.0 }
    }
}
