//! A *block* is the steps of one body or branch. Once they are all known, it is closed from the last
//! step back: a pure one that nothing uses goes, and one that is used once moves to its use.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::calls::Closure;
use super::{Atom, Simplifier};
use crate::syntax::ast::{ExprId, ExprKind, VariableId};
use crate::types::Ty;

/// Makes the steps of a block, and gives its result.
pub type Body<'b, S> = &'b mut dyn FnMut(&mut S) -> Atom;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effect {
    /// It cannot fail, and reads nothing that changes.
    None,
    Some,
}

/// A question about a variable to which an earlier step may have the answer.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Question {
    Field(usize),
    Content,
    CastTo(Ty),
    /// A box of this type that holds it, and is never written.
    BoxOf(Ty),
}

#[derive(Default)]
pub struct Blocks {
    /// Of all open blocks, the innermost last.
    steps: Vec<Step>,
    mentions: Vec<Mention>,
    mentions_of: FxHashMap<VariableId, SmallVec<[usize; 2]>>,
    /// Each function and each body of a loop has a number. No step moves from one to another.
    region: usize,
    regions: usize,
    /// An answer holds only in its own function: in another, it would enlarge the closure.
    function: usize,
    answers: FxHashMap<(usize, VariableId, Question), Atom>,
    asked: Vec<(usize, VariableId, Question)>,
}

enum Step {
    Work {
        variable: VariableId,
        value: ExprId,
        effect: Effect,
        mentions: Range<usize>,
    },
    /// A function is rebuilt only if it is still used.
    Lambda(VariableId, Closure),
    Letrec(Vec<(VariableId, Closure)>),
}

/// A use of a variable in the new tree.
struct Mention {
    variable: VariableId,
    node: ExprId,
    /// `None` if it must stay a variable.
    region: Option<usize>,
    is_live: bool,
}

impl Blocks {
    pub fn add_lambda(&mut self, variable: VariableId, closure: Closure) {
        self.steps.push(Step::Lambda(variable, closure));
    }

    pub fn add_letrec(&mut self, members: Vec<(VariableId, Closure)>) {
        self.steps.push(Step::Letrec(members));
    }

    pub fn answer(&self, about: Atom, question: Question) -> Option<Atom> {
        let Atom::Variable(variable) = about else { return None };
        self.answers.get(&(self.function, variable, question)).copied()
    }

    /// It is forgotten at the end of the block.
    pub fn remember(&mut self, about: Atom, question: Question, answer: Atom) {
        if let Atom::Variable(variable) = about
            && self.answer(about, question).is_none()
        {
            self.answers.insert((self.function, variable, question), answer);
            self.asked.push((self.function, variable, question));
        }
    }

    /// Gives the variables that the form uses.
    pub fn end_form(&mut self) -> Vec<VariableId> {
        self.mentions_of = FxHashMap::default();
        self.mentions.drain(..).filter(|it| it.is_live).map(|it| it.variable).collect()
    }

    /// Two at most.
    fn uses(&self, variable: VariableId) -> SmallVec<[&Mention; 2]> {
        let all = self.mentions_of.get(&variable).into_iter().flatten();
        all.map(|&it| &self.mentions[it]).filter(|mention| mention.is_live).take(2).collect()
    }
}

/// The rest of a block, as it is being closed.
struct Rest {
    /// What runs before `last` for its effects, the last first.
    effects: Vec<ExprId>,
    last: ExprId,
    effect: Effect,
}

impl Simplifier<'_, '_> {
    /// Adds a step that stands for an old expression.
    pub(super) fn step(
        &mut self,
        old: ExprId,
        build: impl FnOnce(&mut Self) -> (ExprKind, Effect),
    ) -> Atom {
        let first = self.blocks.mentions.len();
        self.draft.at(old);
        let (kind, effect) = build(self);
        let (value, variable) = (self.draft.at(old).add(kind), self.draft.new_variable("t"));
        let mentions = first..self.blocks.mentions.len();
        self.blocks.steps.push(Step::Work { variable, value, effect, mentions });
        Atom::Variable(variable)
    }

    pub(super) fn mention(&mut self, atom: Atom) -> ExprId {
        self.mention_in(Some(self.blocks.region), atom)
    }

    /// A use that no step moves to.
    pub(super) fn mention_by_name(&mut self, atom: Atom) -> ExprId {
        self.mention_in(None, atom)
    }

    fn mention_in(&mut self, region: Option<usize>, atom: Atom) -> ExprId {
        let variable = match atom {
            Atom::Literal(literal) => return self.draft.literal(literal),
            Atom::Variable(variable) => variable,
        };
        let (node, blocks) = (self.draft.variable(variable), &mut self.blocks);
        blocks.mentions_of.entry(variable).or_default().push(blocks.mentions.len());
        blocks.mentions.push(Mention { variable, node, region, is_live: true });
        node
    }

    pub(super) fn function_body(&mut self, body: Body<Self>) -> ExprId {
        let outer = std::mem::replace(&mut self.blocks.function, self.blocks.regions + 1);
        let body = self.loop_body(body);
        self.blocks.function = outer;
        body
    }

    pub(super) fn loop_body(&mut self, body: Body<Self>) -> ExprId {
        self.blocks.regions += 1;
        let outer = std::mem::replace(&mut self.blocks.region, self.blocks.regions);
        let (body, _) = self.block(body);
        self.blocks.region = outer;
        body
    }

    pub(super) fn block(&mut self, body: Body<Self>) -> (ExprId, Effect) {
        let (first_step, first_answer) = (self.blocks.steps.len(), self.blocks.asked.len());
        let result = body(self);
        for question in self.blocks.asked.drain(first_answer..) {
            self.blocks.answers.remove(&question);
        }
        let mut rest =
            Rest { effects: Vec::new(), last: self.mention(result), effect: Effect::None };
        for step in self.blocks.steps.split_off(first_step).into_iter().rev() {
            match step {
                Step::Work { variable, value, effect, mentions } => {
                    if effect == Effect::None && self.blocks.uses(variable).is_empty() {
                        self.blocks.mentions[mentions].iter_mut().for_each(|it| it.is_live = false);
                    } else {
                        self.put_first(&mut rest, variable, value, effect);
                    }
                }
                Step::Lambda(variable, _) if self.blocks.uses(variable).is_empty() => {}
                Step::Lambda(variable, closure) => {
                    let value = self.function(closure);
                    self.put_first(&mut rest, variable, value, Effect::None);
                }
                Step::Letrec(members) => self.put_functions_first(&mut rest, members),
            }
        }
        (self.joined(&mut rest), rest.effect)
    }

    fn put_first(&mut self, rest: &mut Rest, variable: VariableId, value: ExprId, effect: Effect) {
        let only_use = match self.blocks.uses(variable)[..] {
            [] => {
                rest.effect = effect;
                return rest.effects.push(value);
            }
            [only] if only.region == Some(self.blocks.region) => Some(only.node),
            _ => None,
        };
        // A call whose value is the block's stays a tail call.
        let is_result = only_use == Some(rest.last) && rest.effects.is_empty();
        rest.effect = rest.effect.max(effect);
        match only_use {
            Some(node) if effect == Effect::None || is_result => self.draft.replace(node, value),
            _ => {
                let (binding, body) =
                    (self.draft.binding(variable, None, value), self.joined(rest));
                rest.last = self.draft.with(vec![binding], body);
            }
        }
    }

    fn put_functions_first(&mut self, rest: &mut Rest, mut waiting: Vec<(VariableId, Closure)>) {
        let mut bindings = Vec::new();
        loop {
            let count = bindings.len();
            for (variable, closure) in std::mem::take(&mut waiting) {
                if self.blocks.uses(variable).is_empty() {
                    waiting.push((variable, closure));
                    continue;
                }
                let value = self.function(closure);
                bindings.push(self.draft.binding(variable, None, value));
            }
            if bindings.len() == count {
                break;
            }
        }
        if !bindings.is_empty() {
            let body = self.joined(rest);
            rest.last = self.draft.add(ExprKind::Letrec(bindings.into(), body));
        }
    }

    fn joined(&mut self, rest: &mut Rest) -> ExprId {
        self.draft.sequence(rest.effects.drain(..).rev().collect(), rest.last)
    }
}
