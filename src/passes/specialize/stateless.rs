//! Which definitions can be copied: making one has no effect, and no run can tell it from a copy.

use index_vec::{IndexVec, index_vec};

use crate::base::limits::descend;
use crate::passes::Stage;
use crate::syntax::ast::{ExprId, ExprKind};
use crate::syntax::builtins::Action;
use crate::values::{Analysis, Facts, SiteId, is_only_set};

/// How many calls deep a constant may be built.
const CALLS: usize = 3;

pub struct Stateless<'a> {
    analysis: &'a Analysis<'a>,
    facts: &'a Facts,
    /// The lowest index at which each cell may be written once it is made.
    first_written: IndexVec<SiteId, u32>,
}

impl<'a> Stateless<'a> {
    pub fn new(stage: &'a Stage) -> Self {
        let (analysis, facts, typing) =
            (stage.analysis(), stage.facts(), &stage.tree.document.typing);
        let (program, flow) = (&analysis.document.program, analysis.all());
        let mut first_written = index_vec![u32::MAX; flow.site_count()];
        for expr in program.exprs.indices().filter(|&expr| !facts.records.is_first_write(expr)) {
            let Some(write) = analysis.access(expr).filter(|it| it.action == Action::Write) else {
                continue;
            };
            for site in flow.of(write.whole).sites() {
                first_written[site] = first_written[site].min(write.position.unwrap_or(0));
            }
        }
        // A cast changes a monotonic cell, so that a later one may fail.
        let cast = flow.holdings_of(&typing.types, typing.casts.iter().copied());
        let refined = cast.iter().filter(|it| it.is_target).filter_map(|holding| holding.site);
        let refined = refined.filter(|&site| flow.site(site).head.is_monotonic());
        let escaping = flow.sites().filter(|(_, site)| site.escapes).map(|(id, _)| id);
        for site in refined.chain(escaping) {
            first_written[site] = 0;
        }
        Self { analysis, facts, first_written }
    }

    /// A cast in it may fail, but then it fails in the original, which comes first.
    pub fn holds_of(&self, value: ExprId) -> bool {
        self.is_constant(value, CALLS)
    }

    fn is_constant(&self, expr: ExprId, calls: usize) -> bool {
        let (program, flow) = (&self.analysis.document.program, self.analysis.all());
        let are_constant =
            |all: &[ExprId]| all.iter().all(|&it| descend(|| self.is_constant(it, calls)));
        let length = self.analysis.record(expr).map(|record| record.length);
        let is_unchanging = |site: SiteId| self.first_written[site] >= length.unwrap_or(u32::MAX);
        match &program.exprs[expr].kind {
            ExprKind::Literal(_) | ExprKind::Variable(_) | ExprKind::Lambda(_) => true,
            ExprKind::Ascribe { operand, .. } => are_constant(&[*operand]),
            ExprKind::Tuple(fields) => are_constant(fields),
            ExprKind::Primitive(primitive, all) => !primitive.has_effect() && are_constant(all),
            ExprKind::Cell(operation, operands) if operation.action == Action::Make => {
                is_unchanging(flow.made_by(expr)) && are_constant(operands)
            }
            ExprKind::Apply(..) if length.is_some() => flow.of(expr).sites().all(is_unchanging),
            ExprKind::Apply(operator, operands) => {
                let callee = self.facts.bindings.callee(program, *operator, operands.len());
                are_constant(operands)
                    && calls > 0
                    && callee.is_some_and(|it| self.is_constant(it.body, calls - 1))
            }
            ExprKind::Let(bindings, _) if bindings.len() == 1 => {
                let maker = program.unascribed(bindings[0].value);
                self.analysis.record(maker).is_some_and(|record| {
                    let values: Vec<_> = record.fields.iter().map(|&(_, value)| value).collect();
                    let setting = record.setting.as_ref();
                    setting.is_some_and(|(_, writes)| is_only_set(program, expr, writes))
                        && are_constant(&[maker])
                        && are_constant(&values)
                })
            }
            _ => false,
        }
    }
}
