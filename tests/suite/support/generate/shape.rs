//! The types that generated code intends its values to have.

#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    Base(&'static str),
    /// Any value at all.
    Any,
    Function(Vec<Shape>, Box<Shape>),
    Tuple(Vec<Shape>),
    Cell {
        kind: Kind,
        vector: bool,
        content: Box<Shape>,
    },
    Stream(Box<Shape>),
    List(Box<Shape>),
    Tree(Box<Shape>),
}

/// A plain cell is guarded, or under `--monotonic-references` monotonic.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Plain,
    Guarded,
    Monotonic,
}

const KINDS: [Kind; 3] = [Kind::Plain, Kind::Guarded, Kind::Monotonic];

pub const INT: Shape = Shape::Base("Int");
pub const BOOL: Shape = Shape::Base("Bool");
pub const FLOAT: Shape = Shape::Base("Float");
pub const CHAR: Shape = Shape::Base("Char");
pub const UNIT: Shape = Shape::Base("Unit");

/// Decisions drawn from bytes. Zeros make the simplest program, so shrinking the bytes shrinks it.
pub struct Dice<'a> {
    bytes: std::slice::Iter<'a, u8>,
    /// The kind that a plain spelling may stand for. Either choice ties a program to one meaning
    /// of plain cells, so most make neither.
    plain_means: Kind,
}

impl<'a> Dice<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let mut dice = Self { bytes: bytes.iter(), plain_means: Kind::Plain };
        if dice.one_in(3) {
            dice.plain_means = dice.pick(&[Kind::Guarded, Kind::Guarded, Kind::Monotonic]);
        }
        dice
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.bytes.next().map_or(0, |&byte| usize::from(byte) % bound)
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == odds - 1
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    pub fn shape(&mut self, depth: usize) -> Shape {
        match self.below(if depth == 0 { 7 } else { 19 }) {
            simple @ 0..7 => [INT, BOOL, INT, Shape::Any, FLOAT, CHAR, UNIT][simple].clone(),
            7..10 => Shape::Function(self.shapes(0, depth - 1), Box::new(self.shape(depth - 1))),
            10..12 => Shape::Tuple(self.shapes(1, depth - 1)),
            12..15 => self.cell_of(depth - 1),
            15 | 16 => Shape::List(Box::new(self.shape(depth - 1))),
            17 => Shape::Tree(Box::new(self.shape(0))),
            _ => Shape::Stream(Box::new(self.shape(0))),
        }
    }

    pub fn shapes(&mut self, least: usize, depth: usize) -> Vec<Shape> {
        (0..least + self.below(3)).map(|_| self.shape(depth)).collect()
    }

    fn cell_of(&mut self, depth: usize) -> Shape {
        let content = if self.one_in(3) { self.cell_of(0) } else { self.shape(depth) };
        self.cell(content)
    }

    pub fn cell(&mut self, content: Shape) -> Shape {
        Shape::Cell { kind: self.pick(&KINDS), vector: self.one_in(2), content: Box::new(content) }
    }

    /// What goes before `box` or `vector`.
    pub fn prefix(&mut self, cell: &Shape) -> &'static str {
        match *cell {
            Shape::Cell { kind, .. } if kind == self.plain_means && self.one_in(2) => "",
            Shape::Cell { kind: Kind::Guarded, .. } => "g",
            Shape::Cell { kind: Kind::Monotonic, .. } => "m",
            _ => "",
        }
    }

    /// A shape that differs in one place, so that a cast to it may fail late or not at all.
    pub fn near_miss(&mut self, shape: &Shape) -> Shape {
        let mut missed = shape.clone();
        let part = match &mut missed {
            Shape::Function(parameters, _) if !parameters.is_empty() && self.one_in(2) => {
                &mut parameters[0]
            }
            Shape::Cell { kind, .. } if self.one_in(4) => {
                *kind = self.pick(&KINDS);
                return missed;
            }
            Shape::Function(_, inner)
            | Shape::List(inner)
            | Shape::Tree(inner)
            | Shape::Cell { content: inner, .. }
            | Shape::Stream(inner) => inner,
            Shape::Tuple(fields) if self.one_in(2) => {
                return Shape::Tuple([&fields[..], &[INT]].concat());
            }
            Shape::Tuple(fields) if fields.len() > 1 && self.one_in(3) => {
                return Shape::Tuple(fields[..fields.len() - 1].into());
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
            // This one takes a node, and cuts a sentinel short or refuses it.
            Shape::List(element) if self.one_in(8) => {
                format!("(Tuple Bool {} Dyn)", self.write(element, odds))
            }
            Shape::Any | Shape::List(_) | Shape::Tree(_) => "Dyn".into(),
            Shape::Base(name) => (*name).into(),
            Shape::Function(parameters, result) => {
                format!("({}-> {})", each(self, parameters), self.write(result, odds))
            }
            Shape::Tuple(fields) => format!("(Tuple {})", each(self, fields).trim_end()),
            Shape::Cell { vector, content, .. } => {
                let prefix = self.prefix(shape).to_uppercase();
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
