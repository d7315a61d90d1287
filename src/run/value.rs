//! Run-time values. Each carries its own type, so a cast to Dyn has nothing to do.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::cast::Cast;
use super::code::Address;
use crate::limits::descend;
use crate::syntax::ast::Literal;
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
        frame: Option<Rc<Object>>,
    },
    Object(Rc<Object>, Ty),
    /// A `letrec` function in its own frame. Reading it makes the closure, which avoids a cycle.
    Recursive {
        entry: Address,
        ty: Ty,
    },
    /// A `letrec` variable that has no value yet.
    Unset,
}

pub struct Object {
    pub kind: Kind,
    pub values: RefCell<Box<[Value]>>,
}

pub enum Kind {
    Frame {
        parent: Option<Rc<Object>>,
    },
    /// A tuple, or a guarded box or vector.
    Plain,
    /// Casts make the content's type more precise in place.
    Monotonic {
        content: Cell<Ty>,
    },
    /// A function or a guarded cell with casts, the oldest first, that each use goes through.
    Proxy {
        target: Value,
        casts: Vec<Cast>,
    },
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

impl Object {
    pub fn new(kind: Kind, values: Box<[Value]>) -> Rc<Self> {
        LIVE_CELLS.set(LIVE_CELLS.get() + OBJECT_CELLS + values.len());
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

    pub fn parent(&self) -> Option<&Rc<Object>> {
        match &self.kind {
            Kind::Frame { parent } => parent.as_ref(),
            _ => None,
        }
    }
}

impl Drop for Object {
    /// A long list is a deep chain of objects.
    fn drop(&mut self) {
        let contents = (std::mem::replace(&mut self.kind, Kind::Plain), self.values.take());
        LIVE_CELLS.set(LIVE_CELLS.get() - OBJECT_CELLS - contents.1.len());
        descend(|| drop(contents));
    }
}

impl Value {
    pub fn ty(&self) -> Ty {
        match *self {
            Value::Int(_) => Ty::INT,
            Value::Float(_) => Ty::base(Head::Float),
            Value::Bool(_) => Ty::BOOL,
            Value::Char(_) => Ty::base(Head::Char),
            Value::Unit | Value::Unset => Ty::UNIT,
            Value::Closure { ty, .. } | Value::Object(_, ty) | Value::Recursive { ty, .. } => ty,
        }
    }

    /// The value under any proxy, and the proxy's casts.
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
            Literal::Unit => Value::Unit,
        }
    }
}
