//! How far a hole's type may grow.
//!
//! A small shape is searched a layer at a time, so that any part of it may stay Dyn. A large or
//! recursive one is taken whole, or not at all. A type may also go on where its shape has Dyn, but
//! only for values that it has not met further out. That holds through a written type too, so no
//! type is ever unrolled, in this pass or by the next.

use std::cell::OnceCell;

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::choices::{ChoiceId, Choices, Offer};
use super::classes::Classes;
use super::evidence::Evidence;
use super::graph::{Graph, Pin, TermId};
use super::shapes::Shapes;
use crate::base::limits::TYPE_SIZE;
use crate::syntax::ast::Program;
use crate::types::{Head, Ty};

/// The most constructors in a shape that is searched by layers.
const SMALL_SHAPE: usize = 20;

/// What a hole gets when it is offered a function, tuple or cell.
pub enum Extent {
    /// The head, with new holes for its children.
    Layer,
    /// `is_vouched` if value flow knows that the hole's values have this shape.
    Whole {
        shape: Ty,
        is_vouched: bool,
    },
    /// Nothing, since the type would repeat itself.
    Repeat(Option<Pin>),
    TooLarge,
}

pub struct Growth<'a, 'c> {
    program: &'a Program,
    graph: &'a Graph,
    classes: &'c Classes,
    /// A search among base types never asks for them.
    shapes: OnceCell<Shapes<'a>>,
    /// The term that each is written, or will be written, directly inside, and its position there.
    parents: IndexVec<TermId, Option<(TermId, u32)>>,
    /// The shape that each function, tuple or cell was chosen from, or Dyn.
    chosen: FxHashMap<(TermId, Head), Ty>,
    sizes: FxHashMap<TermId, usize>,
}

impl<'a, 'c> Growth<'a, 'c> {
    pub fn new(program: &'a Program, graph: &'a Graph, classes: &'c Classes) -> Self {
        let (shapes, chosen, sizes) = Default::default();
        let parents = written_parents(graph, program);
        Self { program, graph, classes, shapes, parents, chosen, sizes }
    }

    pub fn shapes(&self, evidence: &Evidence<'a>) -> &Shapes<'a> {
        self.shapes.get_or_init(|| Shapes::new(self.program, self.graph, self.classes, evidence))
    }

    /// Records the next term, which is a child that the search gives to `parent`.
    pub fn add_child(&mut self, parent: TermId, position: usize) {
        self.parents.push(Some((parent, position as u32)));
    }

    /// Records that a term is a part of a shape that is taken whole.
    pub fn settle(&mut self, term: TermId, head: Head, shape: Ty) {
        self.chosen.insert((term, head), shape);
    }

    pub fn extent(&mut self, choices: &Choices, evidence: &Evidence<'a>, offer: Offer) -> Extent {
        let Offer { hole, head, origin } = offer;
        let (shapes, values) = (self.shapes(evidence), evidence.values(hole));
        let fits = |shape: &Ty| shapes.types.head(*shape) == Some(head);
        let inherited = self.inherited(choices, evidence, hole).filter(fits);
        let own = shapes.of_values(values).filter(fits);
        let agreed = self.agreed_cycle(shapes, hole).filter(fits);
        let lent = || self.of_term(evidence, origin, head).filter(|_| values.is_empty());
        let shape = (agreed.or(own).or(inherited).or_else(lent))
            .or_else(|| self.of_term(evidence, hole, head))
            .unwrap_or(Ty::DYN);
        let is_finite = shapes.types.is_finite(shape);
        let is_barred = !is_finite && !self.graph.may_recur;
        if (inherited != Some(shape) || is_barred) && self.repeats(choices, evidence, offer) {
            return Extent::Repeat(is_barred.then_some(Pin::NoRecursion));
        }
        let size = shapes.types.size(shape);
        let is_whole = !is_barred && (!is_finite || size > SMALL_SHAPE);
        let total = self.sizes.entry(choices.root(hole)).or_insert(1);
        *total = total.saturating_add(if is_whole { size - 1 } else { head.child_count() });
        if *total > TYPE_SIZE {
            return Extent::TooLarge;
        }
        self.chosen.insert((hole, head), shape);
        match is_whole {
            true => Extent::Whole { shape, is_vouched: own == Some(shape) || values.is_empty() },
            false => Extent::Layer,
        }
    }

    /// Where nothing clashes, unification also sees a cycle that runs through unseen code. It is taken
    /// whole, so it must have no data in it, which a library mode may ban.
    fn agreed_cycle(&self, shapes: &Shapes, hole: TermId) -> Option<Ty> {
        let (shape, types) = (shapes.of_class(hole)?, &shapes.types);
        let is_data = |&part: &Ty| types.head(part).is_some_and(|it| it.is_base() || it.is_tuple());
        let is_agreed = self.graph.may_recur && !self.classes.is_near_a_clash(hole);
        (is_agreed && !types.is_finite(shape) && !types.parts(shape).iter().any(is_data))
            .then_some(shape)
    }

    /// What the shape of a hole's parent has in its place.
    fn inherited(&self, choices: &Choices, evidence: &Evidence<'a>, hole: TermId) -> Option<Ty> {
        let (parent, position) = self.parents[hole]?;
        let chosen = || choices.holes[hole].parent.map(|id: ChoiceId| choices.all[id].head);
        let shape = self.of_term(evidence, parent, choices.graph.head(parent).or_else(chosen)?)?;
        Some(self.shapes(evidence).types.children(shape)[position as usize])
    }

    fn of_term(&self, evidence: &Evidence<'a>, term: TermId, head: Head) -> Option<Ty> {
        let shapes = self.shapes(evidence);
        (self.chosen.get(&(term, head)).copied())
            .or_else(|| shapes.of_values(evidence.values(term)))
            .or_else(|| shapes.of_class(term))
            .filter(|&shape| shapes.types.head(shape) == Some(head))
    }

    /// Where no value is known, a repeat shows in the constructor that the offer comes from. A
    /// written type does not say where its own came from.
    fn repeats(&self, choices: &Choices, evidence: &Evidence, offer: Offer) -> bool {
        let parent = |&term: &TermId| Some(self.parents[term]?.0);
        let mut above = std::iter::successors(parent(&offer.hole), parent);
        let values = evidence.values(offer.hole);
        if values.is_empty() || values.is_unknown() {
            let has_origin = |id: ChoiceId| choices.all[id].origin == offer.origin;
            above.any(|term| !choices.graph.is_hole(term) || choices.of(term).any(has_origin))
        } else {
            above.any(|term| evidence.values(term).shares_a_site_with(values))
        }
    }
}

fn written_parents(graph: &Graph, program: &Program) -> IndexVec<TermId, Option<(TermId, u32)>> {
    let mut parents = index_vec![None; graph.terms.len()];
    let written = program.slots.indices().filter(|&slot| program.slots[slot].written().is_some());
    let mut pending: Vec<TermId> = written.map(|slot| graph.slots[slot].term).collect();
    while let Some(term) = pending.pop() {
        // Only the way back round a `Rec` leads to a child that is made no later than its parent.
        for (position, &child) in (0..).zip(graph.children(term)).filter(|&(_, &it)| it > term) {
            parents[child] = Some((term, position));
            pending.push(child);
        }
    }
    parents
}
