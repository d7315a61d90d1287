//! Grift functions that build a value of some shape at some view, and that use every part of one.
//!
//! Each Int is the next of a counter, so a lost write shows. `fuel` falls at each `Rec` of the shape.

use std::collections::HashMap;

use super::ty::{Head, Ty};

#[derive(Default)]
pub struct Values {
    pub definitions: String,
    /// By verb, view and shape.
    names: HashMap<(&'static str, Ty, Ty), String>,
}

/// The type at which a value is built where its view is Dyn: that of untyped code, except that a
/// monotonic cell has its shape, which leaves some of its casts in a known class.
pub fn hidden_type(shape: &Ty) -> Ty {
    match shape.unfolded() {
        Ty::Node(head, _) if head.is_monotonic() => shape.clone(),
        _ => shape.cut(1),
    }
}

pub fn part_of(view: &Ty, index: usize) -> Ty {
    match view.unfolded() {
        Ty::Node(_, parts) if index < parts.len() => parts[index].clone(),
        _ => Ty::Dyn,
    }
}

/// A new value of this view, from what operations on Dyn find in `x`.
pub fn rebuilt(view: &Ty) -> String {
    let Ty::Node(head, parts) = view.unfolded() else { panic!("{view} has no parts") };
    match (head, &parts[..]) {
        (Head::Tuple, _) => {
            let field = |(index, part)| format!(" (ann (tuple-proj x {index}) {part})");
            format!("(tuple{})", parts.iter().enumerate().map(field).collect::<String>())
        }
        (Head::Function, [result]) => format!("(lambda () : {result} (x))"),
        (Head::Function, _) => format!("(lambda ([p : {}]) : {} (x p))", parts[0], parts[1]),
        _ => {
            let Cell { new, read, .. } = Cell::of(head);
            format!("({new} (ann ({read}) {}))", parts[0])
        }
    }
}

/// A copy of `value` whose inferred type has no `Rec` in its first `depth` levels, but for
/// parameters. No annotation can spell that.
pub fn unrolled(value: &str, view: &Ty, depth: usize) -> String {
    let (Ty::Node(head, parts), 1..) = (view.unfolded(), depth) else { return value.into() };
    let inner = |value: &str, index: usize| unrolled(value, &parts[index], depth - 1);
    let copy = match head {
        Head::Tuple => {
            let fields =
                (0..parts.len()).map(|index| inner(&format!("(tuple-proj x {index})"), index));
            format!("(tuple {})", fields.collect::<Vec<_>>().join(" "))
        }
        Head::Function if parts.len() == 1 => format!("(lambda () {})", inner("(x)", 0)),
        Head::Function => format!("(lambda ([p : {}]) {})", parts[0], inner("(x p)", 1)),
        _ => {
            let Cell { new, read, .. } = Cell::of(head);
            format!("({new} {})", inner(&format!("({read})"), 0))
        }
    };
    format!("(let ([x {value}]) {copy})")
}

/// The operations on cells do not look through `Rec`.
pub fn is_usable(view: &Ty) -> bool {
    let hides_a_cell =
        |ty: &Ty| ty.is_rec() && matches!(ty.unfolded(), Ty::Node(head, _) if head.is_cell());
    view.find(&hides_a_cell).is_none()
}

impl Values {
    /// An expression of the view's type, in the scope of `fuel`.
    pub fn build(&mut self, view: &Ty, shape: &Ty) -> String {
        match (view, shape) {
            (Ty::Int, _) => return "(next)".into(),
            (Ty::Bool, _) => return "#t".into(),
            (Ty::Dyn, _) => return format!("(ann {} Dyn)", self.build(&hidden_type(shape), shape)),
            _ => {}
        }
        let (name, is_new) = self.name("build", view, shape);
        if is_new {
            let body = self.build_parts(&view.unfolded(), &shape_for(view, shape));
            self.definitions += &format!("(define ({name} [fuel : Int]) : {view} {body})\n");
        }
        format!("({name} {})", fuel_inside(shape))
    }

    /// An expression that prints every Int in `value`, in the scope of `fuel`.
    pub fn consume(&mut self, value: &str, view: &Ty, shape: &Ty) -> String {
        match (view, shape) {
            (Ty::Int, _) | (Ty::Dyn, Ty::Int) => return format!("(show {value})"),
            (Ty::Bool, _) => return format!("(show (if {value} 1 0))"),
            _ => {}
        }
        let (name, is_new) = self.name("use", view, shape);
        if is_new {
            let mut body = self.consume_parts(view, &shape_for(view, shape));
            if shape.is_rec() {
                body = format!("(if (< fuel 0) () {body})");
            }
            self.definitions +=
                &format!("(define ({name} [x : {view}] [fuel : Int]) : Unit {body})\n");
        }
        format!("({name} {value} {})", fuel_inside(shape))
    }

    fn name(&mut self, verb: &'static str, view: &Ty, shape: &Ty) -> (String, bool) {
        let count = self.names.len();
        let entry = self.names.entry((verb, view.clone(), shape.clone()));
        let name = entry.or_insert_with(|| format!("{verb}{count}")).clone();
        (name, self.names.len() > count)
    }

    fn build_parts(&mut self, view: &Ty, shape: &Ty) -> String {
        let (Ty::Node(head, views), Ty::Node(_, shapes)) = (view, shape) else {
            panic!("{view} has no parts")
        };
        let last = views.len() - 1;
        let built = self.build(&views[last], &shapes[last]);
        match head {
            Head::Tuple => {
                let fields = (0..last).map(|index| self.build(&views[index], &shapes[index]) + " ");
                format!("(tuple {}{built})", fields.collect::<String>())
            }
            Head::Function if last == 0 => format!("(lambda () {built})"),
            Head::Function => {
                let consumed = self.consume("p", &views[0], &shapes[0]);
                format!("(lambda ([p : {}]) {consumed} {built})", views[0])
            }
            _ => {
                let new = Cell::of(*head).new;
                if !head.is_guarded() || !shapes[0].is_rec() {
                    return format!("({new} {built})");
                }
                // A cycle through cells alone has to end, in a cell that nobody reads. The
                // choice is between thunks, since the join of an `if` would respell the type.
                let end = format!("(let ([end : Dyn ({new} (ann 0 Dyn))]) (ann end {view}))");
                format!(
                    "(let ([make (gbox (lambda () : {view} ({new} {built})))]) \
                       (if (< fuel 0) (gbox-set! make (lambda () : {view} {end})) ()) \
                       ((gunbox make)))"
                )
            }
        }
    }

    fn consume_parts(&mut self, view: &Ty, shape: &Ty) -> String {
        let Ty::Node(head, shapes) = shape else { panic!("{shape} has no parts") };
        let first = part_of(view, 0);
        match head {
            Head::Tuple => {
                let mut uses = Vec::new();
                for (index, shape) in shapes.iter().enumerate() {
                    let field = format!("(tuple-proj x {index})");
                    uses.push(self.consume(&field, &part_of(view, index), shape));
                }
                format!("(begin {})", uses.join(" "))
            }
            Head::Function if shapes.len() == 1 => self.consume("(x)", &first, &shapes[0]),
            Head::Function => {
                let call = format!("(x {})", self.build(&first, &shapes[0]));
                self.consume(&call, &part_of(view, 1), &shapes[1])
            }
            _ => {
                let Cell { read, write, .. } = Cell::of(*head);
                let consumed = self.consume(&format!("({read})"), &first, &shapes[0]);
                let built = self.build(&first, &shapes[0]);
                format!("(begin {consumed} (let ([new {built}]) ({write} new)) {consumed})")
            }
        }
    }
}

/// The shape, unfolded. A view that does not fit it is its own shape, with Int for Dyn.
fn shape_for(view: &Ty, shape: &Ty) -> Ty {
    let shape = shape.unfolded();
    if *view == Ty::Dyn || view.cut(1) == shape.cut(1) {
        return shape;
    }
    Ty::parse(&view.to_string().replace("Dyn", "Int")).unfolded()
}

fn fuel_inside(shape: &Ty) -> &'static str {
    if shape.is_rec() { "(- fuel 1)" } else { "fuel" }
}

/// How each operation on a cell `x` starts.
struct Cell {
    new: &'static str,
    read: &'static str,
    write: &'static str,
}

impl Cell {
    fn of(head: Head) -> Self {
        let (new, read, write) = match head {
            Head::GRef => ("gbox", "gunbox x", "gbox-set! x"),
            Head::MRef => ("mbox", "munbox x", "mbox-set! x"),
            Head::GVect => ("gvector 2", "gvector-ref x 1", "gvector-set! x 1"),
            Head::MVect => ("mvector 2", "mvector-ref x 1", "mvector-set! x 1"),
            Head::Tuple | Head::Function => panic!("{head:?} is no cell"),
        };
        Self { new, read, write }
    }
}
