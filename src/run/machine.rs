//! Runs stack code.

use std::cell::Cell as Mutable;
use std::rc::Rc;

use super::Finished;
use super::cast::{COMPACT_EVERY, Cast, Caster, compact, storage};
use super::code::{Address, Code, Instruction};
use super::console::Console;
use super::stop::{Cause, Stop};
use super::value::{Kind, Object, Value, live_cells};
use crate::limits::{RUN_CELLS, RUN_DEPTH};
use crate::syntax::ast::ExprId;
use crate::syntax::builtins::{Action, Primitive};
use crate::types::{Cell, Head, Ty, Types};

pub struct Machine<'a> {
    code: &'a Code,
    caster: Caster,
    console: Console<'a>,
    next: Address,
    stack: Vec<Value>,
    frame: Option<Rc<Object>>,
    globals: Vec<Value>,
    callers: Vec<Caller>,
    /// The casts that wait for results, the next to apply last.
    waiting: Vec<Cast>,
    last_observed: Ty,
    max_cells: usize,
}

struct Caller {
    resume: Address,
    frame: Option<Rc<Object>>,
    waiting: usize,
}

impl<'a> Machine<'a> {
    pub fn new(code: &'a Code, types: Types, console: Console<'a>, max_steps: u64) -> Self {
        Self {
            code,
            caster: Caster { types, steps: 0, max_steps },
            console,
            next: Address::new(0),
            stack: Vec::new(),
            frame: None,
            globals: vec![Value::Unset; code.globals],
            callers: Vec::new(),
            waiting: Vec::new(),
            last_observed: Ty::UNIT,
            max_cells: live_cells() + RUN_CELLS,
        }
    }

    pub fn run(mut self) -> Result<Finished, Stop> {
        while let Some(instruction) = self.code.instructions.get(self.next) {
            let expr = self.code.origins[self.next];
            self.next += 1;
            self.caster.step(|| expr)?;
            self.execute(instruction, expr)?;
        }
        Ok(Finished {
            types: self.caster.types,
            last: self.last_observed,
            steps: self.caster.steps,
        })
    }

    fn execute(&mut self, instruction: &Instruction, expr: ExprId) -> Result<(), Stop> {
        match *instruction {
            Instruction::Push(literal) => self.stack.push(literal.into()),
            Instruction::Pop => _ = self.pop(),
            Instruction::Global(index) => self.stack.push(self.globals[index].clone()),
            Instruction::Define(index) => self.globals[index] = self.pop(),
            Instruction::Local { hops, index } => self.load(hops, index as usize, expr)?,
            Instruction::Closure { entry, ty } => {
                self.stack.push(Value::Closure { entry, ty, frame: self.frame.clone() })
            }
            Instruction::Enter(count) => {
                let values = self.take(count);
                self.enter(values);
            }
            Instruction::EnterRecursive(count) => self.enter(vec![Value::Unset; count].into()),
            Instruction::Tie { index, entry, ty } => {
                self.initialise(index as usize, Value::Recursive { entry, ty })
            }
            Instruction::Initialise(index) => {
                let value = self.pop();
                self.initialise(index, value);
            }
            Instruction::Leave => {
                self.frame = self.frame.as_ref().and_then(|frame| frame.parent().cloned())
            }

            Instruction::Jump(target) => self.next = target,
            Instruction::JumpIf(truth, target) => {
                if matches!(self.pop(), Value::Bool(found) if found == truth) {
                    self.next = target;
                }
            }
            Instruction::Switch(table) => {
                let subject = self.pop().int();
                self.next = self.code.tables[table].get(&subject).copied().unwrap_or(self.next);
            }
            Instruction::Iterate { exit } => self.iterate(exit, expr)?,
            Instruction::Accumulate { top } => {
                let accumulator = self.stack.len() - 4;
                self.stack.swap_remove(accumulator);
                self.next = top;
            }

            Instruction::Cast(cast) => self.cast_top(cast)?,
            Instruction::CastOnReturn(cast) => self.wait(cast),
            Instruction::Call { arguments, through_dyn, is_tail } => {
                self.call(arguments as usize, through_dyn, is_tail, expr)?
            }
            Instruction::Return => self.finish_call()?,

            Instruction::Primitive(primitive) => {
                let result = self.primitive(*primitive).map_err(|cause| cause.at(expr))?;
                self.stack.push(result);
            }
            Instruction::Cell { cell, action, ty } => {
                let result = self.cell(cell, action, ty, expr)?;
                self.stack.push(result);
            }
            Instruction::Tuple { width, ty } => {
                let fields = self.take(width as usize);
                self.stack.push(Value::Object(Object::new(Kind::Plain, fields), ty));
            }
            Instruction::Project(index) => self.project(index, expr)?,
            Instruction::Observe(echo) => {
                let value = self.pop();
                self.last_observed = value.ty();
                if let Some(ty) = echo {
                    self.console
                        .echo(self.caster.types.head(ty), &value)
                        .map_err(|cause| cause.at(expr))?;
                }
            }
        }
        Ok(())
    }

    fn pop(&mut self) -> Value {
        self.stack.pop().unwrap_or(Value::Unit)
    }

    fn take(&mut self, count: usize) -> Box<[Value]> {
        self.stack.drain(self.stack.len() - count..).collect()
    }

    fn enter(&mut self, values: Box<[Value]>) {
        self.frame = Some(Object::new(Kind::Frame { parent: self.frame.take() }, values));
    }

    fn initialise(&mut self, index: usize, value: Value) {
        if let Some(frame) = &self.frame {
            frame.set(index, value);
        }
    }

    fn load(&mut self, hops: u32, index: usize, expr: ExprId) -> Result<(), Stop> {
        let frame = (0..hops).fold(self.frame.as_ref(), |frame, _| frame?.parent());
        let value = match frame.map_or(Value::Unset, |frame| frame.get(index)) {
            Value::Unset => return Err(Cause::ReadTooEarly.at(expr)),
            Value::Recursive { entry, ty } => Value::Closure { entry, ty, frame: frame.cloned() },
            value => value,
        };
        self.stack.push(value);
        Ok(())
    }

    fn iterate(&mut self, exit: Address, expr: ExprId) -> Result<(), Stop> {
        let base = self.stack.len() - 3;
        let index = self.stack[base + 1].int();
        if index < self.stack[base + 2].int() {
            self.stack[base + 1] = Value::Int(index + 1);
            self.enter(Box::new([Value::Int(index), self.stack[base].clone()]));
        } else {
            self.stack.truncate(base + 1);
            self.next = exit;
        }
        self.reserve(0, expr)
    }

    /// Only calls, loops and vectors can fill the heap, so only they check it.
    fn reserve(&self, cells: usize, expr: ExprId) -> Result<(), Stop> {
        let held = live_cells() + self.stack.len() + self.waiting.len();
        if held.saturating_add(cells) > self.max_cells {
            Err(Cause::MemoryLimit.at(expr))
        } else {
            Ok(())
        }
    }

    fn cast_top(&mut self, cast: Cast) -> Result<(), Stop> {
        self.stack.last_mut().map_or(Ok(()), |value| self.caster.cast(value, cast.to, cast.blame))
    }

    fn wait(&mut self, cast: Cast) {
        self.waiting.push(cast);
        let first = self.callers.last().map_or(0, |caller| caller.waiting);
        if (self.waiting.len() - first).is_multiple_of(COMPACT_EVERY) {
            let mut in_order: Vec<Cast> = self.waiting.drain(first..).rev().collect();
            compact(&mut in_order);
            self.waiting.extend(in_order.into_iter().rev());
        }
    }

    fn call(
        &mut self,
        count: usize,
        through_dyn: bool,
        is_tail: bool,
        expr: ExprId,
    ) -> Result<(), Stop> {
        let mut arguments = self.take(count);
        let function = self.pop();
        if through_dyn {
            self.caster.expect(&function, Head::function(count), expr)?;
            self.cast_arguments(&mut arguments, function.ty(), expr)?;
        }
        if !is_tail {
            if self.callers.len() >= RUN_DEPTH {
                return Err(Cause::DepthLimit.at(expr));
            }
            self.callers.push(Caller {
                resume: self.next,
                frame: self.frame.take(),
                waiting: self.waiting.len(),
            });
        }
        let (Value::Closure { entry, frame, .. }, casts) = function.unproxied() else {
            unreachable!("a function is a closure")
        };
        for cast in casts.iter().rev() {
            self.cast_arguments(&mut arguments, cast.from, cast.blame)?;
            let [from, to] =
                [cast.from, cast.to].map(|function| self.caster.types.children(function)[count]);
            self.wait(Cast { from, to, blame: cast.blame });
        }
        (self.next, self.frame) = (*entry, frame.clone());
        self.enter(arguments);
        self.reserve(0, expr)
    }

    fn cast_arguments(
        &mut self,
        arguments: &mut [Value],
        function: Ty,
        blame: ExprId,
    ) -> Result<(), Stop> {
        let cast = |(position, argument)| {
            self.caster.cast(argument, self.caster.types.children(function)[position], blame)
        };
        arguments.iter_mut().enumerate().try_for_each::<_, Result<(), Stop>>(cast)
    }

    fn finish_call(&mut self) -> Result<(), Stop> {
        let Some(caller) = self.callers.pop() else {
            unreachable!("only a called function returns")
        };
        while self.waiting.len() > caller.waiting
            && let Some(cast) = self.waiting.pop()
        {
            self.cast_top(cast)?;
        }
        (self.next, self.frame) = (caller.resume, caller.frame);
        Ok(())
    }

    fn project(&mut self, index: usize, expr: ExprId) -> Result<(), Stop> {
        let tuple = self.pop();
        match (self.caster.head(tuple.ty()), tuple.object()) {
            (Head::Tuple(width), Some(tuple)) if index < width as usize => {
                self.stack.push(tuple.get(index))
            }
            (found, _) => return Err(Cause::NoField { found, index }.at(expr)),
        }
        Ok(())
    }

    /// A box is a vector of one value, with the size and the index left out.
    fn cell(&mut self, cell: Cell, action: Action, ty: Ty, expr: ExprId) -> Result<Value, Stop> {
        let content = matches!(action, Action::Make | Action::Write)
            .then(|| self.pop())
            .unwrap_or(Value::Unit);
        let number = (matches!(cell, Cell::Vect | Cell::MVect) && action != Action::Length)
            .then(|| self.pop().int());
        if action == Action::Make {
            let size = number.unwrap_or(1);
            let size = usize::try_from(size).map_err(|_| Cause::NegativeSize(size).at(expr))?;
            self.reserve(size, expr)?;
            self.caster.steps += size as u64;
            let monotonic = || Kind::Monotonic { content: Mutable::new(self.caster.content(ty)) };
            let kind = if cell.is_monotonic() { monotonic() } else { Kind::Plain };
            return Ok(Value::Object(Object::new(kind, vec![content; size].into()), ty));
        }
        let (operand, index) = (self.pop(), number.unwrap_or(0));
        self.caster.expect(&operand, Head::Cell(cell), expr)?;
        match action {
            Action::Read => self.caster.read(&operand, index, expr),
            Action::Write => {
                self.caster.write(&operand, index, content, expr).map(|()| Value::Unit)
            }
            _ => Ok(Value::Int(storage(&operand).0.len() as i64)),
        }
    }

    fn primitive(&mut self, primitive: Primitive) -> Result<Value, Cause> {
        let base = self.stack.len() - primitive.signature().0.len();
        let operands = &self.stack[base..];
        let (int, float) =
            (|index: usize| operands[index].int(), |index: usize| operands[index].float());
        let result = match primitive {
            Primitive::Arithmetic(compute) => {
                Value::Int(compute(int(0), int(1)).ok_or(Cause::DivisionByZero)?)
            }
            Primitive::IntTest(test) => Value::Bool(test(&int(0), &int(1))),
            Primitive::FloatArithmetic(compute) => Value::Float(compute(float(0), float(1))),
            Primitive::FloatTest(test) => Value::Bool(test(&float(0), &float(1))),
            Primitive::FloatFunction(compute) => Value::Float(compute(float(0))),
            Primitive::FloatQuotient => Value::Int((float(0) / float(1)) as i64),
            Primitive::Convert(Head::Float, _) => Value::Int(float(0) as i64),
            Primitive::Convert(_, Head::Float) => Value::Float(int(0) as f64),
            Primitive::Convert(_, Head::Char) => Value::Char(int(0)),
            Primitive::Convert(..) => Value::Int(int(0)),
            Primitive::Read(head) => self.console.read(head)?,
            Primitive::Print(_) => self.console.print(&operands[0]).map(|()| Value::Unit)?,
            Primitive::PrintFloat => {
                self.console.print_float(float(0), int(1)).map(|()| Value::Unit)?
            }
            Primitive::DisplayChar => self.console.write(&[int(0) as u8]).map(|()| Value::Unit)?,
            Primitive::Timer(timer) => self.console.timer(timer).map(|()| Value::Unit)?,
        };
        self.stack.truncate(base);
        Ok(result)
    }
}
