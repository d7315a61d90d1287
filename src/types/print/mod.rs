//! Types as text, in the program's language.

mod grift;
pub mod gtlc;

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
        if self.nodes[ty].size as usize > TYPE_SIZE {
            return None;
        }
        match self.notation.language {
            Language::Grift => grift::write(self, ty, spelling, prefixes),
            Language::Gtlc => self.is_finite(ty).then(|| gtlc::write(self, ty))?,
        }
    }

    pub fn can_write(&self, ty: Ty, spelling: Spelling) -> bool {
        if spelling.shadowed.hide_a_type() {
            return self.write(ty, spelling).is_some();
        }
        self.nodes[ty].size as usize <= TYPE_SIZE
    }

    /// The type for a report, in which equal types look alike however they are spelled.
    pub fn show(&self, ty: Ty) -> String {
        if self.is_finite(ty) {
            return self.show_as_spelled(ty);
        }
        let mut scratch = Types::new(self.notation);
        let usual = scratch.import(self, [ty])[0];
        scratch.show_as_spelled(usual)
    }

    /// Past the size limit only the type's outline is shown.
    pub fn show_as_spelled(&self, ty: Ty) -> String {
        self.write(ty, Spelling::default()).unwrap_or_else(|| match self.notation.language {
            Language::Grift => grift::outline(self.head(ty)),
            Language::Gtlc => gtlc::outline(self.head(ty)),
        })
    }
}
