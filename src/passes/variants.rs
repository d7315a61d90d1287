//! Tells the variants of a family apart as a program runs, by a constant that each has in one field.

use rustc_hash::FxHashMap;

use super::Stage;
use crate::syntax::ast::{Binding, ExprId, Literal};
use crate::tree::Draft;
use crate::types::Ty;
use crate::values::{FamilyId, Kinds, SiteId, Step};

/// A field of a tuple that holds an Int, or else a Bool.
#[derive(Clone, Copy)]
pub struct Key {
    pub field: usize,
    pub is_bool: bool,
}

/// The key that the author gave a family, if each variant has it: its position, and their tags.
pub fn tags(stage: &Stage, family: FamilyId) -> Option<(Key, FxHashMap<SiteId, i64>)> {
    let flow = stage.analysis().all();
    let (mut tags, mut common) = (FxHashMap::default(), None);
    for &site in &stage.analysis().families().get(family).members {
        let tag = flow.site(site).tag.filter(|tag| tag.counts.is_none())?;
        let (Step::Field(field) | Step::Element(field)) = tag.step else { return None };
        let kinds: Kinds = flow.heads(flow.of_part(site, field as usize)).collect();
        if *common.get_or_insert((field as usize, kinds)) != (field as usize, kinds) {
            return None;
        }
        tags.insert(site, tag.value);
    }
    let (field, kinds) = common?;
    let [of_ints, of_bools] =
        [Literal::Int(0), Literal::Bool(false)].map(|it| Kinds::of(it.head()));
    (kinds == of_ints || kinds == of_bools)
        .then_some((Key { field, is_bool: kinds == of_bools }, tags))
}

impl Key {
    /// `yes` for a tuple that has one of some tags, and `no` for any other.
    pub fn choose(
        self,
        draft: &mut Draft,
        tuple: ExprId,
        tags: &[i64],
        [yes, no]: [ExprId; 2],
    ) -> ExprId {
        let tag = draft.project(tuple, self.field);
        match tags {
            _ if !self.is_bool => draft.switch(tag, vec![(tags.to_vec(), yes)], no),
            [0] => draft.branch(tag, no, yes),
            _ => draft.branch(tag, yes, no),
        }
    }

    /// Stops the run if a tuple has one of some tags.
    pub fn refuse(self, draft: &mut Draft, tuple: ExprId, tags: &[i64]) -> ExprId {
        let outcomes = [draft.failure(Ty::UNIT, None), draft.literal(Literal::Unit)];
        self.choose(draft, tuple, tags, outcomes)
    }
}

/// An expression for the same value that can be used several times. It may need a binding.
pub fn reusable(
    stage: &Stage,
    draft: &mut Draft,
    hint: &str,
    value: ExprId,
    bindings: &mut Vec<Binding>,
) -> ExprId {
    if stage.is_inert(value) {
        return value;
    }
    let variable = draft.bind(hint, value, bindings);
    draft.variable(variable)
}
