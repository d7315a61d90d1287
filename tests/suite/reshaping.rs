//! `--reshape` and `--optimize`.

use grift_migrate::probe::{self, Flags};
use grift_migrate::{Ending, Mode, Options};

use crate::support::sandbox::Sandbox;
use crate::support::{
    casts_in_code, corpus, generate, options, programs_in, promise, read, root, samples, stem,
};

const LIST: &str = "\
;; Lists.

(define nil : Dyn (tuple #f () ()))
(define (cons x rest) (tuple #t ; a pair
                             x rest))
(define (pair? l) (tuple-proj l 0))
(define (car l) (tuple-proj l 1))
(define (cdr l) (tuple-proj l 2))
(define (drop l n) (if (= n 0) l (drop (cdr l) (- n 1))))
(define (sum l) (if (pair? l) (fl+ (car l) (sum (cdr l))) #i0))
(define (down n) (if (= n 0) nil (cons (int->float n) (down (- n 1)))))
(define numbers (down 3))
(repeat (i 0 99) (u ()) (print-float (sum numbers) 1))
";

const RECORD: &str = "\
(define (make-star id mass)
  (let ([s (vector 3 (ann #f Dyn))])
    (vector-set! s 1 (begin (print-int 1) mass))
    (vector-set! s 0 (begin (print-int 0) id))
    s))
(define (heat! s) (vector-set! s 2 (fl* (vector-ref s 1) (int->float (vector-ref s 0)))))
(define sun (make-star 2 1.5))
(repeat (i 0 99) (u ()) (begin (heat! sun) (print-float (vector-ref sun 2) 1)))
";

fn reshape() -> Options {
    options(|options| options.reshape = true)
}

fn optimize() -> Options {
    options(|options| options.optimize = true)
}

fn finishes(source: &str, input: &str) -> bool {
    let run = grift_migrate::run(source, input.as_bytes(), promise::STEPS).unwrap();
    assert!(!matches!(run.ending, Ending::Limit(_)), "{source}");
    matches!(run.ending, Ending::Finished)
}

fn is_reshaped(source: &str, options: &Options) -> bool {
    format!("{:?}", promise::migrate(source, options, b"1").warnings).contains("is reshaped")
}

#[test]
fn a_list_gets_a_recursive_type_and_a_report() {
    let source = LIST.replace("(define (drop", ";(");
    let run = Sandbox::with(&[("a.grift", &source)]).run("--reshape --verify a.grift").exits(0);
    let run = run.says("is reshaped as `(Tuple Bool Float self)`").says("field 2 goes in a box");
    insta::assert_snapshot!("list", run.says("it was `(tuple Bool Float self)` or").out);
}

#[test]
fn a_record_becomes_a_tuple_with_a_box_for_what_is_written_later() {
    assert!(
        promise::migrate(RECORD, &reshape(), b"").output.contains("(Tuple Int Float (Ref Dyn))")
    );
    let output = promise::migrate(RECORD, &optimize(), b"").output;
    assert!(
        output.contains("(Tuple Int Float (Ref Float))") && casts_in_code(&output) == 0,
        "{output}"
    );
}

#[test]
fn variants_keep_each_type_in_a_field_of_its_own() {
    let source = "(define (leaf x) (tuple 0 x))
        (define (both a b) (tuple 1 a b))
        (define (scaled n a) (tuple 2 n a))
        (define (second e) (tuple-proj e 1))
        (define (value e)
          (switch (tuple-proj e 0)
            [(0) (second e)]
            [(1) (fl+ (value (second e)) (value (tuple-proj e 2)))]
            [else (fl* (int->float (second e)) (value (tuple-proj e 2)))]))
        (define tree (both (leaf 1.5) (scaled 3 (leaf 2.5))))
        (repeat (i 0 99) (u ()) (print-float (value tree) 1))";
    assert_eq!(casts_in_code(&promise::migrate(source, &reshape(), b"").output), 0);
}

#[test]
fn a_walk_off_the_end_stops_just_where_it_did() {
    let carried = format!("{LIST}(drop numbers (read-int)) (print-int 1)");
    let tested = format!("{LIST}(print-bool (pair? (drop numbers (read-int))))");
    for (source, furthest) in [(carried, 4), (tested, 3)] {
        let output = promise::migrate(&source, &optimize(), b"1").output;
        assert!(output.contains("(Rec "), "{output}");
        for steps in 0..7 {
            let ends = [&source, &output].map(|it| finishes(it, &steps.to_string()));
            assert_eq!(ends, [steps <= furthest; 2], "{steps} steps in\n{output}");
        }
    }
}

#[test]
fn data_that_others_can_see_is_left_alone() {
    assert!(is_reshaped(LIST, &optimize()));
    let kept = format!("{LIST}(pair? numbers) ; grift-migrate: keep\n");
    let checked = format!("{LIST}(ann (drop numbers (read-int)) (Tuple Bool Dyn Dyn))");
    assert!(!is_reshaped(&kept, &optimize()) && !is_reshaped(&checked, &reshape()));
    for mode in [Mode::KeepShapes, Mode::Compatible] {
        assert!(!is_reshaped(LIST, &options(|it| (it.optimize, it.mode) = (true, mode))));
    }
}

#[test]
fn data_of_a_module_that_is_not_named_is_left_alone() {
    let lib = format!("(module lib (exports numbers pair?)\n{LIST})");
    let main = "(module main (imports lib) (print-bool (pair? numbers)))";
    let sandbox = Sandbox::with(&[("lib.grift", &lib), ("main.grift", main)]);
    assert!(!sandbox.run("--optimize main.grift").exits(0).err.contains("is reshaped"));
    sandbox.run("--optimize --write --verify .").exits(0).says("is reshaped");
    sandbox.run("--optimize --check .").exits(0);
}

#[test]
fn a_variable_that_hides_a_keyword_stops_no_rewrite() {
    for name in ["lambda", "tuple-proj", "vector", "let"] {
        let source = RECORD.replace("(heat! s)", &format!("(heat! s {name})"));
        let source = source.replace("(heat! sun)", "(heat! sun 0)");
        assert!(is_reshaped(&source, &optimize()), "{name}");
    }
}

#[test]
fn a_written_type_that_checks_something_stays() {
    let source =
        format!("{LIST}(define (count [n : Int]) 0) (count (car (cons (read-bool) numbers)))");
    let output = promise::migrate(&source, &optimize(), b"#t").output;
    assert!(output.contains("[n : Int]") && !finishes(&output, "#t"), "{output}");
}

#[test]
fn the_programs_in_one_file_are_rewritten_apart() {
    let second = ["nil", "cons", "pair?", "car", "cdr", "drop", "sum", "down", "numbers"]
        .iter()
        .fold(LIST.to_owned(), |text, name| text.replace(name, &format!("{name}2")));
    let migration = promise::migrate(&format!("{LIST}{second}"), &optimize(), b"");
    let reshaped = migration.warnings.iter().filter(|it| it.message.contains("is reshaped as"));
    assert_eq!(
        reshaped.map(|it| it.place.unwrap().line).collect::<Vec<_>>(),
        [3, 3 + LIST.lines().count()]
    );
    let alone = promise::migrate(LIST, &optimize(), b"").output;
    assert!(casts_in_code(&migration.output) <= 2 * casts_in_code(&alone), "{}", migration.output);
}

#[test]
fn each_representation_loses_casts_and_as_many_after_a_plain_migration() {
    let paid = |source: &str| {
        let (_, paid) = probe::run(source, b"9 9", promise::STEPS, Flags::Default).unwrap();
        paid.boxings + paid.hidden_casts + paid.copies + paid.proxies
    };
    for path in programs_in(root().join("grift-benchmarks/representations")) {
        let (source, name) = (read(&path), stem(&path));
        let plain = grift_migrate::migrate(&source, &Options::default()).unwrap().output;
        let direct = promise::migrate(&source, &optimize(), b"9 9").output;
        let after_plain = grift_migrate::migrate(&plain, &optimize()).unwrap().output;
        let [plain, direct, after_plain] = [plain, direct, after_plain].map(|it| paid(&it));
        assert!(direct < plain, "{name}: {direct} against {plain}");
        assert!(after_plain <= direct + plain / 10, "{name}: {after_plain} against {direct}");
    }
}

#[test]
fn the_reports_on_rewrites_do_what_they_say() {
    let Some(corpus) = corpus() else { return };
    let report = |name: &str| read(corpus.join(format!("reports/{name}.grift")));
    let explain = |name: &str| {
        Sandbox::with(&[("a.grift", &report(name))]).run("explain a.grift").exits(0).out
    };
    assert!(!explain("no-placeholder").contains("placeholder"));
    let advice = explain("nothing-to-do");
    let first_hint = advice.lines().find(|line| line.contains("hint:")).unwrap();
    assert!(first_hint.contains("--fill-placeholders"), "{advice}");

    let plain =
        promise::migrate(&report("plain-first-then-flags"), &Options::default(), b"").output;
    assert_eq!(casts_in_code(&promise::migrate(&plain, &optimize(), b"").output), 0);
    let fill = options(|options| options.fill_placeholders = true);
    let prices = promise::migrate(&report("real-data-zeroed"), &fill, b"").output;
    assert!(prices.contains("(item 1 #i4)") && prices.contains("(item 3 #i12)"), "{prices}");

    let [main, util] = ["main", "util"].map(|it| report(&format!("exported-helper/{it}")));
    let sandbox = Sandbox::with(&[("main.grift", &main), ("util.grift", &util)]);
    assert!(sandbox.run("explain main.grift").exits(0).out.contains("util.grift:2"));
    sandbox.run("--specialize --write --verify .").exits(0);
    assert_eq!(sandbox.run("typecheck main.grift").exits(0).out, "well typed, 0 casts\n");
}

/// The property means little unless the generated families are often reshaped.
#[test]
fn generated_families_are_reshaped() {
    let is_reshaped = |program: &generate::Generated| {
        let migration = grift_migrate::migrate(&program.whole(), &optimize()).unwrap();
        migration.warnings.iter().any(|note| note.message.contains("is reshaped"))
    };
    let count = samples(generate::families()).take(40).filter(is_reshaped).count();
    assert!(count >= 20, "only {count} programs are reshaped");
}

#[test]
fn explain_advises_optimize_where_data_of_several_types_is_in_lists() {
    let Some(corpus) = corpus() else { return };
    let folder = Sandbox::with(&[("json.grift", &read(corpus.join("realistic/json.grift")))]);
    assert_eq!(
        folder.run("explain --format json json.grift").json()["causes"][0]["flags"],
        "--optimize"
    );
}
