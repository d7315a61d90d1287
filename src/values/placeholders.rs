//! Placeholders: the literals that only hold a place.
//!
//! A literal is *idle* if nothing that it can reach would accept it: no operation, and no type that
//! Grift checks or takes a check from. A run that finishes has only carried it about, so any other
//! value does as well. It is a *placeholder* if its author cannot have meant it either: it is a
//! conventional dummy, or a cell starts with it and is then overwritten.

use index_vec::{IndexVec, index_vec};

use super::graph::{FlowGraph, StopId};
use super::{Access, Analysis, Kinds};
use crate::base::options::Mode;
use crate::check::Document;
use crate::syntax::ast::{Annotation, ExprId, ExprKind, Literal, Top};
use crate::syntax::builtins::{Action, Operand};
use crate::types::{Head, Ty};

pub struct Placeholders {
    /// What each stop, or any after it, accepts.
    accepted: IndexVec<StopId, Kinds>,
    /// The base values of each stop, apart from placeholders.
    firm: IndexVec<StopId, Kinds>,
    literals: IndexVec<ExprId, Standing>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Standing {
    Needed,
    Idle,
    Placeholder,
}

impl Placeholders {
    pub(super) fn new(analysis: &Analysis, graph: &FlowGraph) -> Self {
        let (program, flow) = (&analysis.document.program, analysis.all());
        let accepted = graph.spread_back(Demands::of_program(analysis, graph));
        let overwritten = graph.spread_back(overwritten_starts(analysis, graph));
        let is_fixed = in_letrec_values(analysis);
        let mut literals = index_vec![Standing::Needed; program.exprs.len()];
        let mut made = index_vec![Kinds::NONE; graph.stops.len()];
        for (id, expr) in program.exprs.iter_enumerated() {
            let stop = StopId::from(id);
            if let ExprKind::Literal(literal) = expr.kind
                && literal != Literal::Filler
                && expr.wrapper.is_some()
                && !is_fixed[id]
                && !is_refused_on_the_spot(analysis, id, literal.head())
                && !accepted[stop].contains(literal.head())
            {
                let is_dummy = literal.is_conventional() || overwritten[stop] != Kinds::NONE;
                literals[id] = if is_dummy { Standing::Placeholder } else { Standing::Idle };
            }
            if graph.before(stop).is_empty() && literals[id] != Standing::Placeholder {
                made[stop] = flow.of(id).bases().collect();
            }
        }
        // A record's first content may be a tag in one field, and only hold the place of another.
        for maker in program.makers() {
            let ExprKind::Cell(_, operands) = &program.exprs[maker].kind else { continue };
            let start = operands[operands.len() - 1];
            if let ExprKind::Literal(literal) = program.exprs[program.unascribed(start)].kind
                && literal.is_conventional()
                && !is_fixed[start]
            {
                made[StopId::from(program.unascribed(start))] = Kinds::NONE;
                for &part in graph.after(start.into()) {
                    made[part] |= accepted[part] & Kinds::of(literal.head());
                }
            }
        }
        let mut firm = graph.spread_on(made);
        for (stop, firm) in firm.iter_mut_enumerated() {
            *firm = *firm & graph.values(flow, stop).bases().collect();
        }
        Self { accepted, firm, literals }
    }

    pub fn is_placeholder(&self, expr: ExprId) -> bool {
        self.literals[expr] == Standing::Placeholder
    }

    pub fn is_idle(&self, expr: ExprId) -> bool {
        self.literals[expr] >= Standing::Idle
    }

    pub fn accepted(&self, stop: StopId) -> Kinds {
        self.accepted[stop]
    }

    pub fn firm_bases(&self, stop: StopId) -> Kinds {
        self.firm[stop]
    }
}

/// `(ann (ann 0 Dyn) Bool)` is how a program stops itself.
fn is_refused_on_the_spot(analysis: &Analysis, literal: ExprId, head: Head) -> bool {
    let Document { program, typing, .. } = analysis.document;
    std::iter::successors(analysis.tree().parent(literal), |&expr| analysis.tree().parent(expr))
        .take_while(|&expr| matches!(program.exprs[expr].kind, ExprKind::Ascribe { .. }))
        .any(|cast| typing.types.head(typing.exprs[cast]).is_some_and(|needed| needed != head))
}

/// Marks the first content of each cell that is written later.
fn overwritten_starts(analysis: &Analysis, graph: &FlowGraph) -> IndexVec<StopId, Kinds> {
    let (program, flow) = (&analysis.document.program, analysis.all());
    let mut is_written = index_vec![false; flow.site_count()];
    for access in program.exprs.indices().filter_map(|expr| analysis.access(expr)) {
        if access.action == Action::Write {
            flow.of(access.whole).sites().for_each(|site| is_written[site] = true);
        }
    }
    let mut starts = index_vec![Kinds::NONE; graph.stops.len()];
    for maker in program.makers().filter(|&maker| is_written[flow.made_by(maker)]) {
        if let ExprKind::Cell(_, operands) = &program.exprs[maker].kind {
            starts[StopId::from(operands[operands.len() - 1])] = Kinds::ALL;
        }
    }
    starts
}

/// Grift orders a `letrec`'s values that are no lambdas by what is in them, so they stay.
fn in_letrec_values(analysis: &Analysis) -> IndexVec<ExprId, bool> {
    let program = &analysis.document.program;
    let mut is_inside = index_vec![false; program.exprs.len()];
    for (id, expr) in program.exprs.iter_enumerated().rev() {
        is_inside[id] |= analysis.tree().parent(id).is_some_and(|parent| is_inside[parent]);
        let bindings = match &expr.kind {
            ExprKind::Letrec(bindings, _) => &bindings[..],
            ExprKind::Fix(binding) => std::slice::from_ref(binding),
            _ => &[],
        };
        for binding in bindings {
            is_inside[binding.value] = program.lambda(binding.value).is_none();
        }
    }
    is_inside
}

/// What each stop itself accepts.
struct Demands<'a> {
    analysis: &'a Analysis<'a>,
    graph: &'a FlowGraph,
    accepts: IndexVec<StopId, Kinds>,
    /// The types that a value must keep, because Grift checks them or takes a check from them.
    imposed: Vec<(StopId, Ty)>,
}

impl<'a> Demands<'a> {
    fn of_program(analysis: &'a Analysis, graph: &'a FlowGraph) -> IndexVec<StopId, Kinds> {
        let accepts = index_vec![Kinds::NONE; graph.stops.len()];
        let mut demands = Self { analysis, graph, accepts, imposed: Vec::new() };
        analysis.document.program.exprs.indices().for_each(|expr| demands.of_form(expr));
        demands.of_slots();
        demands.of_the_outside();
        demands.of_types();
        demands.accepts
    }

    fn of_form(&mut self, expr: ExprId) {
        let Document { program, typing, .. } = self.analysis.document;
        let own_type = (expr.into(), typing.exprs[expr]);
        if let Some(access) = self.analysis.access(expr) {
            self.accept(&[access.whole], access.head);
            self.of_passing(expr, access);
        }
        match &program.exprs[expr].kind {
            ExprKind::Primitive(primitive, operands) => {
                let heads = operands.iter().zip(primitive.signature().0);
                heads.for_each(|(&operand, &head)| self.accept(&[operand], head));
            }
            ExprKind::AddOrJoin(operands) => operands.iter().for_each(|&it| self.open(it.into())),
            ExprKind::Logic(_, operands) => self.accept(operands, Head::Bool),
            ExprKind::Cell(operation, operands) => {
                for (&operand, role) in operands.iter().zip(operation.operands()) {
                    match role {
                        Operand::Int => self.accept(&[operand], Head::Int),
                        Operand::Initial => self.imposed.push(own_type),
                        Operand::Cell | Operand::Stored => {}
                    }
                }
            }
            ExprKind::If(test, _) => {
                self.accept(&[*test], Head::Bool);
                self.imposed.push(own_type);
            }
            ExprKind::Switch(switch) => {
                self.accept(&[switch.subject], Head::Int);
                self.imposed.push(own_type);
            }
            ExprKind::Repeat(repeat) => {
                self.accept(&repeat.bounds, Head::Int);
                self.imposed.push(own_type);
            }
            _ => {}
        }
    }

    /// The arguments of a call, or the value that is stored in a cell.
    fn of_passing(&mut self, expr: ExprId, Access { whole, head, action, .. }: Access) {
        let (Document { program, typing, .. }, flow) =
            (self.analysis.document, self.analysis.all());
        let passed = match &program.exprs[expr].kind {
            ExprKind::Apply(_, operands) => &operands[..],
            ExprKind::Cell(_, operands) if action == Action::Write => {
                &operands[operands.len() - 1..]
            }
            _ => return,
        };
        let expected = typing.types.children(typing.exprs[whole]);
        self.imposed.extend(passed.iter().zip(expected).map(|(&value, &ty)| (value.into(), ty)));
        // A call through Dyn with the wrong number of arguments is not certain to fail.
        let is_misfit = |other: Head| {
            other != head && matches!((head, other), (Head::Function(_), Head::Function(_)))
        };
        if flow.of(whole).is_unknown() || flow.heads(flow.of(whole)).any(is_misfit) {
            passed.iter().for_each(|&value| self.open(value.into()));
        }
    }

    fn of_slots(&mut self) {
        let Document { program, typing, .. } = self.analysis.document;
        for (id, slot) in program.slots.iter_enumerated() {
            if slot.annotation != Annotation::Inferred {
                self.imposed.push((self.graph.of_slot(id), typing.slots[id]));
            }
            if slot.kept {
                self.open(self.graph.of_slot(id));
            }
        }
    }

    /// Grift echoes what has a static type, and unseen code accepts anything.
    fn of_the_outside(&mut self) {
        let (Document { program, typing, .. }, flow) =
            (self.analysis.document, self.analysis.all());
        for top in &program.tops {
            if let Top::Expression(expr) = *top {
                self.imposed.push((expr.into(), typing.exprs[expr]));
            }
        }
        program.last_expression().into_iter().for_each(|last| self.open(last.into()));
        if self.analysis.mode != Mode::Precise {
            let graph = self.graph;
            program.interface.iter().for_each(|&name| self.open(graph.of_variable(name)));
        }
        for (id, site) in flow.sites().filter(|(_, site)| site.escapes) {
            let parameters = if let Head::Function(count) = site.head { count as usize } else { 0 };
            (parameters..site.width()).for_each(|at| self.open(self.graph.part(id, at)));
        }
    }

    fn of_types(&mut self) {
        let (flow, typing) = (self.analysis.all(), &self.analysis.document.typing);
        let casts = typing.casts.iter().filter_map(|it| Some((it.expr.into(), it.target?)));
        self.imposed.extend(casts);
        self.imposed.retain(|&(_, ty)| ty != Ty::DYN);
        let kind = |ty: Ty| typing.types.head(ty).map_or(Kinds::NONE, Kinds::of);
        self.imposed.iter().for_each(|&(stop, ty)| self.accepts[stop] |= kind(ty));
        let held = self.imposed.iter().map(|&(stop, ty)| (self.graph.values(flow, stop), ty, true));
        for held in flow.holdings(&typing.types, held) {
            let Some(site) = held.site else { continue };
            for (child, &ty) in typing.types.children(held.ty).iter().enumerate() {
                for position in flow.site(site).parts_typed_by(child) {
                    self.accepts[self.graph.part(site, position)] |= kind(ty);
                }
            }
        }
    }

    fn accept(&mut self, exprs: &[ExprId], head: Head) {
        exprs.iter().for_each(|&expr| self.accepts[StopId::from(expr)] |= Kinds::of(head));
    }

    fn open(&mut self, stop: StopId) {
        self.accepts[stop] = Kinds::ALL;
    }
}
