//! The reader, the parser, the checker and the error reports take any text without a panic.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Err(error) = grift_migrate::typecheck(&String::from_utf8_lossy(bytes)) {
        let is_harmless = |character: char| !character.is_control() || "\n\t".contains(character);
        assert!(error.to_string().chars().all(is_harmless));
    }
});
