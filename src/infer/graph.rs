//! The constraints: types with holes in them, and the flows between those types.
//!
//! Making every hole Dyn gives a program that behaves as the input does, so a solution always exists.

use index_vec::{IndexVec, define_index_type, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::limits::descend;
use crate::base::union_find::UnionFind;
use crate::quirks::Quirk;
use crate::source::Span;
use crate::syntax::ast::{ExprId, Program, SlotId, TypeId, VariableId};
use crate::types::{Direction, Head, Names, Notation, Ty, Types};

define_index_type! { pub struct TermId = u32; }
define_index_type! { pub struct FlowId = u32; }

impl TermId {
    pub const DYN: TermId = TermId::from_usize_unchecked(0);

    pub fn base(head: Head) -> TermId {
        TermId::new(1 + head.base_index())
    }

    /// Dyn and the base types are shared by the whole program, and connect nothing.
    pub fn is_constant(self) -> bool {
        self.index() <= Head::BASE.len()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Term {
    /// Dyn for good: how code that we cannot see holds a value.
    Dyn,
    /// A Dyn of the input, written or implied, that may become something else.
    Hole,
    /// A constructor that the input already has.
    Fixed { head: Head, first_child: u32 },
    /// What `tuple-proj` needs: a tuple of any width that has this field.
    Field { index: u32, content: TermId },
}

/// A place where a value of one type goes where another is expected, so Grift might cast it.
#[derive(Clone, Copy, Debug)]
pub struct Flow {
    pub source: TermId,
    pub target: TermId,
    /// The expression whose value flows.
    pub expr: ExprId,
    pub role: Role,
    pub fit: Fit,
    /// The expression may be wrapped in `(ann e Dyn)`, or the language acts as if it were.
    pub may_wrap: bool,
}

impl Flow {
    pub fn ends(&self) -> [TermId; 2] {
        [self.source, self.target]
    }
}

/// What Grift does where a flow's two types differ, which limits how they may.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fit {
    /// It casts.
    Cast,
    /// It casts to the join of the branches, so a branch must not be more precise than the target.
    Join,
    /// It calls, projects or dereferences the source, so the target's children are the source's.
    Use,
    /// It gives the target the source's type, unless a wrap makes that Dyn.
    Follow,
    /// It casts to the type of another branch, which is the target, unless wraps make that Dyn.
    Beside,
    /// It casts, but the target can only be written as Dyn or as the source's own type.
    SameOrDyn,
    /// The flow is assumed and not in the text, so it costs nothing.
    Assumed,
}

impl Fit {
    /// Whether a Dyn source can be checked on its way to a typed target.
    pub fn may_check(self) -> bool {
        matches!(self, Fit::Cast | Fit::Join | Fit::Beside | Fit::Assumed)
    }
}

/// What a flow's value is there for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Operand,
    Test,
    Operator,
    Argument,
    Result,
    Binding,
    Branch,
    Content,
    Container,
    Ascription,
    Caller,
    Guess,
}

impl Role {
    pub fn noun(self) -> &'static str {
        match self {
            Role::Operand => "operand",
            Role::Test => "test",
            Role::Operator => "called function",
            Role::Argument => "argument",
            Role::Result => "result",
            Role::Binding => "bound value",
            Role::Branch => "branch",
            Role::Content => "stored value",
            Role::Container => "container",
            Role::Ascription => "ascribed value",
            Role::Caller => "value",
            Role::Guess => "guess",
        }
    }
}

/// Why a hole has to stay Dyn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pin {
    /// A type would meet a quirk of the compiler, which may show at a span.
    Quirk(&'static Quirk, Option<Span>),
    Kept(Span),
    /// `compatible` mode keeps the type of the definition at this span.
    Interface(Span),
    NoRecursion,
    Shadowed,
    TooLarge,
}

/// Heads that a hole may not take, at its top or anywhere under it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Ban {
    /// Heads that only these shadowed names can spell.
    Unspellable(Names),
    /// Base types and tuples, wherever a caller supplies the value.
    SuppliedData { supplied: bool },
}

impl Ban {
    pub fn under(self, direction: Direction) -> Ban {
        match (self, direction) {
            (Ban::SuppliedData { supplied }, Direction::Against) => {
                Ban::SuppliedData { supplied: !supplied }
            }
            _ => self,
        }
    }
}

/// A slot's type, and the type that Grift would give it with no annotation, if Grift infers one.
#[derive(Clone, Copy, Debug)]
pub struct SlotTerms {
    pub term: TermId,
    pub inferred: Option<TermId>,
}

/// A hole whose solution may be written: one `Dyn` in an annotation, or a whole omitted annotation.
#[derive(Clone, Copy, Debug)]
pub struct Blank {
    pub hole: TermId,
    pub slot: SlotId,
    pub token: Option<TypeId>,
    pub shadowed: Names,
}

#[derive(Clone, Debug)]
pub struct Graph {
    pub notation: Notation,
    pub terms: IndexVec<TermId, Term>,
    children: Vec<TermId>,
    pub flows: IndexVec<FlowId, Flow>,
    pub slots: IndexVec<SlotId, SlotTerms>,
    pub blanks: Vec<Blank>,
    pub variables: IndexVec<VariableId, TermId>,
    pub exprs: IndexVec<ExprId, TermId>,
    pub bans: Vec<(TermId, Ban)>,
    /// Whether a hole may take a recursive type.
    pub may_recur: bool,
    pins: FxHashMap<TermId, Pin>,
    /// The holes that stand for a type which Grift infers and we may give up, each with that type.
    loose: FxHashMap<TermId, TermId>,
    /// The flows that may have no cast while one of these terms has a type.
    uncast: FxHashMap<FlowId, Vec<TermId>>,
    /// The terms under which every hole is pinned already.
    sealed: FxHashSet<TermId>,
}

impl Graph {
    pub fn new(program: &Program, may_recur: bool) -> Self {
        let bases = Head::BASE.map(|head| Term::Fixed { head, first_child: 0 });
        Self {
            notation: program.notation(),
            terms: [Term::Dyn].into_iter().chain(bases).collect(),
            children: Vec::new(),
            flows: IndexVec::new(),
            slots: index_vec![SlotTerms { term: TermId::DYN, inferred: None }; program.slots.len()],
            blanks: Vec::new(),
            variables: index_vec![TermId::DYN; program.variables.len()],
            exprs: index_vec![TermId::DYN; program.exprs.len()],
            loose: FxHashMap::default(),
            uncast: FxHashMap::default(),
            pins: FxHashMap::default(),
            bans: Vec::new(),
            may_recur,
            sealed: FxHashSet::default(),
        }
    }

    pub fn hole(&mut self) -> TermId {
        self.terms.push(Term::Hole)
    }

    pub fn fixed(&mut self, head: Head, children: &[TermId]) -> TermId {
        if head.is_base() {
            return TermId::base(head);
        }
        let term = self.hole();
        self.define(term, head, children);
        term
    }

    /// Turns a fresh hole into a constructor. This is how a cycle is closed.
    pub fn define(&mut self, term: TermId, head: Head, children: &[TermId]) {
        self.terms[term] = Term::Fixed { head, first_child: self.children.len() as u32 };
        self.children.extend(children);
    }

    /// A term for a type that is known in full. `copies` holds those made so far.
    pub fn import(&mut self, types: &Types, ty: Ty, copies: &mut FxHashMap<Ty, TermId>) -> TermId {
        let Some(head) = types.head(ty) else { return TermId::DYN };
        if head.is_base() {
            return TermId::base(head);
        }
        if let Some(&term) = copies.get(&ty) {
            return term;
        }
        let term = self.hole();
        copies.insert(ty, term);
        let import = |&child: &Ty| descend(|| self.import(types, child, copies));
        let children: Vec<TermId> = types.children(ty).iter().map(import).collect();
        self.define(term, head, &children);
        term
    }

    /// Terms past the end are the children that the search gives to holes, and are holes too.
    pub fn term(&self, term: TermId) -> Term {
        self.terms.get(term).copied().unwrap_or(Term::Hole)
    }

    pub fn is_hole(&self, term: TermId) -> bool {
        self.term(term) == Term::Hole
    }

    pub fn head(&self, term: TermId) -> Option<Head> {
        match self.term(term) {
            Term::Fixed { head, .. } => Some(head),
            _ => None,
        }
    }

    pub fn children(&self, term: TermId) -> &[TermId] {
        match self.terms.get(term) {
            Some(&Term::Fixed { head, first_child }) => {
                &self.children[first_child as usize..][..head.child_count()]
            }
            Some(Term::Field { content, .. }) => std::slice::from_ref(content),
            _ => &[],
        }
    }

    pub fn holes(&self) -> impl Iterator<Item = TermId> {
        self.terms.indices().filter(|&term| self.is_hole(term))
    }

    /// Whether two types have different constructors in one position, whatever fills their holes.
    pub fn clash(&self, one: TermId, other: TermId) -> bool {
        let (mut pending, mut seen) = (vec![(one, other)], FxHashSet::default());
        while let Some((one, other)) = pending.pop() {
            match self.head(one).zip(self.head(other)) {
                Some((head, rival)) if head != rival => return true,
                Some(_) if one != other && seen.insert((one, other)) => {
                    let [ones, others] =
                        [one, other].map(|term| self.children(term).iter().copied());
                    pending.extend(ones.zip(others));
                }
                _ => {}
            }
        }
        false
    }

    /// Which terms are connected to a seed, by flows and containment.
    pub fn connected_to(&self, seeds: &[TermId]) -> IndexVec<TermId, bool> {
        let mut is_seeded = index_vec![false; self.terms.len()];
        if seeds.is_empty() {
            return is_seeded;
        }
        let mut components = UnionFind::new(self.terms.len());
        let containment = (self.terms.indices())
            .flat_map(|term| self.children(term).iter().map(move |&child| [term, child]));
        for [one, other] in self.flows.iter().map(Flow::ends).chain(containment) {
            if !one.is_constant() && !other.is_constant() {
                components.union(one, other);
            }
        }
        seeds.iter().for_each(|&seed| is_seeded[components.find(seed)] = true);
        self.terms.indices().map(|term| is_seeded[components.find(term)]).collect()
    }

    /// Leaves a type as the input has it: every hole in it is Dyn. A hole keeps its first reason.
    pub fn pin(&mut self, term: TermId, reason: Pin) {
        let mut pending = vec![term];
        while let Some(part) = pending.pop() {
            if self.sealed.insert(part) {
                self.tighten(part);
                self.pins.extend(self.is_hole(part).then_some((part, reason)));
                pending.extend(self.children(part));
            }
        }
    }

    pub fn pin_flow(&mut self, flow: FlowId, reason: Pin) {
        self.flows[flow].ends().into_iter().for_each(|end| self.pin(end, reason));
    }

    pub fn pin_of(&self, hole: TermId) -> Option<Pin> {
        self.pins.get(&hole).copied()
    }

    pub fn pinned(&self) -> impl Iterator<Item = TermId> {
        self.pins.keys().copied()
    }

    /// Grows with each hole that is pinned or tightened, and with nothing else.
    pub fn restrictions(&self) -> isize {
        self.pins.len() as isize - self.loose.len() as isize
    }

    /// Records the type that Grift infers for a hole. If that is no Dyn, the hole is loose.
    pub fn infers(&mut self, hole: TermId, inferred: TermId) {
        self.loose.extend((!self.is_hole(inferred)).then_some((hole, inferred)));
    }

    /// Each loose hole, with the type that Grift infers for it.
    pub fn loose_holes(&self) -> impl Iterator<Item = (TermId, TermId)> {
        self.loose.iter().map(|(&hole, &inferred)| (hole, inferred))
    }

    pub fn is_loose(&self, hole: TermId) -> bool {
        self.loose.contains_key(&hole)
    }

    /// Gives a loose hole its inferred type for good.
    pub fn tighten(&mut self, hole: TermId) {
        if let Some(inferred) = self.loose.remove(&hole) {
            self.terms[hole] = self.terms[inferred];
        }
    }

    /// The flow must have no cast in any solution in which `guard` has a type.
    pub fn forbid_cast(&mut self, flow: FlowId, guard: TermId) {
        self.tighten(self.flows[flow].target);
        self.uncast.entry(flow).or_default().push(guard);
    }

    pub fn guards_against_cast(&self, flow: FlowId) -> &[TermId] {
        self.uncast.get(&flow).map_or(&[], Vec::as_slice)
    }
}
