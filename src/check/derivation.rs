//! Where each type comes from, and where each value is expected: the checker's rules, as a graph.

use index_vec::{IndexVec, index_vec};
use smallvec::{SmallVec, smallvec};

use super::Typing;
use crate::syntax::ast::{Annotation, Binding, ExprId, ExprKind, Program, SlotId, VariableId};
use crate::syntax::builtins::{Action, Operand};
use crate::types::Ty;

/// Something that has a type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Node {
    Expr(ExprId),
    Slot(SlotId),
}

/// What an expression's value is converted to: a node's type, or one child of that.
#[derive(Clone, Copy)]
pub struct Target {
    pub node: Node,
    pub child: Option<usize>,
}

/// A node, and the way into a part of its type: the positions of children, the outermost last.
pub type Part = (Node, Vec<usize>);

pub struct Derivation {
    /// The index of a `repeat` has none.
    pub binders: IndexVec<VariableId, Option<Node>>,
    /// A parameter has none.
    pub values: IndexVec<SlotId, Option<ExprId>>,
    /// `None` where nothing is expected, or always the same base type.
    pub targets: IndexVec<ExprId, Option<Target>>,
}

impl Typing {
    pub fn of(&self, node: Node) -> Ty {
        match node {
            Node::Expr(expr) => self.exprs[expr],
            Node::Slot(slot) => self.slots[slot],
        }
    }
}

impl Derivation {
    pub fn new(program: &Program) -> Self {
        let mut derivation = Self {
            binders: index_vec![None; program.variables.len()],
            values: index_vec![None; program.slots.len()],
            targets: index_vec![None; program.exprs.len()],
        };
        program.definitions().for_each(|&binding| derivation.bind(binding));
        for (id, expr) in program.exprs.iter_enumerated() {
            derivation.form(id, &expr.kind);
        }
        derivation
    }

    /// The nodes that an expression's type is made from.
    pub fn sources(&self, program: &Program, expr: ExprId) -> SmallVec<[Node; 4]> {
        let all = |exprs: &[ExprId]| exprs.iter().map(|&expr| Node::Expr(expr)).collect();
        match &program.exprs[expr].kind {
            ExprKind::Literal(_) | ExprKind::Primitive(..) | ExprKind::Logic(..) => smallvec![],
            ExprKind::Variable(variable) => self.binders[*variable].into_iter().collect(),
            ExprKind::Lambda(lambda) => {
                let parameters = lambda.parameters.iter().map(|&(_, slot)| slot);
                parameters.chain([lambda.result]).map(Node::Slot).collect()
            }
            ExprKind::Apply(one, _)
            | ExprKind::Project(one, _)
            | ExprKind::Let(_, one)
            | ExprKind::Letrec(_, one)
            | ExprKind::Sequence(_, one)
            | ExprKind::Time(one) => all(&[*one]),
            ExprKind::Cell(operation, operands) => match operation.action {
                Action::Make => all(&operands[operands.len() - 1..]),
                Action::Read => all(&operands[..1]),
                Action::Write | Action::Length => smallvec![],
            },
            ExprKind::AddOrJoin(both) | ExprKind::If(_, both) => all(both),
            ExprKind::Switch(switch) => all(&switch.branches),
            ExprKind::Tuple(fields) => all(fields),
            ExprKind::Ascribe { slot, .. } => smallvec![Node::Slot(*slot)],
            ExprKind::Fix(binding) => smallvec![binder(*binding), Node::Expr(binding.value)],
            ExprKind::Repeat(repeat) => smallvec![binder(repeat.accumulator)],
        }
    }

    /// An expression's type, and the one that is expected of it.
    pub fn sides(&self, expr: ExprId) -> Vec<Part> {
        let expected = self.targets[expr].map(|target| (target.node, Vec::from_iter(target.child)));
        expected.into_iter().chain([(Node::Expr(expr), Vec::new())]).collect()
    }

    /// The parts that one part of a node's type is made from.
    pub fn sources_of_part(&self, program: &Program, node: Node, mut way: Vec<usize>) -> Vec<Part> {
        let expr = match node {
            Node::Expr(expr) => expr,
            Node::Slot(slot) => {
                let value = self.values[slot]
                    .filter(|_| program.slots[slot].annotation == Annotation::Inferred);
                return Vec::from_iter(value.map(|value| (Node::Expr(value), way)));
            }
        };
        let mut sources = self.sources(program, expr);
        match &program.exprs[expr].kind {
            _ if program.is_maker(expr) => {
                if let Some(child) = way.pop() {
                    sources = sources.get(child).copied().into_iter().collect();
                }
            }
            ExprKind::Apply(_, operands) => way.push(operands.len()),
            &ExprKind::Project(_, field) => way.push(field),
            ExprKind::Cell(..) => way.push(0),
            _ => {}
        }
        sources.into_iter().map(|source| (source, way.clone())).collect()
    }

    fn form(&mut self, id: ExprId, kind: &ExprKind) {
        match kind {
            ExprKind::Lambda(lambda) => {
                for &(variable, slot) in &lambda.parameters {
                    self.binders[variable] = Some(Node::Slot(slot));
                }
                self.fill(lambda.result, lambda.body);
            }
            ExprKind::Apply(operator, operands) => {
                for (position, &operand) in operands.iter().enumerate() {
                    self.expect(&[operand], Node::Expr(*operator), Some(position));
                }
            }
            ExprKind::Cell(operation, operands) => {
                for (&operand, role) in operands.iter().zip(operation.operands()) {
                    if matches!(role, Operand::Stored) {
                        self.expect(&[operand], Node::Expr(operands[0]), Some(0));
                    }
                }
            }
            ExprKind::Let(bindings, _) | ExprKind::Letrec(bindings, _) => {
                bindings.iter().for_each(|&binding| self.bind(binding));
            }
            ExprKind::Fix(binding) => self.bind(*binding),
            ExprKind::Repeat(repeat) => {
                self.bind(repeat.accumulator);
                self.expect(&[repeat.body], binder(repeat.accumulator), None);
            }
            ExprKind::AddOrJoin(both) | ExprKind::If(_, both) => {
                self.expect(both, Node::Expr(id), None);
            }
            ExprKind::Switch(switch) => self.expect(&switch.branches, Node::Expr(id), None),
            ExprKind::Ascribe { operand, slot, .. } => self.fill(*slot, *operand),
            _ => {}
        }
    }

    fn bind(&mut self, binding: Binding) {
        self.binders[binding.variable] = Some(binder(binding));
        if let Some(slot) = binding.slot {
            self.fill(slot, binding.value);
        }
    }

    fn fill(&mut self, slot: SlotId, value: ExprId) {
        self.values[slot] = Some(value);
        self.expect(&[value], Node::Slot(slot), None);
    }

    fn expect(&mut self, exprs: &[ExprId], node: Node, child: Option<usize>) {
        exprs.iter().for_each(|&expr| self.targets[expr] = Some(Target { node, child }));
    }
}

fn binder(binding: Binding) -> Node {
    binding.slot.map_or(Node::Expr(binding.value), Node::Slot)
}
