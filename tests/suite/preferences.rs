//! `--prefer`: each objective is at least as good as the default in what it prefers.

use grift_migrate::{Options, Prefer, SlotKind};
use proptest::prelude::*;

use crate::properties::{any_options, can_migrate};
use crate::support::sandbox::Sandbox;
use crate::support::{corpus, generate, programs_in, promise, read, root, seeded};

fn relay() -> String {
    read(root().join("docs/examples/relay.grift"))
}

/// The slots at Dyn, and the casts.
fn counts(source: &str, options: &Options, prefer: Prefer) -> (usize, usize) {
    let mut options = options.clone();
    options.prefer = prefer;
    let migration = grift_migrate::migrate(source, &options).unwrap();
    let casts = grift_migrate::typecheck_with(&migration.output, &options).unwrap().len();
    (migration.slots.iter().filter(|slot| slot.after == "Dyn").count(), casts)
}

#[track_caller]
fn assert_no_worse_than_the_default(source: &str, options: &Options) {
    let [default, types, casts] =
        [Prefer::Speed, Prefer::Types, Prefer::Casts].map(|it| counts(source, options, it));
    assert!(types.0 <= default.0, "{types:?} against {default:?} with {options:?} in\n{source}");
    assert!(casts.1 <= default.1, "{casts:?} against {default:?} with {options:?} in\n{source}");
}

#[test]
fn types_come_first_where_they_are_preferred() {
    let typed = |prefer| {
        let options = crate::support::options(|it| it.prefer = prefer);
        let slots = promise::migrate(&relay(), &options, b"").slots;
        slots.iter().any(|it| it.name == "n" && it.kind == SlotKind::Parameter && it.after == "Int")
    };
    assert_eq!([Prefer::Speed, Prefer::Types, Prefer::Casts].map(typed), [false, true, false]);
}

#[test]
fn the_settings_hold_a_preference_and_a_flag_beats_it() {
    let sandbox =
        Sandbox::with(&[("a.grift", &relay()), ("grift-migrate.toml", "prefer = \"types\"")]);
    assert!(sandbox.run("a.grift").exits(0).out.contains("[n : Int]"));
    assert!(!sandbox.run("--prefer speed a.grift").exits(0).out.contains("[n : Int]"));
    sandbox.write("grift-migrate.toml", "prefer = \"type\"");
    sandbox.run("a.grift").refuses("types");
}

#[test]
fn explain_gives_the_price_of_a_type_and_names_the_flag() {
    let sandbox = Sandbox::with(&[("a.grift", &relay())]);
    for question in ["a.grift:2:16", "a.grift"] {
        let text = sandbox.run(&format!("explain {question}")).exits(0).out;
        assert!(text.contains("an estimated") && text.contains("`--prefer types`"), "{text}");
    }
    let json = sandbox.run("explain --format json a.grift:2:16").json();
    let explanation = &json["explanations"][0];
    assert_eq!(explanation["reason"], "cheaper");
    assert!(explanation["price"]["instructions"].as_i64().unwrap() > 0, "{explanation}");
}

#[test]
fn no_preference_loses_to_the_default_on_real_programs() {
    let mut folders = vec![root().join("grift-benchmarks/representations")];
    folders.extend(
        corpus().into_iter().flat_map(|it| ["dynamic", "challenge"].map(|name| it.join(name))),
    );
    for path in folders.into_iter().flat_map(programs_in) {
        assert_no_worse_than_the_default(&read(path), &Options::default());
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn no_preference_loses_to_the_default(program in generate::programs(true), options in any_options()) {
        if can_migrate(&program, &options) {
            assert_no_worse_than_the_default(&program.whole(), &options);
        }
    }

    #[test]
    fn each_preference_keeps_the_promise(program in generate::refactorable_programs(true), wants_types: bool, optimize: bool) {
        let prefer = if wants_types { Prefer::Types } else { Prefer::Casts };
        let options = crate::support::options(|it| (it.prefer, it.optimize) = (prefer, optimize));
        if can_migrate(&program, &options) {
            promise::migrate_generated(&program.whole(), &options);
        }
    }
}
