//! Maximum flow from debts to credits, by push-relabel with global relabelling.
//!
//! Push-relabel moves a large debt past many small credits in one sweep. Augmenting paths would
//! take quadratic time on a long chain of calls.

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

    /// Pays all the debt that can be paid, and returns the nodes that the rest can move among.
    pub fn insolvent(mut self, budget: &mut Budget) -> Option<Vec<Var>> {
        let tails = (0..self.arcs.len()).map(|arc| [self.arcs[arc ^ 1].0]);
        let leaving = Occurrences::new(self.balances.len(), tails);
        let sweep = self.balances.len() + self.arcs.len();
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
                self.arcs[arc].1 -= amount;
                self.arcs[arc ^ 1].1 += amount;
                self.balances[node] -= amount;
                self.balances[head] += amount;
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
