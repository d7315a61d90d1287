//! The tree that the passes work on: a program with its modules joined, or a section of a large one.
//!
//! It is the parser's tree, cut loose from the text. A variable is its id, and its name is only a
//! hint for the printer. A span says where a node came from, and no longer which node it is. So the
//! checker, value flow and the interpreter read any stage just as they read the source.
//!
//! ```text
//! Document -> Tree -> Draft -> Tree -> ... -> print
//! ```

mod build;
mod draft;
mod finish;
pub mod print;
mod sections;

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use index_vec::IndexVec;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

pub use draft::Draft;

use crate::check::{Changes, Document};
use crate::source::Span;
use crate::syntax::ast::{Binding, ExprId, Program, SlotId, Top, VariableId};
use crate::types::Ty;
use crate::values::in_order;

pub struct Tree {
    /// Its sources are the input's, to which its spans point. Its store of types extends the input's.
    pub document: Document,
    /// In the order in which they run.
    pub forms: Vec<Form>,
    pub origins: IndexVec<ExprId, Origin>,
    /// How many expressions it had before any pass.
    pub first_size: usize,
    /// The names that passes have chosen. Any other variable is named as in the source.
    hints: IndexVec<VariableId, Option<Arc<str>>>,
    /// The types that passes have written.
    written: Changes,
}

/// A top-level definition or expression.
#[derive(Clone, Copy)]
pub struct Form {
    /// Of the source's form. A pass's own constant has an empty one, at the start of its file.
    pub span: Span,
    pub definition: Option<Binding>,
    pub value: ExprId,
    pub is_copy: bool,
    /// Some of its text must not change.
    pub is_kept: bool,
}

/// What a node remembers besides its span.
#[derive(Clone, Copy, Default)]
pub struct Origin {
    /// The source's node whose text still fits, once its parts are put in. `None` for a pass's work.
    pub text: Option<ExprId>,
    /// It is a tail call whose operands' order can show, and so depends on the casts round it.
    pub order_shows: bool,
}

impl Tree {
    /// Does some work on the tree of each section of a well-typed program, side by side.
    pub fn map_sections<T: Send>(
        source: &Document,
        order_shows: &FxHashSet<ExprId>,
        work: impl Fn(Self) -> T + Sync,
    ) -> Vec<T> {
        let origin = |expr| Origin { text: Some(expr), order_shows: order_shows.contains(&expr) };
        let origins = source.program.exprs.indices().map(origin).collect();
        let forms = forms_of(&source.program);
        let on_section = |section: Range<usize>| {
            work(Draft::of_source(source, forms[section].to_vec(), &origins).finish())
        };
        match &sections::sections(&source.program, &forms)[..] {
            [whole] => vec![on_section(whole.clone())],
            all => all.par_iter().cloned().map(on_section).collect(),
        }
    }

    pub fn program(&self) -> &Program {
        &self.document.program
    }

    /// The position of the form that an expression stands in.
    pub fn form_of(&self, expr: ExprId) -> usize {
        self.forms.partition_point(|form| form.value < expr)
    }

    /// The expressions of a form, each after its parts.
    pub fn exprs_of(&self, form: usize) -> impl DoubleEndedIterator<Item = ExprId> + use<> {
        let first = form.checked_sub(1).map_or(0, |before| self.forms[before].value.index() + 1);
        (first..=self.forms[form].value.index()).map(ExprId::new)
    }

    /// For each top-level variable, the position of the form that defines it.
    pub fn homes(&self) -> IndexVec<VariableId, usize> {
        (0..self.forms.len()).filter(|&form| self.forms[form].definition.is_some()).collect()
    }

    pub fn name(&self, variable: VariableId) -> &str {
        let in_source = || self.document.sources.slice(self.program().variables[variable]);
        self.hints[variable].as_deref().unwrap_or_else(in_source)
    }

    /// An expression and its parts, which come just before it.
    pub fn inside(&self, expr: ExprId) -> RangeInclusive<ExprId> {
        let mut first = expr;
        while let Some(&part) = in_order(&self.program().exprs[first].kind).iter().min() {
            first = part;
        }
        first..=expr
    }

    /// The name that the author gave to the definition round an expression.
    pub fn owner(&self, expr: ExprId) -> Option<&str> {
        let form = self.forms[self.form_of(expr)];
        let name = self.program().variables[form.definition?.variable];
        (!form.is_new()).then(|| self.document.sources.slice(name))
    }

    /// The type that a pass has written in a slot.
    pub fn new_type(&self, slot: SlotId) -> Option<Ty> {
        self.written.replacements.get(&self.program().slots[slot].written()?).copied()
    }

    pub fn is_new(&self, expr: ExprId) -> bool {
        self.origins[expr].text.is_none()
    }

    pub fn are_in_one_file(&self, one: Span, other: Span) -> bool {
        let sources = &self.document.sources;
        sources.file_index(one.start()) == sources.file_index(other.start())
    }
}

impl Form {
    pub fn is_new(&self) -> bool {
        self.span.start() == self.span.end()
    }

    pub fn is_function(&self) -> bool {
        self.definition.is_some_and(|binding| binding.slot.is_none())
    }
}

fn forms_of(program: &Program) -> Vec<Form> {
    let form = |definition, value: ExprId| {
        let span = program.forms[program.form_at(program.exprs[value].span.start())].span;
        Form { span, definition, value, is_copy: false, is_kept: program.kept.overlaps(span) }
    };
    let mut forms = Vec::new();
    for top in &program.tops {
        match top {
            Top::Functions(group) => {
                forms.extend(group.iter().map(|&binding| form(Some(binding), binding.value)))
            }
            Top::Value(binding) => forms.push(form(Some(*binding), binding.value)),
            Top::Expression(expr) => forms.push(form(None, *expr)),
        }
    }
    forms
}
