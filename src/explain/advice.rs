//! The words for each root cause, and the advice that fits it.

use super::causes::Fix;
use super::roots::{Root, Roots};
use super::routes::{Routes, Stop, StopId};
use super::wording::{KNOWN_CALLERS, pinned};
use crate::check::Document;
use crate::diagnostic::{Diagnostic, Severity, count, quote};
use crate::source::Span;
use crate::syntax::ast::{ExprId, SlotId};

impl Root {
    /// The name that JSON gives it.
    pub fn key(self) -> &'static str {
        match self {
            Root::Helper(_) => "helper",
            Root::Placeholder(_) => "placeholder",
            Root::Unread(_) => "unread-branch",
            Root::Sentinel(_) => "sentinel",
            Root::Mixed(_) | Root::Alone(_) => "mixed",
            Root::Pin(_) => "pin",
            Root::Mode => "mode",
            Root::Unused(_) => "unused",
            Root::Budget => "budget",
        }
    }
}

pub struct Adviser<'a> {
    pub document: &'a Document,
    pub routes: &'a Routes<'a>,
    pub roots: &'a Roots<'a>,
}

impl Adviser<'_> {
    /// `first` is the first slot that the root blocks, for the roots that have no place of their own.
    pub fn report(&self, root: Root, first: SlotId, fix: Option<&Fix>) -> Diagnostic {
        let Document { sources, program, .. } = self.document;
        let note = |message: String, place: Span| {
            Diagnostic::new(Severity::Note, message).label(place, "")
        };
        let text =
            |expr: ExprId| quote(sources.slice(self.span(expr)).lines().next().unwrap_or_default());
        let (slot, witness) = (program.slots[first].span(), self.roots.witnesses.get(&root));
        let (report, advice) = match root {
            Root::Helper(variable) => {
                let name = program.variables[variable];
                let report =
                    note(format!("{} is used at several types", quote(sources.slice(name))), name);
                match fix {
                    Some(_) => (report, "give each type its own copy"),
                    None => (
                        report,
                        "nothing to do: a copy for each type would not pay, or the types still meet in it",
                    ),
                }
            }
            Root::Placeholder(literal) => (
                note(
                    format!("{} is a placeholder for values of another type", text(literal)),
                    self.span(literal),
                ),
                "start the cell with a value of the type that it is filled with",
            ),
            Root::Unread(join) => (
                note(
                    "these branches have different types, and nothing reads their value".into(),
                    self.span(join),
                ),
                "give every branch one type, such as by ending each in `()`",
            ),
            Root::Sentinel(end) => (
                note(
                    format!("{} is a sentinel that ends recursive data", text(end)),
                    self.span(end),
                ),
                "nothing to do: Grift has no sum types, so the links of a list or a tree stay Dyn",
            ),
            Root::Mixed(stop) => {
                let place = self.place(witness.map_or(stop, |&(first, _)| first));
                let report = note("this holds data that really is of several types".into(), place);
                (report, "nothing to do, short of keeping each type in a place of its own")
            }
            Root::Alone(_) => (
                note(
                    "this is used at a type that its values do not have, or is cheaper as Dyn"
                        .into(),
                    slot,
                ),
                "`explain FILE:LINE` shows the use; nothing to do if it is meant",
            ),
            Root::Pin(pin) => return pinned(|why| note(why.into(), slot), pin, "this is"),
            Root::Mode => (
                note("the mode keeps Dyn for callers that we cannot see".into(), slot),
                KNOWN_CALLERS,
            ),
            Root::Unused(_) => (
                note("no value reaches this, and its uses do not settle a type".into(), slot),
                "call this code, or write the type; in unused code, `--guess-unused` may help",
            ),
            Root::Budget => (note("the search ran out of budget".into(), slot), "raise `--budget`"),
        };
        let labels = witness.into_iter().flat_map(|&(_, origins)| self.tell_apart(origins));
        let others = labels.filter(|&(place, _)| Some(place) != report.span());
        let report = others.fold(report.clone(), |report, (place, text)| report.label(place, text));
        report.hint(match fix {
            None => advice.into(),
            Some(Fix { flags, frees: None }) => format!("{advice}; try `{flags}`"),
            Some(Fix { flags, frees: Some(slots) }) => {
                format!(
                    "{advice}; `{flags}` does that, and types {} fully",
                    count(slots.len(), "slot")
                )
            }
        })
    }

    /// A label for each of two expressions whose values differ, though their static types may not.
    fn tell_apart(&self, origins: [ExprId; 2]) -> [(Span, String); 2] {
        let [one, other] = match origins.map(|origin| self.describe(origin)) {
            [one, other] if one == other => {
                ["one type comes from here", "another comes from here"].map(String::from)
            }
            distinct => distinct,
        };
        [(self.span(origins[0]), one), (self.span(origins[1]), other)]
    }

    fn describe(&self, origin: ExprId) -> String {
        let types = &self.document.typing.types;
        let heads = self.routes.arrivals(origin.into()).iter().map(|arrival| arrival.head);
        match heads.map(|head| (head, head.is_base())).next() {
            Some((head, true)) => format!("{head} comes from here"),
            _ => format!(
                "{} comes from here",
                quote(&types.show(self.document.typing.exprs[origin]))
            ),
        }
    }

    fn place(&self, stop: StopId) -> Span {
        let program = &self.document.program;
        match self.routes.stops[stop] {
            Stop::Expr(expr) => self.span(expr),
            Stop::Part(site, position) => {
                let maker = self.routes.flow.site(site).maker;
                let parameter =
                    program.lambda(maker).and_then(|lambda| lambda.parameters.get(position));
                parameter.map_or(self.span(maker), |&(_, slot)| program.slots[slot].span())
            }
        }
    }

    fn span(&self, expr: ExprId) -> Span {
        self.document.program.exprs[expr].span
    }
}
