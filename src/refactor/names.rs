//! The names that a rewrite may use, and the words from which it makes new ones.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Stage;
use crate::check::Document;
use crate::source::Span;
use crate::syntax::ast::ExprKind;
use crate::syntax::builtins::CellOperation;
use crate::types::Head;
use crate::values::{Content, FamilyId};

/// How far into lists of lists a word goes.
const WORD_DEPTH: usize = 2;

pub struct Names<'a> {
    document: &'a Document,
    defined: FxHashSet<Cow<'a, str>>,
    /// Each local name, with each top-level form that binds it.
    locals: FxHashSet<(Cow<'a, str>, usize)>,
    taken: FxHashSet<Cow<'a, str>>,
    counts: FxHashMap<String, usize>,
}

impl<'a> Names<'a> {
    pub fn new(document: &'a Document) -> Self {
        let Document { sources, program, .. } = document;
        let name = |&span: &Span| unescaped(sources.slice(span));
        let (defined, locals) = program.variables.raw.split_at(program.definitions().count());
        Self {
            document,
            defined: defined.iter().map(name).collect(),
            locals: locals.iter().map(|it| (name(it), program.form_at(it.start()))).collect(),
            taken: program.variables.iter().map(name).collect(),
            counts: FxHashMap::default(),
        }
    }

    /// Whether each of Grift's own `words` is sure to mean that at a place.
    pub fn are_keywords(&self, words: &[&str], place: Span) -> bool {
        words.iter().all(|&word| !self.defined.contains(word) && !self.may_be_local(word, place))
    }

    pub fn may_be_local(&self, name: &str, place: Span) -> bool {
        let form = self.document.program.form_at(place.start());
        self.taken.contains(&*unescaped(name)) && self.locals.contains(&(unescaped(name), form))
    }

    /// A name like `wish` that no variable has, in any scope of any module.
    pub fn fresh(&mut self, wish: String) -> String {
        let count = self.counts.entry(wish.clone()).or_default();
        loop {
            *count += 1;
            let name = if *count == 1 { wish.clone() } else { format!("{wish}{count}") };
            if self.taken.insert(unescaped(&name).into_owned().into()) {
                return name;
            }
        }
    }

    /// The name that a copy's name was made from, or else the name itself.
    pub fn stem<'n>(&self, name: &'n str) -> &'n str {
        let stems = name.match_indices('/').map(|(at, _)| &name[..at]);
        stems.into_iter().find(|stem| self.defined.contains(&*unescaped(stem))).unwrap_or(name)
    }

    /// What a user would call some values: `float`, `star` if `make-star` makes them, `stars`.
    pub fn word(&self, stage: &Stage, content: &Content) -> String {
        self.word_within(stage, content, WORD_DEPTH)
    }

    fn word_within(&self, stage: &Stage, content: &Content, depth: usize) -> String {
        let families = stage.analysis.families();
        let Some(id) = families.sole(content) else {
            let base = content.bases.bases().next().filter(|_| !content.is_mixed());
            return base.map_or("dyn".into(), |base| format!("{base:?}").to_lowercase());
        };
        let family = families.get(id);
        let inner =
            |child: Option<&Content>| Some(self.word_within(stage, child?, depth.checked_sub(1)?));
        let is_own = |child: &Content| child.families.contains(&id);
        let is_link = |child: &&Content| {
            is_own(child)
                || child.families.iter().any(|&it| families.get(it).children.iter().any(is_own))
        };
        let (noun, element) = match family.head() {
            Head::Function(_) => ("fn", inner(family.children.last())),
            Head::Cell(cell) => {
                (if cell.is_vector() { "vector" } else { "box" }, inner(family.children.first()))
            }
            _ if family.children.len() <= 4
                && family.children.iter().filter(is_link).count() == 1 =>
            {
                ("list", inner(family.children.iter().skip(1).find(|it| !is_link(it))))
            }
            _ => (self.constructor(stage, id).unwrap_or("tuple"), None),
        };
        element.map_or(noun.into(), |element| format!("{element}-{noun}"))
    }

    /// The name of a function that does nothing but make members of a family, without `make-`.
    pub fn constructor(&self, stage: &Stage, family: FamilyId) -> Option<&'a str> {
        let (Document { sources, program, .. }, analysis) = (self.document, stage.analysis);
        analysis.families().get(family).members.iter().find_map(|&site| {
            let maker = analysis.all().site(site).maker;
            let form = program.forms[program.form_at(program.exprs[maker].span.start())];
            let (variable, value) = form.definition?;
            let mut body = program.unascribed(program.lambda(value)?.body);
            if let ExprKind::Let(_, inside) = program.exprs[body].kind {
                body = inside;
            }
            let name = self.stem(sources.slice(program.variables[variable]));
            let is_word = !name.contains(['|', '\\']);
            (body == maker && is_word).then(|| name.strip_prefix("make-").unwrap_or(name))
        })
    }
}

/// What stands before `box` or `vector` in an operation on such a cell.
pub fn prefix(operation: CellOperation) -> &'static str {
    match (operation.is_plain, operation.cell.is_monotonic()) {
        (true, _) => "",
        (false, true) => "m",
        (false, false) => "g",
    }
}

fn unescaped(name: &str) -> Cow<'_, str> {
    if name.contains(['|', '\\']) { name.replace(['|', '\\'], "").into() } else { name.into() }
}
