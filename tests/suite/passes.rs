//! The passes, through the library's `build`.

use std::fmt::Write;

use grift_migrate::probe::{self, Flags};
use grift_migrate::{Ending, Options};
use proptest::prelude::*;
use rayon::prelude::*;

use crate::support::behaviour::{FEW_STEPS, Trial};
use crate::support::built::{self, failing_lines};
use crate::support::generate::{self, INPUT};
use crate::support::{corpus, options, programs_in, promise, read, samples, seeded, stem};

const LISTS: &str = "\
(define nil : Dyn (tuple 0))
(define (cons x rest) (tuple 1 x rest))
(define (null? l) (= (tuple-proj l 0) 0))
(define (car l) (tuple-proj l 1))
(define (cdr l) (tuple-proj l 2))
(define (down n) (if (= n 0) nil (cons (int->float n) (down (- n 1)))))
(define (sum l) (if (null? l) #i0 (fl+ (car l) (sum (cdr l)))))
";

/// The boxings, operations on Dyn, copies and uses of proxies in a run.
fn dear_casts(program: &str, input: &[u8]) -> u64 {
    let (_, paid) = probe::run(program, input, promise::STEPS, Flags::Default).unwrap();
    paid.boxings + paid.hidden_casts + paid.copies + paid.proxies
}

/// A loop's casts must not grow with its rounds, which the input gives.
#[track_caller]
fn assert_loop_is_typed(source: &str) {
    let output = built::build(source, b"5").output;
    assert!(dear_casts(source, b"50") > dear_casts(source, b"5"));
    assert_eq!(dear_casts(&output, b"50"), dear_casts(&output, b"5"), "{output}");
}

#[track_caller]
fn assert_fails_at(source: &str, input: &[u8], line: usize) {
    let output = built::build(source, input).output;
    assert_eq!(failing_lines(source, &output, input), Some((line, Some(line))), "{output}");
}

#[test]
fn a_missing_field_fails_where_it_did() {
    let source = format!("{LISTS}(print-float (car (down (read-int))) 1)");
    assert_fails_at(&source, b"0", 4);
    built::build(&source, b"1");
}

#[test]
fn a_field_of_another_variant_fails_only_where_it_is_used() {
    let source = "(define (second v) (tuple-proj v 1))
        (define (pick n) (if (= n 0) (ann (tuple 0 #t) Dyn) (ann (tuple 1 2.5) Dyn)))
        (define x (second (pick (read-int))))
        (print-int 1)
        (print-float x 1)";
    assert_fails_at(source, b"0", 5);
    built::build(source, b"1");
}

#[test]
fn a_placeholder_fails_where_it_did_unless_it_is_filled() {
    for (value, use_it) in [("(tuple 1.5 2)", "(tuple-proj x 0)"), ("1.5", "x")] {
        let source = format!(
            "(define slots (vector 2 (ann #f Dyn)))
             (vector-set! slots 0 {value})
             (define x (vector-ref slots (read-int)))
             (print-int 1)
             (print-float {use_it} 1)"
        );
        assert_fails_at(&source, b"1", 5);
        built::build(&source, b"0");
    }
    let source = "(define v (vector 2 (ann 0 Dyn))) (vector-set! v 0 1.5) (flabs (vector-ref v 1))";
    let filled = grift_migrate::build(source, &options(|it| it.fill_placeholders = true)).unwrap();
    assert!(matches!(
        grift_migrate::run(&filled.output, b"", 99).unwrap().ending,
        Ending::Finished
    ));
}

#[test]
fn a_call_on_dyn_computes_its_operands_before_it_fails() {
    let source = "(define (pick n) (if (= n 0) (ann 0 Dyn) (ann (lambda (x) x) Dyn)))
        ((pick (read-int)) (print-int 7))";
    assert_fails_at(source, b"0", 2);
}

#[test]
fn the_authors_label_stays() {
    let source = "(define (id x) x) (ann (id #t) Int \"wanted a count\")";
    let label = probe::blame(&built::build(source, b"").output, b"", 99, &Options::default());
    assert_eq!(label.unwrap().unwrap(), "Cast failed at <input>:1:24: wanted a count");
}

#[test]
fn a_field_that_is_read_before_its_tag_is_tested_gets_a_type() {
    assert_loop_is_typed(
        "(define (make i)
           (if (= (%% i 2) 0) (ann (tuple 0 i) Dyn) (ann (tuple 1 (int->float i)) Dyn)))
         (define (payload v) (tuple-proj v 1))
         (define (value v)
           (let ([x (payload v)]) (if (= (tuple-proj v 0) 0) (int->float x) (flabs x))))
         (print-float (repeat (i 0 (read-int)) (total #i0) (fl+ total (value (make i)))) 1)",
    );
}

#[test]
fn nested_pairs_get_a_type() {
    assert_loop_is_typed(&format!(
        "{LISTS}
         (define NUMBER 5) (define SUM 6)
         (define (number x) (cons NUMBER (cons x nil)))
         (define (plus a b) (cons SUM (cons a (cons b nil))))
         (define (value e)
           (if (= (car e) NUMBER)
               (car (cdr e))
               (fl+ (value (car (cdr e))) (value (car (cdr (cdr e)))))))
         (print-float (value (repeat (i 0 (read-int)) (e (number 0.5)) (plus e (number 1.5)))) 1)"
    ));
}

#[test]
fn a_vector_that_is_set_before_it_is_read_needs_no_placeholder() {
    assert_loop_is_typed(
        "(define (make n x) (vector n x))
         (define (table n f) (let ([v (make n #f)]) (repeat (i 0 n) (_ ()) (vector-set! v i (f i))) v))
         (print-float (vector-ref (table (read-int) (lambda (i) (int->float i))) 2) 1)",
    );
}

#[test]
fn one_family_that_is_left_alone_costs_the_others_nothing() {
    let mixed = "(define junk (vector (read-int) (ann 1.5 Dyn))) (vector-set! junk 0 1)
        (repeat (i 0 99) (n 0) (+ n (vector-ref junk 0))) (flabs (vector-ref junk 1))";
    let source = format!("{LISTS}{mixed} (print-float (sum (down (vector-length junk))) 1)");
    assert_loop_is_typed(&source);
    let notes = built::build(&source, b"5").notes;
    assert!(notes.iter().any(|note| note.message.contains("`junk` is left alone: it mixes types")));
}

#[test]
fn a_loop_of_tail_calls_gains_no_cast() {
    let source = "(define (even? n) (if (= n 0) #t (odd? (- n 1))))
        (define (odd? n) (if (= n 0) #f (even? (- n 1))))
        (define (size n) 1.5)
        (define (pick n) (if (= n 0) odd? size))
        ((pick 0) 9) (print-bool (even? 10))";
    let output = built::build(source, b"").output;
    assert!(!output.contains("(let ([result") && !output.contains("(ann (odd?"), "{output}");
    let depth =
        "(define (count n) (if (= n 0) 0 (let ([m (tuple (- n 1))]) (count (tuple-proj m 0)))))";
    for endless in [source.replace("10", "6000000"), format!("{depth} (count 6000000)")] {
        let run = grift_migrate::run(
            &grift_migrate::build(&endless, &Options::default()).unwrap().output,
            b"",
            u64::MAX,
        );
        assert!(matches!(run.unwrap().ending, Ending::Finished));
    }
}

#[test]
fn names_and_unused_definitions_change_no_gain() {
    let source = format!("{LISTS}(print-float (sum (down (read-int))) 1)");
    let counts = |source: &str| {
        probe::run(&built::build(source, b"9").output, b"9", 99_999, Flags::Default).unwrap().1
    };
    let unused = "(define (mbox x) x) (define (box x) x) (define Tuple 0)\n";
    let renamed =
        [("cons", "unbox"), ("car", "a/b"), ("rest", "Int"), (" l)", " ann)"), (" l ", " ann ")]
            .iter()
            .fold(source.clone(), |text, (old, new)| text.replace(old, new));
    assert_eq!(counts(&format!("{unused}{source}")), counts(&source));
    assert_eq!(counts(&renamed), counts(&source));
}

#[test]
fn the_programs_on_which_rewrites_went_wrong_do_what_they_say() {
    let Some(corpus) = corpus() else { return };
    for path in programs_in(corpus.join("rewrites")) {
        let source = read(&path);
        let printed = grift_migrate::run(&source, b"3", FEW_STEPS).unwrap();
        let mut outputs = vec![built::build(&source, b"3").output];
        for options in [options(|it| it.reshape = true), options(|it| it.optimize = true)] {
            outputs.push(promise::migrate(&source, &options, b"3").output);
        }
        for output in outputs {
            let run = grift_migrate::run(&output, b"3", FEW_STEPS).unwrap();
            assert_eq!(run.output, printed.output, "{}", path.display());
            assert_eq!(
                matches!(run.ending, Ending::Finished),
                matches!(printed.ending, Ending::Finished)
            );
        }
    }
}

/// A rise in any column is a lost gain.
#[test]
fn real_programs_keep_their_gains() {
    let Some(corpus) = corpus() else { return };
    let paths =
        [programs_in(corpus.join("realistic")), programs_in(corpus.join("harder"))].concat();
    let row = |path: &std::path::PathBuf| {
        let output = grift_migrate::build(&read(path), &Options::default()).unwrap().output;
        let input = read(path.with_extension("in"));
        let (run, paid) =
            probe::run(&output, input.as_bytes(), promise::STEPS, Flags::Default).unwrap();
        let expected =
            crate::support::compiler::without_echo_or_blame(&read(path.with_extension("out")));
        assert_eq!(String::from_utf8_lossy(&run.output), expected, "{}", path.display());
        let casts = grift_migrate::typecheck(&output).unwrap().len() as u64;
        let numbers = [
            casts,
            paid.allocations,
            paid.checks,
            paid.boxings,
            paid.hidden_casts + paid.copies + paid.proxies,
        ];
        numbers.iter().fold(format!("{:10}", stem(path)), |mut row, number| {
            write!(row, "{number:>12}").unwrap();
            row
        })
    };
    let rows: Vec<String> = paths.par_iter().map(row).collect();
    let header = "program          casts allocations      checks     boxings other casts";
    insta::assert_snapshot!("gains", format!("{header}\n{}", rows.join("\n")));
}

fn any_options() -> impl Strategy<Value = Options> {
    let chances = [0.2, 0.1, 0.1].map(prop::bool::weighted);
    chances.prop_map(|[monotonic, no_rec, fill]| {
        options(|it| {
            (it.monotonic_references, it.recursive_types, it.fill_placeholders) =
                (monotonic, !no_rec, fill)
        })
    })
}

/// `Some` for a program whose stages are run too, with the passes to leave out.
fn skipped_passes() -> impl Strategy<Value = Option<Vec<String>>> {
    let one = prop::sample::select(probe::passes()).prop_map(|pass| Some(vec![pass.to_owned()]));
    prop_oneof![6 => Just(None), 1 => Just(Some(Vec::new())), 1 => one]
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn each_pass_keeps_what_a_program_does(
        program in generate::buildable_programs(true),
        options in any_options(),
        skipped in skipped_passes(),
    ) {
        let (source, trial) = (program.whole(), Trial::generated(&options));
        if grift_migrate::typecheck_with(&source, &options).is_err() {
            prop_assert!(grift_migrate::build(&source, &options).is_err());
            return Ok(());
        }
        if let Some(skipped) = skipped.filter(|_| !options.fill_placeholders) {
            built::check_each_stage(&source, trial, &skipped);
        }
        built::build_for(&source, trial);
    }
}

/// The property means little unless the programs fail, shadow names, and give each pass work.
#[test]
fn generated_programs_put_the_passes_to_the_test() {
    let (mut working, mut failing, mut named, mut renamed) = (Vec::new(), 0, 0, 0);
    for source in samples(generate::buildable_programs(true)).take(400).map(|it| it.whole()) {
        let Ok(built) = grift_migrate::build(&source, &Options::default()) else { continue };
        let stages = probe::stages(&source, INPUT, 1, &Options::default(), &[]).unwrap();
        working.extend(stages.into_iter().map(|(pass, _)| pass));
        renamed += usize::from(
            ["Int", "ann", "Dyn", "let"].iter().any(|it| source.contains(&format!("[{it} "))),
        );
        let ends = grift_migrate::run(&source, INPUT, FEW_STEPS).unwrap().ending;
        if matches!(ends, Ending::Failed(_))
            && let Some((line, label)) = failing_lines(&source, &built.output, INPUT)
        {
            failing += 1;
            named += usize::from(label == Some(line));
        }
    }
    assert!(failing > 30 && named * 10 >= failing * 7, "{named} of {failing} name their line");
    assert!(renamed > 0, "only {renamed} programs hide a word that the printer needs");
    for pass in probe::passes().into_iter().filter(|&pass| pass != "fill") {
        assert!(working.iter().any(|it| it == pass), "`{pass}` never has anything to do");
    }
}

#[test]
fn each_of_many_programs_in_one_file_gains_alike() {
    let program = |copy: usize| {
        let names = ["nil", "cons", "null?", "car", "cdr", "down", "sum"];
        let text = format!("{LISTS}(print-float (sum (down (read-int))) 1)\n");
        names.iter().fold(text, |text, name| text.replace(name, &format!("{name}.{copy}")))
    };
    let source: String = (0..100).map(program).collect();
    let output = built::build(&source, "5 ".repeat(100).as_bytes()).output;
    let casts = |size: &str| dear_casts(&output, size.repeat(100).as_bytes());
    assert_eq!(casts("50 "), casts("5 "));
    promise::migrate(&source, &options(|it| it.optimize = true), "5 ".repeat(100).as_bytes());
}

#[test]
fn a_parameter_that_gets_no_tuple_still_checks_for_one() {
    assert_fails_at("(define (id x) x) ((lambda ([t : (Tuple Dyn)]) 0) (id 1.5))", b"", 1);
}

#[test]
fn a_function_that_a_call_on_dyn_is_given_still_checks_its_parameters() {
    let source =
        "(define id : Dyn (lambda (x) x)) ((id (lambda ([f : (-> Int)]) 0)) id) (print-int 1)";
    let run = grift_migrate::run(&built::build(source, b"").output, b"", FEW_STEPS).unwrap();
    assert!(matches!(run.ending, Ending::Failed(_)));
}

#[test]
fn a_mark_is_no_field_to_read() {
    let source = "(define (either c a b) (if c a b))
        (tuple-proj (either #t (tuple 1.5) #f) 1) (print-int 1)";
    assert_fails_at(source, b"", 2);
}

/// A loop's allocations must not grow with its rounds, which the input gives.
#[track_caller]
fn assert_loop_allocates_nothing(source: &str) {
    let made = |program: &str, input: &[u8]| {
        probe::run(program, input, promise::STEPS, Flags::Default).unwrap().1.allocations
    };
    let output = built::build(source, b"5").output;
    assert!(made(source, b"50") > made(source, b"5"));
    assert_eq!(made(&output, b"50"), made(&output, b"5"), "{output}");
    assert_eq!(dear_casts(&output, b"50"), dear_casts(&output, b"5"), "{output}");
}

#[test]
fn a_loop_makes_no_closure_for_a_function_that_it_hands_on() {
    assert_loop_allocates_nothing(
        "(define (times f n x) (if (= n 0) x (times f (- n 1) (f x))))
         (define (adder a b) (lambda (x) (+ x (* a b))))
         (print-int (repeat (i 0 (read-int)) (sum 0) (times (adder i sum) 3 (times (lambda (x) (+ x i)) 2 0))))",
    );
}

#[test]
fn tuples_that_only_pass_through_calls_and_loops_are_not_made() {
    assert_loop_allocates_nothing(
        "(define (steps p n) (if (= n 0) (tuple (tuple-proj p 1) n) (steps (tuple (tuple-proj p 1) n) (- n 1))))
         (define last (repeat (i 0 (read-int)) (p (tuple 0 1)) (steps (tuple i (tuple-proj p 0)) 3)))
         (print-int (+ (tuple-proj last 0) (tuple-proj last 1)))",
    );
}

#[test]
fn constant_data_is_made_once() {
    assert_loop_allocates_nothing(
        "(define slot (box (tuple 0 (box 1.5))))
         (repeat (i 0 (read-int)) (u ()) (box-set! slot (tuple 1 (box 2.5))))
         (print-float (unbox (tuple-proj (unbox slot) 1)) 1)",
    );
}

#[test]
fn a_walk_of_a_list_of_closures_makes_none() {
    assert_loop_allocates_nothing(
        "(define (nil e p) (e)) (define (cons x l) (lambda (e p) (p x l)))
         (define (down n) (if (= n 0) (ann nil Dyn) (cons (int->float n) (down (- n 1)))))
         (define (sum l s) (l (lambda () s) (lambda (x rest) (sum rest (fl+ s x)))))
         (define numbers (down 4))
         (print-float (repeat (i 0 (read-int)) (s #i0) (sum numbers s)) 1)",
    );
}

#[test]
fn a_message_to_an_object_makes_no_closure() {
    assert_loop_allocates_nothing(
        "(define ADD 0) (define TOTAL 1)
         (define (account)
           (let ([sum (box #i0)])
             (lambda (m) (if (= m ADD) (ann (lambda (x) (box-set! sum (fl+ x (unbox sum)))) Dyn) (ann (unbox sum) Dyn)))))
         (define (send o m) (o m))
         (define all (vector 2 (account)))
         (repeat (i 0 (read-int)) (u ()) ((send (vector-ref all 1) ADD) (int->float i)))
         (print-float (send (vector-ref all 0) TOTAL) 1)",
    );
}
