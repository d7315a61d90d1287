//! The forms of a typed tree whose code may be moved, and what the passes that move it need to know.
//!
//! Moved code keeps each of its casts, and each variable keeps its type. That is not enough where
//! Grift's order of evaluation depends on the types round an expression, or where a cast depends on a
//! spelling that no annotation can give. A form with either stays as it is.

use std::cell::OnceCell;

use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Stage;
use crate::base::options::Mode;
use crate::check::{Document, Verdict, compare, join_keeps_spelling};
use crate::quirks;
use crate::syntax::ast::{Annotation, Binding, ExprId, ExprKind, Lambda, Literal, VariableId};
use crate::syntax::builtins::Action;
use crate::types::{Head, Spelling, Ty, Types};
use crate::values::{Analysis, Bindings, in_order};

pub struct Movable {
    pub bindings: Bindings,
    is_movable: IndexVec<ExprId, bool>,
    targets: IndexVec<ExprId, Option<Ty>>,
    constant_cells: OnceCell<IndexVec<ExprId, bool>>,
}

/// A function whose signature may change: it is only ever called by its name, in code that may be
/// moved, and none of its operands has a cast.
#[derive(Clone, Copy)]
pub struct KnownFunction<'a> {
    pub variable: VariableId,
    pub value: ExprId,
    pub lambda: &'a Lambda,
    pub calls: &'a [ExprId],
}

impl Movable {
    pub fn new(stage: &Stage) -> Self {
        let (tree, typing, count) =
            (stage.tree, &stage.tree.document.typing, stage.program.exprs.len());
        let mut movable = Self {
            bindings: Bindings::new(stage.program, Mode::Precise),
            is_movable: index_vec![false; count],
            targets: index_vec![None; count],
            constant_cells: OnceCell::new(),
        };
        for cast in &typing.casts {
            movable.targets[cast.expr] = cast.target;
        }
        let vectors = FxHashSet::from_iter(quirks::vectors_whose_type_shows(stage.analysis()));
        let mut spellings = Spellings { types: typing.types.clone(), known: FxHashMap::default() };
        for (position, form) in tree.forms.iter().enumerate() {
            let can_move =
                |expr| !vectors.contains(&expr) && movable.can_move(stage, expr, &mut spellings);
            let is_movable = !form.is_kept
                && tree.exprs_of(position).all(can_move)
                && form
                    .definition
                    .is_none_or(|it| is_as_written(&typing.types, typing.variables[it.variable]));
            tree.exprs_of(position).for_each(|expr| movable.is_movable[expr] = is_movable);
        }
        movable
    }

    pub fn holds(&self, expr: ExprId) -> bool {
        self.is_movable[expr]
    }

    /// The type that Grift casts an expression to.
    pub fn target(&self, expr: ExprId) -> Option<Ty> {
        self.targets[expr]
    }

    /// Whether it is the `(if #t e dummy)` with which `type` unrolls a `Rec` on its way into Dyn.
    pub fn is_unrolling(&self, stage: &Stage, expr: ExprId) -> bool {
        let (&ExprKind::If(test, branches), typing) =
            (stage.kind(expr), &stage.tree.document.typing)
        else {
            return false;
        };
        matches!(stage.kind(test), ExprKind::Literal(Literal::Bool(true)))
            && stage.tree.is_new(expr)
            && typing.types.is_rec(typing.exprs[branches[0]])
            && branches.iter().all(|&branch| self.target(branch).is_none())
    }

    /// Whether no cell that an expression gives is ever written, or changes its type.
    pub fn is_constant_cell(&self, stage: &Stage, expr: ExprId) -> bool {
        self.constant_cells.get_or_init(|| constant_cells(&stage.tree.document))[expr]
    }

    pub fn known_functions<'a>(&'a self, stage: &Stage<'a>) -> Vec<KnownFunction<'a>> {
        let program = stage.program;
        let local = program.exprs.iter().flat_map(|expr| match &expr.kind {
            ExprKind::Let(bindings, _) | ExprKind::Letrec(bindings, _) => &bindings[..],
            _ => &[],
        });
        let is_plain = |&call: &ExprId| {
            self.holds(call)
                && in_order(stage.kind(call)).iter().all(|&it| self.target(it).is_none())
        };
        let mut functions = Vec::new();
        for &Binding { variable, slot, value } in program.definitions().chain(local) {
            let has_its_own_type =
                slot.is_none_or(|it| program.slots[it].annotation == Annotation::Inferred);
            if let Some((lambda, calls)) =
                program.lambda(value).zip(self.bindings.every_call(variable))
                && self.holds(value)
                && has_its_own_type
                && calls.iter().all(is_plain)
            {
                functions.push(KnownFunction { variable, value, lambda, calls });
            }
        }
        functions
    }

    fn can_move(&self, stage: &Stage, expr: ExprId, spellings: &mut Spellings) -> bool {
        let Document { program, typing, .. } = &stage.tree.document;
        let is_spelled = |&it: &ExprId| {
            is_as_written(&typing.types, typing.exprs[it]) || self.is_unrolling(stage, it)
        };
        let is_plain_form = match stage.kind(expr) {
            ExprKind::Fix(_) | ExprKind::AddOrJoin(_) => false,
            ExprKind::Letrec(bindings, _) => bindings
                .iter()
                .all(|it| program.lambda(it.value).is_some() && self.target(it.value).is_none()),
            _ => spelled_operands(&stage.tree.document, expr).iter().all(is_spelled),
        };
        // Grift gets some of these wrong, and differently once they are written out.
        let is_monotonic = |&ty: &Ty| typing.types.head(ty).is_some_and(Head::is_monotonic);
        let refines_a_cell = self.target(expr).is_some_and(|ty| {
            typing.exprs[expr] != Ty::DYN && typing.types.parts(ty).iter().any(is_monotonic)
        });
        is_plain_form
            && !refines_a_cell
            && !stage.tree.origins[expr].order_shows
            && spellings.is_plain(typing.exprs[expr])
            && self.target(expr).is_none_or(|ty| {
                is_spelled(&expr) && is_as_written(&typing.types, ty) && spellings.is_plain(ty)
            })
    }
}

/// The operands of a form whose own spelling a value keeps: in a new cell, or on its way into Dyn.
pub fn spelled_operands(Document { program, typing, .. }: &Document, expr: ExprId) -> &[ExprId] {
    let is_dyn = |operand: ExprId| typing.exprs[operand] == Ty::DYN;
    match &program.exprs[expr].kind {
        ExprKind::Apply(operator, operands) if is_dyn(*operator) => operands,
        ExprKind::Cell(operation, operands) => match operation.action {
            Action::Make => &operands[operands.len() - 1..],
            Action::Write if is_dyn(operands[0]) || operation.cell.is_monotonic() => {
                &operands[operands.len() - 1..]
            }
            _ => &[],
        },
        _ => &[],
    }
}

/// Grift rolls a type up as it reads it.
fn is_as_written(types: &Types, ty: Ty) -> bool {
    types.is_finite(ty) || types.rolled(ty) == ty
}

/// A coarse flow is enough for this.
fn constant_cells(document: &Document) -> IndexVec<ExprId, bool> {
    let analysis = Analysis::new(document, Mode::Precise);
    let (flow, exprs) = (analysis.all(), document.program.exprs.indices());
    let mut may_change: IndexVec<_, bool> =
        flow.sites().map(|(_, it)| it.escapes || it.head.is_monotonic()).collect();
    for access in
        exprs.clone().filter_map(|it| analysis.access(it)).filter(|it| it.action == Action::Write)
    {
        flow.reached(access).for_each(|(site, _)| may_change[site] = true);
    }
    let is_constant =
        |expr| !flow.of(expr).is_unknown() && !flow.of(expr).sites().any(|site| may_change[site]);
    exprs.map(is_constant).collect()
}

struct Spellings {
    types: Types,
    known: FxHashMap<Ty, bool>,
}

impl Spellings {
    /// Whether a value of this type can be named, passed and joined with no new cast.
    fn is_plain(&mut self, ty: Ty) -> bool {
        let types = &mut self.types;
        types.children(ty).is_empty()
            || *self.known.entry(ty).or_insert_with(|| Self::look_at(types, ty))
    }

    fn look_at(types: &mut Types, ty: Ty) -> bool {
        let written = types.rolled(ty);
        let mut cells = Vec::from_iter(types.parts(ty));
        cells.retain(|&it| {
            !types.is_finite(it) && types.head(it).is_some_and(|head| head.is_cell())
        });
        types.can_write(written, Spelling::default())
            && compare(types, ty, written) == Verdict::NoCast
            && cells.into_iter().all(|cell| {
                is_as_written(types, types.children(cell)[0]) && join_keeps_spelling(types, cell)
            })
    }
}
