//! Which top-level names each file can see.
//!
//! A module sees its own definitions and what its imports export. Grift's tooling just joins the
//! files as text, and the published benchmarks lean on that in three ways, which are allowed here:
//! a module may call back into the main module, it may export a name that another module defines,
//! and if its export list names nothing of its own, importers may use any of its definitions.

use super::scope::Meaning;
use super::{Parse, Parser};
use crate::base::limits;
use crate::source::Span;
use crate::syntax::Strictness;
use crate::syntax::ast::{ExprKind, VariableId};
use crate::syntax::error::{Malformation, SyntaxError};
use crate::syntax::module::{Unit, Word};
use crate::syntax::reader::Symbol;

impl Parser<'_> {
    /// What a unit offers to others, in the order of definition. A plain file offers everything.
    pub(super) fn exports(&self, index: usize) -> Vec<(VariableId, Symbol)> {
        let (unit, defined) = (&self.units[index], &self.defined[index]);
        let mut exports: Vec<_> = match unit.name {
            Some(_) if !self.has_stale_exports(index) => unit
                .exports
                .iter()
                .filter_map(|name| Some((*defined.get(&name.symbol)?, name.symbol)))
                .collect(),
            _ => defined.iter().map(|(&symbol, &variable)| (variable, symbol)).collect(),
        };
        exports.sort_unstable();
        exports
    }

    fn has_stale_exports(&self, index: usize) -> bool {
        let exports = &self.units[index].exports;
        !exports.is_empty()
            && exports.iter().all(|name| !self.defined[index].contains_key(&name.symbol))
    }

    pub(super) fn import(&mut self, unit: &Unit) -> Parse<()> {
        for &import in &unit.imports {
            let index = match self.positions.get(&import.symbol) {
                Some(&index) => index,
                None if self.strictness == Strictness::Erase || self.strictness.is_draft() => {
                    continue;
                }
                None => return Err(Malformation::MissingModule(self.text(import)).at(import.span)),
            };
            for (variable, symbol) in self.exports(index) {
                if matches!(self.scope.meaning(symbol), Meaning::Variable(other) if other != variable)
                {
                    return Err(Malformation::ImportedTwice {
                        name: self.text(Word { symbol, ..import }),
                    }
                    .at(import.span));
                }
                self.scope.bind(symbol, Meaning::Variable(variable));
            }
        }
        Ok(())
    }

    /// Once all is parsed, refuses each export that its module does not define, or notes it.
    pub(super) fn check_exports(&mut self) {
        for (index, unit) in
            self.units.iter().enumerate().filter(|_| self.strictness != Strictness::Erase)
        {
            for &name in
                unit.exports.iter().filter(|name| !self.defined[index].contains_key(&name.symbol))
            {
                let is_defined_elsewhere =
                    self.defined.iter().any(|defined| defined.contains_key(&name.symbol));
                if !(is_defined_elsewhere
                    || self.has_stale_exports(index) && self.is_used_by_others(name))
                {
                    self.errors.push(Malformation::MissingExport(self.text(name)).at(name.span));
                }
                self.program.stale_exports.push(name.span);
            }
        }
    }

    /// Whether another file uses a definition of the file that holds `word`.
    fn is_used_by_others(&self, word: Word) -> bool {
        let file = self.sources.file_at(word.span.start()).span();
        let is_inside = |span: Span| file.contains(span.start());
        self.program.exprs.iter().any(|expr| match expr.kind {
            ExprKind::Variable(variable) => {
                !is_inside(expr.span) && is_inside(self.program.variables[variable])
            }
            _ => false,
        })
    }

    /// A definition of the main module: one that imports this module and exports nothing.
    pub(super) fn defined_by_main(&self, name: Word) -> Option<VariableId> {
        let here = self.units[self.unit].name?.symbol;
        let is_main = |unit: &Unit| {
            unit.exports.is_empty() && unit.imports.iter().any(|import| import.symbol == here)
        };
        let mut mains = self.units.iter().zip(&self.defined).filter(|(unit, _)| is_main(unit));
        mains.find_map(|(_, defined)| defined.get(&name.symbol).copied())
    }

    pub(super) fn unbound(&self, word: Word) -> SyntaxError {
        let name = self.text(word);
        let export_in =
            |unit: &Unit| unit.exports.iter().copied().find(|export| export.symbol == word.symbol);
        let mut homes = self
            .units
            .iter()
            .zip(&self.defined)
            .filter(|(_, defined)| defined.contains_key(&word.symbol));
        if let Some((unit, module)) = homes.find_map(|(unit, _)| Some((unit, unit.name?))) {
            return Malformation::NotImported {
                name,
                module: self.text(module),
                exported: export_in(unit).is_some(),
            }
            .at(word.span);
        }
        match self.units.iter().find_map(export_in) {
            Some(export) => Malformation::MissingExport(name).at(export.span),
            None => {
                let is_early = self.errors.len() < limits::SUGGESTIONS;
                let nearest = is_early.then(|| self.scope.nearest(self.forest, &name)).flatten();
                Malformation::Unbound { name, nearest }.at(word.span)
            }
        }
    }
}
