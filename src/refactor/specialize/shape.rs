//! The type of some values as value flow sees it: a tree with a set of heads at each node.

use index_vec::{IndexVec, define_index_type};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::base::limits::{SHAPE_DEPTH, SHAPES_PER_EXPR};
use crate::syntax::ast::ExprId;
use crate::types::{Cell, Head};
use crate::values::{Analysis, SiteId, ValueFlow, Values};

define_index_type! { pub struct ShapeId = u32; }

/// No value arrives, or we did not look so far. It goes with any shape.
const EMPTY: ShapeId = ShapeId::from_usize_unchecked(0);

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Shape {
    /// In order, each with its children.
    heads: Vec<(Head, Vec<ShapeId>)>,
    is_unknown: bool,
    /// One of the values is a tuple that holds another like it, as in a list or a tree.
    is_linked: bool,
    /// Here or further in, no one type holds the values.
    is_mixed: bool,
}

/// What [`Values`] consist of, and how deep to look into them.
type Key = (SmallVec<[Head; 2]>, SmallVec<[SiteId; 4]>, bool, usize);

pub struct Shapes<'a> {
    flow: &'a ValueFlow,
    all: IndexVec<ShapeId, Shape>,
    ids: FxHashMap<Shape, ShapeId>,
    known: FxHashMap<Key, ShapeId>,
    differences: FxHashMap<(ShapeId, ShapeId), Option<&'static str>>,
    budget: usize,
}

impl<'a> Shapes<'a> {
    pub fn new(analysis: &'a Analysis) -> Self {
        Self {
            flow: analysis.all(),
            all: [Shape::default()].into_iter().collect(),
            ids: [(Shape::default(), EMPTY)].into_iter().collect(),
            known: FxHashMap::default(),
            differences: FxHashMap::default(),
            budget: SHAPES_PER_EXPR * analysis.document.program.exprs.len(),
        }
    }

    pub fn of(&mut self, expr: ExprId) -> ShapeId {
        self.of_values(self.flow.of(expr), SHAPE_DEPTH)
    }

    pub fn is_mixed(&mut self, expr: ExprId) -> bool {
        let shape = self.of(expr);
        self.all[shape].is_mixed
    }

    /// A word for what `shape` has at the first place where it cannot share a type with `other`.
    pub fn difference(&mut self, shape: ShapeId, other: ShapeId) -> Option<&'static str> {
        if shape == other || shape == EMPTY || other == EMPTY {
            return None;
        }
        if let Some(&known) = self.differences.get(&(shape, other)) {
            return known;
        }
        let (ours, theirs) = (&self.all[shape], &self.all[other]);
        let difference = if ours.goes_with(theirs) {
            let pairs = ours.heads.iter().flat_map(|(head, children)| {
                children.iter().copied().zip(theirs.children(*head).unwrap_or_default().to_vec())
            });
            let pairs: Vec<_> = pairs.collect();
            pairs.into_iter().find_map(|(ours, theirs)| self.difference(ours, theirs))
        } else {
            Some(ours.word(theirs))
        };
        self.differences.insert((shape, other), difference);
        difference
    }

    fn of_values(&mut self, values: &Values, depth: usize) -> ShapeId {
        let key = (values.bases().collect(), values.sites().collect(), values.is_unknown(), depth);
        if let Some(&known) = self.known.get(&key) {
            return known;
        }
        if depth == 0 || self.known.len() > self.budget {
            return EMPTY;
        }
        let flow = self.flow;
        let mut heads: Vec<Head> = flow.heads(values).collect();
        heads.sort_unstable();
        heads.dedup();
        let is_unknown = values.is_unknown();
        let mut shape =
            Shape { is_unknown, is_mixed: is_unknown || heads.len() > 1, ..Shape::default() };
        for head in heads {
            let child = |position| {
                let part = flow.part(values, head, position);
                let child = self.of_values(&part, depth - 1);
                shape.is_linked |=
                    matches!(head, Head::Tuple(_)) && flow.heads(&part).any(|inner| inner == head);
                shape.is_mixed |= self.all[child].is_mixed;
                child
            };
            let children = (0..head.child_count()).map(child).collect();
            shape.heads.push((head, children));
        }
        let id = *self.ids.entry(shape).or_insert_with_key(|shape| self.all.push(shape.clone()));
        self.known.insert(key, id);
        id
    }
}

impl Shape {
    fn children(&self, head: Head) -> Option<&[ShapeId]> {
        self.heads.iter().find(|(own, _)| *own == head).map(|(_, children)| &children[..])
    }

    fn is_within(&self, other: &Self) -> bool {
        self.heads.iter().all(|&(head, _)| other.children(head).is_some())
    }

    /// The end of a list goes with the list, and so does a list that is never empty.
    fn goes_with(&self, other: &Self) -> bool {
        self.is_unknown == other.is_unknown
            && match (self.is_within(other), other.is_within(self)) {
                (true, true) => true,
                (true, false) => other.is_linked,
                (false, true) => self.is_linked,
                (false, false) => false,
            }
    }

    fn word(&self, other: &Self) -> &'static str {
        let heads = self.heads.iter().map(|&(head, _)| head);
        let mut new = heads.clone().filter(|&head| other.children(head).is_none());
        match new.next_back().or(heads.max()).filter(|_| !self.is_unknown) {
            None => "dyn",
            Some(Head::Int) => "int",
            Some(Head::Float) => "float",
            Some(Head::Bool) => "bool",
            Some(Head::Char) => "char",
            Some(Head::Unit) => "unit",
            Some(Head::Str) => "string",
            Some(Head::Function(_)) => "fn",
            Some(Head::Tuple(_)) => "tuple",
            Some(Head::Cell(Cell::Ref | Cell::MRef)) => "box",
            Some(Head::Cell(Cell::Vect | Cell::MVect)) => "vector",
        }
    }
}
