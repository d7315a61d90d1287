//! The library modes, against callers that the migration never saw.

use grift_migrate::{Mode, Options};
use proptest::prelude::*;
use proptest::test_runner::TestRunner;

use crate::support::behaviour::Trial;
use crate::support::generate::{self, Generated};
use crate::support::{options, promise, seeded};

fn migrate(source: &str, mode: Mode) -> String {
    promise::migrate_generated(source, &options(|options| options.mode = mode)).output
}

/// `join` puts a version of the library together with the caller.
fn caller_notices(
    program: &Generated,
    mode: Mode,
    join: fn(&str, &str) -> String,
) -> Result<(), TestCaseError> {
    let before = join(&program.library, &program.client);
    if grift_migrate::typecheck(&before).is_err() {
        return Ok(());
    }
    let after = join(&migrate(&program.library, mode), &program.client);
    Trial::generated(&Options::default())
        .compare(&before, &after)
        .map_err(|difference| TestCaseError::fail(format!("{difference}\n{after}")))
}

fn append(library: &str, client: &str) -> String {
    format!("{library}{client}")
}

/// The value is the library's last line.
fn name_the_value(library: &str, client: &str) -> String {
    let (definitions, value) = library.rsplit_once('\n').unwrap_or(("", library));
    format!("{definitions}\n(define it : Dyn {value})\n{client}")
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn no_caller_notices_compatible_definitions(program in generate::libraries()) {
        caller_notices(&program, Mode::Compatible, append)?;
    }

    #[test]
    fn no_caller_notices_a_compatible_value(program in generate::values()) {
        caller_notices(&program, Mode::Compatible, name_the_value)?;
    }
}

#[test]
fn the_same_callers_do_notice_precise_mode() {
    let runner = || TestRunner::new(ProptestConfig { max_shrink_iters: 0, ..seeded(600) });
    assert!(
        runner()
            .run(&generate::libraries(), |program| caller_notices(&program, Mode::Precise, append))
            .is_err()
    );
    assert!(
        runner()
            .run(&generate::values(), |program| caller_notices(
                &program,
                Mode::Precise,
                name_the_value
            ))
            .is_err()
    );
}

#[test]
fn keep_shapes_keeps_arrows_and_results_but_no_supplied_data() {
    let library = "(define (total f p) (+ (f 1) (tuple-proj p 0)))";
    assert_eq!(
        migrate(library, Mode::KeepShapes),
        "(define (total [f : (Int -> Dyn)] p) : Int (+ (f 1) (tuple-proj p 0)))"
    );
}

#[test]
fn compatible_types_the_inside_of_a_definition() {
    let library = "(define (f n) (let ([g (lambda (k) (* k k))]) (g (+ n 1))))";
    assert_eq!(migrate(library, Mode::Compatible), library.replace("(k)", "([k : Int])"));
}

#[test]
fn only_precise_mode_points_a_library_to_the_others() {
    let mentions_modes = |source, mode| {
        let warnings =
            promise::migrate(source, &options(|options| options.mode = mode), b"").warnings;
        warnings.iter().any(|warning| warning.message.contains("library"))
    };
    assert!(mentions_modes("(define (f x) x)", Mode::Precise));
    assert!(!mentions_modes("(define (f x) x) (f 1)", Mode::Precise));
    assert!(!mentions_modes("(define (f x) x)", Mode::Compatible));
}

const WITH_UNUSED_CODE: &str =
    "(define (peek v) (vector-ref v 0)) (define (size v) (vector-length v))
    (define (sum a b) (fl+ (vector-ref a 0) (vector-ref b 0))) (define flags (vector 1 #t))
    (sum (vector 1 1.5) (vector 1 2.5)) size";

#[test]
fn a_guess_fills_unused_code_and_says_so() {
    let migration =
        promise::migrate(WITH_UNUSED_CODE, &options(|options| options.guess_unused = true), b"");
    let guesses: Vec<_> = migration
        .slots
        .iter()
        .filter(|slot| slot.guessed)
        .map(|slot| (slot.name.as_str(), slot.after.as_str()))
        .collect();
    assert_eq!(guesses, [("peek", "Float"), ("v", "(Vect Float)")]);
    assert!(migration.output.contains("(size [v : (Vect Dyn)])"), "live code is untouched");
    assert!(
        migration.warnings.iter().any(|warning| warning.message.contains("`peek` are a guess"))
    );
}

#[test]
fn the_library_modes_make_no_guess() {
    for mode in [Mode::KeepShapes, Mode::Compatible] {
        let guessing = options(|options| (options.mode, options.guess_unused) = (mode, true));
        assert_eq!(
            promise::migrate(WITH_UNUSED_CODE, &guessing, b"").output,
            migrate(WITH_UNUSED_CODE, mode)
        );
    }
}
