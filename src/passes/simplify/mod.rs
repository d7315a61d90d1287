//! Inlines calls, folds what is known, and drops what nothing uses.
//!
//! ```text
//! (define (pair a b) (tuple a b))
//! (let ([p (pair (read-int) 2)]) (* (tuple-proj p 0) (tuple-proj p 1)))
//!                                                  ->   (let ([t (read-int)]) (* t 2))
//! ```
//!
//! Each function is rebuilt as a row of *steps*, one for each operation, whose operands are *atoms*.
//! A step that may fail or has an effect is made exactly once, in its turn, and so is each cast that
//! may fail. Only a pure step is dropped, shared or moved.

mod block;
mod calls;
mod casts;
mod data;
mod fold;

use rustc_hash::FxHashMap;

use super::movable::Movable;
use super::{Note, Pass, Stage};
use crate::base::limits::descend;
use crate::base::options::Powers;
use crate::check::Typing;
use crate::syntax::ast::{
    Annotation, ExprId, ExprKind, Literal, Logic, Repeat, SlotId, Switch, VariableId,
};
use crate::tree::Draft;
use crate::types::Ty;
use block::{Blocks, Effect};
use calls::{Closure, Frames, Survey};

pub const SIMPLIFY: Pass = Pass { name: "simplify", powers: Powers::BUILD, run };

/// A value that takes no work. Its variable is a top-level one, or else of the new tree.
#[derive(Clone, Copy)]
enum Atom {
    Literal(Literal),
    Variable(VariableId),
}

/// What a variable is known to hold.
#[derive(Clone)]
enum Known {
    Tuple(Vec<Atom>),
    /// One that is never written.
    Box(Atom),
    /// A value that entered Dyn at this type.
    Dyn(Atom, Ty),
    Closure(Closure),
}

struct Simplifier<'a, 'd> {
    stage: &'a Stage<'a>,
    movable: &'a Movable,
    old: &'a Typing,
    survey: Survey,
    draft: &'a mut Draft<'d>,
    frames: Frames,
    blocks: Blocks,
    known: FxHashMap<VariableId, Known>,
}

fn run(stage: &Stage, draft: &mut Draft) -> Vec<Note> {
    let (tree, movable) = (stage.tree, stage.movable());
    let mut simplifier = Simplifier {
        stage,
        movable,
        old: &tree.document.typing,
        survey: Survey::new(stage),
        draft,
        frames: Frames::new(tree),
        blocks: Blocks::default(),
        known: FxHashMap::default(),
    };
    for binding in stage.program.definitions().filter(|it| movable.holds(it.value)) {
        if stage.program.lambda(binding.value).is_some() && movable.target(binding.value).is_none()
        {
            simplifier.define_function(binding.variable, binding.value);
        }
    }
    // A function is rebuilt only if a call of it is left.
    let mut is_needed: Vec<bool> = tree.forms.iter().map(|form| !form.is_function()).collect();
    let mut pending: Vec<usize> = (0..tree.forms.len()).filter(|&form| is_needed[form]).collect();
    let (homes, mut next) = (tree.homes(), 0);
    while let Some(&position) = pending.get(next) {
        for &home in simplifier.top(position).into_iter().filter_map(|used| homes.get(used)) {
            if !std::mem::replace(&mut is_needed[home], true) {
                pending.push(home);
            }
        }
        next += 1;
    }
    draft.retain_forms(|position| is_needed[position]);
    Vec::new()
}

impl Simplifier<'_, '_> {
    /// Rebuilds a top-level form, and gives the variables that it then uses.
    fn top(&mut self, position: usize) -> Vec<VariableId> {
        let (tree, form) = (self.stage.tree, self.stage.tree.forms[position]);
        if !self.movable.holds(form.value) {
            return tree
                .exprs_of(position)
                .filter_map(|it| self.stage.program.variable(it))
                .collect();
        }
        self.frames.start_form(self.survey.size(form.value));
        let value = match form.is_function() {
            true => self.function(self.closure_of(form.value)),
            false => self.top_value(position),
        };
        self.draft.replace(form.value, value);
        self.blocks.end_form()
    }

    fn top_value(&mut self, position: usize) -> ExprId {
        let form = self.stage.tree.forms[position];
        let mut result = Atom::Literal(Literal::Unit);
        let (value, _) = self.block(&mut |this| {
            result = this.atom(form.value);
            result
        });
        let Some(binding) = form.definition else { return value };
        let ty = self.old.variables[binding.variable];
        let is_inferred =
            |&slot: &SlotId| self.stage.program.slots[slot].annotation == Annotation::Inferred;
        if let Some(slot) =
            binding.slot.filter(is_inferred).filter(|_| !self.old.types.is_finite(ty))
        {
            self.draft.annotate(slot, ty);
        }
        if self.is_global(result) {
            self.frames.define(binding.variable, result);
        } else if let Some(Known::Tuple(fields)) = self.known_of(result)
            && fields.iter().all(|&field| self.is_global(field))
        {
            self.known.insert(binding.variable, Known::Tuple(fields.clone()));
        }
        value
    }

    fn is_global(&self, atom: Atom) -> bool {
        !matches!(atom, Atom::Variable(it) if it.index() >= self.stage.program.variables.len())
    }

    fn known_of(&self, atom: Atom) -> Option<&Known> {
        let Atom::Variable(variable) = atom else { return None };
        self.known.get(&variable)
    }

    /// Makes the steps of an expression, but for the cast on it.
    fn uncast(&mut self, expr: ExprId) -> Atom {
        match self.stage.kind(expr) {
            ExprKind::Literal(literal) => Atom::Literal(*literal),
            ExprKind::Variable(variable) => self.frames.look_up(*variable),
            ExprKind::Lambda(_) => self.lambda(expr),
            ExprKind::Apply(operator, operands) => self.apply(expr, *operator, operands),
            ExprKind::Primitive(primitive, operands) => self.primitive(expr, primitive, operands),
            ExprKind::Cell(operation, operands) => self.cell(expr, *operation, operands),
            ExprKind::Tuple(fields) => self.tuple(expr, fields),
            ExprKind::Project(tuple, index) => self.project(expr, *tuple, *index),
            ExprKind::Ascribe { operand, .. } => self.atom(*operand),
            ExprKind::Let(bindings, body) => {
                for binding in bindings {
                    let value = self.atom(binding.value);
                    self.bind(binding.variable, value);
                }
                self.atom(*body)
            }
            ExprKind::Letrec(bindings, body) => {
                self.letrec(expr, bindings);
                self.atom(*body)
            }
            ExprKind::Sequence(effects, last) => {
                self.atoms(effects);
                self.atom(*last)
            }
            ExprKind::Time(timed) => self.step(expr, |this| {
                let (timed, _) = this.block(&mut |this| this.atom(*timed));
                (ExprKind::Time(timed), Effect::Some)
            }),
            ExprKind::If(test, [yes, no]) => {
                let test = self.atom(*test);
                self.branch(expr, test, &mut |this| this.atom(*yes), &mut |this| this.atom(*no))
            }
            ExprKind::Logic(Logic::Not, operands) => self.not(expr, operands[0]),
            ExprKind::Logic(logic, operands) => self.chain(expr, *logic == Logic::And, operands),
            ExprKind::Switch(switch) => self.switch(expr, switch),
            ExprKind::Repeat(repeat) => self.repeat(expr, repeat),
            ExprKind::Fix(_) | ExprKind::AddOrJoin(_) => unreachable!("such a form is not movable"),
        }
    }

    fn atoms(&mut self, exprs: &[ExprId]) -> Vec<Atom> {
        exprs.iter().map(|&expr| self.atom(expr)).collect()
    }

    fn branch(
        &mut self,
        expr: ExprId,
        test: Atom,
        yes: block::Body<Self>,
        no: block::Body<Self>,
    ) -> Atom {
        if let Atom::Literal(Literal::Bool(truth)) = test {
            return if truth { yes(self) } else { no(self) };
        }
        self.step(expr, |this| {
            let (test, (yes, one), (no, other)) =
                (this.mention(test), this.block(yes), this.block(no));
            (ExprKind::If(test, [yes, no]), one.max(other))
        })
    }

    /// An `and`, or else an `or`.
    fn chain(&mut self, expr: ExprId, is_and: bool, operands: &[ExprId]) -> Atom {
        let Some((&first, rest)) = operands.split_first() else {
            return Atom::Literal(Literal::Bool(is_and));
        };
        let test = self.atom(first);
        let mut go_on = |this: &mut Self| descend(|| this.chain(expr, is_and, rest));
        let mut stop = |_: &mut Self| Atom::Literal(Literal::Bool(!is_and));
        match is_and {
            _ if rest.is_empty() => test,
            true => self.branch(expr, test, &mut go_on, &mut stop),
            false => self.branch(expr, test, &mut stop, &mut go_on),
        }
    }

    fn switch(&mut self, expr: ExprId, Switch { subject, cases, branches }: &Switch) -> Atom {
        let subject = self.atom(*subject);
        if let Atom::Literal(Literal::Int(number)) = subject {
            let chosen = cases.iter().position(|case| case.contains(&number));
            return self.atom(branches[chosen.unwrap_or(cases.len())]);
        }
        self.step(expr, |this| {
            let mut switch = Switch {
                subject: this.mention(subject),
                cases: cases.clone(),
                branches: Vec::new(),
            };
            let mut effect = Effect::None;
            for &branch in branches {
                let (branch, own) = this.block(&mut |this| this.atom(branch));
                switch.branches.push(branch);
                effect = effect.max(own);
            }
            (ExprKind::Switch(Box::new(switch)), effect)
        })
    }

    fn repeat(&mut self, expr: ExprId, repeat: &Repeat) -> Atom {
        let (first, bounds) = (self.atom(repeat.accumulator.value), self.atoms(&repeat.bounds));
        self.step(expr, |this| {
            let (first, bounds) =
                (this.mention(first), [this.mention(bounds[0]), this.mention(bounds[1])]);
            let [index, carried] =
                [repeat.index, repeat.accumulator.variable].map(|it| this.declare(it));
            let body = this.loop_body(&mut |this| this.atom(repeat.body));
            let accumulator = this.draft.accumulator(carried, this.old.exprs[expr], first);
            (ExprKind::Repeat(Box::new(Repeat { index, bounds, accumulator, body })), Effect::Some)
        })
    }
}
