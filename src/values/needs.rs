//! Certain use: the check that an expression's value is sure to meet, before anything prints and
//! before anything that might not return.
//!
//! ```text
//! (define (rest l) (tuple-proj l 2))
//! (rest x)                             ; `x` is a tuple of 3 or more, or the run stops here
//! ```
//!
//! A value that would fail that check may as well fail at once, so value flow can leave it out.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::tree::{in_order, tail_parts};
use super::{Analysis, CallGraph};
use crate::base::limits::{USE_SEARCH, descend};
use crate::syntax::ast::{ExprId, ExprKind, Program, VariableId};
use crate::syntax::builtins::Action;
use crate::types::Head;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Need {
    Nothing,
    Head(Head),
    /// A wider tuple passes too.
    Fields(u32),
    /// A call with the wrong number of arguments is undefined, and so not certain to fail.
    Function,
}

impl Need {
    pub fn for_head(head: Head) -> Self {
        match head {
            Head::Tuple(width) => Need::Fields(width),
            Head::Function(_) => Need::Function,
            _ => Need::Head(head),
        }
    }

    pub fn admits(self, head: Head) -> bool {
        match self {
            Need::Nothing => true,
            Need::Head(needed) => head == needed,
            Need::Fields(needed) => matches!(head, Head::Tuple(width) if width >= needed),
            Need::Function => matches!(head, Head::Function(_)),
        }
    }

    /// Both checks are certain.
    fn and(self, other: Self) -> Self {
        match (self, other) {
            (Need::Fields(one), Need::Fields(other)) => Need::Fields(one.max(other)),
            (Need::Nothing, _) => other,
            _ => self,
        }
    }

    /// One of the checks is certain.
    fn or(self, other: Self) -> Self {
        match (self, other) {
            (Need::Fields(one), Need::Fields(other)) => Need::Fields(one.min(other)),
            _ if self == other => self,
            _ => Need::Nothing,
        }
    }
}

/// The need of each expression that has some values which meet it and some which do not.
pub fn unmet(analysis: &Analysis) -> FxHashMap<ExprId, Need> {
    let (program, flow) = (&analysis.document.program, analysis.all());
    let is_mixed = |&expr: &ExprId| {
        let values = flow.of(expr);
        flow.only_head(values).is_none() && values.iter().next().is_some()
    };
    let mut seeker = None;
    let unmet = program.exprs.indices().filter(is_mixed).filter_map(|expr| {
        let need = seeker.get_or_insert_with(|| Seeker::new(analysis)).of_expr(expr);
        let drops_some = flow.heads(flow.of(expr)).any(|head| !need.admits(head))
            || flow.of(expr).is_unknown() && matches!(need, Need::Head(head) if head.is_base());
        drops_some.then_some((expr, need))
    });
    unmet.collect()
}

struct Seeker<'a> {
    analysis: &'a Analysis<'a>,
    program: &'a Program,
    /// A need is `Nothing` while it is being sought, since a search that loops may not return.
    exprs: IndexVec<ExprId, Option<Need>>,
    variables: IndexVec<VariableId, Option<Need>>,
    /// For an operand or a bound value: its position, if all those after it are quiet.
    positions: IndexVec<ExprId, Option<u32>>,
}

impl<'a> Seeker<'a> {
    fn new(analysis: &'a Analysis<'a>) -> Self {
        let (program, typing) = (&analysis.document.program, &analysis.document.typing);
        let mut exprs = index_vec![None; program.exprs.len()];
        for cast in &typing.casts {
            let head = cast.target.and_then(|target| typing.types.head(target));
            exprs[cast.expr] = head.map(Need::for_head);
        }
        let mut positions = index_vec![None; program.exprs.len()];
        for expr in &program.exprs {
            let mut operands = in_order(&expr.kind);
            operands.truncate(operands.len() - tail_parts(&expr.kind).len());
            for (position, &operand) in operands.iter().enumerate().rev() {
                positions[operand] = Some(position as u32);
                if !analysis.effects(operand).is_quiet() {
                    break;
                }
            }
        }
        let variables = index_vec![None; program.variables.len()];
        Self { analysis, program, exprs, variables, positions }
    }

    fn of_expr(&mut self, expr: ExprId) -> Need {
        if self.exprs[expr].is_none() {
            self.exprs[expr] = Some(Need::Nothing);
            self.exprs[expr] = descend(|| self.in_context(expr)).or(Some(Need::Nothing));
        }
        self.exprs[expr].unwrap_or(Need::Nothing)
    }

    fn in_context(&mut self, expr: ExprId) -> Option<Need> {
        let parent = self.analysis.tree().parent(expr)?;
        let kind = &self.program.exprs[parent].kind;
        if tail_parts(kind).contains(&expr) {
            return Some(self.of_expr(parent));
        }
        match (kind, self.positions[expr]? as usize) {
            (ExprKind::Project(_, index), _) => {
                Some(Need::Fields((*index as u32).saturating_add(1)))
            }
            (ExprKind::Cell(operation, _), 0) if operation.action != Action::Make => {
                Some(Need::Head(Head::Cell(operation.cell)))
            }
            (ExprKind::Apply(..), 0) => Some(Need::Function),
            (ExprKind::Apply(operator, _), position) => {
                self.of_argument(parent, *operator, position - 1)
            }
            (ExprKind::Let(bindings, body), position) => {
                Some(self.of_variable(bindings[position].variable, *body))
            }
            (ExprKind::Lambda(_), _) => self.of_result(parent),
            _ => None,
        }
    }

    fn of_argument(&mut self, call: ExprId, operator: ExprId, position: usize) -> Option<Need> {
        let (program, flow) = (self.program, self.analysis.all());
        let is_known = |id| !flow.site(id).is_merged;
        if flow.of(operator).is_unknown() || !flow.of(operator).sites().all(is_known) {
            return None;
        }
        CallGraph::callees(program, flow, call)
            .filter_map(|callee| program.lambda(flow.site(callee).maker))
            .map(|lambda| self.of_variable(lambda.parameters[position].0, lambda.body))
            .reduce(Need::or)
    }

    fn of_result(&mut self, lambda: ExprId) -> Option<Need> {
        let (flow, calls) = (self.analysis.all(), self.analysis.calls());
        let function = Some(flow.made_by(lambda))
            .filter(|&id| !flow.site(id).escapes && !flow.site(id).is_merged)?;
        calls.callers(function).iter().map(|&call| self.of_expr(call)).reduce(Need::or)
    }

    /// What a variable is needed as, from the start of its scope.
    fn of_variable(&mut self, variable: VariableId, scope: ExprId) -> Need {
        if self.variables[variable].is_none() {
            self.variables[variable] = Some(Need::Nothing);
            self.variables[variable] = Some(self.first_uses(variable, scope, &mut { USE_SEARCH }));
        }
        self.variables[variable].unwrap_or(Need::Nothing)
    }

    fn first_uses(&mut self, variable: VariableId, expr: ExprId, steps: &mut usize) -> Need {
        let Some(left) = steps.checked_sub(1) else { return Need::Nothing };
        *steps = left;
        let kind = &self.program.exprs[expr].kind;
        let (certain, branches) = match kind {
            ExprKind::Variable(used) if *used == variable => return self.of_expr(expr),
            // The order of these operands is the compiler's own affair.
            ExprKind::Letrec(..) | ExprKind::Cell(..) if !self.runs_in_order(kind) => (0, &[][..]),
            ExprKind::Lambda(_) | ExprKind::Fix(_) | ExprKind::Time(_) => (0, &[][..]),
            ExprKind::If(..) | ExprKind::Switch(_) => (1, tail_parts(kind)),
            ExprKind::Logic(..) => (1, &[][..]),
            ExprKind::Repeat(_) => (3, &[][..]),
            _ => (*steps, &[][..]),
        };
        let mut need = Need::Nothing;
        for part in in_order(kind).into_iter().take(certain) {
            need = need.and(descend(|| self.first_uses(variable, part, steps)));
            if !self.analysis.effects(part).is_quiet() {
                return need;
            }
        }
        let in_branch = |&branch: &ExprId| descend(|| self.first_uses(variable, branch, steps));
        need.and(branches.iter().map(in_branch).reduce(Need::or).unwrap_or(Need::Nothing))
    }

    fn runs_in_order(&self, kind: &ExprKind) -> bool {
        let is_quiet = |expr: ExprId| self.analysis.effects(expr).is_quiet();
        match kind {
            ExprKind::Letrec(bindings, _) => bindings.iter().all(|binding| is_quiet(binding.value)),
            ExprKind::Cell(operation, operands) if operation.cell.is_monotonic() => {
                operands.iter().all(|&operand| is_quiet(operand))
            }
            _ => true,
        }
    }
}
