//! The rule table: types a well-typed program as the checker does, with a hole for each Dyn, and records
//! a flow wherever there could be a cast.
//!
//! Each arm has its rule above it. `e : T` is the type of `e`, `S ⇝ T` is a flow, and `α` and `β`
//! are new holes. `docs/architecture.md` maps these to the rules of the paper.

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Ban, Blank, Fit, Flow, Graph, Pin, Role, SlotTerms, Term, TermId};
use crate::base::limits::descend;
use crate::base::options::Options;
use crate::syntax::ast::{
    Annotation, Binding, ExprId, ExprKind, Lambda, Program, Repeat, SlotId, Top, TypeId, TypeKind,
};
use crate::syntax::builtins::{Action, CellOperation, Operand};
use crate::types::{Head, Names};

/// Each lambda in `loose` may give up the type of its result, and each tuple those of its fields.
pub fn constraints(program: &Program, options: &Options, loose: &FxHashSet<ExprId>) -> Graph {
    let mut rules = Rules {
        program,
        options,
        loose,
        graph: Graph::new(program, options.recursive_types),
        binders: FxHashMap::default(),
    };
    program.slots.indices().for_each(|slot| rules.declare(slot));
    for top in &program.tops {
        match top {
            Top::Functions(bindings) => rules.recursive(bindings),
            Top::Value(binding) => _ = rules.bind(*binding),
            Top::Expression(expr) => _ = rules.expr(*expr),
        }
    }
    rules.graph
}

struct Rules<'a> {
    program: &'a Program,
    options: &'a Options,
    loose: &'a FxHashSet<ExprId>,
    graph: Graph,
    binders: FxHashMap<TypeId, TermId>,
}

impl Rules<'_> {
    fn expr(&mut self, expr: ExprId) -> TermId {
        let term = descend(|| self.rule(expr));
        self.graph.exprs[expr] = term;
        term
    }

    fn rule(&mut self, expr: ExprId) -> TermId {
        match &self.program.exprs[expr].kind {
            // c : ty(c)
            ExprKind::Literal(literal) => TermId::base(literal.head()),
            // x : Γ(x)
            ExprKind::Variable(variable) => self.graph.variables[*variable],
            // x : S ⊢ e : T,  T ⇝ R   ⟹   (lambda ([x : S]) : R e) : (S -> R)
            ExprKind::Lambda(lambda) => self.lambda(lambda, self.loose.contains(&expr)),
            // f : F,  F ⇝ (α -> β),  e : S,  S ⇝ α   ⟹   (f e) : β
            ExprKind::Apply(operator, operands) => self.apply(*operator, operands),
            // p : (B -> C),  e : S,  S ⇝ B   ⟹   (p e) : C
            ExprKind::Primitive(primitive, operands) => {
                let (parameters, result) = primitive.signature();
                for (&operand, &parameter) in operands.iter().zip(parameters) {
                    self.cast(operand, TermId::base(parameter), Role::Operand);
                }
                TermId::base(result)
            }
            // a : S,  b : T,  S ⇝ α,  T ⇝ α,  α is Dyn or both S and T   ⟹   a +? b : α
            ExprKind::AddOrJoin(operands) => self.same_or_dyn(*operands, Role::Operand),
            // e : S,  S ⇝ α   ⟹   (box e) : (Ref α)
            // b : B,  B ⇝ (Ref α),  e : S,  S ⇝ α   ⟹   (unbox b) : α,  (box-set! b e) : Unit
            ExprKind::Cell(operation, operands) => self.cell(*operation, operands),
            // e : S,  S ⇝ Bool   ⟹   (and e ...) : Bool
            ExprKind::Logic(_, operands) => {
                operands
                    .iter()
                    .for_each(|&operand| self.cast(operand, TermId::base(Head::Bool), Role::Test));
                TermId::base(Head::Bool)
            }
            // e : S,  S ⇝ X,  x : X ⊢ b : T   ⟹   (let ([x : X e]) b) : T
            ExprKind::Let(bindings, body) => {
                bindings.iter().for_each(|&binding| _ = self.bind(binding));
                self.expr(*body)
            }
            // The same, with x in scope in e
            ExprKind::Letrec(bindings, body) => {
                self.recursive(bindings);
                self.expr(*body)
            }
            // f : F ⊢ e : S,  S ⇝ F   ⟹   (fix f : F e) : F
            ExprKind::Fix(binding) => {
                self.recursive(&[*binding]);
                self.graph.variables[binding.variable]
            }
            // e : T   ⟹   (begin ... e) : T
            ExprKind::Sequence(effects, last) => {
                effects.iter().for_each(|&effect| _ = self.expr(effect));
                self.expr(*last)
            }
            // e : T   ⟹   (time e) : T
            ExprKind::Time(timed) => self.expr(*timed),
            // c : C,  C ⇝ Bool,  a : S,  b : T,  S ⇝ S ⊔ T,  T ⇝ S ⊔ T   ⟹   (if c a b) : S ⊔ T
            // In the paper's language, the branches meet as the operands of +? do
            ExprKind::If(test, branches) => {
                self.cast(*test, TermId::base(Head::Bool), Role::Test);
                match self.program.language.joins_branches() {
                    true => self.branches(branches),
                    false => self.same_or_dyn(*branches, Role::Branch),
                }
            }
            // The same, on an Int
            ExprKind::Switch(switch) => {
                self.cast(switch.subject, TermId::base(Head::Int), Role::Test);
                self.branches(&switch.branches)
            }
            // e : S,  S ⇝ T   ⟹   (ann e T) : T
            ExprKind::Ascribe { operand, slot, .. } => self.ascribe(*operand, *slot),
            // e : S,  S ⇝ A,  i : Int, a : A ⊢ b : T,  T ⇝ A   ⟹   (repeat (i m n) (a : A e) b) : A
            ExprKind::Repeat(repeat) => self.repeat(repeat),
            // e : S,  S ⇝ α   ⟹   (tuple e ...) : (Tuple α ...)
            ExprKind::Tuple(fields) => {
                let is_loose = self.loose.contains(&expr);
                let contents: Vec<TermId> =
                    fields.iter().map(|&field| self.content(field, is_loose)).collect();
                self.graph.fixed(Head::tuple(fields.len()), &contents)
            }
            // e : S,  S ⇝ a tuple whose field i is α   ⟹   (tuple-proj e i) : α
            ExprKind::Project(tuple, index) => self.project(*tuple, *index),
        }
    }

    fn lambda(&mut self, lambda: &Lambda, is_loose: bool) -> TermId {
        for &(variable, slot) in &lambda.parameters {
            self.graph.variables[variable] = self.graph.slots[slot].term;
        }
        self.fill(lambda.result, lambda.body, Role::Result, is_loose);
        self.signature(lambda)
    }

    fn signature(&mut self, lambda: &Lambda) -> TermId {
        let slots = lambda.parameters.iter().map(|&(_, slot)| slot).chain([lambda.result]);
        let children: Vec<TermId> = slots.map(|slot| self.graph.slots[slot].term).collect();
        self.graph.fixed(Head::function(lambda.parameters.len()), &children)
    }

    fn apply(&mut self, operator: ExprId, operands: &[ExprId]) -> TermId {
        let function = self.used_as(operator, Head::function(operands.len()), Role::Operator);
        for (position, &operand) in operands.iter().enumerate() {
            self.cast(operand, self.graph.children(function)[position], Role::Argument);
        }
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

    fn cell(&mut self, operation: CellOperation, operands: &[ExprId]) -> TermId {
        let (head, mut cell) = (Head::Cell(operation.cell), TermId::DYN);
        for (&operand, role) in operands.iter().zip(operation.operands()) {
            match role {
                Operand::Int => self.cast(operand, TermId::base(Head::Int), Role::Operand),
                Operand::Cell => cell = self.used_as(operand, head, Role::Container),
                Operand::Initial => {
                    let content = self.content(operand, false);
                    cell = self.graph.fixed(head, &[content]);
                }
                Operand::Stored => self.cast(operand, self.graph.children(cell)[0], Role::Content),
            }
        }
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
        let target = if self.graph.is_hole(joined) { self.graph.hole() } else { joined };
        // Of branches that were all Dyn, one gives the join its type. A read from Dyn has none to give.
        let is_read = |branch: ExprId| {
            matches!(self.program.exprs[branch].kind, ExprKind::Project(..) | ExprKind::Cell(..))
        };
        let leader =
            branches.iter().copied().find(|&branch| !is_read(branch)).unwrap_or(branches[0]);
        for (&branch, source) in branches.iter().zip(sources) {
            let fit = match branch {
                _ if target == joined => Fit::Join,
                _ if branch == leader => Fit::Follow,
                _ => Fit::Beside,
            };
            self.flow(branch, source, target, Role::Branch, fit);
        }
        target
    }

    fn same_or_dyn(&mut self, both: [ExprId; 2], role: Role) -> TermId {
        let sources = both.map(|expr| self.expr(expr));
        if sources[0] == sources[1] {
            return sources[0];
        }
        let target = self.graph.hole();
        for (expr, source) in both.into_iter().zip(sources) {
            self.flow(expr, source, target, role, Fit::SameOrDyn);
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
            Some(slot) => self.fill(slot, binding.value, Role::Binding, false),
            None => self.expr(binding.value),
        };
        self.graph.variables[binding.variable] = term;
        term
    }

    fn recursive(&mut self, bindings: &[Binding]) {
        for &binding in bindings {
            self.graph.variables[binding.variable] = match self.program.self_typed(binding) {
                Some(lambda) => self.signature(lambda),
                None => binding.slot.map_or(TermId::DYN, |slot| self.graph.slots[slot].term),
            };
        }
        bindings.iter().for_each(|&binding| _ = self.bind(binding));
    }

    /// The type of a box's, vector's or tuple's content, which Grift takes from the expression.
    fn content(&mut self, expr: ExprId, is_loose: bool) -> TermId {
        let source = self.expr(expr);
        if !(self.graph.is_hole(source) || is_loose && self.may_wrap(expr)) {
            return source;
        }
        let content = self.graph.hole();
        self.graph.infers(content, source);
        self.flow(expr, source, content, Role::Content, Fit::Follow);
        content
    }

    /// A type with `head`, whose children are those of the type of `expr`.
    fn used_as(&mut self, expr: ExprId, head: Head, role: Role) -> TermId {
        let source = self.expr(expr);
        if self.graph.head(source) == Some(head) {
            return source;
        }
        let children: Vec<TermId> = (0..head.child_count()).map(|_| self.graph.hole()).collect();
        let target = self.graph.fixed(head, &children);
        self.flow(expr, source, target, role, Fit::Use);
        target
    }

    fn cast(&mut self, expr: ExprId, target: TermId, role: Role) {
        let source = self.expr(expr);
        self.flow(expr, source, target, role, Fit::Cast);
    }

    fn flow(&mut self, expr: ExprId, source: TermId, target: TermId, role: Role, fit: Fit) {
        if source == target {
            return;
        }
        let expr = self.program.written_result(expr);
        let defers_clashes = self.program.language.defers_clashes();
        // A cast between types that clash already means the same as two, by way of Dyn.
        if defers_clashes && self.graph.clash(source, target) {
            self.flow(expr, source, TermId::DYN, role, Fit::Cast);
            return self.flow(expr, TermId::DYN, target, role, Fit::Cast);
        }
        let may_wrap = self.may_wrap(expr) || defers_clashes && matches!(fit, Fit::Cast | Fit::Use);
        self.graph.flows.push(Flow { source, target, expr, role, fit, may_wrap });
    }

    fn may_wrap(&self, expr: ExprId) -> bool {
        self.program.exprs[expr].takes_a_wrap() && !self.options.rigid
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
        self.graph.blanks.push(Blank { hole, slot, token, shadowed });
        if shadowed.hide_a_type() && self.program.slots[slot].annotation != Annotation::Inferred {
            self.graph.bans.push((hole, Ban::Unspellable(shadowed)));
        }
        hole
    }

    /// Lets the expression that gives a slot its value flow there, and returns the slot's type.
    fn fill(&mut self, id: SlotId, value: ExprId, role: Role, is_loose: bool) -> TermId {
        let slot = &self.program.slots[id];
        if slot.annotation != Annotation::Inferred {
            self.cast(value, self.graph.slots[id].term, role);
            return self.graph.slots[id].term;
        }
        let source = self.expr(value);
        let mut term = source;
        let is_open = self.graph.is_hole(source) || is_loose && !slot.shadowed.hide_a_type();
        if is_open && self.program.has_place(id) && !slot.kept && !slot.shadowed.hide_dyn() {
            term = self.blank(id, None, slot.shadowed);
            self.graph.infers(term, source);
            let fit = if slot.shadowed.hide_a_type() { Fit::SameOrDyn } else { Fit::Cast };
            self.flow(value, source, term, role, fit);
        }
        self.graph.slots[id] = SlotTerms { term, inferred: Some(source) };
        term
    }
}
