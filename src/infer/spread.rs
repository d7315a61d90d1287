//! Finds the heads that each searched hole might take, by pushing heads along the flows.
//!
//! A hole that a single head reaches may take that head. One that two heads reach, or that Dyn
//! reaches, is Dyn, unless the evidence proves a head for it. One that no value reaches may take a
//! head that its neighbours need. A hole gets children of its own for each choice, so the flows
//! split further and the process repeats.
//!
//! This only proposes choices. Whatever it proposes, the formula admits only safe solutions.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use index_vec::{IndexVec, define_index_type};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::choices::{Choice, ChoiceId, Choices, Hole, Pair, Reach};
use super::classes::Classes;
use super::evidence::Evidence;
use super::graph::{Flow, FlowId, Graph, Term, TermId};
use crate::base::limits::TYPE_SIZE;
use crate::base::union_find::UnionFind;
use crate::types::Head;

define_index_type! { pub struct LinkId = u32; }

/// A flow, or a flow between the children of a flow's ends.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub source: TermId,
    pub target: TermId,
    pub flow: FlowId,
    /// Grift may check a value on its way here.
    may_check: bool,
}

pub struct Spread<'a> {
    pub choices: Choices<'a>,
    pub evidence: Evidence<'a>,
    pub links: IndexVec<LinkId, Link>,
    /// The holes whose types grew past the size limit, where their choices stop.
    pub oversized: Vec<TermId>,
}

pub fn spread<'a>(graph: &'a Graph, classes: &Classes, evidence: Evidence<'a>) -> Spread<'a> {
    let size = graph.terms.len();
    let mut spreader = Spreader {
        spread: Spread {
            choices: Choices::new(graph),
            evidence,
            links: IndexVec::new(),
            oversized: Vec::new(),
        },
        graph,
        classes,
        linked: FxHashSet::default(),
        links_at: index_vec::index_vec![SmallVec::new(); size],
        class_of: graph.terms.indices().map(Some).collect(),
        kin: UnionFind::new(size),
        sizes: FxHashMap::default(),
        stale: VecDeque::new(),
        is_stale: IndexVec::new(),
        reached: VecDeque::new(),
        proved: VecDeque::new(),
        needed: VecDeque::new(),
        projected: BinaryHeap::new(),
    };
    graph.pinned().for_each(|hole| spreader.give_up(hole));
    for (id, flow) in graph.flows.iter_enumerated() {
        if classes.is_searched(flow.source) || classes.is_searched(flow.target) {
            let Flow { source, target, fit, .. } = *flow;
            spreader.link(Link { source, target, flow: id, may_check: fit.may_check() });
        }
    }
    spreader.run();
    let mut spread = spreader.spread;
    spread.evidence.forget_recursive(&spread.choices);
    spread
}

/// A head proposed for a hole, and the constructor in the program that it comes from.
#[derive(Clone, Copy)]
struct Offer {
    hole: TermId,
    head: Head,
    origin: TermId,
}

struct Spreader<'a, 'c> {
    spread: Spread<'a>,
    graph: &'a Graph,
    classes: &'c Classes,
    linked: FxHashSet<(TermId, TermId)>,
    links_at: IndexVec<TermId, SmallVec<[LinkId; 4]>>,
    /// A term in each hole's unification class, where unification got that deep.
    class_of: IndexVec<TermId, Option<TermId>>,
    /// Terms that are linked and have one head. A hole that is kin to its ancestor may recur.
    kin: UnionFind<TermId>,
    sizes: FxHashMap<TermId, usize>,
    stale: VecDeque<LinkId>,
    is_stale: IndexVec<LinkId, bool>,
    reached: VecDeque<Offer>,
    proved: VecDeque<Offer>,
    needed: VecDeque<Offer>,
    /// Widest first, since a hole gets just one tuple.
    projected: BinaryHeap<(u32, Reverse<TermId>, TermId)>,
}

impl Spreader<'_, '_> {
    /// Firmer evidence goes first, so that few choices are made only to be withdrawn.
    fn run(&mut self) {
        loop {
            while let Some(link) = self.stale.pop_front() {
                self.is_stale[link] = false;
                self.push_heads(link);
                self.split(link);
            }
            if self.reached.is_empty()
                && let Some(offer) = self.proved.pop_front()
            {
                if self.spread.choices.reach(offer.hole) == Reach::Nothing {
                    self.arrive(offer);
                }
                continue;
            }
            let projection =
                |(width, Reverse(hole), origin)| Offer { hole, head: Head::Tuple(width), origin };
            let next = self.reached.pop_front().or_else(|| self.needed.pop_front());
            let Some(offer) = next.or_else(|| self.projected.pop().map(projection)) else { return };
            self.offer(offer);
        }
    }

    fn link(&mut self, link: Link) {
        let ends = [link.source, link.target];
        if link.source == link.target
            || ends.iter().all(|end| end.is_constant())
            || !self.linked.insert(ends.into())
        {
            return;
        }
        let id = self.spread.links.push(link);
        self.is_stale.push(true);
        self.stale.push_back(id);
        for end in ends.into_iter().filter(|&end| self.graph.is_hole(end)) {
            self.links_at[end].push(id);
        }
    }

    fn revisit(&mut self, hole: TermId) {
        let newly_stale = |link: &&LinkId| !std::mem::replace(&mut self.is_stale[**link], true);
        self.stale.extend(self.links_at[hole].iter().filter(newly_stale));
    }

    fn push_heads(&mut self, link: LinkId) {
        let Link { source, target, may_check, .. } = self.spread.links[link];
        let choices = &self.spread.choices;
        let proved = self.spread.evidence.proved(target).filter(|_| may_check);
        match (choices.reach(source), choices.reach(target)) {
            (Reach::Nothing, _) => {
                self.share(target, source);
                self.share(source, target);
            }
            _ if !self.graph.is_hole(target) => {}
            (arriving, Reach::Nothing | Reach::One { .. })
                if proved.is_some() && arriving.head() != proved =>
            {
                self.proved.extend(proved.map(|head| Offer { hole: target, head, origin: target }))
            }
            (Reach::One { head, origin }, Reach::Nothing) => {
                self.arrive(Offer { hole: target, head, origin })
            }
            (Reach::One { head, .. }, Reach::One { head: other, .. }) if head == other => {}
            _ => self.give_up(target),
        }
    }

    /// Offers the heads of `from` to `hole`, if no value reaches it.
    fn share(&mut self, from: TermId, hole: TermId) {
        let choices = &self.spread.choices;
        if !self.graph.is_hole(hole) || choices.reach(hole) != Reach::Nothing {
            return;
        }
        if let Term::Field { index, .. } = self.graph.term(from) {
            let width = match self.known_class(hole) {
                Some((Head::Tuple(width), _)) => width,
                _ => index.saturating_add(1),
            };
            self.projected.push((width, Reverse(hole), from));
        }
        let offers = choices.heads(from).map(|(head, origin)| Offer { hole, head, origin });
        self.needed.extend(offers.filter(|offer| choices.choice(hole, offer.head).is_none()));
    }

    fn arrive(&mut self, offer: Offer) {
        let Offer { hole, head, origin } = offer;
        self.spread.choices.holes[hole].reach = Reach::One { head, origin };
        self.withdraw(hole, Some(head));
        self.revisit(hole);
        if head.is_base() { self.offer(offer) } else { self.reached.push_back(offer) }
    }

    fn give_up(&mut self, hole: TermId) {
        if std::mem::replace(&mut self.spread.choices.holes[hole].reach, Reach::Dyn) != Reach::Dyn {
            self.withdraw(hole, None);
            self.revisit(hole);
        }
    }

    /// Withdraws all of a hole's choices but one. The children of a withdrawn choice are Dyn.
    fn withdraw(&mut self, hole: TermId, except: Option<Head>) {
        for id in self.spread.choices.holes[hole].choices.clone() {
            let choice = &mut self.spread.choices.all[id];
            if Some(choice.head) != except && !std::mem::replace(&mut choice.withdrawn, true) {
                let (owner, children) = (choice.owner, choice.children());
                // A recursive type is one choice, shared by the hole where it starts.
                self.revisit(owner);
                children.for_each(|child| crate::base::limits::descend(|| self.give_up(child)));
            }
        }
    }

    fn offer(&mut self, offer: Offer) {
        let Offer { hole, head, origin } = offer;
        let choices = &self.spread.choices;
        let made_before =
            choices.holes[hole].choices.iter().any(|&id| choices.all[id].head == head);
        if made_before || choices.excludes(hole, head) {
            return;
        }
        let root = choices.root(hole);
        let id = match self.recurring_choice(offer) {
            Some(_) if self.graph.finite.contains(&root) => {
                self.spread.choices.holes[hole].ends_a_cycle = true;
                return self.give_up(hole);
            }
            Some(id) => id,
            None if self.outgrows(root, head) => return self.spread.oversized.push(root),
            None => {
                let choices = &mut self.spread.choices;
                let first_child = choices.holes.next_idx();
                let id = choices.all.push(Choice {
                    head,
                    owner: hole,
                    root,
                    origin,
                    first_child,
                    withdrawn: false,
                });
                (0..head.child_count()).for_each(|position| self.add_child(id, position));
                id
            }
        };
        self.spread.choices.holes[hole].choices.push(id);
        self.revisit(hole);
    }

    fn outgrows(&mut self, root: TermId, head: Head) -> bool {
        if head.is_base() {
            return false;
        }
        let size = self.sizes.entry(root).or_insert(1);
        *size += head.child_count();
        *size > TYPE_SIZE
    }

    fn add_child(&mut self, parent: ChoiceId, position: usize) {
        let Choice { owner, head, .. } = self.spread.choices.all[parent];
        let class = self
            .known_class(owner)
            .filter(|&(known, _)| known == head)
            .map(|(_, children)| children[position]);
        self.class_of.push(class);
        self.spread.evidence.add_child(owner, head, position);
        self.spread.choices.holes.push(Hole { parent: Some(parent), ..Hole::default() });
        self.links_at.push(SmallVec::new());
        self.kin.push();
    }

    fn known_class(&self, hole: TermId) -> Option<(Head, &[TermId])> {
        self.classes.known(self.class_of[hole]?)
    }

    /// The choice above `hole` that it repeats, which closes a recursive type.
    ///
    /// A class with no conflict says exactly where a type recurs. Elsewhere a generic function can make
    /// a finite type kin to its own part, so kinship needs a second sign: the same constructor in
    /// the program, or a second repetition.
    fn recurring_choice(&mut self, Offer { hole, head, origin }: Offer) -> Option<ChoiceId> {
        if head.is_base() {
            return None;
        }
        let choices = &self.spread.choices;
        let mut above = choices.ancestors(hole).filter(|&id| choices.all[id].head == head);
        if self.known_class(hole).is_some() {
            let class = |hole: TermId| self.class_of[hole].map(|term| self.classes.class(term));
            return above.find(|&id| class(choices.all[id].owner) == class(hole));
        }
        self.kin.union(hole, origin);
        let family = self.kin.find(hole);
        let kin: Vec<ChoiceId> =
            above.filter(|&id| self.kin.find(choices.all[id].owner) == family).collect();
        let same_origin = kin.iter().copied().find(|&id| choices.all[id].origin == origin);
        same_origin.or_else(|| (kin.len() >= 2).then(|| kin[0]))
    }

    /// Links the children of a link's ends, as soon as each end has them or never will.
    fn split(&mut self, id: LinkId) {
        let link = self.spread.links[id];
        let choices = &self.spread.choices;
        let mut pairs: SmallVec<[Pair; 8]> = SmallVec::new();
        choices.child_flows(Pair::new(link.source, link.target), false, |pair| pairs.push(pair));
        let is_shared = |(head, _): (Head, TermId)| {
            !head.is_base() && choices.heads(link.target).any(|(other, _)| other == head)
        };
        if choices.heads(link.source).any(is_shared) {
            self.kin.union(link.source, link.target);
        }
        for Pair { source, target, is_monotonic, .. } in pairs {
            self.link(Link { source, target, may_check: link.may_check && !is_monotonic, ..link });
        }
    }
}
