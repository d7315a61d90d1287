//! Writes the plainest value of a family. One that is long, or is needed often, is made once, at the
//! top of its file.
//!
//! ```text
//! (define (no-list-fn) (vector-ref (vector 0 ()) 0) (no-list-fn))
//! (define no-list (tuple #f 0 no-list-fn))
//! ```
//!
//! A dummy function fails, as calling a placeholder did. Its recursion only gives it any type.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::base::limits::{DUMMY_DEPTH, descend};
use crate::base::options::Mode;
use crate::check::Document;
use crate::refactor::Stage;
use crate::refactor::names::{Names, prefix};
use crate::refactor::splice::Edit;
use crate::source::Span;
use crate::syntax::ast::{ExprId, ExprKind};
use crate::types::Head;
use crate::values::{Content, FamilyId};

const KEYWORDS: &[&str] = &[
    "define",
    "lambda",
    "begin",
    "ann",
    "Dyn",
    "tuple",
    "vector-ref",
    "vector",
    "gvector",
    "mvector",
    "box",
    "gbox",
    "mbox",
];

const SHORT: usize = 40;

const ANYTHING: &str = "(ann () Dyn)";

pub struct Dummies<'a> {
    stage: &'a Stage<'a>,
    names: Names<'a>,
    /// By file, each after those that it uses.
    definitions: BTreeMap<usize, Vec<String>>,
    /// By file and shape.
    known: FxHashMap<(usize, u64), String>,
    /// The families whose dummies are being written.
    around: Vec<FamilyId>,
}

pub fn literal(head: Head) -> &'static str {
    match head {
        Head::Int => "0",
        Head::Float => "#i0",
        Head::Bool => "#f",
        Head::Char => "#\\a",
        _ => "()",
    }
}

impl<'a> Dummies<'a> {
    pub fn new(stage: &'a Stage) -> Self {
        let (names, (definitions, known, around)) =
            (Names::new(stage.analysis.document), Default::default());
        Self { stage, names, definitions, known, around }
    }

    /// `None` unless the content has one type, of which there is a value.
    pub fn value(&mut self, content: &Content, placeholder: ExprId) -> Option<String> {
        let place = self.stage.analysis.document.program.exprs[placeholder].span;
        let families = self.stage.analysis.families();
        let Some(family) = families.sole(content).map(|id| families.get(id)) else {
            return content
                .bases
                .bases()
                .next()
                .filter(|_| !content.is_mixed())
                .map(|it| literal(it).into());
        };
        let can_be_written = self.names.are_keywords(KEYWORDS, place);
        (can_be_written && !family.is_ragged && !family.is_recursive).then_some(())?;
        let file = self.stage.analysis.document.sources.file_index(place.start());
        let is_rare =
            !self.stage.is_new(place) && self.stage.analysis.frequencies().of(placeholder) == 0.0;
        Some(self.any(content, file, is_rare)).filter(|value| value != ANYTHING)
    }

    pub fn into_definitions(self) -> impl Iterator<Item = Edit> {
        let Document { sources, program, .. } = self.stage.analysis.document;
        self.definitions.into_iter().map(|(file, definitions)| {
            let file = &sources.files()[file];
            let first = program.forms[program.form_at(file.span().start())].span.start();
            let header = program.headers.iter().find(|it| file.span().contains(it.start()));
            let start = header.map_or(file.span().start(), |header| header.end());
            let lead = file.slice(Span::new(start, first));
            let ending = &file.line_ending();
            let indent = &lead[lead.trim_end_matches([' ', '\t']).len()..];
            let lines = definitions.join(&format!("{ending}{indent}"));
            match after_opening_comment(lead, ending) {
                0 if header.is_some() => {
                    Edit::new(Span::at(start), format!("{ending}{indent}{lines}"))
                }
                at => Edit::new(Span::at(start + at), format!("{indent}{lines}{ending}{ending}")),
            }
        })
    }

    /// Where unseen code can reach every name, a dummy that had one would have no type.
    fn is_inline(&self) -> bool {
        self.stage.options.mode != Mode::Precise && !self.stage.analysis.document.program.is_modular
    }

    fn any(&mut self, content: &Content, file: usize, is_rare: bool) -> String {
        let families = self.stage.analysis.families();
        let Some(id) = families.sole(content) else {
            let base = content.bases.bases().next().unwrap_or(Head::Unit);
            return if content.is_mixed() { ANYTHING } else { literal(base) }.into();
        };
        let family = families.get(id);
        if let Some(name) = self.known.get(&(file, family.shape)) {
            return name.clone();
        }
        let depth = if self.is_inline() { 2 } else { DUMMY_DEPTH };
        if family.is_ragged || self.around.contains(&id) || self.around.len() == depth {
            return ANYTHING.into();
        }
        let data = match family.head() {
            Head::Function(_) => None,
            _ => Some(self.data(id, file)),
        };
        // Inside a cell, a recursive type needs a name to be spelled on.
        let is_short = |data: &String| data.len() <= SHORT && !data.contains(" no-");
        if self.is_inline() || is_rare && data.as_ref().is_some_and(is_short) {
            return data.unwrap_or(ANYTHING.into());
        }
        let name = match (self.names.word(self.stage, content), self.stage.options.piece) {
            (word, 0) => self.names.fresh(format!("no-{word}")),
            (word, piece) => self.names.fresh(format!("no-{piece}-{word}")),
        };
        let call =
            (1..family.children.len()).fold(name.clone(), |call, at| format!("{call} _{at}"));
        let definition = match data {
            Some(data) => format!("(define {name} {data})"),
            None => format!("(define ({call}) (vector-ref (vector 0 ()) 0) ({call}))"),
        };
        self.definitions.entry(file).or_default().push(definition);
        self.known.insert((file, family.shape), name.clone());
        name
    }

    fn data(&mut self, id: FamilyId, file: usize) -> String {
        let analysis = self.stage.analysis;
        let family = analysis.families().get(id);
        self.around.push(id);
        let mut children = Vec::new();
        for (position, child) in family.children.iter().enumerate() {
            let spare = || {
                let holders =
                    family.members.iter().filter(|&&it| position < analysis.all().site(it).width());
                holders.flat_map(|&it| analysis.all().of_part(it, position).bases()).max()
            };
            children.push(match child.is_empty() {
                true => literal(spare().unwrap_or(Head::Unit)).into(),
                false => descend(|| self.any(child, file, true)),
            });
        }
        self.around.pop();
        let maker = analysis.all().site(id).maker;
        let operation = match analysis.document.program.exprs[maker].kind {
            ExprKind::Cell(operation, _) => Some(operation),
            _ => analysis.record(maker).map(|record| record.operation),
        };
        let opening = match operation {
            Some(it) if it.cell.is_vector() => format!("{}vector 0", prefix(it)),
            Some(it) => format!("{}box", prefix(it)),
            None => "tuple".into(),
        };
        format!("({opening} {})", children.join(" "))
    }
}

/// The offset after the first blank line of a file, if only `;` comments that are not for us stand
/// before it. Otherwise 0, so that no comment is parted from its form.
fn after_opening_comment(lead: &str, ending: &str) -> usize {
    let blank = ending.repeat(2);
    let is_prose = |line: &str| line.starts_with(';') && !line.contains("grift-migrate");
    let opening =
        lead.split_once(&blank).filter(|(opening, _)| opening.split(ending).all(is_prose));
    opening.map_or(0, |(opening, _)| opening.len() + blank.len())
}
