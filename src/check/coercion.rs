//! The paper's `coerce`: a cast as tags, untags, wraps and sequences.
//!
//! ```text
//! any  to  int -> int   is   fun?; wrap(int!, int?)
//! ```

use crate::base::language::Language;
use crate::base::limits::{TYPE_SIZE, descend};
use crate::types::{Cell, Head, Relation, Ty, Types};

pub struct Coercions {
    types: Types,
    language: Language,
    /// The casts whose parts are being written, each with whether a part refers back to it.
    open: Vec<((Ty, Ty), bool)>,
    size: usize,
}

impl Coercions {
    pub fn new(types: Types, language: Language) -> Self {
        Self { types, language, open: Vec::new(), size: 0 }
    }

    pub fn ground(&mut self, head: Head) -> Ty {
        self.types.ground(head)
    }

    /// `None` is the identity. Past the size limit, parts are left out.
    pub fn between(&mut self, from: Ty, to: Ty) -> Option<String> {
        self.size = 0;
        self.coerce(from, to)
    }

    fn coerce(&mut self, from: Ty, to: Ty) -> Option<String> {
        if self.types.holds(from, Relation::Equal, to) {
            return None;
        }
        let steps = match (self.types.head(from), self.types.head(to)) {
            (Some(head), None) => {
                let ground = self.ground(head);
                [self.coerce(from, ground), Some(self.tag(head) + "!")]
            }
            (None, Some(head)) => {
                let ground = self.ground(head);
                [Some(self.tag(head) + "?"), self.coerce(ground, to)]
            }
            (Some(head), Some(other)) if head == other => return Some(self.lifted(head, from, to)),
            // This one is doomed to fail.
            _ => [self.coerce(from, Ty::DYN), self.coerce(Ty::DYN, to)],
        };
        Some(steps.into_iter().flatten().collect::<Vec<_>>().join("; "))
    }

    /// A coercion for each way that values go through the parts of a function, tuple or cell.
    fn lifted(&mut self, head: Head, from: Ty, to: Ty) -> String {
        if let Some(level) = self.open.iter().position(|&(cast, _)| cast == (from, to)) {
            self.open[level].1 = true;
            return format!("k{level}");
        }
        self.size += head.child_count();
        if self.size > TYPE_SIZE {
            return "…".into();
        }
        let mut casts: Vec<(Ty, Ty)> = self.types.child_pairs(from, to).collect();
        let (name, inputs) = match head {
            Head::Function(parameters) => ("wrap", parameters as usize),
            Head::Cell(_) => {
                casts.push(casts[0]);
                ("cell", 1)
            }
            _ => ("fields", 0),
        };
        casts[..inputs].iter_mut().for_each(|(from, to)| std::mem::swap(from, to));
        self.open.push(((from, to), false));
        let part = |(from, to)| descend(|| self.coerce(from, to)).unwrap_or("id".into());
        let parts = casts.into_iter().map(part).collect::<Vec<_>>().join(", ");
        match self.open.pop() {
            Some((_, true)) => format!("rec k{}. {name}({parts})", self.open.len()),
            _ => format!("{name}({parts})"),
        }
    }

    fn tag(&self, head: Head) -> String {
        match head {
            Head::Function(_) => "fun".into(),
            Head::Tuple(_) if self.language == Language::Gtlc => "pair".into(),
            Head::Tuple(_) => "tuple".into(),
            Head::Cell(Cell::Ref) => "ref".into(),
            Head::Cell(Cell::Vect) => "vect".into(),
            Head::Cell(Cell::MRef) => "mref".into(),
            Head::Cell(Cell::MVect) => "mvect".into(),
            base => self.types.show(Ty::base(base)),
        }
    }
}
