//! `explain`: why a slot has its type, and above all why it is still Dyn.

mod reason;
mod trails;
mod wording;

use rustc_hash::FxHashSet;

use crate::diagnostic::{Diagnostic, quote};

use crate::infer::graph::TermId;
use crate::infer::{Search, infer};
use crate::limits::{TYPE_SIZE, descend};
use crate::migrate::Migrated;
use crate::options::Options;
use crate::stats::Monitor;
use crate::syntax::ast::SlotId;
use crate::types::{Head, Ty, Types};
use crate::values::Analysis;
use reason::{Detective, Reason};
use wording::Writer;

/// The most `Dyn`s explained in one slot's type.
const PARTS_SHOWN: usize = 4;

pub struct Explanation {
    pub slot: SlotId,
    pub reason: &'static str,
    pub report: Diagnostic,
}

/// Explains each `Dyn` in the slots' types, and with `evidence` their heads too.
pub fn explain(
    migrated: &Migrated,
    options: &Options,
    slots: &[SlotId],
    evidence: bool,
) -> Vec<Explanation> {
    let (input, revision) = (migrated.input(), &migrated.start);
    let (program, current_slots) = (&revision.current().program, revision.input_slots());
    let analysis = Analysis::new(revision.current(), options.mode);
    let graph = infer(&analysis, options, &mut Monitor::default()).graph;
    let search = Search::everywhere(&graph, &analysis, options);
    let detective = Detective::new(&search, slots.len());
    let writer = Writer { program, graph: &graph };
    let types = &migrated.output().typing.types;

    let mut explanations = Vec::new();
    for &id in slots {
        let (slot, term, ty) = (
            &program.slots[current_slots[id]],
            graph.slots[current_slots[id]].term,
            migrated.after(id),
        );
        let subject = input.program.slots[id].describe(&input.sources);
        let mut explain = |claim: String, reason: Reason| {
            let report = revision.placed_in_input(writer.report(&claim, slot.span(), &reason));
            explanations.push(Explanation { slot: id, reason: reason.key(), report });
        };
        if let Some(head) = types.head(ty).filter(|_| evidence) {
            let reason = match slot.written() {
                _ if migrated.guessed.contains(&id) => Reason::Guessed,
                _ if graph.is_hole(term) => detective.why_typed(term, head),
                Some(_) => Reason::Written,
                None => Reason::Inferred,
            };
            explain(format!("{subject} is {}", quote(&types.show(ty))), reason);
        }
        let mut finder = DynFinder {
            search: &search,
            types,
            path: Vec::new(),
            seen: FxHashSet::default(),
            found: Vec::new(),
        };
        finder.visit(term, ty);
        for (path, hole) in finder.found {
            let claim = match path.is_empty() {
                true => format!("{subject} stays Dyn"),
                false => {
                    format!("{subject} is {}, and its {path} stays Dyn", quote(&types.show(ty)))
                }
            };
            explain(claim, detective.why_dyn(hole));
        }
    }
    explanations
}

/// Finds the hole behind each `Dyn` in a slot's final type.
struct DynFinder<'a> {
    search: &'a Search<'a>,
    types: &'a Types,
    path: Vec<String>,
    seen: FxHashSet<(Option<TermId>, Ty)>,
    found: Vec<(String, TermId)>,
}

impl DynFinder<'_> {
    fn visit(&mut self, term: TermId, ty: Ty) {
        // A recursive type is gone round once, however far the search unrolled it.
        let key = (self.types.is_finite(ty).then_some(term), ty);
        if self.found.len() == PARTS_SHOWN || self.seen.len() > TYPE_SIZE || !self.seen.insert(key)
        {
            return;
        }
        let Some(head) = self.types.head(ty) else {
            return self.found.push((self.path.join("'s "), term));
        };
        for (position, &child) in self.types.children(ty).iter().enumerate() {
            self.path.push(match head {
                Head::Function(parameters) if position == parameters as usize => "result".into(),
                Head::Function(_) => format!("parameter {}", position + 1),
                Head::Tuple(_) => format!("field {position}"),
                _ => "content".into(),
            });
            // A later pass may have typed more than the first did; the reason is then the parent's.
            descend(|| {
                self.visit(
                    self.search.spread.choices.child(term, head, position).unwrap_or(term),
                    child,
                )
            });
            self.path.pop();
        }
    }
}
