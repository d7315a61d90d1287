//! Types as Grift has them: two have one id exactly when they are spelled alike, bound names aside.
//!
//! A type's head and children look through `Rec`, as unfolding it does. So a recursive type is also
//! a cycle in a graph, and the relations need not know of spellings.

mod binder;
mod cycle;
mod head;
mod names;
mod print;
mod relations;
mod tie;

use std::hash::BuildHasher;

use index_vec::IndexVec;
use rustc_hash::{FxBuildHasher, FxHashMap};

pub use head::{Cell, Direction, Head};
pub use names::{Name, Names};
pub use print::gtlc::{as_operand as gtlc_operand, base_name as gtlc_base_name};
pub use print::{Notation, Spelling};
pub use relations::Relation;
pub use tie::Children;

index_vec::define_index_type! {
    /// A type in a [`Types`] store.
    pub struct Ty = u32;
}

impl Ty {
    pub const DYN: Ty = Ty::from_usize_unchecked(0);
    pub const INT: Ty = Ty::from_usize_unchecked(1);
    pub const BOOL: Ty = Ty::from_usize_unchecked(3);
    pub const UNIT: Ty = Ty::from_usize_unchecked(5);
    pub const STR: Ty = Ty::from_usize_unchecked(6);

    /// A type with no children. Every store starts with these.
    pub fn base(head: Head) -> Ty {
        Ty::new(1 + head.base_index())
    }
}

/// How a type is spelled at its top.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Form {
    /// Dyn, or a head and its children.
    Plain,
    Rec {
        body: Ty,
    },
    /// The variable of a `Rec` round it, with this many others in between.
    Bound(u32),
    /// The variable of a `Rec` that is still being built, inside this many others.
    Pending(u32),
    /// A member of a cycle that is too large to spell.
    Unspelled,
}

#[derive(Clone, Debug)]
struct Node {
    form: Form,
    head: Option<Head>,
    children: Box<[Ty]>,
    /// The constructors and variables in the written type, saturating.
    size: u32,
    is_finite: bool,
    /// How many `Rec`s must stand round it to bind its variables.
    bound: u32,
    /// How many `Rec`s must be pending, likewise.
    pending: u32,
    /// A hash of the spelling, which unlike the id is the same in every store.
    fingerprint: u64,
}

impl Node {
    fn leaf(form: Form) -> Self {
        Self {
            form,
            head: None,
            children: Box::new([]),
            size: 1,
            is_finite: form == Form::Plain,
            bound: if let Form::Bound(index) = form { index + 1 } else { 0 },
            pending: if let Form::Pending(level) = form { level + 1 } else { 0 },
            fingerprint: FxBuildHasher.hash_one(form),
        }
    }
}

/// A store of types.
#[derive(Clone, Debug)]
pub struct Types {
    nodes: IndexVec<Ty, Node>,
    constructors: FxHashMap<(Head, Box<[Ty]>), Ty>,
    binders: binder::Binders,
    cycles: tie::Cycles,
    notation: Notation,
}

impl Types {
    pub fn new(notation: Notation) -> Self {
        let mut types = Self {
            nodes: [Node::leaf(Form::Plain)].into_iter().collect(),
            constructors: FxHashMap::default(),
            binders: binder::Binders::default(),
            cycles: tie::Cycles::default(),
            notation,
        };
        for head in Head::BASE {
            types.make(head, Vec::new());
        }
        types
    }

    pub fn make(&mut self, head: Head, children: Vec<Ty>) -> Ty {
        let nodes = &mut self.nodes;
        *self.constructors.entry((head, children.into())).or_insert_with_key(|(_, children)| {
            let mut node =
                Node { head: Some(head), children: children.clone(), ..Node::leaf(Form::Plain) };
            node.fingerprint = FxBuildHasher.hash_one(head);
            for child in children.iter().map(|&child| &nodes[child]) {
                node.size = node.size.saturating_add(child.size);
                node.is_finite &= child.is_finite;
                node.bound = node.bound.max(child.bound);
                node.pending = node.pending.max(child.pending);
                node.fingerprint = FxBuildHasher.hash_one((node.fingerprint, child.fingerprint));
            }
            nodes.push(node)
        })
    }

    /// The least precise type with a head.
    pub fn ground(&mut self, head: Head) -> Ty {
        self.make(head, vec![Ty::DYN; head.child_count()])
    }

    /// The type's constructor, or `None` for Dyn.
    pub fn head(&self, ty: Ty) -> Option<Head> {
        self.nodes[ty].head
    }

    pub fn children(&self, ty: Ty) -> &[Ty] {
        &self.nodes[ty].children
    }

    /// Whether the type has no `Rec` in it.
    pub fn is_finite(&self, ty: Ty) -> bool {
        self.nodes[ty].is_finite
    }

    /// The constructors and variables in the written type.
    pub fn size(&self, ty: Ty) -> usize {
        self.nodes[ty].size as usize
    }

    /// Whether the type's spelling starts with `Rec`.
    pub fn is_rec(&self, ty: Ty) -> bool {
        matches!(self.nodes[ty].form, Form::Rec { .. } | Form::Unspelled)
    }

    pub fn all(&self) -> impl Iterator<Item = Ty> {
        self.nodes.indices()
    }

    /// For every type, whether it or a part of it passes `test`.
    pub fn containing(&self, mut test: impl FnMut(Ty) -> bool) -> IndexVec<Ty, bool> {
        let mut found: IndexVec<Ty, bool> = self.nodes.indices().map(&mut test).collect();
        let mut pending: Vec<Ty> = self.nodes.indices().filter(|&ty| found[ty]).collect();
        let mut parents: IndexVec<Ty, Vec<Ty>> =
            index_vec::index_vec![Vec::new(); self.nodes.len()];
        for (parent, node) in self.nodes.iter_enumerated() {
            node.children.iter().for_each(|&child| parents[child].push(parent));
        }
        while let Some(ty) = pending.pop() {
            let fresh = |parent: &&Ty| !std::mem::replace(&mut found[**parent], true);
            pending.extend(parents[ty].iter().filter(fresh));
        }
        found
    }
}
