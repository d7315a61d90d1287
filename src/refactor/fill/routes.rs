//! Where a literal can go, and what would accept it there.
//!
//! Value flow knows that an Int arrives, but not which. Its functions, tuples and cells say which
//! places feed which, and along those steps one literal can be followed.

use std::collections::VecDeque;

use index_vec::{IndexVec, define_index_type, index_vec};

use crate::base::options::Mode;
use crate::check::Document;
use crate::syntax::ast::{Annotation, Binding, ExprId, ExprKind, SlotId, Top, VariableId};
use crate::syntax::builtins::{Action, CellOperation, Operand};
use crate::types::{Head, Ty};
use crate::values::{Analysis, SiteId, ValueFlow, Values, tail_parts};

define_index_type! {
    /// An expression, a variable, or a part of a function, tuple or cell.
    pub struct Station = u32;
}

/// A set of base types.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Bases(u8);

impl Bases {
    pub const NONE: Self = Self(0);
    const ALL: Self = Self(u8::MAX);

    fn of(head: Head) -> Self {
        if head.is_base() { Self(1 << head.base_index()) } else { Self::NONE }
    }

    pub fn contains(self, head: Head) -> bool {
        self.0 & Self::of(head).0 != 0
    }

    /// Says whether any is new.
    fn add(&mut self, more: Self) -> bool {
        let all = Self(self.0 | more.0);
        std::mem::replace(self, all) != all
    }
}

pub struct Routes<'a> {
    document: &'a Document,
    flow: &'a ValueFlow,
    first_parts: IndexVec<SiteId, Station>,
    /// The values of each part, in order.
    parts: Vec<Values>,
    nothing: Values,
    forward: Steps,
    backward: Steps,
    /// What each place itself accepts.
    accepts: IndexVec<Station, Bases>,
    /// The types that a value must keep, because Grift checks them or takes a check from them.
    imposed: Vec<(Station, Ty)>,
    steps: Vec<(Station, Station)>,
}

impl<'a> Routes<'a> {
    pub fn new(analysis: &'a Analysis, mode: Mode) -> Self {
        let (document, flow) = (analysis.document, analysis.all());
        let program = &document.program;
        let first = program.exprs.len() + program.variables.len();
        let (mut first_parts, mut parts) = (IndexVec::new(), Vec::new());
        for site in (0..flow.site_count()).map(|id| flow.site(SiteId::new(id))) {
            first_parts.push(Station::new(first + parts.len()));
            let made = flow.made(site.maker);
            parts.extend((0..site.head.child_count()).map(|at| flow.part(&made, site.head, at)));
        }
        let mut routes = Self {
            document,
            flow,
            accepts: index_vec![Bases::NONE; first + parts.len()],
            first_parts,
            parts,
            nothing: Values::default(),
            forward: Steps::default(),
            backward: Steps::default(),
            imposed: Vec::new(),
            steps: Vec::new(),
        };
        program.exprs.indices().for_each(|expr| routes.rule(expr));
        routes.top_level(mode);
        routes.impose_types();
        let (count, steps) = (routes.accepts.len(), std::mem::take(&mut routes.steps));
        routes.backward = Steps::new(count, steps.iter().map(|&(from, to)| (to, from)).collect());
        routes.forward = Steps::new(count, steps);
        routes
    }

    pub fn expr(&self, expr: ExprId) -> Station {
        Station::new(expr.index())
    }

    fn variable(&self, variable: VariableId) -> Station {
        Station::new(self.document.program.exprs.len() + variable.index())
    }

    pub fn part(&self, site: SiteId, position: usize) -> Station {
        self.first_parts[site] + position
    }

    /// A variable counts as empty: its uses have its values.
    pub fn values(&self, place: Station) -> &Values {
        match place.index().checked_sub(self.accepts.len() - self.parts.len()) {
            Some(part) => &self.parts[part],
            None if place.index() >= self.document.program.exprs.len() => &self.nothing,
            None => self.flow.of(ExprId::new(place.index())),
        }
    }

    /// For each place, what it or any place after it accepts.
    pub fn accepted(&self) -> IndexVec<Station, Bases> {
        self.backward.spread(self.accepts.clone())
    }

    /// For each place, the base types that get there from the expressions that `count`.
    pub fn bases_from(&self, count: impl Fn(ExprId) -> bool) -> IndexVec<Station, Bases> {
        let mut bases = index_vec![Bases::NONE; self.accepts.len()];
        for expr in self.document.program.exprs.indices().filter(|&expr| count(expr)) {
            let place = self.expr(expr);
            let is_source = match self.document.program.exprs[expr].kind {
                ExprKind::Variable(variable) => {
                    self.backward.from(self.variable(variable)).is_empty()
                }
                _ => self.backward.from(place).is_empty(),
            };
            for head in self.values(place).bases().filter(|_| is_source) {
                bases[place].add(Bases::of(head));
            }
        }
        self.forward.spread(bases)
    }

    /// For each place, the first place at or after it that passes `test`.
    pub fn nearest(&self, test: impl Fn(Station) -> bool) -> IndexVec<Station, Option<Station>> {
        let mut nearest: IndexVec<Station, _> =
            self.accepts.indices().map(|place| test(place).then_some(place)).collect();
        let mut pending: VecDeque<Station> = nearest.iter().flatten().copied().collect();
        while let Some(place) = pending.pop_front() {
            for &before in self.backward.from(place) {
                if nearest[before].is_none() {
                    nearest[before] = nearest[place];
                    pending.push_back(before);
                }
            }
        }
        nearest
    }

    fn rule(&mut self, expr: ExprId) {
        let Document { program, typing, .. } = self.document;
        let (kind, here) = (&program.exprs[expr].kind, self.expr(expr));
        tail_parts(kind).iter().for_each(|&part| self.step(part, here));
        match kind {
            ExprKind::Literal(_) | ExprKind::Sequence(..) => {}
            ExprKind::Variable(variable) => self.steps.push((self.variable(*variable), here)),
            ExprKind::Lambda(lambda) => {
                let site = self.flow.made_by(expr);
                for (position, &(variable, slot)) in lambda.parameters.iter().enumerate() {
                    self.steps.push((self.part(site, position), self.variable(variable)));
                    self.imposed.push((self.part(site, position), typing.slots[slot]));
                    self.open_if_kept(slot, self.variable(variable));
                }
                self.step(lambda.body, self.part(site, lambda.parameters.len()));
                self.fill(lambda.result, lambda.body);
            }
            ExprKind::Apply(operator, operands) => {
                let head = Head::function(operands.len());
                for (position, &operand) in operands.iter().enumerate() {
                    self.write(*operator, head, position, operand);
                }
                self.read(*operator, head, operands.len(), here);
            }
            ExprKind::Primitive(primitive, operands) => {
                let heads = operands.iter().zip(primitive.signature().0);
                heads.for_each(|(&operand, &head)| self.accept(operand, Bases::of(head)));
            }
            ExprKind::AddOrJoin(operands) => {
                operands.iter().for_each(|&operand| self.accept(operand, Bases::ALL))
            }
            ExprKind::Logic(_, operands) => {
                operands.iter().for_each(|&operand| self.accept(operand, Bases::of(Head::Bool)))
            }
            ExprKind::Cell(operation, operands) => self.cell(expr, *operation, operands),
            ExprKind::Let(bindings, _) | ExprKind::Letrec(bindings, _) => {
                bindings.iter().for_each(|&binding| self.bind(binding))
            }
            ExprKind::Fix(binding) => {
                self.bind(*binding);
                self.step(binding.value, here);
            }
            ExprKind::Time(timed) => self.step(*timed, here),
            ExprKind::If(test, _) => {
                self.accept(*test, Bases::of(Head::Bool));
                self.imposed.push((self.expr(expr), typing.exprs[expr]));
            }
            ExprKind::Switch(switch) => {
                self.accept(switch.subject, Bases::of(Head::Int));
                self.imposed.push((self.expr(expr), typing.exprs[expr]));
            }
            ExprKind::Ascribe { operand, slot, .. } => self.fill(*slot, *operand),
            ExprKind::Repeat(repeat) => {
                repeat.bounds.iter().for_each(|&bound| self.accept(bound, Bases::of(Head::Int)));
                let accumulator = self.variable(repeat.accumulator.variable);
                self.bind(repeat.accumulator);
                self.step(repeat.body, accumulator);
                self.steps.push((accumulator, here));
                self.imposed.push((self.expr(expr), typing.exprs[expr]));
            }
            ExprKind::Tuple(fields) => {
                let site = self.flow.made_by(expr);
                for (position, &field) in fields.iter().enumerate() {
                    self.step(field, self.part(site, position));
                }
            }
            ExprKind::Project(tuple, index) => self.read(*tuple, Head::Tuple(0), *index, here),
        }
    }

    fn cell(&mut self, expr: ExprId, operation: CellOperation, operands: &[ExprId]) {
        let head = Head::Cell(operation.cell);
        for (&operand, role) in operands.iter().zip(operation.operands()) {
            match role {
                Operand::Int => self.accept(operand, Bases::of(Head::Int)),
                Operand::Stored => self.write(operands[0], head, 0, operand),
                Operand::Initial => {
                    self.write(expr, head, 0, operand);
                    self.imposed.push((self.expr(expr), self.document.typing.exprs[expr]));
                }
                Operand::Cell if operation.action == Action::Read => {
                    self.read(operand, head, 0, self.expr(expr))
                }
                Operand::Cell => {}
            }
        }
    }

    /// Grift echoes what has a static type, and unseen code accepts anything.
    fn top_level(&mut self, mode: Mode) {
        let Document { program, typing, .. } = self.document;
        program.definitions().for_each(|&binding| self.bind(binding));
        for top in &program.tops {
            if let Top::Expression(expr) = *top {
                self.imposed.push((self.expr(expr), typing.exprs[expr]));
            }
        }
        program.last_expression().into_iter().for_each(|last| self.accept(last, Bases::ALL));
        for &variable in program.interface.iter().filter(|_| mode != Mode::Precise) {
            let place = self.variable(variable);
            self.accepts[place] = Bases::ALL;
        }
        for id in self.first_parts.indices().filter(|&id| self.flow.site(id).escapes) {
            let head = self.flow.site(id).head;
            let parameters = if let Head::Function(count) = head { count as usize } else { 0 };
            for position in parameters..head.child_count() {
                self.accepts[self.first_parts[id] + position] = Bases::ALL;
            }
        }
    }

    fn impose_types(&mut self) {
        let (flow, typing) = (self.flow, &self.document.typing);
        let mut imposed = std::mem::take(&mut self.imposed);
        imposed.extend(
            typing.casts.iter().filter_map(|cast| Some((self.expr(cast.expr), cast.target?))),
        );
        let base = |ty: Ty| typing.types.head(ty).map_or(Bases::NONE, Bases::of);
        imposed.iter().for_each(|&(place, ty)| _ = self.accepts[place].add(base(ty)));
        let held = imposed.iter().map(|&(place, ty)| (self.values(place), ty, true));
        let holdings = flow.holdings(&typing.types, held).into_iter();
        for (site, ty) in holdings.filter_map(|held| Some((held.site?, held.ty))) {
            let children = (0..flow.site(site).head.child_count()).zip(typing.types.children(ty));
            for (position, &child) in children {
                self.accepts[self.first_parts[site] + position].add(base(child));
            }
        }
    }

    fn bind(&mut self, binding: Binding) {
        self.step(binding.value, self.variable(binding.variable));
        binding.slot.into_iter().for_each(|slot| self.fill(slot, binding.value));
    }

    fn fill(&mut self, slot: SlotId, value: ExprId) {
        let Document { program, typing, .. } = self.document;
        if program.slots[slot].annotation != Annotation::Inferred {
            self.imposed.push((self.expr(value), typing.slots[slot]));
        }
        self.open_if_kept(slot, self.expr(value));
    }

    fn open_if_kept(&mut self, slot: SlotId, place: Station) {
        if self.document.program.slots[slot].kept {
            self.accepts[place] = Bases::ALL;
        }
    }

    fn read(&mut self, whole: ExprId, head: Head, position: usize, to: Station) {
        let parts: Vec<Station> = self.parts_of(whole, head, position).collect();
        self.steps.extend(parts.into_iter().map(|part| (part, to)));
    }

    fn write(&mut self, whole: ExprId, head: Head, position: usize, value: ExprId) {
        let typing = &self.document.typing;
        if let Some(&expected) = typing.types.children(typing.exprs[whole]).get(position) {
            self.imposed.push((self.expr(value), expected));
        }
        // A call through Dyn with the wrong number of arguments is not certain to fail.
        let values = self.flow.of(whole);
        let is_misfit = |other: Head| {
            other != head && matches!((head, other), (Head::Function(_), Head::Function(_)))
        };
        if values.is_unknown() || self.flow.heads(values).any(is_misfit) {
            self.accept(value, Bases::ALL);
        }
        let parts: Vec<Station> = self.parts_of(whole, head, position).collect();
        parts.into_iter().for_each(|part| self.step(value, part));
    }

    fn parts_of(
        &self,
        whole: ExprId,
        head: Head,
        position: usize,
    ) -> impl Iterator<Item = Station> {
        let has_part = move |&site: &SiteId| match (self.flow.site(site).head, head) {
            (Head::Tuple(width), Head::Tuple(_)) => position < width as usize,
            (own, _) => own == head,
        };
        self.flow.of(whole).sites().filter(has_part).map(move |site| self.part(site, position))
    }

    fn step(&mut self, from: ExprId, to: Station) {
        self.steps.push((self.expr(from), to));
    }

    fn accept(&mut self, expr: ExprId, bases: Bases) {
        let place = self.expr(expr);
        self.accepts[place].add(bases);
    }
}

/// The places that each place leads to.
#[derive(Default)]
struct Steps {
    starts: Vec<usize>,
    targets: Vec<Station>,
}

impl Steps {
    fn new(places: usize, steps: Vec<(Station, Station)>) -> Self {
        let mut starts = vec![0; places + 1];
        steps.iter().for_each(|(from, _)| starts[from.index()] += 1);
        (0..places).for_each(|place| starts[place + 1] += starts[place]);
        let mut targets = vec![Station::new(0); steps.len()];
        for (from, to) in steps {
            starts[from.index()] -= 1;
            targets[starts[from.index()]] = to;
        }
        Self { starts, targets }
    }

    fn from(&self, place: Station) -> &[Station] {
        &self.targets[self.starts[place.index()]..self.starts[place.index() + 1]]
    }

    fn spread(&self, mut bases: IndexVec<Station, Bases>) -> IndexVec<Station, Bases> {
        let mut pending: Vec<_> = bases.indices().filter(|&at| bases[at] != Bases::NONE).collect();
        while let Some(place) = pending.pop() {
            let here = bases[place];
            pending.extend(self.from(place).iter().filter(|&&next| bases[next].add(here)));
        }
        bases
    }
}
