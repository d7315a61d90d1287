//! The copies of a function that a flow along paths tells apart: one frame for each path of calls.
//!
//! A recursion has a frame for its first call, which sees the arguments of every round, and one for
//! each recursive call. Where a function has used up its share, or a closure has been merged or has
//! escaped, one shared frame stands for all the calls. Any other flow has only the root.

use std::hash::Hash;

use index_vec::{Idx, IndexVec, define_index_type, index_vec};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::propagate::Node;
use super::terms::{Term, TermId, Terms};
use crate::base::limits::PATH_DEPTH;
use crate::syntax::ast::{ExprId, VariableId};

define_index_type! { pub struct FrameId = u32; }

impl FrameId {
    /// The top level.
    pub const ROOT: Self = Self::from_usize_unchecked(0);
}

/// An expression, as it runs in one frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Visit {
    pub frame: FrameId,
    pub expr: ExprId,
}

pub type Constants = SmallVec<[(VariableId, i64); 1]>;

#[derive(Clone)]
pub struct Frame {
    /// The lambda, where its closure was made. `None` for the root.
    pub closure: Option<Visit>,
    /// `None` for the root, and for a shared frame.
    pub call: Option<Visit>,
    /// Its calls get frames of their own, and what happens in it is of interest.
    pub is_followed: bool,
    /// The frame of the first call, if this is a recursive one.
    pub(super) first: Option<FrameId>,
    /// The call names the function.
    pub(super) is_named: bool,
    pub(super) depth: usize,
    /// The parameters that are known numbers, as a tag or an index is.
    pub(super) constants: Constants,
    /// The nodes of the parameters and of the result start here.
    pub(super) first_part: Node,
}

pub struct Frames(IndexVec<FrameId, Frame>);

impl Frames {
    pub(super) fn new(is_followed: bool) -> Self {
        Self(index_vec![Frame { is_followed, ..Frame::without_call(None, Node::NOWHERE) }])
    }

    pub(super) fn push(&mut self, frame: Frame) -> FrameId {
        self.0.push(frame)
    }

    pub fn get(&self, id: FrameId) -> &Frame {
        &self.0[id]
    }

    pub fn iter(&self) -> impl Iterator<Item = &Frame> {
        self.0.iter()
    }

    /// The calls that lead to a frame, the last first.
    pub fn path(&self, frame: FrameId) -> impl Iterator<Item = Visit> {
        std::iter::successors(self.0[frame].call, |call| self.0[call.frame].call)
    }

    /// A frame, and then those whose variables it can see.
    pub(super) fn scopes(&self, frame: FrameId) -> impl Iterator<Item = FrameId> {
        std::iter::successors(Some(frame), |&it| Some(self.0[it].closure?.frame))
    }

    /// The first frame of `lambda`, if to call that from `caller` is a recursion.
    ///
    /// A closure that was handed round counts as part of the function that made it. So a `map`
    /// inside a `map` is no recursion, but a stream that makes its own tail is.
    pub(super) fn recursion(
        &self,
        caller: FrameId,
        lambda: ExprId,
        is_named: bool,
    ) -> Option<FrameId> {
        let outer = |&id: &FrameId| {
            let frame = &self.0[id];
            let is_handed_round = is_named && !frame.is_named;
            Some(frame.call.filter(|_| !is_handed_round).or(frame.closure)?.frame)
        };
        let mut chain = std::iter::successors(Some(caller), outer).take(2 * PATH_DEPTH);
        let found = chain.find(|&id| self.0[id].closure.is_some_and(|it| it.expr == lambda))?;
        Some(self.0[found].first.unwrap_or(found))
    }

    /// The number that a term is in a frame. A Bool is 0 or 1, and a Char is its code.
    pub(super) fn constant(&self, terms: &Terms, frame: FrameId, term: TermId) -> Option<i64> {
        let constant = |term| self.constant(terms, frame, term);
        match terms.get(term) {
            Term::Constant(_, value) => Some(value),
            Term::Variable(variable) => {
                let scopes = self.scopes(frame).take(PATH_DEPTH);
                let mut known = scopes.flat_map(|scope| &self.0[scope].constants);
                known.find(|(parameter, _)| *parameter == variable).map(|&(_, value)| value)
            }
            Term::Binary(operator, [left, right]) => {
                Some(operator.apply(constant(left)?, constant(right)?)?.1)
            }
            Term::If(test, [yes, no]) => constant(if constant(test)? == 1 { yes } else { no }),
            Term::Unknown | Term::Snapshot(..) | Term::Part(..) => None,
        }
    }
}

impl Frame {
    pub(super) fn without_call(closure: Option<Visit>, first_part: Node) -> Self {
        Self {
            closure,
            call: None,
            is_followed: false,
            first: None,
            is_named: false,
            depth: 0,
            constants: Constants::new(),
            first_part,
        }
    }
}

/// The node of each expression or variable, in each frame that has got to it.
pub(super) struct Nodes<I: Idx> {
    in_root: IndexVec<I, Node>,
    /// A frame is traced in one go, so a table of its own stays in the cache.
    elsewhere: IndexVec<FrameId, FxHashMap<I, Node>>,
}

impl<I: Idx + Hash> Nodes<I> {
    pub fn new(count: usize) -> Self {
        Self { in_root: index_vec![Node::NOWHERE; count], elsewhere: IndexVec::new() }
    }

    pub fn get(&self, frame: FrameId, id: I) -> Node {
        if frame == FrameId::ROOT {
            return self.in_root[id];
        }
        let found = self.elsewhere.get(frame).and_then(|nodes| nodes.get(&id));
        found.copied().unwrap_or(Node::NOWHERE)
    }

    pub fn set(&mut self, frame: FrameId, id: I, node: Node) {
        if frame == FrameId::ROOT {
            self.in_root[id] = node;
            return;
        }
        if self.elsewhere.len() <= frame.index() {
            self.elsewhere.resize_with(frame.index() + 1, FxHashMap::default);
        }
        self.elsewhere[frame].insert(id, node);
    }

    /// In no order.
    pub fn keys(&self) -> impl Iterator<Item = (FrameId, I)> {
        let in_root = self.in_root.indices().map(|id| (FrameId::ROOT, id));
        let tables = self.elsewhere.iter_enumerated();
        in_root.chain(tables.flat_map(|(frame, nodes)| nodes.keys().map(move |&id| (frame, id))))
    }
}
