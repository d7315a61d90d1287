//! Turns choices and flows into Horn clauses and weighted goals, with one Boolean for each choice.
//!
//! The rules come from `safety`, and the goals from `speed` and `precision`.

mod precision;
mod safety;
mod speed;
mod trade;

use index_vec::IndexVec;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

pub use trade::Trade;

use super::choices::{ChoiceId, Choices, Pair, has_field};
use super::classes::Classes;
use super::evidence::Evidence;
use super::graph::{Ban, FlowId, Term, TermId};
use super::spread::Spread;
use crate::base::options::Prefer;
use crate::base::threads::both;
use crate::check::Event;
use crate::cost::{Aim, Weights};
use crate::maxsat::{Clause, Goal, Problem, Var};
use crate::syntax::ast::{ExprId, Program};
use crate::types::Head;
use crate::values::Frequencies;
use precision::CastCount;

#[derive(Clone)]
pub struct Formula {
    problem: Problem,
    /// The choice that each variable stands for. Earlier slots come first, and win ties.
    choices: IndexVec<Var, ChoiceId>,
    variables: IndexVec<ChoiceId, Option<Var>>,
    /// One for each of the problem's rules.
    grounds: Vec<Ground>,
    /// One for each of the problem's goals.
    purposes: Vec<Purpose>,
}

/// Why a rule is there.
#[derive(Clone, Copy, Debug)]
pub enum Ground {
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

/// What a goal is for, and the expression that it is about.
#[derive(Clone, Copy, Debug)]
pub struct Purpose {
    pub aim: Aim,
    /// How much of the aim is lost with this goal.
    pub amount: u64,
    /// For speed, what a run would pay for.
    pub event: Option<Event>,
    pub place: Option<ExprId>,
}

impl Formula {
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    pub fn choice(&self, var: Var) -> ChoiceId {
        self.choices[var]
    }

    /// A choice that is withdrawn has no variable.
    pub fn variable(&self, choice: ChoiceId) -> Option<Var> {
        self.variables[choice]
    }

    pub fn ground(&self, rule: usize) -> Ground {
        self.grounds[rule]
    }

    pub fn purpose(&self, goal: usize) -> Purpose {
        self.purposes[goal]
    }
}

/// Whether a term has a head.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Truth {
    Always,
    Never,
    If(Var),
}

pub fn encode(
    program: &Program,
    spread: &Spread,
    classes: &Classes,
    frequencies: &Frequencies,
    prefer: Prefer,
) -> Formula {
    let Spread { choices, evidence, .. } = spread;
    let standing = || choices.all.iter_enumerated().filter(|(_, choice)| !choice.withdrawn);
    let mut order: IndexVec<Var, ChoiceId> =
        standing().filter(|&(id, choice)| choice.leader == id).map(|(id, _)| id).collect();
    order.sort_by_key(|&id| choices.all[id].root);
    let mut variables = index_vec::index_vec![None; choices.all.len()];
    order.iter_enumerated().for_each(|(var, &id)| variables[id] = Some(var));
    standing().for_each(|(id, choice)| variables[id] = variables[choice.leader]);
    let problem = Problem { variables: order.len(), ..Problem::default() };
    let formula =
        Formula { problem, choices: order, variables, grounds: Vec::new(), purposes: Vec::new() };

    let searched: Vec<FlowId> = classes.searched_flows(choices.graph).collect();
    let encoder = |formula| Encoder {
        choices,
        evidence,
        weights: Weights::new(prefer),
        formula,
        never_passed: FxHashSet::default(),
    };
    let (mut main, mut speed) = (encoder(formula.clone()), encoder(formula));
    let safe_and_precise = || {
        let count = CastCount::new(&main, program, frequencies, prefer);
        for &id in &searched {
            let flow = &choices.graph.flows[id];
            let pairs = choices.pairs(flow.source, flow.target);
            main.keep_safe(id, &pairs);
            main.prefer_no_cast(id, &pairs, &count);
        }
        main.structure();
        main.bans();
    };
    let fast = || {
        speed.prefer_types(program, classes);
        if frequencies.any_is_noticeable() {
            speed::prefer_speed(&mut speed, program, frequencies, classes, &searched);
        }
    };
    both(searched.len(), safe_and_precise, fast);
    main.formula.problem.goals.append(&mut speed.formula.problem.goals);
    main.formula.purposes.append(&mut speed.formula.purposes);
    main.formula
}

struct Encoder<'a> {
    choices: &'a Choices<'a>,
    evidence: &'a Evidence<'a>,
    weights: Weights,
    formula: Formula,
    /// The parameters and contents of doomed uses, which fail before they convert anything.
    never_passed: FxHashSet<TermId>,
}

/// The heads that a term may have, each with the condition under which it does.
type Heads = SmallVec<[(Head, Truth); 2]>;

impl Encoder<'_> {
    fn heads(&self, term: TermId) -> Heads {
        let mut heads = Heads::new();
        match self.choices.graph.head(term) {
            Some(head) => heads.push((head, Truth::Always)),
            None => self
                .choices
                .of(term)
                .for_each(|id| heads.push((self.choices.all[id].head, self.taken(id)))),
        }
        heads
    }

    fn has(&self, term: TermId, head: Head) -> Truth {
        match self.choices.graph.term(term) {
            Term::Field { index, .. } if has_field(head, index) => Truth::Always,
            Term::Fixed { head: fixed, .. } if fixed == head => Truth::Always,
            _ => self.choices.choice(term, head).map_or(Truth::Never, |id| self.taken(id)),
        }
    }

    /// Whether `source` has the head that a constructor or a projection needs.
    fn fits(&self, source: TermId, target: TermId) -> Truth {
        let is_needed = |&(head, _): &(Head, Truth)| self.has(target, head) == Truth::Always;
        self.heads(source).into_iter().find(is_needed).map_or(Truth::Never, |(_, typed)| typed)
    }

    fn taken(&self, choice: ChoiceId) -> Truth {
        self.formula.variables[choice].map_or(Truth::Never, Truth::If)
    }

    /// That under `guard`, `other` has whatever head `one` has.
    fn matches(&self, guard: Truth, one: TermId, other: TermId) -> impl Iterator<Item = Clause> {
        let matched = move |(head, typed)| clause(&[guard, typed], self.has(other, head));
        self.heads(one).into_iter().filter_map(matched)
    }

    /// That two terms are the same in every part, if both have this head.
    fn differences(&self, one: TermId, other: TermId, head: Head) -> Vec<Clause> {
        let (mut clauses, mut pending, mut seen) =
            (Vec::new(), vec![(one, other, head)], FxHashSet::default());
        let tops = [one, other].map(|term| self.has(term, head));
        while let Some((one, other, head)) = pending.pop() {
            for position in 0..head.child_count() {
                let [Some(one), Some(other)] =
                    [one, other].map(|term| self.choices.child(term, head, position))
                else {
                    break;
                };
                if one != other {
                    clauses.extend(self.matches(tops[1], one, other));
                    clauses.extend(self.matches(tops[0], other, one));
                    let deeper = self.heads(one).into_iter().map(|(head, _)| (one, other, head));
                    pending.extend(deeper.filter(|&pair| !pair.2.is_base() && seen.insert(pair)));
                }
            }
        }
        clauses.sort_unstable_by_key(Clause::key);
        clauses.dedup();
        clauses
    }

    fn rule(&mut self, given: &[Truth], then: Truth, ground: Ground) {
        if let Some(clause) = clause(given, then) {
            self.formula.problem.rules.push(clause);
            self.formula.grounds.push(ground);
        }
    }

    fn goal(&mut self, aim: Aim, place: Option<ExprId>, clauses: impl IntoIterator<Item = Clause>) {
        self.goal_for(Purpose { aim, amount: 1, event: None, place }, clauses);
    }

    /// A goal that every model meets, or that none does, decides nothing and is left out.
    fn goal_for(&mut self, purpose: Purpose, clauses: impl IntoIterator<Item = Clause>) {
        let weight = self.weights.of(purpose.aim, purpose.amount);
        let goal = Goal { clauses: clauses.into_iter().collect(), weight };
        if !goal.clauses.is_empty() && !goal.clauses.contains(&Clause::new(&[], None)) {
            self.formula.problem.goals.push(goal);
            self.formula.purposes.push(purpose);
        }
    }
}

/// `None` if the implication always holds.
fn clause(given: &[Truth], then: Truth) -> Option<Clause> {
    if then == Truth::Always || given.contains(&Truth::Never) || given.contains(&then) {
        return None;
    }
    let var = |truth: &Truth| if let Truth::If(var) = truth { Some(*var) } else { None };
    Some(Clause::of_two([given.first(), given.last()].map(|truth| var(truth?)), var(&then)))
}
