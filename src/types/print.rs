//! Types as Grift text. A cycle prints as the smallest `Rec`, so equal types print alike.

use rustc_hash::FxHashMap;

use super::{Cell, Head, Name, Names, Ty, Types};
use crate::limits::{TYPE_SIZE, descend};

/// How a program reads the names of types.
#[derive(Clone, Copy, Debug, Default)]
pub struct Notation {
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

impl Spelling {
    fn choose(self, synonyms: &[Name]) -> Option<&'static str> {
        let visible = || synonyms.iter().copied().filter(|&name| !self.shadowed.contains(name));
        let name = visible().find(|&name| self.preferred.contains(name)).or(visible().next())?;
        Some(name.text())
    }
}

impl Types {
    /// The type as source text, unless it is past the size limit or needs a shadowed name.
    pub fn write(&self, ty: Ty, spelling: Spelling) -> Option<String> {
        self.write_with(ty, spelling, &|_, _| None)
    }

    pub fn write_with(&self, ty: Ty, spelling: Spelling, prefixes: Prefixes) -> Option<String> {
        let mut printer = Printer::new(self, ty, spelling, prefixes)?;
        printer.print(ty)?;
        Some(printer.text)
    }

    pub fn can_write(&self, ty: Ty, spelling: Spelling) -> bool {
        match self.nodes[ty].size {
            Some(size) if !spelling.shadowed.hide_a_type() => size as usize <= TYPE_SIZE,
            _ => self.write(ty, spelling).is_some(),
        }
    }

    /// The type for a message or a report. Past the size limit only its outline is shown.
    pub fn show(&self, ty: Ty) -> String {
        self.write(ty, Spelling::default()).unwrap_or_else(|| {
            let name = self.head(ty).and_then(|head| head.names().first());
            name.map_or("(… -> …)".into(), |name| format!("({} …)", name.text()))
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

struct Printer<'a> {
    types: &'a Types,
    spelling: Spelling,
    prefixes: Prefixes<'a>,
    path: Vec<(Head, usize)>,
    same: FxHashMap<Ty, Ty>,
    /// The infinite types being printed, each with its variable once something refers back to it.
    open: Vec<(Ty, Option<String>)>,
    variables: usize,
    size: usize,
    text: String,
}

impl<'a> Printer<'a> {
    fn new(types: &'a Types, root: Ty, spelling: Spelling, prefixes: Prefixes<'a>) -> Option<Self> {
        let same = match types.nodes[root].size {
            Some(size) => (size as usize <= TYPE_SIZE).then(FxHashMap::default)?,
            None => types.representatives(root)?,
        };
        Some(Self {
            types,
            spelling,
            prefixes,
            path: Vec::new(),
            same,
            open: Vec::new(),
            variables: 0,
            size: 0,
            text: String::new(),
        })
    }

    fn print(&mut self, ty: Ty) -> Option<()> {
        self.size += 1;
        if self.size > TYPE_SIZE {
            return None;
        }
        let Some(&ty) = self.same.get(&ty) else { return self.constructor(ty) };
        if let Some((_, variable)) = self.open.iter_mut().find(|(open, _)| *open == ty) {
            self.text += variable.get_or_insert_with(|| {
                self.variables += 1;
                variable_name(self.variables - 1)
            });
            return Some(());
        }
        let start = self.text.len();
        self.open.push((ty, None));
        self.constructor(ty)?;
        if let (_, Some(variable)) = self.open.pop()? {
            let binder = self.spelling.choose(&[Name::Rec, Name::Mu])?;
            self.text.insert_str(start, &format!("({binder} {variable} "));
            self.text.push(')');
        }
        Some(())
    }

    fn constructor(&mut self, ty: Ty) -> Option<()> {
        let head = self.types.head(ty);
        let name = match head {
            Some(Head::Cell(cell)) => self.cell_name(cell),
            _ => self.spelling.choose(head.map_or(&[Name::Dyn], Head::names)),
        };
        match head {
            Some(Head::Unit) => self.text += name.unwrap_or("()"),
            Some(head @ Head::Function(parameters)) => {
                self.text.push('(');
                for position in 0..parameters as usize {
                    self.child(ty, head, position)?;
                    self.text.push(' ');
                }
                self.text += "-> ";
                self.child(ty, head, parameters as usize)?;
                self.text.push(')');
            }
            Some(head @ (Head::Tuple(_) | Head::Cell(_))) => {
                self.text.push('(');
                self.text += name?;
                for position in 0..head.child_count() {
                    self.text.push(' ');
                    self.child(ty, head, position)?;
                }
                self.text.push(')');
            }
            _ => self.text += name?,
        }
        Some(())
    }

    fn child(&mut self, ty: Ty, head: Head, position: usize) -> Option<()> {
        self.path.push((head, position));
        descend(|| self.print(self.types.children(ty)[position]))?;
        self.path.pop().map(drop)
    }

    fn cell_name(&self, cell: Cell) -> Option<&'static str> {
        let (plain, prefixed) = match cell {
            Cell::Ref => (Name::Ref, Name::GRef),
            Cell::Vect => (Name::Vect, Name::GVect),
            Cell::MRef => (Name::Ref, Name::MRef),
            Cell::MVect => (Name::Vect, Name::MVect),
        };
        if cell.is_monotonic() != self.types.notation.monotonic_references {
            return self.spelling.choose(&[prefixed]);
        }
        let unbiased = Spelling { preferred: Names::default(), ..self.spelling };
        match (self.prefixes)(&self.path, cell) {
            Some(true) => unbiased.choose(&[prefixed, plain]),
            Some(false) => unbiased.choose(&[plain, prefixed]),
            None => self.spelling.choose(&[plain, prefixed]),
        }
    }
}

fn variable_name(index: usize) -> String {
    ["s", "t", "u", "v", "w"].get(index).map_or_else(|| format!("s{index}"), |&name| name.into())
}
