//! Recursive types as graphs, and the many ways to write one: unrolled, rotated, with the binders in
//! another order, and with Dyn in places.

use super::shape::Dice;

#[derive(Default)]
pub struct Graph {
    nodes: Vec<Node>,
}

struct Node {
    /// A type, with an `@` for each child.
    form: String,
    children: Vec<usize>,
}

struct Speller<'a, 'b> {
    graph: &'a Graph,
    dice: &'a mut Dice<'b>,
    /// The nodes above this one at which a `Rec` may stand, and whether its variable has been used.
    binders: Vec<(usize, bool)>,
    /// How many more times to pass a place where the type could close, or could start to recur.
    detours: usize,
    odds_of_dyn: usize,
    /// Grift crashes when it compares a cell whose content starts with `Rec` to another.
    dares_rec_in_cell: bool,
}

impl Graph {
    pub fn add(&mut self, form: &str, children: Vec<usize>) -> usize {
        self.nodes.push(Node { form: form.into(), children });
        self.nodes.len() - 1
    }

    /// Gives a node its next child, which is how a cycle is closed.
    pub fn attach(&mut self, parent: usize, child: usize) {
        self.nodes[parent].children.push(child);
    }

    pub fn arity(&self, node: usize) -> usize {
        self.nodes[node].children.len()
    }

    pub fn spell(&self, node: usize, dice: &mut Dice) -> String {
        let detours = dice.pick(&[0, 0, 1, 2]);
        let (odds_of_dyn, dares_rec_in_cell) = (dice.pick(&[255, 255, 4]), dice.one_in(40));
        let binders = Vec::new();
        Speller { graph: self, dice, binders, detours, odds_of_dyn, dares_rec_in_cell }.write(node)
    }
}

impl Node {
    fn is_cell(&self) -> bool {
        self.form.contains("Ref ") || self.form.contains("Vect ")
    }
}

impl Speller<'_, '_> {
    fn write(&mut self, index: usize) -> String {
        let takes_detour = self.detours > 0 && self.dice.one_in(2);
        self.detours -= usize::from(takes_detour);
        // The operations on cells do not look through a `Rec`.
        if takes_detour || self.graph.nodes[index].is_cell() {
            return self.unfolded(index);
        }
        if let Some(depth) = self.binders.iter().position(|&(node, _)| node == index) {
            self.binders[depth].1 = true;
            return format!("r{depth}");
        }
        let depth = self.binders.len();
        self.binders.push((index, false));
        let body = self.unfolded(index);
        match self.binders.pop() {
            Some((_, true)) => format!("(Rec r{depth} {body})"),
            _ => body,
        }
    }

    fn unfolded(&mut self, index: usize) -> String {
        let node = &self.graph.nodes[index];
        let mut text = node.form.clone();
        for &child in &node.children {
            let mut part =
                if self.dice.one_in(self.odds_of_dyn) { "Dyn".into() } else { self.write(child) };
            let starts_with_rec = part.starts_with("(Rec") || part.starts_with('r');
            if node.is_cell() && starts_with_rec && !self.dares_rec_in_cell {
                part = "Dyn".into();
            }
            text = text.replacen('@', &part, 1);
        }
        text
    }
}
