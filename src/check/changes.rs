//! Annotations and wraps that are not in the text yet. The checker can type a program as if they were.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::syntax::ast::{ExprId, SlotId, TypeId};
use crate::types::Ty;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Changes {
    /// Each takes the place of what the slot has, if anything.
    pub annotations: FxHashMap<SlotId, Ty>,
    /// For a `Dyn` in an annotation.
    pub replacements: FxHashMap<TypeId, Ty>,
    /// For slots whose type Grift infers. Each is written only if Grift would spell it otherwise.
    pub respellings: FxHashMap<SlotId, Ty>,
    pub wraps: FxHashSet<ExprId>,
    /// The ascriptions that go.
    pub unwrapped: FxHashSet<SlotId>,
}
