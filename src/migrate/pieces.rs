//! Cuts a file into the programs in it that share no name, so that each is rewritten by itself, on a
//! thread of its own, and a retreat in one costs the others nothing.

use rayon::prelude::*;

use super::passes::Attempt;
use super::{Revision, warnings};
use crate::base::limits::REWRITTEN_EXPRS;
use crate::base::options::{Mode, Options};
use crate::base::stats::Monitor;
use crate::check::{Document, Failure};
use crate::diagnostic::Diagnostic;
use crate::refactor::form_sizes;
use crate::source::{Span, line_ending};
use crate::syntax::ast::ExprKind;
use crate::syntax::directive::Request;
use crate::syntax::is_built_in;

pub struct Piece {
    pub span: Span,
    /// The pieces past the budget are one, which gets no rewrites.
    pub is_within_budget: bool,
}

/// `None` for a text that is all of a piece.
pub fn cut(document: &Document, options: &Options) -> Option<Vec<Piece>> {
    let Document { sources, program, .. } = document;
    let ([file], Mode::Precise) = (sources.files(), options.mode) else { return None };
    let name = |variable| sources.slice(program.variables[variable]);
    let hides_a_word = program.definitions().any(|it| is_built_in(name(it.variable)));
    let is_kept = program.directives.iter().any(|it| it.request == Some(Request::KeepFile));
    if program.is_modular || options.guess_unused || hides_a_word || is_kept {
        return None;
    }
    // The last form that each one's name is used in.
    let mut reach: Vec<usize> = (0..program.forms.len()).collect();
    for expr in &program.exprs {
        if let ExprKind::Variable(variable) = expr.kind {
            let ends =
                [program.variables[variable], expr.span].map(|it| program.form_at(it.start()));
            reach[ends[0]] = reach[ends[0]].max(ends[1]);
        }
    }

    let (sizes, ending) = (form_sizes(document), line_ending(&file.text));
    let (mut pieces, mut start, mut furthest, mut size) = (Vec::new(), 0, 0, 0);
    for (position, forms) in program.forms.windows(2).enumerate() {
        (furthest, size) = (furthest.max(reach[position]), size + sizes[position].own);
        let gap = file.slice(Span::new(forms[0].span.end(), forms[1].span.start()));
        let rest_of_line = gap.split_once(ending).map(|(rest, _)| rest);
        let ends_its_line = |rest: &&str| rest.trim().is_empty() || rest.trim().starts_with(';');
        if let Some(rest) = rest_of_line.filter(ends_its_line)
            && furthest == position
            && forms[0].definition.is_none()
        {
            let end = forms[0].span.end() + rest.len() + 1;
            pieces.push(Piece { span: Span::new(start, end), is_within_budget: true });
            start = end;
            if size > REWRITTEN_EXPRS {
                break;
            }
        }
    }
    pieces.first()?;
    let is_within_budget = size <= REWRITTEN_EXPRS;
    pieces.push(Piece { span: Span::new(start, file.text.len()), is_within_budget });
    Some(pieces)
}

impl Piece {
    /// The piece as a program of its own, with options under which its new names are its own too.
    pub fn read(
        &self,
        whole: &Revision,
        options: &Options,
        index: usize,
    ) -> Result<(Attempt, Options), Failure> {
        let sources = &whole.current().sources;
        let own = sources.with_texts([sources.slice(self.span).to_owned()]);
        let document = Document::reread(own, &mut Monitor::default())
            .map_err(|it| whole.bug(self.placed(it)))?;
        let options = Options { piece: index, ..options.clone() };
        Ok((Attempt::new(Revision::of(document), Vec::new()), options))
    }

    pub fn placed(&self, mut diagnostic: Diagnostic) -> Diagnostic {
        let start = self.span.start();
        for (span, _) in &mut diagnostic.labels {
            *span = Span::new(start + span.start(), start + span.end());
        }
        diagnostic
    }
}

/// Migrates each piece, and joins the results. `None` if two of them came up with one name.
pub fn migrate_each(
    start: &Attempt,
    pieces: &[Piece],
    options: &Options,
    monitor: &mut Monitor,
) -> Result<Option<Attempt>, Failure> {
    let migrate = |(index, piece): (usize, &Piece)| {
        let ((own, options), mut aside) =
            (piece.read(&start.revision, options, index)?, monitor.aside());
        let done = match piece.is_within_budget {
            true => own.finished(&options, &mut aside),
            false => own.annotated(&options, &mut aside),
        };
        let place = |it| start.revision.placed_in_input(piece.placed(it));
        done.map(|done| (done, aside)).map_err(|failure| failure.into_iter().map(place).collect())
    };
    let done: Result<Vec<_>, Failure> =
        pieces.par_iter().with_max_len(1).enumerate().map(migrate).collect();
    let (mut whole, mut parts) = (start.clone(), Vec::new());
    for (piece, (done, aside)) in pieces.iter().zip(done?) {
        monitor.add(aside);
        let place = |it| start.revision.placed_in_input(piece.placed(it));
        whole.warnings.extend(done.warnings.into_iter().map(place));
        whole.warnings.extend((!piece.is_within_budget).then(warnings::too_large_for_trials));
        whole.is_optimal &= done.is_optimal;
        whole.may_go_on |= done.may_go_on;
        parts.push([done.basis, done.revision]);
    }
    let Some([basis, revision]) = start.revision.joined(&parts) else { return Ok(None) };
    (whole.basis, whole.revision) = (basis, revision);
    Ok(Some(whole))
}
