//! How often each expression runs, as far as the text shows: loops, recursion, and what they call.

use index_vec::{IndexVec, index_vec};

use super::{Analysis, CallGraph, SiteId, tail_parts};
use crate::syntax::ast::{ExprId, ExprKind, Literal, Program, Repeat};

/// The rounds of a loop or a recursion whose length the text does not give.
const ROUNDS: f64 = 20.0;

/// Outside any such loop, fewer runs than this cost nothing that a user can see.
const A_FEW: f64 = 16.0;

/// A branch is taken at least this often, however many tests stand before it.
const LEAST_SHARE: f64 = 0.125;

const MOST_RUNS: f64 = (1 << 23) as f64;

pub struct Frequencies {
    runs: IndexVec<ExprId, f32>,
    calls: IndexVec<SiteId, Runs>,
}

#[derive(Clone, Copy, Default)]
struct Runs {
    expected: f64,
    is_unbounded: bool,
}

impl Frequencies {
    pub(super) fn new(analysis: &Analysis) -> Self {
        let (program, tree, flow) = (&analysis.document.program, analysis.tree(), analysis.all());
        let per_call = runs_per_call(analysis);
        let mut functions: IndexVec<SiteId, Runs> = index_vec![Runs::default(); flow.site_count()];
        let runs = |functions: &IndexVec<SiteId, Runs>, expr: ExprId| {
            let calls = tree.function(expr).map_or(Runs::ONCE, |f| functions[flow.made_by(f)]);
            calls.times(per_call[expr])
        };
        for group in analysis.calls().groups().iter().rev() {
            let mut entries = Runs::default();
            for &function in &group.functions {
                for &call in analysis.calls().callers(function) {
                    let rivals = CallGraph::callees(program, flow, call).count() as f64;
                    entries =
                        entries.plus(runs(&functions, call).times(Runs::exactly(1.0 / rivals)));
                }
                if flow.site(function).escapes {
                    entries = entries.plus(Runs::ONCE);
                }
            }
            let calls = entries.times(if group.is_recursive { Runs::LOOP } else { Runs::ONCE });
            group.functions.iter().for_each(|&function| functions[function] = calls);
        }
        let runs = program.exprs.indices().map(|expr| runs(&functions, expr).noticeable());
        Self { runs: runs.collect(), calls: functions }
    }

    /// Zero for what runs only a few times.
    pub fn of(&self, expr: ExprId) -> f64 {
        self.runs[expr].into()
    }

    pub fn calls_of(&self, function: SiteId) -> f64 {
        self.calls[function].expected
    }

    pub fn any_is_noticeable(&self) -> bool {
        self.runs.iter().any(|&runs| runs > 0.0)
    }
}

/// How often each expression runs in one call of the function round it.
fn runs_per_call(analysis: &Analysis) -> IndexVec<ExprId, Runs> {
    let program = &analysis.document.program;
    let mut loops = index_vec![Runs::ONCE; program.exprs.len()];
    let mut shares = index_vec![1.0; program.exprs.len()];
    for expr in program.exprs.indices().rev() {
        let Some(parent) = analysis.tree().parent(expr) else { continue };
        let kind = &program.exprs[parent].kind;
        let branches = tail_parts(kind);
        (loops[expr], shares[expr]) = match kind {
            ExprKind::Lambda(_) => continue,
            ExprKind::Repeat(repeat) if repeat.body == expr => {
                (loops[parent].times(rounds(program, repeat)), shares[parent])
            }
            _ if branches.binary_search(&expr).is_ok() => {
                (loops[parent], f64::max(shares[parent] / branches.len() as f64, LEAST_SHARE))
            }
            _ => (loops[parent], shares[parent]),
        };
    }
    loops.iter().zip(shares).map(|(runs, share)| runs.times(Runs::exactly(share))).collect()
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
