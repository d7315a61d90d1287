//! The words for each reason: what is so, where it shows, and what the user could change.

use super::price::{Dearer, Price};
use super::reason::Reason;
use super::trails::{STEPS_SHOWN, Trail};
use super::ways::Way;
use crate::base::limits::TYPE_SIZE;
use crate::cost::Aim;
use crate::diagnostic::{Diagnostic, Severity, count, quote};
use crate::infer::graph::{Ban, Fit, FlowId, Graph, Pin};
use crate::source::Span;
use crate::syntax::ast::{ExprId, Program};
use crate::types::Head;

pub const KNOWN_CALLERS: &str =
    "use `--mode keep-shapes` or `--mode precise` if you know the callers";
const RENAME: &str = "rename the variable that has the type's name";

impl Reason<'_> {
    /// The name that JSON gives the reason.
    pub fn key(&self) -> &'static str {
        match self {
            Reason::Unconstrained => "unconstrained",
            Reason::Conflict(_)
            | Reason::RivalTypes(_)
            | Reason::RivalUses(_)
            | Reason::Misuse { .. } => "conflict",
            Reason::Pinned(Pin::Interface(_), _)
            | Reason::Banned(_, Ban::SuppliedData { .. })
            | Reason::Caller(_) => "mode",
            Reason::Pinned(..) | Reason::Banned(..) => "pinned",
            Reason::ThroughDyn(_) => "through-dyn",
            Reason::Tied { .. } | Reason::Followed(_) | Reason::Entangled(_) => "tied",
            Reason::Dearer(_) => "cheaper",
            Reason::Unproved(_) => "budget",
            Reason::Values(_) | Reason::Proved(_) | Reason::Doomed(_) | Reason::Uses(_) => {
                "evidence"
            }
            Reason::Written => "written",
            Reason::Inferred => "inferred",
            Reason::Guessed => "guess",
        }
    }
}

pub struct Writer<'a> {
    pub program: &'a Program,
    pub graph: &'a Graph,
    /// A place as the user's own text has it.
    pub address: &'a dyn Fn(Span) -> String,
}

impl Writer<'_> {
    /// `claim` is the headline's first half, such as "parameter `x` stays Dyn".
    pub fn report(&self, claim: &str, place: Span, reason: &Reason) -> Diagnostic {
        let because =
            |why: &str| Diagnostic::new(Severity::Note, format!("{claim}: {why}")).label(place, "");
        match *reason {
            Reason::Unconstrained => because("it is unconstrained")
                .note("no value reaches it, and no use needs a particular type"),
            Reason::Conflict([ref one, ref other]) => {
                let why = format!("conflict: both {} and {} reach it", one.head, other.head);
                self.way(self.way(because(&why), one), other)
            }
            Reason::RivalTypes(trails) => {
                let [one, other] = trails.map(name);
                let report = because(&format!("conflict: both {one} and {other} flow to it"));
                self.trails(report, trails, "comes from")
            }
            Reason::RivalUses(trails) => {
                let [one, other] = trails.map(name);
                let report = because(&format!("conflict: it is used both as {one} and as {other}"));
                self.trails(report, trails, "is needed by")
                    .hint("no value can be both; use a separate variable for each")
            }
            Reason::Misuse { head, arrival, flow, needed } => {
                let why = format!("conflict: as {head} it would make a use a static error");
                let need = format!("{needed} is needed by this {}", self.noun(flow));
                self.trails(because(&why), arrival, "comes from")
                    .label(self.span(flow), need)
                    .hint("only Dyn leaves that check to run time; correct the use or remove it")
            }
            Reason::Pinned(pin, None) => pinned(because, pin, "it is"),
            Reason::Pinned(pin, trail) => {
                let report = pinned(because, pin, "its values come from a type that is");
                self.trails(report, trail, "comes from")
            }
            Reason::Banned(head, Ban::Unspellable(_)) => {
                let why = format!("{head} would need a type name that is shadowed");
                because(&format!("it is pinned, because {why}")).hint(RENAME)
            }
            Reason::Banned(head, Ban::SuppliedData { .. }) => because("it is kept by the mode")
                .note(format!("it could be {head}, but `keep-shapes` lets callers supply any data"))
                .hint("use `--mode precise` if there are no other callers"),
            Reason::Caller(trail) => self
                .trails(because("it is kept by the mode"), [trail], "comes from a caller of")
                .note("`compatible` lets unmigrated code pass in or store any value")
                .hint(KNOWN_CALLERS),
            Reason::ThroughDyn(trail) => {
                let report = because("its values come through something that is Dyn");
                self.trails(report, [trail], "comes from").note(
                    "a check here could fail, would change a monotonic cell, or cannot be written",
                )
            }
            Reason::Tied { head, flow } => {
                let why = format!("as {head} it would force a type on a place that cannot take it");
                self.tied(because(&format!("it is tied: {why}")), flow)
            }
            Reason::Entangled(head) => because("it is tied to many other types that stay Dyn")
                .note(format!("to be {head}, it would need a type for each of them too"))
                .hint("explain this slot alone, with `FILE:LINE:COLUMN`, to follow them further"),
            Reason::Followed(ref cause) => {
                let claim = format!("{claim}, because Grift takes from it a type that must be Dyn");
                self.report(&claim, place, cause)
            }
            Reason::Dearer(ref dearer) => self.dearer(because, dearer),
            Reason::Unproved(head) => because("the search ran out of budget")
                .note(format!("it stopped before it could tell whether {head} is better"))
                .hint("raise `--budget`"),

            Reason::Values(ref way) => {
                self.way(because(&format!("every value that reaches it is {}", way.head)), way)
            }
            Reason::Proved(ref way) => {
                let why = format!("every value that reaches it is {}, even through Dyn", way.head);
                self.way(because(&why), way).note("so the check that this adds cannot fail")
            }
            Reason::Doomed(other) => because("any other value is certain to fail").note(format!(
                "{other} may reach it too, but would stop the run before anything more is printed"
            )),
            Reason::Uses(trail) => {
                let why = format!("no value reaches it, and it is used as {}", name(trail));
                self.trails(because(&why), [trail], "is needed by")
            }
            Reason::Written => because("it is written that way"),
            Reason::Inferred => because("that is the type of its expression"),
            Reason::Guessed => because("that is a guess").note(
                "nothing uses this code, so it takes the commonest type of that shape in live code",
            ),
        }
    }

    fn dearer(&self, because: impl Fn(&str) -> Diagnostic, dearer: &Dearer) -> Diagnostic {
        let Price { instructions, casts, is_paid_by_prefer_types, .. } = dearer.price;
        let more = |number: i64, noun| count(number as usize, &format!("more {noun}"));
        let (why, price) = match dearer.aim {
            Aim::Speed => (
                "that is cheaper at run time",
                format!("a run would take an estimated {}", more(instructions, "instruction")),
            ),
            Aim::NoCast => {
                ("that is cheaper in casts", format!("it would need {}", more(casts, "cast")))
            }
            _ => (
                "that is as cheap in casts, and cheaper in wraps",
                "it would add an `(ann e Dyn)`, or respell one for nothing".into(),
            ),
        };
        let mut report = because(why).note(format!("as {} {price}", quote(&dearer.ty)));
        for &(expr, event) in dearer.places.iter().take(STEPS_SHOWN / 2) {
            let label = match (event, dearer.aim) {
                (Some(event), _) => format!("this would pay for a {}", event.noun()),
                (None, Aim::NoCast) => "this would need a cast".into(),
                (None, _) => break,
            };
            report = report.label(self.program.exprs[expr].span, label);
        }
        report.hint(match is_paid_by_prefer_types {
            true => {
                "that type is safe: write it yourself, or put types first with `--prefer types`"
            }
            false => {
                "that type is safe, so you may write it; `--prefer types` does not count this place"
            }
        })
    }

    fn tied(&self, report: Diagnostic, flow: Option<FlowId>) -> Diagnostic {
        let Some(id) = flow else {
            return report.note("it shares a type with a place that needs another");
        };
        let flow = &self.graph.flows[id];
        let report = report.label(self.span(id), format!("tied through this {}", self.noun(id)));
        match flow.fit {
            Fit::Follow if !flow.may_wrap => report
                .note(
                    "Grift takes a type from this expression, and `(ann e Dyn)` may not be put \
                     round it",
                )
                .hint(
                    "`--rigid`, a keep comment, a shadowed `ann` or an ascription already there \
                     prevents that",
                ),
            Fit::SameOrDyn => report
                .note("what receives this value can only be Dyn or have the value's whole type")
                .note("further on, a part of that type meets another type, or Dyn")
                .hint("give that later use a value of its own, or correct it"),
            _ => report,
        }
    }

    fn trails<'t>(
        &self,
        mut report: Diagnostic,
        trails: impl IntoIterator<Item = &'t Trail>,
        verb: &str,
    ) -> Diagnostic {
        for trail in trails {
            let (what, (_, first)) = (name(trail), trail.steps[0]);
            report =
                report.label(self.span(first), format!("{what} {verb} this {}", self.noun(first)));
            let is_cut =
                trail.steps.last().is_some_and(|&(number, _)| number as usize > trail.steps.len());
            report = self.steps(
                report,
                &what,
                trail.steps[1..].iter().map(|&(_, flow)| self.span(flow)),
                is_cut,
            );
        }
        report
    }

    fn way(&self, report: Diagnostic, Way { head, origin, steps, is_cut }: &Way) -> Diagnostic {
        let span = |expr: &ExprId| self.program.exprs[*expr].span;
        let report = report.label(span(origin), format!("{head} comes from here"));
        self.steps(report, &head.to_string(), steps.iter().map(span), *is_cut)
    }

    /// Labels stand in the order of the text, so the steps go in a note.
    fn steps(
        &self,
        report: Diagnostic,
        what: &str,
        steps: impl Iterator<Item = Span>,
        is_cut: bool,
    ) -> Diagnostic {
        let steps: Vec<String> = steps.map(self.address).collect();
        let among = if is_cut { ", among other places," } else { "" };
        if steps.is_empty() {
            report
        } else {
            report.note(format!("{what} passes{among} {}", steps.join(", then ")))
        }
    }

    fn span(&self, flow: FlowId) -> Span {
        self.program.exprs[self.graph.flows[flow].expr].span
    }

    fn noun(&self, flow: FlowId) -> &'static str {
        self.graph.flows[flow].role.noun()
    }
}

/// A way into a type: "result's field 0".
pub fn path(path: &[(Head, usize)]) -> String {
    let step = |&(head, position): &(Head, usize)| head.child_name(position);
    path.iter().map(step).collect::<Vec<String>>().join("'s ")
}

fn name(trail: &Trail) -> String {
    trail.head.map_or("Dyn".into(), |head| head.to_string())
}

pub fn pinned(because: impl Fn(&str) -> Diagnostic, pin: Pin, subject: &str) -> Diagnostic {
    let pinned = |why: &str| because(&format!("{subject} pinned, because {why}"));
    match pin {
        Pin::Interface(span) => because(&format!("{subject} kept by the mode"))
            .label(span, "`compatible` keeps this definition's type as it was")
            .hint(KNOWN_CALLERS),
        Pin::Quirk(quirk, place) => {
            let label = |report: Diagnostic, span| report.label(span, quirk.label);
            place.into_iter().fold(pinned(quirk.because), label).hint(quirk.hint)
        }
        Pin::Kept(span) => pinned("its annotation is to be kept")
            .label(span, "a keep comment covers this, or its file is not being migrated")
            .hint("remove the comment, or migrate the whole folder"),
        Pin::NoRecursion => pinned("it would be recursive").hint("drop `--no-rec`"),
        Pin::Shadowed => pinned("it would need a type name that is shadowed").hint(RENAME),
        Pin::TooLarge => pinned(&format!("it would have more than {TYPE_SIZE} constructors"))
            .hint("nest the data less deeply"),
    }
}
