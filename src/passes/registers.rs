//! The boxes by which `results` hands over a tuple's fields.
//!
//! A register keeps its last value alive, so it takes only numbers and tuples of them. One field of
//! any other type can travel as the value itself.

use rustc_hash::FxHashMap;

use super::Stage;
use crate::syntax::ast::{ExprId, Literal, VariableId};
use crate::syntax::builtins::Action;
use crate::tree::Draft;
use crate::types::{Cell, Head, Ty, Types};

const MOST_FIELDS: u32 = 8;

/// The most constructors in the type of a register.
const MOST_SIZE: usize = 16;

pub struct Registers<'a> {
    types: &'a Types,
    /// By the position and the type of a field.
    made: FxHashMap<(usize, Ty), VariableId>,
}

impl<'a> Registers<'a> {
    pub fn new(stage: &Stage<'a>) -> Self {
        Self { types: &stage.tree.document.typing.types, made: FxHashMap::default() }
    }

    pub fn can_carry(&self, ty: Ty) -> bool {
        matches!(self.types.head(ty), Some(Head::Tuple(..=MOST_FIELDS)))
            && self.types.children(ty).iter().filter(|&&field| !self.fits(field)).count() <= 1
    }

    /// The type of the field that travels as the value.
    pub fn value_type(&self, ty: Ty) -> Ty {
        self.types.children(ty)[self.value_position(ty)]
    }

    /// Writes the registers, and gives the value.
    pub fn send(&mut self, draft: &mut Draft, tuple: ExprId, ty: Ty) -> ExprId {
        let (mut bindings, mut writes) = (Vec::new(), Vec::new());
        let tuple = draft.bind("t", tuple, &mut bindings);
        let tuple = draft.variable(tuple);
        for position in 0..self.types.children(ty).len() {
            if let Some(register) = self.register(draft, ty, position) {
                let field = draft.project(tuple, position);
                writes.push(draft.cell(Cell::MRef, Action::Write, &[register, field]));
            }
        }
        let value = draft.project(tuple, self.value_position(ty));
        let body = draft.sequence(writes, value);
        draft.with(bindings, body)
    }

    /// Makes the tuple again.
    pub fn receive(&mut self, draft: &mut Draft, value: ExprId, ty: Ty) -> ExprId {
        let (mut bindings, mut fields) = (Vec::new(), Vec::new());
        let value = draft.bind("t", value, &mut bindings);
        for position in 0..self.types.children(ty).len() {
            fields.push(match self.register(draft, ty, position) {
                Some(register) => draft.cell(Cell::MRef, Action::Read, &[register]),
                None => draft.variable(value),
            });
        }
        let tuple = draft.tuple(fields);
        draft.with(bindings, tuple)
    }

    fn value_position(&self, ty: Ty) -> usize {
        self.types.children(ty).iter().position(|&field| !self.fits(field)).unwrap_or(0)
    }

    fn fits(&self, ty: Ty) -> bool {
        let is_plain =
            |&part: &Ty| self.types.head(part).is_some_and(|it| it.is_base() || it.is_tuple());
        self.types.is_finite(ty)
            && self.types.size(ty) <= MOST_SIZE
            && self.types.parts(ty).iter().all(is_plain)
    }

    /// `None` for the field that is the value.
    fn register(&mut self, draft: &mut Draft, tuple: Ty, position: usize) -> Option<ExprId> {
        if position == self.value_position(tuple) {
            return None;
        }
        let (types, ty) = (self.types, self.types.children(tuple)[position]);
        let register = *self.made.entry((position, ty)).or_insert_with(|| {
            let first = plainest(draft, types, ty);
            let (variable, cell) =
                (draft.new_variable("register"), draft.least_cell(Cell::MRef, first));
            let binding = draft.binding(variable, None, cell);
            draft.define_before(0, binding);
            variable
        });
        Some(draft.variable(register))
    }
}

fn plainest(draft: &mut Draft, types: &Types, ty: Ty) -> ExprId {
    if let Some(base) = types.head(ty).filter(|head| head.is_base()) {
        return draft.literal(Literal::plainest(base));
    }
    let fields = types.children(ty).iter().map(|&field| plainest(draft, types, field)).collect();
    draft.tuple(fields)
}
