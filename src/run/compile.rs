//! Compiles a checked tree to stack code, with the casts that the checker found.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashSet;

use super::cast::Cast;
use super::code::{Address, Code, Instruction};
use super::order::{CellOrder, Flags, reversed_calls};
use super::places::Places;
use super::value::Value;
use crate::base::limits::descend;
use crate::check::Document;
use crate::check::{Typing, passage};
use crate::source::Sources;
use crate::syntax::ast::{
    Binding, ExprId, ExprKind, Lambda, Literal, Logic, Program, Repeat, Switch, Top, VariableId,
};
use crate::syntax::builtins::{Action, CellOperation, Primitive, Timer};
use crate::types::Ty;

pub fn compile(document: &Document, echo: bool, flags: Flags, is_observed: bool) -> Code {
    let Document { sources, program, typing } = document;
    let mut casts = index_vec![None; program.exprs.len()];
    for cast in &typing.casts {
        casts[cast.expr] = cast.target.map(|to| Cast { from: cast.source, to, blame: cast.expr });
    }
    let code = Code { globals: program.definitions().count(), ..Code::default() };
    let mut compiler = Compiler {
        sources,
        program,
        typing,
        flags,
        is_observed,
        reversed: reversed_calls(flags, document),
        casts,
        code,
        places: Places::new(program),
        origin: ExprId::new(0),
    };
    for top in &program.tops {
        match top {
            Top::Functions(bindings) => {
                bindings.iter().for_each(|binding| compiler.define(binding))
            }
            Top::Value(binding) => compiler.define(binding),
            Top::Expression(expr) => {
                compiler.origin = *expr;
                compiler.value(*expr);
                let is_shown = echo && program.language.shows_only_its_value();
                compiler.emit_all(is_shown.then_some(Instruction::Show));
                compiler
                    .emit(Instruction::Observe((echo && !is_shown).then_some(typing.exprs[*expr])));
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
    sources: &'a Sources,
    program: &'a Program,
    typing: &'a Typing,
    casts: IndexVec<ExprId, Option<Cast>>,
    code: Code,
    flags: Flags,
    reversed: FxHashSet<ExprId>,
    is_observed: bool,
    places: Places,
    origin: ExprId,
}

/// A jump whose target is not known yet.
const PENDING: Address = Address::from_usize_unchecked(0);

impl<'a> Compiler<'a> {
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
        let cast = self.casts[expr];
        // Values carry their types, so a cast to Dyn is only counted, unless it sets a spelling.
        let spells = |cast: &Cast| !self.typing.types.is_finite(cast.from);
        let toll = cast
            .filter(|cast| cast.to == Ty::DYN && !spells(cast))
            .and_then(|cast| passage(&self.typing.types, cast.from, cast.to));
        let conversion = match position {
            Position::Tail => Instruction::CastOnReturn,
            Position::Inner => Instruction::Cast,
        };
        let cast = toll.map(Instruction::Pay).or(cast.map(conversion));
        if position == Position::Tail {
            self.emit_all(cast);
        }
        descend(|| self.form(expr, position));
        if position == Position::Inner {
            self.emit_all(self.is_observed.then_some(Instruction::Report));
            self.emit_all(cast);
        }
        self.origin = outer;
    }

    fn form(&mut self, expr: ExprId, position: Position) {
        let ty = self.typing.exprs[expr];
        match &self.program.exprs[expr].kind {
            ExprKind::Apply(operator, operands) => return self.call(*operator, operands, position),
            ExprKind::Let(bindings, body) => {
                bindings.iter().for_each(|binding| self.value(binding.value));
                self.emit(Instruction::Enter(bindings.len()));
                return self
                    .scoped(&variables(bindings), position, |this| this.expr(*body, position));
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

            ExprKind::Literal(Literal::Str) => self.string(expr),
            ExprKind::Literal(literal) => _ = self.emit(Instruction::Push(*literal)),
            ExprKind::Variable(variable) => self.load(*variable),
            ExprKind::Lambda(lambda) => {
                self.places.open(&[]);
                let entry = self.function(expr, lambda);
                let captures = self.code.captures.len() as u32;
                self.code.captures.push(self.places.close());
                self.emit(Instruction::Closure { entry, ty, captures });
            }
            ExprKind::Primitive(primitive, operands) => {
                self.operate(operands, Instruction::Primitive(primitive))
            }
            ExprKind::AddOrJoin(operands) => self.operate(operands, Instruction::AddOrJoin),
            ExprKind::Cell(operation, operands) => self.cell(*operation, operands),
            ExprKind::Tuple(fields) => {
                self.operate(fields, Instruction::Tuple { width: fields.len() as u32, ty })
            }
            ExprKind::Project(tuple, index) => {
                let through_dyn = self.is_dyn(*tuple);
                self.operate(&[*tuple], Instruction::Project { index: *index as u32, through_dyn })
            }
            ExprKind::Logic(logic, operands) => self.logic(*logic, operands),
            ExprKind::Fix(binding) => self.fix(binding, ty),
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

    fn string(&mut self, literal: ExprId) {
        let quoted = self.sources.slice(self.program.exprs[literal].span);
        self.emit(Instruction::PushString(self.code.strings.len()));
        self.code.strings.push(Value::string(quoted.trim_matches('"')));
    }

    /// Whether an operand is still Dyn after any cast on it.
    fn is_dyn(&self, expr: ExprId) -> bool {
        self.casts[expr].map_or(self.typing.exprs[expr], |cast| cast.to) == Ty::DYN
    }

    fn call(&mut self, operator: ExprId, operands: &[ExprId], position: Position) {
        if self.reversed.contains(&self.origin) {
            operands.iter().rev().for_each(|&operand| self.value(operand));
            self.operate(&[operator], Instruction::Reverse(operands.len() + 1));
        } else {
            self.value(operator);
            self.values(operands);
        }
        let through_dyn = self.is_dyn(operator).then(|| {
            let types = &mut self.code.argument_types;
            types.extend(operands.iter().map(|&operand| self.typing.exprs[operand]));
            (types.len() - operands.len()) as u32
        });
        let (arguments, is_tail) = (operands.len() as u32, position == Position::Tail);
        self.emit(Instruction::Call { arguments, through_dyn, is_tail });
    }

    fn cell(&mut self, operation: CellOperation, operands: &[ExprId]) {
        let CellOperation { cell, action, .. } = operation;
        let ty = match (action, operands) {
            (Action::Write, &[.., stored]) => {
                self.casts[stored].map_or(self.typing.exprs[stored], |cast| cast.to)
            }
            _ => self.typing.exprs[self.origin],
        };
        let instruction =
            Instruction::Cell { cell, action, through_dyn: self.is_dyn(operands[0]), ty };
        let first = self.typing.exprs[operands[0]];
        match CellOrder::new(self.flags, operation, first, &self.typing.types) {
            CellOrder::LeftToRight => self.operate(operands, instruction),
            CellOrder::IndexFirst => {
                self.operate(&[operands[1], operands[0]], Instruction::Reverse(2));
                self.emit(Instruction::CheckBounds);
                self.operate(&operands[2..], instruction);
            }
            CellOrder::VectorTwice => {
                self.operate(operands, instruction);
                self.operate(&operands[..1], Instruction::Pop);
            }
        }
    }

    fn load(&mut self, variable: VariableId) {
        let place = self.places.find(variable);
        self.emit(place.map_or(Instruction::Global(variable.index()), Instruction::Load));
    }

    /// Compiles `body` with the locals that have just been made.
    fn scoped(
        &mut self,
        variables: &[VariableId],
        position: Position,
        body: impl FnOnce(&mut Self),
    ) {
        self.places.bind(variables);
        body(self);
        self.places.unbind(variables);
        if position == Position::Inner {
            self.emit(Instruction::Leave(variables.len()));
        }
    }

    /// The jump before the entry has the lambda for its origin.
    fn function(&mut self, expr: ExprId, lambda: &Lambda) -> Address {
        let over = self.emit(Instruction::Jump(PENDING));
        self.code.origins[over] = expr;
        let parameters: Vec<_> = lambda.parameters.iter().map(|&(variable, _)| variable).collect();
        self.scoped(&parameters, Position::Tail, |this| {
            if this.is_observed {
                this.operate(&[lambda.body], Instruction::Return);
            } else {
                this.expr(lambda.body, Position::Tail);
            }
        });
        self.land(over);
        over + 1
    }

    /// In Grift, values that are no lambda run right to left, and none is set until all have run.
    fn recursive(
        &mut self,
        bindings: &[Binding],
        position: Position,
        body: impl FnOnce(&mut Self),
    ) {
        let is_plain = |binding: &Binding| self.plain_lambda(binding.value).is_some();
        let groups = self.places.groups(bindings, is_plain);
        let computed: Vec<_> = bindings.iter().filter(|binding| !is_plain(binding)).collect();
        let first_captures = self.code.captures.len();
        for group in &groups {
            let captures = self.code.captures.len() as u32;
            self.code.captures.push(Vec::new());
            self.emit(Instruction::EnterRecursive { members: group.len() as u32, captures });
        }
        let members = variables(&groups.concat());
        self.scoped(&members, position, |this| {
            let is_in_order = this.program.language.binds_in_order();
            if !is_in_order {
                computed.iter().rev().for_each(|binding| this.value(binding.value));
            }
            for binding in computed {
                if is_in_order {
                    this.value(binding.value);
                }
                this.emit(Instruction::Initialise(this.places.local(binding.variable)));
            }
            for (group, captures) in groups.iter().zip(first_captures..) {
                this.places.open(&variables(group));
                group.iter().for_each(|binding| this.tie(binding));
                this.code.captures[captures] = this.places.close();
            }
            body(this);
        });
    }

    fn tie(&mut self, &Binding { variable, value, .. }: &Binding) {
        if let Some(lambda) = self.plain_lambda(value) {
            let (entry, ty) = (self.function(value, lambda), self.typing.exprs[value]);
            self.emit(Instruction::Tie { local: self.places.local(variable), entry, ty });
        }
    }

    /// A lambda with a cast on it, or that must wait its turn, is computed like any other value.
    fn plain_lambda(&self, expr: ExprId) -> Option<&'a Lambda> {
        self.program
            .lambda(expr)
            .filter(|_| self.casts[expr].is_none() && !self.program.language.binds_in_order())
    }

    fn fix(&mut self, binding: &Binding, to: Ty) {
        self.recursive(&[*binding], Position::Inner, |this| this.load(binding.variable));
        let cast = Cast { from: self.typing.variables[binding.variable], to, blame: binding.value };
        self.emit_all((cast.from != to).then_some(Instruction::Cast(cast)));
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
        self.effect(&Primitive::Timer(Timer::Halt));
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
        self.scoped(&[repeat.index, repeat.accumulator.variable], Position::Inner, |this| {
            this.value(repeat.body)
        });
        self.emit(Instruction::Accumulate { top });
        self.land(top);
    }

    fn emit(&mut self, instruction: Instruction) -> Address {
        self.code.origins.push(self.origin);
        self.code.instructions.push(instruction)
    }

    fn emit_all(&mut self, instructions: impl IntoIterator<Item = Instruction>) {
        instructions.into_iter().for_each(|instruction| _ = self.emit(instruction));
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

fn variables(bindings: &[Binding]) -> Vec<VariableId> {
    bindings.iter().map(|binding| binding.variable).collect()
}
