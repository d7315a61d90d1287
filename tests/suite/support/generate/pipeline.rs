//! Recursive values of several element types, passed through shared and partly annotated stages.
//! This is where casts between recursive types get composed.

use super::{Generated, Generator};

/// A kind of recursive value. In the texts, `E` is the element type and `@` the value.
struct Family {
    spellings: &'static [&'static str],
    /// The body of a function `self` of `x`.
    make: &'static str,
    next: &'static str,
    element: &'static str,
}

const FAMILIES: &[Family] = &[
    Family {
        spellings: &[
            "(Rec r (Tuple E (-> r)))",
            "(Tuple E (Rec r (-> (Tuple E r))))",
            "(Tuple E (-> Dyn))",
        ],
        make: "(tuple x (lambda () (self x)))",
        next: "((tuple-proj @ 1))",
        element: "(tuple-proj @ 0)",
    },
    Family {
        spellings: &[
            "(Rec r (E -> (Tuple E r)))",
            "(E -> (Rec r (Tuple E (E -> r))))",
            "(Dyn -> (Tuple E Dyn))",
        ],
        make: "(lambda (y) (tuple x (self y)))",
        next: "(tuple-proj (@ sample) 1)",
        element: "(tuple-proj (@ sample) 0)",
    },
];

const ELEMENTS: [(&str, &str, &str); 2] = [("Int", "7", "print-int"), ("Bool", "#t", "print-bool")];

impl Generator<'_> {
    pub fn pipeline(mut self) -> Generated {
        let family = &FAMILIES[self.dice.below(FAMILIES.len())];
        let mut library = String::new();
        for (element, ..) in ELEMENTS {
            let body = family.make.replace("self", &format!("make-{element}"));
            library +=
                &format!("(define (make-{element} x){} {body})\n", self.spelling(family, element));
        }
        // A stage for one element type may be annotated with it; a shared stage may not.
        for element in ["Int", "Bool", "Dyn"] {
            for (verb, body) in [("skip", family.next), ("keep", "@")] {
                let formal = Some(self.spelling(family, element))
                    .filter(|ty| !ty.is_empty())
                    .map_or("s".into(), |ty| format!("[s{ty}]"));
                library += &format!(
                    "(define ({verb}-{element} {formal} sample){} {})\n",
                    self.spelling(family, element),
                    body.replace('@', "s")
                );
            }
        }
        let run = |_| {
            let (element, sample, print) = self.dice.pick(&ELEMENTS);
            let mut value = format!("(make-{element} sample)");
            for _ in 0..self.dice.below(5) {
                value = match self.dice.below(8) {
                    0 => format!("(same {value})"),
                    1 => format!("(if #t {value} (make-{element} sample))"),
                    _ => format!(
                        "({}-{} {value} sample)",
                        self.dice.pick(&["skip", "keep"]),
                        self.dice.pick(&[element, element, "Dyn"])
                    ),
                };
            }
            format!(
                "(let ([sample {sample}]) ({print} {}))\n",
                family.element.replace('@', &family.next.replace('@', &value))
            )
        };
        let client = (0..3).map(run).collect();
        self.finish(library, client)
    }

    fn spelling(&mut self, family: &Family, element: &str) -> String {
        if self.is_bare || !self.dice.one_in(5) {
            return String::new();
        }
        format!(
            " : {}",
            self.dice
                .pick(family.spellings)
                .replace('E', self.dice.pick(&[element, element, "Dyn"]))
        )
    }
}
