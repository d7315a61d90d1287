//! Programs in the paper's language, read off a string of random bytes. A shorter string gives a
//! smaller program, so failures shrink.
//!
//! Each expression is made to have a shape, so that most programs run. Some have slips in them.

use proptest::prelude::*;

#[derive(Clone, Debug)]
pub struct Generated {
    pub text: String,
    /// A type at which the program was made to be used.
    pub ty: String,
    /// Expressions that use `HOLE`.
    pub callers: Vec<String>,
}

pub fn programs() -> impl Strategy<Value = Generated> {
    prop::collection::vec(any::<u8>(), 0..400).prop_map(|bytes| {
        let mut maker = Maker { bytes, scope: Vec::new(), slips: false, annotates: false };
        (maker.slips, maker.annotates) = (maker.below(2) == 1, maker.below(3) == 1);
        let shape = maker.shape(3);
        let (text, ty) = (maker.expr(&shape, 4), maker.ty(&shape));
        maker.slips = true;
        Generated { text, ty, callers: (0..4).map(|_| maker.caller(&shape)).collect() }
    })
}

#[derive(Clone, PartialEq)]
enum Shape {
    Base(&'static str),
    Pair(Box<[Shape; 2]>),
    Function(Box<[Shape; 2]>),
}

const INT: Shape = Shape::Base("int");
const BOOL: Shape = Shape::Base("bool");

fn function(from: &Shape, to: &Shape) -> Shape {
    Shape::Function([from.clone(), to.clone()].into())
}

struct Maker {
    bytes: Vec<u8>,
    /// The shape of `x0`, `x1` and so on.
    scope: Vec<Shape>,
    slips: bool,
    annotates: bool,
}

impl Maker {
    fn below(&mut self, bound: usize) -> usize {
        usize::from(self.bytes.pop().unwrap_or(0)) % bound
    }

    fn shape(&mut self, depth: usize) -> Shape {
        match self.below(if depth == 0 { 6 } else { 11 }) {
            base @ 0..6 => Shape::Base(["int", "int", "bool", "bool", "str", "unit"][base]),
            6 => Shape::Pair([self.shape(depth - 1), self.shape(depth - 1)].into()),
            _ => function(&self.shape(depth - 1), &self.shape(depth - 1)),
        }
    }

    fn slipped(&mut self, shape: &Shape) -> Shape {
        if self.slips && self.below(12) == 1 { self.shape(1) } else { shape.clone() }
    }

    fn ty(&mut self, shape: &Shape) -> String {
        match shape {
            _ if self.below(4) == 0 => "any".into(),
            Shape::Base(name) => (*name).into(),
            Shape::Pair(parts) => format!("({}, {})", self.ty(&parts[0]), self.ty(&parts[1])),
            Shape::Function(parts) => format!("({}) -> {}", self.ty(&parts[0]), self.ty(&parts[1])),
        }
    }

    /// Puts a variable in scope until the expression that is being made ends.
    fn bind(&mut self, shape: &Shape) -> String {
        self.scope.push(shape.clone());
        format!("x{}", self.scope.len() - 1)
    }

    fn annotation(&mut self, shape: &Shape) -> String {
        let shape = self.slipped(shape);
        if self.annotates && self.below(2) == 1 {
            format!(":{}", self.ty(&shape))
        } else {
            String::new()
        }
    }

    fn expr(&mut self, shape: &Shape, depth: usize) -> String {
        let (shape, outside) = (self.slipped(shape), self.scope.len());
        let text = match depth.checked_sub(1) {
            None => self.variable(&shape).unwrap_or_else(|| self.value(&shape, 0)),
            Some(depth) => self.form(&shape, depth),
        };
        self.scope.truncate(outside);
        format!("({text})")
    }

    fn form(&mut self, shape: &Shape, depth: usize) -> String {
        let other = self.shape(1);
        match self.below(14) {
            1 | 2 => self.variable(shape).unwrap_or_else(|| self.value(shape, depth)),
            3..6 => format!(
                "{} {}",
                self.expr(&function(&other, shape), depth),
                self.expr(&other, depth)
            ),
            6 => {
                let [test, yes, no] = [&BOOL, shape, shape].map(|shape| self.expr(shape, depth));
                format!("if {test} then {yes} else {no}")
            }
            7 => {
                let value = self.expr(&other, depth);
                format!("let {} = {value} in {}", self.bind(&other), self.expr(shape, depth))
            }
            8 => {
                let ty = if self.annotates { self.ty(shape) } else { "any".into() };
                format!("{} : {ty}", self.expr(shape, depth))
            }
            9 => {
                let [unused, used] = [&other, shape].map(|shape| self.expr(shape, depth));
                let twice = ["(fun a. id used) (id unused)", "id id used"][self.below(2)];
                format!("(fun id. fun unused. fun used. {twice}) (fun v. v) {unused} {used}")
            }
            10 => {
                let (last, step) =
                    (self.expr(shape, depth), self.expr(&function(shape, shape), depth));
                let body = format!("fun n. if n = 0 then {last} else {step} (go (n + -1))");
                let written = self.annotation(&function(&INT, shape));
                match self.below(2) {
                    0 => format!("(fix go{written}. {body}) 2"),
                    _ => format!("let rec go{written} = {body} in go 2"),
                }
            }
            11 => {
                let [first, second] =
                    [&other, shape].map(|shape| self.bind(shape) + &self.annotation(shape));
                let [one, two, body] = [&other, shape, shape].map(|shape| self.expr(shape, depth));
                format!("let rec {first} = {one} and {second} = {two} in {body}")
            }
            12 => format!(
                "if false then {} else {}",
                self.expr(&other, depth),
                self.expr(shape, depth)
            ),
            _ => self.value(shape, depth + 1),
        }
    }

    /// A variable of the shape, or a call of one that returns it.
    fn variable(&mut self, shape: &Shape) -> Option<String> {
        let fits = |&index: &usize| match &self.scope[index] {
            Shape::Function(parts) if parts[1] == *shape => true,
            own => own == shape,
        };
        let fitting: Vec<usize> = (0..self.scope.len()).filter(fits).collect();
        let index = *fitting.get(self.below(fitting.len().max(1)))?;
        Some(match self.scope[index].clone() {
            Shape::Function(parts) if parts[1] == *shape => {
                if self.below(4) == 0 {
                    return None;
                }
                format!("x{index} {}", self.expr(&parts[0], 0))
            }
            _ => format!("x{index}"),
        })
    }

    fn value(&mut self, shape: &Shape, depth: usize) -> String {
        let (choice, below) = (self.below(3), depth.saturating_sub(1));
        let (operator, [left, right]) = match shape {
            Shape::Function(parts) => {
                let binder = self.bind(&parts[0]) + &self.annotation(&parts[0]);
                return format!("fun {binder}. {}", self.expr(&parts[1], below));
            }
            Shape::Pair(parts) => (",", [&parts[0], &parts[1]]),
            Shape::Base("int") if depth > 0 => (["+", "*", "+?"][choice], [shape; 2]),
            Shape::Base("str") if depth > 0 => ("+?", [shape; 2]),
            Shape::Base("bool") if depth > 0 && choice == 0 => ("=", [&INT; 2]),
            Shape::Base("bool") if depth > 0 => return format!("not {}", self.expr(shape, below)),
            Shape::Base("int") => return choice.to_string(),
            Shape::Base("bool") => return (choice == 0).to_string(),
            Shape::Base("str") => return format!("\"{choice}\""),
            Shape::Base(_) => return "()".into(),
        };
        format!("{} {operator} {}", self.expr(left, below), self.expr(right, below))
    }

    fn caller(&mut self, mut shape: &Shape) -> String {
        let mut text = "HOLE".to_owned();
        while let Shape::Function(parts) = shape {
            let argument = if self.below(3) == 1 { self.shape(1) } else { parts[0].clone() };
            (text, shape) = (format!("{text} {}", self.expr(&argument, 2)), &parts[1]);
        }
        text
    }
}
