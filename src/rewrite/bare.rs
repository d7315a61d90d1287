//! `erase --bare`: takes away every annotation and ascription that the program can do without.
//!
//! ```text
//! (define b : (Ref Dyn) (box (ann 0 Dyn)))  (box-set! b (ann #t Dyn))
//! (define b (box (ann 0 Dyn)))  (box-set! b #t)
//! ```
//!
//! With nothing written, Grift infers types, and those may refuse a value that Dyn lets by. So all
//! is removed, and then a Dyn is put back in as few places as will do.

use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Edits;
use super::erase::{aborts, applied, loosen, loosen_all_but, removable_ascriptions};
use crate::base::options::Mode;
use crate::base::stats::Monitor;
use crate::check::{Changes, Chooser, Claim, Critic, Document, Failure, Node, Typing};
use crate::quirks::OperandOrder;
use crate::source::Sources;
use crate::syntax::ast::{ExprId, ExprKind, Program, SlotId, SlotKind};
use crate::types::{Name, Ty, Types};
use crate::values::{Analysis, Strays};

/// The annotations and the ascriptions that are to go.
struct Removals(FxHashSet<SlotId>);

pub fn erase_bare(sources: &Sources, mode: Mode) -> Result<Sources, Failure> {
    let input = Document::read(sources, &mut Monitor::default())?;
    let read = |edits: Edits| Document::read(&applied(edits, sources)?, &mut Monitor::default());
    let (loose, mut removals) = (read(loosen(&input))?, Removals::all(&input));
    let bare = read(removals.edits(&input))?;
    let own = input.program.exprs_in(&bare.program, |slot| removals.0.contains(&slot));

    let (offers, removed_for) = offers(&input.program, &removals, &own);
    let (analysis, types) = (Analysis::new(&loose, mode), Types::new(input.program.notation()));
    let mut chooser =
        Chooser::new(&bare.program, offers, types, Judge::new(&input, &analysis, &bare, &own));
    chooser.choose([]);
    let taken = chooser.taken();
    let needed = taken.annotations.keys().map(|&slot| Node::Slot(slot));
    for node in needed.chain(taken.wraps.iter().map(|&expr| Node::Expr(expr))) {
        removals.0.remove(&removed_for[&node]);
    }
    // An annotation in a `letrec` changes what Grift infers, which no trial has seen.
    let output = read(removals.edits(&input))?;
    Ok(if output.typing.errors.len() > loose.typing.errors.len() {
        loose.sources
    } else {
        output.sources
    })
}

/// What would put each removal back in the bare program, and the slot of the input that it is for.
fn offers(
    input: &Program,
    removals: &Removals,
    own: &IndexVec<ExprId, ExprId>,
) -> (Changes, FxHashMap<Node, SlotId>) {
    let (mut offers, mut removed_for) = (Changes::default(), FxHashMap::default());
    let is_gone =
        |slot: SlotId| input.slots[slot].kind == SlotKind::Ascription && removals.0.contains(&slot);
    for (position, slot) in input.slots.indices().filter(|&slot| !is_gone(slot)).enumerate() {
        if removals.0.contains(&slot) && input.slots[slot].kind != SlotKind::Parameter {
            offers.annotations.insert(SlotId::new(position), Ty::DYN);
            removed_for.insert(Node::Slot(SlotId::new(position)), slot);
        }
    }
    for (id, expr) in input.exprs.iter_enumerated() {
        if let ExprKind::Ascribe { slot, .. } = expr.kind
            && is_gone(slot)
        {
            offers.wraps.insert(own[id]);
            removed_for.entry(Node::Expr(own[id])).or_insert(slot);
        }
    }
    (offers, removed_for)
}

impl Removals {
    fn all(input: &Document) -> Self {
        let (Document { sources, program, .. }, mut slots) = (input, removable_ascriptions(input));
        for (id, slot) in program.slots.iter_enumerated() {
            slots.extend(Edits::default().unannotate(sources, program, slot).map(|()| id));
        }
        // Without the name `Dyn`, there would be no way to put one back.
        slots.retain(|&slot| !program.slots[slot].shadowed.contains(Name::Dyn));
        Self(&slots - &aborts(input))
    }

    /// What stays becomes Dyn.
    fn edits(&self, input: &Document) -> Edits {
        let (Document { sources, program, .. }, mut edits) =
            (input, loosen_all_but(input, &self.0));
        for &slot in &self.0 {
            edits.unannotate(sources, program, &program.slots[slot]);
        }
        for (id, expr) in program.exprs.iter_enumerated() {
            if matches!(expr.kind, ExprKind::Ascribe { slot, .. } if self.0.contains(&slot)) {
                edits.unwrap(input, id);
            }
        }
        edits
    }
}

/// Holds the bare program to the values of the loose one, and to the input's order of operands.
struct Judge<'a> {
    strays: Strays<'a>,
    /// The outermost expression of the loose program for each of the bare one.
    outermost: IndexVec<ExprId, ExprId>,
    order: OperandOrder,
    reversed: FxHashSet<ExprId>,
}

impl<'a> Judge<'a> {
    fn new(
        input: &Document,
        loose: &'a Analysis,
        bare: &Document,
        own: &IndexVec<ExprId, ExprId>,
    ) -> Self {
        let mut outermost = index_vec![ExprId::new(0); bare.program.exprs.len()];
        own.iter_enumerated().for_each(|(expr, &own)| outermost[own] = expr);
        let reversed = OperandOrder::new(loose).reversed(&input.typing);
        Self {
            strays: Strays::new(&loose.document.program, loose.all()),
            outermost,
            order: OperandOrder::new(&Analysis::new(bare, loose.mode)),
            reversed: reversed.into_iter().map(|call| own[call]).collect(),
        }
    }
}

impl Critic for Judge<'_> {
    fn refuses(&mut self, types: &Types, claim: Claim) -> bool {
        let Node::Expr(expr) = claim.node else { return false };
        !self.strays.are_absent(types, Claim { node: Node::Expr(self.outermost[expr]), ..claim })
    }

    fn miscast(&mut self, typing: &Typing) -> FxHashSet<ExprId> {
        self.order.unlike(typing, &self.reversed)
    }

    fn excuses(&self, _: ExprId) -> bool {
        false
    }
}
