//! Faults that users have reported of tools like this one.

use crate::support::sandbox::Sandbox;
use crate::support::{corpus, read};

#[test]
fn each_report_in_the_corpus_does_what_it_says() {
    let Some(corpus) = corpus() else { return };
    let source = |name: &str| read(corpus.join(format!("reports/{name}.grift")));
    let on = |name: &str, words: &str| {
        Sandbox::with(&[("a.grift", &source(name))]).run(&format!("a.grift {words}")).exits(0)
    };
    let column = |text: &str, word: &str| text.lines().skip(1).find_map(|line| line.find(word));
    let aligned = on("alignment", "--line-width 100").out;
    assert_eq!(column(&aligned, "(< x lo)"), column(&aligned, "(if (> x hi)"));
    assert_eq!(column(&aligned, "(* a a)"), column(&aligned, "(* b b)"));
    let renamed = on("renamed-call", "--specialize --line-width 100").out;
    assert!(
        renamed.contains("(pick/float #f") && column(&renamed, "#f") == column(&renamed, "#i2")
    );
    assert!(on("long-lines", "--line-width 100").out.lines().all(|line| line.len() <= 100));
    assert!(!on("authors-name", "").out.contains("(Rec s"));
    for name in ["keep-file", "keep-after-comment"] {
        assert_eq!(on(name, "").out, source(name));
    }
    on("keep-on-last-line", "").says("covers no slot");
    on("unknown-directive", "").says("keep file");
}

#[test]
fn a_program_matches_its_own_migration() {
    let program = "(define (same x) x)\n(define (make n fill) (vector n fill))\n\
        (define cells (make 9 #f))\n(repeat (i 0 9) (u ()) (vector-set! cells i (ann i Dyn)))\n\
        (print-int (same (vector-ref cells 1)))\n(print-bool (same #t))\n(+ 1 (if #t 1 #f))\n";
    let sandbox = Sandbox::with(&[("a.grift", program)]);
    for words in ["", "--specialize", "--optimize --line-width 40", "--annotate all", "--rigid"] {
        sandbox.write("b.grift", sandbox.run(&format!("a.grift {words}")).out);
        let report = sandbox.run(&format!("compare a.grift b.grift {words}")).exits(0);
        assert!(report.out.contains("1 of 1 programs match"), "{words}");
    }
}

#[test]
fn a_typed_version_may_have_ascriptions_of_its_own() {
    let typed =
        "(define (f [x : Int] [y : Bool]) : Int (if (ann y Bool) (: x Int) (ann 0 Int)))\n(f 1 #t)";
    let sandbox = Sandbox::with(&[
        ("a.grift", "(define (f x y) (if y (ann x Dyn) 0))\n(f 1 #t)"),
        ("b.grift", typed),
        ("c.grift", &typed.replace("(: x Int)", "(: x Dyn)")),
    ]);
    assert_eq!(sandbox.run("compare a.grift b.grift --format json").exits(0).json()["total"], 4);
    let report = sandbox.run("compare a.grift c.grift").exits(1).out;
    assert!(report.contains("c.grift:1:57: this ascription: more precise"), "{report}");
}

#[test]
fn verify_takes_the_input_beside_each_program() {
    let program = "(define (f x) (%/ 6 x))\n(print-int (f (read-int)))";
    let sandbox = Sandbox::with(&[("src/a.grift", program), ("src/a.in", "2"), ("zero", "0")]);
    let given = sandbox.run("--verify --input zero src/a.grift").says("both runs stop");
    assert!(!given.err.contains("a.in"));
    sandbox.run_args(&["--verify", "src/a.grift"], b"0").says("both runs stop");
    sandbox.run("--write --verify src").exits(0).says("the input was taken from `src/a.in`");
    sandbox.run("--input zero src/a.grift").refuses("need `--verify`");
}

#[test]
fn a_recursive_type_takes_its_authors_name_unless_that_would_capture() {
    let program = |name: &str| {
        format!(
            "(define (from n) (tuple n (lambda () (from (+ n 1)))))\n\
             (define (hd [x : (μ {name} (Tuple Int (-> {name})))]) (tuple-proj x 0))\n\
             (define (on b) (tuple b (lambda () (on b))))\n(hd (from 1)) (on #t)"
        )
    };
    let output = Sandbox::new().run_args(&[], program("Ints").as_bytes()).out;
    assert!(output.contains("(from [n : Int]) : (μ Ints (Tuple Int (-> Ints)))"), "{output}");
    assert!(output.contains("(μ s (Tuple Bool (-> s)))"));
    let hidden = "(define (f [x : (Rec Unit (Tuple () (-> Unit)))]) 1)\n\
                  (define (g) (tuple () g)) (f (g))";
    let output = Sandbox::new().run_args(&[], hidden.as_bytes()).exits(0).out;
    assert!(output.contains("(g) : (Rec s (Tuple Unit (-> s)))"), "{output}");
}

#[test]
fn a_note_quotes_what_was_written() {
    let on = |words: &[&str], program: &str| Sandbox::new().run_args(words, program.as_bytes());
    on(&[], "(let ([ann 1]) (+ ann #t))").says("deferred to run time with `(: e Dyn)`");
    let program = "(define cell (box (ann 0 Dyn)))\n\
                   (repeat (i 0 99) (u ()) (begin (box-set! cell 1.5) (print-float (unbox cell) 1)))";
    let outcome = on(&["--fill-placeholders"], program).says("becomes `");
    let quoted = outcome.err.split("becomes `").nth(1).unwrap().split('`').next().unwrap();
    assert!(outcome.out.contains(&format!("(box {quoted})")), "{outcome:?}");
}

#[test]
fn a_cause_names_both_types() {
    let program = "(define (pick c) (if c (ann (lambda () (ann 1 Dyn)) Dyn) (lambda () (ann #t Dyn))))\n\
                   (define (use f) (f))\n(print-int (use (pick #t)))";
    let report = Sandbox::new().run_args(&["explain"], program.as_bytes()).exits(0).out;
    assert!(
        report.contains("that returns an Int") && report.contains("that returns a Bool"),
        "{report}"
    );
}
