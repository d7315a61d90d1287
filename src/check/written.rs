//! The type that an annotation stands for.

use rustc_hash::FxHashMap;

use super::Changes;
use crate::base::limits::descend;
use crate::syntax::ast::{Program, TypeId, TypeKind};
use crate::types::{Ty, Types};

/// Grift rolls up what it can: `(Tuple (-> (Rec s (Tuple (-> s)))))` loses its outer layer. Only the
/// variable of a `letrec` has its type as it was written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reading {
    Rolled,
    Literal,
}

/// The type as a slot has it, in any store.
pub fn read_type(program: &Program, types: &mut Types, ty: TypeId) -> Ty {
    read(program, &Changes::default(), types, ty, Reading::Rolled)
}

pub fn read(
    program: &Program,
    changes: &Changes,
    types: &mut Types,
    ty: TypeId,
    reading: Reading,
) -> Ty {
    Reader { program, changes, types, reading, levels: FxHashMap::default() }.read(ty)
}

struct Reader<'a> {
    program: &'a Program,
    changes: &'a Changes,
    types: &'a mut Types,
    reading: Reading,
    /// The `Rec`s that are being read.
    levels: FxHashMap<TypeId, usize>,
}

impl Reader<'_> {
    fn read(&mut self, ty: TypeId) -> Ty {
        match &self.program.types[ty].kind {
            TypeKind::Dyn { .. } => self.changes.replacements.get(&ty).copied().unwrap_or(Ty::DYN),
            TypeKind::Constructor(head, _) if head.is_base() => Ty::base(*head),
            TypeKind::Constructor(head, children) => {
                let children = children.iter().map(|&child| descend(|| self.read(child))).collect();
                let literal = self.types.make(*head, children);
                match self.reading {
                    Reading::Rolled => self.types.rolled(literal),
                    Reading::Literal => literal,
                }
            }
            TypeKind::Bound(binder) => self.types.variable(self.levels[binder]),
            TypeKind::Rec(body) => {
                let level = self.levels.len();
                self.levels.insert(ty, level);
                let body = descend(|| self.read(*body));
                self.levels.remove(&ty);
                self.types.bind(level, body)
            }
        }
    }
}
