//! Names for the terms and the variables of a search, by what they are in the user's text.
//!
//! ```text
//! x at 3:14 is an Int
//! return of f at 3:9, field 0 is a box
//! ```

use std::collections::VecDeque;

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use crate::check::Document;
use crate::diagnostic::printable;
use crate::infer::Search;
use crate::infer::graph::{Graph, Term, TermId};
use crate::maxsat::Var;
use crate::source::Span;
use crate::syntax::ast::{SlotId, SlotKind};

/// The most characters of an identifier, and of the way into a type, that go in a name.
const LONGEST: usize = 200;

/// A place as the user's own text has it.
pub type Address<'a> = &'a dyn Fn(Span) -> String;

pub struct Names {
    terms: IndexVec<TermId, Option<Name>>,
}

#[derive(Clone)]
struct Name {
    whole: String,
    /// The way from there to a part.
    path: String,
}

impl Names {
    /// A term is named after its slot, if it has one, and else after a flow into it.
    pub fn new(search: &Search, document: &Document, address: Address) -> Self {
        let (choices, program) = (&search.spread.choices, &document.program);
        let (graph, mut names) =
            (choices.graph, Self { terms: index_vec![None; choices.holes.len()] });
        // An inferred type is made of the terms of other slots, so those slots come first.
        let (own, inferred): (Vec<_>, Vec<_>) =
            (graph.slots.iter_enumerated()).partition(|(_, slot)| slot.inferred != Some(slot.term));
        for (id, slot) in own {
            let place = address(program.slots[id].span());
            names.give(graph, slot.term, format!("{} at {place}", subject(document, id)));
        }
        for flow in &graph.flows {
            let place = address(program.exprs[flow.expr].span);
            names.give(graph, flow.target, format!("use of the {} at {place}", flow.role.noun()));
        }
        for (id, slot) in inferred {
            let place = address(program.slots[id].span());
            names.give(graph, slot.term, format!("{} at {place}", subject(document, id)));
        }
        for choice in &choices.all {
            let owner = names.name(choice.owner);
            for (position, child) in choice.children().enumerate() {
                names.terms[child] = Some(owner.part(&choice.head.child_name(position)));
            }
        }
        names
    }

    pub fn of_term(&self, term: TermId) -> String {
        let Name { whole, path } = self.name(term);
        whole + &path
    }

    /// No two are the same.
    pub fn of_variables(&self, search: &Search) -> IndexVec<Var, String> {
        let (mut names, mut uses) = (IndexVec::new(), FxHashMap::<String, usize>::default());
        for var in search.model.indices() {
            let choice = search.spread.choices.all[search.formula.choice(var)];
            let name = format!("{} is {}", self.of_term(choice.owner), choice.head);
            let name = printable(&name).replace(['|', '\\'], "_");
            let count = uses.entry(name.clone()).or_default();
            *count += 1;
            names.push(if *count == 1 { name } else { format!("{name} #{count}") });
        }
        names
    }

    fn name(&self, term: TermId) -> Name {
        let numbered = || Name { whole: format!("hole {}", term.index()), path: String::new() };
        self.terms[term].clone().unwrap_or_else(numbered)
    }

    /// Names a term and its parts, but for those that have a name already.
    fn give(&mut self, graph: &Graph, term: TermId, whole: String) {
        let mut pending = VecDeque::from([(term, Name { whole, path: String::new() })]);
        while let Some((term, name)) = pending.pop_front() {
            if term.is_constant() || self.terms[term].is_some() {
                continue;
            }
            for (position, &child) in graph.children(term).iter().enumerate() {
                let step = match graph.term(term) {
                    Term::Fixed { head, .. } => head.child_name(position),
                    Term::Field { index, .. } => format!("field {index}"),
                    Term::Dyn | Term::Hole => continue,
                };
                pending.push_back((child, name.part(&step)));
            }
            self.terms[term] = Some(name);
        }
    }
}

impl Name {
    fn part(&self, step: &str) -> Self {
        let path = if self.path.len() > LONGEST { ", ..." } else { &self.path };
        Self { whole: self.whole.clone(), path: format!("{path}, {step}") }
    }
}

fn subject(Document { sources, program, .. }: &Document, slot: SlotId) -> String {
    let slot = &program.slots[slot];
    let name: String = slot.name(sources).chars().take(LONGEST).collect();
    if slot.kind == SlotKind::Return { format!("return of {name}") } else { name }
}
