//! Gives each variable a name that captures nothing: the author's, unless that would.

use std::borrow::Cow;

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::limits::descend;
use crate::check::Document;
use crate::syntax::ast::{Binding, ExprId, ExprKind, VariableId};
use crate::syntax::builtins::CellOperation;
use crate::syntax::is_built_in;
use crate::tree::Tree;
use crate::types::Name;
use crate::values::in_order;

const KEYWORDS: [&str; 10] =
    ["begin", "cond", "define", "else", "if", "lambda", "let", "switch", "tuple", "tuple-proj"];

/// Whether the printer may have to write a word in Grift's own sense.
pub fn is_reserved(name: &str) -> bool {
    let name = unescaped(name);
    KEYWORDS.contains(&&*name)
        || Name::ALL.iter().any(|&(_, text)| text == name)
        || CellOperation::named(&name, false).is_some()
}

pub struct Names<'a> {
    tree: &'a Tree,
    names: IndexVec<VariableId, Cow<'a, str>>,
    /// Every name of the source, and each that was made up.
    taken: FxHashSet<Cow<'a, str>>,
    /// How often each wish has been made.
    wishes: FxHashMap<String, usize>,
    /// The local variables that are in scope, by name, the innermost last.
    scope: FxHashMap<Cow<'a, str>, Vec<VariableId>>,
}

impl<'a> Names<'a> {
    /// Where the modules `are_joined`, each top-level name is in scope everywhere.
    pub fn new(tree: &'a Tree, source: &'a Document, are_joined: bool) -> Self {
        let in_source = source.program.variables.iter().map(|&name| source.sources.slice(name));
        let mut names = Self {
            tree,
            names: tree.program().variables.indices().map(|it| tree.name(it).into()).collect(),
            taken: in_source.map(unescaped).collect(),
            wishes: FxHashMap::default(),
            scope: FxHashMap::default(),
        };
        let needs_words: Vec<bool> =
            (0..tree.forms.len()).map(|form| needs_words(tree, source, form)).collect();
        let is_one_file = source.sources.files().len() == 1;
        names.name_definitions(
            |name| match are_joined && !is_one_file {
                true => is_built_in(name),
                false => is_reserved(name) && needs_words.contains(&true),
            },
            are_joined,
        );
        for (form, needs_words) in tree.forms.iter().zip(needs_words) {
            names.visit(form.value, needs_words);
        }
        names
    }

    pub fn of(&self, variable: VariableId) -> &str {
        &self.names[variable]
    }

    fn name_definitions(&mut self, hides_a_word: impl Fn(&str) -> bool, are_joined: bool) {
        let (tree, mut defined) = (self.tree, FxHashSet::default());
        for form in &tree.forms {
            let Some(Binding { variable, .. }) = form.definition else { continue };
            let file = tree.document.sources.file_index(form.span.start());
            let name = tree.name(variable);
            if tree.hints[variable].is_some()
                || hides_a_word(name)
                || !defined.insert((if are_joined { 0 } else { file }, unescaped(name)))
            {
                self.make_unique(variable);
            }
        }
    }

    fn visit(&mut self, expr: ExprId, needs_words: bool) {
        let kind = &self.tree.program().exprs[expr].kind;
        if let ExprKind::Variable(variable) = kind {
            return self.reveal(*variable);
        }
        let (bound, parts) = (kind.binders(), in_order(kind));
        // Only a `letrec` binds in more than its last part.
        let seeing = if let ExprKind::Letrec(..) = kind { parts.len() } else { parts.len().min(1) };
        let (outside, inside) = parts.split_at(parts.len() - seeing);
        for &part in outside {
            descend(|| self.visit(part, needs_words));
        }
        for &variable in &bound {
            self.enter(variable, needs_words);
        }
        for &part in inside {
            descend(|| self.visit(part, needs_words));
        }
        for &variable in bound.iter().rev() {
            if let Some(holders) = self.scope.get_mut(&unescaped(self.tree.name(variable))) {
                holders.pop_if(|innermost| *innermost == variable);
            }
        }
    }

    fn enter(&mut self, variable: VariableId, needs_words: bool) {
        let name = self.tree.name(variable);
        let is_the_authors_too =
            self.tree.hints[variable].is_some() && self.taken.contains(&unescaped(name));
        if is_the_authors_too || needs_words && is_reserved(name) {
            return self.make_unique(variable);
        }
        self.scope.entry(unescaped(name)).or_default().push(variable);
    }

    /// Renames the local variables that would hide one which is used here.
    fn reveal(&mut self, variable: VariableId) {
        let Cow::Borrowed(name) = self.names[variable] else { return };
        let Some(holders) = self.scope.get_mut(&unescaped(name)) else { return };
        let first_hider = holders.iter().rposition(|&it| it == variable).map_or(0, |own| own + 1);
        for hider in holders.split_off(first_hider) {
            self.make_unique(hider);
        }
    }

    /// No number has a `_` in it.
    fn make_unique(&mut self, variable: VariableId) {
        let wish = self.tree.name(variable);
        let count = self.wishes.entry(wish.to_owned()).or_default();
        loop {
            *count += 1;
            let name = if *count == 1 { wish.to_owned() } else { format!("{wish}_{count}") };
            let is_free = !self.scope.contains_key(&unescaped(&name)) && !is_built_in(&name);
            if is_free && self.taken.insert(unescaped(&name).into_owned().into()) {
                self.names[variable] = name.into();
                return;
            }
        }
    }
}

/// Whether a form has text of the printer's in it, besides names.
fn needs_words(tree: &Tree, source: &Document, form: usize) -> bool {
    let program = tree.program();
    let is_new_type = |slot| tree.new_type(slot).is_some();
    let own = tree.forms[form].definition.and_then(|binding| binding.slot);
    !source.program.captured.is_empty()
        || own.is_some_and(is_new_type)
        || tree.exprs_of(form).any(|expr| {
            tree.is_new(expr) || program.exprs[expr].kind.slots().into_iter().any(is_new_type)
        })
}

fn unescaped(name: &str) -> Cow<'_, str> {
    if name.contains(['|', '\\']) { name.replace(['|', '\\'], "").into() } else { name.into() }
}
