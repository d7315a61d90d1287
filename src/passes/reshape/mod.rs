//! Gives a family one shape, in which each field has one type.
//!
//! ```text
//! (define nil (vector 0 0))                 (define nil (tuple 0 filler filler))
//! (define (cons a d)                        (define (cons a d)
//!   (let ([c (vector 2 a)])             ->    (tuple 2 a d))
//!     (vector-set! c 1 d) c))
//! (define (cdr l) (vector-ref l 1))         (define (cdr l) (tuple-proj l 2))
//! ```
//!
//! `survey` finds all that makes or takes apart a family, `layout` gives each field a column, `price`
//! says whether that pays, and `write` changes the tree. Each family is decided alone.
//!
//! Where value flow cannot rule out a variant that lacks the field, the read tests the tag and fails.
//! Where a variant's field holds nothing that the read's uses accept, it gives a placeholder instead,
//! which fails wherever that value would have.

mod layout;
mod price;
mod report;
mod survey;
mod write;

use super::{Note, Pass, Stage};
use crate::base::options::Powers;
use crate::tree::Draft;
use layout::Layout;

pub const RESHAPE: Pass = Pass { name: "reshape", powers: Powers::RESHAPE, run };

fn run(stage: &Stage, draft: &mut Draft) -> Vec<Note> {
    let mut surveys = survey::untyped_families(stage);
    surveys.sort_by(|one, other| other.heat.total_cmp(&one.heat));
    let mut notes = Vec::new();
    for survey in &surveys {
        match Layout::new(stage, survey) {
            Ok(layout) if layout.changes_anything(stage) => {
                write::family(stage, draft, &layout);
                notes.push(report::reshaped(stage, &layout));
            }
            Ok(_) => {}
            Err(obstacle) => notes.extend(report::left_alone(stage, survey, obstacle)),
        }
    }
    notes
}
