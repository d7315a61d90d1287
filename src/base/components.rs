//! Strongly connected components, by Tarjan's method.

use crate::base::limits::descend;

/// The components of the graph in which node `n` points to `edges[n]`, each after those it reaches.
pub fn components(edges: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut search =
        Search { edges, lowest: vec![None; edges.len()], open: Vec::new(), found: Vec::new() };
    (0..edges.len()).for_each(|node| _ = search.visit(node));
    search.found
}

/// For each node, the position of its component.
pub fn component_numbers(edges: &[Vec<usize>]) -> Vec<usize> {
    let mut numbers = vec![0; edges.len()];
    for (number, members) in components(edges).into_iter().enumerate() {
        members.into_iter().for_each(|member| numbers[member] = number);
    }
    numbers
}

/// The nodes from which an edge leads back to themselves, in order.
pub fn on_cycles(edges: &[Vec<usize>]) -> Vec<usize> {
    let is_loop = |group: &Vec<usize>| group.len() > 1 || edges[group[0]].contains(&group[0]);
    let mut nodes: Vec<usize> = components(edges).into_iter().filter(is_loop).flatten().collect();
    nodes.sort_unstable();
    nodes
}

struct Search<'a> {
    edges: &'a [Vec<usize>],
    /// The earliest position in `open` that each visited node reaches, while it is open itself.
    lowest: Vec<Option<usize>>,
    open: Vec<usize>,
    found: Vec<Vec<usize>>,
}

const CLOSED: usize = usize::MAX;

impl Search<'_> {
    fn visit(&mut self, node: usize) -> usize {
        if let Some(lowest) = self.lowest[node] {
            return lowest;
        }
        let position = self.open.len();
        self.open.push(node);
        self.lowest[node] = Some(position);
        let mut lowest = position;
        for &next in &self.edges[node] {
            lowest = lowest.min(descend(|| self.visit(next)));
        }
        if lowest < position {
            self.lowest[node] = Some(lowest);
            return lowest;
        }
        let component = self.open.split_off(position);
        component.iter().for_each(|&member| self.lowest[member] = Some(CLOSED));
        self.found.push(component);
        CLOSED
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_cycle_is_one_component_between_its_callees_and_callers() {
        let edges = [vec![1], vec![2], vec![1, 3], vec![], vec![3, 4]];
        assert_eq!(super::components(&edges), [vec![3], vec![1, 2], vec![0], vec![4]]);
    }
}
