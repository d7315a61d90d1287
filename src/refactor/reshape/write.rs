//! Writes a family's makers and accesses in its new layout.

use super::layout::{Column, Layout, Link, Role};
use crate::base::limits::RECORD_FIELDS;
use crate::refactor::names::{Names, prefix};
use crate::refactor::splice::{Edit, Text};
use crate::source::Span;
use crate::syntax::ast::{ExprId, ExprKind, Program};
use crate::syntax::builtins::Action;
use crate::types::Ty;
use crate::values::{Access, Analysis, Record, SiteId, is_only_set};

/// The words that the new text may use.
pub const KEYWORDS: &[&str] = &[
    "ann",
    "Dyn",
    "let",
    "lambda",
    "begin",
    "if",
    "switch",
    "else",
    "tuple",
    "tuple-proj",
    "vector",
    "vector-ref",
    "box",
    "unbox",
    "box-set!",
    "gbox",
    "gunbox",
    "gbox-set!",
    "mbox",
    "munbox",
    "mbox-set!",
];

/// Names that no variable has, for values that must be computed first.
pub struct Temporaries {
    fields: Vec<String>,
    links: Vec<String>,
    which: String,
}

impl Temporaries {
    pub fn new(names: &mut Names) -> Self {
        let mut several =
            |wish: &str| (0..=RECORD_FIELDS).map(|_| names.fresh(wish.into())).collect();
        Self {
            fields: several("field"),
            links: several("next"),
            which: names.fresh("which".into()),
        }
    }

    fn get(&self, index: usize) -> String {
        self.fields.get(index).cloned().unwrap_or_else(|| format!("{}-{index}", self.fields[0]))
    }
}

pub fn edits(analysis: &Analysis, layout: &Layout, temporaries: &Temporaries) -> Vec<Edit> {
    let program = &analysis.document.program;
    let record = analysis.record(layout.survey.makers[0]);
    let prefix = record.map_or("", |record| prefix(record.operation));
    let writer = Writer { analysis, program, layout, fields: layout.fields(), temporaries, prefix };
    let mut edits = Vec::new();
    layout.survey.makers.iter().for_each(|&maker| writer.maker(maker, &mut edits));
    for &(expr, access) in &layout.survey.accesses {
        edits.extend(writer.access(expr, access).map(|text| Edit::new(writer.span(expr), text)));
    }
    edits
}

/// Computes a value, and then fails.
fn failing(value: Text) -> Text {
    value.between("(vector-ref (vector 0 (ann ", " Dyn)) 0)")
}

struct Writer<'a> {
    analysis: &'a Analysis<'a>,
    program: &'a Program,
    layout: &'a Layout,
    fields: Vec<Vec<usize>>,
    temporaries: &'a Temporaries,
    /// Of the family's vectors, and so of its boxes.
    prefix: &'static str,
}

impl Writer<'_> {
    fn maker(&self, maker: ExprId, edits: &mut Vec<Edit>) {
        let site = self.analysis.all().made_by(maker);
        let Some(record) = self.analysis.record(maker) else {
            let ExprKind::Tuple(fields) = &self.program.exprs[maker].kind else { return };
            return edits.push(Edit::new(
                self.span(maker),
                self.wrapped(maker, self.tuple(site, fields, |at| fields[at])),
            ));
        };
        let Record { initial, fields, setting, .. } = record;
        let values: Vec<_> = [*initial].into_iter().chain(fields.iter().map(|it| it.1)).collect();
        let tuple = self.tuple(site, &values, |at| record.source(at as u32));
        match setting {
            Some((whole, writes)) if is_only_set(self.program, *whole, writes) => {
                edits.push(Edit::new(self.span(*whole), self.wrapped(*whole, tuple)))
            }
            _ => {
                edits.push(Edit::new(self.span(maker), self.wrapped(maker, tuple)));
                let writes = setting.iter().flat_map(|(_, writes)| writes);
                edits.extend(writes.map(|&write| Edit::new(self.with_space_after(write), "")));
            }
        }
    }

    /// `values` are in the order in which they were computed, and each is still computed once, so.
    fn tuple(&self, site: SiteId, values: &[ExprId], at: impl Fn(usize) -> ExprId) -> Text {
        let source = |index: usize| self.layout.columns[index].fields.get(&site).copied().map(&at);
        let is_busy = |value: &ExprId| !self.program.is_atom(*value);
        let busy: Vec<ExprId> = values.iter().copied().filter(is_busy).collect();
        let placed =
            self.fields.iter().flatten().filter_map(|&index| source(index)).filter(is_busy);
        let named = if placed.eq(busy.iter().copied()) { &[][..] } else { &busy };
        let entry = |&index: &usize| {
            let (column, value) = (&self.layout.columns[index], source(index));
            let name = named.iter().position(|&it| Some(it) == value);
            let text = match (column.role, name, value) {
                (Role::Length, ..) => self.analysis.all().site(site).length?.to_string().into(),
                (Role::IsReal, ..) => "#t".into(),
                (_, Some(name), _) => self.temporaries.get(name).into(),
                (_, _, Some(value)) => self.value(value),
                _ => column.must_answer.contains(&site).then_some("()")?.into(),
            };
            let is_atom = name.is_some() || !value.as_ref().is_some_and(is_busy);
            Some(match column.is_boxed {
                true => (text.between(format!("({}box (ann ", self.prefix), " Dyn))"), false),
                false => (text, is_atom),
            })
        };

        let (mut text, mut previous) = (Text::from("(tuple"), None);
        for field in &self.fields {
            let value = source(field[0]).filter(|_| field.len() == 1);
            text.push(self.gap(std::mem::replace(&mut previous, value), value));
            let mut entries: Vec<Option<(Text, bool)>> = field.iter().map(entry).collect();
            text.push(match self.layout.columns[field[0]].link {
                _ if entries.iter().all(Option::is_none) => "()".into(),
                Some(Link::Thunk) => self.thunk(entries),
                link => {
                    let (text, _) = entries.swap_remove(0).unwrap_or_default();
                    if link.is_some() { text.between("(ann ", " Dyn)") } else { text }
                }
            });
        }
        text.push(")");
        let mut bindings = Text::default();
        for (index, &value) in named.iter().enumerate() {
            let space = if index == 0 { "" } else { " " };
            bindings.push(
                self.value(value).between(format!("{space}[{} ", self.temporaries.get(index)), "]"),
            );
        }
        if !named.is_empty() {
            bindings.push(text.between(") ", ")"));
            text = bindings.between("(let (", "");
        }
        text
    }

    /// A cell takes its type from its first content. A recursive one needs a name to be spelled on.
    fn wrapped(&self, old: ExprId, tuple: Text) -> Text {
        let around =
            std::iter::successors(Some(old), |&it| self.analysis.tree().parent(it)).skip(1);
        let mut kinds = around.map(|it| &self.program.exprs[it].kind);
        let holder = kinds.find(|kind| !matches!(kind, ExprKind::Ascribe { .. }));
        match holder {
            Some(ExprKind::Cell(operation, _)) if operation.action == Action::Make => {
                tuple.between("(ann (let ([node ", "]) node) Dyn)")
            }
            _ => tuple.between("(ann ", " Dyn)"),
        }
    }

    /// Neighbours in a tuple keep what stood between them.
    fn gap(&self, previous: Option<ExprId>, next: Option<ExprId>) -> Text {
        let are_neighbours = |&(previous, next): &(ExprId, ExprId)| {
            let around = self.analysis.tree().parent(next).map(|it| &self.program.exprs[it].kind);
            let Some(ExprKind::Tuple(fields)) = around else { return false };
            fields.windows(2).any(|pair| pair == [previous, next])
        };
        match previous.zip(next).filter(are_neighbours) {
            Some((previous, next)) => {
                Text::copied(Span::new(self.span(previous).end(), self.span(next).start()))
            }
            None => " ".into(),
        }
    }

    /// An atom needs no ascription in a tuple that is wrapped as a whole.
    fn value(&self, value: ExprId) -> Text {
        let is_to_dyn = self.analysis.document.typing.exprs[value] == Ty::DYN;
        let bare = match self.program.exprs[value].kind {
            ExprKind::Ascribe { operand, .. } if is_to_dyn && self.program.is_atom(value) => {
                operand
            }
            _ => value,
        };
        Text::moved(self.span(bare))
    }

    /// One closure for some links, which are computed first. Each entry says if it is an atom.
    fn thunk(&self, entries: Vec<Option<(Text, bool)>>) -> Text {
        let (mut bindings, mut results) = (Vec::new(), Vec::new());
        for (index, entry) in entries.into_iter().enumerate() {
            let (text, is_atom) = entry.unwrap_or(("()".into(), true));
            let name = &self.temporaries.links[index];
            if !is_atom {
                let space = if bindings.is_empty() { "" } else { " " };
                bindings.push(text.clone().between(format!("{space}[{name} "), "]"));
            }
            results.push(if is_atom { text } else { name.into() });
        }
        let (which, last) = (&self.temporaries.which, results.len() - 1);
        let closure = if last == 0 {
            results.swap_remove(0).between("(lambda () ", ")")
        } else {
            let case = |(index, result): (usize, Text)| {
                let label = if index == last { "else".into() } else { format!("({index})") };
                result.between(format!(" [{label} (ann "), " Dyn)]")
            };
            let cases: Text = results.into_iter().enumerate().map(case).collect();
            cases.between(format!("(lambda ({which}) (switch {which}"), "))")
        };
        if bindings.is_empty() {
            return closure;
        }
        bindings.push(closure.between(") ", ")"));
        bindings.into_iter().collect::<Text>().between("(let (", "")
    }

    /// `None` if the text can stay.
    fn access(&self, expr: ExprId, access: Access) -> Option<Text> {
        let whole = Text::moved(self.span(access.whole));
        if access.action == Action::Length {
            return Some(self.column(whole, 0));
        }
        let Some(position) = access.position.map(|it| it as usize) else {
            return self.read_at_any_index(expr, access);
        };
        if let ExprKind::Cell(_, operands) = &self.program.exprs[expr].kind
            && access.action == Action::Write
        {
            return Some(self.write(whole, self.layout.column(expr, position), operands[2]));
        }
        let Some(index) = self.layout.column(expr, position) else {
            // No run that finishes uses this value. If no variant has the field, it has to fail.
            let has_field = self.analysis.all().reached(access).next().is_some();
            return Some(match has_field {
                true => whole.between("(ann (begin (tuple-proj ", " 0) ()) Dyn)"),
                false => failing(whole),
            });
        };
        let Column { link, is_checked, .. } = self.layout.columns[index];
        if access.head.is_tuple()
            && self.place(index).0 == position
            && link.is_none()
            && !is_checked
        {
            return None;
        }
        Some(self.read(whole, index))
    }

    /// Finding the box may fail, so a value whose making can show is computed first.
    fn write(&self, whole: Text, column: Option<usize>, stored: ExprId) -> Text {
        let set = |whole: Text, value: Text| match column {
            Some(index) => {
                let cell =
                    self.column(whole, index).between(format!("({}box-set! ", self.prefix), " ");
                [cell, value.between("", ")")].into_iter().collect()
            }
            None => failing(whole),
        };
        let value = Text::moved(self.span(stored));
        if self.analysis.effects(stored).is_quiet() {
            return set(whole, value);
        }
        let bindings = [whole.between("(let ([record ", "]"), value.between(" [value ", "]) ")];
        bindings
            .into_iter()
            .chain([set("record".into(), "value".into()).between("", ")")])
            .collect()
    }

    fn read_at_any_index(&self, expr: ExprId, access: Access) -> Option<Text> {
        let ExprKind::Cell(_, operands) = &self.program.exprs[expr].kind else { return None };
        let record = self.temporaries.get(0);
        let mut text =
            Text::moved(self.span(access.whole)).between(format!("(let ([{record} "), "]) ");
        text.push(Text::moved(self.span(operands[1])).between("(switch ", ""));
        for (_, position) in self.analysis.all().reached(access) {
            let read =
                self.layout.column(expr, position).map(|it| self.read(record.clone().into(), it));
            text.push(
                read.unwrap_or_else(|| "(ann () Dyn)".into())
                    .between(format!(" [({position}) "), "]"),
            );
        }
        text.push(" [else (vector-ref (vector 0 (ann () Dyn)) 0)]))");
        Some(text)
    }

    fn read(&self, whole: Text, index: usize) -> Text {
        let text = self.column(whole, index);
        match self.layout.columns[index].is_boxed {
            true => text.between(format!("({}unbox ", self.prefix), ")"),
            false => text,
        }
    }

    /// The value or the box in a column.
    fn column(&self, mut whole: Text, index: usize) -> Text {
        let (column, (position, case)) = (&self.layout.columns[index], self.place(index));
        if column.is_checked {
            let is_real = self.fields.len() - 1;
            let check =
                format!("(if (tuple-proj node {is_real}) node (vector-ref (vector 0 node) 0))");
            whole = whole.between("(let ([node ", format!("]) {check})"));
        }
        let text = whole.between("(tuple-proj ", format!(" {position})"));
        match column.link {
            Some(Link::Thunk) if self.fields[position].len() > 1 => {
                text.between("(", format!(" {case})"))
            }
            Some(Link::Thunk) => text.between("(", ")"),
            // A dummy's link fails here, which lets inference check for a tuple here.
            Some(Link::Dyn) if !column.is_boxed && !column.may_give_junk => {
                text.between("(let ([node ", "]) (tuple-proj node 0) node)")
            }
            _ => text,
        }
    }

    /// The field that holds a column, and its position among the columns there.
    fn place(&self, index: usize) -> (usize, usize) {
        let within = |(at, field): (usize, &Vec<usize>)| {
            Some((at, field.iter().position(|&it| it == index)?))
        };
        self.fields.iter().enumerate().find_map(within).expect("every column is in a field")
    }

    fn span(&self, expr: ExprId) -> Span {
        self.program.exprs[expr].span
    }

    fn with_space_after(&self, expr: ExprId) -> Span {
        let span = self.span(expr);
        let file = self.analysis.document.sources.file_at(span.start());
        let rest = &file.text[span.end() - file.span().start()..];
        Span::new(span.start(), span.end() + rest.len() - rest.trim_start().len())
    }
}
