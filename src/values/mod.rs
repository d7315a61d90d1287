//! Value flow: which values each expression may have, and what evaluating it may do.
//!
//! Types lose track of a value when it enters Dyn; this pass does not. It is 0-CFA, with a bound on
//! the size of a set, and every answer is a safe one: what happens in a run was predicted.
//!
//! ```text
//! trace -> propagate -> calls -> effects -> needs -> propagate again, without the doomed values
//! ```
//!
//! The passes ask for a sharper flow, which knows tags and records, and read what follows from it.
//!
//! ```text
//! facts -> trace -> propagate -> graph -> placeholders -> families
//! ```
//!
//! `lint` asks for the sharp flow along `paths`, which traces a function once for each path of calls.

mod bindings;
mod calls;
mod effects;
mod facts;
mod families;
mod fates;
mod frames;
mod frequency;
mod graph;
mod guards;
mod holdings;
mod jobs;
mod kinds;
mod needs;
mod paths;
mod placeholders;
mod propagate;
mod records;
mod set;
mod strays;
mod terms;
mod trace;
mod tree;

use std::sync::OnceLock;

use index_vec::IndexVec;

pub use bindings::Bindings;
pub use calls::CallGraph;
pub use effects::Effects;
pub use facts::{Access, Facts};
pub use families::{Content, Families, FamilyId};
pub use fates::Fates;
pub use frames::{FrameId, Visit};
pub use frequency::{Frequencies, ROUNDS, own_calls};
pub use graph::{FlowGraph, Stop, StopId};
pub use guards::{Narrowing, Turn};
pub use holdings::Holding;
pub use kinds::Kinds;
pub use placeholders::Placeholders;
pub use records::{Record, is_only_set};
pub use set::{Site, SiteId, Values};
pub use strays::{Reach, Stray, Strays};
pub use terms::{Step, Term};
pub use tree::{Tree, in_order, tail_parts};

use crate::base::components::component_numbers;
use crate::base::options::Mode;
use crate::base::threads::is_worth_a_thread;
use crate::check::Document;
use crate::syntax::ast::ExprId;
use crate::types::Head;
use frames::{Frames, Nodes};
use paths::Itinerary;
use propagate::Sets;
use trace::Lens;

/// What is known of a program's runs. Each part is worked out when it is first asked for, since a
/// program that unification settles needs none.
pub struct Analysis<'a> {
    pub document: &'a Document,
    pub mode: Mode,
    /// In a sharp analysis, how many helpers may stand between a record and its `vector`.
    helpers: Option<usize>,
    /// A flow along paths has no room to tell any callers apart.
    pub is_hasty: bool,
    facts: OnceLock<Facts>,
    graph: OnceLock<FlowGraph>,
    placeholders: OnceLock<Placeholders>,
    families: OnceLock<Families>,
    tree: OnceLock<Tree>,
    all: OnceLock<ValueFlow>,
    calls: OnceLock<CallGraph>,
    effects: OnceLock<IndexVec<ExprId, Effects>>,
    surviving: OnceLock<Option<ValueFlow>>,
    frequencies: OnceLock<Frequencies>,
    doubts_along_paths: OnceLock<trace::Doubts>,
}

impl<'a> Analysis<'a> {
    pub fn new(document: &'a Document, mode: Mode) -> Self {
        Self {
            document,
            mode,
            helpers: None,
            is_hasty: false,
            facts: OnceLock::new(),
            graph: OnceLock::new(),
            placeholders: OnceLock::new(),
            families: OnceLock::new(),
            tree: OnceLock::new(),
            all: OnceLock::new(),
            calls: OnceLock::new(),
            effects: OnceLock::new(),
            surviving: OnceLock::new(),
            frequencies: OnceLock::new(),
            doubts_along_paths: OnceLock::new(),
        }
    }

    /// An analysis whose flow tells variants apart by their tags, and a record's fields by index.
    pub fn sharp(document: &'a Document, mode: Mode) -> Self {
        Self { helpers: Some(records::HELPERS), ..Self::new(document, mode) }
    }

    /// The same, but that no call counts as the maker of a record which a helper makes for it.
    pub fn sharp_as_made(document: &'a Document, mode: Mode) -> Self {
        Self { helpers: Some(0), ..Self::new(document, mode) }
    }

    /// Does some work that will ask for value flow, while another thread gets that ready.
    pub fn prepare_during<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        if !is_worth_a_thread(self.document.program.exprs.len()) {
            return work();
        }
        rayon::join(work, || (self.surviving(), self.frequencies())).0
    }

    pub fn tree(&self) -> &Tree {
        self.tree.get_or_init(|| Tree::new(&self.document.program))
    }

    /// Every value that a run can see.
    pub fn all(&self) -> &ValueFlow {
        let lens = Lens { facts: self.facts(), ..Lens::default() };
        self.all.get_or_init(|| trace::trace(self.document, self.mode, lens))
    }

    /// The values but those that are certain to stop the run before it shows anything more.
    /// A sharp analysis keeps those too.
    pub fn surviving(&self) -> &ValueFlow {
        let without_doomed = || {
            let needs = self.helpers.is_none().then(|| needs::unmet(self))?;
            let lens = Lens { needs: Some(&needs), ..Lens::default() };
            (!needs.is_empty()).then(|| trace::trace(self.document, self.mode, lens))
        };
        self.surviving.get_or_init(without_doomed).as_ref().unwrap_or_else(|| self.all())
    }

    pub fn facts(&self) -> Option<&Facts> {
        let helpers = self.helpers?;
        Some(self.facts.get_or_init(|| Facts::new(self.document, self.mode, helpers)))
    }

    pub fn access(&self, expr: ExprId) -> Option<Access> {
        Access::of(&self.document.program, self.facts(), expr)
    }

    pub fn record(&self, maker: ExprId) -> Option<&Record> {
        self.facts()?.records.made_by(maker)
    }

    /// The ways of the surviving values.
    pub fn graph(&self) -> &FlowGraph {
        self.graph.get_or_init(|| FlowGraph::new(self))
    }

    pub fn placeholders(&self) -> &Placeholders {
        self.placeholders.get_or_init(|| Placeholders::new(self, self.graph()))
    }

    pub fn families(&self) -> &Families {
        self.families.get_or_init(|| Families::new(self, self.graph(), self.placeholders()))
    }

    /// What stands at a stop, apart from placeholders.
    pub fn content(&self, stop: StopId) -> Content {
        let values = self.graph().values(self.all(), stop);
        self.families().content(values, self.placeholders().firm_bases(stop))
    }

    /// What stands beside a placeholder at a stop. In a part, that is what the whole family holds.
    pub fn companions(&self, stop: StopId) -> Content {
        let Stop::Part(site, position) = self.graph().stops[stop] else {
            return self.content(stop);
        };
        let family = self.families().get(self.families().of_site(site));
        let child = if family.head().is_cell() { 0 } else { position };
        family.children.get(child).cloned().unwrap_or_default()
    }

    pub fn calls(&self) -> &CallGraph {
        self.calls.get_or_init(|| CallGraph::new(&self.document.program, self.tree(), self.all()))
    }

    /// A number for each family. Those of functions that call each other in tail position share one.
    pub fn tail_call_loops(&self) -> Vec<usize> {
        let (program, flow, families) = (&self.document.program, self.all(), self.families());
        let mut callees = vec![Vec::new(); flow.site_count()];
        for (_, site) in flow.sites() {
            let caller = families.of_site(flow.made_by(site.maker)).index();
            let mut tails = Vec::from_iter(program.lambda(site.maker).map(|lambda| lambda.body));
            while let Some(expr) = tails.pop() {
                tails.extend(tail_parts(&program.exprs[expr].kind));
                let called = CallGraph::callees(program, flow, expr);
                callees[caller].extend(called.map(|callee| families.of_site(callee).index()));
            }
        }
        component_numbers(&callees)
    }

    pub fn frequencies(&self) -> &Frequencies {
        self.frequencies.get_or_init(|| Frequencies::new(self))
    }

    pub fn effects(&self, expr: ExprId) -> Effects {
        self.effects.get_or_init(|| effects::of_program(self))[expr]
    }
}

/// The values of every expression, and of every part of a function, tuple or cell.
pub struct ValueFlow {
    sets: Sets,
    exprs: Nodes<ExprId>,
    frames: Frames,
    itinerary: Itinerary,
    doubts: trace::Doubts,
    /// Only a lambda, a tuple or a new cell has a site.
    makers: IndexVec<ExprId, SiteId>,
}

impl ValueFlow {
    pub fn of(&self, expr: ExprId) -> &Values {
        self.at(Visit { frame: FrameId::ROOT, expr })
    }

    pub fn of_part(&self, site: SiteId, position: usize) -> &Values {
        self.sets.values(self.site(site).part(position))
    }

    pub fn site(&self, id: SiteId) -> &Site {
        &self.sets.sites[id]
    }

    pub fn sites(&self) -> impl Iterator<Item = (SiteId, &Site)> {
        self.sets.sites.iter_enumerated()
    }

    /// The sites but those that were merged into another.
    pub fn distinct_sites(&self) -> impl Iterator<Item = (SiteId, &Site)> {
        self.sites().filter(|&(id, _)| self.sets.representative(id) == id)
    }

    /// The parts that an access may read or write.
    pub fn reached(&self, access: Access) -> impl Iterator<Item = (SiteId, usize)> {
        self.of(access.whole).sites().flat_map(move |site| {
            self.site(site).parts_at(access.head, access.position).map(move |at| (site, at))
        })
    }

    pub fn site_count(&self) -> usize {
        self.sets.sites.len()
    }

    /// The site that stands for what a lambda, tuple or cell expression makes.
    pub fn made_by(&self, maker: ExprId) -> SiteId {
        self.sets.representative(self.makers[maker])
    }

    pub fn made(&self, maker: ExprId) -> Values {
        let mut values = Values::default();
        values.insert(set::Value::Made(self.made_by(maker)));
        values
    }

    /// The values in one child of those `values` that can be taken for a `head`.
    pub fn part(&self, values: &Values, head: Head, position: usize) -> Values {
        let mut part = if values.is_unknown() { Values::unknown() } else { Values::default() };
        for site in values.sites().map(|id| self.site(id)) {
            if site.has_part(head, position) {
                part.absorb(self.sets.values(site.part(position)));
            }
        }
        part
    }

    /// The heads of some values, each perhaps more than once.
    pub fn heads<'v>(&'v self, values: &'v Values) -> impl Iterator<Item = Head> + 'v {
        values.bases().chain(values.sites().map(|id| self.site(id).head))
    }

    /// The head that every one of the values has, if there are any.
    pub fn only_head(&self, values: &Values) -> Option<Head> {
        let mut heads = self.heads(values);
        let first = heads.next().filter(|_| !values.is_unknown())?;
        let is_narrowed = |site| self.site(site).is_narrowed;
        (heads.all(|head| head == first) && !values.sites().any(is_narrowed)).then_some(first)
    }
}
