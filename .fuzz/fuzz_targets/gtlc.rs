//! The paper's language takes any text without a panic, and whatever it accepts keeps the promise.
#![no_main]

use grift_migrate::{Ending, Language, Options, erase_with, migrate, run_with};

libfuzzer_sys::fuzz_target!(|source: &str| {
    let mut options = Options::default();
    options.language = Language::Gtlc;
    let output = match migrate(source, &options) {
        Ok(migration) => migration.output,
        Err(error) => return assert!(!error.to_string().starts_with("error: internal")),
    };
    assert_eq!(migrate(&output, &options).expect("the output migrates").output, output);
    erase_with(&output, &options).expect("the output erases");
    let value = |text: &str| {
        let run = run_with(text, b"", 20_000, &options).expect("the text was read before");
        (!matches!(run.ending, Ending::Limit(_))).then_some(run.output)
    };
    if let Some((before, after)) = value(source).zip(value(&output)) {
        assert_eq!(before, after);
    }
});
