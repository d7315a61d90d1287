//! Turns choices and flows into Horn clauses and weighted goals, with one Boolean for each choice.
//!
//! Two rules make every model safe, and both apply to the flows between children too:
//!
//! 1. A hole takes a head only if everything that flows into it has that head. So it checks nothing.
//! 2. A hole that flows to a constructor has that head or is Dyn. So the input's check stays.

use index_vec::IndexVec;
use rustc_hash::FxHashSet;

use super::choices::{ChoiceId, Choices, Reach, has_field};
use super::classes::Classes;
use super::graph::{Ban, Direction, Fit, Flow, FlowId, Term, TermId, directions};
use crate::maxsat::{Clause, Goal, Priority, Problem, Var};
use crate::syntax::ast::{Program, SlotKind};
use crate::types::{Cell, Head};

pub struct Encoding {
    pub problem: Problem,
    /// The choice that each variable stands for. Earlier slots come first, and win ties.
    pub choices: IndexVec<Var, ChoiceId>,
    pub variables: IndexVec<ChoiceId, Option<Var>>,
    /// Why each of the problem's rules is there.
    pub causes: Vec<Cause>,
    /// The flow that each of the problem's first goals is about.
    pub goal_flows: Vec<FlowId>,
}

#[derive(Clone, Copy, Debug)]
pub enum Cause {
    /// A hole has one head, and a child has one only if its parent does.
    Structure,
    /// The first rule of safety.
    Source(FlowId),
    /// The second rule of safety. The term is the flow's target.
    Use(FlowId, TermId),
    /// Grift makes two types the same.
    Same(FlowId),
    Banned(Ban),
}

/// Whether a term has a head.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Truth {
    Always,
    Never,
    If(Var),
}

pub fn encode(program: &Program, choices: &Choices, classes: &Classes) -> Encoding {
    let mut order: IndexVec<Var, ChoiceId> =
        choices.all.indices().filter(|&id| !choices.all[id].withdrawn).collect();
    order.sort_by_key(|&id| choices.all[id].root);
    let mut variables = index_vec::index_vec![None; choices.all.len()];
    order.iter_enumerated().for_each(|(var, &id)| variables[id] = Some(var));
    let problem = Problem { variables: order.len(), ..Problem::default() };
    let encoding =
        Encoding { problem, choices: order, variables, causes: Vec::new(), goal_flows: Vec::new() };

    let mut encoder = Encoder { choices, encoding, never_passed: FxHashSet::default() };
    for (id, flow) in choices.graph.flows.iter_enumerated() {
        if classes.is_searched(flow.source) || classes.is_searched(flow.target) {
            encoder.flow(id, flow);
        }
    }
    encoder.structure();
    encoder.bans();
    encoder.prefer_types(program);
    encoder.encoding
}

struct Encoder<'a> {
    choices: &'a Choices<'a>,
    encoding: Encoding,
    /// The parameters and contents of doomed uses, which fail before they convert anything.
    never_passed: FxHashSet<TermId>,
}

impl Encoder<'_> {
    fn flow(&mut self, id: FlowId, flow: &Flow) {
        let pairs = self.pairs(flow.source, flow.target);
        let mut kept = Vec::new();
        for (index, &(source, target)) in pairs.iter().enumerate() {
            self.keep_safe(
                id,
                source,
                target,
                index == 0 && flow.may_wrap && flow.fit != Fit::Assumed,
            );
            if index == 0 || flow.fit != Fit::Use {
                kept.extend(self.sameness(source, target));
            }
        }
        let graph = self.choices.graph;
        let target_heads: Vec<Truth> = self.options(flow.target).map(|(_, truth)| truth).collect();
        match flow.fit {
            Fit::Assumed => return,
            Fit::Cast => {}
            Fit::Use => self.require_same(id, Truth::Always, &pairs[1..]),
            Fit::Follow if !flow.may_wrap => self.require_same(id, Truth::Always, &pairs),
            Fit::Follow | Fit::SameOrDyn => {
                target_heads.into_iter().for_each(|typed| self.require_same(id, typed, &pairs))
            }
            Fit::Join => {
                for &(source, target) in &pairs {
                    if graph.is_hole(source) && graph.is_hole(target) {
                        self.require_same(id, Truth::Always, &[(source, target)]);
                    } else {
                        self.require_same_vectors(id, source, target);
                    }
                }
            }
        }
        if flow.fit == Fit::Follow {
            self.goal(id, Priority::Wrap, self.sameness(flow.source, flow.target).collect());
        }
        if !self.never_passed.contains(&flow.target) {
            self.goal(id, Priority::Cast, kept);
        }
    }

    /// A flow, first, and all the flows between children that it implies.
    fn pairs(&self, source: TermId, target: TermId) -> Vec<(TermId, TermId)> {
        let (mut pairs, mut seen, mut next) = (vec![(source, target)], FxHashSet::default(), 0);
        while let Some(&(source, target)) = pairs.get(next) {
            self.choices.child_flows(source, target, true, |source, target| {
                if source != target && seen.insert((source, target)) {
                    pairs.push((source, target));
                }
            });
            next += 1;
        }
        pairs
    }

    fn keep_safe(&mut self, flow: FlowId, source: TermId, target: TermId, may_wrap: bool) {
        let needed = match self.choices.graph.term(target) {
            Term::Dyn => return,
            Term::Hole => {
                for (head, typed) in self.options(target).collect::<Vec<_>>() {
                    self.rule(&[typed], self.has(source, head), Cause::Source(flow));
                }
                return;
            }
            Term::Fixed { head, .. } => head,
            Term::Field { index, .. } => Head::Tuple(index),
        };
        let is_made = matches!(self.choices.reach(source), Reach::One { .. });
        for (head, typed) in self.options(source).collect::<Vec<_>>() {
            // Through Dyn, a tuple may still pass as a narrower one, and a wrong arity is undefined.
            let surely_fails = !matches!(
                (head, needed),
                (Head::Tuple(_), Head::Tuple(_)) | (Head::Function(_), Head::Function(_))
            );
            if self.has(target, head) == Truth::Always {
            } else if may_wrap && is_made && surely_fails {
                if self.choices.graph.flows[flow].fit == Fit::Use {
                    self.never_passed.extend(self.choices.graph.children(target));
                }
                for priority in [Priority::Cast, Priority::Wrap] {
                    self.goal(flow, priority, clause(&[typed], Truth::Never).into_iter().collect());
                }
            } else {
                self.rule(&[typed], Truth::Never, Cause::Use(flow, target));
            }
        }
    }

    /// What it takes, beyond safety, for the two ends of a flow to have one head.
    fn sameness(&self, source: TermId, target: TermId) -> impl Iterator<Item = Clause> {
        let forward =
            self.options(source).map(move |(head, typed)| (typed, self.has(target, head)));
        let needed = match self.choices.graph.term(target) {
            Term::Fixed { head, .. } => Some(self.has(source, head)),
            Term::Field { index, .. } => Some(
                self.options(source)
                    .find(|&(head, _)| has_field(head, index))
                    .map_or(Truth::Never, |(_, typed)| typed),
            ),
            _ => None,
        };
        let implications = needed
            .map(|needed| (Truth::Always, needed))
            .into_iter()
            .chain(forward.filter(move |_| needed.is_none()));
        implications.filter_map(|(given, then)| clause(&[given], then))
    }

    fn require_same(&mut self, flow: FlowId, guard: Truth, pairs: &[(TermId, TermId)]) {
        for &(source, target) in pairs {
            for (one, other) in [(source, target), (target, source)] {
                for (head, typed) in self.options(one).collect::<Vec<_>>() {
                    self.rule(&[guard, typed], self.has(other, head), Cause::Same(flow));
                }
            }
        }
    }

    /// Grift joins two `MVect` types only when they are identical.
    fn require_same_vectors(&mut self, flow: FlowId, source: TermId, target: TermId) {
        let vector = Head::Cell(Cell::MVect);
        for (hole, fixed) in [(source, target), (target, source)] {
            if let (typed @ Truth::If(_), Truth::Always) =
                (self.has(hole, vector), self.has(fixed, vector))
            {
                self.require_same(flow, typed, &self.pairs(hole, fixed));
            }
        }
    }

    fn structure(&mut self) {
        for (term, hole) in
            self.choices.holes.iter_enumerated().filter(|(_, hole)| !hole.choices.is_empty())
        {
            let options: Vec<Truth> = self.options(term).map(|(_, typed)| typed).collect();
            let parent = hole.parent.map_or(Truth::Always, |parent| self.taken(parent));
            for (index, &typed) in options.iter().enumerate() {
                self.rule(&[typed], parent, Cause::Structure);
                options[..index]
                    .iter()
                    .for_each(|&other| self.rule(&[typed, other], Truth::Never, Cause::Structure));
            }
        }
    }

    fn bans(&mut self) {
        let mut pending = self.choices.graph.bans.clone();
        let mut seen = FxHashSet::default();
        while let Some((hole, ban)) = pending.pop() {
            for id in self.choices.of(hole).filter(|&id| seen.insert((id, ban))) {
                let choice = self.choices.all[id];
                let is_banned = match ban {
                    Ban::Unspellable(shadowed) => !shadowed.leave_spelling(choice.head),
                    Ban::SuppliedData { supplied } => {
                        supplied && !matches!(choice.head, Head::Function(_) | Head::Cell(_))
                    }
                };
                if is_banned {
                    self.rule(&[self.taken(id)], Truth::Never, Cause::Banned(ban));
                }
                for (position, child) in choice.children().enumerate() {
                    pending.extend(
                        directions(choice.head, position)
                            .iter()
                            .map(|&direction| (child, ban.under(direction))),
                    );
                }
            }
        }
    }

    fn prefer_types(&mut self, program: &Program) {
        // An ascription does not count, or a wrap would weigh differently on the next run.
        let counted = self
            .choices
            .graph
            .blanks
            .iter()
            .filter(|blank| program.slots[blank.slot].kind != SlotKind::Ascription);
        let in_slots: FxHashSet<TermId> = counted.map(|blank| blank.hole).collect();
        for (var, &id) in self.encoding.choices.iter_enumerated() {
            let choice = self.choices.all[id];
            let priority = match in_slots.contains(&choice.root) {
                true if choice.owner == choice.root => Priority::Slot,
                true => Priority::InsideSlot,
                false => Priority::Elsewhere,
            };
            self.encoding.problem.goals.push(Goal::new(priority, [Clause::new(&[], Some(var))]));
        }
    }

    /// The heads that a term may have, each with the condition under which it does.
    fn options(&self, term: TermId) -> impl Iterator<Item = (Head, Truth)> {
        let fixed = self.choices.graph.head(term).map(|head| (head, Truth::Always));
        fixed
            .into_iter()
            .chain(self.choices.of(term).map(|id| (self.choices.all[id].head, self.taken(id))))
    }

    fn has(&self, term: TermId, head: Head) -> Truth {
        match self.choices.graph.term(term) {
            Term::Field { index, .. } if has_field(head, index) => Truth::Always,
            _ => self
                .options(term)
                .find(|&(option, _)| option == head)
                .map_or(Truth::Never, |(_, typed)| typed),
        }
    }

    fn taken(&self, choice: ChoiceId) -> Truth {
        self.encoding.variables[choice].map_or(Truth::Never, Truth::If)
    }

    fn rule(&mut self, given: &[Truth], then: Truth, cause: Cause) {
        if let Some(clause) = clause(given, then) {
            self.encoding.problem.rules.push(clause);
            self.encoding.causes.push(cause);
        }
    }

    fn goal(&mut self, flow: FlowId, priority: Priority, clauses: Vec<Clause>) {
        if !clauses.is_empty() && !clauses.contains(&Clause::new(&[], None)) {
            self.encoding.problem.goals.push(Goal::new(priority, clauses));
            self.encoding.goal_flows.push(flow);
        }
    }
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

/// `None` if the implication always holds.
fn clause(given: &[Truth], then: Truth) -> Option<Clause> {
    if then == Truth::Always || given.contains(&Truth::Never) || given.contains(&then) {
        return None;
    }
    let var = |truth: &Truth| if let Truth::If(var) = truth { Some(*var) } else { None };
    let given: smallvec::SmallVec<[Var; 2]> = given.iter().filter_map(var).collect();
    Some(Clause::new(&given, var(&then)))
}
