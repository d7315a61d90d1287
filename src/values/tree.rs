//! The tree from below: what stands round each expression.

use index_vec::{IndexVec, index_vec};
use smallvec::SmallVec;

use crate::syntax::ast::{ExprId, ExprKind, Program};

pub struct Tree {
    parents: IndexVec<ExprId, Option<ExprId>>,
    functions: IndexVec<ExprId, Option<ExprId>>,
    is_repeated: IndexVec<ExprId, bool>,
}

impl Tree {
    pub fn new(program: &Program) -> Self {
        let mut parents = index_vec![None; program.exprs.len()];
        let mut functions = parents.clone();
        let mut is_repeated = index_vec![false; program.exprs.len()];
        // An expression comes after its parts, so going backwards meets each parent first.
        for (id, expr) in program.exprs.iter_enumerated().rev() {
            let function = program.lambda(id).map_or(functions[id], |_| Some(id));
            for part in in_order(&expr.kind) {
                (parents[part], functions[part]) = (Some(id), function);
                let is_loop_body = matches!(&expr.kind, ExprKind::Repeat(it) if it.body == part);
                is_repeated[part] = is_repeated[id] || function.is_some() || is_loop_body;
            }
        }
        Self { parents, functions, is_repeated }
    }

    pub fn parent(&self, expr: ExprId) -> Option<ExprId> {
        self.parents[expr]
    }

    /// Whether it stands in a lambda, or in the body of a loop.
    pub fn is_repeated(&self, expr: ExprId) -> bool {
        self.is_repeated[expr]
    }

    /// The nearest lambda round an expression.
    pub fn function(&self, expr: ExprId) -> Option<ExprId> {
        self.functions[expr]
    }
}

/// A form's subexpressions. Those that are sure to run come first, in the order in which they do.
pub fn in_order(kind: &ExprKind) -> SmallVec<[ExprId; 4]> {
    let with = |first: &[ExprId], rest: &[ExprId]| {
        let mut all = SmallVec::new();
        first.iter().chain(rest).for_each(|&part| all.push(part));
        all
    };
    match kind {
        ExprKind::Literal(_) | ExprKind::Variable(_) => SmallVec::new(),
        ExprKind::Lambda(lambda) => with(&[lambda.body], &[]),
        ExprKind::Time(only)
        | ExprKind::Ascribe { operand: only, .. }
        | ExprKind::Project(only, _) => with(&[*only], &[]),
        ExprKind::Apply(operator, operands) => with(&[*operator], operands),
        ExprKind::Primitive(_, all)
        | ExprKind::Cell(_, all)
        | ExprKind::Logic(_, all)
        | ExprKind::Tuple(all) => with(all, &[]),
        ExprKind::Let(bindings, body) | ExprKind::Letrec(bindings, body) => {
            bindings.iter().map(|binding| binding.value).chain([*body]).collect()
        }
        ExprKind::AddOrJoin(both) => with(both, &[]),
        ExprKind::Fix(binding) => with(&[binding.value], &[]),
        ExprKind::Sequence(effects, last) => with(effects, &[*last]),
        ExprKind::If(test, branches) => with(&[*test], branches),
        ExprKind::Switch(switch) => with(&[switch.subject], &switch.branches),
        ExprKind::Repeat(repeat) => {
            let [start, stop] = repeat.bounds;
            with(&[repeat.accumulator.value, start, stop, repeat.body], &[])
        }
    }
}

/// The subexpressions whose value is the form's own, with nothing left to do but cast it.
pub fn tail_parts(kind: &ExprKind) -> &[ExprId] {
    match kind {
        ExprKind::Let(_, last)
        | ExprKind::Letrec(_, last)
        | ExprKind::Sequence(_, last)
        | ExprKind::Ascribe { operand: last, .. } => std::slice::from_ref(last),
        ExprKind::If(_, branches) => branches,
        ExprKind::Switch(switch) => &switch.branches,
        _ => &[],
    }
}
