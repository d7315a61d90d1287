//! Whatever Grift accepts migrates, stays as it is the second time, and runs as it did.
#![no_main]

use grift_migrate::{Ending, Options, erase, migrate, run, typecheck};

/// What a program prints and whether it finishes, unless it meets a limit.
fn behaviour(source: &str) -> Option<(Vec<u8>, bool)> {
    let run = run(source, b"1 2 3", 20_000).expect("the program is well typed");
    let finishes = matches!(run.ending, Ending::Finished);
    (!matches!(run.ending, Ending::Limit(_))).then_some((run.output, finishes))
}

libfuzzer_sys::fuzz_target!(|source: &str| {
    let options = Options::default();
    let output = match migrate(source, &options) {
        Ok(migration) => migration.output,
        Err(error) => {
            return assert!(
                typecheck(source).is_err() && !error.to_string().contains("internal error")
            );
        }
    };
    assert_eq!(migrate(&output, &options).expect("the output migrates").output, output);
    erase(&output).expect("the output erases");
    if typecheck(source).is_ok()
        && let Some((before, after)) = behaviour(source).zip(behaviour(&output))
    {
        assert_eq!(before, after);
    }
});
