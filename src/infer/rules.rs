//! The rule table: types a well-typed program as Grift does, with a hole for each Dyn, and records
//! a flow wherever Grift could cast.

use rustc_hash::FxHashMap;

use super::graph::{Ban, Blank, Fit, Flow, Graph, Pin, Role, SlotTerms, Term, TermId};
use crate::limits::descend;
use crate::options::Options;
use crate::source::Span;
use crate::syntax::ast::{
    Annotation, Binding, ExprId, ExprKind, Lambda, Program, Repeat, SlotId, Top, TypeId, TypeKind,
};
use crate::syntax::builtins::{Action, CellOperation, Operand};
use crate::types::{Cell, Head, Name, Names};

pub fn constraints(program: &Program, options: &Options) -> Graph {
    let graph = Graph::new(program.slots.len(), program.variables.len());
    let mut rules = Rules {
        program,
        options,
        graph,
        binders: FxHashMap::default(),
        letrec_value: None,
        effects: 0,
    };
    program.slots.indices().for_each(|slot| rules.declare(slot));
    for top in &program.tops {
        match top {
            Top::Functions(bindings) => rules.recursive(bindings, false),
            Top::Value(binding) => _ = rules.bind(*binding),
            Top::Expression(expr) => rules.graph.result = Some((*expr, rules.expr(*expr))),
        }
    }
    rules.graph
}

struct Rules<'a> {
    program: &'a Program,
    options: &'a Options,
    graph: Graph,
    binders: FxHashMap<TypeId, TermId>,
    /// The enclosing `letrec` right side that is no lambda. Its casts must all stay as they are.
    letrec_value: Option<Span>,
    /// How many calls, reads, prints and writes have been passed.
    effects: usize,
}

impl Rules<'_> {
    fn expr(&mut self, expr: ExprId) -> TermId {
        descend(|| self.rule(expr))
    }

    fn rule(&mut self, expr: ExprId) -> TermId {
        match &self.program.exprs[expr].kind {
            ExprKind::Literal(literal) => TermId::base(literal.head()),
            ExprKind::Variable(variable) => self.graph.variables[*variable],
            ExprKind::Lambda(lambda) => self.lambda(lambda),
            ExprKind::Apply(operator, operands) => self.apply(*operator, operands),
            ExprKind::Primitive(primitive, operands) => {
                let (parameters, result) = primitive.signature();
                for (&operand, &parameter) in operands.iter().zip(parameters) {
                    self.cast(operand, TermId::base(parameter), Role::Operand);
                }
                self.effects += usize::from(primitive.has_effect());
                TermId::base(result)
            }
            ExprKind::Cell(operation, operands) => self.cell(expr, *operation, operands),
            ExprKind::Logic(_, operands) => {
                operands
                    .iter()
                    .for_each(|&operand| self.cast(operand, TermId::base(Head::Bool), Role::Test));
                TermId::base(Head::Bool)
            }
            ExprKind::Let(bindings, body) => {
                bindings.iter().for_each(|&binding| _ = self.bind(binding));
                self.expr(*body)
            }
            ExprKind::Letrec(bindings, body) => {
                self.recursive(bindings, true);
                self.expr(*body)
            }
            ExprKind::Fix(binding) => {
                self.recursive(&[*binding], false);
                self.graph.variables[binding.variable]
            }
            ExprKind::Sequence(effects, last) => {
                effects.iter().for_each(|&effect| _ = self.expr(effect));
                self.expr(*last)
            }
            ExprKind::Time(timed) => {
                self.effects += 1;
                self.expr(*timed)
            }
            ExprKind::If(test, branches) => {
                self.cast(*test, TermId::base(Head::Bool), Role::Test);
                self.branches(branches)
            }
            ExprKind::Switch(switch) => {
                self.cast(switch.subject, TermId::base(Head::Int), Role::Test);
                self.branches(&switch.branches)
            }
            ExprKind::Ascribe { operand, slot, .. } => self.ascribe(*operand, *slot),
            ExprKind::Repeat(repeat) => self.repeat(repeat),
            ExprKind::Tuple(fields) => {
                let contents: Vec<TermId> =
                    fields.iter().map(|&field| self.content(field)).collect();
                self.graph.fixed(Head::tuple(fields.len()), &contents)
            }
            ExprKind::Project(tuple, index) => self.project(*tuple, *index),
        }
    }

    fn lambda(&mut self, lambda: &Lambda) -> TermId {
        for &(variable, slot) in &lambda.parameters {
            self.graph.variables[variable] = self.graph.slots[slot].term;
        }
        let effects_outside = self.effects;
        self.fill(lambda.result, lambda.body, Role::Result);
        self.effects = effects_outside;
        self.signature(lambda)
    }

    fn signature(&mut self, lambda: &Lambda) -> TermId {
        let slots = lambda.parameters.iter().map(|&(_, slot)| slot).chain([lambda.result]);
        let children: Vec<TermId> = slots.map(|slot| self.graph.slots[slot].term).collect();
        self.graph.fixed(Head::function(lambda.parameters.len()), &children)
    }

    fn apply(&mut self, operator: ExprId, operands: &[ExprId]) -> TermId {
        let (_, function) = self.used_as(operator, Head::function(operands.len()), Role::Operator);
        for (position, &operand) in operands.iter().enumerate() {
            self.cast(operand, self.graph.children(function)[position], Role::Argument);
        }
        self.effects += 1;
        self.graph.children(function)[operands.len()]
    }

    fn project(&mut self, tuple: ExprId, index: usize) -> TermId {
        let source = self.expr(tuple);
        if !self.graph.is_hole(source) {
            return self.graph.children(source)[index];
        }
        let content = self.graph.hole();
        let field = self.graph.terms.push(Term::Field { index: index as u32, content });
        self.flow(tuple, source, field, Role::Container, Fit::Use);
        content
    }

    fn cell(&mut self, expr: ExprId, operation: CellOperation, operands: &[ExprId]) -> TermId {
        let head = Head::Cell(operation.cell);
        let (mut source, mut cell) = (TermId::DYN, TermId::DYN);
        let (effects_before, mut stores_an_effect) = (self.effects, false);
        for (&operand, role) in operands.iter().zip(operation.operands()) {
            match role {
                Operand::Int => self.cast(operand, TermId::base(Head::Int), Role::Operand),
                Operand::Cell => (source, cell) = self.used_as(operand, head, Role::Container),
                Operand::Initial => {
                    let content = self.content(operand);
                    cell = self.graph.fixed(head, &[content]);
                }
                Operand::Stored => {
                    let effects = self.effects;
                    self.cast(operand, self.graph.children(cell)[0], Role::Content);
                    stores_an_effect = self.effects > effects;
                }
            }
        }
        let is_variable = matches!(self.program.exprs[operands[0]].kind, ExprKind::Variable(_));
        let order_shows = stores_an_effect || !is_variable && self.effects > effects_before;
        if operation.cell == Cell::MVect
            && matches!(operation.action, Action::Read | Action::Write)
            && order_shows
        {
            self.graph.pin(source, Pin::VectorOrder(self.program.exprs[expr].span));
        }
        // Grift reads and writes a monotonic cell through a cast while its type has Dyn in it.
        if let Some(value) = self.letrec_value.filter(|_| operation.cell.is_monotonic()) {
            self.graph.pin(source, Pin::LetrecValue(value));
        }
        self.effects += usize::from(operation.action == Action::Write);
        match operation.action {
            Action::Make => cell,
            Action::Read => self.graph.children(cell)[0],
            Action::Write => TermId::base(Head::Unit),
            Action::Length => TermId::base(Head::Int),
        }
    }

    /// An ascription to Dyn never takes a third type, so that a wrap stays a wrap on the next run.
    fn ascribe(&mut self, operand: ExprId, slot: SlotId) -> TermId {
        let (source, target) = (self.expr(operand), self.graph.slots[slot].term);
        let fit = if self.graph.is_hole(target) { Fit::SameOrDyn } else { Fit::Cast };
        self.flow(operand, source, target, Role::Ascription, fit);
        target
    }

    fn repeat(&mut self, repeat: &Repeat) -> TermId {
        repeat
            .bounds
            .iter()
            .for_each(|&bound| self.cast(bound, TermId::base(Head::Int), Role::Operand));
        self.graph.variables[repeat.index] = TermId::base(Head::Int);
        let accumulator = self.bind(repeat.accumulator);
        self.cast(repeat.body, accumulator, Role::Binding);
        accumulator
    }

    fn branches(&mut self, branches: &[ExprId]) -> TermId {
        let sources: Vec<TermId> = branches.iter().map(|&branch| self.expr(branch)).collect();
        let joined = sources
            .iter()
            .fold(sources[0], |joined, &next| self.join(joined, next, &mut FxHashMap::default()));
        let (target, fit) = if self.graph.is_hole(joined) {
            (self.graph.hole(), Fit::Follow)
        } else {
            (joined, Fit::Join)
        };
        for (&branch, source) in branches.iter().zip(sources) {
            self.flow(branch, source, target, Role::Branch, fit);
        }
        target
    }

    /// The more precise of two consistent types, position by position.
    fn join(
        &mut self,
        left: TermId,
        right: TermId,
        joined: &mut FxHashMap<(TermId, TermId), TermId>,
    ) -> TermId {
        let head = match (self.graph.head(left), self.graph.head(right)) {
            (None, Some(_)) => return right,
            (Some(head), Some(_)) if left != right => head,
            _ => return left,
        };
        if let Some(&known) = joined.get(&(left, right)) {
            return known;
        }
        let term = self.graph.hole();
        joined.insert((left, right), term);
        let child = |index| {
            descend(|| {
                self.join(
                    self.graph.children(left)[index],
                    self.graph.children(right)[index],
                    joined,
                )
            })
        };
        let children: Vec<TermId> = (0..head.child_count()).map(child).collect();
        self.graph.define(term, head, &children);
        term
    }

    fn bind(&mut self, binding: Binding) -> TermId {
        let term = match binding.slot {
            Some(slot) => self.fill(slot, binding.value, Role::Binding),
            None => self.expr(binding.value),
        };
        self.graph.variables[binding.variable] = term;
        term
    }

    fn recursive(&mut self, bindings: &[Binding], is_letrec: bool) {
        for &binding in bindings {
            self.graph.variables[binding.variable] = match self.program.self_typed(binding) {
                Some(lambda) => self.signature(lambda),
                None => binding.slot.map_or(TermId::DYN, |slot| self.graph.slots[slot].term),
            };
        }
        for &binding in bindings {
            let outer = self.letrec_value;
            if is_letrec && self.program.lambda(binding.value).is_none() {
                self.letrec_value = Some(self.program.exprs[binding.value].span);
            }
            self.bind(binding);
            self.letrec_value = outer;
        }
    }

    /// The type of a box's, vector's or tuple's content, which Grift takes from the expression.
    fn content(&mut self, expr: ExprId) -> TermId {
        let source = self.expr(expr);
        if !self.graph.is_hole(source) {
            return source;
        }
        let content = self.graph.hole();
        self.flow(expr, source, content, Role::Content, Fit::Follow);
        content
    }

    /// Returns the type of `expr`, and a type with `head` whose children are that type's.
    fn used_as(&mut self, expr: ExprId, head: Head, role: Role) -> (TermId, TermId) {
        let source = self.expr(expr);
        if !self.graph.is_hole(source) {
            return (source, source);
        }
        let children: Vec<TermId> = (0..head.child_count()).map(|_| self.graph.hole()).collect();
        let target = self.graph.fixed(head, &children);
        self.flow(expr, source, target, role, Fit::Use);
        (source, target)
    }

    fn cast(&mut self, expr: ExprId, target: TermId, role: Role) {
        let source = self.expr(expr);
        self.flow(expr, source, target, role, Fit::Cast);
    }

    fn flow(&mut self, expr: ExprId, source: TermId, target: TermId, role: Role, fit: Fit) {
        if source == target {
            return;
        }
        if let Some(value) = self.letrec_value {
            self.graph.pin(source, Pin::LetrecValue(value));
            self.graph.pin(target, Pin::LetrecValue(value));
        }
        let expr = self.program.written_result(expr);
        let node = &self.program.exprs[expr];
        // Wrapping an ascription would add a layer on every run.
        let is_ascription = matches!(node.kind, ExprKind::Ascribe { .. });
        let may_wrap = node.wrapper == Some(Name::Ann) && !is_ascription && !self.options.rigid;
        self.graph.flows.push(Flow { source, target, expr, role, fit, may_wrap });
    }
}

/// Slots: where holes come from, and what may be written for them.
impl Rules<'_> {
    fn declare(&mut self, id: SlotId) {
        let slot = &self.program.slots[id];
        let term = match slot.annotation {
            Annotation::Written { ty, .. } => self.written(id, ty, None),
            Annotation::Dynamic => self.blank(id, None, slot.shadowed),
            Annotation::Inferred => return,
        };
        self.graph.slots[id].term = term;
        if slot.kept {
            self.graph.pin(term, Pin::Kept(slot.span()));
        }
    }

    /// `knot` is the term that the `Rec` directly around `ty` already stands for.
    fn written(&mut self, slot: SlotId, ty: TypeId, knot: Option<TermId>) -> TermId {
        match &self.program.types[ty].kind {
            TypeKind::Dyn { shadowed } => self.blank(slot, Some(ty), *shadowed),
            TypeKind::Bound(binder) => self.binders[binder],
            TypeKind::Constructor(head, _) if head.is_base() => TermId::base(*head),
            TypeKind::Constructor(head, children) => {
                let term = knot.unwrap_or_else(|| self.graph.hole());
                let children: Vec<TermId> = children
                    .iter()
                    .map(|&child| descend(|| self.written(slot, child, None)))
                    .collect();
                self.graph.define(term, *head, &children);
                term
            }
            TypeKind::Rec(body) => {
                let knot = knot.unwrap_or_else(|| self.graph.hole());
                self.binders.insert(ty, knot);
                descend(|| self.written(slot, *body, Some(knot)))
            }
        }
    }

    fn blank(&mut self, slot: SlotId, token: Option<TypeId>, shadowed: Names) -> TermId {
        let hole = self.graph.hole();
        let is_nested = token != self.program.slots[slot].written();
        self.graph.blanks.push(Blank { hole, slot, token, is_nested, shadowed });
        if shadowed.hide_a_type() && self.program.slots[slot].annotation != Annotation::Inferred {
            self.graph.bans.push((hole, Ban::Unspellable(shadowed)));
        }
        hole
    }

    /// Lets the expression that gives a slot its value flow there, and returns the slot's type.
    fn fill(&mut self, id: SlotId, value: ExprId, role: Role) -> TermId {
        let slot = &self.program.slots[id];
        if slot.annotation != Annotation::Inferred {
            self.cast(value, self.graph.slots[id].term, role);
            return self.graph.slots[id].term;
        }
        let source = self.expr(value);
        let mut term = source;
        if self.graph.is_hole(source) && !slot.kept && !slot.shadowed.contains(Name::Dyn) {
            term = self.blank(id, None, slot.shadowed);
            let fit = if slot.shadowed.hide_a_type() { Fit::SameOrDyn } else { Fit::Cast };
            self.flow(value, source, term, role, fit);
        }
        self.graph.slots[id] = SlotTerms { term, inferred: Some(source) };
        term
    }
}
