//! Correct programs of the kind that is born untyped. They finish, and spend their time in loops
//! that put several kinds of element through the same helpers.

use super::{Generated, Generator};

/// How to make an element of the Int `k`, and how to get an Int back from the element `e`.
const ELEMENTS: &[(&str, &str)] = &[
    ("(+ k 1)", "(* e 2)"),
    ("(int->float k)", "(float->int (fl* e 1.5))"),
    ("(< k 3)", "(if e 1 2)"),
    ("(tuple k (+ k 1))", "(+ (first e) (tuple-proj e 1))"),
    ("(tuple 0.5 (int->float k))", "(float->int (fl+ (tuple-proj e 0) (tuple-proj e 1)))"),
    ("(lambda (j) (+ j k))", "(+ (e 1) (call-with e 2))"),
    ("(compose (lambda (j) (* j k)) same)", "(e 3)"),
    ("(box k)", "(begin (box-set! e (+ (unbox e) 1)) (unbox e))"),
    ("(make-vector 2 k)", "(+ (vector-ref e 1) (vector-length e))"),
    ("(cons k (cons 1 nil))", "(+ (car e) (car (cdr e)))"),
    (
        "(either (< k 3) (tuple 0 k) (tuple 1 2.5 k))",
        "(if (= (first e) 0) (tuple-proj e 1) (tuple-proj e 2))",
    ),
    (
        "(lambda (message) (either (= message 0) (lambda () k) (lambda (j) (< j k))))",
        "(if ((e 1) 2) ((e 0)) 0)",
    ),
];

/// How to store elements from `MAKE`, and how to sum `WEIGH` over the store `s`.
const STORES: &[(&str, &str)] = &[
    ("(list-of 5 MAKE)", "(fold (lambda (sum e) (+ sum (WEIGH e))) 0 s)"),
    ("(list-of 5 MAKE)", "(fold (lambda (sum w) (+ sum w)) 0 (map WEIGH s))"),
    (
        "(repeat (k 0 5) (l (blank)) (cons (MAKE k) l))",
        "(letrec ([go (lambda (l) (if (pair? l) (+ (WEIGH (car l)) (go (cdr l))) 0))]) (go s))",
    ),
    ("(tree-of 2 MAKE)", "(walk (lambda (sum e) (+ sum (WEIGH e))) 0 s)"),
    (
        "(let ([v (make-vector 5 #f)]) (repeat (k 0 5) (_ ()) (vector-set! v k (MAKE k))) v)",
        "(repeat (k 0 5) (sum 0) (+ sum (WEIGH (vector-ref s k))))",
    ),
    ("(let ([b (make-box ())]) (box-set! b (MAKE 4)) b)", "(WEIGH (swap! s (MAKE 2)))"),
    ("(forever (MAKE 2))", "(+ (WEIGH (first s)) (WEIGH (first ((tuple-proj s 1)))))"),
    ("(lambda (visit) (+ (visit (MAKE 1)) (visit (MAKE 4))))", "(s WEIGH)"),
];

/// Ways to sum `@` many times. `?` makes the store, once or on every round.
const LOOPS: &[&str] = &[
    "(repeat (round 0 30) (total 0) (let ([s ?]) (+ total @)))",
    "(let ([s ?]) (repeat (round 0 30) (total 0) (+ total @)))",
    "(letrec ([loop (lambda (n s total) (if (= n 0) total (loop (- n 1) s (+ total @))))]) (loop 30 ? 0))",
    "(letrec ([loop (lambda (n) (if (= n 0) 0 (+ (let ([s ?]) @) (loop (- n 1)))))]) (loop 30))",
];

impl Generator<'_> {
    pub fn looping(mut self) -> Generated {
        let (mut library, mut client) = (String::new(), String::new());
        for _ in 0..=self.dice.below(3) {
            let [make, weigh, fill, sum] =
                ["make", "weigh", "fill", "sum"].map(|it| self.fresh(it));
            let (element, store) = (self.dice.pick(ELEMENTS), self.dice.pick(STORES));
            library += &format!(
                "(define ({make} k) {})\n(define ({weigh} e) {})\n(define ({fill}) {})\n(define ({sum} s) {})\n",
                element.0, element.1, store.0, store.1
            )
            .replace("MAKE", &make)
            .replace("WEIGH", &weigh);
            let rounds = self.dice.pick(LOOPS).replace('?', &format!("({fill})"));
            client += &format!("(print-int {})\n", rounds.replace('@', &format!("({sum} s)")));
        }
        self.finish(library, client)
    }
}
