//! Gives a family one shape, which has a type.
//!
//! ```text
//! (define nil (vector 0 0))                 (define nil (tuple 0 () ()))
//! (define (cons a d)                        (define (cons a d)
//!   (let ([c (vector 2 a)])             ->    (tuple 2 a (lambda () d)))
//!     (vector-set! c 1 d) c))
//! (define (cdr l) (vector-ref l 1))         (define (cdr l) ((tuple-proj l 2)))
//! ```
//!
//! `survey` finds all that makes or takes apart a family, `layout` gives each field a column, `links`
//! breaks the cycles, and `write` makes the edits. Each `()` is a placeholder, for `fill` to replace.
//!
//! Every new tuple is wrapped in Dyn, so Grift takes no new check from it. Inference unwraps it.

mod layout;
mod links;
mod report;
mod survey;
mod write;

use super::names::Names;
use super::{Candidate, Guarantee, Rewrite, Stage};
use crate::base::options::Powers;
use crate::values::Seeker;
use layout::Layout;

pub const RESHAPE: Rewrite = Rewrite {
    name: "reshape",
    powers: Powers::RESHAPE,
    guarantee: Guarantee { keeps_failures: false, keeps_casts: false },
    candidates,
};

fn candidates(stage: &Stage) -> Vec<Candidate> {
    let (analysis, mut names) = (stage.analysis, Names::new(stage.analysis.document));
    let surveys = survey::free_families(stage, &names);
    if surveys.is_empty() {
        return Vec::new();
    }
    let mut layouts: Vec<Layout> =
        surveys.into_iter().filter_map(|survey| Layout::new(analysis, survey)).collect();
    let mut seeker = Seeker::new(analysis);
    layouts.iter_mut().for_each(|layout| layout.find_those_that_must_answer(analysis, &mut seeker));
    links::break_cycles(analysis, &mut layouts);
    layouts.retain(|layout| links::stops_every_walk(stage, layout, &mut seeker));
    layouts.retain(|layout| layout.changes_anything(analysis));
    survey::drop_those_checked(stage, &mut layouts);
    let temporaries = write::Temporaries::new(&mut names);
    let candidate = |layout: &Layout| {
        let note = report::note(stage, &names, layout);
        Candidate {
            place: analysis.document.program.exprs[layout.survey.makers[0]].span,
            power: Powers::RESHAPE,
            note: Some(note),
            edits: write::edits(analysis, layout, &temporaries),
        }
    };
    layouts.iter().map(candidate).collect()
}
