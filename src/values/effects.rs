//! What evaluating an expression may do, besides giving a value or failing.

use std::ops::BitOrAssign;

use index_vec::{IndexVec, index_vec};

use super::tree::in_order;
use super::{Analysis, CallGraph, SiteId};
use crate::syntax::ast::{ExprId, ExprKind};
use crate::syntax::builtins::{Action, Primitive};
use crate::types::Head;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Effects {
    pub takes_input: bool,
    pub prints: bool,
    pub may_not_return: bool,
    /// It calls code that we cannot see, and so may do anything.
    pub is_unknown: bool,
    pub writes_monotonic: bool,
    reads: Cells,
    writes: Cells,
}

/// A bit for each site of a cell that is ever written. Past 64, sites share bits.
type Cells = u64;

impl Effects {
    /// Whether a run that fails after this shows the same as one that fails before it.
    pub fn is_quiet(self) -> bool {
        !(self.prints || self.may_not_return || self.is_unknown)
    }

    /// Whether doing it twice could differ from doing it once.
    pub fn changes_anything(self) -> bool {
        self.takes_input || self.prints || self.is_unknown || self.writes != 0
    }

    /// Whether the order of the two is seen to matter, in a run that finishes.
    pub fn clashes_with(self, other: Self) -> bool {
        self.takes_input && other.takes_input
            || self.prints && other.prints
            || self.writes & (other.reads | other.writes) != 0
            || self.reads & other.writes != 0
    }

    /// The same, allowing for whatever unseen code may do.
    pub fn may_clash_with(self, other: Self) -> bool {
        let touches_state = |effects: Self| effects.changes_anything() || effects.reads != 0;
        self.clashes_with(other)
            || self.is_unknown && touches_state(other)
            || other.is_unknown && touches_state(self)
    }
}

impl BitOrAssign for Effects {
    fn bitor_assign(&mut self, other: Self) {
        self.takes_input |= other.takes_input;
        self.prints |= other.prints;
        self.may_not_return |= other.may_not_return;
        self.is_unknown |= other.is_unknown;
        self.writes_monotonic |= other.writes_monotonic;
        self.reads |= other.reads;
        self.writes |= other.writes;
    }
}

pub fn of_program(analysis: &Analysis) -> IndexVec<ExprId, Effects> {
    // The tree goes first, since another thread may still be at work on the flow.
    let (program, tree, flow) = (&analysis.document.program, analysis.tree(), analysis.all());
    let bits = cell_bits(analysis);
    let mut effects: IndexVec<ExprId, Effects> =
        program.exprs.iter().map(|expr| own(analysis, &bits, &expr.kind)).collect();

    let mut functions = index_vec![Effects::default(); flow.site_count()];
    for (expr, &own) in effects.iter_enumerated().filter(|(_, own)| **own != Effects::default()) {
        if let Some(function) = tree.function(expr) {
            functions[flow.made_by(function)] |= own;
        }
    }
    for group in analysis.calls().groups() {
        let mut shared = Effects { may_not_return: group.is_recursive, ..Effects::default() };
        group.functions.iter().for_each(|&function| shared |= functions[function]);
        for &function in &group.functions {
            functions[function] = shared;
            let callers = analysis.calls().callers(function).iter();
            for caller in callers.filter_map(|&call| tree.function(call)) {
                functions[flow.made_by(caller)] |= shared;
            }
        }
    }

    for (id, expr) in
        program.exprs.iter_enumerated().filter(|&(id, _)| program.lambda(id).is_none())
    {
        let mut whole = effects[id];
        CallGraph::callees(program, flow, id).for_each(|callee| whole |= functions[callee]);
        in_order(&expr.kind).into_iter().for_each(|part| whole |= effects[part]);
        effects[id] = whole;
    }
    effects
}

/// What a form does itself, apart from its operands and the functions that it calls.
fn own(analysis: &Analysis, bits: &IndexVec<SiteId, Cells>, kind: &ExprKind) -> Effects {
    let mut effects = Effects::default();
    match kind {
        ExprKind::Apply(operator, _) => {
            effects.is_unknown = analysis.all().of(*operator).is_unknown()
        }
        ExprKind::Time(_) => effects.prints = true,
        ExprKind::Primitive(Primitive::Read(head), _) => {
            // At the end of the input, reading a character prints a message.
            (effects.takes_input, effects.prints) = (true, *head == Head::Char)
        }
        ExprKind::Primitive(primitive, _) => effects.prints = primitive.has_effect(),
        ExprKind::Cell(operation, operands) => {
            let values = analysis.all().of(operands[0]);
            let cells = match values.is_unknown() {
                true => Cells::MAX,
                false => values.sites().fold(0, |cells, site| cells | bits[site]),
            };
            match operation.action {
                Action::Read => effects.reads = cells,
                Action::Write => {
                    (effects.writes, effects.writes_monotonic) =
                        (cells, operation.cell.is_monotonic())
                }
                Action::Make | Action::Length => {}
            }
        }
        _ => {}
    }
    effects
}

fn cell_bits(analysis: &Analysis) -> IndexVec<SiteId, Cells> {
    let flow = analysis.all();
    let written = analysis.document.program.exprs.iter().filter_map(|expr| match &expr.kind {
        ExprKind::Cell(operation, operands) if operation.action == Action::Write => {
            Some(operands[0])
        }
        _ => None,
    });
    let (mut bits, mut next): (IndexVec<SiteId, Cells>, Cells) =
        (index_vec![0; flow.site_count()], 1);
    let escaping = bits.indices().filter(|&site| flow.site(site).escapes);
    for site in written.flat_map(|cell| flow.of(cell).sites()).chain(escaping) {
        if bits[site] == 0 && matches!(flow.site(site).head, Head::Cell(_)) {
            (bits[site], next) = (next, next.rotate_left(1));
        }
    }
    bits
}
