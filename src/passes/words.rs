//! What a user would call some data: the words of the notes, and of new names.

use std::cmp::Reverse;

use super::Stage;
use crate::diagnostic::quote;
use crate::source::Span;
use crate::syntax::ast::ExprKind;
use crate::types::Head;
use crate::values::{Content, FamilyId, Site};

/// How far into lists of lists a word goes.
const WORD_DEPTH: usize = 2;

/// `float`; `star`, if `make-star` makes them; `star-list`.
pub fn word(stage: &Stage, content: &Content) -> String {
    word_within(stage, content, WORD_DEPTH)
}

pub fn of_family(stage: &Stage, family: FamilyId) -> String {
    word(stage, &Content { families: [family].into_iter().collect(), ..Content::default() })
}

/// "the data of `cons`", with the place of its widest maker.
pub fn subject(stage: &Stage, family: FamilyId) -> (String, Span) {
    let (flow, families) = (stage.analysis().all(), stage.analysis().families());
    let sites = families.get(family).members.iter().map(|&site| flow.site(site));
    let is_nameless = |site: &Site| stage.tree.owner(site.maker).is_none();
    let widest =
        sites.min_by_key(|site| (Reverse(site.width()), is_nameless(site), stage.span(site.maker)));
    let maker = widest.expect("a family has a member").maker;
    let owner = stage.tree.owner(maker);
    let subject = owner.map_or("this data".into(), |name| format!("the data of {}", quote(name)));
    (subject, stage.span(maker))
}

fn word_within(stage: &Stage, content: &Content, depth: usize) -> String {
    let families = stage.analysis().families();
    let Some(id) = families.sole(content) else {
        let base = content.bases.bases().next().filter(|_| !content.is_mixed());
        return base.map_or("dyn".into(), |base| format!("{base:?}").to_lowercase());
    };
    let family = families.get(id);
    let inner = |child: Option<&Content>| Some(word_within(stage, child?, depth.checked_sub(1)?));
    let is_own = |child: &Content| child.families.contains(&id);
    let is_link = |child: &&Content| {
        is_own(child)
            || child.families.iter().any(|&it| families.get(it).children.iter().any(is_own))
    };
    let is_list = family.children.len() <= 4 && family.children.iter().filter(is_link).count() == 1;
    let (noun, element) = match family.head() {
        Head::Function(_) => ("fn", inner(family.children.last())),
        Head::Cell(cell) if cell.is_vector() => ("vector", inner(family.children.first())),
        Head::Cell(_) => ("box", inner(family.children.first())),
        _ if is_list => ("list", inner(family.children.iter().skip(1).find(|it| !is_link(it)))),
        _ => (constructor(stage, id).unwrap_or("tuple"), None),
    };
    element.map_or(noun.into(), |element| format!("{element}-{noun}"))
}

/// The name of a function that does nothing but make members of a family, without `make-`.
fn constructor<'a>(stage: &Stage<'a>, family: FamilyId) -> Option<&'a str> {
    let (tree, program, analysis) = (stage.tree, stage.program, stage.analysis());
    analysis.families().get(family).members.iter().find_map(|&site| {
        let maker = analysis.all().site(site).maker;
        let function = program.lambda(tree.forms[tree.form_of(maker)].value)?;
        let mut body = program.unascribed(function.body);
        if let ExprKind::Let(_, inside) = stage.kind(body) {
            body = program.unascribed(*inside);
        }
        let name = tree.owner(maker).filter(|name| body == maker && !name.contains(['|', '\\']))?;
        Some(name.strip_prefix("make-").unwrap_or(name))
    })
}
