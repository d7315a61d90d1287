//! The gradual type checker, and the casts that a compiler would insert.
//!
//! It has its own typing rules, apart from inference's, so that it can judge what inference writes.
//! The two share the table of built-ins and the relations on types. After an error it goes on as if
//! the culprit were wrapped in `(ann e Dyn)`, which is how a migration defers it.

mod backend;
mod cast;
mod coercion;
mod document;
mod error;

use index_vec::{IndexVec, index_vec};

pub use backend::uncompilable;
pub use cast::{Cast, passage};
pub use coercion::Coercions;
pub use document::{Document, Failure, failure};
use error::Mismatch;
pub use error::TypeError;

use crate::base::limits::descend;
use crate::quirks::joins_only_if_identical;
use crate::syntax::ast::{
    Annotation, Binding, ExprId, ExprKind, Lambda, Program, Repeat, SlotId, Top, TypeId, TypeKind,
    VariableId,
};
use crate::syntax::builtins::{Action, CellOperation, Operand};
use crate::types::{Head, Knots, Relation, Ty, Types};

/// The type of everything in a program.
#[derive(Debug)]
pub struct Typing {
    pub types: Types,
    pub exprs: IndexVec<ExprId, Ty>,
    pub slots: IndexVec<SlotId, Ty>,
    pub variables: IndexVec<VariableId, Ty>,
    pub casts: Vec<Cast>,
    pub errors: Vec<TypeError>,
}

pub fn check(program: &Program) -> Typing {
    let typing = Typing {
        types: Types::new(program.notation()),
        exprs: index_vec![Ty::DYN; program.exprs.len()],
        slots: index_vec![Ty::DYN; program.slots.len()],
        variables: index_vec![Ty::DYN; program.variables.len()],
        casts: Vec::new(),
        errors: Vec::new(),
    };
    let mut checker = Checker { program, typing, binders: Knots::default() };
    for (id, slot) in program.slots.iter_enumerated() {
        if let Some(written) = slot.written() {
            checker.typing.slots[id] = checker.written(written);
        }
    }
    for top in &program.tops {
        match top {
            Top::Functions(bindings) => checker.recursive(bindings),
            Top::Value(binding) => _ = checker.bind(*binding),
            Top::Expression(expr) => _ = checker.expr(*expr),
        }
    }

    checker.typing
}

struct Checker<'a> {
    program: &'a Program,
    typing: Typing,
    binders: Knots<TypeId>,
}

impl Checker<'_> {
    fn expr(&mut self, expr: ExprId) -> Ty {
        let ty = descend(|| self.form(expr));
        self.typing.exprs[expr] = ty;
        ty
    }

    fn form(&mut self, expr: ExprId) -> Ty {
        match &self.program.exprs[expr].kind {
            ExprKind::Literal(literal) => Ty::base(literal.head()),
            ExprKind::Variable(variable) => self.typing.variables[*variable],
            ExprKind::Lambda(lambda) => {
                for &(variable, slot) in &lambda.parameters {
                    self.typing.variables[variable] = self.typing.slots[slot];
                }
                self.fill(lambda.result, lambda.body);
                self.signature(lambda)
            }
            ExprKind::Apply(operator, operands) => self.apply(*operator, operands),
            ExprKind::Primitive(primitive, operands) => {
                let (parameters, result) = primitive.signature();
                for (&operand, &parameter) in operands.iter().zip(parameters) {
                    self.expect(operand, Ty::base(parameter));
                }
                Ty::base(result)
            }
            ExprKind::AddOrJoin(operands) => {
                self.same_or_dyn(*operands, |ty| ty == Ty::INT || ty == Ty::STR)
            }
            ExprKind::Cell(operation, operands) => self.cell(*operation, operands),
            ExprKind::Logic(_, operands) => {
                operands.iter().for_each(|&operand| self.expect(operand, Ty::BOOL));
                Ty::BOOL
            }
            ExprKind::Let(bindings, body) => {
                bindings.iter().for_each(|&binding| _ = self.bind(binding));
                self.expr(*body)
            }
            ExprKind::Letrec(bindings, body) => {
                self.recursive(bindings);
                self.expr(*body)
            }
            ExprKind::Fix(binding) => {
                self.recursive(&[*binding]);
                match self.program.language.types_fix_by_body() {
                    true => self.typing.exprs[binding.value],
                    false => self.typing.variables[binding.variable],
                }
            }
            ExprKind::Sequence(effects, last) => {
                effects.iter().for_each(|&effect| _ = self.expr(effect));
                self.expr(*last)
            }
            ExprKind::Time(timed) => self.expr(*timed),
            ExprKind::If(test, branches) => {
                self.expect(*test, Ty::BOOL);
                match self.program.language.joins_branches() {
                    true => self.join(branches),
                    false => self.same_or_dyn(*branches, |_| true),
                }
            }
            ExprKind::Switch(switch) => {
                self.expect(switch.subject, Ty::INT);
                self.join(&switch.branches)
            }
            ExprKind::Ascribe { operand, slot, .. } => self.fill(*slot, *operand),
            ExprKind::Repeat(repeat) => self.repeat(repeat),
            ExprKind::Tuple(fields) => {
                let types = fields.iter().map(|&field| self.expr(field)).collect();
                self.typing.types.make(Head::tuple(fields.len()), types)
            }
            ExprKind::Project(tuple, index) => {
                let fits = |head| matches!(head, Head::Tuple(width) if *index < width as usize);
                let ty =
                    self.operand(*tuple, fits, |found| Mismatch::NoField { index: *index, found });
                self.typing.types.children(ty).get(*index).copied().unwrap_or(Ty::DYN)
            }
        }
    }

    fn written(&mut self, ty: TypeId) -> Ty {
        match &self.program.types[ty].kind {
            TypeKind::Dyn { .. } => Ty::DYN,
            TypeKind::Constructor(head, _) if head.is_base() => Ty::base(*head),
            TypeKind::Constructor(head, children) => {
                let children =
                    children.iter().map(|&child| descend(|| self.written(child))).collect();
                self.typing.types.make(*head, children)
            }
            TypeKind::Bound(binder) => self.written(*binder),
            TypeKind::Rec(body) => {
                self.binders.start(&mut self.typing.types, ty).unwrap_or_else(|| {
                    let body = descend(|| self.written(*body));
                    self.binders.finish(&mut self.typing.types, ty, body)
                })
            }
        }
    }

    /// Checks the expression that gives a slot its value, and returns the slot's type.
    fn fill(&mut self, slot: SlotId, value: ExprId) -> Ty {
        match self.program.slots[slot].annotation {
            Annotation::Inferred => self.typing.slots[slot] = self.expr(value),
            _ => self.expect(value, self.typing.slots[slot]),
        }
        self.typing.slots[slot]
    }

    fn bind(&mut self, binding: Binding) -> Ty {
        let ty = match binding.slot {
            Some(slot) => self.fill(slot, binding.value),
            None => self.expr(binding.value),
        };
        self.typing.variables[binding.variable] = ty;
        ty
    }

    fn recursive(&mut self, bindings: &[Binding]) {
        for &binding in bindings {
            self.typing.variables[binding.variable] = match self.program.self_typed(binding) {
                Some(lambda) => self.signature(lambda),
                None => binding.slot.map_or(Ty::DYN, |slot| self.typing.slots[slot]),
            };
        }
        bindings.iter().for_each(|&binding| _ = self.bind(binding));
    }

    fn signature(&mut self, lambda: &Lambda) -> Ty {
        let slots = lambda.parameters.iter().map(|&(_, slot)| slot).chain([lambda.result]);
        let children = slots.map(|slot| self.typing.slots[slot]).collect();
        self.typing.types.make(Head::function(lambda.parameters.len()), children)
    }

    fn apply(&mut self, operator: ExprId, operands: &[ExprId]) -> Ty {
        let needed = Head::function(operands.len());
        let function = if self.program.language.checks_operator_first() {
            self.cast_to_head(operator, needed)
        } else {
            self.operand(
                operator,
                |head| head == needed,
                |found| Mismatch::Consensus { needed, found },
            )
        };
        for (position, &operand) in operands.iter().enumerate() {
            self.pass(operand, function, position);
        }
        self.typing.types.children(function).last().copied().unwrap_or(Ty::DYN)
    }

    fn cell(&mut self, operation: CellOperation, operands: &[ExprId]) -> Ty {
        let needed = Head::Cell(operation.cell);
        let mut cell = Ty::DYN;
        for (&operand, role) in operands.iter().zip(operation.operands()) {
            match role {
                Operand::Int => self.expect(operand, Ty::INT),
                Operand::Stored => self.pass(operand, cell, 0),
                Operand::Initial => {
                    let content = self.expr(operand);
                    cell = self.typing.types.make(needed, vec![content]);
                }
                Operand::Cell => {
                    cell = self.operand(
                        operand,
                        |head| head == needed,
                        |found| Mismatch::Consensus { needed, found },
                    );
                    if self.typing.types.is_knot(cell) {
                        self.refuse(&[operand], Mismatch::CellBehindRec { found: cell });
                        cell = Ty::DYN;
                    }
                }
            }
        }
        match operation.action {
            Action::Make => cell,
            Action::Read => self.typing.types.children(cell).first().copied().unwrap_or(Ty::DYN),
            Action::Write => Ty::UNIT,
            Action::Length => Ty::INT,
        }
    }

    fn repeat(&mut self, repeat: &Repeat) -> Ty {
        repeat.bounds.iter().for_each(|&bound| self.expect(bound, Ty::INT));
        self.typing.variables[repeat.index] = Ty::INT;
        let accumulator = self.bind(repeat.accumulator);
        self.expect(repeat.body, accumulator);
        accumulator
    }

    fn join(&mut self, branches: &[ExprId]) -> Ty {
        branches.iter().for_each(|&branch| _ = self.expr(branch));
        let mut joined = Ty::DYN;
        for &branch in branches {
            let found = self.typing.exprs[branch];
            let Some(both) = self.typing.types.join(joined, found, joins_only_if_identical) else {
                self.refuse(branches, Mismatch::Branches { earlier: joined, branch, found });
                return Ty::DYN;
            };
            joined = both;
        }
        branches.iter().for_each(|&branch| self.convert(branch, joined));
        joined
    }

    /// The type of both expressions, if it is one that `is_kept`. Otherwise both are cast to Dyn.
    fn same_or_dyn(&mut self, both: [ExprId; 2], is_kept: fn(Ty) -> bool) -> Ty {
        let [one, other] = both.map(|expr| self.expr(expr));
        let is_same = self.typing.types.holds(one, Relation::Equal, other);
        let ty = if is_same && is_kept(one) { one } else { Ty::DYN };
        both.into_iter().for_each(|expr| self.convert(expr, ty));
        ty
    }

    /// Casts an expression that lacks a head to the least precise type that has it.
    fn cast_to_head(&mut self, expr: ExprId, needed: Head) -> Ty {
        let ty = self.expr(expr);
        if self.typing.types.head(ty) == Some(needed) {
            return ty;
        }
        let ground = self.typing.types.ground(needed);
        self.convert(expr, ground);
        ground
    }

    /// Checks what is called, projected or dereferenced. The result is Dyn or has a fitting head.
    fn operand(
        &mut self,
        expr: ExprId,
        fits: impl Fn(Head) -> bool,
        mismatch: impl Fn(Ty) -> Mismatch,
    ) -> Ty {
        let ty = self.expr(expr);
        match self.typing.types.head(ty) {
            Some(head) if fits(head) => return ty,
            Some(_) => self.refuse(&[expr], mismatch(ty)),
            None => self.typing.casts.push(Cast { expr, target: None }),
        }
        Ty::DYN
    }

    /// Checks a value handed to a function or a cell. A Dyn one converts the value by itself.
    fn pass(&mut self, expr: ExprId, receiver: Ty, position: usize) {
        match self.typing.types.children(receiver).get(position) {
            Some(&expected) => self.expect(expr, expected),
            None => _ = self.expr(expr),
        }
    }

    fn expect(&mut self, expr: ExprId, expected: Ty) {
        self.expr(expr);
        self.convert(expr, expected);
    }

    fn convert(&mut self, expr: ExprId, expected: Ty) {
        let (types, found) = (&self.typing.types, self.typing.exprs[expr]);
        if types.holds(found, Relation::Equal, expected) {
        } else if self.program.language.defers_clashes()
            || types.holds(found, Relation::Consistent, expected)
        {
            self.typing.casts.push(Cast { expr, target: Some(expected) });
        } else {
            self.refuse(&[expr], Mismatch::Inconsistent { expected, found });
        }
    }

    fn refuse(&mut self, exprs: &[ExprId], mismatch: Mismatch) {
        let (mut culprits, mut pending) = (Vec::new(), exprs.to_vec());
        while let Some(expr) = pending.pop() {
            let expr = self.program.written_result(expr);
            let node = &self.program.exprs[expr];
            match node.kind {
                _ if self.typing.exprs[expr] == Ty::DYN => {}
                // The rest of a `cond` has no text of its own.
                ExprKind::If(_, branches) if node.wrapper.is_none() => pending.extend(branches),
                _ => culprits.push(expr),
            }
        }
        self.typing.errors.push(TypeError {
            place: self.program.written_result(exprs[0]),
            culprits,
            mismatch,
        });
    }
}
