//! Compiles a checked tree to stack code, with the casts that the checker found.

use index_vec::{IndexVec, index_vec};

use super::cast::Cast;
use super::code::{Address, Code, Instruction};
use crate::check::Typing;
use crate::document::Document;
use crate::limits::descend;
use crate::syntax::ast::{
    Binding, ExprId, ExprKind, Lambda, Literal, Logic, Program, Repeat, Switch, Top, VariableId,
};
use crate::syntax::builtins::{CellOperation, Primitive, Timer};
use crate::types::Ty;

pub fn compile(Document { program, typing, .. }: &Document, echo: bool) -> Code {
    let mut casts = index_vec![None; program.exprs.len()];
    for cast in &typing.casts {
        casts[cast.expr] = cast.target.filter(|&to| to != Ty::DYN).map(|to| Cast {
            from: typing.exprs[cast.expr],
            to,
            blame: cast.expr,
        });
    }
    let code = Code { globals: program.definitions().count(), ..Code::default() };
    let locals = index_vec![None; program.variables.len()];
    let mut compiler =
        Compiler { program, typing, casts, code, locals, depth: 0, origin: ExprId::new(0) };
    for top in &program.tops {
        match top {
            Top::Functions(bindings) => {
                bindings.iter().for_each(|binding| compiler.define(binding))
            }
            Top::Value(binding) => compiler.define(binding),
            Top::Expression(expr) => {
                compiler.origin = *expr;
                compiler.value(*expr);
                compiler.emit(Instruction::Observe(echo.then_some(typing.exprs[*expr])));
            }
        }
    }
    compiler.code
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    /// The value is the function's result, and the code must return it.
    Tail,
    Inner,
}

struct Compiler<'a> {
    program: &'a Program,
    typing: &'a Typing,
    casts: IndexVec<ExprId, Option<Cast>>,
    code: Code,
    /// Each local variable's frame depth and index.
    locals: IndexVec<VariableId, Option<(u32, u32)>>,
    depth: u32,
    origin: ExprId,
}

/// A jump whose target is not known yet.
const PENDING: Address = Address::from_usize_unchecked(0);

impl Compiler<'_> {
    fn define(&mut self, binding: &Binding) {
        self.value(binding.value);
        self.emit(Instruction::Define(binding.variable.index()));
    }

    fn value(&mut self, expr: ExprId) {
        self.expr(expr, Position::Inner);
    }

    fn values(&mut self, exprs: &[ExprId]) {
        exprs.iter().for_each(|&expr| self.value(expr));
    }

    fn expr(&mut self, expr: ExprId, position: Position) {
        let outer = std::mem::replace(&mut self.origin, expr);
        if let (Some(cast), Position::Tail) = (self.casts[expr], position) {
            self.emit(Instruction::CastOnReturn(cast));
        }
        descend(|| self.form(expr, position));
        if let (Some(cast), Position::Inner) = (self.casts[expr], position) {
            self.emit(Instruction::Cast(cast));
        }
        self.origin = outer;
    }

    fn form(&mut self, expr: ExprId, position: Position) {
        let ty = self.typing.exprs[expr];
        match &self.program.exprs[expr].kind {
            ExprKind::Apply(operator, operands) => {
                self.value(*operator);
                self.values(operands);
                let through_dyn = self.typing.exprs[*operator] == Ty::DYN;
                self.emit(Instruction::Call {
                    arguments: operands.len() as u32,
                    through_dyn,
                    is_tail: position == Position::Tail,
                });
                return;
            }
            ExprKind::Let(bindings, body) => {
                bindings.iter().for_each(|binding| self.value(binding.value));
                self.emit(Instruction::Enter(bindings.len()));
                return self.scoped(
                    bindings.iter().map(|binding| binding.variable),
                    position,
                    |this| this.expr(*body, position),
                );
            }
            ExprKind::Letrec(bindings, body) => {
                return self.recursive(bindings, position, |this| this.expr(*body, position));
            }
            ExprKind::Sequence(effects, last) => {
                for &effect in effects {
                    self.value(effect);
                    self.emit(Instruction::Pop);
                }
                return self.expr(*last, position);
            }
            ExprKind::If(test, [yes, no]) => {
                self.value(*test);
                let to_no = self.emit(Instruction::JumpIf(false, PENDING));
                self.expr(*yes, position);
                let to_end = self.emit(Instruction::Jump(PENDING));
                self.land(to_no);
                self.expr(*no, position);
                return self.land(to_end);
            }
            ExprKind::Switch(switch) => return self.switch(switch, position),
            ExprKind::Ascribe { operand, .. } => return self.expr(*operand, position),

            ExprKind::Literal(literal) => _ = self.emit(Instruction::Push(*literal)),
            ExprKind::Variable(variable) => _ = self.emit(self.load(*variable)),
            ExprKind::Lambda(lambda) => {
                let entry = self.function(lambda);
                self.emit(Instruction::Closure { entry, ty });
            }
            ExprKind::Primitive(primitive, operands) => {
                self.operate(operands, Instruction::Primitive(primitive))
            }
            ExprKind::Cell(CellOperation { cell, action, .. }, operands) => {
                self.operate(operands, Instruction::Cell { cell: *cell, action: *action, ty })
            }
            ExprKind::Tuple(fields) => {
                self.operate(fields, Instruction::Tuple { width: fields.len() as u32, ty })
            }
            ExprKind::Project(tuple, index) => {
                self.operate(&[*tuple], Instruction::Project(*index))
            }
            ExprKind::Logic(logic, operands) => self.logic(*logic, operands),
            ExprKind::Fix(binding) => self.fix(binding),
            ExprKind::Time(timed) => self.time(*timed),
            ExprKind::Repeat(repeat) => self.repeat(repeat),
        }
        if position == Position::Tail {
            self.emit(Instruction::Return);
        }
    }

    fn operate(&mut self, operands: &[ExprId], instruction: Instruction) {
        self.values(operands);
        self.emit(instruction);
    }

    fn load(&self, variable: VariableId) -> Instruction {
        match self.locals[variable] {
            Some((depth, index)) => Instruction::Local { hops: self.depth - depth, index },
            None => Instruction::Global(variable.index()),
        }
    }

    /// Compiles `body` inside a frame that has just been entered.
    fn scoped(
        &mut self,
        variables: impl Iterator<Item = VariableId>,
        position: Position,
        body: impl FnOnce(&mut Self),
    ) {
        self.depth += 1;
        variables
            .zip(0..)
            .for_each(|(variable, index)| self.locals[variable] = Some((self.depth, index)));
        body(self);
        self.depth -= 1;
        if position == Position::Inner {
            self.emit(Instruction::Leave);
        }
    }

    fn function(&mut self, lambda: &Lambda) -> Address {
        let over = self.emit(Instruction::Jump(PENDING));
        let parameters = lambda.parameters.iter().map(|&(variable, _)| variable);
        self.scoped(parameters, Position::Tail, |this| this.expr(lambda.body, Position::Tail));
        self.land(over);
        over + 1
    }

    /// As in Grift, values that are no lambda run right to left, and none is set until all have run.
    fn recursive(
        &mut self,
        bindings: &[Binding],
        position: Position,
        body: impl FnOnce(&mut Self),
    ) {
        self.emit(Instruction::EnterRecursive(bindings.len()));
        self.scoped(bindings.iter().map(|binding| binding.variable), position, |this| {
            let mut computed = Vec::new();
            for (index, &Binding { value, .. }) in bindings.iter().enumerate().rev() {
                match this.program.lambda(value).filter(|_| this.casts[value].is_none()) {
                    Some(lambda) => {
                        let entry = this.function(lambda);
                        computed.push(Instruction::Tie {
                            index: index as u32,
                            entry,
                            ty: this.typing.exprs[value],
                        });
                    }
                    None => {
                        this.value(value);
                        computed.push(Instruction::Initialise(index));
                    }
                }
            }
            computed.into_iter().rev().for_each(|instruction| _ = this.emit(instruction));
            body(this);
        });
    }

    fn fix(&mut self, binding: &Binding) {
        self.recursive(&[*binding], Position::Inner, |this| {
            _ = this.emit(this.load(binding.variable))
        });
    }

    fn switch(&mut self, switch: &Switch, position: Position) {
        self.value(switch.subject);
        let table = self.code.tables.len();
        self.code.tables.push(Default::default());
        self.emit(Instruction::Switch(table));
        // Last to first: `else` follows the instruction, and the first case with a number keeps it.
        let mut exits = Vec::new();
        for (index, &branch) in switch.branches.iter().enumerate().rev() {
            let here = self.code.instructions.next_idx();
            self.code.tables[table].extend(
                switch.cases.get(index).into_iter().flatten().map(|&number| (number, here)),
            );
            self.expr(branch, position);
            exits.push(self.emit(Instruction::Jump(PENDING)));
        }
        exits.into_iter().for_each(|exit| self.land(exit));
    }

    fn logic(&mut self, logic: Logic, operands: &[ExprId]) {
        let (stops_at, result_if_stopped) = (logic != Logic::And, logic == Logic::Or);
        let test = |&operand: &ExprId| {
            self.value(operand);
            self.emit(Instruction::JumpIf(stops_at, PENDING))
        };
        let early: Vec<Address> = operands.iter().map(test).collect();
        self.emit(Instruction::Push(Literal::Bool(!result_if_stopped)));
        let to_end = self.emit(Instruction::Jump(PENDING));
        early.into_iter().for_each(|jump| self.land(jump));
        self.emit(Instruction::Push(Literal::Bool(result_if_stopped)));
        self.land(to_end);
    }

    fn time(&mut self, timed: ExprId) {
        self.effect(&Primitive::Timer(Timer::Start));
        self.value(timed);
        self.effect(&Primitive::Timer(Timer::Stop));
        self.effect(&Primitive::Timer(Timer::Report));
    }

    fn effect(&mut self, primitive: &'static Primitive) {
        self.emit(Instruction::Primitive(primitive));
        self.emit(Instruction::Pop);
    }

    fn repeat(&mut self, repeat: &Repeat) {
        self.value(repeat.accumulator.value);
        self.values(&repeat.bounds);
        let top = self.emit(Instruction::Iterate { exit: PENDING });
        self.scoped(
            [repeat.index, repeat.accumulator.variable].into_iter(),
            Position::Inner,
            |this| this.value(repeat.body),
        );
        self.emit(Instruction::Accumulate { top });
        self.land(top);
    }

    fn emit(&mut self, instruction: Instruction) -> Address {
        self.code.origins.push(self.origin);
        self.code.instructions.push(instruction)
    }

    /// Points an earlier jump at the next instruction.
    fn land(&mut self, jump: Address) {
        let here = self.code.instructions.next_idx();
        if let Instruction::Jump(target)
        | Instruction::JumpIf(_, target)
        | Instruction::Iterate { exit: target } = &mut self.code.instructions[jump]
        {
            *target = here;
        }
    }
}
