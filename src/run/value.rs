//! Run-time values. Each carries its own type, so a cast to Dyn has nothing to do.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::cast::Cast;
use super::code::Address;
use crate::base::limits::with_stack;
use crate::syntax::ast::{ExprId, Literal};
use crate::types::{Head, Ty};

#[derive(Clone)]
pub enum Value {
    Int(i64),
    Float(f64),
    Bool(bool),
    Char(i64),
    Unit,
    Closure {
        entry: Address,
        ty: Ty,
        captured: Option<Rc<Object>>,
    },
    Object(Rc<Object>, Ty),
    /// A `letrec` function in the object of its group. Reading it makes the closure, which avoids a cycle.
    Recursive {
        entry: Address,
        ty: Ty,
    },
    /// A `letrec` variable, by its place in the object of its group.
    Member(Rc<Object>, u32),
    /// A variable that has no value yet.
    Unset,
}

/// Where a function, tuple or cell was made. Proxies and copies keep their origin.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Origin {
    Code(Address),
    Maker(ExprId),
}

pub struct Object {
    pub kind: Kind,
    pub values: RefCell<Box<[Value]>>,
}

pub enum Kind {
    /// The variables that a closure has copied, after the members of its group if it has one.
    Captured,
    /// A tuple, or a guarded box or vector.
    Plain { maker: ExprId },
    /// Casts make the content's type more precise in place.
    Monotonic { maker: ExprId, content: Cell<Ty> },
    /// A string, which holds no values.
    Text(Box<str>),
    /// A function or a guarded cell with casts, the oldest first, that each use goes through.
    Proxy { target: Value, casts: Vec<Cast> },
}

thread_local! {
    static LIVE_CELLS: Cell<usize> = const { Cell::new(0) };
}

/// An object weighs as much as this many values before it holds any.
const OBJECT_CELLS: usize = 4;

/// How many values' worth of objects this thread holds.
pub fn live_cells() -> usize {
    LIVE_CELLS.get()
}

impl Kind {
    /// What an object weighs before it holds any values.
    fn cells(&self) -> usize {
        match self {
            Kind::Text(text) => OBJECT_CELLS + text.len() / size_of::<Value>(),
            _ => OBJECT_CELLS,
        }
    }
}

impl Object {
    pub fn new(kind: Kind, values: Box<[Value]>) -> Rc<Self> {
        LIVE_CELLS.set(LIVE_CELLS.get() + kind.cells() + values.len());
        Rc::new(Self { kind, values: RefCell::new(values) })
    }

    pub fn get(&self, index: usize) -> Value {
        self.values.borrow()[index].clone()
    }

    pub fn set(&self, index: usize, value: Value) {
        self.values.borrow_mut()[index] = value;
    }

    pub fn len(&self) -> usize {
        self.values.borrow().len()
    }

    /// A captured variable's value, or for one that has none yet, the way to find it later.
    #[inline]
    pub fn variable(self: &Rc<Self>, index: u32) -> Value {
        match &self.values.borrow()[index as usize] {
            &Value::Recursive { entry, ty } => {
                Value::Closure { entry, ty, captured: Some(self.clone()) }
            }
            Value::Unset => Value::Member(self.clone(), index),
            value => value.resolved(),
        }
    }
}

impl Drop for Object {
    /// A long list is a deep chain of objects.
    fn drop(&mut self) {
        let contents = (std::mem::replace(&mut self.kind, Kind::Captured), self.values.take());
        LIVE_CELLS.set(LIVE_CELLS.get() - contents.0.cells() - contents.1.len());
        with_stack(|| drop(contents));
    }
}

impl Value {
    pub fn string(text: impl Into<Box<str>>) -> Self {
        Value::Object(Object::new(Kind::Text(text.into()), Box::new([])), Ty::STR)
    }

    pub fn text(&self) -> Option<&str> {
        match &self.object()?.kind {
            Kind::Text(text) => Some(text),
            _ => None,
        }
    }

    pub fn ty(&self) -> Ty {
        match *self {
            Value::Int(_) => Ty::INT,
            Value::Float(_) => Ty::base(Head::Float),
            Value::Bool(_) => Ty::BOOL,
            Value::Char(_) => Ty::base(Head::Char),
            Value::Unit | Value::Unset | Value::Member(..) => Ty::UNIT,
            Value::Closure { ty, .. } | Value::Object(_, ty) | Value::Recursive { ty, .. } => ty,
        }
    }

    /// A copy, which for a `letrec` variable that has been set is its value.
    #[inline]
    pub fn resolved(&self) -> Value {
        match self {
            Value::Member(letrec, index) => letrec.variable(*index),
            value => value.clone(),
        }
    }

    /// The same value, under another name for its type.
    pub fn retyped(&self, ty: Ty) -> Value {
        let mut value = self.clone();
        if let Value::Closure { ty: own, .. } | Value::Object(_, own) = &mut value {
            *own = ty;
        }
        value
    }

    /// The value under any proxy, and the proxy's casts.
    pub fn origin(&self) -> Option<Origin> {
        match self.unproxied().0 {
            Value::Closure { entry, .. } => Some(Origin::Code(*entry)),
            other => match other.object()?.kind {
                Kind::Plain { maker } | Kind::Monotonic { maker, .. } => Some(Origin::Maker(maker)),
                Kind::Captured | Kind::Text(_) | Kind::Proxy { .. } => None,
            },
        }
    }

    pub fn unproxied(&self) -> (&Value, &[Cast]) {
        match self.object().map(|object| &object.kind) {
            Some(Kind::Proxy { target, casts }) => (target, casts),
            _ => (self, &[]),
        }
    }

    pub fn object(&self) -> Option<&Rc<Object>> {
        match self {
            Value::Object(object, _) => Some(object),
            _ => None,
        }
    }

    /// The checker and the casts see to it that an operand has the type that is asked for here.
    pub fn int(&self) -> i64 {
        match *self {
            Value::Int(number) | Value::Char(number) => number,
            _ => unreachable!("a well-typed program has an Int or a Char here"),
        }
    }

    pub fn float(&self) -> f64 {
        let Value::Float(number) = *self else {
            unreachable!("a well-typed program has a Float here")
        };
        number
    }
}

impl From<Literal> for Value {
    fn from(literal: Literal) -> Self {
        match literal {
            Literal::Int(number) => Value::Int(number),
            Literal::Float(number) => Value::Float(number),
            Literal::Bool(truth) => Value::Bool(truth),
            Literal::Char(code) => Value::Char(code.into()),
            Literal::Unit | Literal::Filler => Value::Unit,
            Literal::Str => unreachable!("a string has an instruction of its own"),
        }
    }
}
