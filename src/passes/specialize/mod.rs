//! Gives each family its own version of the definitions that it shares with others.
//!
//! ```text
//! (define (id x) x)        (define (id x) x)
//!                      ->  (define (id/float x) x)
//! (id 1) (id 2.5)          (id 1) (id/float 2.5)
//! ```
//!
//! `split` makes a version for each path of uses, which sets the families apart. `merge` joins the
//! versions that end up alike. A copy has its original's static type, and making it has no effect,
//! so whichever a use names, the program does the same.

mod locals;
mod merge;
mod naming;
mod split;
mod stateless;
mod versions;

use super::{Note, NoteKind, Pass};
use crate::base::components::components;
use crate::base::options::Powers;
use crate::diagnostic::quote;
use crate::source::Span;
use crate::syntax::ast::{ExprId, ExprKind};
use crate::tree::Tree;

const POWERS: Powers = Powers::SPECIALIZE.union(Powers::RESHAPE);

pub const COPY_LOCALS: Pass = Pass { name: "copy-locals", powers: POWERS, run: locals::run };
pub const SPLIT: Pass = Pass { name: "split", powers: POWERS, run: split::run };
pub const MERGE: Pass = Pass { name: "merge", powers: POWERS, run: merge::run };

/// A variable, and the position of the form that defines it.
type Use = (ExprId, usize);

/// Each use of some definitions, by the form that it stands in.
fn uses_of(tree: &Tree, is_wanted: impl Fn(usize) -> bool) -> Vec<Vec<Use>> {
    let (homes, mut uses) = (tree.homes(), vec![Vec::new(); tree.forms.len()]);
    for (position, uses) in uses.iter_mut().enumerate() {
        for expr in tree.exprs_of(position) {
            if let ExprKind::Variable(variable) = tree.program().exprs[expr].kind
                && let Some(&home) = homes.get(variable).filter(|&&home| is_wanted(home))
            {
                uses.push((expr, home));
            }
        }
    }
    uses
}

/// The forms that use each other, and so are copied together, each group after those that it uses.
fn groups(uses: &[Vec<Use>]) -> Vec<Vec<usize>> {
    let named = |uses: &Vec<Use>| uses.iter().map(|&(_, form)| form).collect();
    let mut groups = components(&uses.iter().map(named).collect::<Vec<_>>());
    groups.iter_mut().for_each(|group| group.sort_unstable());
    groups
}

fn copied(tree: &Tree, name: Span, copies: &[String]) -> Note {
    let copies: Vec<String> = copies.iter().map(|copy| quote(copy)).collect();
    let original = quote(tree.document.sources.slice(name));
    Note::new(NoteKind::Copied, format!("{original} is copied as {}", copies.join(", ")), name)
}
