//! The stack code that the machine runs.

use index_vec::{IndexVec, define_index_type};
use rustc_hash::FxHashMap;

use super::cast::Cast;
use super::value::Value;
use crate::check::Event;
use crate::syntax::ast::{ExprId, Literal};
use crate::syntax::builtins::{Action, Primitive};
use crate::types::{Cell, Ty};

define_index_type! { pub struct Address = u32; }

#[derive(Default)]
pub struct Code {
    pub instructions: IndexVec<Address, Instruction>,
    /// The expression that each instruction belongs to.
    pub origins: IndexVec<Address, ExprId>,
    pub globals: usize,
    /// For each `switch`, where its cases go.
    pub tables: Vec<FxHashMap<i64, Address>>,
    /// For each lambda and group of a `letrec`, the places of the variables that it copies.
    pub captures: Vec<Vec<Whereabouts>>,
    /// The static types of the arguments of each call through Dyn, end to end.
    pub argument_types: Vec<Ty>,
    pub strings: Vec<Value>,
}

/// Where the running function finds a variable.
#[derive(Clone, Copy, Debug)]
pub enum Whereabouts {
    Local(u32),
    Captured(u32),
}

#[derive(Clone, Copy, Debug)]
pub enum Instruction {
    Push(Literal),
    PushString(usize),
    Pop,
    Global(usize),
    Define(usize),
    Load(Whereabouts),
    Closure {
        entry: Address,
        ty: Ty,
        captures: u32,
    },
    /// Makes locals of the values on top of the stack.
    Enter(usize),
    /// Makes the object of one of a `letrec`'s groups, and a local for each member that points into it.
    EnterRecursive {
        members: u32,
        captures: u32,
    },
    Tie {
        local: u32,
        entry: Address,
        ty: Ty,
    },
    Initialise(u32),
    Leave(usize),
    /// Turns over the values on top of the stack, which were computed last to first.
    Reverse(usize),

    Jump(Address),
    /// Pops a Bool, and jumps if it is this one.
    JumpIf(bool, Address),
    /// Pops an Int, and jumps if the table has it.
    Switch(usize),
    /// With accumulator, index and bound on the stack, binds the locals of one round or leaves the loop.
    Iterate {
        exit: Address,
    },
    Accumulate {
        top: Address,
    },

    /// Counts a value's way into or out of Dyn.
    Pay(Event),
    /// Pays for a check if the cast is from Dyn.
    Cast(Cast),
    /// Leaves a cast for the function's return to apply, so that a tail call can follow.
    CastOnReturn(Cast),
    /// A call through Dyn checks the function and converts the arguments itself.
    Call {
        arguments: u32,
        /// Where its `argument_types` start.
        through_dyn: Option<u32>,
        is_tail: bool,
    },
    Return,

    Primitive(&'static Primitive),
    AddOrJoin,
    /// `ty` is the type of a cell that is made, or the static type of the value that is read or written.
    Cell {
        cell: Cell,
        action: Action,
        through_dyn: bool,
        ty: Ty,
    },
    Tuple {
        width: u32,
        ty: Ty,
    },
    Project {
        index: u32,
        through_dyn: bool,
    },
    /// Checks the vector and the index on top of the stack.
    CheckBounds,
    /// Shows the value on top of the stack to the observer.
    Report,
    /// Pops a top-level expression's value, and echoes it by this static type if there is one.
    Observe(Option<Ty>),
    /// Prints the value on top of the stack, as the paper's language writes it.
    Show,
}
