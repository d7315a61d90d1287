//! One program for many cases. It has a vector for each view and a thunk for each step, and
//! standard input says which to take, so a step is compiled once however many routes share it.

use std::collections::HashMap;

use super::cases::{Case, Step, Way};
use super::families::Family;
use super::values::{Values, is_usable, rebuilt, unrolled};

/// Ends the output of a case that finishes.
pub const END: &str = ";\n";

const PRELUDE: &str = "\
(define counter : (GRef Int) (gbox 0))
(define (next) : Int (gbox-set! counter (+ (gunbox counter) 1)) (gunbox counter))
(define (show [n : Int]) : Unit (print-int n) (display-char #\\space))
";

/// How many times a use enters a `Rec`: enough to go twice round a cycle that has two.
const FUEL: usize = 4;

pub struct Program {
    pub source: String,
    /// The numbers that select each case.
    pub inputs: Vec<String>,
}

impl Program {
    pub fn of(cases: &[Case]) -> Self {
        let mut getters = Getters::default();
        let inputs = cases.iter().map(|case| getters.add(case)).collect();
        Self { source: getters.source(), inputs }
    }
}

/// Thunks that return a value at one view: the first builds it, and each other takes a step. A
/// `switch` would add casts of its own, since Grift respells the join even of identical types.
struct Getter<'a> {
    family: &'a Family,
    view: usize,
    /// Each with the getter of its source.
    steps: Vec<(Step, usize)>,
}

#[derive(Default)]
struct Getters<'a> {
    list: Vec<Getter<'a>>,
    numbers: HashMap<(*const Family, usize), usize>,
}

impl<'a> Getters<'a> {
    /// Returns the case's input. The outermost call reads first, so the steps go backwards.
    fn add(&mut self, case: &Case<'a>) -> String {
        let mut getter = self.number(case.family, case.steps[case.steps.len() - 1].to);
        let mut input = format!("{} {getter} ", usize::from(case.is_used));
        for &step in case.steps.iter().rev() {
            let source = self.number(case.family, step.from);
            let steps = &mut self.list[getter].steps;
            if !steps.contains(&(step, source)) {
                steps.push((step, source));
            }
            let position = steps.iter().position(|&(other, _)| other == step).unwrap();
            input += &format!("{} ", position + 1);
            getter = source;
        }
        input + "0\n"
    }

    fn number(&mut self, family: &'a Family, view: usize) -> usize {
        *self.numbers.entry((family, view)).or_insert_with(|| {
            self.list.push(Getter { family, view, steps: Vec::new() });
            self.list.len() - 1
        })
    }

    fn source(&self) -> String {
        let mut values = Values::default();
        let (mut vectors, mut entries, mut starts) = (String::new(), String::new(), String::new());
        for (number, Getter { family, view, steps }) in self.list.iter().enumerate() {
            let view = &family.views[*view];
            // Values only pass through a view that cannot be used.
            let mut first = format!("(letrec ([never (lambda () : {view} (never))]) never)");
            if is_usable(view) {
                let built = values.build(view, &family.shape);
                first = format!("(lambda () : {view} (let ([fuel {FUEL}]) {built}))");
                let consumed = values.consume("x", view, &family.shape);
                let value = get(number);
                starts += &format!("  [({number}) (let ([x {value}]) (if used {consumed} ()))]\n");
            }
            vectors += &format!("(define get{number} (gvector {} {first}))\n", steps.len() + 1);
            for (index, &(step, source)) in (1..).zip(steps) {
                let thunk = format!("(lambda () : {view} {})", take(family, step, &get(source)));
                entries += &format!("(gvector-set! get{number} {index} {thunk})\n");
            }
        }
        format!(
            "{PRELUDE}{}{vectors}\
(define (start [used : Bool] [fuel : Int]) : Unit (switch (read-int)\n{starts}  [else ()]))
(begin
{entries}(repeat (i 0 (read-int)) (nothing : Unit ())
  (begin (gbox-set! counter 0) (start (= (read-int) 1) {FUEL})
         (display-char (int->char 59)) (display-char #\\newline))))\n",
            values.definitions
        )
    }
}

fn get(getter: usize) -> String {
    format!("((gvector-ref get{getter} (read-int)))")
}

fn take(family: &Family, step: Step, source: &str) -> String {
    let target = &family.views[step.to];
    let operand = match step.way {
        Way::Tail => return format!("(ann {source} {target})"),
        Way::Plain => "x".into(),
        Way::FoldedThrough(middle) => format!("(ann x {})", family.views[middle]),
        Way::Rebuilt => rebuilt(target),
        Way::Unrolled => unrolled("x", &family.views[step.from], 3),
    };
    format!("(let ([x {source}]) (ann {operand} {target}))")
}
