//! Tuples that lose their last fields in a cast from Dyn: alone, or under a function or a cell,
//! where the cast waits and is composed with others.

use super::route::Cargo;
use super::shape::{BOOL, INT, Kind, Shape};
use super::{Generated, Generator};

/// What stands round the tuple.
#[derive(Clone, Copy)]
enum Layer {
    Field,
    Result,
    Parameter,
    Cell(Kind, bool),
}

const LAYERS: [Layer; 7] = [
    Layer::Result,
    Layer::Result,
    Layer::Parameter,
    Layer::Field,
    Layer::Cell(Kind::Guarded, false),
    Layer::Cell(Kind::Guarded, true),
    Layer::Cell(Kind::Plain, false),
];

impl Generator<'_> {
    pub fn narrowing(mut self) -> Generated {
        let shapes = self.ever_narrower();
        let narrowest = &shapes[shapes.len() - 1];
        let print = self.print_all("x", narrowest);
        let ty = self.dice.write(narrowest, 255);
        let mut entries = vec![self.helper(&format!("[x : {ty}]) {print}"))];
        for pair in shapes.windows(2).rev() {
            let next = &entries[entries.len() - 1];
            entries.push(self.narrowing_step(&pair[0], &pair[1], next));
        }
        entries.reverse();
        let mut client = String::new();
        for call in 0..=self.dice.below(3) {
            let start = if call == 0 { 0 } else { self.dice.below(shapes.len()) };
            let value = shapes[start].make(&mut self);
            let value = self.route(value, &shapes[start], 1);
            client += &format!("({} {value})\n", entries[start]);
        }
        self.finish_routes(client)
    }

    /// Two or three shapes, each of which can be cast to the next.
    fn ever_narrower(&mut self) -> Vec<Shape> {
        let fields = [INT, self.dice.pick(&[INT, BOOL]), INT];
        let widths: &[usize] = self.dice.pick(&[&[2, 1][..], &[3, 2], &[3, 1], &[3, 2, 1]]);
        let mut shapes: Vec<Shape> =
            widths.iter().map(|&width| Shape::Tuple(fields[..width].into())).collect();
        for _ in 0..self.dice.pick(&[0, 0, 1, 1, 1, 2]) {
            let layer = self.dice.pick(&LAYERS);
            shapes = shapes.into_iter().map(|shape| layer.around(shape)).collect();
            if matches!(layer, Layer::Parameter) {
                shapes.reverse();
            }
        }
        shapes
    }

    /// A function that takes a `wide`, and passes it by way of Dyn to `next`, which takes a `narrow`.
    fn narrowing_step(&mut self, wide: &Shape, narrow: &Shape, next: &str) -> String {
        let look = if self.dice.one_in(2) { self.print_all("x", wide) + " " } else { "".into() };
        let (formal, value) = match self.dice.below(6) {
            0 | 1 => ("x".into(), "x".into()),
            2 => ("x".into(), format!("(if (< 1 2) x (same {}))", narrow.make(self))),
            3 => (self.formal_for("x", wide), "(same x)".into()),
            4 => (self.formal_for("x", wide), format!("(either #t x {})", narrow.make(self))),
            _ => (self.formal_for("x", wide), "(ann x Dyn)".into()),
        };
        let value = self.route(value, narrow, 1);
        if self.dice.one_in(4) && formal == "x" {
            // A join of two parameters, which get their types from the one call.
            let join = self.helper(&format!("k x y) ({next} (if k {value} y))"));
            let other = narrow.make(self);
            return self.helper(&format!("x) {look}({join} #t x {other})"));
        }
        self.helper(&format!("{formal}) {look}({next} {value})"))
    }
}

impl Layer {
    fn around(self, inner: Shape) -> Shape {
        match self {
            Self::Field => Shape::Tuple(vec![INT, inner]),
            Self::Result => Shape::Function(Vec::new(), Box::new(inner)),
            Self::Parameter => Shape::Function(vec![inner], Box::new(INT)),
            Self::Cell(kind, vector) => Shape::Cell { kind, vector, content: Box::new(inner) },
        }
    }
}
