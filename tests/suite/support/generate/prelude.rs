//! Generic functions, which is where conflicts come from. A program has those that it uses.

/// Each may use those above it. The first name in a definition is the one that it defines.
const DEFINITIONS: &[&str] = &[
    "(define fuel (box 300))",
    "(define (tick) : Unit (box-set! fuel (- (unbox fuel) 1)) (vector-ref (vector 300 ()) (unbox fuel)))",
    "(define (same x) x)",
    "(define (either c a b) (if c a b))",
    "(define (call-with f x) (f x))",
    "(define (first t) (tuple-proj t 0))",
    "(define (swap! b x) (let ([old (unbox b)]) (box-set! b x) old))",
    "(define (forever x) (tuple x (lambda () (forever x))))",
    "(define (compose f g) (lambda (x) (f (g x))))",
    "(define (make-box x) (box x))",
    "(define (make-gbox x) (gbox x))",
    "(define (make-mbox x) (mbox x))",
    "(define (make-vector n x) (vector n x))",
    "(define (make-gvector n x) (gvector n x))",
    "(define (make-mvector n x) (mvector n x))",
    "(define (never) (never))",
    // Effects.
    "(define counter (box 0))",
    "(define (bump!) (box-set! counter (+ (unbox counter) 1)) (unbox counter))",
    "(define (peek) (unbox counter))",
    "(define (next-int) (read-int))",
    "(define (say n) (print-int n) n)",
    "(define (spin) (spin))",
    // Lists and trees. A sentinel is narrower than a node, or has placeholders for fields.
    "(define nil : Dyn (tuple #f))",
    "(define (blank) (tuple #f () () ()))",
    "(define (cons a d) (tuple #t a d))",
    "(define (node a d e) (tuple #t a d e))",
    "(define (pair? l) (tuple-proj l 0))",
    "(define (car l) (tuple-proj l 1))",
    "(define (cdr l) (tuple-proj l 2))",
    "(define (right t) (tuple-proj t 3))",
    "(define (list-of n f) (if (= n 0) nil (cons (f n) (list-of (- n 1) f))))",
    "(define (tree-of n f) (if (= n 0) (blank) (node (f n) (tree-of (- n 1) f) (tree-of (- n 1) f))))",
    "(define (map f l) (if (pair? l) (cons (f (car l)) (map f (cdr l))) l))",
    "(define (fold f a l) (if (pair? l) (fold f (f a (car l)) (cdr l)) a))",
    "(define (walk f a t) (if (pair? t) (walk f (f (walk f a (cdr t)) (car t)) (right t)) a))",
];

pub fn needed_by(program: &str) -> String {
    let mut prelude = String::new();
    for definition in DEFINITIONS.iter().rev() {
        let name = words(definition).nth(1);
        if words(program).chain(words(&prelude)).any(|word| Some(word) == name) {
            prelude = format!("{definition}\n{prelude}");
        }
    }
    prelude
}

pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(ends_a_word).filter(|word| !word.is_empty())
}

pub fn ends_a_word(next: char) -> bool {
    " \n()[]".contains(next)
}
