//! The gradual type checker, and exactly the casts that Grift would insert.
//!
//! It has its own typing rules, apart from inference's, so that it can judge what inference writes.
//! The two share the table of built-ins and the relations on types. After an error it goes on as if
//! the culprit were wrapped in `(ann e Dyn)`, which is how a migration defers it.

mod backend;
mod cast;
mod changes;
mod coercion;
mod derivation;
mod document;
mod error;
mod fewest;
mod spelling;
mod written;

use index_vec::{IndexVec, index_vec};

pub use backend::uncompilable;
pub use cast::{Cast, Event, passage};
pub use changes::Changes;
pub use coercion::Coercions;
pub use derivation::{Derivation, Node, Target};
pub use document::{Document, Failure, failure};
use error::Mismatch;
pub use error::TypeError;
pub use fewest::{Choice, Chooser, Claim, Critic};
use spelling::Joiner;
pub use spelling::{Verdict, compare, join_keeps_spelling, joins_only_if_identical};
use written::Reading;
pub use written::read_type;

use crate::base::limits::descend;
use crate::syntax::ast::{
    Annotation, Binding, ExprId, ExprKind, Lambda, Program, Repeat, SlotId, Top, VariableId,
};
use crate::syntax::builtins::{Action, CellOperation, Operand};
use crate::types::{Head, Relation, Ty, Types};

/// The type of everything in a program.
#[derive(Debug)]
pub struct Typing {
    pub types: Types,
    pub exprs: IndexVec<ExprId, Ty>,
    pub slots: IndexVec<SlotId, Ty>,
    pub variables: IndexVec<VariableId, Ty>,
    pub casts: Vec<Cast>,
    pub errors: Vec<TypeError>,
    /// Those of the changes' respellings that made a difference.
    pub respelled: Vec<SlotId>,
}

pub fn check(program: &Program) -> Typing {
    check_changed(program, &Changes::default(), Types::new(program.notation()))
}

/// `types` is the store of the types in `changes`. A wrapped expression has type Dyn.
pub fn check_changed(program: &Program, changes: &Changes, types: Types) -> Typing {
    let typing = Typing {
        types,
        exprs: index_vec![Ty::DYN; program.exprs.len()],
        slots: index_vec![Ty::DYN; program.slots.len()],
        variables: index_vec![Ty::DYN; program.variables.len()],
        casts: Vec::new(),
        errors: Vec::new(),
        respelled: Vec::new(),
    };
    let mut checker = Checker { program, changes, typing, joiner: Joiner::default() };
    for slot in program.slots.indices() {
        checker.typing.slots[slot] = checker.declared(slot, Reading::Rolled);
    }
    for top in &program.tops {
        match top {
            Top::Functions(bindings) => checker.recursive(bindings, Reading::Rolled),
            Top::Value(binding) => _ = checker.bind(*binding),
            Top::Expression(expr) => _ = checker.expr(*expr),
        }
    }
    checker.typing
}

struct Checker<'a> {
    program: &'a Program,
    changes: &'a Changes,
    typing: Typing,
    joiner: Joiner,
}

impl Checker<'_> {
    fn expr(&mut self, expr: ExprId) -> Ty {
        let mut ty = descend(|| self.form(expr));
        if ty != Ty::DYN && self.changes.wraps.contains(&expr) {
            self.typing.casts.push(Cast { expr, source: ty, target: Some(Ty::DYN) });
            ty = Ty::DYN;
        }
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
                self.signature(lambda, Reading::Rolled)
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
                self.recursive(bindings, Reading::Literal);
                self.expr(*body)
            }
            ExprKind::Fix(binding) => {
                self.recursive(&[*binding], Reading::Literal);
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
                    true => self.join(branches, false),
                    false => self.same_or_dyn(*branches, |_| true),
                }
            }
            ExprKind::Switch(switch) => {
                self.expect(switch.subject, Ty::INT);
                self.join(&switch.branches, true)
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

    /// The type that a slot's annotation says, or else Dyn.
    fn declared(&mut self, slot: SlotId, reading: Reading) -> Ty {
        match (self.changes.annotations.get(&slot), self.program.slots[slot].written()) {
            (Some(&ty), _) => ty,
            (None, Some(ty)) => {
                written::read(self.program, self.changes, &mut self.typing.types, ty, reading)
            }
            (None, None) => Ty::DYN,
        }
    }

    /// The type of a slot whose annotation has been read, or whose expression has been checked.
    fn slot(&mut self, slot: SlotId, reading: Reading) -> Ty {
        let ty = self.typing.slots[slot];
        let is_written = self.program.slots[slot].written().is_some();
        match reading {
            Reading::Literal if is_written && !self.typing.types.is_finite(ty) => {
                self.declared(slot, reading)
            }
            _ => ty,
        }
    }

    /// Checks the expression that gives a slot its value, and returns the slot's type.
    fn fill(&mut self, slot: SlotId, value: ExprId) -> Ty {
        let Changes { annotations, respellings, unwrapped, .. } = self.changes;
        let found = self.expr(value);
        let is_inferred = match self.program.slots[slot].annotation {
            Annotation::Inferred => !annotations.contains_key(&slot),
            _ => unwrapped.contains(&slot),
        };
        if is_inferred {
            self.typing.slots[slot] = found;
            let Some(&usual) = respellings.get(&slot).filter(|&&usual| usual != found) else {
                return found;
            };
            self.typing.slots[slot] = usual;
            self.typing.respelled.push(slot);
        }
        self.convert(value, self.typing.slots[slot]);
        self.typing.slots[slot]
    }

    fn value(&mut self, binding: Binding) -> Ty {
        match binding.slot {
            Some(slot) => self.fill(slot, binding.value),
            None => self.expr(binding.value),
        }
    }

    fn bind(&mut self, binding: Binding) -> Ty {
        let ty = self.value(binding);
        self.typing.variables[binding.variable] = ty;
        ty
    }

    fn recursive(&mut self, bindings: &[Binding], reading: Reading) {
        for &binding in bindings {
            let ty = match self.program.self_typed(binding) {
                Some(lambda) => self.signature(lambda, reading),
                None => binding.slot.map_or(Ty::DYN, |slot| self.slot(slot, reading)),
            };
            let respelling = binding.slot.and_then(|slot| self.changes.respellings.get(&slot));
            self.typing.variables[binding.variable] = match reading {
                Reading::Rolled => self.typing.types.rolled(ty),
                Reading::Literal => respelling.copied().unwrap_or(ty),
            };
        }
        bindings.iter().for_each(|&binding| _ = self.value(binding));
    }

    fn signature(&mut self, lambda: &Lambda, reading: Reading) -> Ty {
        let slots = lambda.parameters.iter().map(|&(_, slot)| slot).chain([lambda.result]);
        let children = slots.map(|slot| self.slot(slot, reading)).collect();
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
                Operand::Stored => self.store(operand, cell),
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
                    if self.typing.types.is_rec(cell) {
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

    /// A monotonic cell whose type has a Dyn in it converts a value by itself, to what it holds now.
    fn store(&mut self, value: ExprId, cell: Ty) {
        self.pass(value, cell, 0);
        let Typing { types, casts, .. } = &mut self.typing;
        if types.head(cell).is_some_and(Head::is_monotonic) && types.parts(cell).contains(&Ty::DYN)
        {
            casts.pop_if(|cast| cast.expr == value && cast.target == Some(types.children(cell)[0]));
        }
    }

    fn repeat(&mut self, repeat: &Repeat) -> Ty {
        repeat.bounds.iter().for_each(|&bound| self.expect(bound, Ty::INT));
        self.typing.variables[repeat.index] = Ty::INT;
        let accumulator = self.bind(repeat.accumulator);
        self.expect(repeat.body, accumulator);
        accumulator
    }

    fn join(&mut self, branches: &[ExprId], is_switch: bool) -> Ty {
        branches.iter().for_each(|&branch| _ = self.expr(branch));
        // Grift folds from the right, and a `switch` has its `else` at the far left.
        let mut order = branches.to_vec();
        order.rotate_right(usize::from(is_switch));
        let mut joined = order.pop().map_or(Ty::DYN, |last| self.typing.exprs[last]);
        for branch in order.into_iter().rev() {
            let found = self.typing.exprs[branch];
            let Some(both) = self.joiner.join(&mut self.typing.types, found, joined) else {
                self.refuse_branches(branches);
                return Ty::DYN;
            };
            joined = both;
        }
        branches.iter().for_each(|&branch| self.convert(branch, joined));
        joined
    }

    /// Blames the first branch that has nothing in common with those before it.
    fn refuse_branches(&mut self, branches: &[ExprId]) {
        let mut earlier = self.typing.exprs[branches[0]];
        for (position, &branch) in branches.iter().enumerate().skip(1) {
            let found = self.typing.exprs[branch];
            match self.joiner.join(&mut self.typing.types, earlier, found) {
                Some(both) if position + 1 < branches.len() => earlier = both,
                _ => return self.refuse(branches, Mismatch::Branches { earlier, branch, found }),
            }
        }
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
            None => self.typing.casts.push(Cast { expr, source: ty, target: None }),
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
        if found == expected || compare(types, found, expected) == Verdict::NoCast {
            return;
        }
        if self.program.language.defers_clashes()
            || types.holds(found, Relation::Consistent, expected)
        {
            self.typing.casts.push(Cast { expr, source: found, target: Some(expected) });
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
            subjects: exprs.to_vec(),
            culprits,
            mismatch,
        });
    }
}
