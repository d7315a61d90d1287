//! From a draft to the next tree: copies what the forms reach, and checks it.
//!
//! Each binder gets a new id whenever it is copied, so a pass may use one expression twice.

use std::sync::Arc;

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::{Draft, Form, Origin, Tree};
use crate::base::limits::descend;
use crate::check::{Changes, Document, check_changed};
use crate::source::Span;
use crate::syntax::ast::{
    Annotation, Binding, Expr, ExprId, ExprKind, Program, SlotId, SlotKind, Top, TypeExpr, TypeId,
    TypeKind, VariableId,
};
use crate::types::{Name, Names, Ty};

impl Draft<'_> {
    /// If the pass was wrong, the tree has type errors.
    pub fn finish(mut self) -> Tree {
        let mut forms = std::mem::take(&mut self.constants);
        self.insertions.sort_by_key(|&(position, _)| position);
        let mut insertions = std::mem::take(&mut self.insertions).into_iter().peekable();
        for (position, form) in std::mem::take(&mut self.forms).into_iter().enumerate() {
            while let Some((_, inserted)) = insertions.next_if(|&(before, _)| before == position) {
                forms.push(inserted);
            }
            forms.push(form);
        }
        let (written, old) = (std::mem::take(&mut self.written), &self.old.program);
        let mut copier = Copier {
            draft: &self,
            program: Program {
                types: old.types.clone(),
                is_modular: old.is_modular,
                monotonic_references: old.monotonic_references,
                spelled: old.spelled,
                ..Program::default()
            },
            origins: IndexVec::new(),
            hints: IndexVec::new(),
            tokens: written.replacements.iter().map(|(&token, &ty)| (ty, token)).collect(),
            written,
            renamed: index_vec![None; self.variables.len()],
        };
        // The top-level variables come first, and a function may use one that is defined later.
        for binding in forms.iter_mut().filter_map(|form| form.definition.as_mut()) {
            binding.variable = copier.declare(binding.variable);
        }
        copier.program.interface =
            old.interface.iter().filter_map(|&it| copier.renamed[it]).collect();
        for form in &mut forms {
            copier.form(form);
        }

        let Copier { program, origins, hints, written, .. } = copier;
        let typing = check_changed(&program, &written, self.types);
        let first_size = self.first_size.unwrap_or(program.exprs.len());
        let document = Document { sources: self.old.sources.clone(), program, typing };
        Tree { document, forms, origins, first_size, hints, written }
    }
}

struct Copier<'a> {
    draft: &'a Draft<'a>,
    program: Program,
    origins: IndexVec<ExprId, Origin>,
    hints: IndexVec<VariableId, Option<Arc<str>>>,
    written: Changes,
    /// The annotation that stands for each type which a pass has written.
    tokens: FxHashMap<Ty, TypeId>,
    /// For each variable of the draft, its latest copy.
    renamed: IndexVec<VariableId, Option<VariableId>>,
}

impl Copier<'_> {
    fn form(&mut self, form: &mut Form) {
        form.value = self.expr(form.value);
        let Some(binding) = &mut form.definition else {
            return self.program.tops.push(Top::Expression(form.value));
        };
        (binding.slot, binding.value) = (binding.slot.map(|slot| self.slot(slot)), form.value);
        match (binding.slot, self.program.tops.last_mut()) {
            (Some(_), _) => self.program.tops.push(Top::Value(*binding)),
            (None, Some(Top::Functions(group))) => group.push(*binding),
            (None, _) => self.program.tops.push(Top::Functions(vec![*binding])),
        }
    }

    fn expr(&mut self, expr: ExprId) -> ExprId {
        let (node, origin) = self.draft.resolved(expr);
        let mut kind = node.kind.clone();
        match &mut kind {
            ExprKind::Variable(variable) => {
                *variable = self.renamed[*variable].expect("a pass keeps each variable in scope")
            }
            ExprKind::Lambda(lambda) => {
                for (variable, slot) in &mut lambda.parameters {
                    (*variable, *slot) = (self.declare(*variable), self.slot(*slot));
                }
                lambda.result = self.slot(lambda.result);
            }
            ExprKind::Let(bindings, _) | ExprKind::Letrec(bindings, _) => {
                bindings.iter_mut().for_each(|binding| self.bind(binding))
            }
            ExprKind::Fix(binding) => self.bind(binding),
            ExprKind::Repeat(repeat) => {
                repeat.index = self.declare(repeat.index);
                self.bind(&mut repeat.accumulator);
            }
            ExprKind::Ascribe { slot, .. } => *slot = self.slot(*slot),
            _ => {}
        }
        kind.map_parts(|part| descend(|| self.expr(part)));
        self.origins.push(origin);
        // No name is hidden in a tree, so anything can be wrapped.
        self.program.exprs.push(Expr { kind, wrapper: Some(Name::Ann), ..*node })
    }

    fn bind(&mut self, binding: &mut Binding) {
        binding.variable = self.declare(binding.variable);
        binding.slot = binding.slot.map(|slot| self.slot(slot));
    }

    fn declare(&mut self, variable: VariableId) -> VariableId {
        self.hints.push(self.draft.hints[variable].clone());
        *self.renamed[variable].insert(self.program.variables.push(self.draft.variables[variable]))
    }

    fn slot(&mut self, id: SlotId) -> SlotId {
        let mut slot = self.draft.slot(id).clone();
        slot.owner = slot.owner.and_then(|owner| self.renamed[owner]);
        if let Some(&ty) = self.draft.annotations.get(&id) {
            let has_colon = slot.kind != SlotKind::Ascription;
            slot.annotation = Annotation::Written { has_colon, ty: self.token(ty) };
        }
        self.program.slots.push(slot)
    }

    fn token(&mut self, ty: Ty) -> TypeId {
        *self.tokens.entry(ty).or_insert_with(|| {
            let kind = TypeKind::Dyn { shadowed: Names::default() };
            let token = self.program.types.push(TypeExpr { span: Span::default(), kind });
            self.written.replacements.insert(token, ty);
            token
        })
    }
}
