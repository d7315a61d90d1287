//! Weighted MaxSAT over Horn clauses. Every rule has a premise, so "all false" is always a model.

use std::cmp::Ordering;
use std::num::NonZeroU32;

use index_vec::{Idx, IndexVec, index_vec};
use smallvec::SmallVec;

/// A Boolean variable. It counts from one inside, which halves the size of a clause.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(NonZeroU32);

impl Idx for Var {
    fn from_usize(index: usize) -> Self {
        Self(NonZeroU32::MIN.saturating_add(index as u32))
    }

    fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}

pub type Model = IndexVec<Var, bool>;
pub type Weight = u128;

/// At most two premises imply a conclusion, or with no conclusion cannot all hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Clause {
    given: [Option<Var>; 2],
    pub then: Option<Var>,
}

/// Clauses that should all hold, and the cost if any does not.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Goal {
    pub clauses: SmallVec<[Clause; 2]>,
    pub weight: Weight,
}

/// Of the cheapest models, the answer is the one in which the earliest variables are true.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Problem {
    pub variables: usize,
    pub rules: Vec<Clause>,
    pub goals: Vec<Goal>,
}

impl Clause {
    pub fn new(given: &[Var], then: Option<Var>) -> Self {
        Self::of_two([given.first().copied(), given.last().copied()], then)
    }

    /// The premises may be missing, equal or in either order.
    #[inline]
    pub fn of_two(given: [Option<Var>; 2], then: Option<Var>) -> Self {
        let given = match given {
            [Some(one), Some(other)] if one != other => {
                [Some(one.min(other)), Some(one.max(other))]
            }
            [one, other] => [one.or(other), None],
        };
        Self { given, then }
    }

    /// The clause with each variable replaced or, for `None`, left out.
    #[inline]
    pub fn map(&self, replace: impl Fn(Var) -> Option<Var>) -> Self {
        let [one, other] = self.given;
        Self::of_two(
            [one.and_then(&replace), other.and_then(&replace)],
            self.then.and_then(&replace),
        )
    }

    /// A number that sorts as the clause does.
    #[inline]
    pub fn key(&self) -> u128 {
        let number = |var: Option<Var>| u128::from(var.map_or(0, |var| var.0.get()));
        number(self.given[0]) << 64 | number(self.given[1]) << 32 | number(self.then)
    }

    pub fn given(&self) -> impl Iterator<Item = Var> + Clone + use<> {
        self.given.into_iter().flatten()
    }

    pub fn variables(&self) -> impl Iterator<Item = Var> + use<> {
        self.given().chain(self.then)
    }

    /// Each variable, with the value by which it makes the clause hold.
    pub fn ways_to_hold(&self) -> impl Iterator<Item = (Var, bool)> + use<> {
        self.given().map(|var| (var, false)).chain(self.then.map(|var| (var, true)))
    }

    pub fn only_way_to_hold(&self) -> Option<(Var, bool)> {
        let mut ways = self.ways_to_hold();
        ways.next().filter(|_| ways.next().is_none())
    }

    pub fn holds(&self, value: impl Fn(Var) -> bool) -> bool {
        !self.given().all(&value) || self.then.is_some_and(value)
    }
}

impl Goal {
    pub fn variables(&self) -> impl Iterator<Item = Var> {
        self.clauses.iter().flat_map(Clause::variables)
    }

    /// A bound on the clauses that one model can break. It cannot break one and its converse.
    pub fn most_broken(&self) -> usize {
        let follows_its_converse = |clause: &&Clause| match (clause.given, clause.then) {
            ([Some(given), None], Some(then)) => {
                then < given
                    && self.clauses.binary_search(&Clause::new(&[then], Some(given))).is_ok()
            }
            _ => false,
        };
        self.clauses.len() - self.clauses.iter().filter(follows_its_converse).count()
    }

    pub fn is_met(&self, value: impl Fn(Var) -> bool) -> bool {
        self.clauses.iter().all(|clause| clause.holds(&value))
    }
}

impl Problem {
    pub fn allows(&self, model: &Model) -> bool {
        self.rules.iter().all(|rule| rule.holds(|var| model[var]))
    }

    pub fn cost(&self, model: &Model) -> Weight {
        self.goals
            .iter()
            .filter(|goal| !goal.is_met(|var| model[var]))
            .map(|goal| goal.weight)
            .sum()
    }

    /// Orders models, the better first.
    pub fn rank(&self, one: &Model, other: &Model) -> Ordering {
        self.cost(one).cmp(&self.cost(other)).then_with(|| other.raw.cmp(&one.raw))
    }

    pub fn size(&self) -> usize {
        self.variables + self.rules.len() + self.goals.len()
    }

    /// For each variable that no model makes true by unit propagation, the rule that says so.
    pub fn refuted(&self) -> IndexVec<Var, Option<usize>> {
        self.falsify(|rule| rule.given[0].filter(|_| rule.given[1].is_none()))
    }

    /// A model with no search: all is true that can be, and of two rivals the earlier.
    pub fn greedy_model(&self) -> Model {
        self.falsify(|rule| rule.given().last()).iter().map(Option::is_none).collect()
    }

    /// The same, but of two rivals the later.
    pub fn contrary_model(&self) -> Model {
        self.falsify(|rule| rule.given().next()).iter().map(Option::is_none).collect()
    }

    /// Starting from "all true", makes the `victim` of each broken rule false.
    fn falsify(&self, victim: impl Fn(&Clause) -> Option<Var>) -> IndexVec<Var, Option<usize>> {
        let concluding = Occurrences::new(self.variables, self.rules.iter().map(|rule| rule.then));
        let mut falsified = index_vec![None; self.variables];
        let mut pending: std::collections::VecDeque<usize> =
            (0..self.rules.len()).filter(|&index| self.rules[index].then.is_none()).collect();
        while let Some(index) = pending.pop_front() {
            let rule = &self.rules[index];
            if let Some(var) = victim(rule).filter(|_| !rule.holds(|var| falsified[var].is_none()))
            {
                falsified[var] = Some(index);
                pending.extend(concluding.of(var));
            }
        }
        falsified
    }
}

/// For each variable, the positions of the items that mention it.
pub struct Occurrences {
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl Occurrences {
    pub fn new<I: IntoIterator<Item = Var>>(
        variables: usize,
        items: impl Iterator<Item = I> + Clone,
    ) -> Self {
        let mut starts = vec![0u32; variables + 2];
        items.clone().flatten().for_each(|var| starts[var.index() + 2] += 1);
        (1..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
        let mut positions = vec![0; starts[variables + 1] as usize];
        for (position, item) in items.enumerate() {
            for var in item {
                positions[starts[var.index() + 1] as usize] = position as u32;
                starts[var.index() + 1] += 1;
            }
        }
        Self { starts, items: positions }
    }

    pub fn of(&self, var: Var) -> impl ExactSizeIterator<Item = usize> {
        let range = self.starts[var.index()] as usize..self.starts[var.index() + 1] as usize;
        self.items[range].iter().map(|&position| position as usize)
    }
}
