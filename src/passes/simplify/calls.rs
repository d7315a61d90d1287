//! Functions and calls. To inline a call is to make the steps of the function's body once more, in
//! a new *frame*, where its parameters stand for the operands' atoms.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::block::Effect;
use super::{Atom, Known, Simplifier};
use crate::base::components::on_cycles;
use crate::passes::Stage;
use crate::syntax::ast::{Binding, ExprId, ExprKind, Lambda, VariableId};
use crate::tree::Tree;
use crate::types::Head;
use crate::values::{in_order, tail_parts};

/// The most operations in a function that is inlined at any call, and in one that takes or gives a
/// closure which then need not be made.
const SMALL: usize = 16;
const MEDIUM: usize = 160;

/// A form may grow by this many operations, and by so many for each of its own.
const LEAST_ROOM: usize = 400;
const ROOM_FACTOR: usize = 4;

/// To inline a function of this size with no call in it adds nothing.
const TINY: usize = 4;

/// A tree may grow to this many times its first size, or if that is less, by this many expressions.
const GROWTH: usize = 16;
const MOST_GROWTH: usize = 100_000;

/// About how many expressions an operation has.
const EXPRS_PER_OPERATION: usize = 3;

const MOST_DEPTH: usize = 24;

/// A lambda of the old tree, with what its variables stand for.
#[derive(Clone, Copy)]
pub struct Closure {
    lambda: ExprId,
    frame: usize,
    /// It may have several uses, so to inline it is to copy it.
    is_shared: bool,
}

pub struct Frames {
    /// The first is for the top-level variables.
    all: Vec<Frame>,
    current: usize,
    atoms: FxHashMap<(usize, VariableId), Atom>,
    /// The operations that may still be copied into this form.
    room: usize,
    /// The same for the whole tree.
    total_room: usize,
}

#[derive(Clone, Copy, Default)]
struct Frame {
    /// That in which the function was made.
    parent: usize,
    /// How many inlined calls stand round it.
    depth: usize,
    is_copy: bool,
}

/// What the old tree says of each expression.
pub struct Survey {
    sizes: IndexVec<ExprId, usize>,
    has_a_call: IndexVec<ExprId, bool>,
    is_recursive: IndexVec<ExprId, bool>,
    /// It is in tail position, with a cast that waits for its value.
    pub(super) is_awaited: IndexVec<ExprId, bool>,
    pub(super) may_end_in_a_call: IndexVec<ExprId, bool>,
}

impl Frames {
    pub fn new(tree: &Tree) -> Self {
        let most = usize::min(GROWTH * tree.first_size, tree.first_size + MOST_GROWTH);
        let total_room =
            LEAST_ROOM + most.saturating_sub(tree.program().exprs.len()) / EXPRS_PER_OPERATION;
        Self {
            all: vec![Frame::default()],
            current: 0,
            atoms: FxHashMap::default(),
            room: 0,
            total_room,
        }
    }

    pub fn start_form(&mut self, size: usize) {
        (self.current, self.room) = (0, LEAST_ROOM + ROOM_FACTOR * size);
    }

    pub fn define(&mut self, variable: VariableId, atom: Atom) {
        self.atoms.insert((self.current, variable), atom);
    }

    pub fn look_up(&self, variable: VariableId) -> Atom {
        let mut frame = self.current;
        loop {
            match self.atoms.get(&(frame, variable)) {
                Some(&atom) => return atom,
                None if frame == 0 => return Atom::Variable(variable),
                None => frame = self.all[frame].parent,
            }
        }
    }

    /// Gives the frame to go back to.
    fn enter(&mut self, frame: Frame) -> usize {
        self.all.push(frame);
        std::mem::replace(&mut self.current, self.all.len() - 1)
    }
}

impl Survey {
    pub fn new(stage: &Stage) -> Self {
        let (program, movable) = (stage.program, stage.movable());
        let mut sizes = IndexVec::<ExprId, usize>::new();
        let (mut may_end_in_a_call, mut has_a_call) =
            <(IndexVec<ExprId, bool>, IndexVec<ExprId, bool>)>::default();
        for expr in &program.exprs {
            let is_free = matches!(
                expr.kind,
                ExprKind::Literal(_)
                    | ExprKind::Variable(_)
                    | ExprKind::Let(..)
                    | ExprKind::Sequence(..)
            );
            sizes.push(
                usize::from(!is_free)
                    + in_order(&expr.kind).iter().map(|&it| sizes[it]).sum::<usize>(),
            );
            let is_call = matches!(expr.kind, ExprKind::Apply(..));
            has_a_call.push(is_call || in_order(&expr.kind).iter().any(|&it| has_a_call[it]));
            may_end_in_a_call
                .push(is_call || tail_parts(&expr.kind).iter().any(|&it| may_end_in_a_call[it]));
        }
        let mut is_tail = index_vec![false; program.exprs.len()];
        let mut is_awaited = is_tail.clone();
        for (id, expr) in program.exprs.iter_enumerated().rev() {
            is_awaited[id] |= is_tail[id] && movable.target(id).is_some();
            for &part in tail_parts(&expr.kind) {
                (is_tail[part], is_awaited[part]) = (is_tail[id], is_awaited[id]);
            }
            if let ExprKind::Lambda(lambda) = &expr.kind {
                is_tail[lambda.body] = true;
            }
        }
        Self {
            sizes,
            has_a_call,
            is_recursive: recursive_lambdas(stage),
            is_awaited,
            may_end_in_a_call,
        }
    }

    pub fn size(&self, expr: ExprId) -> usize {
        self.sizes[expr]
    }
}

/// Those that lead back to themselves, by the functions that they name and that they hold.
fn recursive_lambdas(stage: &Stage) -> IndexVec<ExprId, bool> {
    let (program, tree) = (stage.program, stage.analysis().tree());
    let lambdas: Vec<ExprId> =
        program.exprs.indices().filter(|&it| program.lambda(it).is_some()).collect();
    let number = |lambda: ExprId| lambdas.binary_search(&lambda).ok();
    let mut edges = vec![Vec::new(); lambdas.len()];
    for (id, expr) in program.exprs.iter_enumerated() {
        let named = match expr.kind {
            ExprKind::Variable(variable) => stage.movable().bindings.value(variable),
            ExprKind::Lambda(_) => Some(id),
            _ => None,
        };
        if let Some((from, to)) =
            named.and_then(number).and_then(|to| Some((number(tree.function(id)?)?, to)))
        {
            edges[from].push(to);
        }
    }
    // A cycle that is cut at its named functions is cut everywhere.
    let mut is_recursive = index_vec![false; program.exprs.len()];
    for lambda in on_cycles(&edges).into_iter().map(|it| lambdas[it]) {
        is_recursive[lambda] =
            tree.parent(lambda).is_none_or(|it| matches!(stage.kind(it), ExprKind::Letrec(..)));
    }
    is_recursive
}

impl<'a> Simplifier<'a, '_> {
    pub(super) fn closure_of(&self, lambda: ExprId) -> Closure {
        Closure { lambda, frame: self.frames.current, is_shared: false }
    }

    pub(super) fn define_function(&mut self, variable: VariableId, lambda: ExprId) {
        self.known.insert(variable, Known::Closure(self.closure_of(lambda)));
        self.bind(variable, Atom::Variable(variable));
    }

    /// Lets an old variable stand for an atom.
    pub(super) fn bind(&mut self, variable: VariableId, atom: Atom) {
        if let Atom::Variable(held) = atom
            && let Some(Known::Closure(closure)) = self.known.get_mut(&held)
        {
            closure.is_shared |= self.movable.bindings.uses(variable).len() > 1;
        }
        self.frames.define(variable, atom);
    }

    /// Lets it stand for a new variable.
    pub(super) fn declare(&mut self, variable: VariableId) -> VariableId {
        let new = self.draft.new_variable(self.stage.tree.name(variable));
        self.frames.define(variable, Atom::Variable(new));
        new
    }

    pub(super) fn lambda(&mut self, expr: ExprId) -> Atom {
        let (variable, closure) = (self.draft.at(expr).new_variable("f"), self.closure_of(expr));
        self.known.insert(variable, Known::Closure(closure));
        self.blocks.add_lambda(variable, closure);
        Atom::Variable(variable)
    }

    pub(super) fn letrec(&mut self, expr: ExprId, bindings: &[Binding]) {
        let mut members = Vec::new();
        for binding in bindings {
            self.draft.at(expr);
            let (variable, closure) =
                (self.declare(binding.variable), self.closure_of(binding.value));
            self.known.insert(variable, Known::Closure(closure));
            self.bind(binding.variable, Atom::Variable(variable));
            members.push((variable, closure));
        }
        self.blocks.add_letrec(members);
    }

    /// A closure as a lambda of the new tree.
    pub(super) fn function(&mut self, closure: Closure) -> ExprId {
        let lambda = self.lambda_of(closure);
        let outer =
            self.frames.enter(Frame { parent: closure.frame, ..self.frames.all[closure.frame] });
        self.draft.at(closure.lambda);
        let parameters: Vec<_> = lambda
            .parameters
            .iter()
            .map(|&(it, slot)| (self.declare(it), self.old.slots[slot]))
            .collect();
        let body = self.function_body(&mut |this| this.atom(lambda.body));
        self.frames.current = outer;
        self.draft.at(closure.lambda).function(&parameters, self.old.slots[lambda.result], body)
    }

    pub(super) fn apply(&mut self, expr: ExprId, operator: ExprId, operands: &[ExprId]) -> Atom {
        let (function, arguments) = (self.atom(operator), self.atoms(operands));
        if let Some(&Known::Closure(closure)) = self.known_of(function)
            && !self.survey.is_awaited[expr]
            && let Some(frame) = self.frame_to_inline(closure, &arguments)
        {
            return self.inline(closure, frame, &arguments);
        }
        self.step(expr, |this| {
            let function = this.mention(function);
            (ExprKind::Apply(function, this.operands(expr, operands, &arguments)), Effect::Some)
        })
    }

    /// `None` if the call is to stay. Otherwise its room is taken.
    fn frame_to_inline(&mut self, closure: Closure, arguments: &[Atom]) -> Option<Frame> {
        let (caller, size) =
            (self.frames.all[self.frames.current], self.survey.size(closure.lambda));
        if self.survey.is_recursive[closure.lambda] || caller.depth >= MOST_DEPTH {
            return None;
        }
        let is_copy = closure.is_shared || caller.is_copy && closure.frame == 0;
        if size <= TINY && !self.survey.has_a_call[closure.lambda] {
            return Some(Frame { parent: closure.frame, depth: caller.depth + 1, is_copy });
        }
        // The C compiler inlines such a function as well as we would.
        if closure.frame == 0 && self.deals_in_scalars(closure) {
            return None;
        }
        if is_copy {
            let is_closure = |&atom: &Atom| matches!(self.known_of(atom), Some(Known::Closure(_)));
            let spares_a_closure = arguments.iter().any(is_closure) || self.gives_a_lambda(closure);
            let room = self.frames.room.min(self.frames.total_room);
            if size > room.min(if spares_a_closure { MEDIUM } else { SMALL }) {
                return None;
            }
            self.frames.room -= size;
            self.frames.total_room -= size;
        } else if closure.frame == 0 {
            self.frames.room += ROOM_FACTOR * size;
        } else {
            self.frames.room = self.frames.room.checked_sub(1)?;
        }
        let is_copy = is_copy || self.frames.all[closure.frame].is_copy;
        Some(Frame { parent: closure.frame, depth: caller.depth + 1, is_copy })
    }

    fn inline(&mut self, closure: Closure, frame: Frame, arguments: &[Atom]) -> Atom {
        let (lambda, outer) = (self.lambda_of(closure), self.frames.enter(frame));
        for (&(parameter, _), &argument) in lambda.parameters.iter().zip(arguments) {
            self.bind(parameter, argument);
        }
        let result = self.atom(lambda.body);
        self.frames.current = outer;
        result
    }

    fn deals_in_scalars(&self, closure: Closure) -> bool {
        let is_base = |&ty: &_| self.old.types.head(ty).is_some_and(Head::is_base);
        self.old.types.children(self.old.exprs[closure.lambda]).iter().all(is_base)
    }

    fn gives_a_lambda(&self, closure: Closure) -> bool {
        let mut result = self.lambda_of(closure).body;
        while let &[inner] = tail_parts(self.stage.kind(result)) {
            result = inner;
        }
        self.stage.program.lambda(result).is_some()
    }

    fn lambda_of(&self, closure: Closure) -> &'a Lambda {
        self.stage.program.lambda(closure.lambda).expect("a closure is of a lambda")
    }
}
