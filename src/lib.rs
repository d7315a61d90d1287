//! Adds types to programs in [Grift](https://github.com/Gradual-Typing/Grift), a gradually typed
//! language, without changing what they do.
//!
//! ```
//! use grift_migrate::{Options, migrate};
//!
//! let migration = migrate("(define (inc x) (+ x 1)) (inc 2)", &Options::default())?;
//! assert_eq!(migration.output, "(define (inc [x : Int]) : Int (+ x 1)) (inc 2)");
//! # Ok::<(), grift_migrate::Error>(())
//! ```
//!
//! These functions take one program as text, and touch no file and no terminal. Modules, folders
//! and reports belong to the `grift-migrate` command. `docs/architecture.md` maps the code.

mod api;
mod check;
mod cli;
mod compare;
mod components;
mod context;
mod cost;
mod diagnostic;
mod document;
mod evaluate;
mod explain;
mod infer;
mod language;
mod limits;
mod maxsat;
mod migrate;
mod options;
#[doc(hidden)]
pub mod probe;
mod quirks;
mod refactor;
mod rewrite;
mod run;
mod source;
mod stats;
mod syntax;
mod types;
mod union_find;
mod values;
mod verify;

pub use api::{
    Ending, Error, Message, Migration, Run, Slot, erase, erase_with, migrate, run, run_with,
    typecheck, typecheck_with,
};
#[doc(hidden)]
pub use cli::main;
pub use language::Language;
pub use options::{Annotate, Mode, Options};
pub use source::Place;
pub use syntax::ast::SlotKind;
