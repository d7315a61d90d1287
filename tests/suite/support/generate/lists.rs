//! Lists and trees as untyped code has them: tagged tuples that end in a sentinel.

use super::Generator;
use super::shape::{INT, Shape};

impl Generator<'_> {
    /// A value of `whole`, which is a list or a tree of `element`.
    pub fn linked(&mut self, whole: &Shape, element: &Shape, depth: usize) -> String {
        let (link, build, links) = match whole {
            Shape::List(_) => ("cons", "list-of", 1),
            _ => ("node", "tree-of", 2),
        };
        match self.dice.below(8) {
            0 => self.sentinel(),
            1 | 2 => {
                let make = Shape::Function(vec![INT], Box::new(element.clone()));
                self.calls_unknown = true;
                format!("({build} 2 {})", self.construct(&make, depth.saturating_sub(1)))
            }
            choice => {
                let mut fields = self.expr(element, depth);
                for _ in 0..links {
                    fields += " ";
                    fields += &match depth.checked_sub(1) {
                        Some(depth) => self.expr(whole, depth),
                        None => self.sentinel(),
                    };
                }
                if choice == 7 {
                    self.hide(format!("(tuple #t {fields})"))
                } else {
                    format!("({link} {fields})")
                }
            }
        }
    }

    /// The first element or the rest, mostly after a test for the sentinel.
    pub fn unlink(&mut self, value: &str, whole: &Shape, part: &Shape) -> String {
        let accessor = match whole {
            _ if whole != part => "car",
            Shape::Tree(_) => self.dice.pick(&["cdr", "right"]),
            _ => "cdr",
        };
        if self.dice.one_in(8) {
            return format!("({accessor} {value})");
        }
        let (name, otherwise) = (self.fresh("l"), self.expr(part, 0));
        format!("(let ([{name} {value}]) (if (pair? {name}) ({accessor} {name}) {otherwise}))")
    }

    pub fn observe_each(&mut self, value: &str, whole: &Shape, element: &Shape) -> String {
        let name = self.fresh("e");
        let fold = if matches!(whole, Shape::List(_)) { "fold" } else { "walk" };
        format!("({fold} (lambda (_ {name}) {}) () {value})", self.observe(&name, element))
    }

    fn sentinel(&mut self) -> String {
        self.dice.pick(&["nil", "(blank)"]).into()
    }
}
