//! The interpreter, beyond what the corpus covers.

use crate::support::sandbox::{Outcome, Sandbox};

fn run(program: &str, words: &str) -> Outcome {
    Sandbox::with(&[("a.grift", program)]).run(&format!("run --no-echo a.grift {words}"))
}

#[test]
fn tail_calls_take_no_stack_even_under_casts() {
    // More rounds than the limit on nested calls, with casts on the result and on the function.
    let program =
        "(define (ping n [k : (Int -> Dyn)]) (if (= n 0) (ann (k n) Int) (pong (- n 1) k)))
                   (define (pong n [k : (Dyn -> Int)]) : Int (ping n k))
                   (print-int (ping 5100000 (lambda (x) 7)))";
    assert_eq!(run(program, "").exits(0).out, "7");
}

#[test]
fn a_cast_left_by_a_tail_call_still_fails() {
    let program = "(define (f n) (if (= n 0) (ann #t Dyn) (ann (ann (f (- n 1)) Int \"mine\") Dyn))) (f 1000)";
    run(program, "").exits(1).says("blame: `mine`");
}

#[test]
fn deep_recursion_and_long_lists_work() {
    let program = "(define (build n) (if (= n 0) (ann () Dyn) (ann (tuple n (build (- n 1))) Dyn))) (print-int (tuple-proj (build 500000) 0))";
    assert_eq!(run(program, "").exits(0).out, "500000");
}

#[test]
fn each_limit_has_its_message() {
    run("(define (f) (+ 1 (f))) (f)", "").refuses("limit of 5000000 nested calls");
    run("(define (f) (f)) (f)", "--max-steps 1000").refuses("limit of 1000 steps");
    run("(vector 1000000000000 0)", "").refuses("memory limit");
}

#[test]
fn a_failure_comes_after_the_output_and_has_a_place() {
    for (failing, message) in [
        ("(vector-ref (vector 2 0) 2)", "index 2 is out of bounds"),
        ("(vector -1 0)", "cannot have -1 elements"),
        ("(%/ 1 0)", "division by zero"),
        ("(letrec ([a (+ a 1)]) a)", "read before it has a value"),
        ("((ann (lambda (x) x) Dyn))", "found a function of 1 parameter"),
        ("(read-int)", "input ended"),
    ] {
        assert_eq!(
            run(&format!("(print-int 1)\n{failing}"), "")
                .exits(1)
                .says(message)
                .says("a.grift:2:")
                .out,
            "1"
        );
    }
}

#[test]
fn guarded_casts_wait_but_monotonic_ones_do_not() {
    let program = |kind: &str, ty: &str| {
        format!("(define b ({kind} (ann 1 Dyn))) (ann b ({ty} Bool)) (print-int 2)")
    };
    assert_eq!(run(&program("box", "Ref"), "").exits(0).out, "2");
    assert_eq!(run(&program("mbox", "MRef"), "").exits(1).out, "");
}

#[test]
fn input_is_read_as_c_reads_it() {
    let program = "(print-int (read-int)) (print-char (read-char)) (print-float (read-float) 2) (print-bool (read-bool))";
    let run = grift_migrate::run(program, b" -12x 2.5e1\n#t", 1_000).unwrap();
    assert_eq!(run.output, b"-12#\\x25.00#t\n");
}

#[test]
fn a_body_calls_a_variable_named_begin() {
    let program = "(print-int (let ([begin (lambda (a b) (- a b))]) 5 3))";
    assert_eq!(run(program, "").exits(0).out, "2");
}

#[test]
fn a_datum_comment_skips_any_of_rackets_data() {
    let skipped =
        r#"#;'(1 'a) #;#(1 2) #;(f #:k #\λ) #;#hash((a . 1)) #;#rx"a" #;#"b" #;#'x #;#3(1)"#;
    assert_eq!(run(&format!("{skipped} (print-int (char->int #\\é))"), "").exits(0).out, "233");
    for refused in ["#;`a", "#;(a . b)", "#;#&1", "#;1 #(1)", "#\\λ"] {
        run(refused, "").refuses("a.grift:1:");
    }
}

#[test]
fn read_char_complains_at_the_end_of_input() {
    let out = run("(print-int (char->int (read-char)))", "").exits(0).out;
    assert_eq!(out, "read_asci_char: invalid code_point\n-1");
}

#[test]
fn a_closure_keeps_only_what_it_uses() {
    // Were each closure to keep the last, the vectors would pass the memory limit.
    for closure in [
        "(lambda () n)",
        "(let ([unused previous]) (lambda () n))",
        "(letrec ([f (lambda () (if #t n (f)))]) f)",
        "(letrec ([unused (lambda () (tuple big previous))] [f (lambda () n)]) f)",
        "(letrec ([unused (tuple big previous)] [f (lambda () n)]) f)",
        "(letrec ([f : (-> Dyn) (lambda () (ann (if #t n (f)) Int))]) f)",
    ] {
        let program = format!(
            "(define (next previous big n) {closure})
             (print-int ((repeat (k 0 70) (f (next 0 0 0)) (next f (vector 1000000 0) k))))"
        );
        assert_eq!(run(&program, "").exits(0).out, "69", "{closure}");
    }
}
