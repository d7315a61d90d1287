//! The types that generated code intends its values to have.

#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    Base(&'static str),
    /// Any value at all.
    Any,
    Function(Vec<Shape>, Box<Shape>),
    Tuple(Vec<Shape>),
    Cell {
        monotonic: bool,
        vector: bool,
        content: Box<Shape>,
    },
    Stream(Box<Shape>),
}

pub const INT: Shape = Shape::Base("Int");
pub const BOOL: Shape = Shape::Base("Bool");
pub const FLOAT: Shape = Shape::Base("Float");
pub const CHAR: Shape = Shape::Base("Char");
pub const UNIT: Shape = Shape::Base("Unit");

/// Decisions drawn from bytes. Zeros make the simplest program, so shrinking the bytes shrinks it.
pub struct Dice<'a>(pub std::slice::Iter<'a, u8>);

impl Dice<'_> {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0.next().map_or(0, |&byte| usize::from(byte) % bound)
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == odds - 1
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    pub fn shape(&mut self, depth: usize) -> Shape {
        match self.below(if depth == 0 { 7 } else { 16 }) {
            simple @ 0..7 => [INT, BOOL, INT, Shape::Any, FLOAT, CHAR, UNIT][simple].clone(),
            7..10 => Shape::Function(self.shapes(0, depth - 1), Box::new(self.shape(depth - 1))),
            10..12 => Shape::Tuple(self.shapes(1, depth - 1)),
            12..15 => self.cell_of(depth - 1),
            _ => Shape::Stream(Box::new(self.shape(0))),
        }
    }

    pub fn shapes(&mut self, least: usize, depth: usize) -> Vec<Shape> {
        (0..least + self.below(3)).map(|_| self.shape(depth)).collect()
    }

    fn cell_of(&mut self, depth: usize) -> Shape {
        let content = self.shape(depth);
        self.cell(content)
    }

    pub fn cell(&mut self, content: Shape) -> Shape {
        Shape::Cell {
            monotonic: self.one_in(3),
            vector: self.one_in(2),
            content: Box::new(content),
        }
    }

    /// A shape that differs in one place, so that a cast to it may fail late or not at all.
    pub fn near_miss(&mut self, shape: &Shape) -> Shape {
        let mut missed = shape.clone();
        let part = match &mut missed {
            Shape::Function(parameters, _) if !parameters.is_empty() && self.one_in(2) => {
                &mut parameters[0]
            }
            Shape::Function(_, inner)
            | Shape::Cell { content: inner, .. }
            | Shape::Stream(inner) => inner,
            Shape::Tuple(fields) if self.one_in(2) => {
                return Shape::Tuple([&fields[..], &[INT]].concat());
            }
            Shape::Tuple(fields) => &mut fields[0],
            _ => return self.shape(1),
        };
        *part = self.near_miss(part);
        missed
    }

    /// The shape as a type, with one part in `odds` left at Dyn.
    pub fn write(&mut self, shape: &Shape, odds: usize) -> String {
        let each = |dice: &mut Self, shapes: &[Shape]| {
            shapes.iter().map(|shape| dice.write(shape, odds) + " ").collect::<String>()
        };
        match shape {
            _ if self.one_in(odds) => "Dyn".into(),
            Shape::Any => "Dyn".into(),
            Shape::Base(name) => (*name).into(),
            Shape::Function(parameters, result) => {
                format!("({}-> {})", each(self, parameters), self.write(result, odds))
            }
            Shape::Tuple(fields) => format!("(Tuple {})", each(self, fields).trim_end()),
            Shape::Cell { monotonic, vector, content } => {
                let prefix = if *monotonic { "M" } else { self.pick(&["", "", "G"]) };
                format!(
                    "({prefix}{} {})",
                    if *vector { "Vect" } else { "Ref" },
                    self.write(content, odds)
                )
            }
            Shape::Stream(element) => {
                format!("(Rec r (Tuple {} (-> r)))", self.write(element, odds))
            }
        }
    }
}
