//! The words for each root cause, and the advice that fits it.

use super::fixes::Fix;
use super::roots::{Root, Roots};
use super::ways::Ways;
use super::wording::{KNOWN_CALLERS, pinned};
use crate::check::{Document, Typing};
use crate::diagnostic::{Code, Diagnostic, Severity, count, quote};
use crate::source::Span;
use crate::syntax::ast::{ExprId, SlotId};
use crate::types::Head;
use crate::values::{Stop, StopId};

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
    pub ways: &'a Ways<'a>,
    pub roots: &'a Roots<'a>,
}

impl Adviser<'_> {
    /// `first` is the first slot that the root blocks, for the roots that have no place of their own.
    pub fn report(&self, root: Root, first: SlotId, fix: Option<&Fix>) -> Diagnostic {
        let Document { sources, program, .. } = self.document;
        let note = |message: String, place: Span| {
            Diagnostic::new(Severity::Note, message).code(Code::Cause(root.key())).label(place, "")
        };
        let text =
            |expr: ExprId| quote(sources.slice(self.span(expr)).lines().next().unwrap_or_default());
        let (slot, witness) = (program.slots[first].span(), self.roots.witnesses.get(&root));
        let either = |with: &'static str, without| if fix.is_some() { with } else { without };
        let (report, advice) = match root {
            Root::Helper(variable) => {
                let name = program.variables[variable];
                let message = format!("{} is used at several types", quote(sources.slice(name)));
                let advice = either(
                    "give each type its own copy",
                    "nothing to do: a copy for each type would not pay, or the types still meet in it",
                );
                (note(message, name), advice)
            }
            Root::Placeholder(literal) => {
                let origins = witness.into_iter().flat_map(|&(_, origins)| origins);
                let filling = origins.into_iter().find(|&origin| origin != literal);
                let filling = filling.map_or("other values".into(), |it| self.describe(it));
                (
                    note(
                        format!("{} is a placeholder for {filling}", text(literal)),
                        self.span(literal),
                    ),
                    "start the cell with a value of the type that it is filled with",
                )
            }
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
                either(
                    "give the sentinel the shape of the data that it ends",
                    "nothing to do: this data has no one shape that would pay",
                ),
            ),
            Root::Mixed(stop) => {
                let place = self.place(witness.map_or(stop, |&(first, _)| first));
                let report = note("this holds data that really is of several types".into(), place);
                (
                    report,
                    either(
                        "keep each type in a place of its own",
                        "nothing to do, short of keeping each type in a place of its own",
                    ),
                )
            }
            Root::Alone(_) => (
                note(
                    "this is used at a type that its values do not have, or is cheaper as Dyn"
                        .into(),
                    slot,
                ),
                either(
                    "`explain FILE:LINE` shows the use",
                    "`explain FILE:LINE` shows the use; nothing to do if it is meant",
                ),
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
        let Some(Fix { offer, frees, saving }) = fix else { return report.hint(advice) };
        let (flags, percent) = (offer.flags, saving * 100.0);
        let saving = format!("saves about {percent:.0}% of the estimated cost here");
        report.hint(match frees.len() {
            0 => format!("{advice}; `{flags}` {saving}, though each of these slots keeps a Dyn"),
            freed => {
                format!("{advice}; `{flags}` types {} fully, and {saving}", count(freed, "slot"))
            }
        })
    }

    /// A label for each of two expressions whose values differ, though their static types may not.
    fn tell_apart(&self, origins: [ExprId; 2]) -> [(Span, String); 2] {
        let mut names = origins.map(|origin| self.describe(origin));
        if names[0] == names[1] {
            names = self.by_a_part(origins).unwrap_or_else(|| origins.map(|it| self.head(it)));
        }
        [0, 1].map(|side| (self.span(origins[side]), format!("{} comes from here", names[side])))
    }

    fn describe(&self, origin: ExprId) -> String {
        let Typing { types, exprs, .. } = &self.document.typing;
        match types.head(exprs[origin]) {
            Some(head) if !head.is_base() => quote(&types.show(exprs[origin])),
            _ => self.head(origin),
        }
    }

    fn head(&self, origin: ExprId) -> String {
        let first = self.ways.arrivals(origin.into()).first();
        first.map_or("a value".into(), |arrival| arrival.head.to_string())
    }

    /// Names two functions, tuples or cells by the first part in which they differ.
    fn by_a_part(&self, origins: [ExprId; 2]) -> Option<[String; 2]> {
        let ways = self.ways;
        let [one, other] = origins.map(|origin| ways.values(origin.into()).sites().next());
        let sites = [one?, other?];
        let [one, other] = sites.map(|site| ways.flow.site(site));
        (0..one.width().min(other.width())).find_map(|position| {
            let [ours, theirs] = sites.map(|site| ways.arrivals(ways.graph.part(site, position)));
            let mut pairs =
                ours.iter().flat_map(|it| theirs.iter().map(|rival| [it.head, rival.head]));
            let parts = pairs.find(|[ours, theirs]| ours != theirs)?;
            let role = match one.head {
                Head::Function(count) if position == count as usize => "that returns".into(),
                Head::Function(_) => format!("whose parameter {} is", position + 1),
                Head::Tuple(_) => format!("whose field {position} is"),
                _ => "that holds".into(),
            };
            Some(
                [(one, parts[0]), (other, parts[1])]
                    .map(|(site, part)| format!("{} {role} {part}", site.head)),
            )
        })
    }

    fn place(&self, stop: StopId) -> Span {
        let program = &self.document.program;
        match self.ways.graph.stops[stop] {
            Stop::Expr(expr) => self.span(expr),
            Stop::Part(site, position) => {
                let maker = self.ways.flow.site(site).maker;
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
