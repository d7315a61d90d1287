//! Casts, and the reads and writes that go through them.
//!
//! Base types and tuples are checked at once. Functions and guarded cells get proxies that check
//! each use. A monotonic cell is itself made more precise.

use std::cell::Cell;

use rustc_hash::FxHashSet;

use super::stop::{Cause, Stop};
use super::value::{Kind, Object, Value};
use crate::limits::descend;
use crate::syntax::ast::ExprId;
use crate::types::{Head, Relation, Ty, Types};

#[derive(Clone, Copy, Debug)]
pub struct Cast {
    pub from: Ty,
    pub to: Ty,
    pub blame: ExprId,
}

/// A run of casts is searched for repeats each time it grows by this many.
pub const COMPACT_EVERY: usize = 16;

/// Drops each cast that repeats an earlier one and so cannot fail first, which bounds the casts
/// that a loop can pile up. The last stays, since it sets the type of the result.
pub fn compact(casts: &mut Vec<Cast>) {
    let (last, mut seen) = (casts.pop(), FxHashSet::default());
    casts.retain(|cast| seen.insert((cast.from, cast.to)));
    casts.extend(last);
}

pub struct Caster {
    pub types: Types,
    /// The steps taken so far. A cast of a large value counts as many.
    pub steps: u64,
    pub max_steps: u64,
}

impl Caster {
    #[inline]
    pub fn step(&mut self, expr: impl FnOnce() -> ExprId) -> Result<(), Stop> {
        self.steps += 1;
        if self.steps > self.max_steps {
            Err(Cause::StepLimit(self.max_steps).at(expr()))
        } else {
            Ok(())
        }
    }

    #[inline]
    pub fn cast(&mut self, value: &mut Value, to: Ty, blame: ExprId) -> Result<(), Stop> {
        if to != Ty::DYN && value.ty() != to {
            *value = descend(|| self.convert(value, Cast { from: value.ty(), to, blame }))?;
        }
        Ok(())
    }

    pub fn head(&self, ty: Ty) -> Head {
        self.types.head(ty).unwrap_or(Head::Unit)
    }

    /// The check that an operation makes of its operand.
    pub fn expect(&self, value: &Value, needed: Head, blame: ExprId) -> Result<(), Stop> {
        let found = self.head(value.ty());
        if found == needed { Ok(()) } else { Err(Cause::Cast { found, needed }.at(blame)) }
    }

    fn convert(&mut self, value: &Value, cast: Cast) -> Result<Value, Stop> {
        self.step(|| cast.blame)?;
        let needed = self.head(cast.to);
        if let (Head::Tuple(width), Some(tuple)) = (needed, value.object())
            && matches!(self.head(cast.from), Head::Tuple(found) if found >= width)
        {
            let mut fields: Box<[Value]> = tuple.values.borrow()[..width as usize].into();
            for (position, field) in fields.iter_mut().enumerate() {
                self.cast(field, self.types.children(cast.to)[position], cast.blame)?;
            }
            return Ok(Value::Object(Object::new(Kind::Plain, fields), cast.to));
        }
        self.expect(value, needed, cast.blame)?;
        if let Some(cell) = value.object()
            && let Kind::Monotonic { content } = &cell.kind
        {
            self.refine(cell, content, cast)?;
            return Ok(Value::Object(cell.clone(), cast.to));
        }
        let (target, earlier) = value.unproxied();
        let mut casts = [earlier, &[cast]].concat();
        if casts.len() % COMPACT_EVERY == 0 {
            compact(&mut casts);
        }
        Ok(Value::Object(
            Object::new(Kind::Proxy { target: target.clone(), casts }, Box::new([])),
            cast.to,
        ))
    }

    fn refine(&mut self, cell: &Object, content: &Cell<Ty>, cast: Cast) -> Result<(), Stop> {
        let (held, needed) = (content.get(), self.content(cast.to));
        if self.types.holds(needed, Relation::RefinedBy, held) {
            return Ok(());
        }
        let Some(refined) = self.types.most_precise(held, needed) else {
            return Err(Cause::MonotonicClash {
                held: self.types.show(held),
                needed: self.types.show(needed),
            }
            .at(cast.blame));
        };
        content.set(refined);
        for index in 0..cell.len() {
            let mut value = cell.get(index);
            self.cast(&mut value, refined, cast.blame)?;
            // The cell may contain itself, and so have been refined further meanwhile.
            if content.get() != refined {
                break;
            }
            cell.set(index, value);
        }
        Ok(())
    }

    pub fn read(&mut self, cell: &Value, index: i64, expr: ExprId) -> Result<Value, Stop> {
        let (object, casts) = storage(cell);
        let mut value = object.get(within(object, index, expr)?);
        for cast in casts {
            self.cast(&mut value, self.content(cast.to), cast.blame)?;
        }
        self.cast(&mut value, self.content(cell.ty()), expr)?;
        Ok(value)
    }

    pub fn write(
        &mut self,
        cell: &Value,
        index: i64,
        mut value: Value,
        expr: ExprId,
    ) -> Result<(), Stop> {
        let (object, casts) = storage(cell);
        self.cast(&mut value, self.content(cell.ty()), expr)?;
        for cast in casts.iter().rev() {
            self.cast(&mut value, self.content(cast.from), cast.blame)?;
        }
        if let Kind::Monotonic { content } = &object.kind {
            self.cast(&mut value, content.get(), expr)?;
        }
        object.set(within(object, index, expr)?, value);
        Ok(())
    }

    pub fn content(&self, cell: Ty) -> Ty {
        self.types.children(cell)[0]
    }
}

/// The object that holds a cell's values, and the casts in front of it.
pub fn storage(cell: &Value) -> (&Object, &[Cast]) {
    let (Value::Object(object, _), casts) = cell.unproxied() else {
        unreachable!("a cell is an object")
    };
    (object, casts)
}

fn within(object: &Object, index: i64, expr: ExprId) -> Result<usize, Stop> {
    let length = object.len();
    usize::try_from(index)
        .ok()
        .filter(|&index| index < length)
        .ok_or_else(|| Cause::OutOfBounds { index, length }.at(expr))
}
