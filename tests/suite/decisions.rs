//! Small programs in each of which one rule of inference or of the rewriter decides the output.

use grift_migrate::{Mode, Options};

use crate::support::{options, promise};

fn precise(source: &str) -> String {
    promise::migrate_generated(source, &Options::default()).output
}

fn compatible(source: &str) -> String {
    promise::migrate_generated(source, &options(|options| options.mode = Mode::Compatible)).output
}

#[track_caller]
fn has(output: &str, part: &str) {
    assert!(output.contains(part), "no {part} in\n{output}");
}

#[test]
fn a_use_that_may_not_be_reached_dooms_no_call() {
    for rival in [
        "(lambda () (+ x 1))",
        "(repeat (i 0 n) (s 0) (+ x 1))",
        "(switch n [(0) (+ x 1)] [else 0])",
        "(and n (< x 1))",
    ] {
        has(&precise(&format!("(lambda (x n) (x 1) {rival})")), "(lambda (x ");
    }
}

const CALL: &str = "(define (call f x) (f x))";

#[test]
fn a_result_gives_up_its_type_inside_a_let_or_a_sequence() {
    let output = precise(&format!(
        "{CALL} (repeat (i 0 999) (s 0)
           (if (call (let ([k 0]) (lambda (x) (< x k))) i) s (call (begin 0 (lambda (x) (+ x 1))) s)))"
    ));
    assert_eq!(output.matches("(lambda ([x : Int]) : Dyn").count(), 2, "{output}");
}

#[test]
fn a_result_keeps_its_type_if_grift_takes_a_check_from_it() {
    let output = precise(&format!(
        "{CALL} (let ([negative (lambda (x) (< x 0))] [next (lambda (x) (+ x 1))])
           (repeat (i 0 999) (s 0) (if (call negative i) s (call next s))) (not (negative 1)))"
    ));
    has(&output, "[negative (lambda (x) (< x 0))] [next (lambda (x) : Dyn (+ x 1))]");
}

#[test]
fn an_object_returns_its_methods_as_dyn() {
    let output = precise(
        "(define (make k) (lambda (m) (if (= m 0) (lambda () 0.5) (lambda (x) (+ x k)))))
         (define (use o) (fl+ ((o 0)) (int->float ((o 1) 2))))
         (repeat (i 0 99) (s 0.5) (use (make i)))",
    );
    has(&output, "(ann (lambda () 0.5) Dyn) (ann (lambda (x) (+ x k)) Dyn)");
    has(&output, "(use [o : (Int -> Dyn)]) : Float");
}

#[test]
fn a_loop_gets_no_type_that_copies_its_tuple_each_round() {
    let output = compatible(
        "(define (pair x) (tuple x 0))
         (letrec ([loop : ((Rec r (Tuple Unit r)) -> Unit) (lambda (a) (loop a))]) (loop (pair 0)))",
    );
    has(&output, "(lambda (a) (loop a))");
}

#[test]
fn an_ascription_that_would_only_move_a_cast_stays_dyn() {
    has(&precise("(define (f x) 0) (f (ann 1 Dyn)) (f #t)"), "(ann 1 Dyn)");
}

#[test]
fn a_wrap_that_a_later_pass_does_not_need_leaves_no_trace() {
    let output = precise("(define (h x) (tuple 1 ((h x)))) (h 1)");
    has(&output, "(Tuple Int Dyn) (tuple 1 ((ann (h x) Dyn))))");
}

#[test]
fn a_cycle_that_is_cut_needs_no_wrap() {
    let source = "(define (spin n f) (spin 0 f))
                  (define (self) (letrec ([v (letrec ([p (tuple self)]) 0)]) 0))";
    assert_eq!(compatible(source), source);
}

#[test]
fn a_use_that_must_fail_costs_its_operand_no_type() {
    has(&compatible("((lambda (n) (n n)) 5)"), "(lambda ([n : Int]) ((ann n Dyn) n))");
}

#[test]
fn a_join_is_as_precise_as_either_branch_in_each_part() {
    let output = compatible(
        "(if #t (lambda (a) (lambda (b c) : Int 0)) (lambda (d) : (Dyn Char -> Int) (lambda (e f) 1)))",
    );
    has(&output, "(lambda (b [c : Char])");
}

#[test]
fn functions_that_return_each_other_share_a_recursive_type() {
    let output = precise(
        "(define (f x) (let ([y g]) y)) (define (g x) h) (define (h x) (let ([y (box f)]) y))",
    );
    has(&output, "(f x) : (Rec s (Dyn -> (Dyn -> (Ref (Dyn -> s)))))");
}

#[test]
fn a_guess_agrees_with_what_is_known() {
    let source = "(define (unused) : Dyn (lambda (x) 0))
                  (define (live [g : (Unit -> Float)]) 0) (live (lambda (u) 0.5))";
    let output = promise::migrate(source, &options(|options| options.guess_unused = true), b"");
    has(&output.output, "(unused) : (Dyn -> Int)");
}

#[test]
fn a_cell_is_spelled_by_its_own_maker() {
    let unused = "(define (f c) 0) (unbox (box 1)) (f (gbox 0))";
    has(&precise(unused), "[c : (GRef Int)]");
    let beside_a_vector = "(define (id x) x) (define (get b) (+ 1 (gunbox b)))
                           (id (vector 1 1)) (get (id (gbox 1)))";
    has(&precise(beside_a_vector), "[b : (GRef Int)]");
}

#[test]
fn a_recursive_type_may_run_through_a_caller() {
    let source =
        "((lambda (self) (lambda (take) (take (self (lambda (x) x))))) (lambda (f) (f f)))";
    let keep_shapes = options(|options| options.mode = Mode::KeepShapes);
    has(&promise::migrate_generated(source, &keep_shapes).output, "[self : (Rec s (s -> s))]");
}

#[test]
fn a_wrap_that_only_a_spelling_needs_stays_on_a_second_migration() {
    let output = precise(
        "(define (first t) (tuple-proj t 0))
         (define (nest x)
           (first (tuple (if #f ((lambda (y) y) (mvector 2 (if #t x x))) ((lambda (y) y) x)) 1)))",
    );
    assert_eq!(precise(&output), output);
}
