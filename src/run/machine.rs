//! Runs stack code.

use std::cell::Cell as Mutable;
use std::rc::Rc;

use super::backtrace::Backtrace;
use super::cast::{COMPACT_EVERY, Cast, Caster, Ledger, compact, storage, within};
use super::code::{Address, Code, Instruction, Whereabouts};
use super::console::Console;
use super::halt::{Halt, HaltKind};
use super::value::{Kind, Object, Origin, Value, live_cells};
use super::{Counts, Finished, Sighting, Trial, gtlc};
use crate::base::limits::{RUN_CELLS, RUN_DEPTH};
use crate::check::Event;
use crate::syntax::ast::ExprId;
use crate::syntax::builtins::{Action, Primitive};
use crate::types::{Cell, Head, Ty, Types};

pub struct Machine<'a> {
    code: &'a Code,
    caster: Caster,
    console: Console<'a>,
    next: Address,
    stack: Vec<Value>,
    /// The locals of every call that has not returned. The running one's start at `base`.
    locals: Vec<Value>,
    base: usize,
    captured: Option<Rc<Object>>,
    globals: Vec<Value>,
    callers: Vec<Caller>,
    /// The casts that wait for results, the next to apply last.
    waiting: Vec<Cast>,
    last_observed: Ty,
    max_cells: usize,
}

struct Caller {
    resume: Address,
    /// The last tail call since. Those before it have left no trace.
    tail_call: Option<ExprId>,
    base: usize,
    captured: Option<Rc<Object>>,
    waiting: usize,
}

impl<'a> Machine<'a> {
    pub fn new(code: &'a Code, types: Types, console: Console<'a>, max_steps: u64) -> Self {
        Self {
            code,
            caster: Caster::new(types, max_steps),
            console,
            next: Address::new(0),
            stack: Vec::new(),
            locals: Vec::new(),
            base: 0,
            captured: None,
            globals: vec![Value::Unset; code.globals],
            callers: Vec::new(),
            waiting: Vec::new(),
            last_observed: Ty::UNIT,
            max_cells: live_cells() + RUN_CELLS,
        }
    }

    pub fn run(mut self, trial: Trial) -> (Result<Finished, Halt>, Counts) {
        let Trial { mut observer, auditor, .. } = trial;
        self.caster.ledger = auditor.is_some().then(Ledger::default);
        let ending = self.execute_all(&mut |seen| observer.iter_mut().for_each(|it| it(seen)));
        let Caster { types, steps, counts, ledger, .. } = self.caster;
        auditor.zip(ledger).into_iter().for_each(|(audit, ledger)| audit(&types, ledger));
        (ending.map(|()| Finished { types, last: self.last_observed, steps }), counts)
    }

    fn execute_all(&mut self, observer: &mut dyn FnMut(Sighting)) -> Result<(), Halt> {
        while let Some((instruction, expr)) = self.fetch() {
            self.execute(instruction, expr, observer).map_err(|stop| self.traced(stop))?;
        }
        Ok(())
    }

    #[cold]
    pub fn traced(&self, stop: Halt) -> Halt {
        let calls =
            |it: &Caller| it.tail_call.into_iter().chain([self.code.origins[it.resume - 1]]);
        Halt {
            calls: Some(Backtrace::new(self.callers.iter().rev().flat_map(calls)).into()),
            ..stop
        }
    }

    /// The next instruction, with the expression that it belongs to.
    #[inline]
    pub fn fetch(&mut self) -> Option<(&'a Instruction, ExprId)> {
        let fetched = (self.code.instructions.get(self.next)?, self.code.origins[self.next]);
        self.next += 1;
        Some(fetched)
    }

    /// What the run has paid so far, and its steps.
    pub fn progress(&self) -> (Counts, u64) {
        (self.caster.counts, self.caster.steps)
    }

    #[inline(always)]
    pub fn execute(
        &mut self,
        instruction: &Instruction,
        expr: ExprId,
        observer: &mut dyn FnMut(Sighting),
    ) -> Result<(), Halt> {
        self.caster.step(|| expr)?;
        match *instruction {
            Instruction::Push(literal) => self.stack.push(literal.into()),
            Instruction::PushString(index) => self.stack.push(self.code.strings[index].clone()),
            Instruction::Pop => _ = self.pop(),
            Instruction::Global(index) => self.stack.push(self.globals[index].clone()),
            Instruction::Define(index) => self.globals[index] = self.pop(),
            Instruction::Load(place) => match self.variable(place) {
                Value::Member(..) => return Err(HaltKind::ReadTooEarly.at(expr)),
                value => self.stack.push(value),
            },
            Instruction::Closure { entry, ty, captures } => {
                let is_closed = self.code.captures[captures as usize].is_empty();
                self.caster.counts.allocations += u64::from(!is_closed);
                let captured = (!is_closed).then(|| self.capture(0, captures));
                self.stack.push(Value::Closure { entry, ty, captured })
            }
            Instruction::Enter(count) => self.enter(count),
            Instruction::EnterRecursive { members, captures } => {
                let is_closed = self.code.captures[captures as usize].is_empty();
                self.caster.counts.allocations += u64::from(!is_closed);
                let letrec = self.capture(members, captures);
                self.locals.extend((0..members).map(|index| Value::Member(letrec.clone(), index)));
            }
            Instruction::Tie { local, entry, ty } => {
                self.initialise(local, Value::Recursive { entry, ty })
            }
            Instruction::Initialise(local) => {
                let value = self.pop();
                self.initialise(local, value);
            }
            Instruction::Leave(count) => self.locals.truncate(self.locals.len() - count),
            Instruction::Reverse(count) => {
                let first = self.stack.len() - count;
                self.stack[first..].reverse();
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

            Instruction::Pay(event) => self.caster.counts.add(event),
            Instruction::Cast(cast) => {
                self.caster.pay(cast.from, cast.to);
                self.cast_top(cast)?;
            }
            Instruction::CastOnReturn(cast) => {
                self.caster.pay(cast.from, cast.to);
                self.wait(cast);
            }
            Instruction::Call { arguments, through_dyn, is_tail } => {
                self.call(arguments as usize, through_dyn, is_tail, expr)?
            }
            Instruction::Return => self.finish_call()?,

            Instruction::Primitive(primitive) => {
                let result = self.primitive(*primitive).map_err(|cause| cause.at(expr))?;
                self.stack.push(result);
            }
            Instruction::AddOrJoin => self.add_or_join(expr)?,
            Instruction::Cell { cell, action, through_dyn, ty } => {
                self.pay_check(through_dyn && action != Action::Make);
                let result = self.cell(cell, action, ty, expr)?;
                self.stack.push(result);
            }
            Instruction::Tuple { width, ty } => {
                self.caster.counts.allocations += 1;
                let fields = self.take(width as usize);
                self.stack
                    .push(Value::Object(Object::new(Kind::Plain { maker: expr }, fields), ty));
            }
            Instruction::Project { index, through_dyn } => {
                self.project(index as usize, through_dyn, expr)?
            }
            Instruction::CheckBounds => {
                if let [.., vector, index] = &self.stack[..] {
                    within(storage(vector).0, index.int(), expr)?;
                }
            }
            Instruction::Report => {
                self.stack.last().into_iter().for_each(|value| observer(self.sighting(value, expr)))
            }
            Instruction::Show => {
                for piece in gtlc::pieces(self.stack.last().cloned()) {
                    self.caster.step(|| expr)?;
                    self.console.write(piece.as_bytes()).map_err(|cause| cause.at(expr))?;
                }
            }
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

    #[inline]
    fn enter(&mut self, count: usize) {
        self.locals.extend(self.stack.drain(self.stack.len() - count..));
    }

    fn initialise(&mut self, local: u32, value: Value) {
        if let Value::Member(group, index) = &self.locals[self.base + local as usize] {
            group.set(*index as usize, value);
        }
    }

    #[inline]
    fn variable(&self, place: Whereabouts) -> Value {
        match (place, &self.captured) {
            (Whereabouts::Local(index), _) => self.locals[self.base + index as usize].resolved(),
            (Whereabouts::Captured(index), Some(captured)) => captured.variable(index),
            (Whereabouts::Captured(_), None) => {
                unreachable!("a closure has the variables that it uses")
            }
        }
    }

    fn capture(&self, members: u32, captures: u32) -> Rc<Object> {
        let copies =
            self.code.captures[captures as usize].iter().map(|&place| self.variable(place));
        Object::new(Kind::Captured, (0..members).map(|_| Value::Unset).chain(copies).collect())
    }

    fn sighting(&self, value: &Value, expr: ExprId) -> Sighting {
        let maker = value.origin().map(|origin| match origin {
            Origin::Code(entry) => self.code.origins[entry - 1],
            Origin::Maker(maker) => maker,
        });
        Sighting { expr, head: self.caster.head(value.ty()), maker }
    }

    fn pay_check(&mut self, through_dyn: bool) {
        if through_dyn {
            self.caster.counts.add(Event::Check);
        }
    }

    fn iterate(&mut self, exit: Address, expr: ExprId) -> Result<(), Halt> {
        let base = self.stack.len() - 3;
        let index = self.stack[base + 1].int();
        if index < self.stack[base + 2].int() {
            self.stack[base + 1] = Value::Int(index + 1);
            let accumulator = std::mem::replace(&mut self.stack[base], Value::Unit);
            self.locals.extend([Value::Int(index), accumulator]);
        } else {
            self.stack.truncate(base + 1);
            self.next = exit;
        }
        self.reserve(0, expr)
    }

    /// Only calls, loops, vectors and strings can fill the heap, so only they check it.
    fn reserve(&self, cells: usize, expr: ExprId) -> Result<(), Halt> {
        let held = live_cells() + self.stack.len() + self.locals.len() + self.waiting.len();
        if held.saturating_add(cells) > self.max_cells {
            Err(HaltKind::MemoryLimit.at(expr))
        } else {
            Ok(())
        }
    }

    fn cast_top(&mut self, cast: Cast) -> Result<(), Halt> {
        self.stack.last_mut().map_or(Ok(()), |value| self.caster.cast_from(value, cast))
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
        through_dyn: Option<u32>,
        is_tail: bool,
        expr: ExprId,
    ) -> Result<(), Halt> {
        if is_tail {
            self.locals.truncate(self.base);
            self.callers.last_mut().into_iter().for_each(|caller| caller.tail_call = Some(expr));
        } else {
            if self.callers.len() >= RUN_DEPTH {
                return Err(HaltKind::DepthLimit.at(expr));
            }
            self.callers.push(Caller {
                resume: self.next,
                tail_call: None,
                base: std::mem::replace(&mut self.base, self.locals.len()),
                captured: self.captured.take(),
                waiting: self.waiting.len(),
            });
        }
        self.enter(count);
        let function = self.pop();
        if let Some(first) = through_dyn {
            self.caster.counts.add(Event::Check);
            self.caster.expect(&function, Head::function(count), expr)?;
            let part = |caster: &Caster, position| caster.types.children(function.ty())[position];
            for (position, &given) in
                self.code.argument_types[first as usize..][..count].iter().enumerate()
            {
                self.caster.pay_hidden(given, part(&self.caster, position));
                self.caster.respell(&mut self.locals[self.base + position], given);
            }
            let result = part(&self.caster, count);
            self.caster.pay_hidden(result, Ty::DYN);
            if self.caster.ledger.is_some() {
                self.wait(Cast { from: result, to: Ty::DYN, blame: expr });
            }
            self.cast_arguments(function.ty(), expr)?;
        }
        let (Value::Closure { entry, captured, ty }, casts) = function.unproxied() else {
            unreachable!("a function is a closure")
        };
        if !casts.is_empty() {
            self.caster.pay_proxied_call(*ty, function.ty());
        }
        for cast in casts.iter().rev() {
            for (position, argument) in self.locals[self.base..].iter_mut().enumerate() {
                let [from, to] =
                    [cast.to, cast.from].map(|it| self.caster.types.children(it)[position]);
                self.caster.cast_from(argument, Cast { from, to, blame: cast.blame })?;
            }
            let [from, to] =
                [cast.from, cast.to].map(|function| self.caster.types.children(function)[count]);
            self.wait(Cast { from, to, blame: cast.blame });
        }
        (self.next, self.captured) = (*entry, captured.clone());
        self.reserve(0, expr)
    }

    fn cast_arguments(&mut self, function: Ty, blame: ExprId) -> Result<(), Halt> {
        for (position, argument) in self.locals[self.base..].iter_mut().enumerate() {
            self.caster.cast(argument, self.caster.types.children(function)[position], blame)?;
        }
        Ok(())
    }

    fn finish_call(&mut self) -> Result<(), Halt> {
        let Some(caller) = self.callers.pop() else {
            unreachable!("only a called function returns")
        };
        while self.waiting.len() > caller.waiting
            && let Some(cast) = self.waiting.pop()
        {
            self.cast_top(cast)?;
        }
        self.locals.truncate(self.base);
        (self.next, self.base, self.captured) = (caller.resume, caller.base, caller.captured);
        Ok(())
    }

    fn project(&mut self, index: usize, through_dyn: bool, expr: ExprId) -> Result<(), Halt> {
        let tuple = self.pop();
        self.pay_check(through_dyn);
        match (self.caster.head(tuple.ty()), tuple.object()) {
            (Head::Tuple(width), Some(fields)) if index < width as usize => {
                let mut field = fields.get(index);
                if through_dyn {
                    let held_at = self.caster.types.children(tuple.ty())[index];
                    self.caster.pay_hidden(held_at, Ty::DYN);
                    self.caster.respell(&mut field, held_at);
                }
                self.stack.push(field)
            }
            (found, _) => return Err(HaltKind::NoField { found, index }.at(expr)),
        }
        Ok(())
    }

    /// A box is a vector of one value, with the size and the index left out.
    fn cell(&mut self, cell: Cell, action: Action, ty: Ty, expr: ExprId) -> Result<Value, Halt> {
        let mut content = matches!(action, Action::Make | Action::Write)
            .then(|| self.pop())
            .unwrap_or(Value::Unit);
        let number = (matches!(cell, Cell::Vect | Cell::MVect) && action != Action::Length)
            .then(|| self.pop().int());
        if action == Action::Make {
            let size = number.unwrap_or(1);
            let size = usize::try_from(size).map_err(|_| HaltKind::NegativeSize(size).at(expr))?;
            self.reserve(size, expr)?;
            self.caster.steps += size as u64;
            self.caster.counts.allocations += 1;
            let monotonic =
                || Kind::Monotonic { maker: expr, content: Mutable::new(self.caster.content(ty)) };
            let kind = if cell.is_monotonic() { monotonic() } else { Kind::Plain { maker: expr } };
            return Ok(Value::Object(Object::new(kind, vec![content; size].into()), ty));
        }
        let (operand, index) = (self.pop(), number.unwrap_or(0));
        self.caster.expect(&operand, Head::Cell(cell), expr)?;
        if action != Action::Length {
            self.caster.pay_access(&operand, action, ty);
        }
        match action {
            Action::Read => self.caster.read(&operand, index, expr),
            Action::Write => {
                self.caster.respell(&mut content, ty);
                self.caster.write(&operand, index, content, expr).map(|()| Value::Unit)
            }
            _ => Ok(Value::Int(storage(&operand).0.len() as i64)),
        }
    }

    fn add_or_join(&mut self, expr: ExprId) -> Result<(), Halt> {
        let (right, left) = (self.pop(), self.pop());
        let result = if let Some((left, right)) = left.text().zip(right.text()) {
            let cells = (left.len() + right.len()) / size_of::<Value>();
            self.reserve(cells, expr)?;
            self.caster.steps += cells as u64;
            Value::string([left, right].concat())
        } else {
            let needed = if left.text().is_some() { Head::Str } else { Head::Int };
            [&left, &right]
                .into_iter()
                .try_for_each(|value| self.caster.expect(value, needed, expr))?;
            Value::Int(left.int().wrapping_add(right.int()))
        };
        self.stack.push(result);
        Ok(())
    }

    fn primitive(&mut self, primitive: Primitive) -> Result<Value, HaltKind> {
        let base = self.stack.len() - primitive.signature().0.len();
        let operands = &self.stack[base..];
        let (int, float) =
            (|index: usize| operands[index].int(), |index: usize| operands[index].float());
        let result = match primitive {
            Primitive::Arithmetic(compute) => {
                Value::Int(compute(int(0), int(1)).ok_or(HaltKind::DivisionByZero)?)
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
