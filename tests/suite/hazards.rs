//! What the first lines of the corpus's hazards ask for, as far as it shows with no compiler.

use grift_migrate::{Mode, Options};

use crate::support::sandbox::{Sandbox, shell};
use crate::support::{corpus, options, programs_in, promise, read, variants};

#[test]
fn each_small_hazard_keeps_the_promise_under_every_option() {
    let Some(corpus) = corpus() else { return };
    let sources = programs_in(corpus.join("hazards")).into_iter().map(read);
    for source in sources.filter(|source| source.lines().count() < 50) {
        for mut options in variants() {
            options.monotonic_references = source.contains("--monotonic-references");
            promise::migrate(&source, &options, b"10 3");
        }
    }
}

#[test]
fn a_list_through_boxes_needs_no_cast() {
    let Some(corpus) = corpus() else { return };
    let source = read(corpus.join("hazards/list-through-boxes.grift"));
    let output = promise::migrate(&source, &Options::default(), b"").output;
    assert_eq!(grift_migrate::typecheck(&output).unwrap(), [], "{output}");
    assert!(output.contains("(Rec s (Tuple Bool Int (Ref (-> s))))"), "{output}");
}

#[test]
fn typecheck_lists_a_cast_between_two_spellings() {
    let Some(corpus) = corpus() else { return };
    let source = read(corpus.join("hazards/cast-that-we-miss.grift"));
    let casts = grift_migrate::typecheck(&source).unwrap();
    assert_eq!(casts.iter().map(|cast| cast.line).collect::<Vec<_>>(), [source.lines().count()]);
}

#[test]
fn typecheck_warns_where_the_compiler_would_crash() {
    let Some(corpus) = corpus() else { return };
    let command = "grift-migrate typecheck hazards/compiler-crashes-on-this.grift";
    shell(&corpus, command, b"")
        .exits(0)
        .says("Grift cannot compile this")
        .says("compiler-crashes-on-this.grift:2:")
        .says("spell both contents alike");
    let report = shell(&corpus, &format!("{command} --format json"), b"").exits(0).json();
    assert_eq!(report["warnings"].as_array().unwrap().len(), 1, "{report}");
}

#[test]
fn only_keep_shapes_notes_that_a_callers_operands_may_be_reversed() {
    let library = "(define (sub a b) (- a b))";
    Sandbox::with(&[("a.grift", library)])
        .run("--mode keep-shapes a.grift")
        .exits(0)
        .says("can reverse the operands in an untyped tail call of `sub`")
        .says("--mode compatible");
    for (source, mode) in
        [(library, Mode::Compatible), ("(define (negate a) (- 0 a))", Mode::KeepShapes)]
    {
        let migration = promise::migrate(source, &options(|options| options.mode = mode), b"");
        assert!(migration.warnings.is_empty(), "{:?}", migration.warnings);
    }
}
