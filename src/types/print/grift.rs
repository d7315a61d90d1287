//! Types as Grift text.

use super::{Prefixes, Spelling};
use crate::base::limits::descend;
use crate::types::{Cell, Form, Head, Name, Names, Ty, Types};

pub fn write(types: &Types, ty: Ty, spelling: Spelling, prefixes: Prefixes) -> Option<String> {
    let (path, open, text) = Default::default();
    let mut printer = Printer { types, spelling, prefixes, path, open, variables: 0, text };
    printer.print(ty)?;
    Some(printer.text)
}

pub fn outline(head: Option<Head>) -> String {
    let name = head.and_then(|head| head.names().first());
    name.map_or("(… -> …)".into(), |name| format!("({} …)", name.text()))
}

impl Spelling {
    fn choose(self, synonyms: &[Name]) -> Option<&'static str> {
        let visible = || synonyms.iter().copied().filter(|&name| !self.shadowed.contains(name));
        let name = visible().find(|&name| self.preferred.contains(name)).or(visible().next())?;
        Some(name.text())
    }
}

struct Printer<'a> {
    types: &'a Types,
    spelling: Spelling,
    prefixes: Prefixes<'a>,
    path: Vec<(Head, usize)>,
    /// For each `Rec` being printed, its variable, which is named when it is first used.
    open: Vec<Option<String>>,
    variables: usize,
    text: String,
}

impl Printer<'_> {
    fn print(&mut self, ty: Ty) -> Option<()> {
        match self.types.nodes[ty].form {
            Form::Plain => return self.constructor(ty),
            Form::Rec { body } => {
                let start = self.text.len();
                self.open.push(None);
                self.print(body)?;
                let variable = self.open.pop()??;
                let binder = self.spelling.choose(&[Name::Rec, Name::Mu])?;
                self.text.insert_str(start, &format!("({binder} {variable} "));
                self.text.push(')');
            }
            Form::Bound(index) => {
                self.text +=
                    self.open.iter_mut().nth_back(index as usize)?.get_or_insert_with(|| {
                        self.variables += 1;
                        variable_name(self.variables - 1)
                    });
            }
            Form::Pending(_) | Form::Unspelled => return None,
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
