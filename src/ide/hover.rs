//! The type of a name or an expression, its cast, and why it has a Dyn.

use super::navigation::{binder_at, name_in};
use super::view::{Place, View};
use super::{Snapshot, Stage};
use crate::check::{Cast, Document, Node};
use crate::diagnostic::{Diagnostic, quote};
use crate::explain::Explanation;
use crate::migrate::Plain;
use crate::syntax::ast::{ExprId, ExprKind, SlotId, VariableId};
use crate::types::Ty;

const REASONS_SHOWN: usize = 3;

/// How many nodes are passed on the way from an expression to the slot that explains its Dyn.
const STEPS_TO_A_SLOT: usize = 64;

pub struct Hover<'a> {
    pub place: Option<Place<'a>>,
    /// `x : T`, or just the type, as it is after the migration.
    pub signature: String,
    /// Code in them stands in backticks.
    pub paragraphs: Vec<String>,
}

#[derive(Clone, Copy)]
enum Subject {
    Binder(VariableId),
    Expr(ExprId),
}

impl Snapshot {
    pub fn hover(&self, offset: usize) -> Option<Hover<'_>> {
        let at = |stage| hover(&self.view(stage)?, offset);
        at(Stage::Migrated).or_else(|| at(Stage::Checked))
    }
}

fn hover<'a>(view: &View<'a>, offset: usize) -> Option<Hover<'a>> {
    let (input, offset) = (view.study.document()?, view.offset(offset)?);
    let program = &input.program;
    // An expression comes after its parts, so the first that holds the offset is the innermost.
    let expr = || program.exprs.position(|expr| expr.span.contains(offset));
    let (subject, span, is_name) = match binder_at(program, offset) {
        Some((variable, name)) => (Subject::Binder(variable), name, true),
        None => {
            let expr = program.written_result(expr()?);
            let is_name = name_in(input, &program.exprs[expr]).is_some();
            if !is_name && matches!(program.exprs[expr].kind, ExprKind::Variable(_)) {
                return None;
            }
            (Subject::Expr(expr), program.exprs[expr].span, is_name)
        }
    };

    let (mut ty, mut paragraphs) = (type_of(input, subject), Vec::new());
    let now = casts(input, subject, subject);
    match view.study.plain() {
        None => paragraphs.extend(now.map(|casts| format!("Here Grift inserts {casts}."))),
        Some(plain) => {
            let (output, [bare, wrapped]) = (plain.migrated.output(), counterparts(plain, subject));
            let before = std::mem::replace(&mut ty, type_of(output, bare));
            if before != ty {
                paragraphs.push(format!("Until it is migrated, its type is {}.", quote(&before)));
            }
            paragraphs.extend(change_of_casts(now, casts(output, bare, wrapped)));
            paragraphs.extend(why_dyn(view, plain, subject));
        }
    }
    let signature = if is_name { format!("{} : {ty}", input.sources.slice(span)) } else { ty };
    Some(Hover { place: view.place(span), signature, paragraphs })
}

fn counterparts(plain: &Plain, subject: Subject) -> [Subject; 2] {
    match subject {
        Subject::Binder(_) => [subject; 2],
        Subject::Expr(expr) => [plain.bare(expr), plain.wrapped(expr)].map(Subject::Expr),
    }
}

fn type_of(Document { typing, .. }: &Document, subject: Subject) -> String {
    typing.types.show(match subject {
        Subject::Binder(variable) => typing.variables[variable],
        Subject::Expr(expr) => typing.exprs[expr],
    })
}

/// The casts of an expression and of the wraps round it, in words.
fn casts(
    Document { program, typing, .. }: &Document,
    bare: Subject,
    wrapped: Subject,
) -> Option<String> {
    let (Subject::Expr(bare), Subject::Expr(wrapped)) = (bare, wrapped) else { return None };
    let describe = |cast: &Cast| {
        let (kind, source) = (cast.kind(typing).noun(), quote(&typing.types.show(cast.source)));
        match cast.target {
            Some(target) => {
                format!("a cast from {source} to {} (a {kind})", quote(&typing.types.show(target)))
            }
            None => format!("a {kind}, to use a value of type {source}"),
        }
    };
    let is_here = |cast: &&Cast| (bare..=wrapped).contains(&program.written_result(cast.expr));
    let here: Vec<String> = typing.casts.iter().filter(is_here).map(describe).collect();
    (!here.is_empty()).then(|| here.join(", then "))
}

fn change_of_casts(before: Option<String>, after: Option<String>) -> Option<String> {
    Some(match (before, after) {
        (None, None) => return None,
        (None, Some(new)) => format!("After the migration, Grift inserts {new} here."),
        (Some(old), None) => format!("Here Grift inserts {old}. The migration removes it."),
        (Some(old), Some(new)) if old == new => format!("Here Grift inserts {old}. It stays."),
        (Some(old), Some(new)) => format!("Here Grift inserts {old}. It becomes {new}."),
    })
}

fn why_dyn(view: &View, plain: &Plain, subject: Subject) -> Vec<String> {
    let node = match subject {
        Subject::Binder(variable) => plain.derivation.binders[variable],
        Subject::Expr(expr) => Some(Node::Expr(expr)),
    };
    let slots = node.map(|node| slots_behind(plain, node)).unwrap_or_default();
    let reasons = view.study.reasons().iter();
    let reasons: Vec<&Explanation> =
        reasons.filter(|it| slots.contains(&it.slot)).take(REASONS_SHOWN).collect();
    let causes = view.study.explained().into_iter().flat_map(|it| &it.causes);
    let causes = causes.filter(|cause| reasons.iter().any(|it| it.root == Some(cause.root)));
    let causes = causes.map(|cause| format!("Root cause: {}.", cause.report.message));
    reasons.iter().map(|reason| paragraph(view, &reason.report)).chain(causes).collect()
}

/// The nearest slots from which a node's type has its Dyns.
fn slots_behind(plain: &Plain, mut node: Node) -> Vec<SlotId> {
    let (program, typing) = (&plain.migrated.input().program, &plain.migrated.output().typing);
    let has_dyn = |&node: &Node| typing.types.parts(plain.after(node)).contains(&Ty::DYN);
    if !has_dyn(&node) {
        return Vec::new();
    }
    let mut is_called = false;
    for _ in 0..STEPS_TO_A_SLOT {
        let expr = match node {
            Node::Slot(slot) => return vec![slot],
            Node::Expr(expr) => expr,
        };
        match &program.exprs[expr].kind {
            ExprKind::Lambda(lambda) if is_called => return vec![lambda.result],
            ExprKind::Lambda(lambda) => {
                return lambda.parameters.iter().map(|it| it.1).chain([lambda.result]).collect();
            }
            kind => is_called |= matches!(kind, ExprKind::Apply(..)),
        }
        match plain.derivation.sources(program, expr).into_iter().find(has_dyn) {
            Some(source) => node = source,
            None => break,
        }
    }
    Vec::new()
}

/// A report as a sentence, with its labels and notes as a list.
fn paragraph(view: &View, report: &Diagnostic) -> String {
    let sources = &view.study.project.sources;
    let mut text = format!("{}.", report.message);
    text[..1].make_ascii_uppercase();
    for (span, label) in report.labels.iter().filter(|(_, label)| !label.is_empty()) {
        let code = quote(sources.slice(*span).lines().next().unwrap_or_default());
        text += &format!("\n- {code}: {label}");
    }
    for note in &report.notes {
        text += &format!("\n- {note}");
    }
    text
}
