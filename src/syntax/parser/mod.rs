//! S-expressions to a [`Program`]. This file handles the top level.

mod annotation;
mod capture;
mod draft;
mod expr;
mod link;
mod scope;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::Strictness;
use super::ast::{self, Annotation, Binding, ExprId, Program, SlotKind, Top, VariableId};
use super::error::{Implied, Malformation, SyntaxError};
use super::module::{Unit, Word, in_import_order, positions_by_name};
use super::reader::{Datum, Forest, Symbol};
use super::strange;
use crate::source::{Regions, Sources};
use scope::{Form, FormRow, Meaning, Scope};
pub use scope::{is_built_in, keywords};

type Parse<T> = Result<T, SyntaxError>;

pub fn parse(
    sources: &Sources,
    strictness: Strictness,
    max_nesting: usize,
) -> Result<Program, Vec<SyntaxError>> {
    let mut forest = Forest::new();
    let (mut data, mut errors) = (Vec::new(), Vec::new());
    for file in sources.files() {
        let read = if strictness.is_draft() { Forest::read_draft } else { Forest::read };
        match read(&mut forest, file, max_nesting) {
            Ok(read) => data.push(read),
            Err(error) => errors.push(error),
        }
    }
    let is_read = errors.is_empty();
    let overlooks_errors =
        strictness.is_draft() || strictness == Strictness::Salvage && forest.errors.is_empty();
    errors.append(&mut forest.errors);
    match is_read.then(|| parse_data(sources, strictness, &forest, &data, &mut errors)) {
        Some(Ok(program)) if errors.is_empty() || overlooks_errors => {
            return Ok(Program { overlooked_errors: errors.len(), ..program });
        }
        Some(Err(error)) => errors.push(error),
        _ => {}
    }
    Err(strange::blame(errors, &forest.strange))
}

/// Adds to `errors` those that it can go on from.
fn parse_data(
    sources: &Sources,
    strictness: Strictness,
    forest: &Forest,
    data: &[Vec<Datum>],
    errors: &mut Vec<SyntaxError>,
) -> Parse<Program> {
    let units = data.iter().map(|data| Unit::new(forest, data)).collect::<Parse<_>>()?;
    let units = in_import_order(forest, units)?;
    let files = sources.files();
    let read_only = files.iter().filter(|file| file.read_only).map(|file| file.span());
    let [kept, allowed] = super::directive::covered(&forest.directives);

    let mut parser = Parser {
        sources,
        strictness,
        forest,
        errors,
        scope: Scope::new(forest, sources.monotonic_references),
        program: Program {
            monotonic_references: sources.monotonic_references,
            kept: Regions::new(read_only.chain(kept).collect()),
            allowed: Regions::new(allowed),
            directives: forest.directives.clone(),
            ..Program::default()
        },
        units: &units,
        positions: positions_by_name(&units),
        defined: Vec::new(),
        visible_after: IndexVec::new(),
        unit: 0,
        form: 0,
        owner: None,
    };
    parser.declare();
    parser.program.top_level_variables = parser.program.variables.len();
    for unit in 0..units.len() {
        parser.parse_unit(unit)?;
    }
    parser.check_exports();
    parser.program.forms.sort_by_key(|form| form.span);
    parser.program.captured.sort_unstable();
    parser.program.captured.dedup();
    Ok(parser.program)
}

struct Parser<'a> {
    sources: &'a Sources,
    strictness: Strictness,
    forest: &'a Forest<'a>,
    errors: &'a mut Vec<SyntaxError>,
    scope: Scope,
    program: Program,
    units: &'a [Unit<'a>],
    positions: FxHashMap<Symbol, usize>,
    /// Each unit's definitions.
    defined: Vec<FxHashMap<Symbol, VariableId>>,
    /// For each top-level variable, the first top-level form that can see it.
    visible_after: IndexVec<VariableId, usize>,
    unit: usize,
    form: usize,
    owner: Option<VariableId>,
}

impl<'a> Parser<'a> {
    /// Makes a variable for each definition, before any is parsed: they shadow the whole file.
    fn declare(&mut self) {
        let (mut form, mut group_start) = (0, 0);
        for unit in self.units {
            let mut defined = FxHashMap::default();
            for &datum in unit.forms {
                form += 1;
                let definition = self.defined_name(datum);
                if !matches!(definition, Some((_, true))) {
                    group_start = form;
                }
                let Some((name, _)) = definition else { continue };
                self.visible_after.push(group_start);
                let variable = self.program.variables.push(name.span);
                let first = *defined.entry(name.symbol).or_insert(variable);
                if first != variable {
                    let first = self.program.variables[first];
                    self.errors.push(
                        Malformation::DefinedTwice { name: self.text(name), first }.at(name.span),
                    );
                }
            }
            self.defined.push(defined);
        }
    }

    /// The name that a form defines, and whether it is a function definition.
    fn defined_name(&self, datum: Datum) -> Option<(Word, bool)> {
        let &[keyword, target, ..] = self.forest.list(datum)? else { return None };
        let (name, is_function) = match self.forest.list(target) {
            Some(signature) => (*signature.first()?, true),
            None => (target, false),
        };
        self.forest.is_word(keyword, "define").then_some((Word::new(name)?, is_function))
    }

    fn parse_unit(&mut self, index: usize) -> Parse<()> {
        let (unit, outside) = (&self.units[index], self.scope.mark());
        self.unit = index;
        self.import(unit)?;
        for (&symbol, &variable) in &self.defined[index] {
            self.scope.bind(symbol, Meaning::Variable(variable));
        }
        self.program.is_modular = unit.name.is_some();
        let exports = self.exports(index);
        self.program.interface.extend(exports.into_iter().map(|(variable, _)| variable));
        self.program.headers.extend(unit.header);
        let own = |name: &Word| Some((*self.defined[index].get(&name.symbol)?, name.span));
        self.program.exports.extend(unit.exports.iter().filter_map(own));
        for &datum in unit.forms {
            let before = self.progress();
            let definition = self.attempt(|parser| parser.top(datum)).unwrap_or_else(|| {
                self.resolve_the_rest(datum, before);
                None
            });
            self.program.forms.push(ast::Form { span: datum.span, definition });
            self.form += 1;
        }
        self.scope.restore(outside);
        Ok(())
    }

    /// Notes the error if `parse` has one, so that parsing can go on after it.
    fn attempt<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parse<T>) -> Option<T> {
        let outside = self.scope.mark();
        let parsed = parse(self).map_err(|error| {
            self.errors.push(error);
            self.scope.restore(outside);
        });
        parsed.ok()
    }

    /// Returns what the form defines.
    fn top(&mut self, datum: Datum) -> Parse<Option<(VariableId, ExprId)>> {
        self.owner = None;
        if let Some((name, is_function)) = self.defined_name(datum) {
            self.refuse_capture(Implied::Define, name.span)?;
            if is_function {
                self.refuse_capture(Implied::Lambda, name.span)?;
            }
        }
        let items = self.forest.list(datum).unwrap_or_default();
        let keyword =
            items.first().and_then(|first| first.symbol()).map(|symbol| self.scope.meaning(symbol));
        let Some(Meaning::Form(row @ (_, Form::Define, _))) = keyword else {
            let expr = self.expr(datum);
            self.program.tops.push(Top::Expression(expr));
            return Ok(None);
        };
        let (name, _) = self.defined_name(datum).ok_or_else(|| malformed(row, datum))?;
        let variable = self.defined[self.unit][&name.symbol];
        self.owner = Some(variable);
        let Some(signature) = self.forest.list(items[1]) else {
            let (_, slot, value) =
                self.binder(row, datum, &items[1..], SlotKind::Binding, Annotation::Inferred)?;
            let value = self.named_expr(value, name);
            self.program.tops.push(Top::Value(Binding { variable, slot: Some(slot), value }));
            return Ok(Some((variable, value)));
        };
        let lambda = self
            .function(items[1], &signature[1..], &items[2..])?
            .ok_or_else(|| malformed(row, datum))?;
        let value = self.unwritten(datum.span, lambda);
        self.name_function(value, name);
        self.default_return_to_dyn(value);
        let binding = Binding { variable, slot: None, value };
        match self.program.tops.last_mut() {
            Some(Top::Functions(group)) => group.push(binding),
            _ => self.program.tops.push(Top::Functions(vec![binding])),
        }
        Ok(Some((variable, value)))
    }

    /// Resolves a name that is used as a value.
    fn variable(&mut self, name: Word) -> Parse<VariableId> {
        self.note_the_scope(name);
        let variable = match self.scope.meaning(name.symbol) {
            Meaning::Variable(variable) => variable,
            Meaning::Unbound if self.strictness == Strictness::Erase && self.program.is_modular => {
                self.program.variables.push(name.span)
            }
            Meaning::Unbound => self.defined_by_main(name).ok_or_else(|| self.unbound(name))?,
            _ => return Err(Malformation::NotAValue(self.text(name)).at(name.span)),
        };
        if !self.is_defined_yet(variable) {
            let definition = self.program.variables[variable];
            return Err(
                Malformation::NotYetDefined { name: self.text(name), definition }.at(name.span)
            );
        }
        Ok(variable)
    }

    fn is_defined_yet(&self, variable: VariableId) -> bool {
        self.visible_after.get(variable).is_none_or(|&first| first <= self.form)
    }

    fn text(&self, word: Word) -> String {
        self.forest.spellings[word.symbol].into()
    }
}

fn malformed(&(what, _, shape): &FormRow, datum: Datum) -> SyntaxError {
    Malformation::Malformed { what, shape }.at(datum.span)
}
