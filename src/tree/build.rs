//! The nodes that passes make, a function for each.

use super::Draft;
use crate::syntax::ast::{
    Binding, ExprId, ExprKind, Lambda, Literal, SlotKind, Switch, VariableId,
};
use crate::syntax::builtins::{Action, CellOperation};
use crate::types::{Cell, Ty};

impl Draft<'_> {
    pub fn literal(&mut self, literal: Literal) -> ExprId {
        self.add(ExprKind::Literal(literal))
    }

    /// A literal as a Dyn, so that Grift takes no check from its type.
    pub fn dynamic(&mut self, literal: Literal) -> ExprId {
        let literal = self.literal(literal);
        self.ascribe(literal, Ty::DYN)
    }

    /// What stands where no run looks. The pass `type` gives it a value of the type that is needed.
    pub fn filler(&mut self) -> ExprId {
        self.dynamic(Literal::Filler)
    }

    pub fn variable(&mut self, variable: VariableId) -> ExprId {
        self.add(ExprKind::Variable(variable))
    }

    pub fn ascribe(&mut self, operand: ExprId, ty: Ty) -> ExprId {
        self.check(operand, ty, None)
    }

    /// A cast, which prints the label if it fails.
    pub fn check(&mut self, operand: ExprId, ty: Ty, label: Option<Box<str>>) -> ExprId {
        let cast = self.cast(operand, ty, label);
        self.add(cast)
    }

    /// The same, as a form that is still to be added.
    pub fn cast(&mut self, operand: ExprId, ty: Ty, label: Option<Box<str>>) -> ExprKind {
        ExprKind::Ascribe { operand, slot: self.new_slot(SlotKind::Ascription, Some(ty)), label }
    }

    /// A cast to `ty` that always fails. It is the one way in which a pass stops a run.
    pub fn failure(&mut self, ty: Ty, label: Option<Box<str>>) -> ExprId {
        let wrong = self.dynamic(if ty == Ty::UNIT { Literal::Int(0) } else { Literal::Unit });
        self.check(wrong, ty, label)
    }

    pub fn tuple(&mut self, fields: Vec<ExprId>) -> ExprId {
        self.add(ExprKind::Tuple(fields.into()))
    }

    pub fn project(&mut self, tuple: ExprId, index: usize) -> ExprId {
        self.add(ExprKind::Project(tuple, index))
    }

    pub fn cell(&mut self, cell: Cell, action: Action, operands: &[ExprId]) -> ExprId {
        let operation = CellOperation::new(cell, action, self.old.program.monotonic_references);
        self.add(ExprKind::Cell(operation, operands.into()))
    }

    /// A new vector with no elements, or else a new box.
    pub fn least_cell(&mut self, cell: Cell, content: ExprId) -> ExprId {
        if !cell.is_vector() {
            return self.cell(cell, Action::Make, &[content]);
        }
        let size = self.literal(Literal::Int(0));
        self.cell(cell, Action::Make, &[size, content])
    }

    /// A box of Dyn, which takes no check from its first content.
    pub fn boxed(&mut self, content: ExprId) -> ExprId {
        let content = self.ascribe(content, Ty::DYN);
        let cell = self.least_cell(Cell::Ref, content);
        self.ascribe(cell, Ty::DYN)
    }

    pub fn unbox(&mut self, cell: ExprId) -> ExprId {
        self.cell(Cell::Ref, Action::Read, &[cell])
    }

    /// A function that ignores its arguments. `signature` ends with its result.
    pub fn lambda(&mut self, signature: &[Ty], body: ExprId) -> ExprId {
        let (&result, parameter_types) = signature.split_last().expect("a function has a result");
        let parameter = |(number, &ty)| (self.new_variable(&format!("_{number}")), ty);
        let parameters: Vec<(VariableId, Ty)> = (1..).zip(parameter_types).map(parameter).collect();
        self.function(&parameters, result, body)
    }

    pub fn function(
        &mut self,
        parameters: &[(VariableId, Ty)],
        result: Ty,
        body: ExprId,
    ) -> ExprId {
        let formal = |&(variable, ty): &(VariableId, Ty)| {
            (variable, self.new_slot(SlotKind::Parameter, Some(ty)))
        };
        let parameters = parameters.iter().map(formal).collect();
        let result = self.new_slot(SlotKind::Return, Some(result));
        self.add(ExprKind::Lambda(Lambda { parameters, result, body }))
    }

    pub fn call(&mut self, function: VariableId, operands: Vec<ExprId>) -> ExprId {
        let operator = self.variable(function);
        self.add(ExprKind::Apply(operator, operands.into()))
    }

    /// With no type, Grift infers one.
    pub fn binding(&mut self, variable: VariableId, ty: Option<Ty>, value: ExprId) -> Binding {
        Binding { variable, slot: Some(self.new_slot(SlotKind::Binding, ty)), value }
    }

    pub fn accumulator(&mut self, variable: VariableId, ty: Ty, value: ExprId) -> Binding {
        Binding { variable, slot: Some(self.new_slot(SlotKind::Accumulator, Some(ty))), value }
    }

    pub fn sequence(&mut self, effects: Vec<ExprId>, last: ExprId) -> ExprId {
        if effects.is_empty() { last } else { self.add(ExprKind::Sequence(effects.into(), last)) }
    }

    pub fn branch(&mut self, test: ExprId, yes: ExprId, no: ExprId) -> ExprId {
        self.add(ExprKind::If(test, [yes, no]))
    }

    pub fn switch(
        &mut self,
        subject: ExprId,
        cases: Vec<(Vec<i64>, ExprId)>,
        default: ExprId,
    ) -> ExprId {
        let (cases, mut branches): (Vec<_>, Vec<_>) = cases.into_iter().unzip();
        branches.push(default);
        self.add(ExprKind::Switch(Box::new(Switch { subject, cases, branches })))
    }

    /// A new variable for a value. It is added to `bindings`, which are for [`Self::with`].
    pub fn bind(&mut self, hint: &str, value: ExprId, bindings: &mut Vec<Binding>) -> VariableId {
        let hint = match bindings.len() {
            0 => hint.to_owned(),
            earlier => format!("{hint}{}", earlier + 1),
        };
        let variable = self.new_variable(&hint);
        bindings.push(self.binding(variable, None, value));
        variable
    }

    /// Has an operand computed in `bindings`, and leaves a variable in its place.
    pub fn compute_first(&mut self, operand: ExprId, bindings: &mut Vec<Binding>) {
        self.surround(operand, |draft, value| {
            let variable = draft.bind("operand", value, bindings);
            draft.variable(variable)
        });
    }

    /// A `let`, which computes its values from left to right under any flags.
    pub fn with(&mut self, bindings: Vec<Binding>, body: ExprId) -> ExprId {
        if bindings.is_empty() { body } else { self.add(ExprKind::Let(bindings.into(), body)) }
    }
}
