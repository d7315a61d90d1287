//! Makes an untyped version of a program.
//!
//! ```text
//! (define (inc [x : Int]) : Int (ann (+ x 1) Int))  ->  (define (inc x) (ann (+ x 1) Dyn))
//! ```

use super::{Overlap, grift, gtlc};
use crate::base::language::Language;
use crate::check::{Document, Failure, failure};
use crate::diagnostic::Diagnostic;
use crate::source::Sources;
use crate::syntax::{self, Strictness};

pub fn erase(sources: &Sources) -> Result<Sources, Failure> {
    let program = syntax::parse(sources, Strictness::Erase).map_err(failure)?;
    let erased = |remove| {
        let overlap = |Overlap(span)| {
            vec![Diagnostic::error("internal error: two edits overlap").label(span, "")]
        };
        let edits = match sources.language {
            Language::Grift => grift::erase(sources, &program, remove),
            Language::Gtlc => gtlc::erase(sources, &program),
        };
        edits.apply(sources).map(|(erased, _)| erased).map_err(overlap)
    };
    // What Grift infers in place of a removed type can be two `MVect`s that it will not join.
    let bare = erased(true)?;
    let breaks = Document::well_typed(&bare).is_err() && Document::well_typed(sources).is_ok();
    if breaks { erased(false) } else { Ok(bare) }
}
