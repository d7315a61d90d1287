//! The names that can stand at a cursor, and the signature of the call round it.

use std::ops::Range;
use std::path::Path;

use rustc_hash::FxHashMap;

use super::view::Place;
use super::{Snapshot, Stage};
use crate::base::language::Language;
use crate::check::Document;
use crate::rewrite::Edits;
use crate::source::Span;
use crate::syntax::ast::{ExprKind, Program, VariableId};
use crate::syntax::brackets::surroundings;
use crate::syntax::builtins::{Action, CELL_OPERATIONS, CellOperation, Operand, PRIMITIVES};
use crate::syntax::keywords;
use crate::types::{Head, Ty, Types};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum NameKind {
    Function,
    Variable,
    Keyword,
}

pub struct Name {
    pub text: String,
    pub kind: NameKind,
    /// Its type, or for a keyword its shape.
    pub detail: String,
    /// For a function: its parameters, each as it would be written, and its result.
    signature: Option<(Vec<String>, String)>,
}

pub struct Signature {
    pub label: String,
    /// In the label.
    pub parameters: Vec<Range<usize>>,
    pub active: usize,
}

impl Snapshot {
    /// The innermost first, with the text that one would replace.
    pub fn completions(&self, offset: usize) -> Option<(Place<'_>, Vec<Name>)> {
        let range = match self.history.study()?.project.sources.language {
            Language::Grift => surroundings(self.file().text, offset)?.prefix,
            Language::Gtlc => {
                self.file().text[..offset].trim_end_matches(crate::syntax::gtlc::is_in_word).len()
                    ..offset
            }
        };
        Some((Place { file: self.file(), range }, self.names(offset)?))
    }

    pub fn signature(&self, offset: usize) -> Option<Signature> {
        let is_grift = self.history.study()?.project.sources.language == Language::Grift;
        let (operator, active) =
            surroundings(self.file().text, offset).filter(|_| is_grift)?.call?;
        let name = self
            .names(offset)?
            .into_iter()
            .find(|name| name.text == self.file().text[operator.clone()])?;
        let Some((parameters, result)) = name.signature else {
            let shape = Signature { label: name.detail, parameters: Vec::new(), active };
            return (name.kind == NameKind::Keyword).then_some(shape);
        };
        let (mut label, mut ranges) = (format!("({}", name.text), Vec::new());
        for parameter in parameters {
            ranges.push(label.len() + 1..label.len() + 1 + parameter.len());
            label += &format!(" {parameter}");
        }
        Some(Signature { label: format!("{label}) : {result}"), parameters: ranges, active })
    }

    fn names(&self, offset: usize) -> Option<Vec<Name>> {
        let view = self.current()?;
        let (sources, cursor) = (&view.study.project.sources, view.offset(offset)?);
        if sources.language == Language::Gtlc {
            return self.names_by_the_tree(offset);
        }
        // With a name at the cursor, the form round it is more often whole.
        let mut edits = Edits::default();
        edits.replace(Span::at(cursor), "_");
        let (marked, map) = edits.apply(sources).ok()?;
        let cursor = (cursor..).find(|&at| marked.slice(Span::new(at, at + 1)) == "_")?;
        let draft = Document::draft(&marked, Some(cursor))?;

        let migrated = self.migrated_variables();
        let mut names = Vec::new();
        for &variable in draft.program.at_cursor.as_ref()?.iter().rev() {
            let binder = map.origin(draft.program.variables[variable].start()).ok();
            let place = binder.and_then(|start| view.place(Span::new(start, start + 1)));
            let known =
                place.and_then(|place| migrated.get(&(place.file.identity, place.range.start)));
            let (types, ty) =
                known.copied().unwrap_or((&draft.typing.types, draft.typing.variables[variable]));
            names.push(Name::of_variable(&draft, variable, types, ty));
        }
        let mut built_in = built_in_names(&draft.program);
        built_in.retain(|built_in| names.iter().all(|name| name.text != built_in.text));
        names.extend(built_in);
        Some(names)
    }

    /// The paper's language has no drafts, so the last text that was whole has to do.
    fn names_by_the_tree(&self, offset: usize) -> Option<Vec<Name>> {
        let view = self.view(Stage::Checked)?;
        let document = view.study.document()?;
        let offset = (0..=offset).rev().find_map(|offset| view.offset(offset))?;
        let around = document
            .program
            .exprs
            .iter()
            .filter(|expr| expr.span.start() <= offset && offset <= expr.span.end());
        let mut names: Vec<Name> = Vec::new();
        for variable in around.flat_map(|expr| expr.kind.binders()) {
            let name = Name::of_variable(
                document,
                variable,
                &document.typing.types,
                document.typing.variables[variable],
            );
            if names.iter().all(|inner| inner.text != name.text) {
                names.push(name);
            }
        }
        Some(names)
    }

    /// The type that the last migration gave each variable, by where that is bound now.
    fn migrated_variables(&self) -> FxHashMap<(&Path, usize), (&Types, Ty)> {
        let mut known = FxHashMap::default();
        let Some(view) = self.view(Stage::Migrated) else { return known };
        let Some(plain) = view.study.plain() else { return known };
        let typing = &plain.migrated.output().typing;
        for (variable, &binder) in plain.migrated.input().program.variables.iter_enumerated() {
            if let Some(Place { file, range }) = view.place(binder) {
                known.insert(
                    (file.identity, range.start),
                    (&typing.types, typing.variables[variable]),
                );
            }
        }
        known
    }
}

impl Name {
    fn of_variable(
        Document { sources, program, .. }: &Document,
        variable: VariableId,
        types: &Types,
        ty: Ty,
    ) -> Self {
        let name_of = |variable| sources.slice(program.variables[variable]);
        let mut parts: Vec<String> =
            types.children(ty).iter().map(|&part| types.show(part)).collect();
        let result = parts.pop().filter(|_| matches!(types.head(ty), Some(Head::Function(_))));
        let parameters = result.as_ref().and_then(|_| parameters_of(program, variable));
        for (part, parameter) in parts.iter_mut().zip(parameters.into_iter().flatten()) {
            *part = format!("[{} : {part}]", name_of(parameter));
        }
        let kind = if result.is_some() { NameKind::Function } else { NameKind::Variable };
        Self {
            text: name_of(variable).into(),
            kind,
            detail: types.show(ty),
            signature: result.map(|result| (parts, result)),
        }
    }

    fn of_operator(text: &str, parameters: Vec<String>, result: String) -> Self {
        let detail = format!("({} -> {result})", parameters.join(" ")).replace("( ", "(");
        Self {
            text: text.into(),
            kind: NameKind::Function,
            detail,
            signature: Some((parameters, result)),
        }
    }
}

/// Those of the lambda that a variable is bound to, which stands right after its name.
fn parameters_of(program: &Program, variable: VariableId) -> Option<Vec<VariableId>> {
    let name = Some(program.variables[variable]);
    program.exprs.iter().find_map(|expr| match &expr.kind {
        ExprKind::Lambda(lambda) if program.slots[lambda.result].name == name => {
            Some(expr.kind.binders())
        }
        _ => None,
    })
}

fn built_in_names(program: &Program) -> Vec<Name> {
    let (mut names, word) = (Vec::new(), |head: &Head| format!("{head:?}"));
    for (text, primitive) in PRIMITIVES {
        let (parameters, result) = primitive.signature();
        names.push(Name::of_operator(text, parameters.iter().map(word).collect(), word(&result)));
    }
    for (prefix, (plain, ..)) in
        ["", "g", "m"].into_iter().flat_map(|it| CELL_OPERATIONS.iter().map(move |row| (it, row)))
    {
        let text = format!("{prefix}{plain}");
        let Some(operation) = CellOperation::named(&text, program.monotonic_references) else {
            continue;
        };
        let cell = format!(
            "({}{} T)",
            prefix.to_uppercase(),
            if operation.cell.is_vector() { "Vect" } else { "Ref" }
        );
        let parameter = |operand: &Operand| match operand {
            Operand::Cell => cell.clone(),
            Operand::Int => "Int".into(),
            Operand::Initial | Operand::Stored => "T".into(),
        };
        let result = match operation.action {
            Action::Make => &cell,
            Action::Read => "T",
            Action::Write => "Unit",
            Action::Length => "Int",
        };
        names.push(Name::of_operator(
            &text,
            operation.operands().iter().map(parameter).collect(),
            result.into(),
        ));
    }
    for (text, shape) in keywords() {
        names.push(Name {
            text: text.into(),
            kind: NameKind::Keyword,
            detail: shape,
            signature: None,
        });
    }
    names
}
