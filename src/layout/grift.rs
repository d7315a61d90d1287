//! Where Grift's forms break, as Racket's do.

use rustc_hash::FxHashSet;

use super::outline::{Joint, Outline, Sketch, Style};
use crate::base::limits::descend;
use crate::source::{SourceFile, Span};
use crate::syntax::ast::{Program, SlotKind};
use crate::syntax::reader::{Datum, Forest};

/// Parts of a type up to this many bytes share a line, unless they are few and one is longer.
const SHORT_TYPE: usize = 20;
const FEW_PARTS: usize = 8;

const BODY: Style = Style::indented(2);
const LIST: Style = Style::indented(1);
const ALIGNED: Style = Style::indented(0);

pub fn outline(file: &SourceFile, program: &Program) -> Option<Outline> {
    let mut forest = Forest::new();
    let forms = forest.read(file, usize::MAX).ok()?;
    let results = program.slots.iter().filter(|slot| slot.kind == SlotKind::Return);
    let mut drawer = Drawer {
        forest: &forest,
        is_module: program.is_modular,
        types: program.types.iter().map(|ty| ty.span).collect(),
        parameter_lists: results.map(|slot| slot.site).collect(),
        sketch: Sketch::new(file, program.language.line_comment()),
    };
    drawer.each(&forms, Joint::Line);
    Some(drawer.sketch.finish())
}

struct Drawer<'a> {
    forest: &'a Forest<'a>,
    is_module: bool,
    types: FxHashSet<Span>,
    parameter_lists: FxHashSet<Span>,
    sketch: Sketch<'a>,
}

impl Drawer<'_> {
    fn datum(&mut self, datum: Datum) {
        match self.forest.list(datum) {
            Some(items) => descend(|| self.list(datum.span, items)),
            None => self.sketch.token(datum.span),
        }
    }

    fn list(&mut self, span: Span, items: &[Datum]) {
        let keyword = items.first().and_then(|first| first.symbol());
        let keyword = keyword.map_or("", |symbol| self.forest.spellings[symbol]);
        match (keyword, items) {
            ("Rec" | "μ", [_, _, _]) if self.types.contains(&span) => self.binder(span, items),
            (_, [.., arrow, _]) if self.types.contains(&span) && self.is(*arrow, "->") => {
                self.function_type(span, items);
            }
            _ if self.types.contains(&span) => self.call(span, items),
            (_, [_, list, ..]) if self.parameter_lists.contains(&list.span) => {
                self.function(span, items, keyword == "define");
            }
            ("define" | "fix" | "let" | "letrec" | "switch", [_, _, _, ..]) => {
                self.with_body(span, items, 2, BODY);
            }
            ("repeat", [_, _, _, _, ..]) => self.with_body(span, items, 3, BODY),
            ("module", [_, _, _, _, ..]) if self.is_module => self.with_body(span, items, 2, BODY),
            (_, [_, rest @ ..]) if self.annotation(rest).is_some() => {
                self.with_body(span, items, 1, LIST);
            }
            _ => self.call(span, items),
        }
    }

    /// Operands stand under the first. Without a name before them, items stand under the bracket.
    fn call(&mut self, span: Span, items: &[Datum]) {
        self.sketch.open(LIST);
        self.opening(span);
        match items {
            [name, operands @ ..] if self.forest.list(*name).is_none() => {
                self.datum(*name);
                self.aligned(operands, ALIGNED);
            }
            _ => self.items(items),
        }
        self.closing(span);
    }

    /// The first `head` items and any annotation stay together; then each item takes a line.
    fn with_body(&mut self, span: Span, items: &[Datum], head: usize, style: Style) {
        self.sketch.open(style);
        self.sketch.open(style);
        self.opening(span);
        self.datum(items[0]);
        self.aligned(&items[1..head], ALIGNED);
        let body = self.annotated(&items[head..], Joint::Hang);
        self.sketch.close();
        self.each(body, Joint::Line);
        self.closing(span);
    }

    /// A signature breaks as a whole: a parameter on each line, and the result on the next.
    fn function(&mut self, span: Span, items: &[Datum], is_named: bool) {
        let list = self.forest.list(items[1]).unwrap_or_default();
        self.sketch.open(BODY);
        self.sketch.open(BODY);
        self.opening(span);
        self.datum(items[0]);
        self.sketch.open(LIST.following());
        self.opening(items[1].span);
        match list {
            [name, parameters @ ..] if is_named => {
                self.datum(*name);
                self.aligned(parameters, ALIGNED.following());
            }
            parameters => self.items(parameters),
        }
        self.closing(items[1].span);
        let body = self.annotated(&items[2..], Joint::Line);
        self.sketch.close();
        self.each(body, Joint::Line);
        self.closing(span);
    }

    /// `(Rec s T)`.
    fn binder(&mut self, span: Span, items: &[Datum]) {
        self.sketch.open(BODY);
        self.opening(span);
        self.datum(items[0]);
        self.datum(items[1]);
        self.each(&items[2..], Joint::Hang);
        self.closing(span);
    }

    fn function_type(&mut self, span: Span, items: &[Datum]) {
        let (parameters, result) = items.split_at(items.len() - 2);
        self.sketch.open(LIST);
        self.opening(span);
        self.items(parameters);
        if !parameters.is_empty() {
            self.sketch.joint(Joint::Line);
        }
        self.datum(result[0]);
        self.each(&result[1..], Joint::Hang);
        self.closing(span);
    }

    /// Draws `: T` if the items start with that, and returns the rest.
    fn annotated<'d>(&mut self, items: &'d [Datum], joint: Joint) -> &'d [Datum] {
        let Some(annotation) = self.annotation(items) else { return items };
        self.sketch.joint(joint);
        self.sketch.open(ALIGNED);
        annotation.iter().for_each(|&item| self.datum(item));
        self.sketch.close();
        &items[2..]
    }

    fn annotation<'d>(&self, items: &'d [Datum]) -> Option<&'d [Datum]> {
        items.get(..2).filter(|pair| self.is(pair[0], ":") && self.types.contains(&pair[1].span))
    }

    fn aligned(&mut self, items: &[Datum], style: Style) {
        if !items.is_empty() {
            self.sketch.joint(Joint::Hang);
            self.sketch.open(style);
            self.items(items);
            self.sketch.close();
        }
    }

    /// Each takes a line, unless they are a row of atoms or of short types.
    fn items(&mut self, items: &[Datum]) {
        let is_row = items.iter().all(|&item| self.forest.list(item).is_none());
        let may_share = items.len() > FEW_PARTS || items.iter().all(|&it| self.is_short_type(it));
        for (position, &item) in items.iter().enumerate() {
            if let Some(previous) = position.checked_sub(1) {
                let are_short = self.is_short_type(items[previous]) && self.is_short_type(item);
                self.sketch.joint(if is_row || may_share && are_short {
                    Joint::Fill
                } else {
                    Joint::Line
                });
            }
            self.datum(item);
        }
    }

    fn each(&mut self, items: &[Datum], joint: Joint) {
        for &item in items {
            self.sketch.joint(joint);
            self.datum(item);
        }
    }

    fn opening(&mut self, list: Span) {
        self.sketch.token(Span::new(list.start(), list.start() + 1));
    }

    /// The closing bracket ends the list's block too.
    fn closing(&mut self, list: Span) {
        self.sketch.token(Span::new(list.end() - 1, list.end()));
        self.sketch.close();
    }

    fn is_short_type(&self, Datum { span, .. }: Datum) -> bool {
        span.end() - span.start() <= SHORT_TYPE && self.types.contains(&span)
    }

    fn is(&self, datum: Datum, word: &str) -> bool {
        self.forest.is_word(datum, word)
    }
}
