//! What can be done at a place, and its title. `plan` makes the edits.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Snapshot;
use super::hints::cut;
use super::outline::{item_at, items, touches};
use super::plan::{Plan, is_bold};
use super::shift::line_start;
use super::view::View;
use crate::base::cancel::Stopped;
use crate::base::language::Language;
use crate::check::{Document, Node};
use crate::diagnostic::{Diagnostic, count, quote};
use crate::explain::Offer;
use crate::migrate::{Group, Plain};
use crate::source::{Place, Span};
use crate::syntax::ast::{Form, Program};

/// The most definitions, and the most rewrites, of a selection that get an action each.
const MOST_OF_A_KIND: usize = 32;

/// The most characters of a rewrite's note in a title, so that its guarantee still fits in a menu.
const TITLE_NOTE: usize = 50;

pub struct Action {
    pub title: String,
    pub kind: ActionKind,
    pub(super) plan: Plan,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ActionKind {
    Retype,
    Annotate,
    Keep,
    Rewrite,
    Migrate,
    /// An editor may run it on every save.
    MigrateUnseen,
}

impl Snapshot {
    pub fn actions(&self, range: Range<usize>) -> Result<Vec<Action>, Stopped> {
        let Some(view) = self.current().filter(|view| !view.study.is_shared) else {
            return Ok(Vec::new());
        };
        let Some(plain) = view.study.plain() else { return Ok(Vec::new()) };
        let (groups, start) = (view.study.groups(plain)?, view.source().span().start());
        let selection = Span::new(start + range.start, start + range.end);
        let mut actions = Vec::from_iter(retype(&view, &plain.migrated.input().program, selection));
        actions.extend(annotations(&view, plain, groups, selection));
        actions.extend(rewrites(&view, plain.migrated.input(), selection));
        actions.extend(migrations(&view, plain));
        actions.extend(keep(&view, plain.migrated.input(), selection));
        Ok(actions)
    }

    /// Whether a migration would change nothing. It takes one to tell.
    pub fn is_idle(&self, action: &Action) -> Result<bool, Stopped> {
        Ok(matches!(action.plan, Plan::Migrate { .. }) && self.edits(action)?.is_empty())
    }
}

/// The positions of the forms that a selection touches, or else of the next on its line.
fn selected(view: &View, forms: &[Form], selection: Span) -> Vec<usize> {
    let file = view.source();
    let rest = file.slice(Span::new(selection.end(), file.span().end() - 1));
    let line_end = selection.end() + rest.find(['\n', '\r']).unwrap_or(rest.len());
    let touching = |span| (0..forms.len()).filter(move |&it| touches(forms[it].span, span));
    match touching(selection).collect::<Vec<_>>() {
        none if none.is_empty() => touching(Span::new(selection.end(), line_end)).take(1).collect(),
        some => some,
    }
}

/// It is offered in each form that has a stale type, or a cause or an effect of one.
fn retype(view: &View, program: &Program, selection: Span) -> Option<Action> {
    let mend = view.study.mend()?;
    let reports = mend.notes.iter().chain(view.study.doomed());
    let labelled = reports.flat_map(|report| &report.labels).map(|&(span, _)| span);
    let mut places = labelled.chain(mend.mended_errors()).chain(mend.places.iter().copied());
    let forms = selected(view, &program.forms, selection);
    let is_here = program.forms.is_empty()
        || places.any(|span| forms.contains(&program.form_at(span.start())));
    let modules: FxHashSet<_> = mend
        .places
        .iter()
        .map(|span| view.study.project.sources.file_index(span.start()))
        .collect();
    let mut title = format!("Retype {}", count(mend.places.len(), "stale type"));
    if modules.len() > 1 {
        title += &format!(", in {} modules", modules.len());
    }
    is_here.then_some(Action { title, kind: ActionKind::Retype, plan: Plan::Retype })
}

fn annotations(view: &View, plain: &Plain, groups: &[Group], selection: Span) -> Vec<Action> {
    let Document { sources, program, typing } = plain.migrated.input();
    let items = items(program);
    let item_of = |node: Node| match node {
        Node::Slot(slot) => item_at(&items, program.slots[slot].offset()),
        Node::Expr(expr) => item_at(&items, program.exprs[expr].span.start()),
    };
    // A wrap that would hide a type error comes only with an edit that needs it.
    let culprits: FxHashSet<_> = typing.errors.iter().flat_map(|error| &error.culprits).collect();
    let is_wanted = |node: &&Node| !matches!(node, Node::Expr(expr) if culprits.contains(expr));
    let mut needs = vec![BTreeSet::new(); items.len()];
    for (position, group) in groups.iter().enumerate() {
        for item in group.iter().filter(is_wanted).filter_map(|&node| item_of(node)) {
            needs[item].insert(position);
        }
    }
    let chosen = selected(view, &items, selection).into_iter();
    let chosen: Vec<usize> =
        chosen.filter(|&item| !needs[item].is_empty()).take(MOST_OF_A_KIND).collect();
    let name =
        |item: usize| items[item].definition.map(|(it, _)| sources.slice(program.variables[it]));
    let action = |&item: &usize| {
        let nodes: Vec<Node> = needs[item].iter().flat_map(|&it| &groups[it]).copied().collect();
        let touched: BTreeSet<_> = nodes.iter().map(|&node| item_of(node)).collect();
        let mut title = format!("Annotate {}", name(item).map_or("this expression".into(), quote));
        if chosen.iter().any(|&other| other != item && name(other) == name(item)) {
            let Place { line, column } = sources.place(items[item].span.start());
            title += &format!(" at {line}:{column}");
        }
        if touched.len() > 1 {
            title += &format!(", and what it needs in {}", count(touched.len() - 1, "other form"));
        }
        Action { title, kind: ActionKind::Annotate, plan: Plan::Apply(nodes) }
    };
    chosen.iter().map(action).collect()
}

/// Those that change a selected form, or that free a root cause in one. None hides a type error.
fn rewrites(
    view: &View,
    Document { program, typing, .. }: &Document,
    selection: Span,
) -> Vec<Action> {
    let Some(explained) = view.study.explained().filter(|_| typing.errors.is_empty()) else {
        return Vec::new();
    };
    let forms = selected(view, &program.forms, selection);
    let is_here = |note: &Diagnostic| {
        note.span().is_some_and(|it| forms.binary_search(&program.form_at(it.start())).is_ok())
    };
    let causes = explained.causes.iter().filter(|cause| is_here(&cause.report));
    let advised: Vec<_> = causes.filter_map(|cause| Some(&cause.fix.as_ref()?.offer)).collect();
    let is_offered = |offer: &&Arc<Offer>| {
        offer.changes.iter().any(|it| is_here(&it.report))
            || advised.iter().any(|it| Arc::ptr_eq(it, offer))
    };
    let action = |offer: &Arc<Offer>| {
        let notes = offer.changes.iter().map(|change| &change.report);
        let placed = notes.filter_map(|note| Some((note.span()?.start(), note)));
        let (_, nearest) = placed
            .min_by_key(|&(offset, note)| (!is_here(note), offset.abs_diff(selection.start())))?;
        let others = match offer.changes.len() - 1 {
            0 => String::new(),
            others => format!(", and {}", count(others, "other change")),
        };
        let guarantee = match offer.keeps_failures() {
            true => "every run does the same",
            false => "a run that finished does the same; one that failed may go on",
        };
        Some(Action {
            title: format!(
                "Migrate with {}: {}{others} ({guarantee})",
                offer.flags,
                cut(&nearest.message, TITLE_NOTE)
            ),
            kind: ActionKind::Rewrite,
            plan: Plan::Rewrite(offer.powers),
        })
    };
    explained.offers.iter().filter(is_offered).filter_map(action).take(MOST_OF_A_KIND).collect()
}

/// The one that may run unseen stays in its file, hides no type error, and neither rewrites nor guesses.
fn migrations(view: &View, plain: &Plain) -> Vec<Action> {
    let project = &view.study.project;
    let options = project.settings.options.in_effect(project.sources.language);
    let errors = plain.migrated.input().typing.errors.len();
    if options.strict && errors > 0 {
        return Vec::new();
    }
    let modules = project.writable_files().count();
    let own = (modules > 1).then_some(view.own);
    let migration = |what: &str, only| {
        let mut title = format!("Migrate {what}");
        if errors > 0 {
            title += &format!(", and defer {} to run time", count(errors, "type error"));
        }
        Action { title, kind: ActionKind::Migrate, plan: Plan::Migrate { only, is_bold: true } }
    };
    let unseen = |title: &str| Action {
        title: title.into(),
        kind: ActionKind::MigrateUnseen,
        plan: Plan::Migrate { only: own, is_bold: false },
    };
    let mut actions = match errors {
        0 if !is_bold(&options) => vec![unseen("Migrate this file")],
        0 => vec![migration("this file", own), unseen("Add only the sure types to this file")],
        _ => vec![migration("this file", own)],
    };
    if modules > 1 {
        actions.push(migration(&format!("the program's {modules} modules"), None));
    }
    actions
}

/// The comment covers the next form, or in the paper's language the next line.
fn keep(view: &View, Document { program, .. }: &Document, selection: Span) -> Option<Action> {
    let (file, start) = (view.source(), view.source().span().start());
    let (what, offset) = match program.language {
        Language::Grift => {
            let form = *selected(view, &program.forms, selection).first()?;
            ("form", program.forms[form].span.start() - start)
        }
        Language::Gtlc => ("line", code_on_line(&file.text, selection.start() - start, program)?),
    };
    let lead = &file.text[line_start(&file.text, offset)..offset];
    let (indent, ending) = (&lead[..lead.len() - lead.trim_start().len()], file.line_ending());
    let own_line = if indent == lead { String::new() } else { format!("{ending}{indent}") };
    let comment = program.language.line_comment();
    (!program.kept.contains(start + offset)).then(|| Action {
        title: format!("Keep this {what} as it is"),
        kind: ActionKind::Keep,
        plan: Plan::Insert(
            start + offset,
            format!("{own_line}{comment} grift-migrate: keep{ending}{indent}"),
        ),
    })
}

fn code_on_line(text: &str, offset: usize, program: &Program) -> Option<usize> {
    let start = line_start(text, offset);
    let line = text[start..].split(['\n', '\r']).next()?;
    let code = line.trim_start();
    let is_code = !code.is_empty() && !code.starts_with(program.language.line_comment());
    is_code.then_some(start + line.len() - code.len())
}
