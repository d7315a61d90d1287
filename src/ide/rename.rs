//! Gives a variable another name, in every module, unless that would change what any name means.

use std::mem::discriminant;

use super::Snapshot;
use super::navigation::{uses, variable_at};
use super::plan::Edit;
use super::view::{Place, View};
use crate::base::language::Language;
use crate::check::Document;
use crate::diagnostic::quote;
use crate::rewrite::Edits;
use crate::source::Span;
use crate::syntax::ast::{ExprKind, Program, VariableId};
use crate::syntax::{is_built_in, is_name};

/// Why nothing was renamed.
pub type Objection = String;

impl Snapshot {
    /// The name at an offset, if it is one that can be changed.
    pub fn renamed_at(&self, offset: usize) -> Option<Place<'_>> {
        let (view, document, variable) = self.subject(offset).ok()?;
        let places = mentions(document, variable).into_iter().filter(|&span| view.is_own(span));
        places
            .filter_map(|span| view.place(span))
            .find(|it| it.range.start <= offset && offset <= it.range.end)
    }

    pub fn rename(&self, offset: usize, name: &str) -> Result<Vec<Edit<'_>>, Objection> {
        let (view, document, variable) = self.subject(offset)?;
        let (Document { sources, program, .. }, spans) = (document, mentions(document, variable));
        if sources.slice(program.variables[variable]) == name {
            return Ok(Vec::new());
        }
        if !is_name(name, program.language) {
            return Err(format!("{} is not a name", quote(name)));
        }
        if program.language == Language::Grift && is_built_in(name) {
            return Err(format!("{} would hide something of Grift's own", quote(name)));
        }
        let is_namesake = |&other: &VariableId| sources.slice(program.variables[other]) == name;
        if let Some(other) = siblings(program, variable).into_iter().find(is_namesake) {
            let address = sources.address(program.variables[other].start());
            return Err(format!("{} is already defined, at {address}", quote(name)));
        }
        refuse_a_capture(document, &spans, name)?;

        let mut edits = Vec::new();
        for span in spans {
            let file = &view.study.project.files[sources.file_index(span.start())];
            let is_writable = !file.source.read_only && !file.encoding.has_stray_bytes();
            let Some(place) = view.place(span).filter(|_| is_writable) else {
                return Err(format!(
                    "the name is used in {}, which may not be changed",
                    quote(&file.source.name)
                ));
            };
            edits.push(Edit { place, text: name.into() });
        }
        Ok(edits)
    }

    fn subject(&self, offset: usize) -> Result<(View<'_>, &Document, VariableId), Objection> {
        let unreadable = || "the program cannot be read as it is now".to_owned();
        let view = self.current().ok_or_else(unreadable)?;
        if view.study.is_shared {
            return Err("a link makes this file part of another program too".into());
        }
        let document = view.study.draft().ok_or_else(unreadable)?;
        let variable = view.offset(offset).and_then(|offset| variable_at(document, offset));
        Ok((view, document, variable.ok_or("there is no variable here")?))
    }
}

/// In order. A module may also export a name that another defines.
fn mentions(document: &Document, variable: VariableId) -> Vec<Span> {
    let Document { sources, program, .. } = document;
    let binder = program.variables[variable];
    let mut spans: Vec<Span> =
        uses(document).filter(|&(used, _)| used == variable).map(|(_, span)| span).collect();
    if top_level(program).any(|defined| defined == variable) {
        spans.extend(
            program
                .stale_exports
                .iter()
                .filter(|&&span| sources.slice(span) == sources.slice(binder)),
        );
    }
    spans.push(binder);
    spans.sort_unstable();
    spans.dedup();
    spans
}

/// The variables that are bound together with one. Grift joins the modules as text, so the
/// definitions of them all are.
fn siblings(program: &Program, variable: VariableId) -> Vec<VariableId> {
    let groups = program.exprs.iter().map(|expr| expr.kind.binders());
    let mut groups = groups.chain([top_level(program).collect()]);
    groups.find(|group| group.contains(&variable)).unwrap_or_default()
}

fn top_level(program: &Program) -> impl Iterator<Item = VariableId> {
    (0..program.top_level_variables).map(VariableId::new)
}

/// Reads the renamed program, and holds each of its names to its old meaning.
fn refuse_a_capture(
    Document { sources, program, .. }: &Document,
    spans: &[Span],
    name: &str,
) -> Result<(), Objection> {
    let mut edits = Edits::default();
    spans.iter().for_each(|&span| edits.replace(span, name));
    let renamed =
        edits.apply(sources).ok().and_then(|(renamed, _)| Document::draft(&renamed, None));
    let clash = || format!("{} would clash with another name", quote(name));
    let renamed = renamed.ok_or_else(clash)?.program;
    for (old, new) in program.exprs.iter().zip(&renamed.exprs) {
        let is_same = match (&old.kind, &new.kind) {
            (ExprKind::Variable(one), ExprKind::Variable(other)) => one == other,
            (one, other) => discriminant(one) == discriminant(other),
        };
        if !is_same {
            let (code, address) =
                (quote(sources.slice(old.span)), sources.address(old.span.start()));
            return Err(format!(
                "{code} at {address} would be captured by another {}",
                quote(name)
            ));
        }
    }
    let counts = |program: &Program| (program.exprs.len(), program.overlooked_errors);
    if counts(&renamed) == counts(program) { Ok(()) } else { Err(clash()) }
}
