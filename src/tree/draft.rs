//! A tree as a pass is changing it.
//!
//! The old tree stays as it is, so all that an analysis says of its ids still holds. A pass adds
//! nodes, whose parts may be old or new, and says which old ones they replace. The changes compose
//! in any order: a part that is replaced is replaced wherever it now stands.

use std::sync::Arc;

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::{Form, Origin, Tree};
use crate::base::limits::descend;
use crate::check::{Changes, Document};
use crate::source::Span;
use crate::syntax::ast::{
    Annotation, Binding, Expr, ExprId, ExprKind, SlotId, SlotKind, SlotSyntax, VariableId,
};
use crate::types::{Name, Names, Ty, Types};

pub struct Draft<'a> {
    pub(super) old: &'a Document,
    old_origins: &'a IndexVec<ExprId, Origin>,
    pub(super) forms: Vec<Form>,
    pub(super) first_size: Option<usize>,
    has_changes: bool,
    /// It extends the old tree's store.
    pub types: Types,
    /// The place in the source that the next new nodes stand for.
    pub place: Span,
    exprs: Vec<(Expr, Origin)>,
    replacements: IndexVec<ExprId, Option<ExprId>>,
    slots: Vec<SlotSyntax>,
    pub(super) annotations: FxHashMap<SlotId, Ty>,
    pub(super) variables: IndexVec<VariableId, Span>,
    pub(super) hints: IndexVec<VariableId, Option<Arc<str>>>,
    pub(super) written: Changes,
    /// Each after those that it uses.
    pub(super) constants: Vec<Form>,
    /// Each with the position of the old form that it goes before.
    pub(super) insertions: Vec<(usize, Form)>,
}

impl<'a> Draft<'a> {
    pub fn new(tree: &'a Tree) -> Self {
        let fresh = Self::of_source(&tree.document, tree.forms.clone(), &tree.origins);
        Self {
            first_size: Some(tree.first_size),
            hints: tree.hints.clone(),
            written: tree.written.clone(),
            ..fresh
        }
    }

    pub(super) fn of_source(
        old: &'a Document,
        forms: Vec<Form>,
        old_origins: &'a IndexVec<ExprId, Origin>,
    ) -> Self {
        Self {
            old,
            old_origins,
            forms,
            first_size: None,
            has_changes: false,
            types: old.typing.types.clone(),
            place: Span::default(),
            exprs: Vec::new(),
            replacements: index_vec![None; old.program.exprs.len()],
            slots: Vec::new(),
            annotations: FxHashMap::default(),
            variables: old.program.variables.clone(),
            hints: index_vec![None; old.program.variables.len()],
            written: Changes::default(),
            constants: Vec::new(),
            insertions: Vec::new(),
        }
    }

    /// Makes the next new nodes stand for an expression's place.
    pub fn at(&mut self, expr: ExprId) -> &mut Self {
        self.place = self.node(expr).0.span;
        self
    }

    pub fn add(&mut self, kind: ExprKind) -> ExprId {
        let expr = Expr { span: self.place, kind, wrapper: Some(Name::Ann), is_implied: false };
        self.push(expr, Origin::default())
    }

    pub fn replace(&mut self, old: ExprId, new: ExprId) {
        self.replacements[old] = Some(new);
        self.has_changes = true;
    }

    /// What now stands at an expression, as a node of its own that its replacement can hold.
    pub fn take(&mut self, expr: ExprId) -> ExprId {
        if let Some(replacement) = self.replacements[expr] {
            return replacement;
        }
        let (node, origin) = self.node(expr);
        self.push(node.clone(), origin)
    }

    /// Replaces an expression by something that is made round it.
    pub fn surround(&mut self, expr: ExprId, make: impl FnOnce(&mut Self, ExprId) -> ExprId) {
        let inner = self.at(expr).take(expr);
        let outer = make(self, inner);
        self.replace(expr, outer);
    }

    /// Replaces an expression by one of the same form with other parts, which keeps its text.
    pub fn revise(&mut self, expr: ExprId, kind: ExprKind) {
        let (node, origin) = self.node(expr);
        let revised = self.push(Expr { kind, ..*node }, origin);
        self.replace(expr, revised);
    }

    /// Records that the order of a call's operands no longer shows.
    pub fn settle_order(&mut self, call: ExprId) {
        let (node, origin) = self.node(call);
        let settled = self.push(node.clone(), Origin { order_shows: false, ..origin });
        self.replace(call, settled);
    }

    /// A copy of an old expression, in which `rename` may point each use at another variable.
    pub fn copy(
        &mut self,
        expr: ExprId,
        rename: &mut impl FnMut(ExprId) -> Option<VariableId>,
    ) -> ExprId {
        let node = &self.old.program.exprs[expr];
        let mut kind = node.kind.clone();
        if let ExprKind::Variable(variable) = &mut kind {
            *variable = rename(expr).unwrap_or(*variable);
        }
        kind.map_parts(|part| descend(|| self.copy(part, rename)));
        self.push(Expr { kind, ..*node }, self.old_origins[expr])
    }

    pub fn annotate(&mut self, slot: SlotId, ty: Ty) {
        self.annotations.insert(slot, ty);
        self.has_changes = true;
    }

    /// With no type, Grift infers one.
    pub fn new_slot(&mut self, kind: SlotKind, ty: Option<Ty>) -> SlotId {
        let slot = SlotId::new(self.old.program.slots.len() + self.slots.len());
        self.slots.push(SlotSyntax {
            kind,
            name: None,
            site: self.place,
            annotation: Annotation::Inferred,
            owner: None,
            shadowed: Names::default(),
            kept: false,
        });
        self.annotations.extend(ty.map(|ty| (slot, self.types.rolled(ty))));
        slot
    }

    pub fn new_variable(&mut self, hint: &str) -> VariableId {
        self.hints.push(Some(hint.into()));
        self.variables.push(self.place)
    }

    /// Another variable with the same name and place.
    pub fn twin(&mut self, variable: VariableId) -> VariableId {
        self.hints.push(self.hints[variable].clone());
        self.variables.push(self.variables[variable])
    }

    pub fn rename(&mut self, variable: VariableId, hint: &str) {
        self.hints[variable] = Some(hint.into());
        self.has_changes = true;
    }

    /// Puts the copies of each form after it.
    pub fn add_copies(&mut self, copies: Vec<Vec<Form>>) {
        for (form, copies) in std::mem::take(&mut self.forms).into_iter().zip(copies) {
            self.has_changes |= !copies.is_empty();
            self.forms.push(form);
            self.forms.extend(copies);
        }
    }

    /// Drops the forms at some positions.
    pub fn retain_forms(&mut self, stays: impl Fn(usize) -> bool) {
        let (count, mut positions) = (self.forms.len(), 0..);
        self.forms.retain(|_| positions.next().is_some_and(&stays));
        self.has_changes |= self.forms.len() < count;
    }

    pub fn has_changes(&self) -> bool {
        self.has_changes
    }

    /// The file that new nodes now stand in. It has its own constants.
    pub fn file(&self) -> usize {
        self.old.sources.file_index(self.place.start())
    }

    /// Defines a value at the start of that file. It may use only other such constants.
    pub fn constant(&mut self, hint: &str, ty: Ty, value: ExprId) -> VariableId {
        let slot = Some(self.new_slot(SlotKind::Binding, Some(ty)));
        let definition = Some(Binding { variable: self.new_variable(hint), slot, value });
        let span = Span::at(self.old.sources.files()[self.file()].span().start());
        self.constants.push(Form { span, definition, value, is_copy: false, is_kept: false });
        self.variables.last_idx()
    }

    /// Adds a top-level definition. It is for a build, where all is in one file.
    pub fn define_before(&mut self, position: usize, binding: Binding) {
        let next = self.forms[position].span;
        let span = if binding.slot.is_some() { Span::at(next.start()) } else { next };
        let (definition, value) = (Some(binding), binding.value);
        self.insertions
            .push((position, Form { span, definition, value, is_copy: true, is_kept: false }));
        self.has_changes = true;
    }

    /// The node that stands for an expression, once every replacement is made.
    pub(super) fn resolved(&self, mut expr: ExprId) -> (&Expr, Origin) {
        while let Some(replacement) = self.replacements[expr] {
            expr = replacement;
        }
        self.node(expr)
    }

    pub(super) fn slot(&self, slot: SlotId) -> &SlotSyntax {
        let old = &self.old.program.slots;
        old.get(slot).unwrap_or_else(|| &self.slots[slot.index() - old.len()])
    }

    fn node(&self, expr: ExprId) -> (&Expr, Origin) {
        let old = &self.old.program.exprs;
        if let Some(node) = old.get(expr) {
            return (node, self.old_origins[expr]);
        }
        let (node, origin) = &self.exprs[expr.index() - old.len()];
        (node, *origin)
    }

    fn push(&mut self, expr: Expr, origin: Origin) -> ExprId {
        self.exprs.push((expr, origin));
        self.replacements.push(None)
    }
}
