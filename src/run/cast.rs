//! Casts, and the reads and writes that go through them.
//!
//! Base types and tuples are checked at once. Functions and guarded cells get proxies that check
//! each use. A monotonic cell is itself made more precise.

use std::cell::Cell;

use rustc_hash::{FxHashMap, FxHashSet};

use super::counts::Counts;
use super::halt::{Halt, HaltKind};
use super::value::{Kind, Object, Origin, Value};
use crate::base::limits::descend;
use crate::check::{Event, passage};
use crate::syntax::ast::ExprId;
use crate::syntax::builtins::Action;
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

/// The two types of each structural cast that a run made, by where the value came from.
pub type Ledger = FxHashMap<Origin, FxHashSet<(Ty, Ty)>>;

pub struct Caster {
    pub types: Types,
    /// The steps taken so far. A cast of a large value counts as many.
    pub steps: u64,
    pub max_steps: u64,
    pub counts: Counts,
    pub ledger: Option<Ledger>,
    relations: FxHashMap<(Ty, Relation, Ty), bool>,
}

impl Caster {
    pub fn new(types: Types, max_steps: u64) -> Self {
        let (counts, relations) = Default::default();
        Self { types, steps: 0, max_steps, counts, ledger: None, relations }
    }

    /// Counts the way into or out of Dyn. A cast counts only its own copies and proxies.
    #[inline]
    pub fn pay(&mut self, from: Ty, to: Ty) {
        if let Some(event) = passage(&self.types, from, to) {
            self.counts.add(event);
        }
    }

    /// Counts a conversion that no cast in the program shows.
    #[inline]
    pub fn pay_hidden(&mut self, from: Ty, to: Ty) {
        if !self.are_equal(from, to) {
            self.counts.add(Event::Hidden);
            self.pay(from, to);
        }
    }

    #[inline]
    fn are_equal(&mut self, one: Ty, other: Ty) -> bool {
        one == other || !self.types.is_finite(one) && self.holds(one, Relation::Equal, other)
    }

    fn holds(&mut self, left: Ty, relation: Relation, right: Ty) -> bool {
        *self
            .relations
            .entry((left, relation, right))
            .or_insert_with(|| self.types.holds(left, relation, right))
    }

    #[inline]
    pub fn step(&mut self, expr: impl FnOnce() -> ExprId) -> Result<(), Halt> {
        self.steps += 1;
        if self.steps > self.max_steps {
            Err(HaltKind::StepLimit(self.max_steps).at(expr()))
        } else {
            Ok(())
        }
    }

    /// Gives a value the spelling of the type at which it is held, for the ledger's sake. Between two
    /// spellings there is no cast, so the compiler forgets any other that the value has had.
    #[inline]
    pub fn respell(&mut self, value: &mut Value, held_at: Ty) {
        if self.ledger.is_some() && self.are_equal(value.ty(), held_at) {
            *value = value.retyped(held_at);
        }
    }

    /// A cast whose source is known.
    #[inline]
    pub fn cast_from(&mut self, value: &mut Value, cast: Cast) -> Result<(), Halt> {
        self.respell(value, cast.from);
        self.cast(value, cast.to, cast.blame)
    }

    #[inline]
    pub fn cast(&mut self, value: &mut Value, to: Ty, blame: ExprId) -> Result<(), Halt> {
        if to != Ty::DYN && value.ty() != to {
            *value = descend(|| self.convert(value, Cast { from: value.ty(), to, blame }))?;
        }
        Ok(())
    }

    pub fn head(&self, ty: Ty) -> Head {
        self.types.head(ty).unwrap_or(Head::Unit)
    }

    /// The check that an operation makes of its operand.
    pub fn expect(&self, value: &Value, needed: Head, blame: ExprId) -> Result<(), Halt> {
        let found = self.head(value.ty());
        if found == needed { Ok(()) } else { Err(HaltKind::Cast { found, needed }.at(blame)) }
    }

    fn convert(&mut self, value: &Value, cast: Cast) -> Result<Value, Halt> {
        self.step(|| cast.blame)?;
        if self.are_equal(cast.from, cast.to) {
            return Ok(value.retyped(cast.to));
        }
        let [found, needed] = [cast.from, cast.to].map(|ty| self.head(ty));
        // With another tag, the cast just fails, and nothing is converted or composed.
        if (found == needed || found.is_tuple() && needed.is_tuple())
            && let Some((ledger, origin)) = self.ledger.as_mut().zip(value.origin())
        {
            ledger.entry(origin).or_default().insert((cast.from, cast.to));
        }
        if let (Head::Tuple(width), Some(tuple)) = (needed, value.object())
            && let Kind::Plain { maker } = tuple.kind
            && found.passes_for(needed)
        {
            let mut fields: Box<[Value]> = tuple.values.borrow()[..width as usize].into();
            for (position, field) in fields.iter_mut().enumerate() {
                let [from, to] = [cast.from, cast.to].map(|ty| self.types.children(ty)[position]);
                self.pay(from, to);
                self.cast_from(field, Cast { from, to, ..cast })?;
            }
            self.counts.add(Event::Copy);
            return Ok(Value::Object(Object::new(Kind::Plain { maker }, fields), cast.to));
        }
        self.expect(value, needed, cast.blame)?;
        if let Some(cell) = value.object()
            && let Kind::Monotonic { content, .. } = &cell.kind
        {
            self.counts.add(Event::Check);
            self.refine(cell, content, cast)?;
            return Ok(Value::Object(cell.clone(), cast.to));
        }
        let (target, earlier) = value.unproxied();
        // Casts that only forgot parts of a type cancel when the value comes back to it.
        if self.are_equal(target.ty(), cast.to)
            && earlier.iter().all(|earlier| self.holds(earlier.to, Relation::RefinedBy, cast.to))
        {
            return Ok(target.retyped(cast.to));
        }
        self.counts.add(Event::Proxy);
        let mut casts = [earlier, &[cast]].concat();
        if casts.len() % COMPACT_EVERY == 0 {
            compact(&mut casts);
        }
        Ok(Value::Object(
            Object::new(Kind::Proxy { target: target.clone(), casts }, Box::new([])),
            cast.to,
        ))
    }

    fn refine(&mut self, cell: &Object, content: &Cell<Ty>, cast: Cast) -> Result<(), Halt> {
        let (held, needed) = (content.get(), self.content(cast.to));
        if self.holds(needed, Relation::RefinedBy, held) {
            return Ok(());
        }
        let Some(refined) = self.types.most_precise(held, needed) else {
            return Err(HaltKind::MonotonicClash {
                held: self.types.show(held),
                needed: self.types.show(needed),
            }
            .at(cast.blame));
        };
        content.set(refined);
        for index in 0..cell.len() {
            let mut value = cell.get(index);
            self.pay_hidden(held, refined);
            self.cast(&mut value, refined, cast.blame)?;
            // The cell may contain itself, and so have been refined further meanwhile.
            if content.get() != refined {
                break;
            }
            cell.set(index, value);
        }
        Ok(())
    }

    /// Counts a read or a write of a value whose static type is `outside`.
    pub fn pay_access(&mut self, cell: &Value, action: Action, outside: Ty) {
        let (object, casts) = storage(cell);
        let directed =
            |inner, outer| if action == Action::Read { (inner, outer) } else { (outer, inner) };
        let content = match &object.kind {
            Kind::Monotonic { content, .. } => content.get(),
            _ => self.content(cell.ty()),
        };
        let (from, to) = directed(content, outside);
        self.pay_hidden(from, to);
        if let Some(oldest) = casts.first() {
            let (from, to) = directed(self.content(oldest.from), content);
            self.counts.add(Event::Proxy);
            self.pay(from, to);
        }
    }

    /// Counts a call through a proxy. Grift composes a proxy's casts into one.
    pub fn pay_proxied_call(&mut self, inner: Ty, outer: Ty) {
        self.counts.add(Event::Proxy);
        let result = self.types.children(inner).len() - 1;
        for position in 0..=result {
            let [inner, outer] = [inner, outer].map(|ty| self.types.children(ty)[position]);
            if position == result { self.pay(inner, outer) } else { self.pay(outer, inner) }
        }
    }

    pub fn read(&mut self, cell: &Value, index: i64, expr: ExprId) -> Result<Value, Halt> {
        let (object, casts) = storage(cell);
        let mut value = object.get(within(object, index, expr)?);
        for cast in casts {
            let [from, to] = [cast.from, cast.to].map(|cell| self.content(cell));
            self.cast_from(&mut value, Cast { from, to, blame: cast.blame })?;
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
    ) -> Result<(), Halt> {
        let (object, casts) = storage(cell);
        self.cast(&mut value, self.content(cell.ty()), expr)?;
        for cast in casts.iter().rev() {
            self.cast(&mut value, self.content(cast.from), cast.blame)?;
        }
        if let Kind::Monotonic { content, .. } = &object.kind {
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

pub fn within(object: &Object, index: i64, expr: ExprId) -> Result<usize, Halt> {
    let length = object.len();
    usize::try_from(index)
        .ok()
        .filter(|&index| index < length)
        .ok_or_else(|| HaltKind::OutOfBounds { index, length }.at(expr))
}
