//! Expressions of an intended shape.

use super::Generator;
use super::shape::{BOOL, CHAR, FLOAT, INT, Shape, UNIT};

impl Generator<'_> {
    pub fn expr(&mut self, shape: &Shape, depth: usize) -> String {
        self.with_odd_name(|this| this.form(shape, depth))
    }

    fn form(&mut self, shape: &Shape, depth: usize) -> String {
        if self.dice.one_in(self.odds_of_a_lie) {
            return self.lie(shape, depth.saturating_sub(1));
        }
        let Some(depth) = depth.checked_sub(1) else {
            let leaf = self.leaf(shape);
            return self.noisy(&leaf);
        };
        match self.dice.below(32) {
            0..3 => self.leaf(shape),
            3..8 => self.construct(shape, depth),
            8..14 => {
                self.use_variable(shape, depth).unwrap_or_else(|| self.eliminate(shape, depth))
            }
            14 => self.eliminate(shape, depth),
            15 | 16 => format!(
                "(if {} {} {})",
                self.expr(&BOOL, depth),
                self.expr(shape, depth),
                self.expr(shape, depth)
            ),
            17 => format!(
                "(cond [{} {}] [{} {}] [else {}])",
                self.leaf(&BOOL),
                self.leaf(shape),
                self.leaf(&BOOL),
                self.expr(shape, depth),
                self.leaf(shape)
            ),
            18 => format!(
                "(switch {} [(0 2) {}] [(1) {}] [else {}])",
                self.expr(&INT, depth),
                self.leaf(shape),
                self.expr(shape, depth),
                self.leaf(shape)
            ),
            19 | 20 => self.local(shape, depth),
            21 => format!("(begin {} {})", self.construct(&UNIT, depth), self.expr(shape, depth)),
            22 => self.repeat(shape, depth),
            23 => self.countdown(shape, depth),
            24 => format!("(if #f {} {})", self.lie(shape, depth), self.expr(shape, depth)),
            25 | 26 if !self.is_bare => {
                let value = self.expr(shape, depth);
                self.ascribe(value, shape)
            }
            27 if self.shadows => self.under_shadow(|this| this.expr(shape, depth + 1)),
            28 if self.dice.one_in(8) => format!("(time {})", self.expr(shape, depth)),
            _ => self.generic(shape, depth),
        }
    }

    fn leaf(&mut self, shape: &Shape) -> String {
        let fitting: Vec<&String> =
            self.scope.iter().filter(|(_, other)| other == shape).map(|(name, _)| name).collect();
        if fitting.is_empty() || self.dice.one_in(5) {
            return self.literal(shape);
        }
        self.dice.pick(&fitting).clone()
    }

    fn literal(&mut self, shape: &Shape) -> String {
        match shape {
            Shape::Base("Int") if self.dice.one_in(6) => self.effect().into(),
            Shape::Base("Int") => self.dice.below(5).to_string(),
            Shape::Base("Bool") => self.dice.pick(&["#t", "#f"]).into(),
            Shape::Base("Float") => self.dice.pick(&["1.5", "#i2", "1/4"]).into(),
            Shape::Base("Char") => self.dice.pick(&["#\\a", "#\\space"]).into(),
            Shape::Base(_) => "()".into(),
            _ => self.construct(shape, 0),
        }
    }

    /// A value of another shape, or a variable misused, where only a cast can notice.
    fn lie(&mut self, shape: &Shape, depth: usize) -> String {
        if !self.scope.is_empty() && self.dice.one_in(2) {
            let (name, _) = self.dice.pick(&self.scope);
            // Bare, this is sometimes a static error, which a migration has to defer.
            return if self.dice.one_in(3) { name } else { self.hide(name) };
        }
        let other = self.dice.near_miss(shape);
        let value = self.construct(&other, depth);
        self.hide(value)
    }

    /// Casts the value once or twice, each time to a type with some parts left at Dyn.
    pub fn ascribe(&mut self, mut value: String, shape: &Shape) -> String {
        for _ in 0..if self.is_bare { 0 } else { 1 + self.dice.below(2) } {
            value = format!("(ann {value} {})", self.dice.write(shape, 3));
        }
        value
    }

    pub fn hide(&mut self, value: String) -> String {
        match self.dice.below(4) {
            0 => format!("(same {value})"),
            1 if !self.is_bare => format!("(ann {value} Dyn)"),
            2 if !self.is_bare => format!("(: {value} Dyn \"label\")"),
            _ => format!("((lambda (x) x) {value})"),
        }
    }

    pub fn construct(&mut self, shape: &Shape, depth: usize) -> String {
        match shape {
            Shape::Base(_) => self.primitive(shape, depth),
            Shape::Any => {
                let actual = Some(self.dice.shape(depth.min(1)))
                    .filter(|actual| actual != shape)
                    .unwrap_or(INT);
                let value = self.expr(&actual, depth);
                self.hide(value)
            }
            Shape::Function(parameters, result) => {
                let (formals, rest) = self.function(parameters, result, depth);
                format!("(lambda ({formals}){rest})")
            }
            Shape::Tuple(fields) => format!(
                "(tuple {})",
                fields.iter().map(|field| self.expr(field, depth)).collect::<Vec<_>>().join(" ")
            ),
            Shape::Cell { vector, content, .. } => format!(
                "({}{} {})",
                self.dice.prefix(shape),
                if *vector { "vector 2" } else { "box" },
                self.expr(content, depth)
            ),
            Shape::List(element) | Shape::Tree(element) => self.linked(shape, element, depth),
            Shape::Stream(element) => match self.dice.below(3) {
                0 => format!("(forever {})", self.expr(element, depth)),
                1 if depth > 0 => format!(
                    "(tuple {} (lambda () {}))",
                    self.leaf(element),
                    self.expr(shape, depth - 1)
                ),
                _ => {
                    let name = self.fresh("s");
                    format!(
                        "(letrec ([{name} (lambda (){} (tuple {} {name}))]) ({name}))",
                        self.annotation(shape),
                        self.leaf(element)
                    )
                }
            },
        }
    }

    fn primitive(&mut self, shape: &Shape, depth: usize) -> String {
        let rows = [
            (INT, "+", vec![INT, INT]),
            (INT, "-", vec![INT, INT]),
            (INT, "binary-xor", vec![INT, INT]),
            (INT, "char->int", vec![CHAR]),
            (INT, "float->int", vec![FLOAT]),
            (INT, "read-int", vec![]),
            (BOOL, "<", vec![INT, INT]),
            (BOOL, "fl<=", vec![FLOAT, FLOAT]),
            (BOOL, "and", vec![BOOL, BOOL]),
            (BOOL, "or", vec![BOOL, BOOL]),
            (BOOL, "not", vec![BOOL]),
            (FLOAT, "fl+", vec![FLOAT, FLOAT]),
            (FLOAT, "int->float", vec![INT]),
            (CHAR, "int->char 66", vec![]),
            (UNIT, "print-int", vec![INT]),
            (UNIT, "display-char", vec![CHAR]),
        ];
        let cells: Vec<_> = self
            .scope
            .iter()
            .filter(|(_, shape)| matches!(shape, Shape::Cell { .. }))
            .cloned()
            .collect();
        if !cells.is_empty() && self.dice.one_in(2) {
            match self.dice.pick(&cells) {
                (name, cell) if *shape == UNIT => return self.write(&name, &cell, depth),
                (name, cell @ Shape::Cell { vector: true, .. }) if *shape == INT => {
                    return format!("({}vector-length {name})", self.dice.prefix(&cell));
                }
                _ => {}
            }
        }
        let (_, name, operands) = self
            .dice
            .pick(&rows.into_iter().filter(|(result, ..)| result == shape).collect::<Vec<_>>());
        self.application(name, &operands, depth)
    }

    fn application(&mut self, operator: &str, operands: &[Shape], depth: usize) -> String {
        let operands: String =
            operands.iter().map(|shape| format!(" {}", self.expr(shape, depth))).collect();
        format!("({operator}{operands})")
    }

    /// The formals, and the return annotation with the body.
    pub fn function(
        &mut self,
        parameters: &[Shape],
        result: &Shape,
        depth: usize,
    ) -> (String, String) {
        let bindings: Vec<(String, Shape)> =
            parameters.iter().map(|shape| (self.fresh("x"), shape.clone())).collect();
        let formal = |(name, shape): &(String, Shape)| match self.annotation(shape) {
            annotation if annotation.is_empty() => name.clone(),
            annotation => format!("[{name}{annotation}]"),
        };
        let formals = bindings.iter().map(formal).collect::<Vec<_>>().join(" ");
        let outer = std::mem::take(&mut self.calls_unknown);
        let body = self.within(&bindings, |this| this.expr(result, depth));
        let tick = if std::mem::replace(&mut self.calls_unknown, outer) { "(tick) " } else { "" };
        (formals, format!("{} {tick}{body}", self.annotation(result)))
    }

    pub fn call(&mut self, function: &str, parameters: &[Shape], depth: usize) -> String {
        self.calls_unknown = true;
        let operator = self.noisy(function);
        self.application(&operator, parameters, depth)
    }

    fn index(&mut self, depth: usize) -> String {
        if self.dice.one_in(2) {
            format!(
                "(binary-and {} {})",
                if self.dice.one_in(12) { 3 } else { 1 },
                self.expr(&INT, depth)
            )
        } else {
            "1".into()
        }
    }

    pub fn read(&mut self, cell: &str, shape: &Shape, depth: usize) -> String {
        let cell = self.noisy(cell);
        match shape {
            Shape::Cell { vector: true, .. } => {
                format!("({}vector-ref {cell} {})", self.dice.prefix(shape), self.index(depth))
            }
            _ => format!("({}unbox {cell})", self.dice.prefix(shape)),
        }
    }

    pub fn write(&mut self, cell: &str, shape: &Shape, depth: usize) -> String {
        let Shape::Cell { vector, content, .. } = shape else { unreachable!() };
        let (cell, value) = (self.noisy(cell), self.expr(content, depth));
        let operation = if *vector {
            format!("vector-set! {cell} {}", self.index(depth))
        } else {
            format!("box-set! {cell}")
        };
        format!("({}{operation} {})", self.dice.prefix(shape), self.noisy(&value))
    }

    fn use_variable(&mut self, shape: &Shape, depth: usize) -> Option<String> {
        let yields = |(_, whole): &&(String, Shape)| match whole {
            Shape::Function(_, part) | Shape::Cell { content: part, .. } => **part == *shape,
            Shape::Stream(element) | Shape::List(element) | Shape::Tree(element) => {
                **element == *shape || whole == shape
            }
            Shape::Tuple(fields) => fields.contains(shape),
            _ => false,
        };
        let candidates: Vec<_> = self.scope.iter().filter(yields).cloned().collect();
        let (name, whole) = (!candidates.is_empty()).then(|| self.dice.pick(&candidates))?;
        Some(self.take_apart(&name, &whole, shape, depth))
    }

    fn eliminate(&mut self, shape: &Shape, depth: usize) -> String {
        let whole = match self.dice.below(5) {
            0 | 1 => Shape::Function(self.dice.shapes(0, 1), Box::new(shape.clone())),
            2 => Shape::List(Box::new(shape.clone())),
            3 => Shape::Tuple([self.dice.shapes(0, 0), vec![shape.clone()]].concat()),
            _ => self.dice.cell(shape.clone()),
        };
        let value = self.expr(&whole, depth);
        self.take_apart(&value, &whole, shape, depth)
    }

    pub fn take_apart(&mut self, value: &str, whole: &Shape, part: &Shape, depth: usize) -> String {
        match whole {
            Shape::Function(parameters, _) => self.call(value, parameters, depth),
            Shape::Tuple(fields) => format!(
                "(tuple-proj {value} {})",
                fields.iter().rposition(|field| field == part).unwrap()
            ),
            Shape::Stream(_) if whole == part => {
                self.call(&format!("(tuple-proj {value} 1)"), &[], 0)
            }
            Shape::Stream(_) => format!("(tuple-proj {value} 0)"),
            Shape::List(_) | Shape::Tree(_) => self.unlink(value, whole, part),
            _ => self.read(value, whole, depth),
        }
    }

    fn local(&mut self, shape: &Shape, depth: usize) -> String {
        let bindings: Vec<(String, Shape)> =
            (0..=self.dice.below(2)).map(|_| (self.fresh("v"), self.dice.shape(2))).collect();
        let form = if self.dice.one_in(6) { "letrec" } else { "let" };
        let texts: Vec<String> = bindings
            .iter()
            .map(|(name, shape)| {
                format!("[{name}{} {}]", self.annotation(shape), self.expr(shape, depth))
            })
            .collect();
        format!(
            "({form} ({}) {})",
            texts.join(" "),
            self.within(&bindings, |this| this.expr(shape, depth))
        )
    }

    fn repeat(&mut self, shape: &Shape, depth: usize) -> String {
        let (index, total) = (self.fresh("i"), self.fresh("a"));
        let head = format!(
            "({index} 0 {}) ({total}{} {})",
            self.index(0),
            self.annotation(shape),
            self.expr(shape, depth)
        );
        format!(
            "(repeat {head} {})",
            self.within(&[(index, INT), (total, shape.clone())], |this| this.expr(shape, depth))
        )
    }

    fn countdown(&mut self, shape: &Shape, depth: usize) -> String {
        let (name, count, total) = (self.fresh("loop"), self.fresh("n"), self.fresh("a"));
        let step = self.within(&[(count.clone(), INT), (total.clone(), shape.clone())], |this| {
            this.expr(shape, depth)
        });
        let lambda = format!(
            "(lambda ({count} {total}){} (if (< {count} 1) {total} ({name} (- {count} 1) {step})))",
            self.annotation(shape)
        );
        let annotation =
            self.annotation(&Shape::Function(vec![INT, shape.clone()], Box::new(shape.clone())));
        match self.with_fix && self.dice.one_in(3) {
            true => format!("((fix {name}{annotation} {lambda}) 2 {})", self.leaf(shape)),
            false => {
                format!("(letrec ([{name}{annotation} {lambda}]) ({name} 2 {}))", self.leaf(shape))
            }
        }
    }

    fn generic(&mut self, shape: &Shape, depth: usize) -> String {
        let (value, other) = (self.expr(shape, depth), self.dice.shape(1));
        match self.dice.below(6) {
            0 => self.hide(value),
            5 => {
                let (name, placeholder) = (self.fresh("c"), self.leaf(&other));
                format!(
                    "(let ([{name} (make-box {placeholder})]) (box-set! {name} {value}) (unbox {name}))"
                )
            }
            1 => format!("(either #t {value} {})", self.leaf(&other)),
            2 => format!("(first (tuple {value} {}))", self.leaf(&other)),
            3 => format!("(swap! (box (same {value})) {})", self.leaf(&other)),
            _ => {
                self.calls_unknown = true;
                format!(
                    "(call-with {} {value})",
                    self.leaf(&Shape::Function(vec![shape.clone()], Box::new(shape.clone())))
                )
            }
        }
    }
}
