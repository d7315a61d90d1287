//! The stack code that the machine runs.

use index_vec::{IndexVec, define_index_type};
use rustc_hash::FxHashMap;

use super::cast::Cast;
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
}

#[derive(Clone, Copy, Debug)]
pub enum Instruction {
    Push(Literal),
    Pop,
    Global(usize),
    Define(usize),
    Local {
        hops: u32,
        index: u32,
    },
    Closure {
        entry: Address,
        ty: Ty,
    },
    /// Moves values from the stack into a new frame.
    Enter(usize),
    /// Makes a frame of variables that have no values yet.
    EnterRecursive(usize),
    Tie {
        index: u32,
        entry: Address,
        ty: Ty,
    },
    Initialise(usize),
    Leave,

    Jump(Address),
    /// Pops a Bool, and jumps if it is this one.
    JumpIf(bool, Address),
    /// Pops an Int, and jumps if the table has it.
    Switch(usize),
    /// With accumulator, index and bound on the stack, enters a frame for one round or leaves the loop.
    Iterate {
        exit: Address,
    },
    Accumulate {
        top: Address,
    },

    Cast(Cast),
    /// Leaves a cast for the function's return to apply, so that a tail call can follow.
    CastOnReturn(Cast),
    /// A call through Dyn checks the function and converts the arguments itself.
    Call {
        arguments: u32,
        through_dyn: bool,
        is_tail: bool,
    },
    Return,

    Primitive(&'static Primitive),
    /// `ty` is the type of a cell that is made.
    Cell {
        cell: Cell,
        action: Action,
        ty: Ty,
    },
    Tuple {
        width: u32,
        ty: Ty,
    },
    Project(usize),
    /// Pops a top-level expression's value, and echoes it by this static type if there is one.
    Observe(Option<Ty>),
}
