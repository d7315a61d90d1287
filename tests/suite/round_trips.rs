//! `--retype` and `erase --bare` on whole programs: each is migrated, made stale, and brought back.
//! With `--nocapture`, the long runs print their figures.

use std::path::PathBuf;

use grift_migrate::{Ending, Options, erase_bare, lint, migrate, run_with};
use proptest::prelude::*;
use similar::TextDiff;

use crate::properties::any_options;
use crate::support::behaviour::FEW_STEPS;
use crate::support::generate::{self, INPUT};
use crate::support::promise::STEPS;
use crate::support::stale::{Edit, spoil};
use crate::support::{corpus, programs_in, read, root, samples, seeded};

/// What a program prints, if it is well typed and finishes.
fn output(source: &str, input: &[u8], steps: u64, options: &Options) -> Option<Vec<u8>> {
    let run = run_with(source, input, steps, options).ok()?;
    matches!(run.ending, Ending::Finished).then_some(run.output)
}

fn is_clean(source: &str, options: &Options) -> bool {
    lint(source, options).is_ok_and(|findings| findings.is_empty())
}

fn retyped(source: &str, options: &Options) -> String {
    let mut options = options.clone();
    options.retype = true;
    migrate(source, &options).unwrap_or_else(|error| panic!("{error}\n{source}")).output
}

/// The corpus's, and ours.
fn real_programs() -> [Vec<PathBuf>; 2] {
    let theirs = corpus()
        .into_iter()
        .flat_map(|corpus| ["realistic", "harder"].map(|name| corpus.join(name)));
    let ours = ["realistic", "representations", "dynamic"]
        .map(|name| root().join("grift-benchmarks").join(name));
    [theirs.flat_map(programs_in).collect(), ours.iter().flat_map(programs_in).collect()]
}

struct Subject {
    path: PathBuf,
    untyped: String,
    migrated: String,
    input: String,
}

impl Subject {
    fn new(path: PathBuf) -> Self {
        let (untyped, input) = (read(&path), read(path.with_extension("in")));
        Self {
            migrated: migrate(&untyped, &Options::default()).unwrap().output,
            untyped,
            input,
            path,
        }
    }

    fn output(&self, source: &str) -> Option<Vec<u8>> {
        output(source, self.input.as_bytes(), STEPS, &Options::default())
    }
}

#[test]
#[ignore = "retypes hundreds of programs of realistic size"]
fn spoilt_types_come_back() {
    let dice = &mut samples(any::<usize>());
    for paths in real_programs() {
        let (mut trials, mut exact) = (0, 0);
        for subject in paths.into_iter().map(Subject::new) {
            let Subject { path, untyped, migrated, .. } = &subject;
            assert_eq!(retyped(migrated, &Options::default()), *migrated, "{}", path.display());
            for count in [1, 1, 1, 10, 10, usize::MAX] {
                let mended = retyped(&spoil(untyped, migrated, count, dice), &Options::default());
                trials += 1;
                exact += usize::from(mended == *migrated);
                if mended != *migrated {
                    println!(
                        "{}\n{}",
                        path.display(),
                        TextDiff::from_lines(migrated, &mended).unified_diff().context_radius(0)
                    );
                    assert_eq!(
                        subject.output(&mended),
                        subject.output(untyped),
                        "{}",
                        path.display()
                    );
                }
            }
        }
        println!("{exact} of {trials} come back to the byte");
        assert!(exact * 10 >= trials * 9);
    }
}

#[test]
#[ignore = "runs hundreds of programs of realistic size"]
fn edited_code_runs_as_the_untyped_does() {
    let dice = &mut samples(any::<usize>());
    for paths in real_programs() {
        let mut trials = [0; 3];
        for subject in paths.into_iter().map(Subject::new) {
            for (kind, trials) in trials.iter_mut().enumerate() {
                let edits = std::iter::repeat_with(|| Edit::choose(kind, &subject.migrated, dice))
                    .take(12)
                    .flatten();
                // An edit is to make a type stale, and to bring no bug of its own.
                let is_clean = |source: String| is_clean(&source, &Options::default());
                let stale = edits.filter(|edit| {
                    !is_clean(edit.apply(&subject.migrated))
                        && is_clean(edit.apply(&subject.untyped))
                });
                let working = stale.filter_map(|edit| {
                    Some((subject.output(&edit.apply(&subject.untyped))?, edit))
                });
                for (expected, edit) in working.take(2) {
                    let mended = retyped(&edit.apply(&subject.migrated), &Options::default());
                    assert!(
                        subject.output(&mended) == Some(expected),
                        "{}: {edit:?}",
                        subject.path.display()
                    );
                    *trials += 1;
                }
            }
        }
        println!("edits of each kind: {trials:?}");
        assert!(corpus().is_none() || trials.iter().all(|&count| count >= 10));
    }
}

#[test]
#[ignore = "runs dozens of programs of realistic size"]
fn erasing_undoes_a_migration() {
    for paths in real_programs() {
        let (mut lines, mut differing, mut returned) = (0, 0, 0);
        for subject in paths.into_iter().map(Subject::new) {
            let [one, other] = [&subject.untyped, &subject.migrated]
                .map(|it| erase_bare(it, &Options::default()).unwrap());
            let unlike = one.lines().zip(other.lines()).filter(|(one, other)| one != other).count();
            assert!(
                unlike * 100 <= one.lines().count(),
                "{}\n{}",
                subject.path.display(),
                TextDiff::from_lines(&one, &other).unified_diff()
            );
            let expected = subject.output(&subject.untyped);
            assert!(
                expected.is_some() && subject.output(&other) == expected,
                "{}",
                subject.path.display()
            );
            assert!(unlike == 0 || subject.output(&one) == expected, "{}", subject.path.display());
            (lines, differing) = (lines + one.lines().count(), differing + unlike);
            returned += usize::from(other == subject.untyped);
        }
        println!(
            "{differing} of {lines} lines differ; {returned} programs are as they were written"
        );
    }
}

#[test]
fn types_that_were_written_by_hand_and_work_stay() {
    let mut folders = vec![root().join("grift-benchmarks/typed")];
    folders.extend(corpus().into_iter().flat_map(|corpus| {
        ["benchmarks/typed", "dynamic/annotated", "realistic/uniform/typed"]
            .map(|name| corpus.join(name))
    }));
    for path in folders.iter().flat_map(programs_in) {
        assert_eq!(retyped(&read(&path), &Options::default()), read(&path), "{}", path.display());
    }
}

fn plain_options() -> impl Strategy<Value = Options> {
    any_options().prop_filter("a rewrite goes on to migrate", |options| {
        let rewrites =
            options.specialize || options.fill_placeholders || options.reshape || options.optimize;
        !rewrites && options.annotate == Default::default() && options.line_width.is_none()
    })
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 2_000, ..seeded(400) })]

    #[test]
    fn a_stale_migration_is_mended(
        program in generate::buildable_programs(true),
        options in plain_options(),
        dice in prop::collection::vec(any::<usize>(), 16),
    ) {
        if program.shadows {
            return Ok(());
        }
        // Some of the program's own types are there to fail.
        let (untyped, dice) = (erase_bare(&program.whole(), &options).unwrap(), &mut dice.into_iter().cycle());
        let output = |source: &str| output(source, INPUT, FEW_STEPS, &options);
        if output(&untyped).is_none() {
            return Ok(());
        }
        let migrated = migrate(&untyped, &options).unwrap().output;
        let again = retyped(&migrated, &options);
        prop_assert!(again == migrated, "{}", TextDiff::from_lines(&migrated, &again).unified_diff());

        let mut cases = Vec::from([1, 10].map(|count| (untyped.clone(), spoil(&untyped, &migrated, count, dice))));
        for edit in (0..3).filter_map(|kind| Edit::choose(kind, &migrated, dice)) {
            cases.push((edit.apply(&untyped), edit.apply(&migrated)));
        }
        for (untyped, stale) in cases {
            let Some(expected) = output(&untyped) else { continue };
            let mended = retyped(&stale, &options);
            // A type that shows up a bug stays, even where no run gets to it.
            if is_clean(&untyped, &options) {
                prop_assert_eq!(output(&mended), Some(expected), "{}\nbecomes\n{}", stale, mended);
            }
        }
    }

    #[test]
    fn a_bare_program_runs_as_its_source(program in generate::buildable_programs(true), options in plain_options()) {
        let untyped = program.whole();
        let output = |source: &str| output(source, INPUT, FEW_STEPS, &options);
        let Some(expected) = output(&untyped) else { return Ok(()) };
        for source in [migrate(&untyped, &options).unwrap().output, untyped] {
            let bare = erase_bare(&source, &options).unwrap();
            prop_assert_eq!(output(&bare), Some(expected.clone()), "{}\nbecomes\n{}", source, bare);
        }
    }
}
