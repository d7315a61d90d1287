//! Works out why a hole has the type that it has, from the solver's own rules and goals.

use std::cmp::Reverse;
use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::price::{Dearer, Price};
use super::roots::Root;
use super::trails::{Trail, Trails};
use super::ways::{Way, Ways};
use crate::base::limits::descend;
use crate::base::options::Prefer;
use crate::infer::choices::{ChoiceId, Reach};
use crate::infer::encode::{Ground, Trade};
use crate::infer::graph::{Ban, Fit, FlowId, Pin, Role, Term, TermId};
use crate::infer::{Search, Task};
use crate::maxsat::{Clause, Goal, Occurrences, Var};
use crate::syntax::ast::SlotId;
use crate::types::Head;
use crate::values::{Analysis, StopId};

/// The rules and goals that one run may look at to see what follows from giving holes a type. The
/// slots share them, or a long chain of slots would take quadratic time.
const TOTAL_PATIENCE: usize = 20_000_000;
const LEAST_PATIENCE: usize = 200;

#[derive(Debug)]
pub enum Reason<'a> {
    /// No value reaches it and no use needs a type.
    Unconstrained,
    /// Values with two heads reach it.
    Conflict([Way; 2]),
    /// Places of two types flow into it, though no run takes both ways.
    RivalTypes([&'a Trail; 2]),
    /// No value reaches it, and it is needed with two heads.
    RivalUses([&'a Trail; 2]),
    /// With this head, a flow would be a static error.
    Misuse {
        head: Head,
        arrival: Option<&'a Trail>,
        flow: FlowId,
        needed: Head,
    },
    /// It is pinned, or with a trail gets its values from a hole that is.
    Pinned(Pin, Option<&'a Trail>),
    Banned(Head, Ban),
    /// Unmigrated code supplies its values.
    Caller(&'a Trail),
    /// Its values come out of a function, tuple or cell that passes through Dyn.
    ThroughDyn(&'a Trail),
    /// With this head, a flow would link it to a type that cannot have that head.
    Tied {
        head: Head,
        flow: Option<FlowId>,
    },
    /// A box, vector, tuple or join takes its type from it, and has to be Dyn for this reason.
    Followed(Box<Reason<'a>>),
    Dearer(Dearer),
    /// The search stopped before it could rule this head in or out.
    Unproved(Head),
    /// With this head, too many other holes would need a type to follow them all.
    Entangled(Head),

    /// It has a type, because values of that type reach it.
    Values(Way),
    /// The same, though they come through Dyn.
    Proved(Way),
    /// It has a type, because values with this other head are certain to fail.
    Doomed(Head),
    /// It has a type, because that is how it is used.
    Uses(&'a Trail),
    Written,
    Inferred,
    Guessed,
}

impl Reason<'_> {
    /// The root cause, if it is not to be found among the values.
    pub fn root(&self) -> Option<Root> {
        match self {
            Reason::Pinned(Pin::Interface(_), _)
            | Reason::Banned(_, Ban::SuppliedData { .. })
            | Reason::Caller(_) => Some(Root::Mode),
            Reason::Pinned(pin, _) => Some(Root::Pin(*pin)),
            Reason::Banned(..) => Some(Root::Pin(Pin::Shadowed)),
            Reason::Unproved(_) => Some(Root::Budget),
            Reason::Followed(reason) => reason.root(),
            _ => None,
        }
    }

    pub fn price(&self) -> Option<Price> {
        if let Reason::Dearer(dearer) = self { Some(dearer.price) } else { None }
    }
}

pub struct Detective<'a> {
    search: &'a Search<'a>,
    analysis: &'a Analysis<'a>,
    ways: &'a Ways<'a>,
    prefer: Prefer,
    values: Trails,
    needs: Trails,
    rules_given: Occurrences,
    goals_with: Occurrences,
    unproved: FxHashSet<Var>,
    patience: usize,
}

impl<'a> Detective<'a> {
    pub fn new(search: &'a Search<'a>, task: &'a Task, ways: &'a Ways) -> Self {
        let problem = search.formula.problem();
        Self {
            search,
            analysis: task.analysis,
            ways,
            prefer: task.options.prefer,
            values: Trails::of_values(&search.spread),
            needs: Trails::of_needs(&search.spread),
            rules_given: Occurrences::new(
                problem.variables,
                problem.rules.iter().map(Clause::given),
            ),
            goals_with: Occurrences::new(
                problem.variables,
                problem.goals.iter().map(Goal::variables),
            ),
            unproved: search.unproved.iter().flatten().copied().collect(),
            patience: TOTAL_PATIENCE,
        }
    }

    /// Sets how far to look for the next reason, given how many slots need one.
    pub fn share_patience(&mut self, slots: usize) {
        self.patience = (TOTAL_PATIENCE / slots.max(1)).max(LEAST_PATIENCE);
    }

    pub fn why_typed(&self, slot: SlotId, head: Head) -> Reason<'_> {
        let (hole, stop) =
            (self.search.spread.choices.graph.slots[slot].term, self.ways.graph.of_slot(slot));
        let is_tuple = |head| matches!(head, Some(Head::Tuple(_)));
        let fits = |trail: &&Trail| {
            trail.head == Some(head) || is_tuple(trail.head) && is_tuple(Some(head))
        };
        let Some(way) = self.ways.to(&[stop]).find(|way| way.head == head) else {
            return self.needs.heads(hole).find(fits).map_or(Reason::Inferred, Reason::Uses);
        };
        let all = self.analysis.all();
        match all.heads(self.ways.graph.values(all, stop)).find(|&other| other != head) {
            Some(other) => Reason::Doomed(other),
            None if self.comes_through_dyn(hole) => Reason::Proved(way),
            None => Reason::Values(way),
        }
    }

    fn comes_through_dyn(&self, hole: TermId) -> bool {
        self.values.dynamic(hole).is_some() || self.values.heads(hole).count() != 1
    }

    /// `stops` are where the hole's values stand.
    pub fn why_dyn(&self, hole: TermId, stops: &[StopId]) -> Reason<'_> {
        let choices = &self.search.spread.choices;
        let mut ways = self.ways.to(stops);
        if let (None, Some(one), Some(other)) = (choices.pin(hole), ways.next(), ways.next()) {
            return Reason::Conflict([one, other]);
        }
        if let Some(reason) =
            self.forced_by_values(hole).filter(|_| choices.of(hole).next().is_none())
        {
            return reason;
        }
        let mut options = choices
            .of(hole)
            .filter_map(|id| Some((choices.all[id].head, self.search.formula.variable(id)?)));
        if let Some((head, _)) = options.clone().find(|(_, var)| self.unproved.contains(var)) {
            return Reason::Unproved(head);
        }
        if let Some(trails) = self.needs.rivals(hole)
            && options.clone().count() > 1
        {
            return Reason::RivalUses(trails);
        }
        match (options.next(), choices.reach(hole)) {
            (Some((head, var)), _) => self.suppose(hole, head, var),
            (None, Reach::One { head, .. }) => Reason::Tied { head, flow: None },
            (None, _) => match self.ways.to(stops).next() {
                Some(way) => Reason::Tied { head: way.head, flow: None },
                None => Reason::Unconstrained,
            },
        }
    }

    /// Why what reaches a hole makes it Dyn, if it does.
    fn forced_by_values(&self, hole: TermId) -> Option<Reason<'_>> {
        let choices = &self.search.spread.choices;
        if let Some(pin) = choices.pin(hole) {
            return Some(Reason::Pinned(pin, None));
        }
        if let Some(trails) = self.values.rivals(hole) {
            return Some(Reason::RivalTypes(trails));
        }
        let trail = self.values.dynamic(hole)?;
        let (_, first) = trail.steps[0];
        Some(match choices.pin(trail.origin) {
            Some(pin) => Reason::Pinned(pin, Some(trail)),
            None if choices.graph.flows[first].role == Role::Caller => Reason::Caller(trail),
            None => Reason::ThroughDyn(trail),
        })
    }

    /// Gives the hole its head, with all that this implies, and sees what breaks or what it costs.
    fn suppose(&self, hole: TermId, head: Head, var: Var) -> Reason<'_> {
        let formula = &self.search.formula;
        // A use that refuses this very head says more than anything that follows from it.
        let mut causes = self.rules_given.of(var).map(|index| formula.ground(index));
        if let Some(misuse) = causes.find(|cause| matches!(cause, Ground::Use(..))) {
            return self.obstacle(hole, head, misuse);
        }
        let (mut supposed, mut patience) =
            (FxHashSet::default(), self.patience + self.mentions(var));
        match self.follow(var, &mut supposed, &mut patience) {
            Err(None) => return Reason::Entangled(head),
            Err(Some(ground)) => return self.obstacle(hole, head, ground),
            Ok(()) => {}
        }
        // The type to show has every part that is safe too, unless only a plainer one is dearer.
        let mut whole = supposed.clone();
        self.add_safe_parts(formula.choice(var), &mut whole, &mut patience);
        self.price(hole, &whole)
            .or_else(|| self.price(hole, &supposed))
            .unwrap_or(Reason::Unproved(head))
    }

    fn mentions(&self, var: Var) -> usize {
        self.rules_given.of(var).len() + self.goals_with.of(var).len()
    }

    /// Supposes a variable and all that it implies. The error is the rule that breaks, if patience lasts.
    fn follow(
        &self,
        var: Var,
        supposed: &mut FxHashSet<Var>,
        patience: &mut usize,
    ) -> Result<(), Option<Ground>> {
        let Search { formula, model, .. } = self.search;
        let mut queue: VecDeque<Var> = supposed.insert(var).then_some(var).into_iter().collect();
        while let Some(var) = queue.pop_front() {
            *patience = patience.checked_sub(self.mentions(var)).ok_or(None)?;
            for index in self.rules_given.of(var) {
                let rule = &formula.problem().rules[index];
                match rule.then {
                    _ if rule.holds(|var| model[var] || supposed.contains(&var)) => {}
                    Some(implied) => queue.extend(supposed.insert(implied).then_some(implied)),
                    None => return Err(Some(formula.ground(index))),
                }
            }
        }
        Ok(())
    }

    fn add_safe_parts(
        &self,
        choice: ChoiceId,
        supposed: &mut FxHashSet<Var>,
        patience: &mut usize,
    ) {
        let Search { spread, formula, .. } = self.search;
        let own = |child| spread.choices.of(child).find(|&id| spread.choices.all[id].leader == id);
        let own = |child| own(child).filter(|&id| spread.choices.all[id].owner == child);
        for part in spread.choices.all[choice].children().filter_map(own) {
            let mut tried = supposed.clone();
            *patience = patience.saturating_sub(tried.len());
            if formula
                .variable(part)
                .is_some_and(|var| self.follow(var, &mut tried, patience).is_ok())
            {
                *supposed = tried;
                descend(|| self.add_safe_parts(part, supposed, patience));
            }
        }
    }

    /// Why the model is better than it would be with `supposed` true, if it is.
    fn price(&self, hole: TermId, supposed: &FxHashSet<Var>) -> Option<Reason<'_>> {
        let Search { formula, model, .. } = self.search;
        let is_true = |var: Var| model[var] || supposed.contains(&var);
        let mut touched: Vec<usize> =
            supposed.iter().flat_map(|&var| self.goals_with.of(var)).collect();
        touched.sort_unstable_by_key(|&goal| (Reverse(formula.problem().goals[goal].weight), goal));
        touched.dedup();
        let trade = Trade::new(formula, touched, |var| model[var], is_true);
        Dearer::new(self.search.show(hole, is_true), &trade, self.prefer).map(Reason::Dearer)
    }

    fn obstacle(&self, hole: TermId, head: Head, cause: Ground) -> Reason<'_> {
        let arrival = self.values.heads(hole).next();
        match cause {
            Ground::Banned(ban) => Reason::Banned(head, ban),
            Ground::Same(id) => {
                let flow = &self.search.spread.choices.graph.flows[id];
                let is_followed = flow.fit == Fit::Follow && flow.source == hole;
                let root_cause = is_followed.then(|| self.forced_by_values(flow.target)).flatten();
                root_cause
                    .map(Box::new)
                    .map_or(Reason::Tied { head, flow: Some(id) }, Reason::Followed)
            }
            Ground::Source(flow) => Reason::Tied { head, flow: Some(flow) },
            Ground::Structure => Reason::Tied { head, flow: None },
            Ground::Use(flow, target) => match self.search.spread.choices.graph.term(target) {
                Term::Fixed { head: needed, .. } => Reason::Misuse { head, arrival, flow, needed },
                Term::Field { index, .. } => Reason::Misuse {
                    head,
                    arrival,
                    flow,
                    needed: Head::Tuple(index.saturating_add(1)),
                },
                Term::Dyn | Term::Hole => Reason::Tied { head, flow: Some(flow) },
            },
        }
    }
}
