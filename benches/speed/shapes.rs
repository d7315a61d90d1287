//! Generated programs of about a given number of lines, each hard in its own way.

use std::fmt::Write;

type Generate = fn(usize) -> String;

pub const SHAPES: &[(&str, Generate)] = &[
    ("no conflicts", |lines| call_graph(lines, usize::MAX)),
    ("one huge part", |lines| call_graph(lines, 10)),
    ("one huge search", huge_search),
    ("many small parts", small_parts),
    ("many small searches", small_searches),
    ("functions, tuples, boxes", higher_order),
    ("lists, trees, closures", born_untyped),
    ("one long chain", chain),
    ("deep nesting", deep),
    ("wide letrec", wide_letrec),
];

/// A fixed sequence of numbers that look random.
fn scatter(index: usize, salt: usize, bound: usize) -> usize {
    let mixed = (index as u64 * 31 + salt as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    ((mixed ^ mixed >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9) >> 33) as usize % bound
}

/// Functions that call earlier ones. One in `generic_every` passes values through a shared helper.
fn call_graph(lines: usize, generic_every: usize) -> String {
    let mut text =
        "(define (pass x) x)\n(define (g0 size cells done) (done (+ size (vector-ref cells 0))))\n"
            .to_owned();
    let count = lines / 8;
    for index in 1..=count {
        let [near, far] =
            [3, 40].map(|reach| index.saturating_sub(1 + scatter(index, reach, reach)));
        let pass = |value: &str| {
            if index % generic_every == 0 { format!("(pass {value})") } else { value.to_owned() }
        };
        _ = writeln!(
            text,
            "(define (g{index} size cells done)\n  (let ([sum (box size)]\n        [pair (tuple size (int->float size))])\n    \
             (repeat (i 0 (vector-length cells)) (u ())\n      (box-set! sum (%% (+ (unbox sum) (vector-ref cells i)) {})))\n    \
             (if {}\n        (g{near} {} cells (lambda (r) (done (+ r (float->int (tuple-proj pair 1))))))\n        \
             (g{far} (tuple-proj pair 0) cells done))))",
            2 + scatter(index, 0, 900),
            pass("(< size 400)"),
            pass("(unbox sum)"),
        );
    }
    text + &format!("(print-int (g{count} 3 (vector 4 2) (lambda (r) r)))\n")
}

/// One variable could serve either of two functions, and the whole call graph hangs on which.
fn huge_search(lines: usize) -> String {
    let rival = format!("(lambda (x) (negate x) (g{} x (vector 1 1) (lambda (r) r)))", lines / 8);
    format!("{}(define (negate b) (not b))\n(negate #t)\n{rival}\n", call_graph(lines, usize::MAX))
}

/// Each group has a helper of its own, and its own balance between casts saved and casts added.
fn small_parts(lines: usize) -> String {
    let group = |index: usize| {
        let repeated = |salt: usize, text: &str| text.repeat(scatter(index, salt, 5));
        let (keep_a, keep_b) =
            (repeated(1, &format!(" (keep{index} a)")), repeated(2, &format!(" (keep{index} b)")));
        format!(
            "(define (keep{index} x) x)\n(define (inner{index} b){keep_b}{} 0)\n(define (outer{index} a){keep_a}{} (inner{index} a))\n\
             (begin (keep{index} #t) (keep{index} 1) (outer{index} 1){})\n",
            repeated(3, " (+ b 1)"),
            repeated(4, " (+ a 1)"),
            repeated(5, &format!(" (inner{index} 2)")),
        )
    };
    (0..lines / 4).map(group).collect()
}

/// Each group has a variable that could serve either of two functions, which only Z3 can decide.
fn small_searches(lines: usize) -> String {
    let group = |index: usize| {
        let uses = |salt: usize, text: &str| text.repeat(1 + scatter(index, salt, 5));
        format!(
            "(define (number{index} n){})\n(define (truth{index} t){})\n(define (both{index} x){}{})\n(begin (number{index} 1) (truth{index} #t))\n",
            uses(1, " (+ n 1)"),
            uses(2, " (not t)"),
            uses(3, &format!(" (number{index} x)")),
            uses(4, &format!(" (truth{index} x)")),
        )
    };
    (0..lines / 4).map(group).collect()
}

/// Functions, tuples and boxes of several types meet in shared helpers.
fn higher_order(lines: usize) -> String {
    let mut text = "(define (apply-to f x) (f x))\n(define (second p) (tuple-proj p 1))\n(define (peek b) (unbox b))\n\
                    (define (h0 f p b) (f (tuple-proj p 0)))\n(peek (box #t))\n(second (tuple 1 #t))\n(apply-to (lambda (t) (not t)) #t)\n"
        .to_owned();
    let count = lines / 6;
    for index in 1..=count {
        let earlier = index.saturating_sub(1 + scatter(index, 0, 5));
        let either = |salt: usize, generic: &'static str, direct: &'static str| {
            if scatter(index, salt, 4) == 0 { generic } else { direct }
        };
        _ = writeln!(
            text,
            "(define (h{index} f p b)\n  (let ([n (+ {} {})]\n        [local (box (tuple-proj p 0))])\n    (box-set! local (+ 1 {}))\n    \
             (if (fl< {} 1.5) (h{earlier} {} p b)\n        (h{} f (tuple (+ n 1) 2.5) (box (+ n 2))))))",
            either(1, "(apply-to f 1)", "(f 1)"),
            either(2, "(peek b)", "(unbox b)"),
            either(3, "(peek local)", "(unbox local)"),
            either(4, "(second p)", "(tuple-proj p 1)"),
            either(5, "(lambda (k) (+ k n))", "f"),
            index - 1,
        );
    }
    text + &format!("(print-int (h{count} (lambda (k) k) (tuple 1 0.5) (box 2)))\n")
}

const DATA_HELPERS: &str = "\
(define nil (tuple #t () ()))
(define (cons a d) (tuple #f a d))
(define (null? l) (tuple-proj l 0))
(define (car l) (tuple-proj l 1))
(define (cdr l) (tuple-proj l 2))
(define (map f l) (if (null? l) nil (cons (f (car l)) (map f (cdr l)))))
(define (fold f acc l) (if (null? l) acc (fold f (f acc (car l)) (cdr l))))
(define (compose f g) (lambda (x) (f (g x))))
(define leaf (tuple 0))
(define (node l v r) (tuple 1 l v r))
(define (leaf? t) (= (tuple-proj t 0) 0))
(define (walk f acc t)
  (if (leaf? t) acc (walk f (f (walk f acc (tuple-proj t 1)) (tuple-proj t 2)) (tuple-proj t 3))))
(define (step0 items tree done) (done (fold (lambda (sum x) (+ sum x)) 0 items)))
";

/// Lists that end in a sentinel, trees with empty leaves, and closures, all through one set of
/// helpers. Every list can hold every other's elements, so most values reach most places.
fn born_untyped(lines: usize) -> String {
    let count = (lines - DATA_HELPERS.lines().count()) / 9;
    let step = |index: usize| {
        let [near, far] =
            [3, 40].map(|reach| index.saturating_sub(1 + scatter(index, reach, reach)));
        let (element, number) = [
            ("(+ x 1)", "y"),
            ("(int->float x)", "(float->int y)"),
            ("(tuple x #t)", "(tuple-proj y 0)"),
            ("(lambda (k) (+ k x))", "(y 1)"),
            ("(node leaf x leaf)", "(walk (lambda (a v) (+ a v)) 0 y)"),
        ][scatter(index, 0, 5)];
        format!(
            "(define (make{index} x) {element})\n(define (weigh{index} y) {number})\n\
             (define (step{index} items tree done)\n  (let ([made (map make{index} items)] [best (box (car nil))])\n    \
             (box-set! best (fold (lambda (sum y) (+ sum (weigh{index} y))) 0 made))\n    \
             (if (< (walk (lambda (sum v) (+ sum v)) 0 tree) {})\n        \
             (step{near} (cons (%% (unbox best) 7) nil) (node tree 1 leaf)\n          \
             (compose done (lambda (r) (+ r (weigh{index} (car made))))))\n        (step{far} items leaf done))))\n",
            scatter(index, 1, 9),
        )
    };
    let steps: String = (1..=count).map(step).collect();
    format!("{DATA_HELPERS}{steps}(print-int (step{count} (cons 1 nil) leaf (lambda (r) r)))\n")
}

/// One value passes down a chain of calls, so each choice depends on the far end.
fn chain(lines: usize) -> String {
    let link = |index: usize| {
        let side = ["(keep x)", "(+ x 1)", "0", "0"][scatter(index, 0, 4)];
        format!("(define (c{index} x)\n  {side} (c{} x))\n", index - 1)
    };
    let links: String = (1..=lines / 2).map(link).collect();
    format!("(define (keep y) 0)\n(define (c0 x) (keep #t) (keep x))\n{links}(c{} 1)\n", lines / 2)
}

/// Blocks of up to 5,000 nested levels, with a conflict at the bottom of each.
fn deep(lines: usize) -> String {
    let depth = lines.min(5_000);
    let block = |index: usize| {
        let level = |level: usize| {
            format!("(let ([v{} : Dyn (if (< v{level} 9) v{level} (+ v{level} 1))])\n", level + 1)
        };
        format!(
            "(define (d{index} v0)\n{}(keep v{depth}){})\n(d{index} 1)\n",
            (0..depth).map(level).collect::<String>(),
            ")".repeat(depth)
        )
    };
    format!("(define (keep y) 0)\n(keep #t)\n{}", (0..lines / depth).map(block).collect::<String>())
}

fn wide_letrec(lines: usize) -> String {
    let binding = |index: usize| {
        let (next, other) = ((index + 1) % lines, scatter(index, 0, lines));
        let base = if index.is_multiple_of(50) { "(keep total)" } else { "total" };
        format!(
            "  [w{index} (lambda (n total) (if (< n 1) {base} (w{next} (- n 1) (+ total (w{other} 0 n)))))]\n"
        )
    };
    format!(
        "(define (keep y) 0)\n(keep #t)\n(letrec (\n{})\n  (print-int (w0 9 0)))\n",
        (0..lines).map(binding).collect::<String>()
    )
}
