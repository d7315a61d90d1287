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
mod base;
mod build;
mod check;
mod cli;
mod cost;
mod diagnostic;
mod evaluate;
mod explain;
mod ide;
mod infer;
mod judge;
mod layout;
mod lint;
mod lsp;
mod maxsat;
mod migrate;
mod passes;
mod quirks;
mod rewrite;
mod run;
mod source;
mod syntax;
mod tree;
mod types;
mod values;
mod workspace;

#[doc(hidden)]
pub use api::probe;
pub use api::{
    Build, Ending, Error, Finding, Label, Message, Migration, Run, Slot, build, erase, erase_bare,
    erase_with, lint, migrate, run, run_with, typecheck, typecheck_with,
};
pub use base::language::Language;
pub use base::options::{Annotate, Mode, Options, Prefer};
#[doc(hidden)]
pub use cli::main;
pub use source::Place;
pub use syntax::ast::SlotKind;
