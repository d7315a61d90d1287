//! Works out why a hole has the type that it has, from the solver's own rules and goals.

use rustc_hash::FxHashSet;

use super::trails::{Trail, Trails};
use crate::cost::Aim;
use crate::infer::Search;
use crate::infer::choices::Reach;
use crate::infer::encode::Ground;
use crate::infer::graph::{Ban, Fit, FlowId, Pin, Role, Term, TermId};
use crate::maxsat::{Clause, Goal, Occurrences, Var};
use crate::syntax::ast::ExprId;
use crate::types::Head;

/// The rules and goals that one run may look at to see what follows from giving holes a type. The
/// slots share them, or a long chain of slots would take quadratic time.
const TOTAL_PATIENCE: usize = 20_000_000;
const LEAST_PATIENCE: usize = 200;

#[derive(Debug)]
pub enum Reason<'a> {
    /// No value reaches it and no use needs a type.
    Unconstrained,
    /// Values with two heads reach it.
    Conflict([&'a Trail; 2]),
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
    /// This head is safe, but would add more casts than it saves.
    Cheaper {
        head: Head,
        added: Vec<ExprId>,
        saved: usize,
    },
    /// This head is safe and no dearer in casts, but would need a wrap.
    FewerWraps(Head),
    /// The search stopped before it could rule this head in or out.
    Unproved(Head),
    /// With this head, too many other holes would need a type to follow them all.
    Entangled(Head),

    /// It has a type, because values of that type reach it.
    Values(&'a Trail),
    /// It has a type, because that is how it is used.
    Uses(&'a Trail),
    Written,
    Inferred,
    Guessed,
}

pub struct Detective<'a> {
    search: &'a Search<'a>,
    values: Trails,
    needs: Trails,
    rules_given: Occurrences,
    goals_with: Occurrences,
    unproved: FxHashSet<Var>,
    patience: usize,
}

impl<'a> Detective<'a> {
    pub fn new(search: &'a Search<'a>, slots: usize) -> Self {
        let problem = search.encoding.problem();
        let mentioned = |goal: &'a Goal| goal.clauses.iter().flat_map(Clause::variables);
        Self {
            search,
            values: Trails::of_values(&search.spread),
            needs: Trails::of_needs(&search.spread),
            rules_given: Occurrences::new(
                problem.variables,
                problem.rules.iter().map(Clause::given),
            ),
            goals_with: Occurrences::new(problem.variables, problem.goals.iter().map(mentioned)),
            unproved: search.unproved.iter().flatten().copied().collect(),
            patience: (TOTAL_PATIENCE / slots.max(1)).max(LEAST_PATIENCE),
        }
    }

    pub fn why_typed(&self, hole: TermId, head: Head) -> Reason<'_> {
        let is_tuple = |head| matches!(head, Some(Head::Tuple(_)));
        let fits = |trail: &&Trail| {
            trail.head == Some(head) || is_tuple(trail.head) && is_tuple(Some(head))
        };
        (self.values.heads(hole).find(fits).map(Reason::Values))
            .or_else(|| self.needs.heads(hole).find(fits).map(Reason::Uses))
            .unwrap_or(Reason::Inferred)
    }

    pub fn why_dyn(&self, hole: TermId) -> Reason<'_> {
        let choices = &self.search.spread.choices;
        if let Some(reason) = self.forced_by_values(hole) {
            return reason;
        }
        let mut options = choices
            .of(hole)
            .filter_map(|id| Some((choices.all[id].head, self.search.encoding.variable(id)?)));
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
            (None, _) => Reason::Unconstrained,
        }
    }

    /// Why what reaches a hole makes it Dyn, if it does.
    fn forced_by_values(&self, hole: TermId) -> Option<Reason<'_>> {
        let choices = &self.search.spread.choices;
        if let Some(pin) = choices.pin(hole) {
            return Some(Reason::Pinned(pin, None));
        }
        if let Some(trails) = self.values.rivals(hole) {
            return Some(Reason::Conflict(trails));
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
        let Search { encoding, model, .. } = self.search;
        // A use that refuses this very head says more than anything that follows from it.
        let mut causes = self.rules_given.of(var).map(|index| encoding.ground(index));
        if let Some(misuse) = causes.find(|cause| matches!(cause, Ground::Use(..))) {
            return self.obstacle(hole, head, misuse);
        }
        let (mut supposed, mut queue, mut next) = (FxHashSet::from_iter([var]), vec![var], 0);
        let mentions = |var| self.rules_given.of(var).len() + self.goals_with.of(var).len();
        let mut patience = self.patience + mentions(var);
        while let Some(&var) = queue.get(next) {
            let Some(left) = patience.checked_sub(mentions(var)) else {
                return Reason::Entangled(head);
            };
            patience = left;
            for index in self.rules_given.of(var) {
                let rule = &encoding.problem().rules[index];
                match rule.then {
                    _ if rule.holds(|var| model[var] || supposed.contains(&var)) => {}
                    Some(implied) => queue.extend(supposed.insert(implied).then_some(implied)),
                    None => return self.obstacle(hole, head, encoding.ground(index)),
                }
            }
            next += 1;
        }

        let mut touched: Vec<usize> =
            queue.iter().flat_map(|&var| self.goals_with.of(var)).collect();
        touched.sort_unstable();
        touched.dedup();
        let (mut added, mut saved, mut wraps) = (Vec::new(), 0, false);
        for index in touched {
            let goal = &encoding.problem().goals[index];
            let is_cast = encoding.purpose(index).aim == Aim::NoCast;
            match (
                goal.is_met(|var| model[var]),
                goal.is_met(|var| model[var] || supposed.contains(&var)),
            ) {
                (true, false) if is_cast => added.extend(encoding.purpose(index).place),
                (true, false) => wraps = true,
                (false, true) if is_cast => saved += 1,
                _ => {}
            }
        }
        if added.len() > saved {
            Reason::Cheaper { head, added, saved }
        } else if wraps {
            Reason::FewerWraps(head)
        } else {
            Reason::Unproved(head)
        }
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
