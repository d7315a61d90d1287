//! What a build promises, for any program.

use grift_migrate::probe::{self, Flags};
use grift_migrate::{Build, Ending, Options, Run};

use super::behaviour::{FEW_STEPS, Trial};
use super::promise::STEPS;

/// Builds a program, and panics unless the result does the same, failures included.
#[track_caller]
pub fn build(source: &str, input: &[u8]) -> Build {
    build_for(source, Trial { options: &Options::default(), input, may_be_endless: false })
}

#[track_caller]
pub fn build_for(source: &str, trial: Trial) -> Build {
    let built = grift_migrate::build(source, trial.options)
        .unwrap_or_else(|error| panic!("{error}\n{source}"));
    let check = || {
        grift_migrate::typecheck_with(&built.output, trial.options).map_err(|it| it.to_string())?;
        trial.compare(source, &built.output)?;
        trial.keeps_the_cast_rule(source, &built.output)
    };
    if let Err(broken) = check() {
        panic!("{broken}\n{:?}\n--- input\n{source}\n--- output\n{}", trial.options, built.output);
    }
    built
}

/// Runs the tree after each pass, so that a broken one names itself.
#[track_caller]
pub fn check_each_stage(source: &str, Trial { options, input, .. }: Trial, skipped: &[String]) {
    let (expected, _) =
        probe::run_with(source, input, FEW_STEPS, Flags::Reference, options).unwrap();
    if let Ending::Limit(_) = expected.ending {
        return;
    }
    let seen = |run: &Run| {
        (String::from_utf8_lossy(&run.output).into_owned(), std::mem::discriminant(&run.ending))
    };
    let stages = probe::stages(source, input, 50 * FEW_STEPS, options, skipped)
        .unwrap_or_else(|error| panic!("{error}\n{source}"));
    for (pass, run) in stages {
        assert_eq!(seen(&run), seen(&expected), "after `{pass}`, without {skipped:?}\n{source}");
    }
}

/// The line at which a cast of the source fails, and the one that its build names.
pub fn failing_lines(source: &str, built: &str, input: &[u8]) -> Option<(usize, Option<usize>)> {
    let Ending::Failed(failure) = grift_migrate::run(source, input, STEPS).ok()?.ending else {
        return None;
    };
    let line = failure.place.filter(|_| failure.message.starts_with("cast failed"))?.line;
    let label = probe::blame(built, input, STEPS, &Options::default()).unwrap();
    Some((line, label.and_then(|label| label.split(':').nth(1)?.parse().ok())))
}
