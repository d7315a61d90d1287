//! Types as graphs. A recursive type is a cycle, so unrolling it changes nothing.
//!
//! Finite types are interned: two of them are equal exactly when their ids are.

mod head;
mod names;
mod print;
mod relations;

use std::hash::Hash;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

pub use head::{Cell, Head};
pub use names::{Name, Names};
pub use print::gtlc::{as_operand as gtlc_operand, base_name as gtlc_base_name};
pub use print::{Notation, Spelling};
pub use relations::Relation;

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

#[derive(Clone, Debug)]
struct Node {
    head: Option<Head>,
    children: Box<[Ty]>,
    /// The constructors in the written type, saturating; `None` if it contains a cycle.
    size: Option<u32>,
    is_knot: bool,
}

/// A store of types.
#[derive(Clone, Debug)]
pub struct Types {
    nodes: IndexVec<Ty, Node>,
    interned: FxHashMap<(Head, Box<[Ty]>), Ty>,
    notation: Notation,
}

impl Types {
    pub fn new(notation: Notation) -> Self {
        let dynamic = Node { head: None, children: Box::new([]), size: Some(1), is_knot: false };
        let mut types = Self {
            nodes: [dynamic].into_iter().collect(),
            interned: FxHashMap::default(),
            notation,
        };
        for head in Head::BASE {
            types.make(head, Vec::new());
        }
        types
    }

    pub fn make(&mut self, head: Head, children: Vec<Ty>) -> Ty {
        let nodes = &mut self.nodes;
        *self.interned.entry((head, children.into())).or_insert_with_key(|(_, children)| {
            let add = |size: u32, &child: &Ty| Some(size.saturating_add(nodes[child].size?));
            let size = children.iter().try_fold(1, add);
            nodes.push(Node { head: Some(head), children: children.clone(), size, is_knot: false })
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

    /// Whether the type can be written without `Rec`.
    pub fn is_finite(&self, ty: Ty) -> bool {
        self.nodes[ty].size.is_some()
    }

    /// Whether the type was built as the binder of a cycle, the way `(Rec x ...)` is.
    pub fn is_knot(&self, ty: Ty) -> bool {
        self.nodes[ty].is_knot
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

/// Builds types from a graph that may have cycles, with one type for each key.
#[derive(Debug)]
pub struct Knots<K>(FxHashMap<K, Tying>);

#[derive(Clone, Copy, Debug)]
enum Tying {
    Open(Option<Ty>),
    Done(Ty),
}

impl<K> Default for Knots<K> {
    fn default() -> Self {
        Self(FxHashMap::default())
    }
}

impl<K: Hash + Eq> Knots<K> {
    /// The type for a key met before. Otherwise the caller builds one and passes it to `finish`.
    pub fn start(&mut self, types: &mut Types, key: K) -> Option<Ty> {
        use std::collections::hash_map::Entry;
        match self.0.entry(key) {
            Entry::Vacant(entry) => {
                entry.insert(Tying::Open(None));
                None
            }
            Entry::Occupied(entry) => Some(match entry.into_mut() {
                Tying::Done(ty) => *ty,
                Tying::Open(knot) => *knot.get_or_insert_with(|| {
                    types.nodes.push(Node {
                        head: None,
                        children: Box::new([]),
                        size: None,
                        is_knot: true,
                    })
                }),
            }),
        }
    }

    pub fn finish(&mut self, types: &mut Types, key: K, body: Ty) -> Ty {
        let ty = match self.0.get(&key) {
            Some(&Tying::Open(Some(knot))) => {
                types.nodes[knot] = Node { is_knot: true, ..types.nodes[body].clone() };
                knot
            }
            _ => body,
        };
        self.0.insert(key, Tying::Done(ty));
        ty
    }
}
