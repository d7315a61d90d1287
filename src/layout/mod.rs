//! Lays out what a migration changed, to fit a width.
//!
//! ```text
//! (define (f [a : Int] [b : Int]) : Int (+ a          (define (f [a : Int]
//!                                          b))   ->              [b : Int])
//!                                                       : Int
//!                                                       (+ a
//!                                                          b))
//! ```
//!
//! Only white space changes, and only in top-level forms that changed. The author's line breaks
//! all stay. So the work goes line by line: `anchors` says what each line hangs from, `page` moves
//! it with that, and `breaks` splits it if it no longer fits.

mod anchors;
mod breaks;
mod changes;
mod grift;
mod gtlc;
mod lines;
mod outline;
mod page;

pub use changes::Origins;

use crate::base::language::Language;
use crate::check::Document;
use crate::rewrite::Edits;
use changes::Changes;
use lines::Lines;

pub fn lay_out(output: &Document, origins: &Origins, width: usize) -> Edits {
    let mut edits = Edits::default();
    for (file, before) in output.sources.files().iter().zip(origins.input.files()) {
        if file.text == before.text {
            continue;
        }
        let outline = match output.program.language {
            Language::Grift => grift::outline(file, &output.program),
            Language::Gtlc => gtlc::outline(file, &output.program),
        };
        let Some(outline) = outline else { continue };
        let lines = Lines::new(file, &outline);
        let changes = Changes::new(&lines, &output.program, before, origins);
        page::lay_out(&lines, &changes, width, &mut edits);
    }
    edits
}
