//! Finds the heads that each searched hole might take, by pushing heads along the flows.
//!
//! A hole that a single head reaches may take that head. One that two heads reach, or that Dyn
//! reaches, is Dyn, unless the evidence proves a head for it. One that no value reaches may take a
//! head that its neighbours need. Each choice has children, so the flows split further and the
//! process repeats. `growth` says whether a choice is one layer or a family's whole shape.
//!
//! This only proposes choices. Whatever it proposes, the formula admits only safe solutions.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::choices::{Choice, ChoiceId, Choices, Hole, Offer, Pair, Reach};
use super::classes::Classes;
use super::evidence::Evidence;
use super::graph::{Graph, Pin, Term, TermId};
use super::growth::{Extent, Growth};
use super::links::{Link, LinkId, Links};
use crate::base::cancel;
use crate::base::limits::descend;
use crate::types::{Head, Ty};
use crate::values::Analysis;

pub struct Spread<'a> {
    pub choices: Choices<'a>,
    pub evidence: Evidence<'a>,
    pub links: IndexVec<LinkId, Link>,
}

pub fn spread<'a>(
    graph: &'a Graph,
    classes: &Classes,
    links: Links<'a>,
    analysis: &'a Analysis,
) -> Spread<'a> {
    let program = &analysis.document.program;
    let evidence = Evidence::new(graph, program, analysis.surviving());
    let mut spreader = Spreader {
        growth: Growth::new(program, graph, classes),
        choices: Choices::new(graph),
        evidence,
        links,
        graph,
        classes,
        reached: VecDeque::new(),
        proved: VecDeque::new(),
        needed: VecDeque::new(),
        projected: BinaryHeap::new(),
    };
    graph.pinned().for_each(|hole| spreader.give_up(hole));
    spreader.run();
    let Spreader { choices, evidence, links, .. } = spreader;
    Spread { choices, evidence, links: links.all }
}

struct Spreader<'a, 'c> {
    choices: Choices<'a>,
    evidence: Evidence<'a>,
    links: Links<'a>,
    growth: Growth<'a, 'c>,
    graph: &'a Graph,
    classes: &'c Classes,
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
            while let Some(link) = self.links.next_stale() {
                cancel::check();
                self.push_heads(link);
                self.split(link);
            }
            if self.reached.is_empty()
                && let Some(offer) = self.proved.pop_front()
            {
                if self.choices.reach(offer.hole) == Reach::Nothing {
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

    fn push_heads(&mut self, link: Link) {
        let Pair { source, target, .. } = link.pair;
        let arriving = self.choices.reach(source);
        if arriving == Reach::Nothing {
            self.share(target, source);
            return self.share(source, target);
        }
        if !self.graph.is_hole(target) || self.choices.reach(target) == Reach::Dyn {
            return;
        }
        if let Some(head) = self.checkable(link).filter(|&head| arriving.head() != Some(head)) {
            return self.proved.push_back(Offer { hole: target, head, origin: target });
        }
        match (arriving, self.choices.reach(target)) {
            (Reach::One { head, origin }, Reach::Nothing) => {
                self.arrive(Offer { hole: target, head, origin })
            }
            (Reach::One { head, .. }, Reach::One { head: other, .. }) if head == other => {}
            _ => self.give_up(target),
        }
    }

    /// The head that a link's target may take with a check, whatever arrives.
    fn checkable(&self, Link { pair, flow }: Link) -> Option<Head> {
        // A wrap can always make a cast of what goes back into the flow's source.
        let may_check = || pair.is_flipped || self.graph.flows[flow].fit.may_check();
        self.evidence.proved(pair.target).filter(|_| !pair.is_monotonic && may_check())
    }

    /// Offers the heads of `from` to `hole`, if no value reaches it.
    fn share(&mut self, from: TermId, hole: TermId) {
        let choices = &self.choices;
        if !self.graph.is_hole(hole) || choices.reach(hole) != Reach::Nothing {
            return;
        }
        if let Term::Field { index, .. } = self.graph.term(from) {
            let width = match (hole < self.graph.terms.len()).then(|| self.classes.known(hole)) {
                Some(Some((Head::Tuple(width), _))) => width,
                _ => index.saturating_add(1),
            };
            self.projected.push((width, Reverse(hole), from));
        }
        let offers = choices.heads(from).map(|(head, origin)| Offer { hole, head, origin });
        self.needed.extend(offers.filter(|offer| choices.choice(hole, offer.head).is_none()));
    }

    fn arrive(&mut self, offer: Offer) {
        let Offer { hole, head, origin } = offer;
        self.choices.holes[hole].reach = Reach::One { head, origin };
        self.withdraw(hole, Some(head));
        self.links.revisit(hole);
        if head.is_base() { self.offer(offer) } else { self.reached.push_back(offer) }
    }

    fn give_up(&mut self, hole: TermId) {
        if std::mem::replace(&mut self.choices.holes[hole].reach, Reach::Dyn) != Reach::Dyn {
            self.withdraw(hole, None);
            self.links.revisit(hole);
        }
    }

    /// Withdraws all of a hole's choices but one. The children of a withdrawn choice are Dyn.
    fn withdraw(&mut self, hole: TermId, except: Option<Head>) {
        for id in self.choices.holes[hole].choices.clone() {
            let choice = &mut self.choices.all[id];
            if Some(choice.head) != except && !std::mem::replace(&mut choice.withdrawn, true) {
                let (owner, children) = (choice.owner, choice.children());
                self.links.revisit(owner);
                children.for_each(|child| descend(|| self.give_up(child)));
            }
        }
    }

    fn offer(&mut self, offer: Offer) {
        let Offer { hole, head, .. } = offer;
        let (choices, evidence) = (&self.choices, &self.evidence);
        let made_before =
            choices.holes[hole].choices.iter().any(|&id| choices.all[id].head == head);
        if made_before || choices.excludes(hole, head) {
            return;
        }
        let root = choices.root(hole);
        match if head.is_base() {
            Extent::Layer
        } else {
            self.growth.extent(choices, evidence, offer)
        } {
            Extent::Layer => {
                self.choose(offer, None);
                (0..head.child_count()).for_each(|at| self.evidence.add_child(hole, head, at));
            }
            Extent::Whole { shape, is_vouched } => self.choose_whole(offer, shape, is_vouched),
            // Where no value arrives, another head may still do.
            Extent::Repeat(_) if choices.reach(hole) == Reach::Nothing => return,
            Extent::Repeat(reason) => return self.cut(hole, reason),
            Extent::TooLarge => return self.cut(root, Some(Pin::TooLarge)),
        }
        self.links.revisit(hole);
    }

    fn cut(&mut self, hole: TermId, reason: Option<Pin>) {
        self.choices.cuts.extend(reason.map(|reason| (hole, reason)));
        self.give_up(hole);
    }

    /// Makes a choice, with a new hole for each child. The caller gives those their evidence.
    fn choose(
        &mut self,
        Offer { hole, head, origin }: Offer,
        leader: Option<ChoiceId>,
    ) -> ChoiceId {
        let choices = &mut self.choices;
        let (id, root, first_child) =
            (choices.all.next_idx(), choices.root(hole), choices.holes.next_idx());
        let (owner, leader) = (hole, leader.unwrap_or(id));
        choices.all.push(Choice {
            head,
            owner,
            root,
            origin,
            first_child,
            leader,
            withdrawn: false,
        });
        choices.holes[hole].choices.push(id);
        for position in 0..head.child_count() {
            choices.holes.push(Hole { parent: Some(id), ..Hole::default() });
            self.growth.add_child(hole, position);
            self.links.add_child();
        }
        id
    }

    /// Makes a choice for each part of a shape, all under one leader.
    fn choose_whole(&mut self, offer: Offer, shape: Ty, is_vouched: bool) {
        let leader = self.choose(offer, None);
        let (mut made, mut pending) = (FxHashMap::default(), VecDeque::from([(leader, shape)]));
        made.insert(shape, leader);
        while let Some((parent, shape)) = pending.pop_front() {
            for (position, hole) in self.choices.all[parent].children().enumerate() {
                let types = &self.growth.shapes(&self.evidence).types;
                let part = types.children(shape)[position];
                let head = types.head(part);
                self.evidence.add_part_of_shape(head.filter(|_| is_vouched));
                let Some(head) = head else {
                    self.choices.holes[hole].reach = Reach::Dyn;
                    continue;
                };
                self.choices.holes[hole].reach = Reach::One { head, origin: hole };
                self.growth.settle(hole, head, part);
                match made.get(&part) {
                    Some(&id) => self.choices.holes[hole].choices.push(id),
                    None => {
                        let id = self.choose(Offer { hole, head, origin: hole }, Some(leader));
                        made.extend((!head.is_base()).then_some((part, id)));
                        pending.push_back((id, part));
                    }
                }
            }
        }
    }

    /// Links the children of a link's ends, as soon as each end has them or never will.
    fn split(&mut self, link: Link) {
        self.choices.child_flows(link.pair, false, |pair| self.links.add(Link { pair, ..link }));
    }
}
