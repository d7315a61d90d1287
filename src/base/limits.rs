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

/// The known numbers in one set of values. More are just Ints or Chars.
pub const CONSTANTS: usize = 12;

/// The longest path of calls that is followed.
pub const PATH_DEPTH: usize = 48;

/// The expressions that are traced along paths: for one lambda, and as the sum of all their shares.
/// Few lambdas use their share up.
pub const PATH_SHARE: usize = 10_000;
pub const PATH_SHARES: usize = 20_000_000;

/// The values that are carried along edges before calls stop getting frames of their own: in any
/// program, for each of its expressions, and at most. The first is about a twentieth of a second.
pub const PATH_WORK: usize = 500_000;
pub const PATH_WORK_PER_EXPR: usize = 20;
pub const MOST_PATH_WORK: usize = 1_500_000;

/// The sites of one expression, from different frames, that stay apart in one set of values.
pub const TWIN_SITES: usize = 2;

/// The expressions of an accessor or a constructor, which gets a frame in every round of a recursion.
pub const SMALL_FUNCTION: usize = 6;

/// The expressions looked at for a variable's certain use.
pub const USE_SEARCH: usize = 256;

/// The largest formula that is kept for an expression, and the most tests of one value that count.
pub const TERM_SIZE: usize = 48;
pub const GUARDS: usize = 64;

/// The longest vector that can be a record, and the most fields that a reshaped tuple has.
pub const RECORD_FIELDS: u32 = 32;

/// How far inside their types two families are told apart.
pub const SHAPE_DEPTH: usize = 12;

/// The expressions that may be copied to tell uses apart: for each of the program's own, in one
/// section, and in all. A small program counts as one of the least size.
pub const SCRATCH_FACTOR: usize = 32;
pub const SCRATCH_EXPRS: usize = 500_000;
pub const SCRATCH_IN_ALL: usize = 3_000_000;
pub const LEAST_SIZE: usize = 625;

/// The most versions of a local function, and the most expressions in one that is copied.
pub const LOCAL_COPIES: usize = 8;
pub const LOCAL_COPY_EXPRS: usize = 100;

/// The most constructors in a family's type. Grift has no aliases, so a link to more is Dyn.
pub const LINKED_TYPE_SIZE: usize = 200;

/// How many times its expressions a program may have after a round of rewrites, and after reshaping.
pub const GROWTH: usize = 2;
pub const GROWTH_IN_SHAPE: usize = 5;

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
    super::cancel::check();
    with_stack(level)
}

/// The same where work must not be cancelled, as in a destructor.
pub fn with_stack<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 8 << 20, level)
}
