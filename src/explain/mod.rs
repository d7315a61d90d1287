//! `explain`: why a slot has its type, and above all what keeps it Dyn.
//!
//! A slot's *reason* comes from the solver's own rules and goals. Its *root cause* comes from value
//! flow, and is shared by all the slots that one change would free.

mod advice;
mod causes;
mod fixes;
mod price;
mod reason;
mod roots;
mod trails;
mod ways;
mod wording;

use std::sync::Arc;

use rustc_hash::FxHashSet;

pub use causes::Cause;
pub use fixes::Offer;
pub use price::Price;
pub use roots::Root;

use crate::base::cancel;
use crate::base::limits::{TYPE_SIZE, descend};
use crate::base::options::Options;
use crate::base::stats::Monitor;
use crate::check::Failure;
use crate::diagnostic::{Diagnostic, quote};
use crate::infer::graph::TermId;
use crate::infer::{Search, Task, infer};
use crate::migrate::Migrated;
use crate::source::Span;
use crate::syntax::ast::SlotId;
use crate::types::{Head, Ty, Types};
use crate::values::Analysis;
use advice::Adviser;
use fixes::Fixes;
use reason::{Detective, Reason};
use roots::Roots;
use ways::Ways;
use wording::Writer;

/// The most `Dyn`s explained in one slot's type.
const PARTS_SHOWN: usize = 4;

pub struct Explained {
    pub explanations: Vec<Explanation>,
    /// The roots of those explanations, the dearest first.
    pub causes: Vec<Cause>,
    /// The options that would pay, the mildest first.
    pub offers: Vec<Arc<Offer>>,
}

#[derive(Clone)]
pub struct Explanation {
    pub slot: SlotId,
    pub reason: &'static str,
    /// `None` if it explains a type and not a Dyn.
    pub root: Option<Root>,
    /// What a type would cost, if the slot is Dyn only because that is cheaper.
    pub price: Option<Price>,
    pub report: Diagnostic,
}

/// The slots to explain each `Dyn` of. Given `chosen` ones among them, only those are explained, and
/// their heads too; their causes still count all the slots that they block.
#[derive(Clone, Copy)]
pub struct Question<'a> {
    pub slots: &'a [SlotId],
    pub chosen: Option<&'a [SlotId]>,
}

/// The causes wait for trials of the rewrites, so `early` gets the reasons as soon as they are known.
pub fn explain(
    migrated: &Migrated,
    options: &Options,
    question: Question,
    early: impl FnOnce(&[Explanation]) + Send,
) -> Result<Explained, Failure> {
    let revision = &migrated.basis;
    let (document, current_slots) = (revision.current(), revision.input_slots());
    let options = &options.in_effect(document.program.language);
    let analysis = Analysis::new(document, options.mode);
    let (ways, sharp) = (Ways::new(&analysis), Analysis::sharp(document, options.mode));
    let mut roots = Roots::new(&ways, analysis.tree(), &sharp);
    let task = Task::new(&analysis, options);
    let find_reasons = || {
        let found = reasons(migrated, &task, &ways, &mut roots, question);
        early(&found);
        found
    };
    let try_options = || {
        let pricing = migrated.start.pricing(options.mode);
        let bill = migrated.revision().bill(&pricing);
        fixes::offers(migrated, options, &pricing, &bill).map(|offers| (offers, bill))
    };
    let (mut explanations, tried) = rayon::join(find_reasons, try_options);
    let (offers, bill) = tried?;

    let places = causes::Places::new(migrated);
    let mut ranked = causes::rank(&bill, &explanations, |at| places.root(at, &mut roots));
    let fixes = Fixes::new(migrated, &offers, |at| places.root(at, &mut roots));
    let prices = causes::prices(&explanations);
    if let Some(chosen) = question.chosen {
        explanations.retain(|explanation| chosen.contains(&explanation.slot));
        ranked.retain(|(root, ..)| {
            explanations.iter().any(|explanation| explanation.root == Some(*root))
        });
    }
    let adviser = Adviser { document, ways: &ways, roots: &roots };
    let cause = |(root, slots, share): (Root, Vec<SlotId>, f64)| {
        let first = current_slots[slots[0]].expect("a slot that was explained is still there");
        let fix = fixes.of_cause(root, &slots);
        let report = revision.placed_in_input(adviser.report(root, first, fix.as_ref()));
        let prices = prices.get(&root).cloned().unwrap_or_default();
        Cause { root, slots, share, prices, fix, report }
    };
    let causes = ranked.into_iter().map(cause).collect();
    Ok(Explained { explanations, causes, offers })
}

fn reasons(
    migrated: &Migrated,
    task: &Task,
    ways: &Ways,
    roots: &mut Roots,
    Question { slots, chosen }: Question,
) -> Vec<Explanation> {
    let (input, revision) = (migrated.input(), &migrated.basis);
    let (document, current_slots) = (revision.current(), revision.input_slots());
    let dynamic = document.program.language.dynamic();
    let graph = infer(task, &mut Monitor::default()).graph;
    let search = Search::everywhere(&graph, task.analysis, task.options);
    let mut detective = Detective::new(&search, task, ways);
    let address = |span: Span| input.sources.place_in_program(revision.span_in_input(span).start());
    let writer = Writer { program: &document.program, graph: &graph, address: &address };
    let types = &migrated.output().typing.types;

    let mut explanations = Vec::new();
    for &id in slots {
        cancel::check();
        let is_chosen = chosen.is_some_and(|chosen| chosen.contains(&id));
        detective.share_patience(chosen.filter(|_| is_chosen).unwrap_or(slots).len());
        let (Some(current), ty) = (current_slots[id], migrated.after(id)) else { continue };
        let (slot, term) = (&document.program.slots[current], graph.slots[current].term);
        let subject = input.program.slots[id].describe(&input.sources);
        let mut explain = |claim: String, reason: Reason, root: Option<Root>| {
            let report = revision.placed_in_input(writer.report(&claim, slot.span(), &reason));
            let (reason, price) = (reason.key(), reason.price());
            explanations.push(Explanation { slot: id, reason, root, price, report });
        };
        if let Some(head) = types.head(ty).filter(|_| is_chosen) {
            let reason = match slot.written() {
                _ if migrated.guessed.contains(&id) => Reason::Guessed,
                _ if graph.is_hole(term) && !graph.is_loose(term) => {
                    detective.why_typed(current, head)
                }
                // The basis may have types of ours in it.
                Some(_) if input.typing.slots[id] == Ty::DYN => detective.why_typed(current, head),
                Some(_) => Reason::Written,
                None => Reason::Inferred,
            };
            explain(format!("{subject} is {}", quote(&types.show(ty))), reason, None);
        }
        for (path, hole) in dyns(&search, types, term, ty) {
            let claim = match path.is_empty() {
                true => format!("{subject} stays {dynamic}"),
                false => format!(
                    "{subject} is {}, and its {} stays {dynamic}",
                    quote(&types.show(ty)),
                    wording::path(&path)
                ),
            };
            let (stop, stops) =
                (ways.graph.of_slot(current), ways.inside(ways.graph.of_slot(current), &path));
            let reason = detective.why_dyn(hole, &stops);
            let is_reached = stops.iter().any(|&stop| !ways.arrivals(stop).is_empty());
            let root = reason.root().or_else(|| roots.find(stop, &path).filter(|_| is_reached));
            let fallback = if is_reached { Root::Alone(current) } else { Root::Unused(slot.owner) };
            explain(claim, reason, Some(root.unwrap_or(fallback)));
        }
    }
    explanations
}

/// The way into a type: at each step a head, and the position of one of its children.
type Path = Vec<(Head, usize)>;

/// The hole behind each `Dyn` in a slot's final type.
fn dyns(search: &Search, types: &Types, term: TermId, ty: Ty) -> Vec<(Path, TermId)> {
    let mut finder = DynFinder {
        search,
        types,
        path: Vec::new(),
        seen: FxHashSet::default(),
        found: Vec::new(),
    };
    finder.visit(term, ty);
    finder.found
}

struct DynFinder<'a> {
    search: &'a Search<'a>,
    types: &'a Types,
    path: Path,
    seen: FxHashSet<(Option<TermId>, Ty)>,
    found: Vec<(Path, TermId)>,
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
            return self.found.push((self.path.clone(), term));
        };
        for (position, &child) in self.types.children(ty).iter().enumerate() {
            self.path.push((head, position));
            // A later pass may have typed more than the first did; the reason is then the parent's.
            let part = self.search.spread.choices.child(term, head, position).unwrap_or(term);
            descend(|| self.visit(part, child));
            self.path.pop();
        }
    }
}
