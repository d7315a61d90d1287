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

pub type Names<'a> = IndexVec<VariableId, Cow<'a, str>>;

/// Names the variables of one section after another.
pub struct Namer<'a> {
    source: &'a Document,
    /// Then each top-level name is in scope everywhere.
    are_joined: bool,
    /// Every name of the source, and each that was made up.
    taken: FxHashSet<Cow<'a, str>>,
    /// How often each wish has been made.
    wishes: FxHashMap<String, usize>,
    /// The top-level names, each with its file.
    defined: FxHashSet<(usize, Cow<'a, str>)>,
    tree: &'a Tree,
    names: Names<'a>,
    /// The local variables that are in scope, by name, the innermost last.
    scope: FxHashMap<Cow<'a, str>, Vec<VariableId>>,
}

impl<'a> Namer<'a> {
    pub fn name_all(trees: &'a [Tree], source: &'a Document, are_joined: bool) -> Vec<Names<'a>> {
        let in_source = source.program.variables.iter().map(|&name| source.sources.slice(name));
        let (taken, tree) = (in_source.map(unescaped).collect(), &trees[0]);
        let (wishes, defined, names, scope) = Default::default();
        let mut namer = Self { source, are_joined, taken, wishes, defined, tree, names, scope };
        let needs = |tree: &Tree| {
            (0..tree.forms.len()).map(|form| needs_words(tree, source, form)).collect()
        };
        let needs: Vec<Vec<bool>> = trees.iter().map(needs).collect();
        let any_needs_words = needs.iter().flatten().any(|&needs| needs);
        let mut all = Vec::new();
        for (tree, needs) in trees.iter().zip(needs) {
            namer.tree = tree;
            namer.names =
                tree.program().variables.indices().map(|it| tree.name(it).into()).collect();
            namer.name_definitions(any_needs_words);
            for (form, needs_words) in tree.forms.iter().zip(needs) {
                namer.visit(form.value, needs_words);
            }
            all.push(std::mem::take(&mut namer.names));
        }
        all
    }

    fn name_definitions(&mut self, needs_words: bool) {
        let (tree, sources) = (self.tree, &self.source.sources);
        let has_neighbours = self.are_joined && sources.files().len() > 1;
        for form in &tree.forms {
            let Some(Binding { variable, .. }) = form.definition else { continue };
            let file = if self.are_joined { 0 } else { sources.file_index(form.span.start()) };
            let name = tree.name(variable);
            if tree.hints[variable].is_some()
                || (needs_words || has_neighbours) && self.hides_a_word(name)
                || !self.defined.insert((file, unescaped(name)))
            {
                self.make_unique(variable);
            }
        }
    }

    /// In a build, code of any kind may come to stand in a name's scope.
    fn hides_a_word(&self, name: &str) -> bool {
        if self.are_joined { is_built_in(name) } else { is_reserved(name) }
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
        let may_clash = self.tree.hints[variable].is_some()
            && (self.are_joined || self.taken.contains(&unescaped(name)));
        if may_clash || needs_words && self.hides_a_word(name) {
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
