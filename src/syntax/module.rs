//! Module headers, and the order in which modules join into one program.

use rustc_hash::{FxHashMap, FxHashSet};

use super::error::{Malformation, SyntaxError};
use super::reader::{Datum, Forest, Symbol};
use crate::base::limits::{self, descend};
use crate::source::{SourceFile, Span};

/// What a module file says about itself.
#[derive(Clone, Debug)]
pub struct Header {
    pub name: String,
    pub imports: Vec<String>,
}

/// A quick test, which every module passes.
pub fn may_be_one(text: &str) -> bool {
    text.contains("module")
}

/// The header of a file, if it is a module.
pub fn header(file: &SourceFile) -> Result<Option<Header>, SyntaxError> {
    if !may_be_one(&file.text) {
        return Ok(None);
    }
    let mut forest = Forest::new();
    let data = forest.read(file, limits::NESTING)?;
    let unit = Unit::new(&forest, &data)?;
    let text = |word: &Word| forest.spellings[word.symbol].to_owned();
    Ok(unit
        .name
        .map(|name| Header { name: text(&name), imports: unit.imports.iter().map(text).collect() }))
}

/// A name where it is written.
#[derive(Clone, Copy)]
pub(super) struct Word {
    pub symbol: Symbol,
    pub span: Span,
}

impl Word {
    pub fn new(datum: Datum) -> Option<Self> {
        Some(Self { symbol: datum.symbol()?, span: datum.span })
    }
}

/// One file: a module, or a plain program, which has no name.
pub(super) struct Unit<'f> {
    pub name: Option<Word>,
    pub imports: Vec<Word>,
    pub exports: Vec<Word>,
    /// The last word or clause before a module's forms.
    pub header: Option<Span>,
    pub forms: &'f [Datum],
}

impl<'f> Unit<'f> {
    pub fn new(forest: &'f Forest, data: &'f [Datum]) -> Result<Self, SyntaxError> {
        let mut unit = Unit {
            name: None,
            imports: Vec::new(),
            exports: Vec::new(),
            header: None,
            forms: data,
        };
        let after = |datum: &Datum, word: &str| {
            let (&first, rest) = forest.list(*datum)?.split_first()?;
            forest.is_word(first, word).then_some(rest)
        };
        let Some(items) = data.first().and_then(|first| after(first, "module")) else {
            return Ok(unit);
        };
        let shape = "(module name (imports m ...) (exports x ...) form ...)";
        let malformed =
            |datum: &Datum| Malformation::Malformed { what: "module file", shape }.at(datum.span);
        if let Some(outside) = data.get(1) {
            return Err(malformed(outside));
        }
        let word = |datum: &Datum| Word::new(*datum).ok_or_else(|| malformed(datum));
        let (name, mut forms) = items.split_first().ok_or_else(|| malformed(&data[0]))?;
        unit.name = Some(word(name)?);
        while let Some((clause, rest)) = forms.split_first() {
            let (names, list) = match (after(clause, "imports"), after(clause, "exports")) {
                (Some(names), _) => (names, &mut unit.imports),
                (_, Some(names)) => (names, &mut unit.exports),
                _ => break,
            };
            list.extend(names.iter().map(word).collect::<Result<Vec<_>, _>>()?);
            forms = rest;
        }
        unit.header = Some(items[items.len() - forms.len() - 1].span);
        unit.forms = forms;
        Ok(unit)
    }
}

/// Each module's position. Of two with one name, the first counts.
pub(super) fn positions_by_name(units: &[Unit]) -> FxHashMap<Symbol, usize> {
    let named = |(index, unit): (usize, &Unit)| Some((unit.name?.symbol, index));
    units.iter().enumerate().rev().filter_map(named).collect()
}

/// Sorts units so that each follows those it imports, in the order that it names them.
pub(super) fn in_import_order<'f>(
    forest: &Forest,
    units: Vec<Unit<'f>>,
) -> Result<Vec<Unit<'f>>, SyntaxError> {
    let mut sorter = Sorter {
        forest,
        units: &units,
        positions: positions_by_name(&units),
        visits: vec![Visit::Waiting; units.len()],
        path: Vec::new(),
        order: Vec::new(),
    };
    // Starting from the main modules makes the order independent of the files' names.
    let imported: FxHashSet<Symbol> =
        units.iter().flat_map(|unit| &unit.imports).map(|word| word.symbol).collect();
    let is_main =
        |&index: &usize| units[index].name.is_none_or(|name| !imported.contains(&name.symbol));
    for index in (0..units.len()).filter(is_main).chain(0..units.len()) {
        sorter.visit(index)?;
    }
    let order = sorter.order;
    let mut units: Vec<Option<Unit>> = units.into_iter().map(Some).collect();
    Ok(order.into_iter().filter_map(|index| units[index].take()).collect())
}

#[derive(Clone, Copy)]
enum Visit {
    Waiting,
    /// It is on the path, at this depth.
    Open(usize),
    Done,
}

struct Sorter<'a> {
    forest: &'a Forest<'a>,
    units: &'a [Unit<'a>],
    positions: FxHashMap<Symbol, usize>,
    visits: Vec<Visit>,
    path: Vec<usize>,
    order: Vec<usize>,
}

impl Sorter<'_> {
    fn visit(&mut self, index: usize) -> Result<(), SyntaxError> {
        if let Visit::Done = self.visits[index] {
            return Ok(());
        }
        self.visits[index] = Visit::Open(self.path.len());
        self.path.push(index);
        let text = |word: Word| self.forest.spellings[word.symbol].to_owned();
        for &import in &self.units[index].imports {
            let Some(&imported) = self.positions.get(&import.symbol) else { continue };
            if let Visit::Open(start) = self.visits[imported] {
                let names = self.path[start..].iter().filter_map(|&open| self.units[open].name);
                return Err(Malformation::ImportCycle(names.chain([import]).map(text).collect())
                    .at(import.span));
            }
            descend(|| self.visit(imported))?;
        }
        self.path.pop();
        self.visits[index] = Visit::Done;
        self.order.push(index);
        Ok(())
    }
}
