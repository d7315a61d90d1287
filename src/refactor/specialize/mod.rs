//! Gives each family its own version of the definitions that it shares with others.
//!
//! ```text
//! (define (id x) x)        (define (id x) x)
//!                      ->  (define (id/float x) x)
//! (id 1) (id 2.5)          (id 1) (id/float 2.5)
//! ```
//!
//! `split` makes a version for each path of uses, which sets the families apart. `merge` joins the
//! versions that then have the same text and types. A copy has its original's static type, and
//! making it has no effect, so whichever a use names, the program does the same.

mod locals;
mod merge;
mod naming;
mod split;
mod stateless;

use super::splice::end_of;
use super::{Guarantee, Rewrite};
use crate::base::components::components;
use crate::base::options::Powers;
use crate::check::Document;
use crate::source::{Sources, Span, line_ending};
use crate::syntax::ast::{ExprKind, Form};

const EXACT: Guarantee = Guarantee { keeps_failures: true, keeps_casts: true };
const POWERS: Powers = Powers::SPECIALIZE.union(Powers::RESHAPE);

pub const COPY_LOCALS: Rewrite = Rewrite {
    name: "copy locals",
    powers: POWERS,
    guarantee: EXACT,
    candidates: locals::candidates,
};

pub const SPLIT: Rewrite =
    Rewrite { name: "split", powers: POWERS, guarantee: EXACT, candidates: split::candidates };

pub const MERGE: Rewrite =
    Rewrite { name: "merge", powers: POWERS, guarantee: EXACT, candidates: merge::candidates };

/// Right after the form, so that Grift sees the same functions as consecutive. A form that has its
/// lines to itself gets copies that do too.
fn place_for_copies(sources: &Sources, form: Span) -> (usize, String) {
    let file = sources.file_at(form.start());
    let before = file.slice(Span::new(file.span().start(), form.start()));
    let after = file.slice(Span::new(form.end(), end_of(file)));
    let (above, rest) =
        (before.trim_end_matches([' ', '\t']), after.trim_start_matches([' ', '\t']));
    let is_alone =
        (above.is_empty() || above.ends_with(['\n', '\r'])) && rest.starts_with([';', '\n', '\r']);
    let Some(line_end) = is_alone.then(|| after.find(line_ending(after))).flatten() else {
        return (form.end(), " ".into());
    };
    let comment = after[..line_end].trim_end_matches('\r');
    let newline = &after[comment.len()..=line_end];
    let gap = if sources.slice(form).contains(newline) { newline } else { "" };
    (form.end() + comment.len(), format!("{newline}{gap}{}", &before[above.len()..]))
}

/// Each use of some definitions, by the form that it stands in: its place, and the form it names.
fn uses_of(document: &Document, is_wanted: impl Fn(usize) -> bool) -> Vec<Vec<(Span, usize)>> {
    let program = &document.program;
    let mut forms = vec![None; program.definitions().count()];
    for (position, form) in program.forms.iter().enumerate().filter(|&(at, _)| is_wanted(at)) {
        form.definition.into_iter().for_each(|(it, _)| forms[it.index()] = Some(position));
    }
    let mut uses = vec![Vec::new(); program.forms.len()];
    for expr in &program.exprs {
        if let ExprKind::Variable(variable) = expr.kind
            && let Some(&Some(named)) = forms.get(variable.index())
        {
            uses[program.form_at(expr.span.start())].push((expr.span, named));
        }
    }
    uses.iter_mut().for_each(|uses| uses.sort_unstable());
    uses
}

/// The name that a form defines.
fn name_of(document: &Document, form: usize) -> Span {
    let Form { span, definition } = document.program.forms[form];
    definition.map_or(span, |(variable, _)| document.program.variables[variable])
}

/// The forms that use each other, and so are copied together, each group after those that it uses.
fn groups(uses: &[Vec<(Span, usize)>]) -> Vec<Vec<usize>> {
    let named = |uses: &Vec<(Span, usize)>| uses.iter().map(|&(_, form)| form).collect();
    let mut groups = components(&uses.iter().map(named).collect::<Vec<_>>());
    groups.iter_mut().for_each(|group| group.sort_unstable());
    groups
}
