//! Maximum flow from debts to credits, by push-relabel with global relabelling.
//!
//! Augmenting paths would take quadratic time on a long chain of calls. So one sweep first nets out
//! debts and credits along a spanning forest, which is exact on a tree, and push-relabel does the rest.

use std::collections::VecDeque;

use index_vec::{IndexVec, index_vec};

use super::Budget;
use super::problem::{Occurrences, Var, Weight};

pub struct Network {
    /// Debt is positive and credit is negative.
    balances: IndexVec<Var, i128>,
    /// Each arc's head and remaining capacity. An arc's reverse is its neighbour: `index ^ 1`.
    arcs: Vec<(Var, i128)>,
}

const UNREACHABLE: usize = usize::MAX;

impl Network {
    pub const UNLIMITED: Weight = 1 << 125;

    pub fn new(nodes: usize) -> Self {
        Self { balances: index_vec![0; nodes], arcs: Vec::new() }
    }

    pub fn charge(&mut self, node: Var, amount: Weight) {
        self.balances[node] += amount as i128;
    }

    pub fn credit(&mut self, node: Var, amount: Weight) {
        self.balances[node] -= amount as i128;
    }

    pub fn connect(&mut self, from: Var, to: Var, capacity: Weight) {
        self.arcs.extend([(to, capacity as i128), (from, 0)]);
    }

    /// The fewest nodes on the debtors' side of a least cut.
    pub fn least_cut(self) -> Vec<Var> {
        self.insolvent(&mut Budget(usize::MAX)).unwrap_or_default()
    }

    /// Pays all the debt that can be paid, and returns the nodes that the rest can move among.
    pub(super) fn insolvent(mut self, budget: &mut Budget) -> Option<Vec<Var>> {
        let tails = (0..self.arcs.len()).map(|arc| [self.arcs[arc ^ 1].0]);
        let leaving = Occurrences::new(self.balances.len(), tails);
        let sweep = self.balances.len() + self.arcs.len();
        if self.balances.iter().any(|&balance| balance > 0) {
            self.gather(&leaving);
        }
        while self.balances.iter().any(|&balance| balance > 0) {
            budget.spend(sweep.div_ceil(8))?;
            let mut heights = self.distances(&leaving, |balance| balance < 0, 1);
            let is_active = |&node: &Var| self.balances[node] > 0 && heights[node] != UNREACHABLE;
            let mut active: VecDeque<Var> = self.balances.indices().filter(is_active).collect();
            if active.is_empty() {
                let trapped = self.distances(&leaving, |balance| balance > 0, 0);
                return Some(
                    trapped.indices().filter(|&node| trapped[node] != UNREACHABLE).collect(),
                );
            }
            // Heights drift from true distances, so they are renewed after each sweep's worth of work.
            let mut work = 0;
            while let Some(node) = active.pop_front().filter(|_| work < 2 * sweep) {
                work += 1 + leaving.of(node).len();
                self.discharge(node, &leaving, &mut heights, &mut active);
            }
        }
        Some(Vec::new())
    }

    /// Moves each balance, of either sign, as far toward the root of its tree as capacities allow.
    fn gather(&mut self, leaving: &Occurrences) {
        let mut is_reached = index_vec![false; self.balances.len()];
        let mut order: Vec<(Var, Var)> = Vec::with_capacity(self.balances.len());
        for root in self.balances.indices() {
            let mut next = order.len();
            order.extend((!std::mem::replace(&mut is_reached[root], true)).then_some((root, root)));
            while let Some(&(node, _)) = order.get(next) {
                let children = leaving
                    .of(node)
                    .map(|arc| self.arcs[arc].0)
                    .filter(|&child| !std::mem::replace(&mut is_reached[child], true));
                order.extend(children.map(|child| (child, node)));
                next += 1;
            }
        }
        for (node, parent) in order.into_iter().rev() {
            for arc in leaving.of(node) {
                if self.arcs[arc].0 == parent {
                    self.push(
                        arc,
                        self.balances[node].clamp(-self.arcs[arc ^ 1].1, self.arcs[arc].1),
                    );
                }
            }
        }
    }

    fn push(&mut self, arc: usize, amount: i128) {
        for (arc, amount) in [(arc, amount), (arc ^ 1, -amount)] {
            let (head, capacity) = &mut self.arcs[arc];
            *capacity -= amount;
            self.balances[*head] += amount;
        }
    }

    /// Pushes a node's debt downhill, and raises the node if some is left.
    fn discharge(
        &mut self,
        node: Var,
        leaving: &Occurrences,
        heights: &mut IndexVec<Var, usize>,
        active: &mut VecDeque<Var>,
    ) {
        let mut lowest = UNREACHABLE;
        for arc in leaving.of(node) {
            let (head, capacity) = self.arcs[arc];
            let amount = capacity.min(self.balances[node]);
            if amount > 0 && heights[head] < heights[node] {
                self.push(arc, amount);
                if (1..=amount).contains(&self.balances[head]) {
                    active.push_back(head);
                }
            } else if capacity > 0 {
                lowest = lowest.min(heights[head]);
            }
        }
        if self.balances[node] > 0 {
            heights[node] = lowest.saturating_add(1);
            active.extend((lowest != UNREACHABLE).then_some(node));
        }
    }

    /// Steps from the nodes whose balance `is_start`, along open arcs or, with `reverse` 1, against them.
    fn distances(
        &self,
        leaving: &Occurrences,
        is_start: fn(i128) -> bool,
        reverse: usize,
    ) -> IndexVec<Var, usize> {
        let mut distances = index_vec![UNREACHABLE; self.balances.len()];
        let mut frontier: VecDeque<Var> =
            self.balances.indices().filter(|&node| is_start(self.balances[node])).collect();
        frontier.iter().for_each(|&node| distances[node] = 0);
        while let Some(node) = frontier.pop_front() {
            for arc in leaving.of(node).filter(|&arc| self.arcs[arc ^ reverse].1 > 0) {
                let (next, _) = self.arcs[arc];
                if distances[next] == UNREACHABLE {
                    distances[next] = distances[node] + 1;
                    frontier.push_back(next);
                }
            }
        }
        distances
    }
}
