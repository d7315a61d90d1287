//! Cells inside cells, tuples and functions, which are cast on a route and then read and written
//! under both their old and their new names.

use super::route::Cargo;
use super::shape::{BOOL, INT, Kind, Shape};
use super::{Generated, Generator};

/// Some faults need two cells of one kind, and others a mixture.
const PALETTES: [&[Kind]; 5] = [
    &[Kind::Plain],
    &[Kind::Monotonic],
    &[Kind::Plain, Kind::Monotonic],
    &[Kind::Guarded, Kind::Monotonic],
    &[Kind::Plain, Kind::Guarded, Kind::Monotonic],
];

impl Generator<'_> {
    pub fn nested_cells(mut self) -> Generated {
        let kinds = self.dice.pick(&PALETTES);
        let mut client = String::new();
        for _ in 0..=usize::from(self.dice.one_in(4)) {
            let shape = self.nest(kinds, 2);
            client += &match &shape {
                Shape::Cell { content, .. } if self.dice.one_in(5) => {
                    self.fill_as_it_is_cast(&shape, content)
                }
                _ => self.use_under_two_names(&shape),
            };
        }
        self.finish_routes(client)
    }

    /// A shape with at least one cell in it.
    fn nest(&mut self, kinds: &[Kind], depth: usize) -> Shape {
        match self.dice.below(if depth == 0 { 1 } else { 9 }) {
            0..6 => {
                let content = match self.dice.below(if depth == 0 { 3 } else { 7 }) {
                    0 => self.dice.pick(&[INT, INT, BOOL]),
                    1 | 2 => Shape::Tuple(vec![INT, self.dice.pick(&[INT, BOOL])]),
                    _ => self.nest(kinds, depth - 1),
                };
                let (kind, vector) = (self.dice.pick(kinds), self.dice.one_in(2));
                Shape::Cell { kind, vector, content: Box::new(content) }
            }
            6 => Shape::Tuple(vec![INT, self.nest(kinds, depth - 1)]),
            7 => Shape::Function(Vec::new(), Box::new(self.nest(kinds, depth - 1))),
            _ => Shape::Function(vec![self.nest(kinds, depth - 1)], Box::new(INT)),
        }
    }

    fn use_under_two_names(&mut self, shape: &Shape) -> String {
        let value = shape.make(self);
        let old = self.constant(&value);
        let routed = self.route(old.clone(), shape, 3);
        if self.dice.one_in(3) {
            return self.print_all(&routed, shape) + "\n";
        }
        let new = self.constant(&routed);
        let mut client = self.print_all(&new, shape) + "\n";
        if self.dice.one_in(2) {
            let [writer, reader] = self.dice.pick(&[[&new, &old], [&old, &new]]);
            client += &(self.overwrite(writer, shape) + "\n");
            client += &(self.print_all(reader, shape) + "\n");
        }
        client
    }

    /// Writes to one of the cells in a value. Where there is none to reach, it reads.
    fn overwrite(&mut self, value: &str, shape: &Shape) -> String {
        match shape {
            Shape::Cell { content, .. } if is_cell(content) && self.dice.one_in(2) => {
                let inner = self.content_of(value, shape);
                self.overwrite(&inner, content)
            }
            Shape::Cell { content, .. } => self.using(value, shape, |this, cell| {
                let fresh = content.make(this);
                this.store(cell, shape, &fresh)
            }),
            Shape::Tuple(fields) => self.overwrite(&format!("(tuple-proj {value} 1)"), &fields[1]),
            _ => self.print_all(value, shape),
        }
    }

    /// One operand of a tail call replaces a cell's placeholder, and a later one may cast the cell.
    /// A monotonic cell survives that only in this order, which a cast on the call would reverse.
    fn fill_as_it_is_cast(&mut self, shape: &Shape, content: &Shape) -> String {
        let empty = self.cell_holding(shape, "(ann #\\a Dyn)");
        let (cell, fresh) = (self.constant(&empty), content.make(self));
        let target = self.dice.pick(&[cell.as_str(), "x"]);
        let fill = self.store(target, shape, &fresh);
        let passed = match self.dice.below(3) {
            0 => self.route("x".into(), shape, 2),
            _ => format!("(if (< 1 2) x {})", shape.make(self)),
        };
        let read = self.content_of("x", shape);
        let reader = self.helper(&format!("u x) {read}"));
        // A result of two types stays Dyn, so the call gets a cast as soon as the reader gets a type.
        let caller = self.helper(&format!(
            "n x) (switch n [(0) (ann () Dyn)] [else ({reader} {fill} {passed})])"
        ));
        let spare = shape.make(self);
        let once = self.print_all(&format!("({caller} 1 {cell})"), content);
        let often = self.print_all(&format!("({reader} () {spare})"), content);
        format!("({caller} 0 {cell})\n{once}\n(repeat (i 0 3) (u ()) {often})\n")
    }
}

fn is_cell(shape: &Shape) -> bool {
    matches!(shape, Shape::Cell { .. })
}
