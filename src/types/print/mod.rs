//! Types as text, in the program's language. Equal types print alike.

mod grift;
pub mod gtlc;

use rustc_hash::FxHashMap;

use super::{Cell, Head, Names, Ty, Types};
use crate::base::language::Language;
use crate::base::limits::TYPE_SIZE;

/// How a program reads the names of types.
#[derive(Clone, Copy, Debug, Default)]
pub struct Notation {
    pub language: Language,
    /// Plain `Ref` and `Vect` are the monotonic cells, and not the guarded ones.
    pub monotonic_references: bool,
}

/// Told the way into a type and the cell there, it may say whether to spell that with its prefix.
pub type Prefixes<'a> = &'a dyn Fn(&[(Head, usize)], Cell) -> Option<bool>;

/// Which names to write.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Spelling {
    /// Names that mean something else at the place of writing.
    pub shadowed: Names,
    /// Names that the author uses, which win over their synonyms.
    pub preferred: Names,
}

impl Types {
    /// The type as source text, unless it is past the size limit or needs a shadowed name.
    pub fn write(&self, ty: Ty, spelling: Spelling) -> Option<String> {
        self.write_with(ty, spelling, &|_, _| None)
    }

    pub fn write_with(&self, ty: Ty, spelling: Spelling, prefixes: Prefixes) -> Option<String> {
        match self.notation.language {
            Language::Grift => grift::write(self, ty, spelling, prefixes),
            Language::Gtlc => gtlc::write(self, ty),
        }
    }

    pub fn can_write(&self, ty: Ty, spelling: Spelling) -> bool {
        match self.nodes[ty].size {
            Some(size) if !spelling.shadowed.hide_a_type() => size as usize <= TYPE_SIZE,
            _ => self.write(ty, spelling).is_some(),
        }
    }

    /// The type for a message or a report. Past the size limit only its outline is shown.
    pub fn show(&self, ty: Ty) -> String {
        self.write(ty, Spelling::default()).unwrap_or_else(|| match self.notation.language {
            Language::Grift => grift::outline(self.head(ty)),
            Language::Gtlc => gtlc::outline(self.head(ty)),
        })
    }

    /// Whether the type is equal to a part of itself, and so is written starting with `Rec`.
    pub fn is_recursive(&self, ty: Ty) -> bool {
        if self.is_finite(ty) {
            return false;
        }
        self.representatives(ty).is_none_or(|same| {
            let mut parts = same.keys().flat_map(|&part| self.children(part));
            parts.any(|part| same.get(part) == Some(&ty))
        })
    }

    /// Maps each infinite part of `root` to the first part equal to it, by partition refinement.
    fn representatives(&self, root: Ty) -> Option<FxHashMap<Ty, Ty>> {
        let mut same = FxHashMap::default();
        let mut parts = Vec::new();
        let mut pending = vec![root];
        while let Some(ty) = pending.pop() {
            if !self.is_finite(ty) && same.insert(ty, root).is_none() {
                parts.push(ty);
                pending.extend(self.children(ty));
            }
            if parts.len() > TYPE_SIZE {
                return None;
            }
        }
        loop {
            let mut first_alike = FxHashMap::default();
            let mut refine = |ty: Ty| {
                let block = |child: &Ty| *same.get(child).unwrap_or(child);
                let children: Vec<Ty> = self.children(ty).iter().map(block).collect();
                (ty, *first_alike.entry((self.head(ty), children)).or_insert(ty))
            };
            let refined: FxHashMap<Ty, Ty> = parts.iter().copied().map(&mut refine).collect();
            if refined == same {
                return Some(same);
            }
            same = refined;
        }
    }
}
