//! The limits on inputs, runs, value flow and rewrites. `docs/files.md` has those that users meet.
//! A bound that only tunes one search or one report stands beside its code.

/// The largest source file, in bytes.
pub const FILE_BYTES: usize = 32 << 20;

/// The most bytes in all the modules of a program, before or after its migration.
pub const PROGRAM_BYTES: usize = 1 << 30;

/// The deepest nesting of brackets.
pub const NESTING: usize = 20_000;

/// The longest number literal, in characters, and the largest exponent in one.
pub const NUMBER_DIGITS: usize = 4_096;

/// The errors of one program for which a similar name is looked for.
pub const SUGGESTIONS: usize = 100;

/// The most constructors in a type that replaces one `Dyn`.
pub const TYPE_SIZE: usize = 1_000;

/// The sites with one head that value flow tells apart in one place. More are merged.
pub const ALIKE_SITES: usize = 16;

/// The sites of any heads in one set of values. More are as good as unknown.
pub const VALUE_SITES: usize = 64;

/// The expressions looked at for a variable's certain use.
pub const USE_SEARCH: usize = 256;

/// The most expressions in a program on which `explain` tries a flag before it advises it.
pub const TRIED_EXPRS: usize = 100_000;

/// How far inside a function's type two of its uses are told apart.
pub const SHAPE_DEPTH: usize = 7;

/// The parts of such types that are looked at, for each expression of the program.
pub const SHAPES_PER_EXPR: usize = 16;

/// The most versions of one definition that `--specialize` makes at once.
pub const ALIKE_COPIES: usize = 16;

/// The expressions that may be copied to tell uses apart. A larger program may be doubled.
pub const SCRATCH_EXPRS: usize = 50_000;

/// The most migrations that are tried to learn which rewrites pay, and the expressions in them all.
pub const TRIALS: usize = 48;
pub const TRIAL_WORK: usize = 100_000;

/// The presolve's budget in such a trial.
pub const TRIAL_BUDGET: u32 = 300_000;

/// The most expressions in a value that replaces a placeholder.
pub const SAMPLE_SIZE: usize = 16;

/// The instructions that a run may take, unless the user asks for more.
pub const RUN_STEPS: u64 = 3_000_000_000;

/// The calls that may wait for a result at once.
pub const RUN_DEPTH: usize = 5_000_000;

/// The values that a run may hold on the heap at once.
pub const RUN_CELLS: usize = 64 << 20;

/// The bytes of output kept from a run that is compared with another.
pub const RUN_OUTPUT: usize = 256 << 20;

/// Runs one level of a recursion whose depth the input decides, on a new stack if this one is low.
pub fn descend<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 8 << 20, level)
}
