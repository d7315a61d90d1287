//! Makes an untyped version of a program.
//!
//! ```text
//! (define (inc [x : Int]) : Int (ann (+ x 1) Int))  ->  (define (inc x) (ann (+ x 1) Dyn))
//! ```

use super::{Edits, Overlap};
use crate::diagnostic::Diagnostic;
use crate::document::{Document, Failure, failure};
use crate::source::{Sources, Span};
use crate::syntax::ast::{Annotation, Program, SlotKind};
use crate::syntax::{self, Purpose};
use crate::types::Name;

pub fn erase(sources: &Sources) -> Result<Sources, Failure> {
    let program = syntax::parse(sources, Purpose::Erase).map_err(failure)?;
    let erased = |remove| {
        let overlap = |Overlap(span)| {
            vec![Diagnostic::error("internal error: two edits overlap").label(span, "")]
        };
        edits(sources, &program, remove).apply(sources).map(|(erased, _)| erased).map_err(overlap)
    };
    // What Grift infers in place of a removed type can be two `MVect`s that it will not join.
    let bare = erased(true)?;
    let breaks = Document::well_typed(&bare).is_err() && Document::well_typed(sources).is_ok();
    if breaks { erased(false) } else { Ok(bare) }
}

/// Removes each annotation, or makes it `Dyn` where Grift could otherwise infer something more
/// precise than it said. With `remove` off, every annotation becomes `Dyn`.
fn edits(sources: &Sources, program: &Program, remove: bool) -> Edits {
    let mut edits = Edits::default();
    for slot in program.slots.iter().filter(|slot| !slot.kept) {
        let Annotation::Written { has_colon, ty } = slot.annotation else { continue };
        let written = program.types[ty].span;
        let is_parameter = slot.kind == SlotKind::Parameter;
        let whole =
            if is_parameter { slot.site } else { Span::new(slot.site.end(), written.end()) };
        let has_comment =
            |span: Span| sources.slice(span).contains(';') || sources.slice(span).contains("#|");
        // A bare parameter needs `Dyn` in scope, and a body that starts with `:` reads as a type.
        let is_removable = if is_parameter {
            !slot.shadowed.contains(Name::Dyn)
        } else {
            has_colon && remove && !program.has_dyn(ty) && !slot.shadowed.contains(Name::Colon)
        };
        if is_removable && !has_comment(whole) {
            edits.replace(whole, if is_parameter { slot.name(sources) } else { "" });
        } else if !slot.shadowed.contains(Name::Dyn) {
            edits.replace(written, "Dyn");
        }
    }
    edits
}
