//! Joins the versions of a definition that have the same tree and types, and use the same versions
//! of other definitions. Those that are left get their names.

use std::mem::{Discriminant, discriminant};

use rustc_hash::FxHashMap;

use super::naming::{Namer, purpose};
use super::{Use, copied, groups, uses_of};
use crate::base::options::Powers;
use crate::passes::{Note, Stage};
use crate::source::Span;
use crate::syntax::ast::{ExprId, ExprKind, VariableId};
use crate::tree::Draft;
use crate::tree::print::spell;
use crate::types::Ty;
use crate::values::in_order;

/// A version is told from another by a list of these, with each node after its parts.
#[derive(PartialEq, Eq, Hash)]
enum Token {
    Original(Span),
    /// What value flow finds in a version that has no types yet.
    Shape(u64),
    /// The source's node that it has the form of.
    Text(ExprId),
    Form(Discriminant<ExprKind>, usize),
    Detail(String),
    Type(Ty),
    /// By its position among the form's own.
    Local(usize),
    /// By its position in the group.
    Sibling(usize),
    /// By the first form that is like its own.
    Outsider(usize),
}

pub fn run(stage: &Stage, draft: &mut Draft) -> Vec<Note> {
    let forms = &stage.tree.forms;
    let mut counts = FxHashMap::<Span, usize>::default();
    forms.iter().for_each(|form| *counts.entry(form.span).or_default() += 1);
    // The constants that passes made in one file count as versions of each other.
    let has_versions = |form: usize| counts[&forms[form].span] > 1 || forms[form].is_new();
    let uses = uses_of(stage.tree, has_versions);
    let homes = find_homes(stage, &uses, has_versions);
    let is_live = live(stage, &uses, &homes);
    for (user, uses) in uses.iter().enumerate() {
        for &(used, form) in uses.iter().filter(|&&(_, form)| is_live[user] && homes[form] != form)
        {
            draft.revise(used, ExprKind::Variable(variable_of(stage, homes[form])));
        }
    }
    draft.retain_forms(|form| is_live[form]);
    name_copies(stage, draft, &is_live)
}

/// For each form, the first version that is the same as it.
fn find_homes(
    stage: &Stage,
    uses: &[Vec<Use>],
    has_versions: impl Fn(usize) -> bool,
) -> Vec<usize> {
    let definers = stage.tree.homes();
    let mut classes: Vec<usize> = (0..uses.len()).collect();
    let mut known: FxHashMap<Vec<Token>, Vec<usize>> = FxHashMap::default();
    for group in groups(uses).into_iter().filter(|group| has_versions(group[0])) {
        let of_definition = |variable: VariableId| {
            let form = *definers.get(variable)?;
            Some(group.binary_search(&form).map_or(Token::Outsider(classes[form]), Token::Sibling))
        };
        let tokens = group.iter().flat_map(|&form| tokens(stage, form, &of_definition)).collect();
        let alike = known.entry(tokens).or_insert_with(|| group.clone());
        group.iter().zip(alike).for_each(|(&form, class)| classes[form] = *class);
    }
    let mut firsts = FxHashMap::default();
    classes.iter().enumerate().map(|(form, &class)| *firsts.entry(class).or_insert(form)).collect()
}

fn tokens(
    stage: &Stage,
    form: usize,
    of_definition: &dyn Fn(VariableId) -> Option<Token>,
) -> Vec<Token> {
    let (tree, types) = (stage.tree, &stage.tree.document.typing.slots);
    let mut tokens = vec![Token::Original(tree.forms[form].span)];
    tokens.extend(
        tree.forms[form].definition.and_then(|it| it.slot).map(|it| Token::Type(types[it])),
    );
    if !stage.has(Powers::TYPING) {
        let content = stage.analysis().content(tree.forms[form].value.into());
        tokens.push(Token::Shape(stage.analysis().families().shape(&content)));
    }
    let binders = tree.exprs_of(form).flat_map(|expr| stage.kind(expr).binders());
    let first_local = binders.min().map_or(0, VariableId::index);
    for expr in tree.exprs_of(form) {
        let kind = stage.kind(expr);
        tokens.push(Token::Form(discriminant(kind), in_order(kind).len()));
        tokens.extend(kind.slots().into_iter().map(|slot| Token::Type(types[slot])));
        tokens.extend(match (kind, tree.origins[expr].text) {
            (&ExprKind::Variable(variable), _) => of_definition(variable)
                .or_else(|| Some(Token::Local(variable.index() - first_local))),
            (_, Some(text)) => Some(Token::Text(text)),
            (_, None) => detail(kind).map(Token::Detail),
        });
    }
    tokens
}

/// What a pass's node says besides its form, its parts and its types.
fn detail(kind: &ExprKind) -> Option<String> {
    match kind {
        ExprKind::Literal(literal) => Some(spell(*literal)),
        ExprKind::Cell(operation, _) => Some(operation.name()),
        ExprKind::Project(_, index) => Some(index.to_string()),
        ExprKind::Switch(switch) => Some(format!("{:?}", switch.cases)),
        ExprKind::Ascribe { label, .. } => label.as_deref().map(String::from),
        _ => None,
    }
}

/// An original always stays, and any other form if something that stays uses it.
fn live(stage: &Stage, uses: &[Vec<Use>], homes: &[usize]) -> Vec<bool> {
    let forms = &stage.tree.forms;
    let is_root = |&form: &usize| !forms[form].is_copy && !forms[form].is_new();
    let mut pending: Vec<usize> = (0..forms.len()).filter(is_root).collect();
    let mut is_live = vec![false; forms.len()];
    while let Some(form) = pending.pop() {
        if !std::mem::replace(&mut is_live[form], true) {
            pending.extend(uses[form].iter().map(|&(_, named)| homes[named]));
        }
    }
    is_live
}

fn name_copies(stage: &Stage, draft: &mut Draft, is_live: &[bool]) -> Vec<Note> {
    let (tree, mut namer, mut notes) = (stage.tree, Namer::new(stage.tree), Vec::new());
    let live: Vec<usize> = (0..tree.forms.len()).filter(|&form| is_live[form]).collect();
    let are_versions = |one: &usize, next: &usize| {
        tree.forms[*next].is_copy && tree.forms[*one].span == tree.forms[*next].span
    };
    for versions in live.chunk_by(are_versions).filter(|versions| versions.len() > 1) {
        let (original, mut names) = (variable_of(stage, versions[0]), Vec::new());
        for &copy in &versions[1..] {
            // Nobody reads a build, and a word takes another analysis.
            let word = if stage.has(Powers::BUILD) {
                "copy".into()
            } else {
                purpose(stage, copy, versions[0])
            };
            let name = namer.fresh(format!("{}/{word}", tree.name(original)));
            draft.rename(variable_of(stage, copy), &name);
            names.push(name);
        }
        notes.push(copied(tree, stage.program.variables[original], &names));
    }
    notes
}

fn variable_of(stage: &Stage, form: usize) -> VariableId {
    stage.tree.forms[form].definition.expect("only a definition has versions").variable
}
